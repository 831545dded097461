"""Typed and pasted lines on their way into a table. None is dropped unless the user clears it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from confia.locale import Message, _
from confia.model.distribution.editing.elements import add_with_details, set_details
from confia.model.distribution.tables import TOPOLOGY
from confia.model.editing.names import Misspelt
from confia.model.editing.typed_rows import read_row, row_line, words
from confia.model.problems import ConfiaError, DataError
from confia.model.tables import Row, TableSpec
from confia.model.validation import cell_fault
from confia.screens.editing.open_case import OpenCase
from confia.screens.editing.typed_elements import numbered_type_doubt, parted, read_details
from confia.storage.formats.tables.pasted import has_headings, read_pasted, read_typed


class _Read(NamedTuple):
    row: Row
    # For an element: the cells that followed its type.
    details: Mapping[str, str] = {}


@dataclass
class Paste:
    """Each row comes with the line that stands for it if it is refused."""

    new: list[tuple[str, _Read]] = field(default_factory=list)
    # By the position of the row that has the same name.
    updates: dict[int, tuple[str, _Read]] = field(default_factory=dict)
    remarks: list[Message] = field(default_factory=list)


class RowEntry:
    def __init__(self, opened: OpenCase, spec: TableSpec) -> None:
        self._opened, self._spec = opened, spec
        self._stored = opened.stored.drafts(spec.key)
        # Lines that wait their turn on the input line, with the reasons for which they were refused.
        self.waiting = [(line, "") for line in self._stored]
        # Those of a paste about which a question is being asked.
        self.undecided: list[str] = []
        self._typed_over: set[str] = set()
        self._doubted: set[str] = set()

    def as_typed(self, line: str) -> str:
        if "\t" in line.strip() and not self._has_details(line):
            with suppress(DataError):
                return row_line(self._spec, read_row(self._spec, line))
        return line.replace("\t", " ")

    def _has_details(self, line: str) -> bool:
        return self._spec is TOPOLOGY and bool(parted(line)[1])

    def _read(self, line: str) -> _Read:
        own, values = parted(line) if self._spec is TOPOLOGY else (line, [])
        row = read_typed(self._spec, own)
        return _Read(row, read_details(self._spec.type_of(row), values))

    def could_be_row(self, line: str) -> bool:
        spec = self._spec
        try:
            row, _details = self._read(line)
        except DataError:
            return False
        if any(map(cell_fault, spec.columns, row)):
            return False
        if (refers := spec.id_column.refers) and refers.must_exist:
            return (spec.id_of(row),) in self._opened.stored.editor.lookup(refers.table, refers.column)
        return True

    def add(self, line: str) -> int:
        if self._spec is TOPOLOGY and line not in self._doubted and (doubt := self._doubt(line)):
            raise DataError(doubt)
        position = self._add(self._read(line), like_neighbours=True)
        # A line that was typed anew takes the place of the one that was refused.
        retyped = {other for other in self._typed_over if words(other)[:1] == words(line)[:1]}
        self.waiting = [pair for pair in self.waiting if pair[0] not in retyped]
        return position

    def _doubt(self, line: str) -> Message | None:
        if doubt := not self._has_details(line) and numbered_type_doubt(line):
            self._doubted.add(line)
        return doubt or None

    def _add(self, read: _Read, like_neighbours: bool = False) -> int:
        with self._opened.owning(self._spec) as editor:
            return (
                add_with_details(editor, *read, like_neighbours)
                if read.details
                else editor.add_row(self._spec, read.row)
            )

    def set_aside(self, line: str, reason: str) -> None:
        self.waiting.append((line, reason))
        self._typed_over.add(line)

    def sort_out(self, lines: list[str]) -> Paste:
        """Lines that cannot be read go to wait."""
        spec, paste, rows = self._spec, Paste(), self._opened.rows(self._spec)
        entries, paste.remarks = self._understood([line for line in lines if line.strip()])
        known = (
            {spec.identity(row): at for at, row in enumerate(rows) if spec.has_values(row)}
            if spec.unique
            else {}
        )
        # Where every line ends in a number, that is how these types are written.
        is_numbered = len(entries) > 1 and all(
            isinstance(e, str) and e.strip()[-1].isdigit() for e in entries
        )
        for entry in entries:
            line = self.as_typed(entry) if isinstance(entry, str) else row_line(spec, entry)
            try:
                if (
                    spec is TOPOLOGY
                    and isinstance(entry, str)
                    and not is_numbered
                    and (doubt := self._doubt(entry))
                ):
                    raise DataError(doubt)
                read = self._read(entry) if isinstance(entry, str) else _Read(entry)
            except DataError as error:
                self.waiting.append((line, str(error)))
                continue
            at = known.pop(spec.identity(read.row), None)
            if at is None:
                paste.new.append((line, read))
            elif read.details or any(
                new not in ("", old) for new, old in zip(read.row, rows[at], strict=True)
            ):
                paste.updates[at] = line, read
        return paste

    def take(self, paste: Paste) -> tuple[list[int], list[int]]:
        """One step. Returns the rows added and those updated; the lines that are refused wait."""
        added, updated, refused = [], [], list[tuple[str, ConfiaError]]()
        work = [*((None, entry) for entry in paste.new), *paste.updates.items()]
        try:
            with self._opened.editing() as editor, editor.step():
                for at, (line, read) in work:
                    try:
                        if at is None:
                            added.append(self._add(read))
                        else:
                            updated.append(self._update(at, read))
                    except DataError as error:
                        refused.append((error.mended(line) if isinstance(error, Misspelt) else line, error))
        except ConfiaError as error:
            added, updated, refused = [], [], [(line, error) for _at, (line, _read) in work]
        self.waiting += [(line, str(reason)) for line, reason in refused]
        return added, updated

    def _update(self, position: int, read: _Read) -> int:
        """An empty cell leaves the value that is there."""
        row, details = read
        with self._opened.owning(self._spec) as editor:
            for column, cell, old in zip(
                self._spec.columns, row, editor.case.rows[self._spec.key][position], strict=True
            ):
                if cell not in ("", old):
                    editor.set_cell(self._spec, position, column, cell)
            if details:
                set_details(editor, {TOPOLOGY.id_of(row): TOPOLOGY.type_of(row)}, details)
        return position

    def _understood(self, lines: list[str]) -> tuple[Sequence[str | Row], list[Message]]:
        """Cells from a spreadsheet may have headings, other units, thousands and any form of date."""
        if not lines or not all("\t" in line for line in lines):
            return lines, []
        is_headed = has_headings(self._spec, lines)
        try:
            if is_headed or not any(map(self._has_details, lines)):
                rows, log = read_pasted(self._spec, lines, _("Paste"))
                return rows, log.warnings
        except DataError as error:
            if is_headed:
                self.waiting += [(line.replace("\t", " "), str(error)) for line in lines]
                return [], []
        return lines, []

    def keep(self, typed: str) -> None:
        """Stores what is not accepted yet, so that it is there when the table is next opened."""
        lines = [
            line
            for line in (typed, *(line for line, _reason in self.waiting), *self.undecided)
            if line.strip()
        ]
        if lines != self._stored:
            # If the workspace cannot be written, the refusal on screen has said so.
            with suppress(ConfiaError):
                self._opened.stored.keep_drafts(self._spec.key, lines)
                self._stored = lines
