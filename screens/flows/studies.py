"""Reading and comparing studies, and keeping what they propose."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from confia.locale import N_, _, message
from confia.model.case import Case
from confia.model.distribution.tables import DISTRIBUTION
from confia.model.problems import ConfiaError
from confia.model.validation import CheckedCase
from confia.screens.flows.files import export_report
from confia.screens.flows.naming import new_name, pick_study, study_items, unused_name
from confia.screens.flows.outage import element_commands
from confia.screens.flows.session import Session
from confia.screens.frame.screen import Back, Command, Flow
from confia.screens.reading.diagram import Diagram
from confia.screens.reading.map import Map
from confia.screens.reading.results import Circuit, Results
from confia.screens.widgets.picker import Item, Picker
from confia.screens.widgets.question import confirm
from confia.screens.widgets.working import waiting, working
from confia.studies.compare import compare
from confia.studies.presentation.geography import has_map
from confia.studies.presentation.study_tables import input_tables, option_table
from confia.studies.results import Study
from confia.studies.runner import method_of


async def _load(session: Session, name: str) -> Study:
    return await waiting(_("Opening {name}", name=name), lambda: session.workspace.studies.load(name))


async def view_study(session: Session) -> None:
    await read_study(
        session, await _load(session, await pick_study(session.workspace, _("Studies"), _("Studies")))
    )


async def read_study(session: Session, study: Study) -> None:
    result, case = study.result, study.case
    tables = list(result.tables)
    commands = [
        Command(
            "X",
            N_("report"),
            N_("Write a report: HTML, text, CSV, Excel or GeoJSON."),
            lambda rest: export_report(session, study),
        )
    ]
    explain, circuit = None, _circuit_of(session, study)
    if case:
        tables += [*([option_table(result)] if result.options else []), *input_tables(case)]
        explain = (
            partial(_explain, study, case, circuit) if any(table.explained for table in tables) else None
        )
        help_ = N_("Compare this study with another.")
        commands.append(Command("C", N_("compare"), help_, lambda rest: compare_studies(session, study)))
    if circuit:
        help_ = N_("See the feeder, coloured by outage time.")
        commands.append(Command("D", N_("diagram"), help_, partial(_diagram, study, circuit, explain)))
    if circuit and has_map(case):
        help_ = N_("See the network on a map, coloured by result.")
        commands.append(Command("M", N_("map"), help_, partial(_map, study, circuit, explain)))
    if case and result.proposal:
        save, apply = (
            N_("Keep the proposal as an alternative case."),
            N_("Put the proposal into the case itself."),
        )
        commands[:0] = [
            Command("P", N_("keep proposal"), save, partial(_save_proposal, session, study, case)),
            Command("A", N_("apply"), apply, partial(_apply_proposal, session, study, case)),
        ]
    with suppress(Back):
        await Results(study.name, result, tables, commands, explain, circuit)


def _circuit_of(session: Session, study: Study) -> Circuit | None:
    """As proposed. Its outages keep the limits of the study."""
    if not study.case or study.case.schema is not DISTRIBUTION:
        return None
    case = study.as_proposed()[0] if study.result.proposal else study.case
    commands = partial(element_commands, session, lambda: case, study.result.options)
    return Circuit(set(case.cells("topology", "id")), commands)


async def _explain(study: Study, case: Case, circuit: Circuit | None, name: str) -> None:
    explain = method_of(case.kind).explain
    assert explain is not None
    tables = await working(name, lambda progress: explain(CheckedCase(case), study.result.options, name))
    await Results(name, None, tables, [], circuit=circuit)


async def _diagram(study: Study, circuit: Circuit, explain: Callable[[str], Flow] | None, rest: str) -> None:
    case, added = study.as_proposed()
    await (await waiting(_("Drawing"), lambda: Diagram(case, study.result, circuit.commands, explain, added)))


async def _map(study: Study, circuit: Circuit, explain: Callable[[str], Flow] | None, rest: str) -> None:
    await (await waiting(_("Drawing"), lambda: Map(study, circuit.commands, explain)))


async def compare_studies(session: Session, current: Study | None = None, kind: str | None = None) -> None:
    """From a result on screen, one other study is asked for, and serves as the base."""
    title = _("Compare")
    first = current or await _load(
        session, await pick_study(session.workspace, title, _("The base, A"), kind)
    )
    studies = [first]
    while len(studies) < 2 or not current:
        chosen = [study.name for study in studies]
        items = [
            item for item in study_items(session.workspace, first.result.kind) if item.name not in chosen
        ]
        if len(studies) > 1:
            items = items and [Item(_("(no more: compare now)")), *items]
        if not items:
            break
        at = await Picker(title, _("Compare {names} with", names=", ".join(chosen)), _("Study"), items)
        if len(studies) > 1 and at == 0:
            break
        studies.append(await _load(session, items[at].name))
    if len(studies) < 2:
        raise ConfiaError(message("There is no other study of this kind. Run one first."))
    ordered = studies[::-1] if current else studies
    await read_study(session, await working(title, lambda progress: compare(ordered)))


async def _save_proposal(session: Session, study: Study, case: Case, rest: str) -> None:
    cases = session.workspace.cases
    about = [
        _("The new case is “{name}” with the proposal in it. Run it, and compare the two.", name=case.name)
    ]
    name = await new_name(cases, _("Name"), "", about, unused_name(cases, case.name, 2))
    await waiting(_("Storing {name}", name=name), lambda: cases.add_proposal(study, name))
    session.last_case = name
    session.stack.notify(_("Saved as case “{name}”.", name=name))


async def _apply_proposal(session: Session, study: Study, case: Case, rest: str) -> None:
    proposal = study.result.proposal
    labels = ", ".join(_(case.schema.table(key).label) for key in proposal)
    about = [_("These tables of “{name}” will be replaced: {tables}.", name=case.name, tables=labels)]
    if not await confirm(_("Apply the proposal?"), about=about):
        return
    opened = await session.open_case(case.name)
    if opened.case.schema is not case.schema or opened.case.completed(opened.general).rows != case.rows:
        raise ConfiaError(
            message("The case has changed since this study. Run it again, or keep the proposal with P.")
        )
    with opened.editing() as editor:
        editor.replace_tables(proposal)
    session.stack.notify(_("Applied to “{name}”.", name=case.name))
