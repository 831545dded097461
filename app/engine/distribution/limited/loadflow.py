"""A balanced radial load flow of some feeders during a transfer, by backward and forward sweeps.

    backward   I(n) = Σ conj(S / V) over the loads at node n and below it
    forward    V(n) = V(source) - Σ Z I over the lines on the route to n

The arrays are by node, as in Buses, where both sums are running sums. The tree of the normal network is kept
whatever is switched. A tie draws, at its far end, the current of all that it feeds, and injects it at its
near end; the voltages of that part are then shifted to meet the far end's.

Beyond a voltage regulator, the sweeps work with values referred to the source's side: see regulators.py.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.distribution.circuit import LineLimits
from confia.engine.distribution.fault.transfer import UNSUPPLIED
from confia.engine.distribution.limited.buses import ROOT, Buses, Phasors
from confia.engine.distribution.limited.regulators import Regulator, Taps
from confia.engine.graphs.runs import spans

_MOST_SWEEPS = 40
_TOLERANCE_PU = 1e-6
# Below this there is no solution to come to.
_COLLAPSED_PU = 0.3
_HEAVY_SHARE = 0.9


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


class _Solution(NamedTuple):
    """By node that is swept. The first is referred to the source's side, and the others are as in Flow."""

    phasor: Phasors
    voltage: Floats
    current: Floats
    jumper_current: dict[int, float]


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
        self._impedance, regulates = buses.impedance[nodes], buses.regulates[nodes]
        # By node that a regulator holds.
        self._set_points = {n: float(regulates[n]) for n in np.flatnonzero(~np.isnan(regulates)).tolist()}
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

    def heavily_loaded_sections(self) -> Ints:
        """Those with a line or a device that the normal state loads to about its ampacity, or beyond."""
        load_before = np.append(0, np.bincount(self.load_node, np.abs(self._load_power), len(self)).cumsum())
        return np.unique(
            self.section[load_before[self.end] - load_before[:-1] > _HEAVY_SHARE * self.ampacity]
        )

    def solve(self, supply: Ints, is_supplied: Flags, ties: list[Jumper]) -> Flow:
        """`supply` is by node: a link, FROM_SOURCE or UNSUPPLIED. `is_supplied` is by load."""
        power = np.zeros(len(self), complex)
        np.add.at(power, self.load_node[is_supplied], self._load_power[is_supplied])
        # Only the nodes that have supply are swept. Without the others they are still in depth-first order.
        has_supply = supply != UNSUPPLIED
        live, place = np.flatnonzero(has_supply), np.append(0, has_supply.cumsum())
        backfeeds = [
            _Backfeed(Jumper(int(place[near]), int(place[far]), elements), place[nodes])
            for (near, far, elements), nodes in self._backfeeds(supply, ties)
        ]
        sweeps = _Sweeps(place[self.end[live]], backfeeds, self._source_pu)
        taps = sweeps.taps({int(place[n]): kept for n, kept in self._set_points.items() if has_supply[n]})
        found = sweeps.solve(power[live], self._impedance[live], taps, self._start[live], _TOLERANCE_PU)
        voltage, current = np.full(len(self), self._source_pu, float), np.zeros(len(self))
        voltage[live], current[live] = found.voltage, found.current
        is_on_new_route = np.zeros(len(self), dtype=bool)
        is_on_new_route[live] = np.abs(sweeps.backward((power * (supply >= 0))[live])) > 1e-12
        return Flow(voltage, current, is_on_new_route, found.jumper_current)

    @cached_property
    def _start(self) -> Phasors:
        """The normal state's voltages, so that a feeder which a fault does not affect is settled at once."""
        power, flat = np.zeros(len(self), complex), np.full(len(self), self._source_pu, complex)
        np.add.at(power, self.load_node, self._load_power)
        sweeps = _Sweeps(self.end, [], self._source_pu)
        normal = sweeps.solve(
            power, self._impedance, sweeps.taps(self._set_points), flat, _TOLERANCE_PU / 100
        )
        return normal.phasor if normal.voltage.all() else flat

    def _backfeeds(self, supply: Ints, ties: list[Jumper]) -> list[_Backfeed]:
        """The parts that are not fed down the normal tree, each after the one that feeds it."""
        # A piece is a connected part of the tree with one supply. It is named after its first node.
        starts_piece = supply != supply[self.parent]
        piece = np.full(len(self), ROOT)
        for first in np.flatnonzero(starts_piece).tolist():
            piece[first : self.end[first]] = first
        closed_loops = [each for each in self._loops if supply[each.near] == supply[each.far] != UNSUPPLIED]
        backfeeds, reached = list[_Backfeed](), {ROOT}
        while True:
            onward = (
                j for j in ties + closed_loops if piece[j.far] in reached and piece[j.near] not in reached
            )
            if (jumper := next(onward, None)) is None:
                return backfeeds
            reached.add(piece[jumper.near])
            if supply[jumper.near] != UNSUPPLIED:
                backfeeds.append(_Backfeed(jumper, np.flatnonzero(piece == piece[jumper.near])))


