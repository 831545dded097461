"""How heavily one state of a switching order loads the ties and the feeders that help."""

from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Ints
from confia.engine.distribution.circuit import LineLimits
from confia.engine.distribution.fault.named_capacity import SLACK
from confia.engine.distribution.fault.transfer import FROM_SOURCE, Outage
from confia.engine.distribution.limited.violations import FlowCheck, FlowChecks, FlowState
from confia.engine.distribution.switching.switchboard import NetworkState
from confia.engine.distribution.topology.sectioned import SectionedCircuit

# In comparing ties, a fall of voltage this large counts as much as a full line.
_FULL_DROP_PU = 0.1


class FeederLoading(NamedTuple):
    """Of a helping feeder, with all that it has taken on."""

    # The element from which it feeds a tie; NONE for an outside supply. And that tie.
    far_element: int
    tie: int
    # Its most loaded line or device, or NONE; with the current, and that over the ampacity.
    line: int
    current_pu: float
    share: float
    # Its load point with the lowest voltage. That is 0 if the load flow has no solution.
    load_point: int
    voltage_pu: float


class Loading:
    def __init__(self, circuit: SectionedCircuit, wires: LineLimits | None) -> None:
        """`wires` are the circuit's limits; or, if it has none, data that only inform."""
        self._circuit, self._wires = circuit, wires
        self._flow_checks: FlowChecks | None = None
        self.has_data = wires is not None

    def is_within_limits(self, state: NetworkState) -> bool:
        capacity = self._circuit.components.capacity_kva
        if any(kva > capacity[tie] * SLACK for tie, kva in state.kva_of_tie.items()):
            return False
        if self._circuit.limits is None or not state.entry_of_link:
            return True
        return not self._flow_check(state).violations(state.transfer, state.entry_of_link)

    def strain(self, state: NetworkState) -> float:
        """Each helping feeder counts by its worst line or its voltage drop, and a worse one for more."""
        assert self._wires
        source_pu = self._wires.source_voltage_pu
        return sum(
            max(each.share, (source_pu - each.voltage_pu) / _FULL_DROP_PU) ** 2
            for each in self.feeders(state)
        )

    def _flow_check(self, state: NetworkState) -> FlowCheck:
        assert self._wires
        self._flow_checks = self._flow_checks or FlowChecks(self._circuit, self._wires)
        outage = Outage(0, state.dead, state.transfer.sections)
        return self._flow_checks.of(outage, np.array(list(state.entry_of_link)))

    def feeders(self, state: NetworkState) -> list[FeederLoading]:
        if self._wires is None or not state.entry_of_link:
            return []
        links, check = self._circuit.links, self._flow_check(state)
        solved, feeders = check.state(state.transfer, list(state.entry_of_link)), check.feeders
        # A feeder is known by its first line. Each outside supply counts as one.
        entries: dict[tuple[int, int], list[int]] = {}
        for entry in dict.fromkeys(state.entry_of_link.values()):
            far = links.far_element[entry : entry + 1]
            helper = (NONE, entry) if far[0] == NONE else (int(feeders.feeder[feeders.node_at(far)[0]]), NONE)
            entries.setdefault(helper, []).append(entry)
        found = []
        for (head, _outside), own in entries.items():
            fed_links = [link for link, entry in state.entry_of_link.items() if entry in own]
            is_own = np.isin(solved.supply, fed_links)
            is_own |= (solved.supply == FROM_SOURCE) & (feeders.feeder == head)
            found.append(self._worst(check, solved, np.flatnonzero(is_own), own[0]))
        return found

    def _worst(self, check: FlowCheck, solved: FlowState, nodes: Ints, entry: int) -> FeederLoading:
        feeders, flow, links = check.feeders, solved.flow, self._circuit.links
        line, current_pu, share = NONE, 0.0, 0.0
        rated = nodes[np.isfinite(feeders.ampacity[nodes]) & flow.is_on_new_route[nodes]]
        if len(rated):
            node = rated[np.argmax(flow.current[rated] / feeders.ampacity[rated])]
            line, current_pu = int(feeders.line[node]), float(flow.current[node])
            share = current_pu / float(feeders.ampacity[node])
        load_point, voltage_pu = NONE, 1.0
        if len(own_loads := np.flatnonzero(np.isin(feeders.load_node, nodes))):
            lowest = own_loads[np.argmin(flow.voltage[feeders.load_node[own_loads]])]
            load_point = int(self._circuit.loads.element[feeders.loads[lowest]])
            voltage_pu = float(flow.voltage[feeders.load_node[lowest]])
        far, tie = int(links.far_element[entry]), links.ties[entry][0]
        return FeederLoading(far, tie, line, current_pu, share, load_point, voltage_pu)
