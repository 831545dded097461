"""Step 1, trip: which devices clear a fault, and what loses supply when they open.

A trip is what the protection does about a fault in one protection zone. All the faults of a zone share it, so
trips are found once, and numbered:

    Lateral trips    In trip s, the device above section s opens, and all below it is out. There is one for
                     every section, though only those at the head of a lateral's zone are used.
    Backbone trips   Several devices may open, and closed loops may keep loads supplied, so these are searched
                     for. Backbone case k is trip len(sections) + k.

A trip's backup is the trip of its zone together with the zone beyond its device. It follows if that device
fails to clear the fault, and it is where a recloser that saves a fuse is looked for.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints, joined_rows, rows_of
from confia.engine.distribution.circuit import Components
from confia.engine.distribution.topology.backbone import Backbone, SectionSets
from confia.engine.distribution.topology.islands import LIVE, Border, Islands, SectionRuns
from confia.engine.distribution.topology.sections import SUPPLY, Devices, FaultSides
from confia.engine.graphs.forest import nearest_marked
from confia.engine.graphs.pairs import distinct
from confia.engine.graphs.runs import Groups

# A share of a fault this small, left over by a chain of imperfect devices, is below rounding error.
_NEGLIGIBLE_SHARE = 1e-18


class Protection(NamedTuple):
    """By device; or by trip, for its devices taken together."""

    # The share of the faults that are cleared. The rest go on to the backup.
    clearing: Floats
    all_fuses: Flags
    some_fuse: Flags
    recloses: Flags
    saves_fuses: Flags


class Clearings(NamedTuple):
    """A row for each trip that may clear a fault in the end."""

    # A position among the faults that were asked about.
    fault: Ints
    trip: Ints
    share: Floats


@dataclass(frozen=True, kw_only=True)
class Trips:
    lateral_count: int
    # By trip.
    protection: Protection
    # A lateral trip's is the trip of the zone above it. A backbone trip that needs none is its own.
    backup: Ints
    # What loses supply, with each trip as a case.
    dark: SectionRuns
    # By backbone case: its protection zone, and the sections beyond those devices of its border that neither
    # trip nor open at once.
    zone: SectionSets
    beyond_slow_devices: SectionSets

    def is_lateral(self, trip: Ints) -> Flags:
        return trip < self.lateral_count

    def without_supply(self, trip: Ints) -> SectionRuns:
        """Each position in `trip` is a case."""
        has_one_run_each = len(self.dark.case) == len(self.backup)
        if has_one_run_each or not len(trip):
            return SectionRuns(np.arange(len(trip)), self.dark.start[trip], self.dark.stop[trip])
        case, run = Groups(self.dark.case, len(self.backup)).of(trip)
        return SectionRuns(case, self.dark.start[run], self.dark.stop[run])

    def fuse_saver(self, trip: Ints) -> Ints:
        """The trip that comes before each one's fuses can blow, or NONE."""
        protection = self.protection
        if not protection.saves_fuses.any():
            return np.full(len(trip), NONE)
        first_without_fuse = nearest_marked(self.backup, ~protection.some_fuse)[trip]
        would_blow = protection.all_fuses[trip] & ~protection.recloses[trip]
        return np.where(would_blow & protection.saves_fuses[first_without_fuse], first_without_fuse, NONE)

    def clearings(self, first_trip: Ints) -> Clearings:
        """How faults are cleared in the end: what a trip fails to clear goes on to its backup, and so on."""
        left = Clearings(np.arange(len(first_trip)), first_trip, np.ones(len(first_trip)))
        if not len(first_trip) or self.protection.clearing.min() == 1:
            return left
        cleared: list[Clearings] = []
        while len(left.fault):
            cleared.append(left._replace(share=left.share * self.protection.clearing[left.trip]))
            rest = left.share - cleared[-1].share
            goes_on = rest > _NEGLIGIBLE_SHARE
            left = Clearings(left.fault[goes_on], self.backup[left.trip[goes_on]], rest[goes_on])
        return joined_rows(cleared)


