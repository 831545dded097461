"""What is left of the normal network once some sections are taken out of it."""

import numpy as np

from confia.engine.arrays import NONE, Ints
from confia.engine.distribution.topology.backbone import Backbone, Ends
from confia.engine.graphs.graph import connected_parts

# Islands that have lost their supply are numbered after these two.
LIVE, FAULTED = 0, 1


class Islands:
    """For each case of `faulted`, the island that every section is in.

    The devices on the border of the faulted sections cut the tree of sections into pieces, faulted and sound
    by turns on the way down. Closed loops then join sound pieces into islands.
    """

    def __init__(self, backbone: Backbone, faulted: Ints) -> None:
        self._stride, sections = backbone.stride, backbone.sections
        _, device, beyond, inside = backbone.devices_round(faulted)
        # The devices on the border, and the sections outside them.
        self.border, self.outside = device[inside == NONE], beyond[inside == NONE]

        cut = self.border < len(sections)
        head, base = self.border[cut], self.outside[cut] // self._stride * self._stride
        bound = np.append(base + sections.end[head], base + head)
        order = np.argsort(bound, kind="stable")
        starts = order >= len(head)
        depth = np.cumsum(np.where(starts, 1, -1))
        by_depth = np.argsort(depth, kind="stable")
        latest = np.maximum.accumulate(np.where(starts[by_depth], np.arange(len(order)), 0))
        piece = np.empty_like(order)
        piece[by_depth] = by_depth[latest]
        # From each bound to the next runs part of one piece, named after the bound that it starts at.
        self._bound = bound[order]
        self._piece = piece
        self._island = np.where(depth == 0, LIVE, np.where(depth % 2, FAULTED, piece + 2))
        self.count = len(order) + 2
        self._case, self._top = np.divmod(self._bound[starts & (depth == 1)], self._stride)

        if len(closing := sections.closing_loops):
            ends = sections.devices.upper[closing], sections.devices.lower[closing]
            near, far = np.append(*ends), np.append(*ends[::-1])
            case, link = self.links(Ends(sections, near))
            one, other = self.of(case, near[link]), self.of(case, far[link])
            sound = (one != FAULTED) & (other != FAULTED)
            self._island = connected_parts(self.count, one[sound], other[sound])[self._island]

    def _run(self, case: Ints, section: Ints) -> Ints:
        """-1 before the first bound, which stands for the last: both are live."""
        return np.searchsorted(self._bound, case * self._stride + section, side="right") - 1

    def of(self, case: Ints, section: Ints) -> Ints:
        island: Ints = self._island[self._run(case, section)]
        return island

    def head(self, case: Ints, section: Ints) -> Ints:
        """The first section below the fault on the route to each of these, which have lost their supply."""
        head: Ints = self._bound[self._piece[self._run(case, section)]] % self._stride
        return head

    def links(self, ends: Ends) -> tuple[Ints, Ints]:
        """Every pair of a case and a link whose near end is in or below its faulted sections."""
        place, link = ends.below(self._top)
        return self._case[place], link

    def without_supply(self) -> tuple[Ints, Ints, Ints]:
        """Runs of sections: (case, start, stop)."""
        changes = self._bound[np.flatnonzero(np.diff(self._island != LIVE, prepend=False))]
        case, start = np.divmod(changes[::2], self._stride)
        return case, start, changes[1::2] % self._stride

    def runs(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Those of the sound sections that have lost their supply: (island, case, start, stop)."""
        at = np.flatnonzero(self._island > FAULTED)
        case, start = np.divmod(self._bound[at], self._stride)
        return self._island[at], case, start, self._bound[at + 1] % self._stride
