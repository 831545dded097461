"""A balanced radial load flow of some feeders during a transfer, by backward and forward sweeps.

    backward   I(n) = Σ conj(S / V) over the loads at node n and below it
    forward    V(n) = V(source) - Σ Z I over the lines on the route to n

The arrays are by node, as in Buses, where both sums are running sums. The tree of the normal network is kept
whatever is switched. A tie draws, at its far end, the current of all that it feeds, and injects it at its
near end; the voltages of that part are then shifted to meet the far end's.

Beyond a voltage regulator, the sweeps work with values referred to the source's side: see regulators.py.
"""

from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.distribution.circuit import LineLimits
from confia.engine.distribution.fault.transfer import UNSUPPLIED
from confia.engine.distribution.limited.buses import ROOT, Buses, Phasors
from confia.engine.distribution.limited.regulators import Taps
from confia.engine.graphs.forest import nearest_marked
from confia.engine.graphs.runs import spans

_MOST_SWEEPS = 40
_TOLERANCE_PU = 1e-6
# Below this there is no solution to come to.
_COLLAPSED_PU = 0.3


class Flow(NamedTuple):
    """By node, per unit. A node's current is that of the line above it."""

    # 0 where the sweeps do not settle, which is past the point of voltage collapse.
    voltage: Floats
    current: Floats
    # Whether a transferred load draws through the line.
    is_on_new_route: Flags
    # By element, for those of the jumpers that feed something.
    jumper_current: dict[int, float]


class Jumper(NamedTuple):
    """A closed tie, or a device that closes a loop: it feeds node `near` from node `far`."""

    near: int
    far: int
    # The device, or the ties in series.
    elements: tuple[int, ...] = ()


class _Backfeed(NamedTuple):
    jumper: Jumper
    nodes: Ints


