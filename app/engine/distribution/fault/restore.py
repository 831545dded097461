"""Step 3, restore: when ties bring back what the faulted section cuts off from its source."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.circuit import ANY
from confia.engine.distribution.fault.capacity import LimitedTies
from confia.engine.distribution.topology.backbone import Ends
from confia.engine.distribution.topology.islands import FAULTED, LIVE, Islands
from confia.engine.distribution.topology.layout import Layout
from confia.engine.distribution.topology.sections import Sections
from confia.engine.distribution.topology.ties import Ties
from confia.engine.graphs.runs import Groups


class Transfers(NamedTuple):
    """In a case, a link feeds a run of columns from `since_h` until `until_h`."""

    case: Ints
    link: Ints
    start: Ints
    stop: Ints
    since_h: Floats
    until_h: Floats
    # The device opened to keep within the tie's capacity, or NONE.
    opened: Ints


class Backfeeds(NamedTuple):
    """In a case, a link leads into an island without supply from another, which may be LIVE."""

    case: Ints
    link: Ints
    island: Ints
    far_island: Ints


class Restoration:
    def __init__(self, sections: Sections, ties: Ties, layout: Layout, load_scale: float) -> None:
        self.ties, self._layout = ties, layout
        # Whether loads that may use any ties meet limits, so that they are left to a search.
        self.is_limited = layout.has_any and bool(
            ((ties.capacity_kva > 0) & (ties.capacity_kva < np.inf)).any()
        )
        self._ends = Ends(sections, ties.near)
        self._limited = LimitedTies(sections, ties, layout, load_scale)

    def backfeeds(self, islands: Islands, until_h: Floats) -> Backfeeds:
        """Those that can be closed before each case's time."""
        case, link = islands.links(self._ends)
        soon = np.flatnonzero(self.ties.closing_h[link] < until_h[case])
        case, link = case[soon], link[soon]
        near = islands.of(case, self.ties.near[link])
        case, link, near = case[near > FAULTED], link[near > FAULTED], near[near > FAULTED]
        far = islands.of(case, self.ties.far[link])
        useful = np.flatnonzero((far != FAULTED) & (near != far))
        return Backfeeds(case[useful], link[useful], near[useful], far[useful])

    def transfers(self, islands: Islands, until_h: Floats) -> Iterator[Transfers]:
        ties, found = self.ties, self.backfeeds(islands, until_h)
        if not len(found.link):
            return
        named = np.flatnonzero((found.far_island == LIVE) & (ties.name[found.link] != NONE))
        is_limited = self._limited.binds[found.link[named]]
        case, link = found.case[named[is_limited]], found.link[named[is_limited]]
        for step in self._limited.steps(case, link, islands.head(case, ties.near[link])):
            yield Transfers(*step)

        named = named[~is_limited]
        chained, ready_h = self.earliest(found, islands.count)
        used = np.append(named, chained)
        name = np.append(ties.name[found.link[named]], np.full(len(chained), ANY))
        since_h = np.append(ties.closing_h[found.link[named]], ready_h)
        island, case, *run = islands.runs()
        at, piece = Groups(island, islands.count).of(found.island[used])
        start, stop = (self._layout.naming(name[at], bound[piece]) for bound in run)
        always, none = np.full(len(at), np.inf), np.full(len(at), NONE)
        yield Transfers(case[piece], found.link[used[at]], start, stop, since_h[at], always, none)

    def earliest(self, found: Backfeeds, count: int) -> tuple[Ints, Floats]:
        """For loads that may use any ties: the backfeed by which each island is first reached, and when."""
        usable = np.flatnonzero(
            np.isinf(self.ties.capacity_kva[found.link]) & self._layout.has_any & (not self.is_limited)
        )
        near, far, closing_h = (
            found.island[usable],
            found.far_island[usable],
            self.ties.closing_h[found.link[usable]],
        )
        ready_h, way_in = np.full(count, np.inf), np.full(count, NONE)
        ready_h[LIVE] = 0
        while len(sooner := np.flatnonzero((hours := np.maximum(closing_h, ready_h[far])) < ready_h[near])):
            np.minimum.at(ready_h, near[sooner], hours[sooner])
            best = sooner[hours[sooner] == ready_h[near[sooner]]]
            way_in[near[best]] = usable[best]
        return way_in[way_in != NONE], ready_h[way_in != NONE]
