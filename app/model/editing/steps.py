"""A step: the changes that one command makes to a case's rows, and how it is told."""

from collections.abc import Iterable
from typing import NamedTuple

from confia.locale import Message, message
from confia.model.case import Kind
from confia.model.editing.typed_rows import SKIP, row_line
from confia.model.fields import show_written
from confia.model.tables import Row

_LONGEST_SHOWN = 60


class Change(NamedTuple):
    """An insertion has no `before`, and a deletion no `after`."""

    table: str
    position: int
    before: Row | None
    after: Row | None

    def reversed(self) -> "Change":
        return Change(self.table, self.position, self.after, self.before)


class Step(list[Change]):
    def __init__(self, changes: Iterable[Change] = (), label: Message | None = None) -> None:
        super().__init__(changes)
        self.label = label

    def reversed(self) -> "Step":
        return Step((change.reversed() for change in self[::-1]), self.label)


def label_of(schema: Kind, changes: list[Change]) -> Message:
    """Goes by the table that was changed first; the rest mostly follows from that."""
    spec, (_key, _position, before, after) = schema.table(changes[0].table), changes[0]
    table, count = Message(spec.label), sum(change.table == spec.key for change in changes)
    if count > 1:
        return message("{table}, rows changed: {count}", table=table, count=count)
    if before is None or after is None:
        row = row_line(spec, before or after or ())[:_LONGEST_SHOWN]
        if before is None:
            return message("{table}, added: {row}", table=table, row=row)
        return message("{table}, deleted: {row}", table=table, row=row)
    column, old, new = next(c for c in zip(spec.columns, before, after, strict=True) if c[1] != c[2])
    if column.is_numeric:
        old, new = show_written(old), show_written(new)
    return message(
        "{name}, {column}: {old} → {new}",
        name=spec.name_of(before)[:_LONGEST_SHOWN],
        column=Message(column.label),
        old=old[:_LONGEST_SHOWN] or SKIP,
        new=new[:_LONGEST_SHOWN] or SKIP,
    )
