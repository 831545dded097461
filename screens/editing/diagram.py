"""The diagram of a circuit that is open: its keys change the circuit, and its loads follow at once."""

from rich.text import Text

from confia.model.editing.steps import Step
from confia.screens.editing.circuit_commands import circuit_commands
from confia.screens.editing.history_commands import history_commands
from confia.screens.editing.open_case import OpenCase
from confia.screens.editing.site import Site
from confia.screens.editing.status import case_status
from confia.screens.frame.screen import Command, ElementCommands
from confia.screens.reading.diagram import Diagram
from confia.studies.presentation.outage_levels import OutageLevels
from confia.studies.results import Result


class EditableDiagram(Diagram):
    """It shows a run's result while the circuit is as it was run, and else the live one."""

    picks = True

    def __init__(
        self, opened: OpenCase, result: Result | None, element_commands: ElementCommands, element: str = ""
    ) -> None:
        super().__init__(opened.case, result, element_commands)
        self._opened, self._stamp, self._is_live = opened, opened.stamp, result is None
        self._site = Site(opened, self, lambda: self._node.id, self._follow)
        self.show(element)

    def _follow(self, name: str = "") -> None:
        """Draws the circuit anew if it has changed, and keeps open what was open."""
        if self._stamp != self._opened.stamp and self._opened.case.rows["topology"]:
            here, old = self._node, self._view
            shown = {self._tree.ids[line.element] for line in old.lines if line.element not in old.folded}
            self._stamp, self._is_live = self._opened.stamp, True
            self._draw(self._opened.case, self._levels, {})
            self._view.folded = {head for head in self._view.folded if self._tree.ids[head] not in shown}
            self._view.lay_out()
            name = name or next((node.id for node in here.route_to_source() if node.id in self._tree), "")
        self.show(name)

    def _show_step(self, step: Step) -> None:
        self._follow()

    def shown(self) -> None:
        if self._opened.case.rows["topology"]:
            self._follow()
        else:
            self.back()

    def body(self, width: int, height: int) -> list[Text]:
        assessment = self._opened.assess()
        levels = assessment.levels if assessment else OutageLevels.of(None)
        if self._is_live and levels is not self._levels:
            self._levels = levels
            self._view.take_hours(levels)
        return [*super().body(width, height - 1), case_status(self._opened, Text(), width)]

    def commands(self) -> list[Command]:
        history = history_commands(self._opened, self, self._show_step)
        return [*super().commands(), *circuit_commands(self._site), *history]

    def press(self, key: str) -> None:
        if command := self.command_for(key):
            self.perform(command)
            if self.stack.top is self:
                self.shown()
        else:
            super().press(key)
