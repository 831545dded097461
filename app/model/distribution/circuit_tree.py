"""A circuit as a tree, for all that draws or edits it. The circuit may be unfinished.

Elements are numbered depth first, so all that one feeds comes right after it:

    number    0   1   2   3   4   5
    ids       S   B   L   F   T1  T2        S ─ B ─ L ─┬─ F ─ T1
    parents  -1   0   1   2   3   2                    └─ T2
    ends      6   6   6   5   5   6

The sources come first, then the parts that no source reaches. Zones, sections and feeders are the engine's
to say: `ZonedTree`, among the studies, adds them.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from confia.model.case import Case
from confia.model.columns import CaseColumns, Positions
from confia.model.distribution.connections import (
    NO_ELEMENT,
    Connections,
    Routes,
    connections_of,
    meets_output,
    routes_as_written,
    traced_routes,
)
from confia.model.distribution.element_types import SOURCE, TIE, ElementType, element_type


class CircuitTree:
    """It stays as it was made, whatever then happens to the case. Of rows with one id, it has the first."""

    def __init__(self, case: Case) -> None:
        self.data = CaseColumns(case.schema.tables, {key: list(rows) for key, rows in case.rows.items()})
        codes, code_of_row = self.data.coded("topology", "type")
        self.type_of_row: list[ElementType] = np.array(list(map(element_type, codes)))[code_of_row].tolist()
        is_first = np.zeros(len(code_of_row), dtype=bool)
        is_first[list(self.data.rows_by("topology", "id").values())] = True
        written = connections_of(self.data)
        counted = is_first[written.fed]
        self.connections = Connections(written.row_count, written.feeder[counted], written.fed[counted])
        self.routes, rows = self._routes_and_order(np.flatnonzero(is_first).tolist())

        # By element: its row of the topology. And the reverse, which ends with an entry for NO_ELEMENT.
        self.rows = np.array(rows, dtype=np.intp)
        self.number_of_row = np.full(written.row_count + 1, NO_ELEMENT)
        self.number_of_row[self.rows] = np.arange(len(rows))
        names = self.data.texts("topology", "id")
        self.ids: list[str] = [names[row] for row in rows]
        self.types: list[ElementType] = [self.type_of_row[row] for row in rows]
        self.parents: list[int] = self.number_of_row[self.routes.parent][self.rows].tolist()
        self.roots: list[int] = self.number_of_row[self.routes.roots].tolist()
        self._supplied = next((root for root in self.roots if self.types[root] is not SOURCE), len(rows))

    def _routes_and_order(self, rows: list[int]) -> tuple[Routes, list[int]]:
        if len(rows) == self.connections.row_count and (
            written := routes_as_written(self.data, self.connections)
        ):
            order = _depth_first(written)
            # It falls short if some elements feed each other in a circle, which no source reaches.
            if len(order) == len(rows):
                return written, order
        traced = traced_routes(self.connections, self.type_of_row, rows)
        return traced, _depth_first(traced)

    def __len__(self) -> int:
        return len(self.ids)

    def __contains__(self, name: str) -> bool:
        return name in self.data.rows_by("topology", "id")

    def number_of(self, name: str) -> int:
        return int(self.number_of_row[self.data.rows_by("topology", "id")[name]])

    def numbers_of(self, names: Iterable[str]) -> Positions:
        """NO_ELEMENT for a name that is no element's."""
        rows = map(self.data.rows_by("topology", "id").get, names, repeat(NO_ELEMENT))
        return self.number_of_row[np.fromiter(rows, np.intp)]

    def is_of_type(self, *codes: str) -> NDArray[np.bool_]:
        return self.data.is_among("topology", "type", codes)[self.rows]

    def is_supplied(self, element: int) -> bool:
        """Whether a source reaches it without crossing a tie."""
        return element < self._supplied

    def route_to_source(self, element: int) -> Iterator[int]:
        """The element, and all above it. In a closed loop, this is the route that diagrams draw."""
        while element != NO_ELEMENT:
            yield element
            element = self.parents[element]

    def all_below(self, element: int) -> range:
        """The element, and all that it feeds."""
        return range(element, self.ends[element])

    def children(self, element: int) -> list[int]:
        children, child = [], element + 1
        while child < self.ends[element]:
            children.append(child)
            child = self.ends[child]
        return children

    @cached_property
    def ends(self) -> list[int]:
        """By element: the number after the last that it feeds."""
        ends, parents = list(range(1, len(self) + 1)), self.parents
        for element in reversed(range(len(ends))):
            if (parent := parents[element]) != NO_ELEMENT and ends[element] > ends[parent]:
                ends[parent] = ends[element]
        return ends

    @cached_property
    def links(self) -> dict[int, list[int]]:
        """By element: its neighbours off the tree. They are a tie's far side, or a supply in parallel."""
        feeder, fed = self.connections.feeder, self.connections.fed
        reached_from = np.array(self.routes.reached_from, dtype=np.intp)
        is_link = (reached_from[fed] != feeder) & (reached_from[feeder] != fed)
        entries = self.number_of_row[np.column_stack((fed[is_link], feeder[is_link]))].tolist()
        of_listed_ties = [(listed, element) for element, listed in entries if self.types[listed] is TIE]
        links: dict[int, list[int]] = {}
        for element, other in (*entries, *of_listed_ties):
            links.setdefault(element, []).append(other)
        return {element: list(dict.fromkeys(links[element])) for element in sorted(links)}

    def node(self, name: str) -> "Node":
        return Node(self, self.number_of(name))

    def nodes(self) -> Iterator["Node"]:
        return (Node(self, element) for element in range(len(self)))