class FoundTrips(NamedTuple):
    trips: Trips
    # By fault: the trip that it starts with.
    first_trip: Ints


def find_trips(backbone: Backbone, components: Components, faults: FaultSides) -> FoundTrips:
    """The trip of every protection zone, and of every two zones that a failed device joins."""
    sections = backbone.sections
    lateral_count = len(sections)

    # A zone is named after its first section. In a lateral, that is also the number of its trip.
    is_zone_head = sections.zone == np.arange(len(sections))
    backbone_zones = np.flatnonzero(is_zone_head & backbone.holds)
    trip_of_zone = np.arange(len(sections))
    trip_of_zone[backbone_zones] = lateral_count + np.arange(len(backbone_zones))
    trip_of_section = trip_of_zone[sections.zone]

    # A failed device or tie bounds nothing, so the zones on its two sides trip as one.
    joining = _faults_that_join_two_zones(backbone, faults)
    upper_zone, lower_zone = sections.zone[faults.upper[joining]], sections.zone[faults.lower[joining]]
    zone_pairs = distinct(upper_zone, lower_zone)
    case_of_pair = len(backbone_zones) + np.arange(len(zone_pairs.first))
    first_trip = trip_of_section[faults.upper]
    first_trip[joining] = lateral_count + case_of_pair[zone_pairs.number]

    by_device = _protection_by_device(sections.devices, components)
    zones = backbone.protection_zones(
        case=np.concatenate((np.arange(len(backbone_zones)), case_of_pair, case_of_pair)),
        section=np.concatenate((backbone_zones, upper_zone[zone_pairs.first], lower_zone[zone_pairs.first])),
    )
    in_backbone = _with_backups(backbone, by_device, zones, len(backbone_zones) + len(case_of_pair))
    trips = _all_trips(backbone, by_device, trip_of_section[sections.parent], in_backbone)
    return FoundTrips(trips, first_trip)


def _faults_that_join_two_zones(backbone: Backbone, faults: FaultSides) -> Ints:
    sections = backbone.sections
    two_sided = np.flatnonzero(faults.upper != faults.lower)
    upper, lower = faults.upper[two_sided], faults.lower[two_sided]
    # A zone below a radial device has no other supply, so the same devices trip as for the zone above alone.
    # If that device is slow, isolation starts with both zones for any fault above it, so one trip serves.
    hangs_from_upper = (sections.parent[lower] == upper) & sections.is_radial[lower]
    is_joined_anyway = hangs_from_upper & (sections.devices.switching_h[lower] > 0)
    joining: Ints = two_sided[(sections.zone[upper] != sections.zone[lower]) & ~is_joined_anyway]
    return joining


def _protection_by_device(devices: Devices, components: Components) -> Protection:
    """A device that is no element is a perfect breaker, which does not reclose."""
    element, is_element = devices.element, devices.element != NONE
    is_fuse, recloses = is_element & components.is_fuse[element], is_element & components.recloses[element]
    return Protection(
        clearing=np.where(is_element, components.clearing[element], 1),
        all_fuses=is_fuse,
        some_fuse=is_fuse,
        recloses=recloses,
        saves_fuses=recloses & ~is_fuse & components.saves_fuses[element],
    )


class _BackboneTrips(NamedTuple):
    """Some backbone cases, numbered from 0."""

    protection: Protection
    has_backup: Flags
    dark: SectionRuns
    zone: SectionSets
    # The devices of the zone's border that neither trip nor open at once, and those that need a backup.
    slow: Border
    backed_up: Border


