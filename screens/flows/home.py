"""The main menu, and the menus of the other kinds of case."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

from confia.locale import LANGUAGES, _, language, set_language
from confia.model.composite import COMPOSITE
from confia.model.distribution import DISTRIBUTION
from confia.model.generation import GENERATION
from confia.model.tables import Kind
from confia.screens.flows.editing import build, case_menu, general_indco, mend, modify
from confia.screens.flows.files import export_case, import_case
from confia.screens.flows.organising import organise
from confia.screens.flows.running import run_case
from confia.screens.flows.session import Session
from confia.screens.flows.studies import compare_studies, view_study
from confia.screens.frame.screen import Back, Flow
from confia.screens.widgets.menu import Entry, Menu
from confia.screens.widgets.working import waiting
from confia.studies.runner import method_of


class _MainMenu(Menu):
    def back(self) -> None:
        """There is nowhere further back, and one Esc too many must not end the session."""
        self.press("S")

    def footer_keys(self) -> list[tuple[str, str]]:
        return [*super().footer_keys(), ("Esc", _("to the exit"))]


async def home(session: Session) -> None:
    await _MainMenu("", lambda: _("Main options"), partial(_main_entries, session))


def _main_entries(session: Session) -> list[Entry]:
    def entry(
        letter: str,
        label: str,
        help_: str,
        flow: Callable[..., Flow],
        *arguments: object,
        group: bool = False,
    ) -> Entry:
        return Entry(letter, label, help_, partial(flow, session, *arguments), starts_group=group)

    other = next(code for code in LANGUAGES if code != language())
    return [
        entry(
            "C",
            _("Build a new circuit"),
            _("Type in its topology, lines, switches and transformers."),
            build,
            DISTRIBUTION,
        ),
        entry(
            "M",
            _("Modify an existing one"),
            _("Edit a circuit or an example, or a copy of it."),
            modify,
            DISTRIBUTION,
        ),
        entry(
            "R",
            _("Run a reliability calculation"),
            _("SAIFI, SAIDI and the rest. Try the example epiclachima-d."),
            _run,
            DISTRIBUTION,
        ),
        entry(
            "I",
            _("Modify the component indices, INDCO"),
            _("The general table, used by circuits without their own."),
            general_indco,
        ),
        entry(
            "A",
            _("More analyses of a circuit"),
            _("Where to put devices, the risk of a bad year, rates from records."),
            _analyses,
            DISTRIBUTION,
        ),
        entry(
            "G",
            _("Generation adequacy"),
            _("Units, loads and interconnected areas: LOLP, frequency, reserve."),
            _kind_menu,
            GENERATION,
            group=True,
        ),
        entry(
            "T",
            _("Generation and transmission"),
            _("Composite reliability of a network, with DC or AC flow."),
            _kind_menu,
            COMPOSITE,
        ),
        entry("V", _("View a study"), _("Read a saved result, or write its report."), view_study, group=True),
        entry(
            "D",
            _("Compare studies"),
            _("Indices side by side, who gains, and what differs."),
            compare_studies,
        ),
        entry(
            "F", _("Import from files"), _("Spreadsheets, OpenDSS, MATPOWER, and the files of 1987."), _import
        ),
        entry(
            "X",
            _("Export a case"),
            _("As a workbook or CSV files. An example serves as a template."),
            export_case,
        ),
        entry("O", _("Organise cases and studies"), _("Rename, copy and delete."), organise),
        entry(
            "L",
            LANGUAGES[other],
            _("Switch language; the choice is remembered."),
            _switch_language,
            other,
            group=True,
        ),
        Entry("S", _("Leave"), _("Everything is already stored."), None),
    ]


async def _kind_menu(session: Session, kind: Kind) -> None:
    entries = [
        Entry("C", _("Build a new case"), _("Type in its tables."), partial(build, session, kind)),
        Entry(
            "M",
            _("Modify an existing one"),
            _("Edit a case or an example, or a copy of it."),
            partial(modify, session, kind),
        ),
        Entry(
            "R",
            _("Run a reliability calculation"),
            _("Choose a case or an example."),
            partial(_run, session, kind),
        ),
        Entry(
            "A",
            _("More analyses"),
            _("Sweeps, and the other studies of this kind."),
            partial(_analyses, session, kind),
        ),
        Entry(
            "D",
            _("Compare studies"),
            _("Indices side by side, who gains, and what differs."),
            partial(compare_studies, session),
        ),
        Entry("S", _("Back"), "", None, starts_group=True),
    ]
    await Menu(_(kind.label), lambda: _(kind.label), lambda: entries)


async def _analyses(session: Session, kind: Kind) -> None:
    method = await waiting(_("More analyses"), lambda: method_of(kind.key))
    choices = [(p.label, p.help, "run", p.options) for p in method.presets]
    choices[:0] = [(a.label, a.help, a.key, {}) for a in method.analyses[1:-1]]
    choices += [(a.label, a.help, a.key, {}) for a in method.analyses[-1:]]
    entries = [
        Entry(str(number), _(label), _(help_), partial(_run, session, kind, key, preset))
        for number, (label, help_, key, preset) in enumerate(choices, 1)
    ]
    entries.append(Entry("S", _("Back"), "", None, starts_group=True))
    await Menu(_("More analyses"), lambda: _(kind.label), lambda: entries)


async def _run(
    session: Session, kind: Kind, key: str = "run", preset: Mapping[str, object] | None = None
) -> None:
    while True:
        case = await session.read_case(await session.pick_case(_("Run"), kind))
        with suppress(Back):
            problem = await run_case(session, case, key, preset)
            break
    if problem:
        await mend(session, case.name, problem)


async def _import(session: Session) -> None:
    await case_menu(session, await session.open_case(await import_case(session)))


async def _switch_language(session: Session, code: str) -> None:
    set_language(code)
    session.workspace.remember("language", code)
