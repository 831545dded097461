"""The tree along which faults travel: the dominators of the normal network, numbered depth first.

Two sorts of node are added to the elements. A gate above each join stands for its whole parallel section,
as if it were one device. A leaf at each end of a tie carries the tie's own failures.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.distribution.circuit import NONE, Components, Weather, Wiring
from confia.engine.distribution.forest import path_sums, preorder
from confia.engine.distribution.sections import (
    UNTOUCHED,
    Section,
    Spreader,
    branch_heads,
    find_sections,
    opening_h,
)
from confia.engine.distribution.supply import Supply


@dataclass(frozen=True)
class Taps:
    """A fault that reaches `gate` puts `node` out for `own_h`, and its parent for `above_h`."""

    gate: Ints  # ascending
    node: Ints
    above_h: Floats
    own_h: Floats


@dataclass(frozen=True)
class Tree:
    """By node. Node 0 is the root, and the nodes under v are v to end[v] - 1."""

    parent: Ints
    end: Ints
    element: Ints  # for a gate, its join
    is_gate: Flags
    # Gates whose faults interrupt a load, or the end of a tie, on one of their branches.
    is_tapped: Flags
    rate: Floats
    repair_h: Floats
    clearing: Floats
    # Sources and heads of redundant branches: they contain even their own faults.
    is_barrier: Flags
    # To isolate a fault below the node, and one above it. They differ only at gates, whose breakers trip.
    isolating_h: Floats
    switching_h: Floats
    # By element; 0 outside the normal network.
    node: Ints
    sections: dict[int, Section]  # by gate
    taps: Taps

    def __len__(self) -> int:
        return len(self.parent)

    def covers(self, top: Ints | int, node: Ints | int) -> Flags:
        covered: Flags = (top <= node) & (node < self.end[top])
        return covered

    @cached_property
    def depth(self) -> Ints:
        return path_sums(self.parent, (np.arange(len(self)) > 0).astype(float)).astype(np.intp)

    @cached_property
    def _by_depth(self) -> Ints:
        return np.sort(self.depth * len(self) + np.arange(len(self)))

    def ancestor(self, node: Ints, depth: Ints) -> Ints:
        """The last node numbered before `node` at that depth is its ancestor."""
        found = self._by_depth[np.searchsorted(self._by_depth, depth * len(self) + node, side="right") - 1]
        return found % len(self)


def build_tree(wiring: Wiring, supply: Supply, components: Components, weather: Weather) -> Tree:
    sections = find_sections(supply)
    heads = branch_heads(supply, sections)
    spreader = Spreader(wiring, supply, components, sections)
    spreads = {at: spreader.spread(s) for at, s in enumerate(sections) if s.join not in heads}
    rate = weather.mean_rate(components)

    normal = np.flatnonzero(supply.is_normal)
    joins = np.array([section.join for section in sections], dtype=np.intp)
    ties = [(tie, end, len(ends)) for tie, ends in supply.tie_ends.items() if rate[tie] for end in ends]
    tie, tie_end, tie_sides = np.array(ties, dtype=np.intp).reshape(-1, 3).T
    element = np.concatenate(([NONE], normal, joins, tie))
    real = slice(1, 1 + len(normal))
    gates = np.arange(real.stop, real.stop + len(joins))
    leaves = slice(real.stop + len(joins), None)

    place = np.zeros(supply.root + 1, dtype=np.intp)
    place[normal] = np.arange(1, real.stop)
    parent = place[
        np.concatenate(([supply.root], supply.dominator[normal], supply.dominator[joins], tie_end))
    ]
    parent[place[joins]] = gates
    number, size = preorder(parent)
    order = np.empty_like(number)
    order[number] = np.arange(len(number))

    def by_node(values: Floats, at_gates: list[float] | float, at_leaves: Floats | float) -> Floats:
        spread = np.zeros(len(element))
        spread[real], spread[gates], spread[leaves] = values[normal], at_gates, at_leaves
        return spread[order]

    barrier = wiring.is_source.copy()
    barrier[list(heads)] = True
    fork_h = [spreads[at].fork_h if at in spreads else UNTOUCHED for at in range(len(sections))]
    node = number[place[:-1]]
    steps = [(number[gates[at]], node[e], *hours) for at, s in spreads.items() for e, *hours in s.steps]
    tap_gate, tap_node, above_h, own_h = np.array(sorted(steps), dtype=float).reshape(-1, 4).T
    taps = Taps(tap_gate.astype(np.intp), tap_node.astype(np.intp), above_h, own_h)
    end = (number + size)[order]
    return Tree(
        parent=number[parent[order]],
        end=end,
        is_tapped=_tapped_gates(supply, sections, node, end, taps),
        element=element[order],
        is_gate=by_node(np.zeros(supply.root), 1, 0) > 0,
        rate=by_node(rate, 0, rate[tie] / tie_sides),
        repair_h=components.repair_h[element[order]],
        clearing=by_node(np.where(barrier, 1, components.clearing), [h == UNTOUCHED for h in fork_h], 0),
        is_barrier=by_node(barrier.astype(float), 0, 0) > 0,
        isolating_h=by_node(components.switching_h, [max(h, 0) for h in fork_h], np.inf),
        switching_h=by_node(components.switching_h, [opening_h(s, components) for s in sections], np.inf),
        node=node,
        sections=dict(zip(number[gates].tolist(), sections, strict=True)),
        taps=taps,
    )


def _tapped_gates(supply: Supply, sections: list[Section], node: Ints, end: Ints, taps: Taps) -> Flags:
    """A load is never part of a branch, so a tap that holds only branches interrupts none."""
    matters = np.ones(len(end), dtype=bool)
    matters[node[[element for section in sections for element in section.branches]]] = False
    matters[node[[element for ends in supply.tie_ends.values() for element in ends]]] = True
    before = np.append(0, np.cumsum(matters))
    is_tapped = np.zeros(len(end), dtype=bool)
    is_tapped[taps.gate[before[end[taps.node]] > before[taps.node]]] = True
    return is_tapped
