"""The connections of a circuit, and the route by which power reaches each element.

Elements are given by their rows of the topology. The circuit may be unfinished.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from confia.model.columns import CaseColumns, Positions
from confia.model.distribution.element_types import SOURCE, TIE, ElementType

NO_ELEMENT = -1


@dataclass(frozen=True)
class Connections:
    """Row `fed[k]` lists row `feeder[k]` among those that it receives power from."""

    row_count: int
    feeder: Positions
    fed: Positions

    @cached_property
    def lists(self) -> list[list[int]]:
        """By row: the elements that it names, in the order written."""
        return self._grouped(self.fed, self.feeder)

    @cached_property
    def listed_by(self) -> list[list[int]]:
        """By row: the elements that name it."""
        return self._grouped(self.feeder, self.fed)

    def _grouped(self, rows: Positions, others: Positions) -> list[list[int]]:
        groups: list[list[int]] = [[] for _row in range(self.row_count)]
        for row, other in zip(rows.tolist(), others.tolist(), strict=True):
            groups[row].append(other)
        return groups


def connections_of(data: CaseColumns) -> Connections:
    """A name that is unknown, or the element's own, connects nothing."""
    cells, rows = data.texts("topology", "fed_by"), data.rows_by("topology", "id")
    # Most cells name one element, which validation has looked up already.
    single = data.rows_named("topology", "fed_by")
    if "" in rows:
        single = np.where(single == rows[""], NO_ELEMENT, single)
    several = {
        row: dict.fromkeys(cells[row].split()) for row in np.flatnonzero(single == NO_ELEMENT).tolist()
    }
    counts = np.ones(len(cells), np.intp)
    counts[list(several)] = list(map(len, several.values()))
    feeder, fed = np.repeat(single, counts), np.repeat(np.arange(len(cells)), counts)
    names = chain.from_iterable(several.values())
    feeder[feeder == NO_ELEMENT] = list(map(rows.get, names, repeat(NO_ELEMENT)))
    known = (feeder != NO_ELEMENT) & (feeder != fed)
    return Connections(len(cells), feeder[known], fed[known])


class Routes(NamedTuple):
    """Each element hangs from one other. A tie hangs from the first that it lists, if that is supplied."""

    # The sources, then the head of each part that no source reaches.
    roots: list[int]
    # By row: the neighbour through which the route arrives.
    reached_from: list[int]
    # By row: the same, unless that is a device with this element on the side of its supply. The element
    # then hangs beside the device, as opening the device does not cut it off.
    parent: list[int]


def routes_as_written(data: CaseColumns, connections: Connections) -> Routes | None:
    """The quick way, for a circuit in which each element but the ties lists just the one that feeds it."""
    is_source, is_tie = (data.is_among("topology", "type", [each.code]) for each in (SOURCE, TIE))
    counts = np.bincount(connections.fed, minlength=connections.row_count)
    is_plain = np.where(is_source, counts == 0, np.where(is_tie, counts > 0, counts == 1))
    if not is_plain.all() or is_tie[connections.feeder].any():
        return None
    first_entry = np.cumsum(counts) - counts
    first_listed = np.full(connections.row_count, NO_ELEMENT)
    first_listed[~is_source] = connections.feeder[first_entry[~is_source]]
    parent = first_listed.tolist()
    return Routes(np.flatnonzero(is_source).tolist(), parent, parent)


def traced_routes(connections: Connections, types: Sequence[ElementType], rows: Sequence[int]) -> Routes:
    """For any circuit. `rows` are the elements to be placed."""
    lists = connections.lists
    tracer = _Tracer(connections, types)
    tracer.grow_from([row for row in rows if types[row] is SOURCE])
    is_supplied = tracer.is_placed[:]
    for tie in (row for row in rows if types[row] is TIE and lists[row]):
        if is_supplied[first := lists[tie][0]] and types[first] is not TIE:
            tracer.hang(tie, first)
    stranded = [row for row in rows if not is_supplied[row]]
    heads_first = sorted(stranded, key=lambda row: not all(is_supplied[other] for other in lists[row]))
    for row in heads_first:
        if not tracer.is_placed[row]:
            tracer.grow_from([row])
    return tracer.routes


class _Tracer:
    def __init__(self, connections: Connections, types: Sequence[ElementType]) -> None:
        self._connections, self._types = connections, types
        self.routes = Routes([], [NO_ELEMENT] * len(types), [NO_ELEMENT] * len(types))
        self.is_placed = [False] * len(types)

    def grow_from(self, roots: list[int]) -> None:
        """Breadth first, and against the way that a connection is written only where nothing else leads."""
        lists, listed_by = self._connections.lists, self._connections.listed_by
        self.routes.roots.extend(roots)
        for root in roots:
            self.is_placed[root] = True
        onward, backward = deque(roots), deque[int]()
        while onward or backward:
            if onward:
                row = onward.popleft()
                if self._types[row] is TIE and self.routes.parent[row] != NO_ELEMENT:
                    continue
                neighbours = listed_by[row]
                if lists[row] != [self.routes.reached_from[row]]:
                    backward.append(row)
            else:
                row = backward.popleft()
                neighbours = lists[row]
            for neighbour in neighbours:
                if not self.is_placed[neighbour]:
                    self.hang(neighbour, row)
                    onward.append(neighbour)

    def hang(self, element: int, neighbour: int) -> None:
        above = self.routes.parent[neighbour]
        is_beside = (
            self._types[neighbour].can_be_opened
            and above != NO_ELEMENT
            and self._is_on_supply_side(element, neighbour)
        )
        self.routes.reached_from[element] = neighbour
        self.routes.parent[element] = above if is_beside else neighbour
        self.is_placed[element] = True

    def _is_on_supply_side(self, element: int, device: int) -> bool:
        """A tie touches the device's output, and so does an element that lists the device."""
        is_at_output = self._types[element] is TIE or device in self._connections.lists[element]
        supply = self.routes.reached_from[device]
        return is_at_output == meets_output(self._connections, self._types, supply, device)


def meets_output(connections: Connections, types: Sequence[ElementType], supply: int, device: int) -> bool:
    """Whether the element that supplies a device is joined to its output, so that it is turned round."""
    if device not in connections.lists[supply]:
        return False
    lists, listed_by = connections.lists[device], connections.listed_by[device]
    if supply not in lists:
        return True
    # The two list each other: that is its input, unless it would then have no output.
    return len(listed_by) == 1 < len(lists) and all(types[other] is not TIE for other in lists)
