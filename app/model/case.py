"""A case: named tables of one kind."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from operator import itemgetter

from confia.locale import Message
from confia.model.tables import Kind, Row


@dataclass(repr=False)
class Case:
    schema: Kind
    name: str
    # Every table of the kind is present; one that the case does not use is empty.
    rows: dict[str, list[Row]] = field(default_factory=dict)
    # What was assumed when the case was imported; repeated in its results.
    notes: tuple[Message, ...] = ()

    def __post_init__(self) -> None:
        self.rows = {spec.key: self.rows.get(spec.key, []) for spec in self.schema.tables}

    def __repr__(self) -> str:
        return f"<{self.kind} case {self.name!r}>"

    @property
    def kind(self) -> str:
        return self.schema.key

    def cells(self, table: str, column: str) -> list[str]:
        position = self.schema.table(table).position(column)
        return list(map(itemgetter(position), self.rows[table]))

    def with_tables(self, tables: Mapping[str, list[Row]]) -> "Case":
        """An independent copy in which these tables replace its own."""
        return replace(self, rows={key: list(rows) for key, rows in {**self.rows, **tables}.items()})

    def completed(self, general: Mapping[str, list[Row]] | None = None) -> "Case":
        """A copy whose empty tables are filled from the general ones (by default, those of the kind)."""
        tables = {**self.schema.general, **(general or {})}
        return self.with_tables({key: tables[key] for key in self.schema.general if not self.rows[key]})
