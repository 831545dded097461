"""A balanced radial load flow of the circuit as it stands during a transfer.

The tree of the normal network is kept. A tie draws, at its far end, the current of all that it feeds, and
injects it at its near end; so the sweeps need no new tree for each arrangement.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.circuit import LineLimits, Loads
from confia.engine.distribution.topology.sections import Sections
from confia.engine.distribution.topology.supply import Supply
from confia.engine.graphs.forest import nearest_marked, preorder
from confia.engine.graphs.graph import connected_parts, spanning_tree
from confia.engine.graphs.runs import spans

Phasors = NDArray[np.complex128]

# In place of the link that feeds a section.
FROM_SOURCE, UNSUPPLIED = -1, -2

_MOST_SWEEPS, _TOLERANCE_PU, _COLLAPSED_PU = 40, 1e-6, 0.3


class Flow(NamedTuple):
    """By node of a Feeders, per unit. A node's current is that of the line above it."""

    voltage: Floats
    current: Floats
    # Whether a transferred load draws through that line.
    is_on_new_route: NDArray[np.bool_]


class Buses:
    """The normal network as a tree of nodes, numbered depth first, with a line or a device above each."""

    def __init__(self, supply: Supply, sections: Sections, loads: Loads, limits: LineLimits) -> None:
        count, devices = len(supply.parent), sections.devices
        own = np.arange(count)
        # Terminal 0 is the supply; then come every element's input and output.
        inlet, outlet = 2 * own + 1, 2 * own + 2
        is_line = (limits.impedance_pu != 0) | np.isfinite(limits.ampacity_pu)
        is_plain = ~is_line & ~np.isin(own, devices.element)
        one = np.append(outlet[supply.one] - supply.at_input_of_one, inlet[is_plain])
        other = np.append(outlet[supply.other] - supply.at_input_of_other, outlet[is_plain])
        part = connected_parts(2 * count + 1, one, other)
        radial = devices.element[: len(sections)]
        between = np.append(np.flatnonzero(is_line), radial[radial != NONE])
        sources = outlet[supply.parent == own]
        upper, lower = part[np.append(inlet[between], 0 * sources)], part[np.append(outlet[between], sources)]
        parent, above = spanning_tree(len(part), upper, lower, np.array([0]))

        reached = np.flatnonzero(parent != NONE)
        number, size = preorder(np.searchsorted(reached, parent[reached]))
        order = np.argsort(number)
        node = np.zeros(len(part), np.intp)
        node[reached] = number
        self.parent, self.end = node[parent[reached[order]]], (number + size)[order]
        self.line = np.append(between, np.full(len(sources) + 1, NONE))[above[reached[order]]]
        self.impedance = np.append(limits.impedance_pu, 0)[self.line]
        self.ampacity = np.append(limits.ampacity_pu, np.inf)[self.line]
        # By element; and last, for an outside supply, the root.
        self.at_output, at_input = np.append(node[part[outlet]], 0), node[part[inlet]]
        self.section = np.zeros(len(order), np.intp)
        self.section[at_input], self.section[self.at_output[:-1]] = sections.at_input, sections.at_output
        closing = devices.element[sections.closing_loops]
        self.loop_ends = np.array([at_input[closing], self.at_output[closing]])
        self.power, self.source_pu = limits.power_pu, limits.source_voltage_pu
        self._join_in_series(np.concatenate((loads.element, supply.touched, closing)))
        self.load_node = self.at_output[loads.element]
        # Feeders affect each other only through a line that they share. Above all lines, this is 0.
        has_line = (self.impedance != 0) | np.isfinite(self.ampacity)
        is_first = has_line & ~has_line[nearest_marked(self.parent, has_line)[self.parent]]
        self.feeder = nearest_marked(self.parent, is_first)

    def _join_in_series(self, attached: Ints) -> None:
        """Lines of one section with nothing between them become one, named after the weakest."""
        kept = (np.bincount(self.parent, minlength=len(self.parent)) != 1) | (
            np.diff(self.section, append=-1) != 0
        )
        kept[np.concatenate(([0], self.at_output[attached], self.loop_ends.ravel()))] = True
        # Depth first, a node's only child comes right after it.
        node = np.append(np.cumsum(kept) - kept, kept.sum())
        first = np.flatnonzero(np.diff(node[:-1], prepend=-1))
        weakest = np.lexsort((self.ampacity, node[:-1]))[first]
        self.line, self.ampacity = self.line[weakest], self.ampacity[weakest]
        self.impedance, self.section = np.add.reduceat(self.impedance, first), self.section[kept]
        self.parent, self.end = node[self.parent[first]], node[self.end[kept]]
        self.at_output, self.loop_ends = node[self.at_output], node[self.loop_ends]