class Feeders:
    """The part of the network that one fault and its transfers can affect. Its nodes are numbered anew."""

    def __init__(self, buses: Buses, heads: Ints, load_element: Ints, limits: LineLimits) -> None:
        self._buses, self._source_pu = buses, limits.source_voltage_pu
        nodes = np.union1d(np.flatnonzero(buses.feeder == ROOT), spans(heads, buses.end[heads]).found)
        self._nodes = nodes
        # By node.
        self.parent, self.end = self._own(buses.parent[nodes]), self._own(buses.end[nodes])
        self.feeder, self.section = buses.feeder[nodes], buses.section[nodes]
        self.line, self.ampacity = buses.line[nodes], buses.ampacity[nodes]
        self._impedance, self._regulates = buses.impedance[nodes], buses.regulates[nodes]
        self._regulators: list[int] = np.flatnonzero(~np.isnan(self._regulates)).tolist()
        # By load of these feeders: its number in the circuit, and its node.
        self.loads = np.flatnonzero(np.isin(buses.at_output[load_element], nodes))
        self.load_node = self.node_at(load_element[self.loads])
        self._load_power = limits.power_pu[self.loads]
        is_own = np.isin(buses.loop_ends, nodes).all(axis=1)
        loops = zip(
            self._own(buses.loop_ends[is_own]).tolist(), buses.loop_device[is_own].tolist(), strict=True
        )
        one_way = [Jumper(near, far, (device,)) for (near, far), device in loops]
        self._loops = one_way + [Jumper(far, near, elements) for near, far, elements in one_way]

    def __len__(self) -> int:
        return len(self._nodes)

    def _own(self, node_of_buses: Ints) -> Ints:
        return np.searchsorted(self._nodes, node_of_buses)

    def node_at(self, element: Ints) -> Ints:
        """That of each element's output; the root for NONE, which is an outside supply."""
        return self._own(self._buses.at_output[element])

    def solve(self, supply: Ints, is_supplied: Flags, ties: list[Jumper]) -> Flow:
        """`supply` is by node: a link, FROM_SOURCE or UNSUPPLIED. `is_supplied` is by load."""
        backfeeds, unsupplied = self._backfeeds(supply, ties), np.flatnonzero(supply == UNSUPPLIED)
        power = np.zeros(len(self), complex)
        np.add.at(power, self.load_node[is_supplied], self._load_power[is_supplied])
        taps = self._taps(supply, backfeeds)
        voltage, impedance = np.full(len(self), self._source_pu, complex), self._impedance
        for _ in range(_MOST_SWEEPS):
            drawn = np.conj(power / voltage)
            current = self._backward_sweep(drawn.copy(), backfeeds)
            previous, voltage = voltage, self._forward_sweep(self._source_pu, impedance * current, backfeeds)
            voltage[unsupplied] = self._source_pu
            is_settled = np.abs(voltage - previous) < _TOLERANCE_PU
            if voltage.real.min() < _COLLAPSED_PU:
                break
            if taps and taps.adjust(voltage):
                impedance = self._impedance / taps.boost_at_input**2
            elif is_settled.all():
                break
        boost, boost_at_input = (taps.boost, taps.boost_at_input) if taps else (np.ones(len(self)),) * 2
        transferred = self._backward_sweep(power * (supply >= 0), backfeeds)
        return Flow(
            voltage=np.abs(voltage) * boost * is_settled,
            current=np.abs(current) / boost_at_input,
            is_on_new_route=np.abs(transferred) > 1e-12,
            jumper_current=self._jumper_currents(drawn, boost, backfeeds),
        )

    def _taps(self, supply: Ints, backfeeds: list[_Backfeed]) -> Taps | None:
        """Those of the regulators that have supply from their normal side, if there are any."""
        nodes, is_beyond = [], []
        for node in self._regulators:
            is_reversed = any(
                node <= jumper.near < self.end[node] and node in fed for jumper, fed in backfeeds
            )
            if supply[node] != UNSUPPLIED and not is_reversed:
                # A unit drop at the regulator reaches all that is fed through it, by ties too.
                drop = np.zeros(len(self), complex)
                drop[node] = 1
                nodes.append(node)
                is_beyond.append(self._forward_sweep(0, drop, backfeeds) != 0)
        return Taps(nodes, self._regulates[nodes].tolist(), np.array(is_beyond)) if nodes else None

    @staticmethod
    def _jumper_currents(drawn: Phasors, boost: Floats, backfeeds: list[_Backfeed]) -> dict[int, float]:
        """From the current that each node draws, which is changed."""
        by_element: dict[int, float] = {}
        for jumper, nodes in reversed(backfeeds):
            through_jumper = drawn[nodes].sum()
            drawn[jumper.far] += through_jumper
            for element in jumper.elements:
                by_element[element] = by_element.get(element, 0) + abs(through_jumper) / boost[jumper.far]
        return by_element

    def _backfeeds(self, supply: Ints, ties: list[Jumper]) -> list[_Backfeed]:
        """The parts that are not fed down the normal tree, each after the one that feeds it."""
        # A piece is a connected part of the tree with one supply. It is named after its first node.
        piece = nearest_marked(self.parent, supply != supply[self.parent])
        closed_loops = [each for each in self._loops if supply[each.near] == supply[each.far] != UNSUPPLIED]
        backfeeds, reached = list[_Backfeed](), {ROOT}
        while True:
            onward = (
                j for j in ties + closed_loops if piece[j.far] in reached and piece[j.near] not in reached
            )
            if (jumper := next(onward, None)) is None:
                return backfeeds
            reached.add(piece[jumper.near])
            backfeeds.append(_Backfeed(jumper, np.flatnonzero(piece == piece[jumper.near])))

    def _backward_sweep(self, drawn: Phasors, backfeeds: list[_Backfeed]) -> Phasors:
        """From the current that each node draws, which is changed, to that of each line."""
        for (near, far, _), nodes in reversed(backfeeds):
            through_jumper = drawn[nodes].sum()
            drawn[near] -= through_jumper
            drawn[far] += through_jumper
        drawn_before = np.concatenate(([0], drawn.cumsum()))
        current: Phasors = drawn_before[self.end] - drawn_before[:-1]
        return current

    def _forward_sweep(self, at_source: float, drop: Phasors, backfeeds: list[_Backfeed]) -> Phasors:
        # A line's drop starts to count at its own node, and stops after the last node below it.
        change = np.concatenate((drop, [0]))
        np.subtract.at(change, self.end, drop)
        voltage: Phasors = at_source - change[:-1].cumsum()
        for (near, far, _), nodes in backfeeds:
            voltage[nodes] += voltage[far] - voltage[near]
        return voltage
