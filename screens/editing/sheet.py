"""One table of an open case as a grid: its columns, its selection, and the rows that a typed word means."""

import re
from collections.abc import Iterable, Sequence
from operator import itemgetter

from confia.locale import N_, _, message
from confia.model.distribution.editing.elements import DETAILS, details_of
from confia.model.distribution.tables import TOPOLOGY
from confia.model.editing.names import check_spelling
from confia.model.fields import Type, first_few, show_written
from confia.model.problems import ConfiaError
from confia.model.tables import Column, Row, TableSpec
from confia.screens.editing.open_case import OpenCase
from confia.screens.widgets.grid import Grid, Source
from confia.studies.presentation.wording import visible

ALL = "*"
DETAIL = Column(
    "value",
    N_("Length, time or load"),
    help=N_("From the other tables: km, hours, or kVA, use factor and customers."),
    type=Type.TEXT,
    required=False,
)
_SPAN = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")
_MOST_NAMED = 6


class Sheet:
    def __init__(self, opened: OpenCase, spec: TableSpec, before: "Sheet | None" = None) -> None:
        self.opened, self.spec = opened, spec
        self.columns = (*spec.columns, DETAIL) if spec is TOPOLOGY else spec.columns
        refers = spec.id_column.refers
        self.is_named = spec.unique == (spec.id_column.key,)
        self.holds_elements = spec is TOPOLOGY or bool(
            self.is_named and refers and refers.table == TOPOLOGY.key
        )
        # What identifies each selected row. Elements stay selected from one of their tables to the next.
        self.selected: set[object] = set()
        if before and before.holds_elements and self.holds_elements:
            self.selected = before.selected
        self._anchor: tuple[int, set[object]] | None = None
        self._stamp: object = None
        self._count, self._elsewhere = len(self.rows), 0
        numeric = [column.is_numeric for column in self.columns]
        source = Source(
            columns=self.columns,
            right_aligned=numeric,
            count=lambda: len(self.rows),
            value=self._value,
            text=self._text,
            stamp=lambda: opened.stamp,
        )
        self.grid = Grid(source, is_selected=self.is_selected)

    @property
    def rows(self) -> list[Row]:
        return self.opened.rows(self.spec)

    @property
    def column(self) -> Column:
        return self.columns[self.grid.column]

    @property
    def element(self) -> str:
        """The cursor's, if the table is one of elements."""
        return self.id_at(row) if self.holds_elements and (row := self.grid.row) is not None else ""

    def id_at(self, row: int) -> str:
        return self.spec.id_of(self.rows[row])

    def _details(self, row: int) -> list[tuple[Column, str]]:
        cells = self.rows[row]
        if (details := details_of(self.opened.stored.editor, cells)) is None:
            return []
        spec = DETAILS[TOPOLOGY.type_of(cells)]
        return [(column, spec.cell(details, column.key)) for column in spec.value_columns if column.required]

    def _value(self, row: int, column: int) -> str:
        if self.columns[column] is DETAIL:
            return next((cell for _column, cell in self._details(row)), "")
        return self.rows[row][column]

    def _text(self, row: int, column: int) -> str:
        if self.columns[column] is DETAIL:
            parts = (f"{show_written(cell)} {c.unit}".strip() for c, cell in self._details(row) if cell)
            return visible(" · ".join(parts))
        cell = self.rows[row][column]
        return visible(show_written(cell) if self.columns[column].is_numeric else cell)

    def as_typed(self, row: int) -> str:
        """The cell in the cursor's column, as it would be typed."""
        if self.column is DETAIL:
            return " ".join(cell for _column, cell in self._details(row)).strip()
        return self.rows[row][self.grid.column]

    def catch_up(self) -> None:
        """With what takes a pass over the rows, once after each change."""
        if self._stamp == self.opened.stamp:
            return
        self._stamp, rows = self.opened.stamp, self.rows
        optional = (at for at, column in enumerate(self.spec.columns) if self.spec.is_typed_by_name(column))
        self.grid.tucked = {at for at in optional if not any(map(itemgetter(at), rows))}
        if len(rows) != self._count and not self.spec.unique:
            self.selected = set()
        self._count, self._anchor = len(rows), None
        by_name = self.selected and self.spec.unique
        self._elsewhere = len(self.selected.difference(map(self.spec.identity, rows))) if by_name else 0

    def _key(self, row: int) -> object:
        return self.spec.identity(self.rows[row]) if self.spec.unique else row

    def is_selected(self, row: int) -> bool:
        return bool(self.selected) and self._key(row) in self.selected

    @property
    def selected_count(self) -> int:
        self.catch_up()
        return len(self.selected) - self._elsewhere

    def select(self, names: Iterable[str] = ()) -> None:
        self.selected, self._stamp = set(names), None

    def press(self, key: str) -> None:
        """With Shift, a move selects the rows from where it began."""
        if not key.startswith("s-") or key == "s-tab" or self.grid.row is None:
            self._anchor = None
            self.grid.press(key)
            return
        self.catch_up()
        start, kept = self._anchor = self._anchor or (self.grid.cursor.at, self.selected)
        self.grid.press(key.removeprefix("s-"))
        first, last = sorted((start, self.grid.cursor.at))
        self.selected = kept.union(map(self._key, self.grid.view[first : last + 1]))

    def current_row(self) -> int:
        if self.grid.row is None:
            raise ConfiaError(
                message("The table has no rows yet. Type one, such as: {example}", example=self.spec.example)
            )
        return self.grid.row

    def chosen(self) -> list[int]:
        """The selected rows that show; with no selection, all that show."""
        self.current_row()
        if rows := [row for row in self.grid.view if not self.selected or self.is_selected(row)]:
            return rows
        raise ConfiaError(message("No selected row is in this table. Esc clears the selection."))

    def _position_of(self, name: str) -> int | None:
        names = list(map(self.spec.id_of, self.rows)) if self.is_named else []
        name = self.spec.id_column.clean(name)
        if name not in names:
            return None
        row = self.grid.row
        return row if row is not None and names[row] == name else names.index(name)

    def row_named(self, name: str) -> list[int]:
        if (row := self._position_of(name)) is not None:
            return [row]
        if self.is_named:
            check_spelling(name, self.opened.stored.editor.lookup(self.spec.key, *self.spec.unique))
        raise ConfiaError(message("No row is named “{text}”. Give a name from the first column.", text=name))

    def rows_numbered(self, word: str) -> list[int]:
        """For C: 8 is a row, 2-5 several, * the chosen ones; #8 and any other word are names."""
        if word == ALL:
            return self.chosen()
        if span := _SPAN.fullmatch(word):
            first, last = sorted((int(span[1]), int(span[2] or span[1])))
            if first > 0 and last <= len(self.rows):
                shown = set(self.grid.view) if self.grid.narrowed_by and span[2] else range(last)
                if rows := [row for row in range(first - 1, last) if row in shown]:
                    return rows
        if not self.is_named or (span and self._position_of(word) is None):
            raise ConfiaError(message("Give a row number from 1 to {count}.", count=len(self.rows)))
        return self.row_named(word.removeprefix("#") if self._position_of(word) is None else word)

    def rows_named(self, word: str) -> list[int]:
        """For E: a name comes first, where rows have names."""
        if self.is_named and (self._position_of(word) is not None or word.isdecimal()):
            return self.row_named(word)
        return self.rows_numbered(word)

    def described(self, rows: Sequence[int]) -> str:
        names = [self.spec.name_of(self.rows[row]) for row in rows[: _MOST_NAMED + 1]]
        if len(rows) > 1:
            return _("{count} rows: {names}", count=len(rows), names=first_few(names, _MOST_NAMED, " "))
        known = self.opened.stored.editor.lookup(TOPOLOGY.key, "id") if self.holds_elements else {}
        if element := known.get((names[0],)):
            return _(
                "Row {row}: element {name} ({type})",
                row=rows[0] + 1,
                name=names[0],
                type=TOPOLOGY.type_of(element),
            )
        return _("Row {row}: {name}", row=rows[0] + 1, name=names[0])
