"""What a load flow finds wrong with a transfer, and how much of its load could stay.

A line, a device or a tie counts if a transferred load draws through it. A load counts if the transfer feeds
it or lowers its voltage. An entry is a link from the live network, by which a chain of ties enters the area
without supply.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints, ratio
from confia.engine.distribution.circuit import ANY, LineLimits
from confia.engine.distribution.fault.named_capacity import SLACK
from confia.engine.distribution.fault.restore import Limit, LimitKind
from confia.engine.distribution.fault.transfer import FROM_SOURCE, NO_TRANSFER, UNSUPPLIED, Outage, Transfer
from confia.engine.distribution.limited.buses import ROOT, Buses, find_buses
from confia.engine.distribution.limited.loadflow import Feeders, Flow, Jumper
from confia.engine.distribution.topology.sectioned import SectionedCircuit
from confia.engine.graphs.runs import covered

# A collapsed flow tells nothing of how much is too much, so this share is tried.
_SHARE_AFTER_COLLAPSE = 0.7
# A smaller fall in voltage is within the flow's tolerance.
_NOTICEABLE_PU = 1e-6
_KVA_OF_ONE_PU = 1000


class Violation(NamedTuple):
    limit: Limit
    # The share of the load that could stay, if the flow were linear.
    share: float
    # The entries whose load causes it. If there are none, it is in this restored section.
    entries: list[int]
    section: int = NONE


class FlowState(NamedTuple):
    flow: Flow
    # By node: the link that feeds it, FROM_SOURCE or UNSUPPLIED.
    supply: Ints
    # By load of the feeders.
    is_supplied: Flags


class FlowChecks:
    """Makes the check of each outage, on no more feeders than it needs."""

    def __init__(self, circuit: SectionedCircuit, limits: LineLimits) -> None:
        self._circuit, self._limits = circuit, limits
        self._buses: Buses = find_buses(circuit, limits)
        self._feeders: dict[tuple[int, ...], Feeders] = {}

    def of(self, outage: Outage, link: Ints) -> "FlowCheck":
        buses, links = self._buses, self._circuit.links
        tie_ends = buses.at_output[np.append(links.near_element[link], links.far_element[link])]
        cut_off = np.flatnonzero(np.isin(buses.section, outage.cut_off))
        touched = buses.feeder[np.concatenate((tie_ends, cut_off, buses.loop_ends.ravel()))]
        heads = tuple(np.setdiff1d(touched, ROOT).tolist())
        if heads not in self._feeders:
            loads = self._circuit.loads.element
            self._feeders[heads] = Feeders(buses, np.array(heads, dtype=np.intp), loads, self._limits)
        return FlowCheck(self._circuit, self._feeders[heads], outage, self._limits)


class FlowCheck:
    """Judges the transfers of one outage."""

    def __init__(
        self, circuit: SectionedCircuit, feeders: Feeders, outage: Outage, limits: LineLimits
    ) -> None:
        self._circuit, self.feeders, self._min_voltage_pu = circuit, feeders, limits.min_voltage_pu
        self._rating = limits.ampacity_pu
        self.node_count = len(feeders)
        self._tie_of_load = circuit.layout.tie[feeders.loads]
        is_listed = np.isin(feeders.section, np.append(outage.faulted, outage.cut_off))
        # A lateral of a faulted section is out with it, though the outage does not list it.
        is_lateral = circuit.backbone.is_lateral(feeders.section)
        heads = np.flatnonzero(is_lateral & is_listed[feeders.parent] & ~is_listed)
        # By node: whether it has no supply but by a tie.
        self._is_out = is_listed | covered(heads, feeders.end[heads], len(feeders))
        self._judged: dict[tuple[bytes, frozenset[tuple[int, int]]], list[Violation]] = {}

    def violations(self, transfer: Transfer, entry_of_link: Mapping[int, int]) -> list[Violation]:
        """The gravest first."""
        key = transfer.key, frozenset(entry_of_link.items())
        if key not in self._judged:
            state = self.state(transfer, [link for link in sorted(entry_of_link) if link in transfer.link])
            entries = np.array(sorted(set(entry_of_link.values())))
            found = self._overloads(state, entries) + self._low_voltages(state, entries, entry_of_link)
            found += self._overloaded_jumpers(state, entries, entry_of_link)
            self._judged[key] = sorted(found, key=lambda violation: violation.share)
        return self._judged[key]

    def state(self, transfer: Transfer, closed: list[int]) -> FlowState:
        feeders, links = self.feeders, self._circuit.links
        link, name = np.full((2, len(self._circuit.sections)), NONE)
        link[transfer.sections], name[transfer.sections] = transfer.link, transfer.name
        supply = link[feeders.section]
        supply[(supply == NONE) & self._is_out] = UNSUPPLIED

        tie, supply_of_load = self._tie_of_load, supply[feeders.load_node]
        may_use_it = (tie == ANY) | ((tie != NONE) & (tie == name[feeders.section[feeders.load_node]]))
        is_supplied = (supply_of_load == FROM_SOURCE) | ((supply_of_load != UNSUPPLIED) & may_use_it)
        near, far = feeders.node_at(links.near_element[closed]), feeders.node_at(links.far_element[closed])
        ties = [links.ties[each] for each in closed]
        flow = feeders.solve(supply, is_supplied, list(map(Jumper, near.tolist(), far.tolist(), ties)))
        return FlowState(flow, supply, is_supplied)

    @cached_property
    def _without_transfer(self) -> Flow:
        return self.state(NO_TRANSFER, []).flow

    def room_kva(self, link: int) -> float:
        """About what its ties, and the lines and devices that lead to it, could still carry."""
        feeders, far = self.feeders, self._far_nodes(np.array(link))
        is_on_route = (np.arange(len(feeders)) <= far) & (far < feeders.end)
        spare = (feeders.ampacity - self._without_transfer.current)[is_on_route]
        rating = self._rating[list(self._circuit.links.ties[link])]
        return _KVA_OF_ONE_PU * float(min(spare.min(), rating.min()))

    def _far_nodes(self, entries: Ints) -> Ints:
        return self.feeders.node_at(self._circuit.links.far_element[entries])

    def _overloads(self, state: FlowState, entries: Ints) -> list[Violation]:
        """The worst line of each section."""
        feeders, current = self.feeders, state.flow.current
        node = np.flatnonzero(state.flow.is_on_new_route & (current > feeders.ampacity * SLACK))
        if not len(node):
            return []
        before, far = self._without_transfer.current[node], self._far_nodes(entries)
        share = ratio(feeders.ampacity[node] - before, current[node] - before, 0)
        worst = _least_of_each(feeders.section[node], share)
        found = []
        for line, its_share in zip(node[worst].tolist(), share[worst].tolist(), strict=True):
            # On a helping feeder, the line carries the entries that start below it.
            causes = (
                [] if self._is_out[line] else _some_of(entries, (line <= far) & (far < feeders.end[line]))
            )
            limit = Limit(LimitKind.AMPACITY, int(feeders.line[line]))
            found.append(Violation(limit, its_share, causes, int(feeders.section[line])))
        return found

    def _overloaded_jumpers(
        self, state: FlowState, entries: Ints, entry_of_link: Mapping[int, int]
    ) -> list[Violation]:
        """The ties, and the devices that close a loop, which carry more than their ratings."""
        found, ties = [], self._circuit.links.ties
        for element, current in state.flow.jumper_current.items():
            if current <= self._rating[element] * SLACK:
                continue
            causes = sorted({entry for link, entry in entry_of_link.items() if element in ties[link]})
            # A loop may carry as much without any transfer.
            if causes or current > self._without_transfer.jumper_current.get(element, 0) + _NOTICEABLE_PU:
                share = float(self._rating[element] / current)
                found.append(Violation(Limit(LimitKind.AMPACITY, element), share, causes or entries.tolist()))
        return found

    def _low_voltages(
        self, state: FlowState, entries: Ints, entry_of_link: Mapping[int, int]
    ) -> list[Violation]:
        """The worst load of each helping feeder, and then that of each entry."""
        feeders, voltage = self.feeders, state.flow.voltage
        low = np.flatnonzero(state.is_supplied & (voltage[feeders.load_node] <= self._min_voltage_pu))
        if not len(low):
            return []
        before, far = self._without_transfer.voltage, self._far_nodes(entries)
        # A load that was low anyway counts only if the transfer makes it worse.
        is_worse = self._is_out | (voltage < before - _NOTICEABLE_PU)
        load = low[is_worse[feeders.load_node[low]]]
        node = feeders.load_node[load]
        link = state.supply[node]
        is_transferred = link != FROM_SOURCE
        entry_of = np.zeros(len(self._circuit.links.near), np.intp)
        entry_of[list(entry_of_link)] = np.searchsorted(entries, list(entry_of_link.values()))

        # A transferred load's voltage falls from that which its entry's far end had.
        start_pu = before[np.where(is_transferred, far[entry_of[link]], node)]
        share = ratio(start_pu - self._min_voltage_pu, start_pu - voltage[node], 0)
        share[voltage[node] == 0] = _SHARE_AFTER_COLLAPSE

        def violation(at: int, causes: list[int]) -> Violation:
            element = self._circuit.loads.element[feeders.loads[load[at]]]
            return Violation(Limit(LimitKind.VOLTAGE, int(element)), float(share[at]), causes)

        found = []
        staying, moved = np.flatnonzero(~is_transferred), np.flatnonzero(is_transferred)
        for at in staying[_least_of_each(-feeders.feeder[node[staying]], share[staying])]:
            found.append(violation(at, _some_of(entries, feeders.feeder[far] == feeders.feeder[node[at]])))
        for at in moved[_least_of_each(entry_of[link[moved]], share[moved])]:
            found.append(violation(at, [entry_of_link[link[at]]]))
        return found


def _some_of(entries: Ints, is_cause: Flags) -> list[int]:
    """All of them, if none stands out."""
    causes: list[int] = (entries[is_cause] if is_cause.any() else entries).tolist()
    return causes


def _least_of_each(group: Ints, share: Floats) -> Ints:
    """In the order of the groups: the position of each one's least share."""
    order = np.argsort(share, kind="stable")
    return order[np.unique(group[order], return_index=True)[1]]


class NormalViolations(NamedTuple):
    """Elements."""

    # Lines and devices.
    overloaded: Ints
    low_load_points: Ints


def normal_violations(circuit: SectionedCircuit, limits: LineLimits) -> NormalViolations:
    """What is beyond a limit without any fault."""
    buses, loads = find_buses(circuit, limits), circuit.loads.element
    feeders = Feeders(buses, np.setdiff1d(buses.feeder, ROOT), loads, limits)
    flow = feeders.solve(np.full(len(feeders), FROM_SOURCE), np.ones(len(feeders.loads), dtype=bool), [])
    is_low = flow.voltage[feeders.load_node] <= limits.min_voltage_pu
    return NormalViolations(
        feeders.line[flow.current > feeders.ampacity * SLACK], loads[feeders.loads[is_low]]
    )
