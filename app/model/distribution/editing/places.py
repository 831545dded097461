"""What edits do to the coordinates. A cell that cannot be read counts as not given."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate

from confia.model.distribution.circuit_tree import Node
from confia.model.distribution.editing.elements import set_rows
from confia.model.distribution.tables import COORDINATES
from confia.model.editing.editor import Editor
from confia.model.fields import number_text, to_number
from confia.model.geodesy import span_lengths
from confia.model.tables import Row

Point = tuple[float, float]


def _points(text: str) -> list[Point]:
    numbers = [to_number(word) for word in text.replace(";", " ").split()]
    if len(numbers) % 2 or not all(map(math.isfinite, numbers)):
        return []
    return list(zip(numbers[::2], numbers[1::2], strict=True))


class Places:
    """Reads the coordinates as they were when it was made."""

    def __init__(self, editor: Editor) -> None:
        self._editor, self._rows = editor, dict(editor.lookup(COORDINATES.key, "id"))
        self._crs = next(filter(None, editor.case.cells(COORDINATES.key, "crs")), "")

    def _route(self, node: Node) -> list[Point]:
        """The bends, then the output; nothing for an element without a row."""
        if (row := self._rows.get((node.id,))) is None:
            return []
        cells = COORDINATES.by_column(row)
        output = _points(f"{cells['x']} {cells['y']}")
        return [*_points(cells["via"]), *output] if output else []

    def _output(self, node: Node | None) -> Point | None:
        routes = map(self._route, node.route_to_source() if node and self._rows else ())
        return next((route[-1] for route in routes if route), None)

    def _row(self, name: str, route: Sequence[Point]) -> Row | None:
        if not route:
            return None
        *bends, (x, y) = [(number_text(x), number_text(y)) for x, y in route]
        row = self._rows.get((name,)) or COORDINATES.row(id=name)
        return COORDINATES.with_cells(row, x=x, y=y, via="; ".join(map(" ".join, bends)))

    def _set(self, routes: Mapping[str, Sequence[Point]]) -> None:
        set_rows(self._editor, COORDINATES, {name: self._row(name, route) for name, route in routes.items()})
        self.keep_system()

    def keep_system(self) -> None:
        """The row that named the coordinate system may be gone."""
        cells = self._editor.case.cells(COORDINATES.key, "crs")
        if cells and self._crs and not any(cells):
            self._editor.set_cell(COORDINATES, 0, COORDINATES.column("crs"), self._crs)

    def split(self, line: Node, far_part: str, share: float) -> None:
        route, start = self._route(line), self._output(line.parent)
        if not route:
            return
        path = [start or route[0], *route]
        along = [0, *accumulate(span_lengths(path, self._crs))]
        wanted = share * along[-1]
        at = next(at for at in range(1, len(path)) if along[at] >= wanted)
        part = (wanted - along[at - 1]) / ((along[at] - along[at - 1]) or 1)
        (x0, y0), (x1, y1) = path[at - 1 : at + 1]
        self._set(
            {line.id: [*path[1:at], (x0 + part * (x1 - x0), y0 + part * (y1 - y0))], far_part: path[at:]}
        )

    def take_out(self, node: Node) -> None:
        """What it fed stays where it is: a line takes over its route, and anything else its place."""
        if route := self._route(node):
            self._set({child.id: route + self._route(child) for child in node.children})

    def move(self, head: Node) -> None:
        """The lateral stays where it is. Only the way to its head is new."""
        if route := self._route(head):
            self._set({head.id: route[-1:]})

    def copy(self, head: Node, feeder: Node, copies: Mapping[Node, str]) -> None:
        old, new = self._output(head.parent), self._output(feeder)
        if old and new:
            east, north = new[0] - old[0], new[1] - old[1]
            self._set(
                {name: [(x + east, y + north) for x, y in self._route(n)] for n, name in copies.items()}
            )

    def reverse(self, tie: Node, path: Sequence[Node]) -> None:
        """The path runs from the tie's end towards the old source, and now carries power that way."""
        if not (end := self._output(path[0])):
            return
        routes = {tie.id: [end]}
        for node in path:
            if route := self._route(node):
                routes[node.id] = [*route[-2::-1], self._output(node.parent) or route[0]]
        self._set(routes)
