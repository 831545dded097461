"""The declarations from which grids, typed rows, readers, validation and reference docs follow."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Literal

from confia.locale import Message, joined
from confia.model.fields import Field, Type

# What a spreadsheet holds under its headings.
MAX_ROWS = 1_048_575

# Cells are text in the order of the table's columns, "" when empty, so a bad value is kept until mended.
Row = tuple[str, ...]

# Given a row whose cells are each acceptable, yields (column key, what is wrong).
RowRule = Callable[[Mapping[str, str]], Iterable[tuple[str, Message]]]


@dataclass(frozen=True)
class Reference:
    """A column's values name rows of another table, or of its own."""

    table: str
    column: str
    # Of the target's type column: the types that may be named (all, if empty), and those that must be.
    allowed: tuple[str, ...] = ()
    needed: tuple[str, ...] = ()
    # Catalogue key with {value}, {type} and {allowed}, for a target that is not allowed.
    wrong_type: str = ""
    # Catalogue key with {name}, for a row that may not name itself.
    names_itself: str = ""
    # A typed row may name a target that is not entered yet.
    forward: bool = False
    # If not, the reference serves only for completion, and to follow a renaming.
    must_exist: bool = True
    # A text that stands for any target, unless one has that very name.
    wildcard: str = ""
    # What deleting the target does to a row that names it.
    on_delete: Literal["refuse", "drop row", "clear"] = "refuse"


@dataclass(frozen=True, kw_only=True)
class Column(Field):
    required: bool = True
    # In a typed row it takes a value only as key=value, so that one value too many is still refused.
    by_name: bool = False
    # A greater value is allowed, but is more likely in another unit: it draws a warning.
    usual_most: float | None = None
    # Further headings that files may use, besides the key and the label in each language.
    spellings: tuple[str, ...] = ()
    refers: Reference | None = None

    def _offered(self) -> Message | str:
        """Where the codes are English words, the user's language is accepted too, and is shown instead."""
        if not self.choices[0].code.islower():
            return super()._offered()
        return joined(Message(choice.label) for choice in self.choices) or ""


@dataclass(frozen=True, kw_only=True)
class TableSpec:
    key: str
    label: str
    help: str
    columns: tuple[Column, ...]
    # The columns that identify a row; no two rows may agree in all of them.
    unique: tuple[str, ...] = ()
    # Asked for in turn when a new case is built.
    basic: bool = True
    # No calculation depends on all of it, so its problems are warnings, told only by what reads it.
    advisory: bool = False
    # A row as it would be typed: "-" skips a value, and key=value names one.
    example: str = ""
    type_column: str | None = None
    row_rule: RowRule | None = None
    # (name column, value column): files hold one column of values for each name.
    spread: tuple[str, str] | None = None
    # Further file and sheet names, besides the key and the label in each language.
    spellings: tuple[str, ...] = ()

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return tuple(column.key for column in self.columns)

    def position(self, key: str) -> int:
        return self.keys.index(key)

    def column(self, key: str) -> Column:
        return self.columns[self.position(key)]

    @property
    def id_column(self) -> Column:
        """The first: it says what the row is about, such as an element or an area."""
        return self.columns[0]

    @property
    def value_columns(self) -> tuple[Column, ...]:
        """All but the id column."""
        return self.columns[1:]

    @cached_property
    def keys_after_list(self) -> set[str]:
        """The optional columns that follow a list of ids. A value in their place would join the list."""
        lists = [at for at, column in enumerate(self.columns) if column.type is Type.IDS]
        return {c.key for c in self.columns[lists[0] + 1 :] if not c.required} if lists else set()

    def is_typed_by_name(self, column: Column) -> bool:
        """Whether a typed row gives its value as key=value, and not in its turn."""
        return column.by_name or column.key in self.keys_after_list

    def row(self, **cells: str) -> Row:
        """A row from some of its cells."""
        if unknown := cells.keys() - self.keys:
            raise KeyError(*unknown)
        return tuple(cells.get(key, "") for key in self.keys)

    def cell(self, row: Row, key: str) -> str:
        return row[self.position(key)]

    @cached_property
    def id_of(self) -> Callable[[Row], str]:
        """A row's cell in the id column."""
        return itemgetter(self.position(self.id_column.key))

    def has_values(self, row: Row) -> bool:
        """Whether any cell is filled besides the id."""
        return any(row[1:])

    def by_id(self, rows: Iterable[Row]) -> dict[str, Row]:
        """Of several rows with one id, the last."""
        return {self.id_of(row): row for row in rows}

    def by_column(self, row: Row) -> dict[str, str]:
        return dict(zip(self.keys, row, strict=True))

    def with_cells(self, row: Row, /, **cells: str) -> Row:
        """A copy of the row with these cells changed, and all the others kept."""
        changed = list(row)
        for key, text in cells.items():
            changed[self.position(key)] = text
        return tuple(changed)

    @cached_property
    def identity(self) -> Callable[[Row], object]:
        """What makes a row unique: one cell, or a tuple of them."""
        return itemgetter(*map(self.position, self.unique or self.keys))

    def type_of(self, row: Row) -> str:
        return self.cell(row, self.type_column) if self.type_column else ""

    def name_of(self, row: Row) -> str:
        return " ".join(self.cell(row, key) for key in self.unique or [self.id_column.key]).strip()
