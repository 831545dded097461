"""The transfers over the whole time of a fault that leave the fewest customer hours without supply.

Most often ties can take whole islands, which is tried first. Otherwise the area is searched. Where that would
be slow, only the devices of the backbone are used, and those of the laterals that are best to switch off. In
a large area, a first search with the backbone alone tells among which laterals to look for them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Ints
from confia.engine.distribution.fault.restore import Limit
from confia.engine.distribution.fault.transfer import Outage, Step
from confia.engine.distribution.limited.area import LIVE, FaultHistory, OutageArea
from confia.engine.distribution.limited.configuration import RadialConfiguration
from confia.engine.distribution.limited.forest import quickest_forest
from confia.engine.distribution.limited.fronts import Fronts
from confia.engine.distribution.limited.programme import DynamicProgramme, switching_times
from confia.engine.distribution.limited.relief import LimitCheck
from confia.engine.distribution.limited.search import USUAL_OPERATIONS, Search
from confia.engine.distribution.limited.violations import FlowChecks
from confia.engine.distribution.topology.sectioned import SectionedCircuit

# In sections. A large area has only so many laterals to switch off; with load flows, a medium one too.
_MEDIUM_AREA, _LARGE_AREA = 60, 400
_MOST_LATERALS = 40
# Added to the room of every tie, so that none is ever full and the one with most room is still preferred.
_AMPLE_KVA = 1e9
_MOST_PAIRS = 10_000
# Fewer customers or kW are rounding error.
_NEGLIGIBLE = 1e-7


class Shortfall(NamedTuple):
    """What unlimited ties would restore besides, and the limits that stand in the way.

    There are no limits if only the bound on the operations does.
    """

    customers: float
    kw: float
    limits: frozenset[Limit]


@dataclass(frozen=True)
class SearchedStep(Step):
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
        # The last fault is kept, since it may be asked about again with a lower bound.
        self._last: tuple[tuple[list[Outage], float], _FaultSearch] | None = None

    def best_steps(self, outages: list[Outage], end_h: float, operations: int) -> list[SearchedStep]:
        """For a fault that has these outages in turn. It is empty if no tie could restore anything in time.

        Its transfers take at most so many operations, as configuration.py counts them.
        """
        if self._last is None or self._last[0] != (outages, end_h):
            history = FaultHistory(self._circuit, outages, end_h)
            if not len(history.links) or not history.outages:
                return []
            self._last = (outages.copy(), end_h), _FaultSearch(history, self._flow_checks)
        return self._last[1].steps(operations)


class _FaultSearch:
    def __init__(self, history: FaultHistory, flows: FlowChecks | None) -> None:
        self._history, self._circuit = history, history.circuit
        flow_check = cache(lambda outage: flows.of(outage, history.links)) if flows else None
        self._check = LimitCheck(history, flow_check)
        self._device_count = len(self._circuit.sections.devices.element)

    def steps(self, operations: int) -> list[SearchedStep]:
        unlimited = self._unlimited
        if not unlimited.paths:
            return []
        broken = {violation.limit for violation in self._check.violations(unlimited)[:1]}
        if not broken and unlimited.operations <= operations:
            return list(self._steps_of(unlimited, frozenset()))
        best = {search: search.best(operations) for search in self._searches}
        search, found = max(best.items(), key=lambda each: each[1].merit)
        return list(self._steps_of(found, frozenset(search.binding_limits(found) or broken)))

    @cached_property
    def _unlimited(self) -> RadialConfiguration:
        """Whole islands, each as soon as ties can reach it."""
        area = OutageArea(self._history, np.zeros(self._device_count, dtype=bool))
        fronts = Fronts(most_operations=np.iinfo(np.intp).max, most_pairs=_MOST_PAIRS)
        programme = DynamicProgramme(area, switching_times(area), fronts)
        room = {entry: _AMPLE_KVA + min(self._room_kva(area, entry), _AMPLE_KVA) for entry in area.entries}
        found = (each.configuration(area) for each in programme.candidates(quickest_forest(area), room))
        return max(found, key=lambda each: each.merit)

    def _room_kva(self, area: OutageArea, entry: int) -> float:
        link, check = area.edges[entry].link, self._check
        capacity, _ = check.weakest_tie(link)
        if check.flow_check is None or len(area.entries) == 1:
            return capacity
        return min(capacity, check.flow_check(self._history.outages[-1]).room_kva(link))

    @cached_property
    def _searches(self) -> list[Search]:
        def search(may_open: Flags) -> Search:
            return Search(OutageArea(self._history, may_open), self._check)

        sections = self._history.sections
        if len(sections) <= (_MEDIUM_AREA if self._check.flow_check else _LARGE_AREA):
            return [search(np.ones(self._device_count, dtype=bool))]
        may_open = self._circuit.backbone.holds[self._circuit.sections.devices.lower]
        searches = []
        if len(sections) > _LARGE_AREA:
            searches.append(search(may_open))
            sections = _in_and_next_to(searches[0].best(USUAL_OPERATIONS))
        may_open[self._laterals_to_shed(sections)] = True
        if self._check.flow_check:
            # A lateral that is overloaded has to be switched off, whatever its customers.
            heavy = self._check.flow_check(self._history.outages[-1]).feeders.heavily_loaded_sections()
            may_open[np.intersect1d(heavy, sections)] = True
        return [*searches, search(may_open)]

    def _laterals_to_shed(self, section: Ints) -> list[int]:
        """Among these sections, those with the most load for their customers."""
        circuit = self._circuit
        top = section[~circuit.backbone.holds[section]]
        at, load = circuit.layout.loads_in(section)
        is_served = circuit.layout.tie[load] != NONE
        kva, customers = circuit.load_kva[load] * is_served, circuit.loads.customers[load] * is_served
        # The customers that a load's kVA would serve elsewhere, less its own. It is summed over each lateral.
        gain = kva * customers.sum() / max(kva.sum(), _NEGLIGIBLE) - customers
        gain_before = np.append(0, np.cumsum(gain))
        start = np.searchsorted(section[at], top)
        stop = np.searchsorted(section[at], circuit.sections.end[top])
        best_first = np.argsort(gain_before[start] - gain_before[stop], kind="stable")
        shed: list[int] = top[best_first[:_MOST_LATERALS]].tolist()
        return shed

    def _steps_of(self, found: RadialConfiguration, limits: frozenset[Limit]) -> Iterator[SearchedStep]:
        """From the first possible transfer on, one whenever the outage, transfer or shortfall changes."""
        changes_h = {*found.fed_h.values(), *self._unlimited.fed_h.values()}
        for outage, until_h in self._history.periods():
            since_h = max(outage.since_h, min(changes_h))
            for at_h in sorted(hours for hours in {since_h, *changes_h} if since_h <= hours < until_h):
                possible, restored = self._unlimited.restored_at(at_h), found.restored_at(at_h)
                customers, kw = (
                    max(possible.customers - restored.customers, 0),
                    max(possible.kw - restored.kw, 0),
                )
                shortfall = Shortfall(customers, kw, limits) if max(customers, kw) > _NEGLIGIBLE else None
                yield SearchedStep(at_h, outage, found.transfer_at(at_h), shortfall)


def _in_and_next_to(found: RadialConfiguration) -> Ints:
    """The sections that it feeds, or could feed next."""
    area = found.area
    near = {area.edges[edge].target for group in (LIVE, *found.paths) for edge in area.edges_from[group]}
    sections: Ints = area.sections[np.isin(area.group, [*near, *found.paths])]
    return sections
