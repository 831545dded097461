"""Step 1, trip: the protection zone of each fault, the devices that clear it, and what loses supply."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints
from confia.engine.distribution.circuit import Components
from confia.engine.distribution.topology.backbone import Backbone
from confia.engine.distribution.topology.islands import LIVE, Islands
from confia.engine.distribution.topology.sections import SUPPLY
from confia.engine.graphs.forest import nearest_marked
from confia.engine.graphs.runs import Groups

# A share of a fault this small, left over by a chain of imperfect devices, is below rounding error.
_NEGLIGIBLE = 1e-18


class Protection(NamedTuple):
    """By trip: what its devices do, taken together."""

    clearing: Floats
    all_fuses: Flags
    some_fuse: Flags
    recloses: Flags
    saves_fuses: Flags
    # The trip that follows if its one device does not clear the fault, or that comes before its fuses blow.
    backup: Ints


@dataclass(frozen=True)
class Trips:
    """Trip s is that of the device above section s, for a zone in a lateral. Those of the backbone follow."""

    backbone: Backbone
    protection: Protection
    # Of the backbone's trips, as its cases: the zone, and the sections beyond its devices that do not trip.
    zone: Ints
    beyond_slow_devices: Ints
    # Runs of sections that lose supply, in the order of the trips: (trip, start, stop).
    runs: tuple[Ints, Ints, Ints]

    def is_lateral(self, trip: Ints) -> Flags:
        return trip < len(self.backbone.sections)

    def without_supply(self, trip: Ints) -> tuple[Ints, Ints, Ints]:
        """Runs of sections: (place in `trip`, start, stop)."""
        owner, start, stop = self.runs
        if len(owner) == len(self.protection.backup) or not len(trip):
            return np.arange(len(trip)), start[trip], stop[trip]
        place, run = Groups(owner, len(self.protection.backup)).of(trip)
        return place, start[run], stop[run]

    def fuse_saver(self, trip: Ints) -> Ints:
        """The trip that comes before each one's fuse can blow, or NONE."""
        rules = self.protection
        if not rules.saves_fuses.any():
            return np.full(len(trip), NONE)
        above = nearest_marked(rules.backup, ~rules.some_fuse)[trip]
        is_saved = (rules.all_fuses & ~rules.recloses)[trip] & rules.saves_fuses[above]
        return np.where(is_saved, above, NONE)

    def shares(self, trip: Ints) -> tuple[Ints, Ints, Floats]:
        """How faults that start with these trips are cleared in the end: (place in `trip`, trip, share)."""
        place, share = np.arange(len(trip)), np.ones(len(trip))
        if self.protection.clearing.min() == 1:
            return place, trip, share
        parts: list[tuple[Ints, Ints, Floats]] = []
        while not parts or len(place):
            cleared = share * self.protection.clearing[trip]
            parts.append((place, trip, cleared))
            on = np.flatnonzero(share - cleared > _NEGLIGIBLE)
            place, trip, share = place[on], self.protection.backup[trip[on]], (share - cleared)[on]
        place, trip, share = map(np.concatenate, zip(*parts, strict=True))
        return place, trip, share


def find_trips(backbone: Backbone, components: Components, one: Ints, other: Ints) -> tuple[Trips, Ints]:
    """Also gives the first trip of each fault. A fault is in sections `one` and `other`: a device has two."""
    sections, stride = backbone.sections, backbone.stride
    count, zone = len(sections), sections.zone
    heads = np.flatnonzero(backbone.holds & (zone == np.arange(count)))
    of_zone = np.arange(count)
    of_zone[heads] = count + np.arange(len(heads))
    first = of_zone[zone][one]
    across = np.flatnonzero(one != other)
    # What hangs from a zone by a slow radial device stays joined to its faults anyway.
    upper, lower = one[across], other[across]
    hangs = (sections.parent[lower] == upper) & sections.is_radial[lower]
    across = across[(zone[upper] != zone[lower]) & ~(hangs & (sections.devices.switching_h[lower] > 0))]
    pairs, pair = np.unique(zone[one[across]] * stride + zone[other[across]], return_inverse=True)
    first[across] = count + len(heads) + pair
    case = (count + np.arange(len(heads) + len(pairs))) * stride
    seeds = np.append(case + np.append(heads, pairs // stride), case[len(heads) :] + pairs % stride)

    element, is_real = sections.devices.element, sections.devices.element != NONE
    is_fuse, recloses = components.is_fuse[element] & is_real, components.recloses[element] & is_real
    devices = Protection(
        clearing=np.where(is_real, components.clearing[element], 1),
        all_fuses=is_fuse,
        some_fuse=is_fuse,
        recloses=recloses,
        saves_fuses=recloses & components.saves_fuses[element] & ~is_fuse,
        backup=of_zone[zone[sections.devices.upper]],
    )
    none, own = np.zeros(0, np.intp), np.arange(count)
    found = [(Protection(*(values[:count] for values in devices)), none, none, own, own, sections.end)]  # type: ignore[arg-type]
    found += _backbone_trips(backbone, devices, seeds, count, len(case))
    protection, *arrays = zip(*found, strict=True)
    members, beyond, owner, start, stop = map(np.concatenate, arrays)
    rules = Protection(*map(np.concatenate, zip(*protection, strict=True)))
    return Trips(backbone, rules, members, beyond, (owner, start, stop)), first


def _backbone_trips(
    backbone: Backbone, devices: Protection, seeds: Ints, first: int, count: int
) -> Iterator[tuple[Protection, Ints, Ints, Ints, Ints, Ints]]:
    """The trips of the zones that hold `seeds`; then, as further cases, their backups, and theirs."""
    stride, sections = backbone.stride, backbone.sections
    share = np.ones(count)
    while count:
        zone = backbone.zones(seeds)
        islands = Islands(backbone, zone)
        case, outside = np.divmod(islands.outside, stride)
        trips = islands.of(case, outside) == LIVE
        is_slow = ~trips & (sections.devices.switching_h[islands.border] > 0)
        case, device, outside = case[trips] - first, islands.border[trips], outside[trips]

        def some(flags: Flags, case: Ints = case, count: int = count) -> Flags:
            return np.bincount(case[flags], minlength=count) > 0

        alone = (np.bincount(case[outside != SUPPLY], minlength=count) == 1)[case] & (outside != SUPPLY)
        may_fail = alone & (devices.clearing[device] < 1) & (share[case] > _NEGLIGIBLE)
        clearing, is_fuse = np.ones(count), devices.all_fuses[device]
        clearing[case[may_fail]] = devices.clearing[device[may_fail]]
        passed = may_fail | (is_fuse & devices.saves_fuses.any())
        needed = some(passed)
        backup = first + np.where(needed, count + np.cumsum(needed) - 1, np.arange(count))
        # One device that recloses is enough to bring the zone back, but all must open to save a fuse.
        recloses, saves_fuses = some(devices.recloses[device]), ~some(~devices.saves_fuses[device])
        protection = Protection(clearing, ~some(~is_fuse), some(is_fuse), recloses, saves_fuses, backup)
        yield protection, zone, islands.outside[is_slow], *islands.without_supply()

        case, section = (
            np.append(zone // stride - first, case[passed]),
            np.append(zone % stride, outside[passed]),
        )
        seeds = (backup[case] * stride + section)[needed[case]]
        first, count, share = (
            first + count,
            int(needed.sum()),
            (share * (1 - clearing * ~some(is_fuse)))[needed],
        )