class Feeders:
    """The part of the network that one fault and its transfers can affect."""

    def __init__(self, buses: Buses, heads: Ints) -> None:
        whole = np.append(np.flatnonzero(buses.feeder == 0), spans(heads, buses.end[heads])[1])
        self.nodes = nodes = np.unique(whole)
        self.parent, self.end = self.place(buses.parent[nodes]), self.place(buses.end[nodes])
        self.line, self.feeder, self.section = buses.line[nodes], buses.feeder[nodes], buses.section[nodes]
        self.ampacity, self._impedance = buses.ampacity[nodes], buses.impedance[nodes]
        self._source_pu = buses.source_pu
        self.loads = np.flatnonzero(np.isin(buses.load_node, nodes))
        self.load_node, self._power = self.place(buses.load_node[self.loads]), buses.power[self.loads]
        ends = self.place(buses.loop_ends[:, np.isin(buses.loop_ends, nodes).all(axis=0)])
        self._loops = [*ends.T.tolist(), *ends[::-1].T.tolist()]

    def place(self, node: Ints) -> Ints:
        return np.searchsorted(self.nodes, node)

    def solve(self, link: Ints, is_supplied: NDArray[np.bool_], ties: list[list[int]]) -> Flow:
        """`link` feeds each node; `is_supplied` is by load; `ties` are the closed ones' (near, far) nodes."""
        piece = nearest_marked(self.parent, link != link[self.parent])
        waiting = ties + [ends for ends in self._loops if link[ends[0]] == link[ends[1]] != UNSUPPLIED]
        feeds: list[tuple[int, int, Ints]] = []
        reached = {0}
        while found := next(
            (e for e in waiting if piece[e[1]] in reached and piece[e[0]] not in reached), None
        ):
            reached.add(piece[found[0]])
            feeds.append((found[0], found[1], np.flatnonzero(piece == piece[found[0]])))

        def currents(drawn: Phasors) -> Phasors:
            for near, far, fed in reversed(feeds):
                total = drawn[fed].sum()
                drawn[near] -= total
                drawn[far] += total
            before = np.concatenate(([0], drawn.cumsum()))
            below: Phasors = before[self.end] - before[:-1]
            return below

        power, voltage = np.zeros(len(link), complex), np.full(len(link), self._source_pu, complex)
        np.add.at(power, self.load_node[is_supplied], self._power[is_supplied])
        for _ in range(_MOST_SWEEPS):
            current = currents(np.conj(power / voltage))
            drops = np.concatenate((self._impedance * current, [0]))
            np.subtract.at(drops, self.end, drops[:-1].copy())
            last, voltage = voltage, self._source_pu - drops[:-1].cumsum()
            for near, far, fed in feeds:
                voltage[fed] += voltage[far] - voltage[near]
            voltage[link == UNSUPPLIED] = self._source_pu
            if np.abs(voltage - last).max() < _TOLERANCE_PU or voltage.real.min() < _COLLAPSED_PU:
                break
        # A flow that does not settle is past the point of voltage collapse.
        settled = np.abs(voltage - last) < _TOLERANCE_PU
        return Flow(np.abs(voltage) * settled, np.abs(current), np.abs(currents(power * (link >= 0))) > 1e-12)
