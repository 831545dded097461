"""What each entry of the main menu leads to, and the menus beneath it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

from confia.locale import _
from confia.model.case import Kind
from confia.model.composite.tables import COMPOSITE
from confia.model.distribution.tables import DISTRIBUTION
from confia.model.generation.tables import GENERATION
from confia.screens.flows.editing import build, case_menu, general_indco, mend, modify
from confia.screens.flows.files import export_case, import_case
from confia.screens.flows.organising import organise
from confia.screens.flows.outage import choose_outage
from confia.screens.flows.running import analyses_menu, run_case
from confia.screens.flows.session import Session
from confia.screens.flows.studies import compare_studies, view_study
from confia.screens.frame.screen import Back, Flow
from confia.screens.widgets.menu import Entry, Menu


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
            partial(compare_studies, session, kind=kind.key),
        ),
        Entry("S", _("Back"), "", None, starts_group=True),
    ]
    await Menu(_(kind.label), lambda: _(kind.label), lambda: entries)


async def _analyses(session: Session, kind: Kind) -> None:
    await analyses_menu(kind, _(kind.label), partial(_run, session, kind))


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


ACTIONS: dict[str, Callable[[Session], Flow]] = {
    "C": partial(build, kind=DISTRIBUTION),
    "M": partial(modify, kind=DISTRIBUTION),
    "R": partial(_run, kind=DISTRIBUTION),
    "I": general_indco,
    "W": choose_outage,
    "A": partial(_analyses, kind=DISTRIBUTION),
    "G": partial(_kind_menu, kind=GENERATION),
    "T": partial(_kind_menu, kind=COMPOSITE),
    "V": view_study,
    "D": compare_studies,
    "F": _import,
    "X": export_case,
    "O": organise,
}