def _depth_first(routes: Routes) -> list[int]:
    """The rows that the roots lead to. Each comes before its children, which keep the order of their rows."""
    # Linked lists, since a list of children for each of 100,000 elements takes several times as long.
    count = len(routes.parent)
    first_child, next_sibling = [NO_ELEMENT] * count, [NO_ELEMENT] * count
    for row in reversed(range(count)):
        if (parent := routes.parent[row]) != NO_ELEMENT:
            next_sibling[row], first_child[parent] = first_child[parent], row
    order, waiting = [], routes.roots[::-1]
    while waiting:
        row = waiting.pop()
        while row != NO_ELEMENT:
            order.append(row)
            if next_sibling[row] != NO_ELEMENT:
                waiting.append(next_sibling[row])
            row = first_child[row]
    return order


class Load(NamedTuple):
    points: int
    customers: float
    kva: float


class Node(NamedTuple):
    """One element of a tree, for code that follows a few connections. Compare nodes with ==."""

    tree: CircuitTree
    number: int

    @property
    def id(self) -> str:
        return self.tree.ids[self.number]

    @property
    def type(self) -> ElementType:
        return self.tree.types[self.number]

    @property
    def row(self) -> int:
        return self.tree.rows.item(self.number)

    @property
    def is_supplied(self) -> bool:
        return self.tree.is_supplied(self.number)

    @property
    def parent(self) -> "Node | None":
        return self._in_row(self.tree.routes.parent[self.row])

    @property
    def reached_from(self) -> "Node | None":
        """The parent, unless the element hangs beside a device: see `Routes`."""
        return self._in_row(self.tree.routes.reached_from[self.row])

    @property
    def is_turned_round(self) -> bool:
        """Whether it is a device that power reaches at its output."""
        tree, supply = self.tree, self.reached_from
        if supply is None or not self.type.can_be_opened:
            return False
        return meets_output(tree.connections, tree.type_of_row, supply.row, self.row)

    @property
    def children(self) -> list["Node"]:
        return list(self._nodes(self.tree.children(self.number)))

    @property
    def links(self) -> list["Node"]:
        return list(self._nodes(self.tree.links.get(self.number, ())))

    @property
    def lists(self) -> list["Node"]:
        """The elements that its row names."""
        return self._in_rows(self.tree.connections.lists[self.row])

    @property
    def listed_by(self) -> list["Node"]:
        return self._in_rows(self.tree.connections.listed_by[self.row])

    @property
    def neighbours(self) -> list["Node"]:
        return list(dict.fromkeys(self.lists + self.listed_by))

    def route_to_source(self) -> Iterator["Node"]:
        return self._nodes(self.tree.route_to_source(self.number))

    def all_below(self) -> Iterator["Node"]:
        return self._nodes(self.tree.all_below(self.number))

    def load_below(self) -> Load:
        """Cells that are no numbers count for nothing."""
        data, below = self.tree.data, self.tree.all_below(self.number)
        number = self.tree.numbers_of(data.texts("transformers", "id"))
        is_below = (below.start <= number) & (number < below.stop)
        sums = (np.nansum(data.numbers("transformers", column)[is_below]) for column in ("customers", "kva"))
        return Load(int(is_below.sum()), *map(float, sums))

    def _nodes(self, numbers: Iterable[int]) -> Iterator["Node"]:
        return (Node(self.tree, number) for number in numbers)

    def _in_rows(self, rows: list[int]) -> list["Node"]:
        return [Node(self.tree, self.tree.number_of_row.item(row)) for row in rows]

    def _in_row(self, row: int) -> "Node | None":
        return None if row == NO_ELEMENT else Node(self.tree, self.tree.number_of_row.item(row))
