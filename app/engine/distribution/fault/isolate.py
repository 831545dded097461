"""Step 2, isolate: the faulted section of every permanent fault, as it shrinks while devices are opened.

At time t, the faulted section is all that is joined to the fault without crossing a tripped device, a tie, or
a device whose switching time is t or less. It changes only at switching times, so its history is a few
stages. Between them, a fault's stages cover each load's whole time without supply from its source:

    LateralStage    A device of a lateral has opened, and only what is below it is still out.
    TripStage       All that the trip cut off is out.
    BackboneStage   Between two switching times, the faulted section is this part of the backbone.

Each stage holds many faults, as arrays.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Floats, Ints, rows_of
from confia.engine.distribution.circuit import FAULT
from confia.engine.distribution.fault.faults import Faults
from confia.engine.distribution.fault.interruptions import Interruptions
from confia.engine.distribution.fault.trip import Trips
from confia.engine.distribution.topology.backbone import Backbone, SectionSets
from confia.engine.distribution.topology.islands import Islands
from confia.engine.distribution.topology.layout import Layout
from confia.engine.distribution.topology.sectioned import SectionedCircuit
from confia.engine.graphs.forest import nearest_marked, next_lower
from confia.engine.graphs.graph import connected_parts
from confia.engine.graphs.pairs import distinct
from confia.engine.graphs.runs import Groups, Runs


class LateralStage(NamedTuple):
    """By fault: the sections from `top` up to `end` are out, from when the device above `top` opens."""

    fault: Ints
    top: Ints
    end: Ints
    since_h: Floats
    until_h: Floats

    def interruptions(self, layout: Layout) -> Interruptions:
        return Interruptions(self.fault, *layout.columns(self.top, self.end), self.since_h, self.until_h)


class TripStage(NamedTuple):
    trips: Trips
    # By fault.
    fault: Ints
    trip: Ints
    until_h: Floats

    def interruptions(self, layout: Layout) -> Interruptions:
        at, start, stop = self.trips.without_supply(self.trip)
        since_h = np.full(len(at), FAULT)
        return Interruptions(self.fault[at], *layout.columns(start, stop), since_h, self.until_h[at])


@dataclass(frozen=True, kw_only=True)
class BackboneStage:
    """Faults that have the same faulted section share a case."""

    backbone: Backbone
    faulted: SectionSets
    # By case.
    since_h: Floats
    until_h: Floats
    # By fault: its case, and when it is repaired or parted from the backbone, which may be within this stage.
    fault: Ints
    case: Ints
    end_h: Floats

    @cached_property
    def islands(self) -> Islands:
        return Islands(self.backbone, self.faulted)

    def interruptions(self, layout: Layout) -> Interruptions:
        case, start, stop = self.islands.without_supply()
        return self.for_each_fault(case, layout.columns(start, stop), self.since_h[case], self.until_h[case])

    def for_each_fault(self, case: Ints, columns: Runs, since_h: Floats, until_h: Floats) -> Interruptions:
        """Repeats periods of the cases for each of their faults, cut short at the fault's end."""
        felt = np.flatnonzero((columns.start < columns.stop) & (since_h < until_h))
        of_felt, at = self._faults_by_case.of(case[felt])
        period, end_h = felt[of_felt], self.end_h[at]
        return Interruptions(
            self.fault[at],
            *rows_of(columns, period),
            np.minimum(since_h[period], end_h),
            np.minimum(until_h[period], end_h),
        )

    @cached_property
    def _faults_by_case(self) -> Groups:
        return Groups(self.case, len(self.since_h))


Stage = LateralStage | TripStage | BackboneStage


def isolate(circuit: SectionedCircuit, faults: Faults, among: Ints | None = None) -> Iterator[Stage]:
    """The stages of all the permanent faults, or of those `among` them."""
    fault = np.flatnonzero(~faults.is_temporary) if among is None else among[~faults.is_temporary[among]]
    backbone, trips, trip = circuit.backbone, faults.trips, faults.trip[fault]
    trips_in_lateral, upper = trips.is_lateral(trip), faults.sides.upper[fault]

    # Going up from a fault in a lateral, one comes to the device that trips, or else to the backbone.
    last_section = trip.copy()
    if not trips_in_lateral.all():
        nearest_in_backbone = nearest_marked(circuit.sections.parent, backbone.holds)
        last_section[~trips_in_lateral] = nearest_in_backbone[upper[~trips_in_lateral]]
    # By fault: until when it is joined to that section.
    joined_until_h = circuit.components.repair_h[faults.element]
    for stage in _isolate_in_laterals(backbone, fault, upper, last_section, joined_until_h[fault]):
        joined_until_h[stage.fault] = stage.since_h
        yield stage

    # In the backbone, what the trip cuts off is only known to be out until switching starts.
    yield TripStage(trips, fault, trip, np.where(trips_in_lateral, joined_until_h[fault], 0))

    in_backbone, section = fault[~trips_in_lateral], last_section[~trips_in_lateral]
    lower = faults.sides.lower[in_backbone]
    places = _Places(
        case=faults.trip[in_backbone] - trips.lateral_count,
        upper=section,
        lower=np.where(backbone.holds[lower], lower, section),
    )
    yield from _isolate_in_backbone(backbone, trips, in_backbone, places, joined_until_h[in_backbone])


