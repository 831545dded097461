"""A circuit drawn in braille dots, and the part of it that is in view."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from rich.text import Text

from confia.engine.arrays import Flags, Floats, Ints
from confia.locale import message
from confia.model.problems import ConfiaError
from confia.screens.reading import braille
from confia.studies.presentation.element_values import ElementValues
from confia.studies.presentation.geography import geography_of
from confia.studies.presentation.ground import round_length

_CLOSEST = 4096
# Some elements are framed with so much room round them, and no closer than this.
_FRAME_MARGIN, _CLOSEST_FRAME = 1.2, 16


class MapMark(NamedTuple):
    place: Floats
    # Without one, the character that is there is highlighted.
    symbol: str
    style: str


class MapCanvas:
    def __init__(self, elements: ElementValues) -> None:
        if (geography := geography_of(elements)) is None:
            raise ConfiaError(message("No element has coordinates, so there is no map."))
        self._types, self._geography, self.remarks = elements.tree.types, geography, geography.remarks
        # By element.
        self.is_placed, self.places = geography.counts > 0, geography.plane[geography.outputs]
        self.resize(78, 18)
        self._show_all()

    def resize(self, columns: int, rows: int) -> None:
        self._columns, self._rows = max(1, columns), max(1, rows)
        self._size = np.array([self._columns, self._rows]) * braille.DOTS

    @property
    def cell_count(self) -> int:
        return self._columns * self._rows

    def _show_all(self) -> None:
        low, high = self._geography.frame
        self._centre, self._zoom = (low + high) / 2, 1

    def frame(self, elements: Sequence[int]) -> None:
        """Comes as close as leaves all of these in view."""
        if not elements:
            return
        places = np.array(list(map(self.place, elements)))
        extent = _FRAME_MARGIN * np.ptp(places, axis=0)
        while self._zoom < _CLOSEST_FRAME and (2 * extent <= self.dot * self._size).all():
            self._centre, self._zoom = (places.min(axis=0) + places.max(axis=0)) / 2, 2 * self._zoom

    def press(self, key: str, centred: int) -> None:
        """The keys that zoom."""
        if key in ("+", "=", "-"):
            self._zoom = max(1, self._zoom // 2) if key == "-" else min(_CLOSEST, self._zoom * 2)
            self._centre = self.place(centred)
        if key == "0" or (key == "-" and self._zoom == 1):
            self._show_all()

    @property
    def dot(self) -> float:
        """The side of a dot, in the units of the plane."""
        low, high = self._geography.frame
        return float(((high - low) / self._size).max()) / self._zoom

    def in_dots(self, points: Floats) -> Floats:
        dots: Floats = (points - self._centre) / (self.dot, -self.dot) + self._size / 2
        return dots

    def cell_of(self, points: Floats) -> Floats:
        return self.in_dots(points) // braille.DOTS

    def is_in_view(self, points: Floats) -> Flags:
        dots = self.in_dots(points)
        is_inside: Flags = ((dots >= 0) & (dots < self._size)).all(axis=-1)
        return is_inside

    def place(self, element: int) -> Floats:
        return self._geography.middle(element) if self._types[element].is_line else self.places[element]

    def bring_into_view(self, element: int) -> None:
        if not self.is_in_view(self.place(element)):
            self._centre = self.place(element)

    def draw(self, levels: Ints, styles: Sequence[str], marks: Iterable[MapMark]) -> list[Text]:
        """`levels` are by element. A character has the style of its highest; the last style is for -1."""
        (firsts, owners), dots = self._geography.segments, self.in_dots(self._geography.plane)
        cells, highest = braille.drawn(
            dots[firsts], dots[firsts + 1], levels[owners], self._columns, self._rows
        )
        looks = [[styles[level] for level in row] for row in highest.tolist()]
        for place, symbol, style in marks:
            x, y = self.cell_of(place).tolist()
            if 0 <= x < self._columns and 0 <= y < self._rows:
                row, column = int(y), int(x)
                cells[row][column] = symbol or cells[row][column]
                looks[row][column] = style if symbol else f"{looks[row][column]} reverse"
        return [Text.assemble(*zip(*row, strict=True)) for row in zip(cells, looks, strict=True)]

    def scale(self) -> str:
        if not self._geography.ground.unit_m:
            return ""
        cell_m = self.dot * braille.DOTS[0]
        metres, label = round_length(20 * cell_m)
        return f"├{'─' * (round(metres / cell_m) - 1)}┤ {label}"
