"""How a table of an open case is drawn, and how its cursor moves."""

from collections.abc import Sequence
from contextlib import suppress
from typing import cast

from rich.text import Text

from confia.locale import _
from confia.model.editing.steps import Step
from confia.model.problems import ConfiaError
from confia.model.tables import Row, TableSpec
from confia.screens.editing import status
from confia.screens.editing.answers import first_word
from confia.screens.editing.open_case import OpenCase
from confia.screens.editing.sheet import Sheet
from confia.screens.editing.side_diagram import SideDiagram
from confia.screens.editing.site import Site
from confia.screens.frame.screen import Aim, Screen
from confia.screens.prose import inset
from confia.screens.widgets.grid_screen import GridScreen
from confia.screens.widgets.question import Question
from confia.studies.presentation.wording import visible


class TableView(GridScreen[None]):
    def __init__(self, opened: OpenCase, specs: Sequence[TableSpec], spec: TableSpec) -> None:
        self.opened, self._specs, self._side = opened, list(specs), SideDiagram(opened)
        # The question whose answer is shown in the cursor's cell as it is typed.
        self.cell_input: Screen[None] | None = None
        self._aimed: tuple[object, Sequence[int]] = None, ()
        self.sheet = Sheet(opened, spec)
        self._show(spec)

    def _show(self, spec: TableSpec) -> None:
        self.spec, self.sheet = spec, Sheet(self.opened, spec, self.sheet)
        self.title, self.grid = f"{self.opened.case.name}\n{_(spec.label)}", self.sheet.grid

    @property
    def rows(self) -> list[Row]:
        return self.sheet.rows

    @property
    def site(self) -> Site:
        return Site(self.opened, self, lambda: self.sheet.element, self.show_element, self.sheet.row_named)

    def show_element(self, name: str) -> None:
        with suppress(ConfiaError):
            self.grid.go_to(*self.sheet.row_named(name))

    def show_step(self, step: Step) -> None:
        if change := next((change for change in step if change.table == self.spec.key), None):
            self.grid.go_to(change.position)

    @property
    def _tab_specs(self) -> list[TableSpec]:
        return self._specs if self.spec in self._specs else [*self._specs, self.spec]

    def _aim(self) -> None:
        """Marks the rows that the line being typed, or the answer to a question, would act on."""
        top, aim, text = self.stack.top, cast(Aim | None, None), ""
        if isinstance(top, Question):
            aim, text = top.aim, top.answer
        elif found := self.command_in(self.text):
            aim, text = found[0].aim, found[1]
        word = first_word(text)[0]
        if (key := (aim, word, self.opened.stamp, self.sheet.selected, self.grid.order)) != self._aimed[0]:
            rows: Sequence[int] = ()
            with suppress(ConfiaError):
                rows = aim(word) if aim and (word or top is not self) else ()
            self._aimed, self.grid.aimed = (key, rows), set(rows)
            self.grid.in_sight = rows[0] if rows and self.grid.row not in self.grid.aimed else None

    def table_lines(self, width: int, height: int, waiting: int, tells_problem: bool) -> list[Text]:
        sheet, specs, assessment = self.sheet, self._tab_specs, self.opened.assess()
        sheet.catch_up()
        self._aim()
        self.grid.flagged = assessment.flagged.get(self.spec.key, {}) if assessment else {}
        aimed = self._aimed[1]
        left = Text(visible(f"› {sheet.described(aimed)}"), "bold yellow") if aimed else status.place(sheet)
        below = [
            *(status.problem_here(sheet, width) if tells_problem else ()),
            *status.reminders(sheet, waiting, width),
            status.case_status(self.opened, left, width),
        ]
        room = height - 1 - len(below)
        lines = self.grid.lines(width, room, visible(self.cell_input.text) if self.cell_input else None)
        if not self.rows:
            lines += [Text(), *inset(_(self.spec.help), width)]
        lines += [Text()] * (room - len(lines))
        if sheet.holds_elements and self.rows:
            element = sheet.id_at(aimed[0]) if len(aimed) == 1 else sheet.element
            lines = self._side.beside(lines, self.grid.drawn_width, width, element)
        return [
            self.tabs.line([_(spec.label) for spec in specs], specs.index(self.spec), width),
            *lines,
            *below,
        ]

    def click(self, x: int, y: int) -> None:
        if y and self.sheet.holds_elements and (element := self._side.element_at(x, y - 1)) is not None:
            self.show_element(element)
        else:
            super().click(x, y)

    def move(self, key: str) -> None:
        self.sheet.press(key)
