"""A radial arrangement of an area in the making: which way each group is fed, and what each tie carries."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE
from confia.engine.distribution.circuit import ANY
from confia.engine.distribution.fault.capacity import SLACK
from confia.engine.distribution.limited.area import LIVE, Area, Load, Transfer, Way
from confia.engine.distribution.topology.ties import Ties

# The most kVA that may pass: a tie, by its element, or the way into group g, as -1 - g.
Capacities = dict[int, float]

_NO_LOAD = Load()


class Feed(NamedTuple):
    way: Way
    # The first and the last link on its route, and the tie that its loads may name.
    entry: int
    link: int
    name: int
    # The ties and the limited ways on its route.
    route: tuple[int, ...]
    kva: float
    worth: float


class Arrangement:
    def __init__(self, area: Area, ties: Ties, capacities: Capacities) -> None:
        self.area, self._ties, self._capacities = area, ties, capacities
        # By group, in the order in which they were fed.
        self.feeds: dict[int, Feed] = {}
        self.carried: dict[int, float] = {}
        self.worth = 0.0

    def feed_by(self, way: Way, name: int | None = None) -> Feed:
        route: tuple[int, ...] = ()
        entry = link = way.link
        if way.source != LIVE:
            _, entry, link, named, route, _, _ = self.feeds[way.source]
        if way.link != NONE:
            link, route = way.link, route + self._ties.elements[way.link]
            named = int(self._ties.name[link]) if way.source == LIVE else NONE
        name = named if name is None else name
        if -1 - way.target in self._capacities:
            route = (*route, -1 - way.target)
        loads = self.area.loads[way.target]
        one, other = loads.get(ANY, _NO_LOAD), loads.get(name, _NO_LOAD)
        return Feed(way, entry, link, name, route, one.kva + other.kva, one.worth + other.worth)

    def obstacle(self, feed: Feed) -> int | None:
        """The first capacity that it would exceed."""
        for key in feed.route:
            if self.carried.get(key, 0) + feed.kva > self._capacities.get(key, np.inf) * SLACK + 1e-9:
                return key
        return None

    def add(self, feed: Feed) -> None:
        self.feeds[feed.way.target] = feed
        self._count(feed, 1)

    def undo(self) -> None:
        self._count(self.feeds.popitem()[1], -1)

    def _count(self, feed: Feed, sign: int) -> None:
        self.worth += sign * feed.worth
        for key in feed.route:
            self.carried[key] = self.carried.get(key, 0) + sign * feed.kva

    def onward(self, source: int) -> Iterator[Way]:
        return (way for way in self.area.ways[source] if way.target not in self.feeds)

    def frontier(self) -> list[Way]:
        return sorted(way for source in (LIVE, *self.feeds) for way in self.onward(source))

    def follows(self, way: Way, planned: list[tuple[int, int]]) -> bool:
        """Whether it feeds its group as in `Area.of_groups` of some transfer."""
        return planned[way.target][0] == (way.link if way.link != NONE else self.feeds[way.source].link)

    def repeat(self, transfer: Transfer) -> None:
        """Feeds all that an earlier transfer fed, and still needs a tie, in the same way."""
        planned, waiting = self.area.of_groups(transfer), [LIVE]
        for source in waiting:
            for way in self.onward(source):
                if self.follows(way, planned):
                    self.add(self.feed_by(way, planned[way.target][1]))
                    waiting.append(way.target)

    def beyond(self, field: str) -> dict[int, float]:
        """By group: the sum of a field over its feed and those that it supplies."""
        sums = dict.fromkeys((LIVE, *self.feeds), 0.0)
        for group, feed in reversed(self.feeds.items()):
            sums[group] += getattr(feed, field)
            sums[feed.way.source] += sums[group]
        return sums

    def restored(self) -> Load:
        loads = [
            self.area.loads[g].get(name, _NO_LOAD) for g, f in self.feeds.items() for name in (ANY, f.name)
        ]
        return Load(*map(sum, zip(*loads, strict=True)))

    def transfer(self) -> Transfer:
        """Without the ties that would serve nobody."""
        worth = self.beyond("worth")
        idle = {feed.link for group, feed in self.feeds.items() if feed.way.link != NONE and not worth[group]}
        found = np.full((2, len(self.area)), NONE)
        if feeds := {group: (f.link, f.name) for group, f in self.feeds.items() if f.link not in idle}:
            found[:, list(feeds)] = np.transpose(list(feeds.values()))
        link, name = found[:, self.area.group]
        return Transfer(self.area.sections[link != NONE], link[link != NONE], name[link != NONE])