class _Sweeps:
    """Of the nodes that have supply in one state of the switches."""

    def __init__(self, end: Ints, backfeeds: list[_Backfeed], source_pu: float) -> None:
        self._end, self._backfeeds, self._source_pu = end, backfeeds, source_pu

    def taps(self, set_points: dict[int, float]) -> Taps | None:
        """Of the regulators at these nodes, those that are fed from their normal side, if there are any."""
        regulators = []
        for node, set_point_pu in set_points.items():
            is_reversed = any(node <= j.near < self._end[node] and node in fed for j, fed in self._backfeeds)
            if not is_reversed:
                regulators.append(Regulator(node, set_point_pu, self._fed_through(node)))
        return Taps(regulators) if regulators else None

    def _fed_through(self, node: int) -> Flags:
        """By node. A part that a jumper feeds goes with the jumper's far end, unless the node is in it."""
        is_fed = np.zeros(len(self._end), dtype=bool)
        is_fed[node : self._end[node]] = True
        for (near, far, _), nodes in self._backfeeds:
            is_fed[nodes] = (is_fed[nodes] & ~is_fed[near]) | is_fed[far]
        return is_fed

    def solve(
        self, power: Phasors, impedance: Phasors, taps: Taps | None, start: Phasors, tolerance_pu: float
    ) -> _Solution:
        voltage = start
        for _ in range(_MOST_SWEEPS):
            if taps:
                taps.adjust(voltage)
            drawn = np.conj(power / voltage)
            current = self.backward(drawn.copy())
            drop = (taps.referred(impedance) if taps else impedance) * current
            previous, voltage = voltage, self._source_pu - self.forward(drop)
            change = np.abs(voltage - previous)
            if change.max() < tolerance_pu or voltage.real.min() < _COLLAPSED_PU:
                break
        if taps:
            taps.adjust(voltage)
        boost, boost_at_input = (taps.boost, taps.boost_at_input) if taps else (np.ones(len(power)),) * 2
        return _Solution(
            phasor=voltage,
            voltage=np.abs(voltage) * boost * (change < _TOLERANCE_PU),
            current=np.abs(current) / boost_at_input,
            jumper_current=self._jumper_currents(drawn, boost),
        )

    def backward(self, drawn: Phasors) -> Phasors:
        """From the current that each node draws, which is changed, to that of each line."""
        for (near, far, _), nodes in reversed(self._backfeeds):
            through_jumper = drawn[nodes].sum()
            drawn[near] -= through_jumper
            drawn[far] += through_jumper
        drawn_before = np.zeros(len(drawn) + 1, complex)
        drawn.cumsum(out=drawn_before[1:])
        current: Phasors = drawn_before[self._end] - drawn_before[:-1]
        return current

    def forward(self, drop: Phasors) -> Phasors:
        """From the voltage drop in each line to that between the source and each node."""
        # A line's drop starts to count at its own node, and stops after the last node below it.
        change = np.concatenate((drop, [0]))
        np.subtract.at(change, self._end, drop)
        total: Phasors = change[:-1].cumsum()
        for (near, far, _), nodes in self._backfeeds:
            total[nodes] += total[far] - total[near]
        return total

    def _jumper_currents(self, drawn: Phasors, boost: Floats) -> dict[int, float]:
        by_element: dict[int, float] = {}
        for (_, far, elements), nodes in reversed(self._backfeeds):
            through_jumper = drawn[nodes].sum()
            drawn[far] += through_jumper
            for element in elements:
                by_element[element] = by_element.get(element, 0) + abs(through_jumper) / boost[far]
        return by_element
