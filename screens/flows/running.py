"""Asking a study's questions, calculating it and keeping it."""

from collections.abc import Callable, Mapping
from functools import partial

from confia.locale import N_, _
from confia.model.case import Case, Kind
from confia.model.fields import Type
from confia.model.problems import DataError, OptionError, Problem
from confia.model.validation import CheckedCase
from confia.screens.editing.problems import ProblemList
from confia.screens.flag_words import in_words
from confia.screens.flows.naming import unused_name
from confia.screens.flows.session import Session
from confia.screens.flows.studies import read_study
from confia.screens.frame.screen import Back, Flow
from confia.screens.widgets.form import Form
from confia.screens.widgets.menu import NUMBERING, Entry, Menu
from confia.screens.widgets.question import confirm, starting_with
from confia.screens.widgets.working import waiting, working
from confia.storage.workspace.database import WorkspaceError, clean_name
from confia.studies import runner
from confia.studies.analysis import Analysis
from confia.studies.options import Option, Options, resolve
from confia.studies.presentation.fixed_width import shortened
from confia.studies.results import Result, Study

_STUDY = Option(
    "study",
    N_("Name of the study"),
    help=N_("The result is kept under this name, to be read and compared later."),
    type=Type.TEXT,
    required=True,
    asked=True,
)


def _suggest(case: Case, option: Option, typed: str) -> list[str]:
    return starting_with(typed, dict.fromkeys(case.cells(*option.names_from))) if option.names_from else []


async def analyses_menu(kind: Kind, heading: str, start: Callable[[str, Mapping[str, object]], Flow]) -> None:
    """`start` is given the key of the analysis, and the options that the entry sets."""
    method = await waiting(_("More analyses"), lambda: runner.method_of(kind.key))
    choices = [(p.label, p.help, "run", p.options) for p in method.presets]
    choices[:0] = [(a.label, a.help, a.key, {}) for a in method.analyses[1:-1] if not a.has_own_screen]
    choices += [(a.label, a.help, a.key, {}) for a in method.analyses[-1:]]
    entries = [
        Entry(NUMBERING[at], _(label), _(help_), partial(start, key, preset))
        for at, (label, help_, key, preset) in enumerate(choices)
    ]
    entries.append(Entry("S", _("Back"), "", None, starts_group=True))
    await Menu(_("More analyses"), lambda: heading, lambda: entries)


async def run_case(
    session: Session, case: Case, key: str = "run", preset: Mapping[str, object] | None = None
) -> Problem | None:
    """Returns the problem that the user chose to mend, if the case has errors."""
    studies = session.workspace.studies
    analysis = await waiting(_("Opening {name}", name=case.name), lambda: runner.analysis_of(case.kind, key))
    values = {
        "study": unused_name(studies, case.name),
        **session.unfinished.pop((case.name, key), {}),
        **(preset or {}),
    }
    whole = session.workspace.cases.completed(case)
    try:
        data = await working(_("Checking"), lambda progress: runner.check(whole))
        runner.require_sound(data, analysis)
    except DataError as error:
        session.unfinished[case.name, key] = values
        return await ProblemList(error.problems, analysis.options)
    form = Form(
        f"{case.name}\n{_(analysis.label)}",
        _("Calculate"),
        [_STUDY, *analysis.options],
        values,
        suggest=partial(_suggest, case),
        checks={"study": clean_name},
    )
    while True:
        given = await form
        try:
            options = resolve(
                analysis.options, {key: value for key, value in given.items() if key != "study"}
            )
            replaces = given["study"] in studies
            if replaces and not await _may_replace(given["study"], form):
                form.restart()
            elif result := await _calculate(data, analysis, options):
                break
        except OptionError as error:
            form.refuse(error)
        except Back:
            # The calculation was cancelled, or declined: the answers stay on the form.
            continue
        except DataError as error:
            session.unfinished[case.name, key] = given
            return await ProblemList(error.problems, analysis.options)
    study = session.last_study = Study(name=clean_name(given["study"]), case=data.case, result=result)
    await _keep(session, study, replaces)
    await read_study(session, study)
    return None


async def _may_replace(name: str, form: Form) -> bool:
    form.stack.notify(_("A replaced study can be restored from Organise."), "yellow")
    return await confirm(_("“{name}” already exists. Replace it?", name=shortened(name, 30)), over=form)


async def _calculate(data: CheckedCase, analysis: Analysis, options: Options) -> Result | None:
    label = _(analysis.label)
    warning = await working(label, lambda progress: runner.forewarning(data, analysis, options))
    if warning and not await confirm(
        _("Go on?"), default=True, title=label, about=[in_words(warning, analysis.options)]
    ):
        return None
    return await working(label, partial(runner.calculate, data, analysis, options))


async def _keep(session: Session, study: Study, replaces: bool) -> None:
    """A result that cannot be stored is still shown, and can be written as a report."""
    studies = session.workspace.studies
    try:
        if study.name in studies and not replaces:
            # Another window took the name during the calculation.
            study.name = unused_name(studies, study.name, 2)
        await waiting(_("Storing {name}", name=study.name), lambda: studies.add(study, replaces))
        session.stack.notify(_("Saved as study “{name}”.", name=study.name))
    except WorkspaceError as error:
        session.stack.notify(_("The study is not stored. {reason}", reason=error), "red")
