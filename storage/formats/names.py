"""Ids and names, rid of what spreadsheets do to those that look like numbers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Set
from functools import cached_property

from confia.model.fields import Type
from confia.model.tables import Column
from confia.storage.formats.grid import DASHES, tidy, verbatim

_UNTOUCHED = re.compile(r"[A-Za-z][\w-]*|[1-9]\d*", re.ASCII)
# Not 1.000, which may be a thousand.
_WHOLE = re.compile(r"(0|[1-9]\d*)[.,]00?", re.ASCII)
_DOTTED = re.compile(r"\d+\.\d*[1-9]\d*", re.ASCII)
_NUMERAL = re.compile(r"(\d+)(?:[.,]00?)?", re.ASCII)
# How some programs keep a spreadsheet from dropping leading zeros.
_GUARDED = re.compile(r'="([\d.]+)"')


def without_decimals(text: str) -> str:
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text


def _numeral(name: str) -> str | None:
    return parts[1].lstrip("0") if (parts := _NUMERAL.fullmatch(name)) else None


class NameColumn:
    """`targets` are the names that the column may refer to, if they are known."""

    def __init__(self, column: Column, cells: Set[str], targets: Set[str] | None, is_unique: bool) -> None:
        self.column = column
        self.targets = targets or frozenset()
        # A name as written and as read, where more than decimals were at stake.
        self.relinked: dict[str, str] = {}
        odd = [cell for cell in cells if not _UNTOUCHED.fullmatch(cell)]
        texts = {tidy(cell) for cell in odd}
        # Beside 1.1, or beside another element called 1, the name 1.0 is meant as it stands.
        self._keeps_decimals = any(map(_DOTTED.fullmatch, texts)) or (
            is_unique and any(without_decimals(text) in cells for text in texts if _WHOLE.fullmatch(text))
        )
        if targets:
            odd += filter(str.isdigit, cells - targets)
        self.changes = {cell: text for cell in odd if (text := self._read(cell)) != cell}

    @cached_property
    def _by_numeral(self) -> dict[str | None, str]:
        numerals = {name: _numeral(name) for name in self.targets}
        counts = Counter(numerals.values())
        return {numeral: name for name, numeral in numerals.items() if numeral and counts[numeral] == 1}

    def _name(self, text: str) -> str:
        if text in self.targets:
            return text
        if text in DASHES and not self.column.required and self.column.type is not Type.TEXT:
            return ""
        whole = without_decimals(text)
        if whole in self.targets or (
            whole == "0" and (self.column.zero_is_none or self.column.type is Type.IDS)
        ):
            return whole
        if target := self._by_numeral.get(_numeral(text)):
            self.relinked[text] = target
            return target
        return text if self._keeps_decimals else whole

    def _read(self, cell: str) -> str:
        if (kept := verbatim(cell.strip(), is_name=True)) is not None:
            return kept
        text = unicodedata.normalize("NFC", tidy(cell))
        if guarded := _GUARDED.fullmatch(text):
            return guarded[1]
        if self.column.type is not Type.IDS:
            return self.column.clean(self._name(text))
        parts = [
            part
            for word in text.split()
            for part in ([word] if word in self.targets else re.split("[,;]", word))
        ]
        names = (self._name(part) for part in parts if part.strip("0"))
        return self.column.clean(" ".join(names))
