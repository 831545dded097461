"""The backbone: the sections on the routes to ties and closed loops. All others are laterals.

A lateral is supplied exactly when the section above it is, so only the backbone needs searching. Many faults
are searched at once. Each is a numbered case, and a section of a case is the one number
case × stride + section, so that a sorted array holds a set of sections for every case.
"""

import numpy as np

from confia.engine.arrays import Flags, Ints
from confia.engine.distribution.topology.sections import Sections
from confia.engine.graphs.runs import Groups, positions, spans


class Backbone:
    def __init__(self, sections: Sections, tie_ends: Ints) -> None:
        self.sections, self.stride = sections, len(sections) + 1
        devices, closing = sections.devices, sections.closing_loops
        ends = np.concatenate((tie_ends, devices.upper[closing], devices.lower[closing]))
        before = np.append(0, np.cumsum(np.bincount(ends, minlength=len(sections))))
        self.holds: Flags = before[sections.end] > before[:-1]
        self.holds[0] = False
        self._own = np.flatnonzero(self.holds)
        self._zones = Groups(sections.zone[self._own], len(sections))
        between = np.append(self._own, closing)
        self._device = np.tile(between, 2)
        self._beyond = np.append(devices.lower[between], devices.upper[between])
        self._around = Groups(np.append(devices.upper[between], devices.lower[between]), len(sections))

    def zones(self, members: Ints) -> Ints:
        """The whole protection zones that these are in."""
        case, section = np.divmod(members, self.stride)
        case, zone = np.divmod(np.unique(case * self.stride + self.sections.zone[section]), self.stride)
        at, own = self._zones.of(zone)
        return np.sort(case[at] * self.stride + self._own[own])

    def devices_round(self, members: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """For each device at each member: the member's position, the device, what lies beyond it, and that
        one's position among the members, or NONE."""
        section = members % self.stride
        at, side = self._around.of(section)
        beyond = (members - section)[at] + self._beyond[side]
        return at, self._device[side], beyond, positions(members, beyond)


class Ends:
    """Links, looked up by where their near end is."""

    def __init__(self, sections: Sections, near: Ints) -> None:
        self._end = sections.end
        self._order = np.argsort(near, kind="stable")
        self._near = near[self._order]

    def below(self, tops: Ints) -> tuple[Ints, Ints]:
        """Every pair of a place in `tops` and a link that ends in or below that section."""
        place, at = spans(np.searchsorted(self._near, tops), np.searchsorted(self._near, self._end[tops]))
        return place, self._order[at]
