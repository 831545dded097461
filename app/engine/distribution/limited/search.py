"""The transfer that restores most customers of an area at one moment.

Ties first take groups greedily. Where a load flow finds a violation, the ties that cause it are given a lower
capacity, and take again. Branch and bound then improves on that within a fixed effort, which is enough to try
every arrangement of a small area.
"""

from collections.abc import Callable
from heapq import heappop, heappush

import numpy as np

from confia.engine.arrays import NONE
from confia.engine.distribution.circuit import ANY
from confia.engine.distribution.fault.capacity import SLACK
from confia.engine.distribution.limited.area import LIVE, Area, Load, Transfer, Way
from confia.engine.distribution.limited.arrangement import Arrangement, Capacities
from confia.engine.distribution.limited.violations import Kind, Limit, LineCheck, Violation
from confia.engine.distribution.topology.ties import Ties

# Counted in groups visited; a load flow counts as some more for each of its nodes.
_EFFORT, _SMALL_AREA = 120_000, 40
_MOST_RELIEFS = 6
_BETTER = 1e-9


class Search:
    def __init__(
        self,
        area: Area,
        ties: Ties,
        capacities: Capacities,
        lines: LineCheck | None,
        start: Transfer,
        within: Transfer | None = None,
    ) -> None:
        """All that `start` feeds stays fed. With `within`, only a part of that transfer may be made."""
        self._area, self._ties, self._given, self._lines, self._start = area, ties, capacities, lines, start
        self._within = within and area.of_groups(within)
        self._capacities = dict(capacities)
        # What each lowered capacity stands for.
        self._reasons: dict[int, Limit] = {}
        self._effort = 0
        self.unlimited = self._greedy({}, by_turns=False)

    def within_limits(self) -> Arrangement | None:
        """`unlimited`, if that breaks none."""
        fits = all(kva <= self._given.get(tie, np.inf) * SLACK for tie, kva in self.unlimited.carried.items())
        self._found = self._violations(self.unlimited) if fits else []
        return self.unlimited if fits and not self._found else None

    def best(self) -> Arrangement:
        if self.within_limits():
            return self.unlimited
        found, violations, is_small = self.unlimited, self._found, len(self._area) <= _SMALL_AREA
        for _ in range(_MOST_RELIEFS):
            self._relieve(found, violations)
            several = len(self._area.ways[LIVE]) > 1
            trials = (self._greedy(self._capacities, by_turns) for by_turns in {False, several})
            found = max(trials, key=lambda each: each.worth)
            if is_small and not self._reasons:
                # No flow has objected yet, so the capacities may be all that binds.
                found = self._bettered(found, self._start, _EFFORT, with_flows=False)
            if not (violations := self._violations(found)):
                break
        else:
            self._relieve(found, violations)
            self._back_off(found)
        if not self._reasons:
            return found
        return self._bettered(
            found, self._start if is_small else found.transfer(), _EFFORT // (1 if is_small else 4)
        )

    def _bettered(
        self, found: Arrangement, start: Transfer, effort: int, with_flows: bool = True
    ) -> Arrangement:
        self._best, self._effort = (found.transfer(), found.worth), effort
        arrangement = self._arranged(start, self._given)
        self._branch(arrangement, arrangement.frontier(), with_flows)
        return self._arranged(self._best[0], self._capacities)

    def obstacles(self, found: Arrangement) -> set[Limit]:
        """The limits that keep an arrangement from growing."""
        found, keys = self._arranged(found.transfer(), self._capacities), set()
        # A group without load hides what is behind it.
        waiting = found.frontier()
        for way in (way for way in waiting if way.target not in found.feeds):
            feed = found.feed_by(way)
            keys.add(found.obstacle(feed))
            if not feed.kva:
                found.add(feed)
                waiting += found.onward(way.target)
        limits = {self._reasons.get(key, Limit(Kind.CAPACITY, key)) for key in keys if key is not None}
        return limits or set(self._reasons.values())

    def lost(self, found: Arrangement) -> Load:
        return Load(*np.maximum(np.subtract(self.unlimited.restored(), found.restored()), 0))

    def _arranged(self, transfer: Transfer, capacities: Capacities) -> Arrangement:
        arrangement = Arrangement(self._area, self._ties, capacities)
        if len(transfer.sections):
            arrangement.repeat(transfer)
        return arrangement

    def _take(self, arrangement: Arrangement, way: Way) -> bool:
        if way.target in arrangement.feeds or (self._within and not arrangement.follows(way, self._within)):
            return False
        feed = arrangement.feed_by(way, self._within[way.target][1] if self._within else None)
        if fits := arrangement.obstacle(feed) is None:
            arrangement.add(feed)
        return fits

    def _greedy(self, capacities: Capacities, by_turns: bool) -> Arrangement:
        """The strongest tie takes all that it can, and then the next; or they take turns, by the room that
        each has left. Ties are put in a chain only for what none reaches by itself."""
        found, ties = self._arranged(self._start, capacities), self._ties
        named = [each for loads in self._area.loads for each in loads.items() if each[0] != ANY]
        strength = {
            way.link: (
                sum(load.worth for name, load in named if name == ties.name[way.link]),
                min(capacities.get(tie, np.inf) for tie in ties.elements[way.link]),
                -ties.closing_h[way.link],
            )
            for way in self._area.ways[LIVE]
        }

        def room(entry: int) -> tuple[float, float]:
            carried = found.carried.get(ties.elements[entry][0], 0)
            return strength[entry][1] - carried, -carried

        rank: Callable[[int], tuple[float, ...]] = room if by_turns else strength.__getitem__
        for in_chains in (False, True):
            waiting: dict[int, list[Way]] = {}
            for way in found.frontier():
                entry = way.link if way.source == LIVE else found.feeds[way.source].entry
                waiting.setdefault(entry, []).append(way)
            while waiting:
                ways = waiting[entry := max(waiting, key=rank)]
                way = heappop(ways)
                if (in_chains or way.link == NONE or way.source == LIVE) and self._take(found, way):
                    for onward in found.onward(way.target):
                        heappush(ways, onward)
                if not ways:
                    del waiting[entry]
        return found

    def _violations(self, found: Arrangement) -> list[Violation]:
        if self._lines is None or not found.worth:
            return []
        self._effort -= 100 + 8 * self._lines.size
        return self._lines.violations(found.transfer(), {f.link: f.entry for f in found.feeds.values()})

    def _relieve(self, found: Arrangement, violations: list[Violation]) -> None:
        kva = found.beyond("kva")
        for limit, share, entries, section in violations:
            ties = [self._ties.elements[entry][0] for entry in entries]
            carried = {tie: found.carried[tie] for tie in ties}
            if not entries:
                group = int(self._area.group[np.searchsorted(self._area.sections, section)])
                carried = {-1 - group: kva[group]}
            for key, load in carried.items():
                if (lowered := load * min(max(share, 0), 0.98)) < self._capacities.get(key, np.inf):
                    self._capacities[key], self._reasons[key] = lowered, limit

    def _back_off(self, found: Arrangement) -> None:
        """Gives up the groups that were taken last, by bisection."""
        feeds = list(found.feeds.values())
        sound, unsound = len(self._arranged(self._start, {}).feeds), len(feeds)
        while True:
            middle = (sound + unsound) // 2
            while len(found.feeds) > middle:
                found.undo()
            for feed in feeds[len(found.feeds) : middle]:
                found.add(feed)
            if middle == sound:
                return
            sound, unsound = (sound, middle) if self._violations(found) else (middle, unsound)

    def _branch(self, found: Arrangement, frontier: list[Way], with_flows: bool) -> None:
        if found.worth > self._best[1] + _BETTER:
            self._best = found.transfer(), found.worth
        for at, way in enumerate(frontier):
            if (
                self._effort < 0
                or found.worth + self._reachable(found, frontier[at:]) < self._best[1] + _BETTER
            ):
                return
            if self._take(found, way):
                if not (with_flows and found.feeds[way.target].kva and self._violations(found)):
                    self._branch(found, sorted((*found.onward(way.target), *frontier[at + 1 :])), with_flows)
                found.undo()

    def _reachable(self, found: Arrangement, frontier: list[Way]) -> float:
        """The worth of all that could still be fed, were there no limits."""
        waiting = list({way.target for way in frontier}.difference(found.feeds))
        seen = {*waiting, *found.feeds}
        for group in waiting:
            for way in self._area.ways[group]:
                if way.target not in seen:
                    seen.add(way.target)
                    waiting.append(way.target)
        self._effort -= 5 + len(waiting)
        return sum(load.worth for group in waiting for load in self._area.loads[group].values())
