"""The transfers over the whole time of a fault that leave the fewest customer hours without supply.

A new transfer is sought at each switching time, when a device or a tie becomes ready. A load that is back is
not dropped again, so what is quickest to restore may take the room that more customers could have had later.
Besides taking all that each time allows, the search therefore looks ahead: it finds the best transfer of a
later time as if nothing had been done before, and until then makes only parts of that one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Ints
from confia.engine.distribution.fault.restore import Limit
from confia.engine.distribution.fault.transfer import NO_TRANSFER, Outage, Step, Transfer
from confia.engine.distribution.limited.area import OutageArea
from confia.engine.distribution.limited.configuration import RadialConfiguration
from confia.engine.distribution.limited.greedy import Greedy
from confia.engine.distribution.limited.search import Search
from confia.engine.distribution.limited.single_tie import SingleTieGreedy, TieTree
from confia.engine.distribution.limited.violations import FlowCheck, FlowChecks
from confia.engine.distribution.topology.sectioned import SectionedCircuit
from confia.engine.graphs.runs import positions

# So many later switching times are tried as goals, spread from the second to the last.
_LOOKS_AHEAD = 3
# Below this many groups, making a TieTree takes longer than it saves.
_LARGE_AREA = 100
# The areas and load flows of one fault are used again while its schedule is sought.
_KEPT = 16
# A smaller customer weight is rounding error.
_NEGLIGIBLE = 1e-9


class SwitchingTime(NamedTuple):
    at_h: float
    outage: Outage


class Shortfall(NamedTuple):
    """What unlimited ties would restore besides, and the limits that stand in the way."""

    customers: float
    kw: float
    limits: frozenset[Limit]


@dataclass(frozen=True)
class SearchedStep(Step):
    # Of the loads that its transfer feeds.
    customer_weight: float
    shortfall: Shortfall | None = None


class Period(NamedTuple):
    step: SearchedStep
    since_h: float
    until_h: float


def periods(steps: list[SearchedStep], end_h: float) -> list[Period]:
    """Each step holds until the next."""
    times = [*(step.at_h for step in steps), end_h]
    return list(map(Period, steps, times, times[1:]))


class Scheduler:
    def __init__(self, circuit: SectionedCircuit) -> None:
        self._circuit = circuit
        self._flow_checks = None if circuit.limits is None else FlowChecks(circuit, circuit.limits)
        # Faults with different repair times share their first steps.
        self._steps: dict[tuple[SwitchingTime, bytes], SearchedStep] = {}
        self._area = lru_cache(_KEPT)(self._new_area)
        self._tie_tree = lru_cache(_KEPT)(TieTree)
        self._flow_check = lru_cache(_KEPT)(self._new_flow_check)

    def best_steps(self, outages: list[Outage], end_h: float, operations: int) -> list[SearchedStep]:
        """For a fault that has these outages in turn. It is empty if no tie can be closed in time."""
        times = list(self._switching_times(outages, end_h))
        choices = [self._taking_all(times, [])]
        if any(step.shortfall for step in choices[0]):
            goals = np.linspace(len(times) - 1, 1, min(_LOOKS_AHEAD, len(times) - 1), dtype=int)
            choices += [self._aiming_at(times, goal) for goal in np.unique(goals).tolist()]

        def weighted_hours_restored(steps: list[SearchedStep]) -> float:
            return sum(step.customer_weight * (until - since) for step, since, until in periods(steps, end_h))

        # Rounded, so that of equally good ones the first wins.
        return max(choices, key=lambda steps: round(weighted_hours_restored(steps), 9))

    def _links_into(self, outage: Outage) -> Ints:
        links = self._circuit.links
        return np.flatnonzero((positions(outage.cut_off, links.near) >= 0) & (links.capacity_kva > 0))

    def _switching_times(self, outages: list[Outage], end_h: float) -> Iterator[SwitchingTime]:
        """From when the first tie can be closed. After that, each new outage may change what it feeds."""
        sections, has_begun = self._circuit.sections, False
        ends_h = [*(later.since_h for later in outages[1:]), end_h]
        for outage, until_h in zip(outages, ends_h, strict=True):
            closing_h = self._circuit.links.closing_h[self._links_into(outage)]
            opening_h = sections.devices.switching_h[np.append(outage.cut_off, sections.closing_loops)]
            first_h = outage.since_h if has_begun else max(outage.since_h, closing_h.min(initial=np.inf))
            hours = np.unique(np.concatenate(([first_h], closing_h, opening_h)))
            for at_h in hours[(first_h <= hours) & (hours < until_h)].tolist():
                has_begun = True
                yield SwitchingTime(at_h, outage)

    def _aiming_at(self, times: list[SwitchingTime], goal: int) -> list[SearchedStep]:
        at_goal = self._step(times[goal], NO_TRANSFER)
        on_the_way = self._taking_all(times[:goal], [], within=at_goal.transfer)
        return self._taking_all(times[goal + 1 :], [*on_the_way, at_goal])

    def _taking_all(
        self, times: list[SwitchingTime], done: list[SearchedStep], within: Transfer | None = None
    ) -> list[SearchedStep]:
        """Goes on from the steps that are done, restoring at each time as much as it allows."""
        steps = done.copy()
        for time in times:
            start = steps[-1].transfer if steps else NO_TRANSFER
            is_same_outage = bool(steps) and steps[-1].outage is time.outage
            if not (is_same_outage and len(start.sections) == len(time.outage.cut_off)):
                steps.append(
                    self._step(time, start) if within is None else self._searched(time, start, within)
                )
        return steps

    def _step(self, time: SwitchingTime, start: Transfer) -> SearchedStep:
        key = time, start.key
        if key not in self._steps:
            self._steps[key] = self._searched(time, start, None)
        return self._steps[key]

    def _searched(self, time: SwitchingTime, start: Transfer, within: Transfer | None) -> SearchedStep:
        if not len(self._links_into(time.outage)):
            return SearchedStep(*time, NO_TRANSFER, 0)
        # Most often, whole islands can be taken.
        if within is None and not len(start.sections):
            of_islands = self._search(time, self._area(time, split=False), start, None)
            if of_islands.all_fits():
                return SearchedStep(
                    *time, of_islands.unlimited.transfer, of_islands.unlimited.customer_weight
                )
        area = self._area(time, split=True)
        search = self._search(time, area, start, within)
        found = search.best()
        unlimited = search.unlimited if within is None else self._greedy(area, start, None).configuration({})
        return SearchedStep(
            *time, found.transfer, found.customer_weight, _shortfall(search, found, unlimited)
        )

    def _search(
        self, time: SwitchingTime, area: OutageArea, start: Transfer, within: Transfer | None
    ) -> Search:
        greedy, flows = self._greedy(area, start, within), self._flow_check(time.outage)
        return Search(area, greedy, self._tie_capacities(time.outage), flows, start)

    def _greedy(self, area: OutageArea, start: Transfer, within: Transfer | None) -> Greedy:
        if len(area) > _LARGE_AREA and TieTree.suits(area):
            tree = self._tie_tree(area)
            if tree.could_make(start) and (within is None or tree.could_make(within)):
                return SingleTieGreedy(tree, start, within)
        return Greedy(area, start, within)

    def _new_area(self, time: SwitchingTime, *, split: bool) -> OutageArea:
        return OutageArea(self._circuit, time.outage, self._links_into(time.outage), time.at_h, split=split)

    def _new_flow_check(self, outage: Outage) -> FlowCheck | None:
        return self._flow_checks.of(outage, self._links_into(outage)) if self._flow_checks else None

    def _tie_capacities(self, outage: Outage) -> dict[int, float]:
        """By element, for the ties that have one."""
        circuit, capacity = self._circuit, self._circuit.components.capacity_kva
        ties = (tie for link in self._links_into(outage).tolist() for tie in circuit.links.ties[link])
        room = {tie: float(capacity[tie]) for tie in ties if capacity[tie] < np.inf}
        if circuit.limits is None:
            # The loads that name a tie follow the method's rule, and the search gets the room that they
            # leave.
            load = circuit.layout.loads_in(outage.cut_off).found
            kva = circuit.load_kva[load]
            return {tie: max(room[tie] - kva[circuit.layout.tie[load] == tie].sum(), 0) for tie in room}
        return room


def _shortfall(
    search: Search, found: RadialConfiguration, unlimited: RadialConfiguration
) -> Shortfall | None:
    if unlimited.customer_weight - found.customer_weight <= _NEGLIGIBLE:
        return None
    return Shortfall(
        customers=max(unlimited.demand.customers.sum() - found.demand.customers.sum(), 0),
        kw=max(unlimited.demand.kw.sum() - found.demand.kw.sum(), 0),
        limits=frozenset(search.binding_limits(found)),
    )
