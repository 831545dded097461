"""Ties that carry only so much. See "Loads that name one tie" in the transfers page of the manual.

Opening a device on the route to a tie hands the tie all the loads beyond it. A capacity therefore rules out
the devices that are too far from the tie, and the same ones for every fault. Those that are left are the
openings: pairs of a link and the section below the device, each link's in the order from the source towards
the tie.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints
from confia.engine.distribution.topology.sectioned import SectionedCircuit
from confia.engine.distribution.topology.sections import SUPPLY
from confia.engine.graphs.forest import next_lower
from confia.engine.graphs.pairs import SortedPairs

# A load that equals the capacity fits, however its sum was rounded.
SLACK = 1 + 1e-9


class PartialTransfers(NamedTuple):
    """A link feeds all that is below section `top`, whose device is open, from one time until another."""

    # A position among the links that were asked about.
    asked: Ints
    top: Ints
    since_h: Floats
    until_h: Floats


class NamedCapacities:
    def __init__(self, circuit: SectionedCircuit) -> None:
        self._sections, self._links, self._layout = circuit.sections, circuit.links, circuit.layout
        self._kva_before = circuit.layout.sums_before(circuit.load_kva)
        every_link = np.arange(len(self._links.near))
        # By link: whether the loads that name it are more than it can take.
        self.binds: Flags = ~self._fits(every_link, np.full_like(every_link, SUPPLY))
        self._openings = self._find_openings()
        # By opening, and one more: its link, and the next opening towards the tie whose device is faster.
        self._link = np.append(self._openings.major, NONE)
        place = np.arange(len(self._openings))
        following = np.where(self._link[1:] == self._link[:-1], place + 1, 0)
        following[0] = 0
        self._next_faster = next_lower(
            following, self._sections.devices.switching_h[self._openings.minor], place
        )

    def _fits(self, link: Ints, top: Ints) -> Flags:
        """Whether each link can carry all the loads below `top` that name it."""
        start, stop = self._layout.columns_naming(self._links.name[link], top, self._sections.end[top])
        kva, capacity = self._kva_before[stop] - self._kva_before[start], self._links.capacity_kva[link]
        fits: Flags = (kva <= capacity * SLACK) & (capacity > 0)
        return fits

    def _find_openings(self) -> SortedPairs:
        """Climbs from each tie towards the source while the load fits. Opening 0 stands for none."""
        sections = self._sections
        links, tops = [np.array([NONE])], [np.array([SUPPLY])]
        link = np.flatnonzero(self.binds)
        top = self._links.near[link]
        while len(fitting := np.flatnonzero((top != SUPPLY) & self._fits(link, top))):
            link, top = link[fitting], top[fitting]
            # One device of a closed loop parts nothing.
            links.append(link[sections.is_radial[top]])
            tops.append(top[sections.is_radial[top]])
            top = sections.parent[top]
        return SortedPairs.sorting(np.concatenate(links), np.concatenate(tops), len(sections))

    def transfers(self, link: Ints, head: Ints) -> Iterator[PartialTransfers]:
        """What each link takes of the island that starts at section `head`.

        The opening nearest the head gives the tie most. Until its device is open, a faster one nearer the tie
        serves; and until that is, a still faster one. So the transfers come from the latest to the earliest.
        """
        asked, opening = np.arange(len(link)), self._openings.first_from(link, head)
        until_h = np.full(len(link), np.inf)
        while len(found := np.flatnonzero(self._link[opening] == link[asked])):
            asked, top = asked[found], self._openings.minor[opening[found]]
            since_h = np.maximum(self._sections.devices.switching_h[top], self._links.closing_h[link[asked]])
            yield PartialTransfers(asked, top, since_h, until_h[found])
            opening, until_h = self._next_faster[opening[found]], since_h
