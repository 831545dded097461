"""The grid behind every table. Only the visible rows are drawn, and only whole columns."""

import math
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from rich.cells import set_cell_size
from rich.text import Span, Text

from confia.model.fields import Quantity, fold, to_number
from confia.screens.plotting import bar
from confia.screens.widgets.scrolling import Cursor
from confia.storage.reports.layout import heading_lines
from confia.studies.presentation.fixed_width import padded, width_of

_WIDEST_TEXT = 40
_SAMPLED_ROWS = 200
HEADING_LINES = 2
_width_of = lru_cache(maxsize=2048)(width_of)
# A table with this many columns is ruled under every third row, so that the eye keeps to its row.
_RULED_COLUMNS = 5


@dataclass(frozen=True, kw_only=True)
class Source:
    columns: Sequence[Quantity]
    right_aligned: Sequence[bool]
    count: Callable[[], int]
    # By row and column: the cell, and the cell as it is shown.
    value: Callable[[int, int], object]
    text: Callable[[int, int], str]
    # The length of a row's bar, from 0 to 1.
    share: Callable[[int], float] | None = None
    total: Sequence[str] | None = None
    # Differs whenever a cell may have changed.
    stamp: Callable[[], object] = object


def _sort_key(value: object) -> tuple[int, float, str]:
    """Numbers by size, also those held as text; then words."""
    number = float(value) if isinstance(value, int | float) else to_number(str(value))
    return (1, 0, fold(str(value))) if math.isnan(number) else (0, number, "")


