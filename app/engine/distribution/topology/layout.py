"""The load points laid out in columns, so that those which share an interruption are a run of columns.

A load has up to three columns, and its indices are the sum of theirs. All loads stand in the order of their
sections; then those that can be transferred, by their tie and their section; then, if there are closed loops,
all again in the order of their dominators.
"""

from functools import cached_property

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.circuit import ANY, Loads
from confia.engine.distribution.topology.sections import Sections
from confia.engine.distribution.topology.supply import Supply
from confia.engine.graphs.forest import preorder


class Layout:
    def __init__(self, supply: Supply, sections: Sections, loads: Loads, tie: Ints) -> None:
        """`tie` is, by load, the one that it may use in this study."""
        self.loads, self.tie, self._supply = loads, tie, supply
        self.has_any = bool((tie == ANY).any())
        section, self._stride = sections.at_output[loads.element], len(sections) + 1
        by_section = np.argsort(section, kind="stable")
        # By section: its first column.
        self.first: Ints = np.append(0, np.cumsum(np.bincount(section, minlength=len(sections))))
        by_tie = by_section[tie[by_section] != NONE]
        by_tie = by_tie[np.argsort(tie[by_tie], kind="stable")]
        self._tie_keys = tie[by_tie] * self._stride + section[by_tie]
        # The load in each column, for each of the three orders.
        self.orders = [by_section, by_tie]
        if supply.has_loops:
            self.orders.append(np.argsort(self._dominator_tree[0][loads.element + 1], kind="stable"))
        self.load: Ints = np.concatenate(self.orders)

    def __len__(self) -> int:
        return len(self.load)

    def naming(self, tie: Ints, section: Ints) -> Ints:
        """The first column of the loads that use each tie, from each section on."""
        return len(self.tie) + np.searchsorted(self._tie_keys, tie * self._stride + section)

    @cached_property
    def _dominator_tree(self) -> tuple[Ints, Ints]:
        return preorder(np.append(0, self._supply.dominator + 1))

    def dominated(self, element: Ints) -> tuple[Ints, Ints]:
        """The columns of the loads that have each element on all their routes: (start, stop)."""
        number, size = self._dominator_tree
        numbers, offset = number[self.loads.element[self.orders[2]] + 1], len(self) - len(self.tie)
        first = number[element + 1]
        return offset + np.searchsorted(numbers, first), offset + np.searchsorted(
            numbers, first + size[element + 1]
        )

    def sums_before(self, by_load: Floats) -> Floats:
        """By column, and one more: the sum over the columns before it."""
        return np.append(0, np.cumsum(by_load[self.load]))

    def by_load(self, by_column: Floats) -> Floats:
        """Adds up each load's columns, which are the last axis."""
        total = by_column.take(self._places[0], axis=-1)
        for place in self._places[1:]:
            total += by_column.take(place, axis=-1) * (place != NONE)
        return total

    @cached_property
    def _places(self) -> list[Ints]:
        """For each order that is in use, the column of each load."""
        places, start = [], 0
        for order in filter(len, self.orders):
            places.append(np.full(len(self.tie), NONE))
            places[-1][order] = start + np.arange(len(order))
            start += len(order)
        return places
