"""The load points laid out in columns, so that those which share an interruption are a run of columns.

An interruption of a thousand loads is then two numbers. No one order serves every kind of interruption, so a
load has up to three columns, and its indices are the sum of theirs:

    | all loads, by section | loads that may use a tie, by tie and section | all loads, by dominator |
      what loses supply       what a tie brings back                         double outages, in loops only
"""

from functools import cached_property

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.circuit import ANY, Loads
from confia.engine.distribution.topology.sections import Sections
from confia.engine.distribution.topology.supply import Supply
from confia.engine.graphs.forest import Preorder, preorder
from confia.engine.graphs.pairs import SortedPairs
from confia.engine.graphs.runs import Groups, Matches, Runs


class Layout:
    def __init__(self, supply: Supply, sections: Sections, loads: Loads, tie: Ints) -> None:
        self._supply, self._element = supply, loads.element
        # By load: the tie that it may use in this study, NONE or ANY.
        self.tie = tie
        self.has_any = bool((tie == ANY).any())

        section = sections.at_output[loads.element]
        self._by_section = Groups(section, len(sections))
        with_tie = self._by_section.positions[tie[self._by_section.positions] != NONE]
        by_tie = with_tie[np.argsort(tie[with_tie], kind="stable")]
        self._tie_and_section = SortedPairs(tie[by_tie], section[by_tie], len(sections) + 1)
        self._orders = [self._by_section.positions, by_tie]
        if supply.has_loops:
            self._orders.append(np.argsort(self._dominator_tree.number[loads.element + 1], kind="stable"))
        # By column.
        self.load: Ints = np.concatenate(self._orders)

    def __len__(self) -> int:
        return len(self.load)

    def columns(self, start: Ints, stop: Ints) -> Runs:
        """Those of all the loads in some runs of sections."""
        return Runs(self._by_section.first[start], self._by_section.first[stop])

    def columns_naming(self, tie: Ints, start: Ints, stop: Ints) -> Runs:
        """Those of the loads in each run of sections that name its tie, which may be ANY."""
        offset, first_from = len(self.tie), self._tie_and_section.first_from
        return Runs(offset + first_from(tie, start), offset + first_from(tie, stop))

    def columns_dominated_by(self, element: Ints) -> Runs:
        """Those of the loads that have each element on all their routes. Only for a circuit with loops."""
        tree, offset = self._dominator_tree, len(self) - len(self.tie)
        of_loads = tree.number[self._element[self._orders[2]] + 1]
        start = tree.number[element + 1]
        stop = start + tree.size[element + 1]
        return Runs(offset + np.searchsorted(of_loads, start), offset + np.searchsorted(of_loads, stop))

    @cached_property
    def _dominator_tree(self) -> Preorder:
        """Element e is node e + 1, below a root that joins the sources."""
        return preorder(np.append(0, self._supply.dominator + 1))

    def loads_in(self, sections: Ints) -> Matches:
        return self._by_section.of(sections)

    def sums_before(self, by_load: Floats) -> Floats:
        """By column, and one more: the sum over the columns before it. A run's sum is a difference of two."""
        return np.append(0, np.cumsum(by_load[self.load]))

    def by_load(self, by_column: Floats) -> Floats:
        """Adds up each load's columns, which are the last axis."""
        first, *others = self._columns_of_loads
        total = by_column.take(first, axis=-1)
        for column in others:
            total += by_column.take(column, axis=-1) * (column != NONE)
        return total

    @cached_property
    def _columns_of_loads(self) -> list[Ints]:
        """For each order that is in use: the column of each load, or NONE."""
        found, offset = [], 0
        for order in filter(len, self._orders):
            column = np.full(len(self.tie), NONE)
            column[order] = offset + np.arange(len(order))
            found.append(column)
            offset += len(order)
        return found
