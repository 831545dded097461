"""Typed and pasted lines on their way into a table. None is dropped unless the user clears it."""

from contextlib import suppress

from confia.model.problems import ConfiaError, DataError
from confia.model.tables import TableSpec
from confia.model.typed_rows import heading_keys, read_row, row_line, under_headings
from confia.screens.editing.open_case import OpenCase


class RowEntry:
    def __init__(self, opened: OpenCase, spec: TableSpec) -> None:
        self._opened, self._spec = opened, spec
        self._stored = opened.stored.drafts(spec.key)
        # Lines that wait their turn on the input line, with the reasons for which they were refused.
        self.waiting = [(line, "") for line in self._stored]

    def as_typed(self, line: str) -> str:
        if "\t" in line.strip():
            with suppress(DataError):
                return row_line(self._spec, read_row(self._spec, line))
        return line.replace("\t", " ")

    def add(self, line: str) -> int:
        """A case that edits a borrowed table takes its own copy of it first."""
        with self._opened.editing() as editor, editor.step():
            if self._opened.borrows(self._spec):
                editor.replace_tables({self._spec.key: self._opened.general[self._spec.key]})
            return editor.add_row(self._spec, read_row(self._spec, line))

    def add_many(self, lines: list[str]) -> list[int]:
        """One step. Returns where the good rows went; the others wait."""
        lines = [line for line in lines if line.strip()]
        if lines and (keys := heading_keys(self._spec, lines[0])):
            lines = [under_headings(self._spec, keys, line) for line in lines[1:]]
        positions, refused = [], []
        try:
            with self._opened.editing() as editor, editor.step():
                for line in lines:
                    try:
                        positions.append(self.add(line))
                    except DataError as error:
                        refused.append((self.as_typed(line), str(error)))
        except ConfiaError as error:
            positions, refused = [], [(self.as_typed(line), str(error)) for line in lines]
        self.waiting += refused
        return positions

    def keep(self, typed: str) -> None:
        """Stores what is not accepted yet, so that it is there when the table is next opened."""
        lines = [line for line in (typed, *(line for line, _reason in self.waiting)) if line.strip()]
        if lines != self._stored:
            # If the workspace cannot be written, the refusal on screen has said so.
            with suppress(ConfiaError):
                self._opened.stored.keep_drafts(self._spec.key, lines)
                self._stored = lines
