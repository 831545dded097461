"""What a load flow finds wrong with a transfer, and by how much its ties should be relieved."""

from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints, ratio
from confia.engine.distribution.circuit import ANY
from confia.engine.distribution.limited.area import NO_TRANSFER, Outage, Transfer
from confia.engine.distribution.limited.loadflow import FROM_SOURCE, UNSUPPLIED, Buses, Feeders, Flow
from confia.engine.distribution.network import Network
from confia.engine.graphs.runs import positions


class Kind(Enum):
    CAPACITY, AMPACITY, VOLTAGE = range(3)


class Limit(NamedTuple):
    kind: Kind
    # The tie, the line, or the load point.
    element: int


class Violation(NamedTuple):
    limit: Limit
    # The share of the load that could stay, if the flow were linear.
    share: float
    # The links from the live network that bring it about; or, if none, the restored section that it is in.
    entries: list[int]
    section: int = NONE


class LineCheck:
    def __init__(self, network: Network, buses: Buses, feeders: Feeders, outage: Outage) -> None:
        self._network, self._buses, self._feeders = network, buses, feeders
        self.size = len(feeders.nodes)
        self._sections, self._section_at = np.unique(feeders.section, return_inverse=True)
        # A lateral of a faulted section is out with it, though no case lists it.
        out = np.zeros(self.size + 1)
        is_out = (positions(np.union1d(outage.faulted, outage.cut_off), self._sections) != NONE)[
            self._section_at
        ]
        is_lateral = ~network.backbone.holds[feeders.section] & (feeders.section > 0)
        heads = np.flatnonzero(is_lateral & is_out[feeders.parent] & ~is_out)
        np.add.at(out, np.append(heads, feeders.end[heads]), np.repeat([1, -1], len(heads)))
        self._without_ties = np.where(is_out | (np.cumsum(out)[:-1] > 0), UNSUPPLIED, FROM_SOURCE)

    def flow(self, transfer: Transfer) -> Flow:
        feeders, ties = self._feeders, self._network.ties
        link, name = (values[self._section_at] for values in transfer.among(self._sections))
        link = np.where(link == NONE, self._without_ties, link)
        tie, fed_by = self._network.layout.tie[feeders.loads], link[feeders.load_node]
        may_use = (tie == ANY) | ((tie == name[feeders.load_node]) & (tie != NONE))
        closed = np.unique(transfer.link)
        ends = self._nodes(np.column_stack((ties.near_element[closed], ties.far_element[closed])))
        self._is_supplied = (fed_by == FROM_SOURCE) | ((fed_by >= 0) & may_use)
        return feeders.solve(link, self._is_supplied, ends.tolist())

    def _nodes(self, elements: Ints) -> Ints:
        return self._feeders.place(self._buses.at_output[elements])

    @cached_property
    def _before(self) -> Flow:
        return self.flow(NO_TRANSFER)

    def violations(self, transfer: Transfer, entry_of: dict[int, int]) -> list[Violation]:
        """The worst of each section. `entry_of` gives the first link on the route through each link."""
        feeders, network, flow = self._feeders, self._network, self.flow(transfer)
        assert network.limits
        least = network.limits.min_voltage_pu
        hot = np.flatnonzero(flow.is_on_new_route & (flow.current > feeders.ampacity * (1 + 1e-9)))
        low = np.flatnonzero(self._is_supplied & (flow.voltage[feeders.load_node] <= least))
        if not len(hot) and not len(low):
            return []
        entries, before = np.array(sorted(set(entry_of.values()))), self._before
        far = self._nodes(network.ties.far_element[entries])
        # A load that was low anyway counts only if the transfer makes it worse.
        node = feeders.load_node[low]
        worse = (flow.voltage[node] < before.voltage[node] - 1e-6) | (self._without_ties[node] == UNSUPPLIED)
        found: dict[tuple[Kind, int], Violation] = {}

        share = ratio(feeders.ampacity[hot] - before.current[hot], flow.current[hot] - before.current[hot], 0)
        for at in _worst(feeders.section[hot], share):
            limit, section = Limit(Kind.AMPACITY, int(feeders.line[hot[at]])), int(feeders.section[hot[at]])
            through = entries[(hot[at] <= far) & (far < feeders.end[hot[at]])].tolist() or entries.tolist()
            is_restored = self._without_ties[hot[at]] == UNSUPPLIED
            found[Kind.AMPACITY, section] = Violation(
                limit, share[at], [] if is_restored else through, section
            )

        low, node = low[worse], node[worse]
        link = transfer.among(feeders.section[node])[0]
        entry = np.searchsorted(entries, [entry_of.get(each, NONE) for each in link.tolist()]).astype(np.intp)
        start = np.where(link == NONE, node, far[entry])
        share = ratio(before.voltage[start] - least, before.voltage[start] - flow.voltage[node], 0)
        share = np.where(flow.voltage[node] > 0, share, 0.7)
        for at in _worst(np.where(link == NONE, -1 - feeders.feeder[node], entry), share):
            limit = Limit(Kind.VOLTAGE, int(network.loads.element[feeders.loads[low[at]]]))
            beside = entries[feeders.feeder[far] == feeders.feeder[node[at]]].tolist() or entries.tolist()
            found[Kind.VOLTAGE, at] = Violation(
                limit, share[at], beside if link[at] == NONE else [entries[entry[at]]]
            )
        return sorted(found.values(), key=lambda violation: violation.share)


def _worst(group: Ints, share: Floats) -> list[int]:
    order = np.argsort(share, kind="stable")
    worst: list[int] = order[np.unique(group[order], return_index=True)[1]].tolist()
    return worst


def normal_violations(network: Network) -> tuple[Ints, Ints]:
    """The lines that are overloaded, and the load points that are low, without any fault."""
    assert network.limits
    buses = Buses(network.supply, network.sections, network.loads, network.limits)
    feeders = Feeders(buses, np.setdiff1d(buses.feeder, 0))
    flow = feeders.solve(
        np.full(len(feeders.nodes), FROM_SOURCE), np.ones(len(feeders.loads), dtype=bool), []
    )
    is_low = flow.voltage[feeders.load_node] <= network.limits.min_voltage_pu
    return feeders.line[flow.current > feeders.ampacity * (1 + 1e-9)], network.loads.element[
        feeders.loads[is_low]
    ]
