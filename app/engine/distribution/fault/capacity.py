"""Ties that carry only so much, for the loads that name them.

Opening a device on the route to a tie hands it all the loads beyond. A capacity therefore rules out the
devices that are too far from the tie, and the same ones for every fault.
"""

from collections.abc import Iterator

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints
from confia.engine.distribution.topology.layout import Layout
from confia.engine.distribution.topology.sections import SUPPLY, Sections
from confia.engine.distribution.topology.ties import Ties
from confia.engine.graphs.forest import next_lower

# A load that equals the capacity fits, however its sum was rounded.
SLACK = 1 + 1e-9


class LimitedTies:
    def __init__(self, sections: Sections, ties: Ties, layout: Layout, load_scale: float) -> None:
        self._sections, self._ties, self._layout = sections, ties, layout
        self._kva_before = layout.sums_before(layout.loads.mean_kva * load_scale)
        # By link: whether the loads that name it are more than it can take.
        self.binds: Flags = ~self._fits(np.arange(len(ties.near)), np.zeros_like(ties.near))
        found, link = [np.array([NONE])], np.flatnonzero(self.binds)
        top = ties.near[link]
        while len(on := np.flatnonzero((top != SUPPLY) & self._fits(link, top))):
            link, top = link[on], top[on]
            found.append((link * len(sections) + top)[sections.is_radial[top]])
            top = sections.parent[top]
        # The devices that may be opened, as link × sections + section, towards each tie. Place 0 is none.
        self._openings = np.sort(np.concatenate(found))
        link, self._top = np.divmod(self._openings, len(sections))
        self._link = np.append(link, NONE)
        places = np.arange(len(link))
        following = np.where(self._link[1:] == link, places + 1, 0) * (places > 0)
        self._faster = next_lower(following, sections.devices.switching_h[self._top], places[1:])

    def _columns(self, link: Ints, top: Ints) -> tuple[Ints, Ints]:
        name = self._ties.name[link]
        return self._layout.naming(name, top), self._layout.naming(name, self._sections.end[top])

    def _fits(self, link: Ints, top: Ints) -> Flags:
        (start, stop), capacity = self._columns(link, top), self._ties.capacity_kva[link]
        fits: Flags = (self._kva_before[stop] - self._kva_before[start] <= capacity * SLACK) & (capacity > 0)
        return fits

    def steps(
        self, case: Ints, link: Ints, head: Ints
    ) -> Iterator[tuple[Ints, Ints, Ints, Ints, Floats, Floats, Ints]]:
        """The fields of Transfers. A faster device nearer the tie serves until the furthest one is open."""
        place = np.searchsorted(self._openings, link * len(self._sections) + head)
        until_h = np.full(len(link), np.inf)
        while len(on := np.flatnonzero(self._link[place] == link)):
            case, link, place, until_h = case[on], link[on], place[on], until_h[on]
            top = self._top[place]
            since_h = np.maximum(self._sections.devices.switching_h[top], self._ties.closing_h[link])
            yield case, link, *self._columns(link, top), since_h, until_h, top
            place, until_h = self._faster[place], since_h
