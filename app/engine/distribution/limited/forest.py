"""An outage area as a forest, for the dynamic programme.

A radial area is one already. Ties within the area join its islands as far as they close no loop. The other
ties stay open, and the quickest device of each closed loop is left out.
"""

from typing import NamedTuple

from confia.engine.arrays import NONE
from confia.engine.distribution.limited.area import LIVE, OutageArea


class Branch(NamedTuple):
    """From a group to one of its children. The edges lead down to the child, and up from it."""

    child: int
    down: int
    up: int


class Forest:
    def __init__(self, area: OutageArea, pairs: list[tuple[int, int]]) -> None:
        """Of the pairs of opposite edges, each is taken unless those before it join its ends already."""
        self.left_out: list[tuple[int, int]] = []
        part, around = list(range(len(area))), [list[Branch]() for _ in range(len(area))]

        def part_of(group: int) -> int:
            while part[group] != group:
                part[group] = part[part[group]]
                group = part[group]
            return group

        for there, back in pairs:
            one, other = area.edges[there].source, area.edges[there].target
            if part_of(one) == part_of(other):
                self.left_out.append((there, back))
                continue
            part[part_of(other)] = part_of(one)
            around[one].append(Branch(other, there, back))
            around[other].append(Branch(one, back, there))
        # By group: all its branches, whichever way the tree hangs.
        self.around = around
        # Each tree hangs from a group that an entry feeds. A tree without one is left out.
        self.roots = list(
            {part_of(area.edges[e].target): area.edges[e].target for e in area.entries}.values()
        )
        self.children: dict[int, list[Branch]] = {root: around[root] for root in self.roots}
        waiting = self.roots.copy()
        for group in waiting:
            for child, _, _ in self.children[group]:
                self.children[child] = [each for each in around[child] if each.child != group]
                waiting.append(child)


def forests_of(area: OutageArea, most: int) -> list[Forest]:
    """The first prefers the quickest ties. Each other one has a tie between islands that the first lacks."""
    devices, ties = _opposite_edges(area)
    forests = [Forest(area, devices + ties)]
    if forests[0].left_out and most > 1:
        for tie in ties:
            if tie in forests[0].left_out and len(forests) < most:
                forest = Forest(area, [*devices, tie, *(other for other in ties if other != tie)])
                if tie not in forest.left_out:
                    forests.append(forest)
    return forests


def quickest_forest(area: OutageArea) -> Forest:
    """It has the route by which each group can be fed soonest, were there no limits."""
    devices, ties = _opposite_edges(area)
    return Forest(area, sorted(devices + ties, key=lambda pair: _usable_h(area, pair[0])))


def _usable_h(area: OutageArea, number: int) -> float:
    edge = area.edges[number]
    return max(area.since_h[edge.source], area.since_h[edge.target], 0 if edge.link == NONE else edge.ready_h)


def _opposite_edges(area: OutageArea) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """Those of the devices, slowest first; and those of the ties within the area, quickest first."""
    edges = area.edges
    # The two edges of a device come one after the other, and the two links of a tie are 2k and 2k + 1.
    devices = [(at, at + 1) for at in range(0, len(edges), 2) if edges[at].link == NONE]
    inner = {edge.link: at for at, edge in enumerate(edges) if edge.link != NONE and edge.source != LIVE}
    ties = [(at, inner[link + 1]) for link, at in inner.items() if link % 2 == 0]
    devices.sort(key=lambda pair: -edges[pair[0]].ready_h)
    ties.sort(key=lambda pair: _usable_h(area, pair[0]))
    return devices, ties
