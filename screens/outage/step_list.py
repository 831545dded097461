"""The numbered steps of an order, with a cursor."""

from typing import NamedTuple

from rich.text import Text

from confia.locale import _
from confia.model.distribution.element_types import SOURCE
from confia.screens.widgets.scrolling import Cursor
from confia.studies.distribution.outage.names import type_of
from confia.studies.distribution.outage.switching import SwitchedOutage
from confia.studies.presentation.fixed_width import padded, shortened, width_of
from confia.studies.presentation.wording import show_number, visible
from confia.studies.results import Result

_LONGEST_NAME = 16


class Row(NamedTuple):
    # How many steps are done once it is.
    step_count: int
    element: int
    # Its number, time, action, device and customers out.
    cells: tuple[str, str, str, str, str]
    remark: str = ""
    # The line that stands above it.
    heading: str = ""
    # Whether its element is a device that could be marked as not available.
    is_device: bool = True


class StepList:
    def __init__(self, outage: SwitchedOutage, result: Result) -> None:
        self._outage, self._view, self.at = outage, Cursor(), 0
        self.rows = [*self._start(), *self._steps(result), *self._not_available()]
        # By line: its row, or None for a heading.
        self._lines: list[int | None] = []
        for number, row in enumerate(self.rows):
            self._lines += [None, number] if row.heading else [number]
        self._titles = ("", _("h"), "", _("Device"), _("Out"))
        self._widths = [
            max(map(width_of, cells))
            for cells in zip(self._titles, *(r.cells for r in self.rows), strict=True)
        ]
        self.width = sum(self._widths) + len(self._widths) + 2

    @property
    def row(self) -> Row:
        return self.rows[self.at]

    def _name(self, element: int) -> str:
        return shortened(visible(self._outage.ids[element]), _LONGEST_NAME)

    def _start(self) -> list[Row]:
        outage, board = self._outage, self._outage.order.board
        if outage.is_planned:
            return [Row(0, int(outage.elements[0]), ("", "", _("Before"), "", "0"), is_device=False)]
        out = str(round(board.customers_out(board.routes(outage.order.start))))
        return [Row(0, each, ("", "0", _("Trips"), self._name(each), out)) for each in outage.tripped]

    def _steps(self, result: Result) -> list[Row]:
        rows: list[Row] = []
        order = self._outage.order
        for key, steps in (("steps", order.steps), ("return_steps", order.return_steps)):
            table = result.shown_table(key)
            assert table is not None
            for at, step in enumerate(steps):
                element, action = self._outage.element_of(step.switch), str(table.data["action"][at])
                out = str(table.data["customers_out"][at])
                cells = (str(at + 1), show_number(float(step.at_h), 3), action, self._name(element), out)
                heading = str(table.title) if key == "return_steps" and not at else ""
                rows.append(Row(len(rows) + 1, element, cells, str(table.data["remark"][at]), heading))
        return rows

    def _not_available(self) -> list[Row]:
        heading, count = _("Not available"), len(self._outage.order.steps)
        return [
            Row(
                count,
                element,
                ("", "", "", self._name(element), ""),
                _("not available"),
                "" if at else heading,
            )
            for at, element in enumerate(self._outage.avoided.tolist())
        ]

    def can_avoid(self) -> bool:
        return self.row.is_device and type_of(self._outage.data, self.row.element) is not SOURCE

    def press(self, key: str) -> None:
        cursor = Cursor(self.at)
        cursor.move(key, len(self.rows))
        self.at = cursor.at

    def point(self, y: int) -> None:
        if self._view.point(y - 1, len(self._lines)) and (number := self._lines[self._view.at]) is not None:
            self.at = number

    def lines(self, height: int) -> list[Text]:
        self._view.at = self._lines.index(self.at)
        window = self._view.window(len(self._lines), height - 1)
        more = "↓" if window.stop < len(self._lines) else ""
        return [Text(self._aligned(self._titles) + more, "bold"), *map(self._line, window)]

    def _line(self, at: int) -> Text:
        if (number := self._lines[at]) is None:
            return Text(" " + self.rows[self._lines[at + 1] or 0].heading, "bold cyan")
        row = self.rows[number]
        style = "bold reverse" if number == self.at else "dim" if row.step_count > self.row.step_count else ""
        return Text.assemble(
            (self._aligned(row.cells), style), ("!" if row.remark and row.cells[0] else "", "bold yellow")
        )

    def _aligned(self, cells: tuple[str, ...]) -> str:
        is_number = (True, True, False, False, True)
        return " " + " ".join(map(padded, cells, self._widths, is_number)) + " "
