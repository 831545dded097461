"""One outage: its failures, the devices that trip, and the faulted sections as they shrink.

These are steps 1 and 2 of the method for a single event, which may be several failures at once. Only the dark
sections matter, which are those that lose supply at the trip. The arrays have one more place after them, for
all that stays live.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Ints
from confia.engine.distribution.circuit import NEVER
from confia.engine.distribution.fault.transfer import Outage
from confia.engine.distribution.topology.sectioned import SectionedCircuit
from confia.engine.distribution.topology.sections import SUPPLY, Sections
from confia.engine.graphs.graph import connected_parts


class Failure(NamedTuple):
    # The sections that it is in. They differ only for a device or a tie.
    upper: int
    lower: int
    repair_h: float


def dark_sections(sections: Sections, failures: Sequence[Failure]) -> Ints:
    """The protection zones of the failures, and all that no path outside them joins to a source."""
    devices = sections.devices
    in_zone = np.isin(sections.zone, sections.zone[_sections_of(failures)])
    is_outside = ~in_zone[devices.upper] & ~in_zone[devices.lower]
    part = connected_parts(len(sections), devices.upper[is_outside], devices.lower[is_outside])
    return np.flatnonzero(part != SUPPLY)


def _sections_of(failures: Sequence[Failure]) -> list[int]:
    return [section for each in failures for section in (each.upper, each.lower)]


class Incident:
    def __init__(self, circuit: SectionedCircuit, failures: Sequence[Failure], dark: Ints) -> None:
        self.circuit, self.failures, self.dark = circuit, failures, dark
        self.end_h = max(each.repair_h for each in failures)
        sections, devices = circuit.sections, circuit.sections.devices
        self.live = len(dark)
        # By section: its place.
        self.place = np.full(len(sections), self.live)
        self.place[dark] = np.arange(len(dark))

        # By device at a dark section: its number, and the places on its two sides.
        self.device = dark
        if len(sections.closing_loops):
            nearer = np.minimum(self.place[devices.upper], self.place[devices.lower])
            self.device = np.flatnonzero(nearer != self.live)
        lower_section = devices.lower[self.device]
        self.upper, self.lower = self.place[devices.upper[self.device]], self.place[lower_section]
        self.switching_h = devices.switching_h[self.device]
        self.is_tripped: Flags = (self.upper == self.live) | (self.lower == self.live)
        # A lateral with no failure in it has supply exactly when the section above it has.
        self._is_worth_opening = circuit.backbone.holds[lower_section]
        for section in _sections_of(failures):
            self._is_worth_opening |= sections.covers(lower_section, section)

    def outages(self) -> list[Outage]:
        """Until the last repair, as if no failure were repaired before the others."""
        return list(self._shrinking(self.failures, 0, self.end_h))

    def outages_between(self, since_h: float, until_h: float) -> list[Outage]:
        """With only the failures that last until then."""
        lasting = [each for each in self.failures if each.repair_h >= until_h]
        return list(self._shrinking(lasting, since_h, until_h))

    def _shrinking(self, failures: Sequence[Failure], now_h: float, until_h: float) -> Iterator[Outage]:
        failed, size_before = self.place[_sections_of(failures)], NONE
        while now_h < until_h:
            is_open = self.is_tripped | (self._is_worth_opening & (self.switching_h <= now_h))
            part = self._parts(~is_open)
            is_faulted = np.isin(part, part[failed])
            if (size := int(is_faulted.sum())) != size_before:
                yield Outage(now_h, self.dark[is_faulted[:-1]], self._cut_off(is_faulted))
            still_to_open = ~is_open & self._is_worth_opening & is_faulted[self.upper]
            now_h, size_before = float(self.switching_h[still_to_open].min(initial=np.inf)), size

    def _cut_off(self, is_faulted: Flags) -> Ints:
        """The sound sections that closing the tripped devices again would not reach."""
        stays_open = self.is_tripped & (self.switching_h == NEVER)
        part = self._parts(~is_faulted[self.upper] & ~is_faulted[self.lower] & ~stays_open)
        cut_off: Ints = self.dark[((part != part[self.live]) & ~is_faulted)[:-1]]
        return cut_off

    def _parts(self, is_closed: Flags) -> Ints:
        return connected_parts(self.live + 1, self.upper[is_closed], self.lower[is_closed])

    def links(self) -> Ints:
        """Those that lead into a dark section, and may be used."""
        links = self.circuit.links
        is_usable = (links.capacity_kva > 0) & (links.closing_h < NEVER)
        return np.flatnonzero((self.place[links.near] != self.live) & is_usable)