@dataclass
class Grid:
    source: Source
    numbered: bool = True
    column: int = 0
    # The rows in the order shown, when that is not their own.
    order: Sequence[int] | None = None
    sorted_by: tuple[int, bool] | None = None
    # Rows with problems: their columns, None for the whole row.
    flagged: Mapping[int, set[int | None]] = field(default_factory=dict)
    is_selected: Callable[[int], bool] | None = None
    # The rows that the line being typed would act on, and the one of them that is kept in sight.
    aimed: Container[int] = ()
    in_sight: int | None = None
    # Columns that show only while the cursor is in them.
    tucked: Container[int] = ()
    # The filter, as it was typed.
    narrowed_by: str = ""
    cursor: Cursor = field(default_factory=Cursor)
    _matches: Callable[[int], bool] | None = None
    _counted: int | None = None
    _drawn: tuple[object, Mapping[int, list[str]]] = None, {}
    _left: int = 1
    _widths: list[int] = field(default_factory=list)
    _edges: list[tuple[int, int]] = field(default_factory=list)

    @property
    def row(self) -> int | None:
        """The row under the cursor."""
        count = self._count()
        return self._row_at(min(self.cursor.at, count - 1)) if count else None

    @property
    def view(self) -> Sequence[int]:
        """The rows that are shown, in their order."""
        count = self._count()
        return range(count) if self.order is None else self.order

    @property
    def drawn_width(self) -> int:
        return self._edges[-1][1] + 1

    def _count(self) -> int:
        count = self.source.count()
        if self._counted not in (None, count):
            self._restore_order()
        self._counted = count
        return count if self.order is None else len(self.order)

    def _restore_order(self) -> None:
        self.sorted_by = None
        self.order = list(filter(self._matches, range(self.source.count()))) if self._matches else None

    def narrow(self, typed: str = "", matches: Callable[[int], bool] | None = None) -> None:
        """Shows only the rows that match; with no arguments, all again."""
        row, sorted_by = self.row, self.sorted_by
        self.narrowed_by, self._matches = typed, matches
        self._restore_order()
        if sorted_by:
            self._sort_by(*sorted_by)
        self.cursor.at = self.view.index(row) if row in self.view else 0

    def _row_at(self, at: int) -> int:
        return at if self.order is None else self.order[at]

    def go_to(self, row: int, column: int | None = None) -> None:
        row = max(0, min(row, self.source.count() - 1))
        if row not in self.view and self._matches:
            self.narrow()
        self.cursor.at = self.order.index(row) if self.order else row
        self.column = self.column if column is None else column

    def press(self, key: str) -> None:
        self.cursor.move(key, self._count())
        self.column = max(
            0, min(len(self.source.columns) - 1, self.column + {"left": -1, "right": 1}.get(key, 0))
        )

    def click(self, x: int, y: int) -> None:
        if y >= 0:
            self.cursor.point(y - HEADING_LINES, self._count())
            self.column = next((column for column, end in self._edges if x < end), self.column)

    def sort(self) -> None:
        """By the cursor's column: rising, then falling, then as entered. Empty cells go last."""
        if self.sorted_by == (self.column, True):
            self._restore_order()
        else:
            self._sort_by(self.column, self.sorted_by == (self.column, False))
        self.cursor.at = 0

    def _sort_by(self, column: int, falling: bool) -> None:
        value, rows = self.source.value, sorted(self.view)
        filled = [row for row in rows if value(row, column) not in (None, "")]
        filled.sort(key=lambda row: _sort_key(value(row, column)), reverse=falling)
        self.order, self.sorted_by = filled + sorted(set(rows) - set(filled)), (column, falling)

    def find(self, wanted: str, again: bool = False) -> bool:
        """Goes to the next cell that holds the text; a new search tries the rows' names first."""
        count, wanted, text = self._count(), fold(wanted), self.source.text
        places = [(self.cursor.at + step) % count for step in range(1, count + 1)]
        named = ((at, 0) for at in ([] if again else places) if fold(text(self._row_at(at), 0)) == wanted)
        columns = range(len(self.source.columns))
        holding = ((at, c) for at in places for c in columns if wanted in fold(text(self._row_at(at), c)))
        found = next(named, None) or next(holding, None)
        self.cursor.at, self.column = found or (self.cursor.at, self.column)
        return found is not None

    def lines(self, width: int, height: int, editing: str | None = None) -> list[Text]:
        source, count = self.source, self._count()
        total = None if self._matches else source.total
        room = height - HEADING_LINES - bool(total)
        window = self.cursor.window(count, room)
        if self.in_sight is not None and self.in_sight in self.view:
            window = replace(self.cursor, at=self.view.index(self.in_sight)).window(count, room)
        cells = self._cells_in(window)
        if editing is not None and self.cursor.at in cells:
            cells[self.cursor.at] = list(cells[self.cursor.at])
            cells[self.cursor.at][self.column] = editing
        if not self._widths:
            self._widths = [1] * len(source.columns)
            self._widen([self._cells(self._row_at(at)) for at in range(min(count, _SAMPLED_ROWS))])
        self._widen([*cells.values(), *([total] if total else [])])
        headings = [self._heading(at) for at in range(len(source.columns))]
        widths = [max(own, *map(width_of, lines)) for own, lines in zip(self._widths, headings, strict=True)]
        margin = len(str(source.count())) + 1 if self.numbered else 0
        shown = self._fitting(widths, margin, width - 1)

        def line(start: str, texts: Sequence[str], style: str, styles: Mapping[int, str]) -> Text:
            plain, spans = start, []
            for at in shown:
                cell = f" {_fitted(texts[at], widths[at], source.right_aligned[at])} "
                if at in styles:
                    spans.append(Span(len(plain), len(plain) + len(cell), styles[at]))
                plain += cell
            return Text(plain, spans=[Span(0, len(plain), style), *spans] if style else spans)

        lines = [
            line(" " * margin, texts, "bold", {self.column: "cyan"}) for texts in zip(*headings, strict=True)
        ]
        lines[0].append("›" if shown[-1] < len(widths) - 1 else "", "bold yellow")
        lines[1].append("‹" if self._left > 1 else "", "bold yellow")
        bar_room = min(24, width - self.drawn_width) if source.share else 0
        for at, texts in cells.items():
            row = self._row_at(at)
            mark, style = self._look(at, row, len(shown) >= _RULED_COLUMNS)
            styles = {column: "red underline" for column in self.flagged.get(row, ()) if column is not None}
            if at == self.cursor.at:
                styles[self.column] = "bold underline " + ("red" if self.column in styles else "cyan")
            lines.append(line(f"{row + 1:>{margin - 1}}{mark}" if margin else "", texts, style, styles))
            if mark == " " and at != self.cursor.at:
                lines[-1].stylize("dim", 0, margin)
            if source.share and bar_room >= 4:
                lines[-1].append(bar(source.share(row), bar_room), "cyan")
        return [*lines, line(" " * margin, total, "bold", {})] if total else lines

    def _look(self, at: int, row: int, is_ruled: bool) -> tuple[str, str]:
        """A row's mark, which tells without colour too, and its style."""
        if row in self.aimed:
            return "›", "bold yellow reverse"
        style = "reverse" if at == self.cursor.at else "underline" if is_ruled and at % 3 == 2 else ""
        if self.is_selected and self.is_selected(row):
            return "*", f"bold green {style}"
        return "!" if row in self.flagged else " ", style

    def _cells_in(self, window: range) -> dict[int, list[str]]:
        """Those of the last screen serve again, unless the source has changed."""
        stamp = self.source.stamp()
        known = self._drawn[1] if self._drawn[0] == stamp else {}
        self._drawn = stamp, {row: known.get(row) or self._cells(row) for row in map(self._row_at, window)}
        return dict(zip(window, self._drawn[1].values(), strict=True))

    def _cells(self, row: int) -> list[str]:
        return [self.source.text(row, column) for column in range(len(self.source.columns))]

    def _widen(self, rows: Sequence[Sequence[str]]) -> None:
        """Columns never shrink, so they hold still while scrolling."""
        for at, cells in enumerate(zip(*rows, strict=True)):
            self._widths[at] = max(self._widths[at], min(_WIDEST_TEXT, max(map(_width_of, cells))))

    def _heading(self, at: int) -> tuple[str, str]:
        label, unit = heading_lines(
            self.source.columns[at], self._widths[at], at + 1 if self.numbered else None
        )
        if self.sorted_by and self.sorted_by[0] == at:
            unit = f"{unit} {'▼' if self.sorted_by[1] else '▲'}".strip()
        return label, unit

    def _fitting(self, widths: list[int], margin: int, room: int) -> list[int]:
        """The first column stays, if there is room beside the cursor's; the rest scroll sideways."""

        columns = [at for at in range(1, len(widths)) if at == self.column or at not in self.tucked]

        def span(columns: Sequence[int]) -> int:
            return margin + sum(widths[at] + 2 for at in columns)

        def between(first: int, last: int) -> list[int]:
            return [at for at in columns if first <= at <= last]

        frozen = [0] if not self.column or span([0, self.column]) <= room else []
        self._left = max(1, min(self._left, self.column))
        while self._left < self.column and span(frozen + between(self._left, self.column)) > room:
            self._left += 1
        while self._left > 1 and span(frozen + between(self._left - 1, len(widths))) <= room:
            self._left -= 1
        shown = frozen
        for at in between(self._left, len(widths)):
            if shown and span([*shown, at]) > room:
                break
            shown.append(at)
        self._edges = [(at, span(shown[: number + 1])) for number, at in enumerate(shown)]
        return shown


@lru_cache(maxsize=2048)
def _fitted(text: str, width: int, right: bool) -> str:
    return padded(text, width, right) if width_of(text) <= width else set_cell_size(text, width - 1) + "…"
