"""Checks configurations against all the limits, and turns what they break into lower capacities.

The dynamic programme knows only capacities in kVA. Where a load flow finds a violation, the entry that causes
it, or the inlet of the group that it is in, is given the capacity at which the limit was reached: a relief.
That is only a guess, as currents and voltages also depend on where the load is.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import accumulate

import numpy as np

from confia.engine.arrays import NONE
from confia.engine.distribution.circuit import LineLimits
from confia.engine.distribution.fault.named_capacity import SLACK
from confia.engine.distribution.fault.restore import Limit, LimitKind
from confia.engine.distribution.fault.transfer import Outage
from confia.engine.distribution.limited.area import LIVE, FaultHistory, OutageArea
from confia.engine.distribution.limited.configuration import RadialConfiguration
from confia.engine.distribution.limited.violations import FlowCheck, Violation

# A relief takes off at least a little, or it might change nothing.
_MOST_SHARE_KEPT = 0.98
# The search for a limit ends when the load that passes is this share of the load that fails. Each trial goes
# at least a part of the way from the one to the other.
_CLOSE_ENOUGH = 0.8
_LEAST_STRIDE = 0.4
_LIKELY_VOLTAGE_PU = 0.95
# The verdicts on the last few configurations are asked for again.
_KEPT = 16


def allowed_kva(capacity: float) -> float:
    """A load that equals the capacity fits, however its sum was rounded."""
    return capacity * SLACK + 1e-9


class LimitCheck:
    """Judges the configurations of one fault."""

    def __init__(self, history: FaultHistory, flow_check: Callable[[Outage], FlowCheck] | None) -> None:
        self._ties, self.flow_check = history.circuit.links.ties, flow_check
        # By element, for the ties that have a capacity.
        self._tie_kva = _tie_capacities(history)
        self.violations = lru_cache(_KEPT)(self._violations)

    def weakest_tie(self, link: int) -> tuple[float, int]:
        """Its capacity, and its element."""
        return min((self._tie_kva.get(tie, np.inf), tie) for tie in self._ties[link])

    def _violations(self, found: RadialConfiguration) -> list[Violation]:
        """Those of the capacities, or else of the first load flow that has any. The gravest is first."""
        if overloaded := sorted(self.overloaded_ties(found), key=lambda each: each.share):
            return overloaded
        if self.flow_check:
            for outage, at_h in found.heaviest_times():
                entry_of_link = found.entry_of_link_at(at_h)
                check = self.flow_check(outage)
                if entry_of_link and (broken := check.violations(found.transfer_at(at_h), entry_of_link)):
                    return broken
        return []

    def overloaded_ties(self, found: RadialConfiguration) -> Iterator[Violation]:
        if not self._tie_kva:
            return
        # Links across one transfer path may share a tie.
        carried, entries, edges = dict[int, float](), dict[int, list[int]](), found.area.edges
        for path in found.paths.values():
            if edges[path.edge].link != NONE:
                for tie in self._ties[path.link]:
                    carried[tie] = carried.get(tie, 0) + found.kva_through[path.edge]
                    entries.setdefault(tie, []).append(edges[path.entry].link)
        for tie, kva in carried.items():
            if kva > allowed_kva(self._tie_kva.get(tie, np.inf)):
                yield Violation(Limit(LimitKind.CAPACITY, tie), self._tie_kva[tie] / kva, entries[tie])


def _tie_capacities(history: FaultHistory) -> dict[int, float]:
    circuit, capacity = history.circuit, history.circuit.components.capacity_kva
    ties = (tie for link in history.links.tolist() for tie in circuit.links.ties[link])
    room = {tie: float(capacity[tie]) for tie in ties if capacity[tie] < np.inf}
    if circuit.limits is not None:
        return room
    # The loads that name a tie follow the method's rule, and the search gets the room that they leave.
    load = circuit.layout.loads_in(history.sections).found
    kva, named = circuit.load_kva[load], circuit.layout.tie[load]
    return {tie: max(room[tie] - float(kva[named == tie].sum()), 0) for tie in room}


class Reliefs:
    def __init__(self, area: OutageArea, check: LimitCheck, ceiling_kva: float = np.inf) -> None:
        """No tie takes more than the ceiling."""
        self._area, self._check = area, check
        # By edge: the most kVA that may pass it, and the limit that this stands for.
        self.capacities: dict[int, float] = {}
        self._reasons: dict[int, Limit] = {}
        for number, edge in enumerate(area.edges):
            if edge.link != NONE:
                kva, tie = check.weakest_tie(edge.link)
                self._lower(number, allowed_kva(min(kva, ceiling_kva)), Limit(LimitKind.CAPACITY, tie))
        if area.circuit.limits:
            self._heed_ratings(area.circuit.limits)

    def _heed_ratings(self, limits: LineLimits) -> None:
        """A rated current is taken as a capacity from the start, at a likely voltage."""
        area, circuit = self._area, self._area.circuit
        load = circuit.layout.loads_in(area.sections).found
        if not (power_pu := np.abs(limits.power_pu[load]).sum()):
            return
        kva_of_one_pu = _LIKELY_VOLTAGE_PU * circuit.load_kva[load].sum() / power_pu
        for number, edge in enumerate(area.edges):
            for element in (
                (area.device_of_edge[number],) if edge.link == NONE else circuit.links.ties[edge.link]
            ):
                if element != NONE and limits.ampacity_pu[element] < np.inf:
                    kva = float(limits.ampacity_pu[element] * kva_of_one_pu)
                    self._lower(number, kva, Limit(LimitKind.AMPACITY, element))

    def _lower(self, edge: int, kva: float, reason: Limit) -> None:
        if kva < self.capacities.get(edge, np.inf):
            self.capacities[edge], self._reasons[edge] = kva, reason

    def relieve(self, found: RadialConfiguration) -> RadialConfiguration:
        """Gives a part of it that passes. Each entry in turn keeps what it can, the most useful first."""
        area, kept = self._area, list[int]()
        regions, weights = dict[int, list[int]](), dict[int, float]()
        for group, path in found.paths.items():
            regions.setdefault(path.entry, []).append(path.edge)
            weights[path.entry] = weights.get(path.entry, 0) + area.demand(path.name).customer_weight[group]
        for entry in sorted(regions, key=lambda each: -weights[each]):
            kept = self._as_far_as_passes(kept, regions[entry])
        return RadialConfiguration(area, kept)

    def _as_far_as_passes(self, kept: list[int], region: list[int]) -> list[int]:
        """Adds the first edges of a region. The fewest that were found to be too many give a relief."""
        area, entry = self._area, region[0]
        failing = RadialConfiguration(area, kept + region)
        if not self._check.violations(failing):
            return kept + region
        # By number of edges: the load that they feed.
        paths = (failing.paths.get(area.edges[edge].target) for edge in region)
        kva = (area.demand(path.name).kva[area.edges[path.edge].target] if path else 0 for path in paths)
        load = list(accumulate(kva, initial=0))
        passing, fewest, most = RadialConfiguration(area, kept), 0, len(region)
        while most - fewest > 1 and load[fewest] <= _CLOSE_ENOUGH * load[most]:
            # The limit is sought where the violation puts it, but a part of the way on from what has passed.
            edge, at_limit = self._bottleneck(failing, entry)
            least = load[fewest] + _LEAST_STRIDE * (load[most] - load[fewest])
            if edge != entry or not load[most]:
                count = (fewest + most) // 2
            else:
                count = bisect_right(load, max(at_limit, least) if fewest else at_limit) - 1
            count = min(max(count, fewest + 1), most - 1)
            trial = RadialConfiguration(area, kept + region[:count])
            if self._check.violations(trial):
                most, failing = count, trial
            else:
                fewest, passing = count, trial
        edge, at_limit = self._bottleneck(failing, entry)
        capacity = allowed_kva(max(at_limit, passing.kva_through.get(edge, 0)))
        too_much = failing.kva_through.get(edge, 0) * _MOST_SHARE_KEPT - 1e-9
        self._lower(edge, min(capacity, too_much), self._check.violations(failing)[0].limit)
        return kept + region[:fewest]

    def _bottleneck(self, failing: RadialConfiguration, entry: int) -> tuple[int, float]:
        """The edge to relieve for its gravest violation, and the kVA that a linear flow would leave it."""
        area, violation = self._area, self._check.violations(failing)[0]
        inlet = (
            None if violation.entries else failing.paths.get(int(area.group_of(np.array(violation.section))))
        )
        edge = inlet.edge if inlet else entry
        carried = failing.kva_through.get(edge, 0)
        causes = [each for each in area.entries if area.edges[each].link in violation.entries]
        causing = max(carried, sum(failing.kva_through.get(each, 0) for each in causes))
        return edge, carried - (1 - violation.share) * causing

    def binding_limits(self, found: RadialConfiguration) -> set[Limit]:
        """Those that keep a configuration from feeding one more group."""
        area, limits, reached = self._area, set(), set(found.paths)
        # By group: the least room on its route with the edge that has it, and its name.
        supply = {LIVE: ((np.inf, NONE), NONE)}

        def supply_by(number: int) -> tuple[tuple[float, int], int]:
            room, name = supply[area.edges[number].source]
            own_room = self.capacities.get(number, np.inf) - found.kva_through.get(number, 0)
            return min(room, (own_room, number)), area.name_by(area.edges[number], name)

        for group, path in found.paths.items():
            supply[group] = supply_by(path.edge)
        waiting = [edge for group in supply for edge in area.edges_from[group]]
        for number in waiting:
            if (group := area.edges[number].target) in reached:
                continue
            (room, bottleneck), name = supply_by(number)
            if area.demand(name).kva[group] > room:
                limits.add(self._reasons[bottleneck])
            elif not area.demand(name).kva[group]:
                # A group without load hides what is behind it.
                reached.add(group)
                supply[group] = supply_by(number)
                waiting += area.edges_from[group]
        return limits
