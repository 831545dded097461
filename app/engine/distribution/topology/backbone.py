"""The backbone: the sections on the routes from the sources to ties and closed loops.

All other sections are laterals. A lateral has supply exactly when the section above it has, so only the
backbone needs searching. Many faults are searched at once: each is a numbered case with its own set of
sections, and `SectionSets` holds all those sets as two arrays.
"""

from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Ints
from confia.engine.distribution.topology.sections import SUPPLY, Sections
from confia.engine.graphs.pairs import SortedPairs
from confia.engine.graphs.runs import Groups


class SectionSets(SortedPairs):
    """A set of sections for each case. By member, in ascending order: its case, and its section.

    >>> sets = SectionSets.sorting(np.array([1, 0, 1]), np.array([4, 2, 3]), width=6)
    >>> sets.case, sets.section
    (array([0, 1, 1]), array([2, 3, 4]))
    """

    @property
    def case(self) -> Ints:
        return self.major

    @property
    def section(self) -> Ints:
        return self.minor


class DevicesAround(NamedTuple):
    """A row for each device at each member of some SectionSets."""

    member: Ints
    case: Ints
    device: Ints
    # The section on the device's other side, and its position among the members; NONE if the set lacks it.
    beyond: Ints
    member_beyond: Ints

    @property
    def is_on_border(self) -> Flags:
        leads_out: Flags = self.member_beyond == NONE
        return leads_out


class Backbone:
    def __init__(self, sections: Sections, tie_ends: Ints) -> None:
        """`tie_ends` are the sections that ties touch."""
        self.sections = sections
        devices, closing = sections.devices, sections.closing_loops
        ends = np.concatenate((tie_ends, devices.upper[closing], devices.lower[closing]))
        ends_before = np.append(0, np.cumsum(np.bincount(ends, minlength=len(sections))))
        # By section: whether it is in the backbone, because some end is in it or below it.
        self.holds: Flags = ends_before[sections.end] > ends_before[:-1]
        self.holds[SUPPLY] = False

        self._own_sections = np.flatnonzero(self.holds)
        self._by_zone = Groups(sections.zone[self._own_sections], len(sections))
        # Each device of the backbone twice, as seen from its upper side and from its lower side.
        own_devices = np.append(self._own_sections, closing)
        upper, lower = devices.upper[own_devices], devices.lower[own_devices]
        self._by_side = Groups(np.append(upper, lower), len(sections))
        self._device, self._beyond = np.tile(own_devices, 2), np.append(lower, upper)

    def is_lateral(self, section: Ints) -> Flags:
        in_a_lateral: Flags = ~self.holds[section] & (section != SUPPLY)
        return in_a_lateral

    def section_sets(self, case: Ints, section: Ints) -> SectionSets:
        return SectionSets.sorting(case, section, len(self.sections) + 1)

    def protection_zones(self, case: Ints, section: Ints) -> SectionSets:
        """For each case: all the backbone in the protection zones of these sections."""
        heads = self.section_sets(case, self.sections.zone[section])
        head, own = self._by_zone.of(heads.section)
        return self.section_sets(heads.case[head], self._own_sections[own])

    def devices_around(self, sets: SectionSets) -> DevicesAround:
        """Those of the backbone alone."""
        member, side = self._by_side.of(sets.section)
        case, beyond = sets.case[member], self._beyond[side]
        return DevicesAround(member, case, self._device[side], beyond, sets.position_of(case, beyond))