def _with_backups(
    backbone: Backbone, by_device: Protection, zones: SectionSets, count: int
) -> list[_BackboneTrips]:
    """The trips of these zones; then their backups, in the same order; then those of the backups, etc."""
    # By case: the greatest share of a fault that can get this far. Backups end where it is negligible.
    share_reaching = np.ones(count)
    rounds = [_trip_zones(backbone, by_device, zones, share_reaching)]
    while rounds[-1].has_backup.any():
        last = rounds[-1]
        # Each backup's zone is that of its trip, with the zones beyond the devices that it backs up.
        case = np.append(last.zone.case, last.backed_up.case)
        section = np.append(last.zone.section, last.backed_up.outside)
        kept, backup_case = last.has_backup[case], np.cumsum(last.has_backup) - 1
        wider_zones = backbone.protection_zones(backup_case[case[kept]], section[kept])
        # A recloser that saves a fuse sees all the faults, whatever the fuse would clear.
        passed_on = np.where(last.protection.some_fuse, 1, 1 - last.protection.clearing)
        share_reaching = (share_reaching * passed_on)[last.has_backup]
        rounds.append(_trip_zones(backbone, by_device, wider_zones, share_reaching))
    return rounds


def _trip_zones(
    backbone: Backbone, by_device: Protection, zones: SectionSets, share_reaching: Floats
) -> _BackboneTrips:
    """The rule itself: of the devices that bound a zone, those that a source still feeds trip."""
    islands, count = Islands(backbone, zones), len(share_reaching)
    border = islands.border
    is_fed = islands.of(border.case, border.outside) == LIVE
    tripping = rows_of(border, is_fed)
    case, device = tripping.case, tripping.device

    def in_some_device(flags: Flags) -> Flags:
        """By case."""
        return np.bincount(case[flags], minlength=count) > 0

    # Devices that must trip together always clear. A source in the zone is lost, and is not one of them.
    is_in_circuit = tripping.outside != SUPPLY
    trips_alone = is_in_circuit & (np.bincount(case[is_in_circuit], minlength=count)[case] == 1)
    may_fail = trips_alone & (by_device.clearing[device] < 1) & (share_reaching[case] > _NEGLIGIBLE_SHARE)
    clearing = np.ones(count)
    clearing[case[may_fail]] = by_device.clearing[device[may_fail]]

    is_fuse = by_device.some_fuse[device]
    needs_backup = may_fail | (is_fuse & by_device.saves_fuses.any())
    protection = Protection(
        clearing=clearing,
        all_fuses=~in_some_device(~is_fuse),
        some_fuse=in_some_device(is_fuse),
        # One device that recloses is enough to bring the zone back, but all must open to save a fuse.
        recloses=in_some_device(by_device.recloses[device]),
        saves_fuses=~in_some_device(~by_device.saves_fuses[device]),
    )
    return _BackboneTrips(
        protection=protection,
        has_backup=in_some_device(needs_backup),
        dark=islands.without_supply(),
        zone=zones,
        slow=rows_of(border, ~is_fed & (backbone.sections.devices.switching_h[border.device] > 0)),
        backed_up=rows_of(tripping, needs_backup),
    )


def _all_trips(
    backbone: Backbone, by_device: Protection, lateral_backup: Ints, rounds: list[_BackboneTrips]
) -> Trips:
    """Only joins the arrays: those of the lateral trips, and then those of each round of the backbone's."""
    sections = backbone.sections
    lateral = np.arange(len(sections))
    protection = [rows_of(by_device, slice(len(lateral)))]
    backup, dark = [lateral_backup], [SectionRuns(lateral, lateral, sections.end)]
    zone_case, slow_case, first_case = [], [], 0
    for each in rounds:
        first_trip, count = len(lateral) + first_case, len(each.has_backup)
        in_next_round = count + np.cumsum(each.has_backup) - 1
        protection.append(each.protection)
        backup.append(first_trip + np.where(each.has_backup, in_next_round, np.arange(count)))
        dark.append(each.dark._replace(case=first_trip + each.dark.case))
        zone_case.append(first_case + each.zone.case)
        slow_case.append(first_case + each.slow.case)
        first_case += count
    zone_section = np.concatenate([each.zone.section for each in rounds])
    slow_section = np.concatenate([each.slow.outside for each in rounds])
    return Trips(
        lateral_count=len(lateral),
        protection=joined_rows(protection),
        backup=np.concatenate(backup),
        dark=joined_rows(dark),
        zone=backbone.section_sets(np.concatenate(zone_case), zone_section),
        beyond_slow_devices=backbone.section_sets(np.concatenate(slow_case), slow_section),
    )
