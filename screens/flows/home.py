"""The main menu. It is drawn before the rest of the application, and numpy, are imported."""

import threading
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from confia.locale import LANGUAGES, N_, _, language, set_language
from confia.screens.frame.screen import ScreenStack
from confia.screens.widgets.menu import Entry, Menu
from confia.storage.workspace import Workspace

if TYPE_CHECKING:
    from confia.screens.flows.session import Session

_OPTIONS = {
    "C": (N_("Build a new circuit"), N_("Type in its topology, lines, switches and transformers.")),
    "M": (N_("Modify an existing one"), N_("Edit a circuit or an example, or a copy of it.")),
    "R": (
        N_("Run a reliability calculation"),
        N_("SAIFI, SAIDI and the rest. Try the example epiclachima-d."),
    ),
    "I": (
        N_("Modify the component indices, INDCO"),
        N_("The general table, used by circuits without their own."),
    ),
    "W": (
        N_("An outage: who is out, what to switch"),
        N_("The switching order for a fault, a tripped device or planned work."),
    ),
    "A": (
        N_("More analyses of a circuit"),
        N_("Where to put devices, the risk of a bad year, rates from records."),
    ),
    "G": (N_("Generation adequacy"), N_("Units, loads and interconnected areas: LOLP, frequency, reserve.")),
    "T": (N_("Generation and transmission"), N_("Composite reliability of a network, with DC or AC flow.")),
    "V": (N_("View a study"), N_("Read a saved result, or write its report.")),
    "D": (N_("Compare studies"), N_("Indices side by side, who gains, and what differs.")),
    "F": (N_("Import from files"), N_("Spreadsheets, OpenDSS, MATPOWER, and the files of 1987.")),
    "X": (N_("Export a case"), N_("As a workbook or CSV files. An example serves as a template.")),
    "O": (N_("Organise cases and studies"), N_("Rename, copy, delete and restore.")),
}
_GROUPS_START_AT = "GV"


class Home(Menu):
    def __init__(self, workspace: Workspace, stack: ScreenStack) -> None:
        super().__init__("", lambda: _("Main options"), self._options)
        self.stack, self._workspace = stack, workspace
        self._session: Session | None = None
        self._importer = threading.Thread(target=import_module, args=["confia.screens.flows.actions"])

    async def flow(self) -> None:
        await self

    def prepare(self) -> None:
        """Imports the rest while the user reads the menu."""
        if self._importer.ident is None:
            self._importer.start()

    def back(self) -> None:
        """There is nowhere further back, and one Esc too many must not end the session."""
        self.press("S")

    def footer_keys(self) -> list[tuple[str, str]]:
        return [*super().footer_keys(), ("Esc", _("to the exit"))]

    def _options(self) -> list[Entry]:
        other = next(code for code in LANGUAGES if code != language())
        switch = partial(self._switch_language, other)
        return [
            *(
                Entry(key, _(label), _(about), partial(self._open, key), starts_group=key in _GROUPS_START_AT)
                for key, (label, about) in _OPTIONS.items()
            ),
            Entry(
                "L",
                LANGUAGES[other],
                _("Switch language; the choice is remembered."),
                switch,
                starts_group=True,
            ),
            Entry("S", _("Leave"), _("Everything is already stored."), None),
        ]

    async def _open(self, letter: str) -> None:
        from confia.screens.flows.actions import ACTIONS
        from confia.screens.flows.session import Session

        self._session = self._session or Session(self._workspace, self.stack)
        await ACTIONS[letter](self._session)

    async def _switch_language(self, code: str) -> None:
        set_language(code)
        self._workspace.remember("language", code)