def _isolate_in_laterals(
    backbone: Backbone, fault: Ints, section: Ints, last_section: Ints, repair_h: Floats
) -> Iterator[LateralStage]:
    """Climbs from each fault to ever faster devices, so the stages come from the latest to the earliest.

    A device that is no faster than one nearer the fault changes nothing, and is passed over.
    """
    climbing = np.flatnonzero(section != last_section)
    if not len(climbing):
        return
    sections = backbone.sections
    opens_h = sections.devices.switching_h[: len(sections)]
    next_faster = next_lower(sections.parent, opens_h, np.flatnonzero(~backbone.holds & (opens_h > 0)))
    top, until_h = section[climbing], repair_h[climbing]
    while len(climbing):
        opens_sooner = np.flatnonzero(opens_h[top] < until_h)
        opened = top[opens_sooner]
        yield LateralStage(
            fault[climbing[opens_sooner]],
            opened,
            sections.end[opened],
            opens_h[opened],
            until_h[opens_sooner],
        )
        until_h = np.minimum(until_h, opens_h[top])
        # What is above a section has a lower number.
        goes_on = np.flatnonzero((next_faster[top] > last_section[climbing]) & (until_h > 0))
        climbing, top, until_h = climbing[goes_on], next_faster[top[goes_on]], until_h[goes_on]


class _Places(NamedTuple):
    """Where faults are: in which case, and in which two of its sections. These differ for a failed device."""

    case: Ints
    upper: Ints
    lower: Ints


class _Split(NamedTuple):
    """The faulted sections that are left after some devices have opened, as new cases."""

    faulted: SectionSets
    # By new case: from when it holds, until its next device opens.
    since_h: Floats
    until_h: Floats
    # By place: its new case.
    case: Ints


def _isolate_in_backbone(
    backbone: Backbone, trips: Trips, fault: Ints, of_faults: _Places, end_h: Floats
) -> Iterator[BackboneStage]:
    """Each turn opens the fastest devices left in every faulted section, until all the faults have ended."""
    faulted = _joined_after_trip(backbone, trips)
    now_h = np.zeros(len(trips.backup) - trips.lateral_count)
    # Faults in the same place share all their stages.
    first, place = distinct(*of_faults)
    places = rows_of(of_faults, first)
    while len(lasting := np.flatnonzero(end_h > now_h[places.case][place])):
        fault, end_h = fault[lasting], end_h[lasting]
        has_fault = np.bincount(place[lasting], minlength=len(places.case)) > 0
        places, place = rows_of(places, has_fault), (np.cumsum(has_fault) - 1)[place[lasting]]
        split = _open_devices(backbone, faulted, now_h, places)
        yield BackboneStage(
            backbone=backbone,
            faulted=split.faulted,
            since_h=split.since_h,
            until_h=split.until_h,
            fault=fault,
            case=split.case[place],
            end_h=end_h,
        )
        faulted, now_h, places = split.faulted, split.until_h, places._replace(case=split.case)


def _open_devices(backbone: Backbone, faulted: SectionSets, now_h: Floats, places: _Places) -> _Split:
    """Those whose time has come in each case. That splits it into parts, and a fault keeps only its own."""
    around = backbone.devices_around(faulted)
    opens_h = backbone.sections.devices.switching_h[around.device]
    closed = np.flatnonzero(~around.is_on_border & (opens_h > now_h[around.case]))
    # By member of `faulted`: its part, which is named after the part's first member.
    part = connected_parts(len(faulted), around.member[closed], around.member_beyond[closed])
    next_opening_h = np.full(len(faulted), np.inf)
    np.minimum.at(next_opening_h, part[around.member[closed]], opens_h[closed])

    # A failed device cannot be opened, so it keeps the parts on both its sides.
    upper_part = part[faulted.position_of(places.case, places.upper)]
    lower_part = part[faulted.position_of(places.case, places.lower)]
    first, new_case = distinct(upper_part, lower_part)
    one, other = upper_part[first], lower_part[first]
    has_two_parts = np.flatnonzero(one != other)
    case_of_part = np.append(np.arange(len(first)), has_two_parts)
    kept_part, member = Groups(part, len(part)).of(np.append(one, other[has_two_parts]))
    return _Split(
        faulted=backbone.section_sets(case_of_part[kept_part], faulted.section[member]),
        since_h=now_h[places.case[first]],
        until_h=np.minimum(next_opening_h[one], next_opening_h[other]),
        case=new_case,
    )


def _joined_after_trip(backbone: Backbone, trips: Trips) -> SectionSets:
    """By backbone case: its zone, and all that hangs from it by slow devices that do not trip."""
    slow = trips.beyond_slow_devices
    rings = [trips.zone, backbone.protection_zones(slow.case, slow.section)]
    while len(rings[-1]):
        around, inner_ring = backbone.devices_around(rings[-1]), rings[-2]
        is_slow = backbone.sections.devices.switching_h[around.device] > 0
        leads_outwards = around.is_on_border & ~inner_ring.has(around.case, around.beyond)
        onward = np.flatnonzero(is_slow & leads_outwards)
        rings.append(backbone.protection_zones(around.case[onward], around.beyond[onward]))
    return backbone.section_sets(
        np.concatenate([ring.case for ring in rings]), np.concatenate([ring.section for ring in rings])
    )
