"""Gives drawn parts their places and lengths, and those without node names their nodes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from confia.engine.arrays import Floats
from confia.locale import N_, message
from confia.model import geodesy
from confia.model.distribution.element_types import LINE_TYPES
from confia.storage.formats.networks.maps.nearness import groups, touches
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.neutral.network import (
    Device,
    Load,
    Network,
    Part,
    Point,
    Section,
    Source,
)

# A loose end this many times the tolerance from another line may be meant to touch it.
_GAP_FACTOR = 5

_GAPS = N_(
    "Loose ends and points that stop just short of a line ({count}): {places}. If they should touch it, "
    "raise --snap-m."
)
_SPLIT = N_("Lines split where a point or an end touches them in mid-span ({count}): {places}.")


@dataclass(slots=True)
class Drawn:
    part: Section | Device | Load | Source
    vertices: Sequence[Point]
    crs: str


class Drawing:
    """All the vertices in one array. The case keeps the layers' system, if they share one that has a code."""

    def __init__(self, drawn: Sequence[Drawn], network: Network, findings: Findings) -> None:
        self._drawn, self._network, self._findings = drawn, network, findings
        counts = np.array([len(each.vertices) for each in drawn], np.int64)
        self._last = np.cumsum(counts) - 1
        self._first = self._last - counts + 1
        self._owner = np.repeat(np.arange(len(drawn)), counts)
        self._xy = np.array([vertex for each in drawn for vertex in each.vertices], float).reshape(-1, 2)
        if (degrees := self._degrees()) is None:
            self._plane, steps = self._xy, np.hypot(*np.diff(self._xy, axis=0).T)
        else:
            self._plane, steps = geodesy.on_a_plane(degrees), geodesy.distances_m(degrees[:-1], degrees[1:])
        steps[self._last[:-1]] = 0
        # Of each vertex, the metres along all the lines up to it.
        self._along = np.append(0, np.cumsum(steps))
        lengths = (self._along[self._last] - self._along[self._first]) / 1000
        for each, km in zip(drawn, lengths.round(9).tolist(), strict=True):
            if isinstance(each.part, Section) and not each.part.length_km:
                each.part.length_km = km

    def _degrees(self) -> Floats | None:
        systems = list(dict.fromkeys(each.crs for each in self._drawn))
        known = next(filter(None, systems), "")
        if not known and (known := geodesy.guessed_crs(self._xy)):
            text = message("The coordinate system is not given. Longitude and latitude were assumed.")
            self._findings.log.assume(text)
        degrees = np.empty_like(self._xy)
        for crs in systems:
            own = np.array([each.crs == crs for each in self._drawn])[self._owner]
            if (found := geodesy.in_degrees(self._xy[own], crs or known)) is None:
                text = message("The coordinate system is not known. Its unit was taken as the metre.")
                self._findings.log.assume(text)
                return None
            degrees[own] = found
        self._network.crs = known
        if len({crs or known for crs in systems}) > 1 or not known.startswith("EPSG:"):
            self._xy, self._network.crs = degrees, geodesy.LONGITUDE_LATITUDE
        return degrees

    def place(self, within_m: float) -> None:
        """For sections that name their nodes. A point that names none is at the nearest, if one is near."""
        points, xy = self._network.points, list(map(tuple, self._xy.tolist()))
        lines, loose, nodes = [], [], []
        drawn_at: defaultdict[str, list[tuple[Part, Point, Point]]] = defaultdict(list)
        for each, first, last in zip(self._drawn, self._first.tolist(), self._last.tolist(), strict=True):
            if isinstance(part := each.part, Section):
                lines.append((part, first, last))
                for node in (part.one, part.other):
                    drawn_at[node].append((part, xy[first], xy[last]))
            elif part.node:
                drawn_at[part.node].append((part, xy[first], xy[first]))
                nodes.append((part.node, first))
            else:
                loose.append((part, first))

        def miss(line: Section, node: str, end: Point) -> float:
            others = (point for other, *ends in drawn_at[node][:4] if other is not line for point in ends)
            return min((abs(x - end[0]) + abs(y - end[1]) for x, y in others), default=0)

        for line, first, last in sorted(lines, key=lambda each: each[1] == each[2]):
            start, end, line.via = xy[first], xy[last], xy[first + 1 : last]
            forward = miss(line, line.one, start) + miss(line, line.other, end)
            if forward and miss(line, line.one, end) + miss(line, line.other, start) < forward:
                # It is drawn from the other end.
                start, end, line.via, first, last = end, start, line.via[::-1], last, first
            nodes += (line.one, first), (line.other, last)
            points.setdefault(line.one, start)
            points.setdefault(line.other, end)
        for node, parts in drawn_at.items():
            points.setdefault(node, parts[0][1])
        ends = self._plane[[vertex for _, vertex in nodes] if loose else []]
        near = touches(self._plane[[vertex for _, vertex in loose]], ends, ends, within_m)
        for at in np.argsort(-near.distance, kind="stable").tolist():
            loose[near.point[at]][0].node = nodes[near.span[at]][0]

    def snap(self, within_m: float) -> None:
        """Ends and points within this distance are one node, and one that touches a line splits it."""
        network, count = self._network, len(self._drawn)
        network.is_snapped = True
        ends = np.append(self._first, self._last)
        # A node is known by the first of its vertices.
        node_of = ends[groups(self._plane[ends], within_m)]
        nodes = np.unique(node_of)
        names = {vertex: f"n{number}" for number, vertex in enumerate(nodes.tolist(), 1)}
        network.points.update(zip(names.values(), map(tuple, self._xy[nodes].tolist()), strict=True))
        spans = np.flatnonzero(self._owner[:-1] == self._owner[1:])
        near = touches(self._plane[nodes], self._plane[spans], self._plane[spans + 1], within_m * _GAP_FACTOR)
        node, span = nodes[near.point], spans[near.span]
        line = self._owner[span]
        is_foreign = (node_of[line] != node) & (node_of[line + count] != node)
        metres = self._along[span] + near.share * (self._along[span + 1] - self._along[span])
        # A node splits the nearest line only: two circuits may run side by side.
        order = np.flatnonzero(is_foreign)[np.argsort(near.distance[is_foreign], kind="stable")]
        nearest = order[np.unique(node[order], return_index=True)[1]]
        is_line = self._last > self._first
        degree = np.bincount(node_of[np.tile(is_line, 2)], minlength=len(self._xy))
        is_touch = near.distance[nearest] <= within_m
        cuts: defaultdict[int, list[tuple[float, str]]] = defaultdict(list)
        for at in nearest[is_touch].tolist():
            cuts[int(line[at])].append((float(metres[at]), names[int(node[at])]))
        nodes_at = node_of.reshape(2, -1).T.tolist()
        for at, (each, (start, end)) in enumerate(zip(self._drawn, nodes_at, strict=True)):
            if isinstance(each.part, Section):
                each.part.one, each.part.other = names[start], names[end]
                self._cut(each.part, at, sorted(cuts.get(at, ())))
            else:
                each.part.node = names[start]
        for at in nearest[~is_touch & (degree[node[nearest]] < 2)].tolist():
            own = self._owner[node[at]]
            # A short spur is near the line that it leaves.
            if not is_line[own] or not {*nodes_at[own]} & {*nodes_at[line[at]]}:
                self._findings.warn(_GAPS, self._drawn[own].part, f"{near.distance[at]:.2g} m")

    def _cut(self, line: Section, at: int, cuts: list[tuple[float, str]]) -> None:
        first, last = self._first[at], self._last[at]
        if last - first > 1:
            line.via = list(map(tuple, self._xy[first + 1 : last].tolist()))
        if not cuts or line.type not in LINE_TYPES:
            return
        self._findings.note(_SPLIT, line)
        along, whole = self._along[first : last + 1].tolist(), replace(line)
        stops = [(along[0], line.one), *cuts, (along[-1], line.other)]
        for number, ((start, one), (end, other)) in enumerate(pairwise(stops), 1):
            piece = line if number == 1 else replace(whole, id=whole.id and f"{whole.id}.{number}")
            piece.one, piece.other = one, other
            piece.length_km = (whole.length_km or 0) * (end - start) / (along[-1] - along[0] or 1) or 1e-9
            piece.via = [bend for bend, m in zip(whole.via, along[1:-1], strict=True) if start < m < end]
            if number > 1:
                piece.is_open, piece.protection = False, ()
                self._network.sections.append(piece)
