"""Transfers within limits over the whole time of each fault. A load that is back is not dropped again."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.fault.isolate import BackboneStage
from confia.engine.distribution.limited.area import NO_TRANSFER, Area, Load, Outage, Transfer
from confia.engine.distribution.limited.loadflow import Buses, Feeders
from confia.engine.distribution.limited.search import Search
from confia.engine.distribution.limited.violations import Limit, LineCheck
from confia.engine.distribution.network import Network
from confia.engine.distribution.topology.islands import Islands
from confia.engine.graphs.runs import positions, spans

# Besides taking what each moment allows, the search plans ahead for so many later moments.
_LOOKS_AHEAD = 3


class Moment(NamedTuple):
    """When a device or a tie becomes ready."""

    at_h: float
    outage: Outage


class Step(NamedTuple):
    moment: Moment
    transfer: Transfer
    worth: float
    # What unlimited ties would restore besides, and the limits that stand in the way.
    lost: Load = Load()
    obstacles: frozenset[Limit] = frozenset()


class Schedule(NamedTuple):
    """For faults that share their sections, and stay joined to them until `end_h`."""

    fault: Ints
    end_h: float
    steps: list[Step]

    @property
    def periods(self) -> Iterator[tuple[Step, float, float]]:
        starts = [step.moment.at_h for step in self.steps]
        return zip(self.steps, starts, [*starts[1:], self.end_h], strict=False)


class Scheduler:
    """Is shown the stages of isolation in their order, and then plans."""

    def __init__(self, network: Network) -> None:
        self._network = network
        # Each history is one outage, and the history before it. By fault: its latest, and its end.
        self._histories: list[tuple[Outage, int]] = []
        count = len(network.faults[0].rate)
        self._history, self._end_h = np.full(count, NONE), np.zeros(count)
        limits = network.limits
        self._buses = buses = limits and Buses(network.supply, network.sections, network.loads, limits)
        self._feeders = cache(lambda heads: buses and Feeders(buses, np.array(heads, dtype=np.intp)))
        self._steps: dict[tuple[int, float, bytes], Step] = {}

    def follow(self, stage: BackboneStage, islands: Islands) -> None:
        stride, count = self._network.backbone.stride, len(stage.since_h)
        _, case, start, stop = islands.runs()
        run, section = spans(start, stop)
        cut_off = np.split(section, np.searchsorted(case[run], np.arange(1, count)))
        faulted = np.split(
            stage.faulted % stride, np.searchsorted(stage.faulted // stride, np.arange(1, count))
        )
        before = np.empty(count, np.intp)
        before[stage.case] = self._history[stage.fault]
        self._history[stage.fault], self._end_h[stage.fault] = len(self._histories) + stage.case, stage.end_h
        self._histories += zip(
            map(Outage, stage.since_h.tolist(), faulted, cut_off), before.tolist(), strict=True
        )

    def schedules(self) -> Iterator[Schedule]:
        fault = np.flatnonzero(self._history != NONE)
        keys, kind = np.unique(self._history[fault] + 1j * self._end_h[fault], return_inverse=True)
        alike = np.split(fault[np.argsort(kind, kind="stable")], np.cumsum(np.bincount(kind))[:-1])
        for key, faults in zip(keys.tolist(), alike, strict=False):
            if moments := list(self._moments(int(key.real), key.imag)):
                yield self._best(Schedule(faults, key.imag, []), moments)

    def _links(self, outage: Outage) -> Ints:
        ties = self._network.ties
        return np.flatnonzero((positions(outage.cut_off, ties.near) != NONE) & (ties.capacity_kva > 0))

    def _moments(self, history: int, until_h: float) -> Iterator[Moment]:
        outages: list[Outage] = []
        while history != NONE:
            outage, history = self._histories[history]
            outages.insert(0, outage)
        opens_h, is_ready = self._network.sections.devices.switching_h, False
        for outage, end_h in zip(outages, [*(each.since_h for each in outages[1:]), until_h], strict=True):
            closing_h = self._network.ties.closing_h[self._links(outage)]
            # Once a tie has been closed, every later stage may end what it feeds.
            first_h = outage.since_h if is_ready else max(outage.since_h, closing_h.min(initial=np.inf))
            loops_h = opens_h[self._network.sections.closing_loops]
            hours = np.unique(np.concatenate(([first_h], closing_h, opens_h[outage.cut_off], loops_h)))
            for at_h in hours[(first_h <= hours) & (hours < end_h)].tolist():
                is_ready = True
                yield Moment(at_h, outage)

    def _best(self, schedule: Schedule, moments: list[Moment]) -> Schedule:
        """What is quickest to restore may take the room that more customers could have had later."""
        choices = [schedule._replace(steps=self._onward(moments, []))]
        if any(step.lost.worth for step in choices[0].steps):
            for at in sorted(
                set(np.linspace(len(moments) - 1, 1, min(_LOOKS_AHEAD, len(moments) - 1), dtype=int))
            ):
                goal = self._step(moments[at], NO_TRANSFER)
                steps = [*self._onward(moments[:at], [], goal.transfer), goal]
                choices.append(schedule._replace(steps=self._onward(moments[at + 1 :], steps)))
        return max(choices, key=lambda each: round(sum(s.worth * (b - a) for s, a, b in each.periods), 9))

    def _onward(self, moments: list[Moment], steps: list[Step], within: Transfer | None = None) -> list[Step]:
        for moment in moments:
            start = steps[-1].transfer if steps else NO_TRANSFER
            if (
                steps
                and steps[-1].moment.outage is moment.outage
                and len(start.sections) == len(moment.outage.cut_off)
            ):
                continue
            steps = [*steps, self._step(moment, start, within)]
        return steps

    def _step(self, moment: Moment, start: Transfer, within: Transfer | None = None) -> Step:
        if within is not None:
            return self._search(moment, start, within)
        key = id(moment.outage), moment.at_h, b"".join(each.tobytes() for each in start)
        if key not in self._steps:
            self._steps[key] = self._search(moment, start, None)
        return self._steps[key]

    def _search(self, moment: Moment, start: Transfer, within: Transfer | None) -> Step:
        network, (at_h, outage) = self._network, moment
        links = self._links(outage)
        if not len(links):
            return Step(moment, NO_TRANSFER, 0)
        conditions = network.ties, self._capacities(outage, links), self._line_check(outage, links), start
        # Most often, whole islands can be taken.
        if within is None and not len(start.sections):
            islands = Area(network, outage, links, at_h, divided=False)
            if found := Search(islands, *conditions).within_limits():
                return Step(moment, found.transfer(), found.worth)
        area = Area(network, outage, links, at_h, divided=True)
        search = Search(area, *conditions, within)
        found = search.best()
        whole = search if within is None else Search(area, *conditions)
        lost = whole.lost(found)
        obstacles = frozenset(search.obstacles(found) if lost.worth > 1e-9 else ())
        return Step(moment, found.transfer(), found.worth, lost if lost.worth > 1e-9 else Load(), obstacles)

    def _capacities(self, outage: Outage, links: Ints) -> dict[int, float]:
        """Less the room of the loads that name a tie, where those follow their own rule."""
        network, layout = self._network, self._network.layout
        load = layout.load[spans(layout.first[outage.cut_off], layout.first[outage.cut_off + 1])[1]]
        kva: Floats = network.loads.mean_kva[load] * network.operation.load_scale * (network.limits is None)
        capacity = network.components.capacity_kva
        ties = {
            tie for link in links.tolist() for tie in network.ties.elements[link] if capacity[tie] < np.inf
        }
        return {tie: max(capacity[tie] - kva[layout.tie[load] == tie].sum(), 0) for tie in ties}

    def _line_check(self, outage: Outage, links: Ints) -> LineCheck | None:
        if not (buses := self._buses):
            return None
        ties = self._network.ties
        nodes = buses.at_output[np.append(ties.near_element[links], ties.far_element[links])]
        touched = np.append(nodes, np.flatnonzero(positions(outage.cut_off, buses.section) != NONE))
        if buses.loop_ends.size:
            touched = np.append(touched, buses.loop_ends)
        feeders = self._feeders(tuple(sorted(set(buses.feeder[touched].tolist()) - {0})))
        assert feeders
        return LineCheck(self._network, buses, feeders, outage)
