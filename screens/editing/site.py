"""Where a command on the circuit is given: in a grid, or in the diagram."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from confia.model.distribution.editing.circuit import element_row
from confia.model.distribution.tables import TOPOLOGY
from confia.model.editing.editor import Editor
from confia.screens.editing.answers import Answers
from confia.screens.editing.open_case import OpenCase
from confia.screens.frame.screen import Aim, Screen, T
from confia.screens.widgets.question import starting_with


@dataclass(frozen=True)
class Site:
    opened: OpenCase
    screen: Screen[Any]
    # The element under the cursor, and how to bring the cursor to one after a change.
    current: Callable[[], str]
    show: Callable[[str], None]
    aim: Aim | None = None

    @property
    def editor(self) -> Editor:
        return self.opened.stored.editor

    def existing(self, name: str) -> str:
        return TOPOLOGY.id_of(element_row(self.editor, name))

    def has(self, name: str) -> bool:
        return (name,) in self.editor.lookup("topology", "id")

    def _names(self, typed: str) -> list[str]:
        return starting_with(typed, map(TOPOLOGY.id_of, self.opened.case.rows["topology"])) if typed else []

    async def element(self, answers: Answers, question: str, accept: Callable[[str], T]) -> T:
        """The first question of a command. It offers the cursor's element."""
        return await answers.word(question, accept, offered=self.current(), suggest=self._names, aim=self.aim)

    async def last_element(
        self, answers: Answers, question: str, act: Callable[[str], T], offered: str = ""
    ) -> T:
        """The last question, which leaves no word unread."""
        return await answers.line(question, act, offered=offered, suggest=self._names, aim=self.aim)

    def done(self, name: str, notice: str = "") -> None:
        self.show(name)
        self.screen.stack.notify(notice or self.editor.last_step.label or "")
