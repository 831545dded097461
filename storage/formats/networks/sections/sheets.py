"""A CSV file, a sheet of a workbook or a map layer, with its columns known by their headings."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from confia.model.fields import Type, fold
from confia.model.tables import TableSpec
from confia.storage.formats.cells.grid import EXACT, Grid, tidy
from confia.storage.formats.import_log import ImportLog
from confia.storage.formats.networks.maps.layers import Layer
from confia.storage.formats.networks.maps.shapes import Shape
from confia.storage.formats.networks.sections.profile import Layout
from confia.storage.formats.networks.sections.tables import STATE_KEYS, TABLES
from confia.storage.formats.tables.data_rows import lay_out
from confia.storage.formats.tables.heading_row import SEARCHED_ROWS, score
from confia.storage.formats.tables.spellings import Match, matches, name_and_unit, squash
from confia.storage.formats.values.raw_table import RawTable
from confia.storage.formats.values.units import factor, words

_PREVIEW_ROWS = 4
# Follows a heading that has lost its column to another, so that it is not understood.
_PASSED_OVER = " bis"


def _cell(value: object) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}" if math.isfinite(value) else ""
        return EXACT + text if "." in text else text
    return "" if value is None else str(value).encode(errors="replace").decode()


def _with_unit(spec: TableSpec, key: str, heading: str) -> str:
    """A company's LONG_M or Largo (m) keeps its unit when it is said to be the length."""
    column = matches(spec, key)[0].column
    unit = name_and_unit(heading)[1] or "".join(words(heading)[-1:])
    is_bare = not matches(spec, key)[0].unit and column.type is Type.NUMBER and column.unit
    return f"{column.key} ({unit})" if is_bare and factor(unit, column.unit) else key


@dataclass
class Found:
    """A column of a sheet."""

    at: int
    # The heading under which the readers of tables understand it.
    heading: str
    match: Match


class Sheet:
    """It is read only when it is first looked into."""

    def __init__(
        self,
        name: str,
        read: Callable[[ImportLog], Grid | Layer],
        layout: Layout,
        is_beside: bool,
        is_layer: bool = False,
    ) -> None:
        self.name, self._read, self._layout, self.is_layer = name, read, layout, is_layer
        # It merely lies in the folder of the file that was named, so it counts only by its name.
        self.is_beside = is_beside
        # Its notes join those of the import only if the sheet is used.
        self.log = ImportLog()

    @cached_property
    def content(self) -> Grid | Layer:
        return self._read(self.log)

    @cached_property
    def source(self) -> str:
        return self.content.source if isinstance(self.content, Grid) else self.name

    @property
    def shapes(self) -> Sequence[Shape]:
        return self.content.shapes if isinstance(self.content, Layer) else ()

    @cached_property
    def has_lines(self) -> bool:
        return any(len(run) > 1 for shape in self.shapes for run in shape)

    @cached_property
    def has_points(self) -> bool:
        return any(self.shapes) and not self.has_lines

    @cached_property
    def _heading_row(self) -> int:
        """The row with most headings that are known or given; else the first that is as full as any."""
        assert isinstance(self.content, Grid)
        given = {fold(heading) for pairs in self._layout.columns.values() for _, heading in pairs} - {""}

        def merit(row: Sequence[str]) -> tuple[int, int]:
            known = max(score(spec, row) for spec in TABLES.values())
            named = sum(fold(tidy(cell)) in given for cell in row[:200])
            texts = sum(any(map(str.isalpha, cell)) for cell in set(row[:200]))
            return named, texts + known if texts > 1 else 0

        rows = self.content.rows[:SEARCHED_ROWS]
        return max(range(len(rows)), key=lambda at: merit(rows[at]), default=0)

    @cached_property
    def preview(self) -> list[list[str]]:
        return self.preview_from(0)

    def preview_from(self, row: int) -> list[list[str]]:
        """The headings, and a few rows from this one on."""
        if isinstance(content := self.content, Grid):
            at = self._heading_row
            rows = [*content.rows[at : at + 1], *content.rows[max(at + 1, row - 1) :][:_PREVIEW_ROWS]]
            return [[tidy(cell) for cell in cells[:200]] for cells in rows] or [[]]
        at = content.rows.index(row) if row else 0
        columns = (values[at : at + _PREVIEW_ROWS] for values in content.columns.values())
        return [
            list(content.columns),
            *([tidy(_cell(v)) for v in cells] for cells in zip(*columns, strict=True)),
        ]

    def columns(self, spec: TableSpec) -> dict[str, Found]:
        """By key. What the user gave comes first; among the other headings, the more proper."""
        headings, found = self.preview[0], dict[str, Found]()
        positions = {fold(heading): at for at, heading in reversed(list(enumerate(headings)))}
        absent = set()
        for key, heading in self._layout.columns.get(spec.key, ()):
            own = matches(spec, key)[0].column.key
            if own in found and own in STATE_KEYS:
                key = own = next((each for each in STATE_KEYS[3:] if each not in found), own)
            if not heading:
                absent.add(own)
            elif (at := positions.get(fold(heading))) is not None:
                understood = _with_unit(spec, key, heading)
                found[own] = Found(at, understood, matches(spec, understood)[0])
        taken = {each.at for each in found.values()}
        others = [Found(at, text, m) for at, text in enumerate(headings) for m in matches(spec, text)[:1]]
        for each in sorted(others, key=_rank):
            if each.at not in taken and each.match.column.key not in absent:
                found.setdefault(each.match.column.key, each)
        return found

    def table(self, spec: TableSpec) -> RawTable:
        found = self.columns(spec)
        if isinstance(content := self.content, Layer):
            values = list(content.columns.values())
            cells = {key: list(map(_cell, values[each.at])) for key, each in found.items()}
            factors = {key: each.match.factor for key, each in found.items() if each.match.factor}
            factors = {key: size for key, size in factors.items() if size != 1}
            return RawTable(spec, self.name, "", content.rows, cells, factors)
        at, understood = self._heading_row, {each.at: each.heading for each in found.values()}
        headings = [
            understood.get(place, cell + _PASSED_OVER * bool(matches(spec, tidy(cell))))
            for place, cell in enumerate(content.rows[at])
        ]
        rows = [*[list[str]() for _ in range(at)], headings, *content.rows[at + 1 :]]
        return lay_out(spec, replace(content, rows=rows), self.log, has_spare_columns=True)


def _rank(found: Found) -> tuple[bool, int]:
    spellings, name = list(map(squash, found.match.column.spellings)), squash(found.heading)
    return not found.match.is_proper, spellings.index(name) if name in spellings else 0
