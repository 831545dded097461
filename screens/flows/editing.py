"""Building and modifying a case, and the general INDCO."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

from confia.locale import N_, _
from confia.model.case import Case, Kind
from confia.model.distribution.tables import DISTRIBUTION, INDCO, TOPOLOGY
from confia.model.problems import ConfiaError, Problem
from confia.model.tables import TableSpec
from confia.screens.editing.cell_commands import cell_commands
from confia.screens.editing.circuit_commands import circuit_commands
from confia.screens.editing.diagram import EditableDiagram
from confia.screens.editing.history_commands import history_commands
from confia.screens.editing.indco_commands import indco_commands
from confia.screens.editing.open_case import OpenCase, verdict_on
from confia.screens.editing.problems import ProblemList
from confia.screens.editing.selection_commands import selection_commands
from confia.screens.editing.table import Mode, Place, TableScreen
from confia.screens.flows.files import import_table
from confia.screens.flows.naming import new_name, unused_name
from confia.screens.flows.outage import element_commands
from confia.screens.flows.running import analyses_menu, run_case
from confia.screens.flows.session import Session
from confia.screens.frame.screen import Back, Command, ElementCommands, Flow, Topic
from confia.screens.reading.map import Map
from confia.screens.widgets.menu import NUMBERING, Entry, Menu
from confia.screens.widgets.picker import Item, Picker
from confia.screens.widgets.question import confirm
from confia.screens.widgets.working import waiting
from confia.studies import runner
from confia.studies.presentation.geography import has_map
from confia.studies.results import Result, Study

_PROBLEMS = N_("List what is missing or wrong, and go to it.")
_DIAGRAM = N_("See the feeder as a one-line diagram.")
_MAP = N_("See the network on a map.")
_RUN = N_("Calculate this case now.")


async def build(session: Session, kind: Kind) -> None:
    specs, title = [spec for spec in kind.tables if spec.basic], _("Build")
    steps = _(
        "First its name. Then these tables in turn; T ends each. Every accepted line is stored at once."
    )
    about: list[Topic] = [f"{_(kind.label)}. {steps}", *((_(spec.label), _(spec.help)) for spec in specs)]
    name = await new_name(session.workspace.cases, _("Name"), title, about)
    await session.add_case(Case(kind, name), name)
    opened, at = await session.open_case(name), 0
    while 0 <= at < len(specs):
        screen = TableScreen(opened, specs, specs[at], partial(_commands, session), Mode.BUILDING)
        try:
            await screen
            step = 1
        except Back:
            step = -1
        # A jump to a problem may have changed the table.
        at = specs.index(screen.spec) + step if screen.spec in specs else at
    problems = await waiting(_("Checking"), opened.check)
    warnings = sum(problem.is_warning for problem in problems)
    verdict = verdict_on(len(problems) - warnings, warnings)
    session.stack.notify(_("“{name}” is stored. {verdict}.", name=name, verdict=verdict))


async def modify(session: Session, kind: Kind) -> None:
    title = _("Modify")
    while True:
        name = await session.pick_case(title, kind)
        with suppress(Back):
            about = [
                _(
                    "A copy is a design alternative: change it, run it, and compare it with “{name}”.",
                    name=name,
                )
            ]
            if await confirm(_("Work on a copy?"), title=f"{title}\n{name}", about=about):
                cases = session.workspace.cases
                copy = await new_name(cases, _("Name of the copy"), title, about, unused_name(cases, name, 2))
                await session.add_case(await session.read_case(name), copy)
                name = copy
            break
    await case_menu(session, await session.open_case(name))


async def case_menu(session: Session, opened: OpenCase) -> None:
    schema = opened.case.schema

    def table_entry(spec: TableSpec) -> Entry:
        detail = _("Rows: {count}", count=len(opened.case.rows[spec.key]))
        if missing := opened.missing(spec):
            detail += "   " + _("Missing: {count}", count=len(missing))
        if spec.key in opened.general:
            detail = _("general") if opened.borrows(spec) else _("its own")
        key = NUMBERING[schema.tables.index(spec)]
        return Entry(key, _(spec.label), _(spec.help), partial(_edit, session, opened, spec), detail)

    def entries() -> list[Entry]:
        listed = opened.listed_tables()
        found = list(map(table_entry, listed))
        if unused := [spec for spec in schema.tables if spec not in listed]:
            about = ", ".join(_(spec.label) for spec in unused)
            found.append(Entry("M", _("More tables"), about, partial(_more_tables, session, opened, unused)))
        problems = partial(_from_menu, session, opened, _problems)
        found.append(Entry("P", _("Problems"), _(_PROBLEMS), problems, opened.verdict(), starts_group=True))
        if schema is DISTRIBUTION:
            found.append(
                Entry("D", _("Diagram"), _(_DIAGRAM), partial(_from_menu, session, opened, _diagram))
            )
        if has_map(opened.case):
            found.append(Entry("V", _("Map"), _(_MAP), partial(_map, session, opened)))
        found.append(Entry("R", _("Run"), _(_RUN), partial(_from_menu, session, opened, _run)))
        about = _("Sweeps, and the other studies of this kind.")
        analyses = partial(analyses_menu, schema, opened.case.name, partial(_analyse, session, opened))
        found.append(Entry("A", _("More analyses"), about, analyses))
        if opened.case.notes:
            about = _("What was assumed when the case was read. Its results repeat it.")
            found.append(Entry("N", _("Notes of the import"), about, partial(_notes, opened)))
        return [*found, Entry("T", _("End"), _("Everything is already stored."), None)]

    await Menu(opened.case.name, lambda: _("Which table?"), entries)


async def _more_tables(session: Session, opened: OpenCase, specs: list[TableSpec]) -> None:
    items = [Item(_(spec.label), about=_(spec.help)) for spec in specs]
    await _edit(session, opened, specs[await Picker("", _("More tables"), _("Table"), items)])


async def _notes(opened: OpenCase) -> None:
    if await confirm(_("Drop these notes, as they no longer hold?"), about=list(map(str, opened.case.notes))):
        opened.stored.drop_notes()


async def general_indco(session: Session) -> None:
    opened = OpenCase(session.workspace, session.workspace.cases.open_general(DISTRIBUTION), session.stack)
    await TableScreen(opened, [INDCO], INDCO, partial(_commands, session))


async def mend(session: Session, name: str, problem: Problem) -> None:
    opened = await session.open_case(name)
    await _edit(session, opened, problem.table or opened.case.schema.tables[0], problem)


async def _edit(
    session: Session, opened: OpenCase, spec: TableSpec, place: Place | Problem | None = None
) -> None:
    screen = TableScreen(opened, opened.listed_tables(), spec, partial(_commands, session))
    if place:
        screen.go_to(place)
    await screen


# Something done with an open case that may end in a place to go to.
_Errand = Callable[[Session, OpenCase], Flow]


async def _from_menu(session: Session, opened: OpenCase, errand: _Errand) -> None:
    if (place := await errand(session, opened)) and place.table:
        await _edit(session, opened, place.table, place)


async def _from_table(session: Session, screen: TableScreen, errand: _Errand, rest: str) -> None:
    if place := await errand(session, screen.opened):
        screen.go_to(place)


async def _problems(session: Session, opened: OpenCase) -> Problem | None:
    if problems := await waiting(_("Checking"), opened.check):
        return await ProblemList(problems)
    session.stack.notify(_("No problems found."))
    return None


async def _diagram(session: Session, opened: OpenCase, element: str = "") -> Place:
    diagram = await waiting(
        _("Drawing"),
        lambda: EditableDiagram(
            opened, session.result_for(opened), _element_commands(session, opened), element
        ),
    )
    return Place(TOPOLOGY, (await diagram).row)


async def _map(session: Session, opened: OpenCase, element: str = "") -> None:
    """Coloured by the indices as they stand, or by feeder if the circuit has errors."""

    def draw() -> Map:
        case, result = opened.case.completed(opened.general), Result()
        with suppress(ConfiaError):
            result = session.result_for(opened) or runner.run(case, {})
        study = Study(name=case.name, case=case, result=result)
        return Map(study, _element_commands(session, opened), element=element)

    await (await waiting(_("Drawing"), draw))


def _element_commands(session: Session, opened: OpenCase) -> ElementCommands:
    return partial(element_commands, session, lambda: opened.case, {})


async def _run(session: Session, opened: OpenCase) -> Problem | None:
    # An analysis that sent the user here to mend something is taken up again.
    pending = (key for name, key in session.unfinished if name == opened.case.name)
    return await _study(session, opened, next(pending, "run"), {})


async def _study(
    session: Session, opened: OpenCase, key: str, preset: Mapping[str, object]
) -> Problem | None:
    problem = await run_case(session, opened.case, key, preset)
    # The results screen can apply a proposal to the case.
    opened.stored.refresh()
    return problem


async def _analyse(session: Session, opened: OpenCase, key: str, preset: Mapping[str, object]) -> None:
    await _from_menu(session, opened, partial(_study, key=key, preset=preset))


def _commands(session: Session, screen: TableScreen) -> list[Command]:
    commands = [*cell_commands(screen), *history_commands(screen.opened, screen, screen.show_step)]
    if screen.sheet.holds_elements:
        commands += [*circuit_commands(screen.site), *selection_commands(screen)]
        commands += _element_commands(session, screen.opened)(lambda: screen.sheet.element)
    commands += [*indco_commands(screen), *screen.browsing_commands()]
    if not screen.opened.is_general:
        errand = partial(partial, _from_table, session, screen)
        commands.append(Command("P", N_("problems"), _PROBLEMS, errand(_problems)))
        if screen.opened.case.schema is DISTRIBUTION:
            draw = errand(lambda session, opened: _diagram(session, opened, screen.sheet.element))
            commands.append(Command("D", N_("diagram"), _DIAGRAM, draw))
        if has_map(screen.opened.case):
            show = partial(_map, session, screen.opened)
            commands.append(Command("", N_("map"), _MAP, lambda rest: show(screen.sheet.element), "f7"))
        commands.append(Command("R", N_("run"), _RUN, errand(_run), "f5"))
    load = N_("Replace this table with the rows of a file.")
    return [*commands, Command("F", N_("from file"), load, lambda rest: import_table(screen))]
