"""Step 2, isolate: how the faulted section shrinks as devices are opened."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.fault.trip import Trips
from confia.engine.distribution.topology.backbone import Backbone
from confia.engine.graphs.forest import nearest_marked, next_lower
from confia.engine.graphs.graph import connected_parts
from confia.engine.graphs.runs import Groups, positions


class LateralStage(NamedTuple):
    """Each fault keeps all below `top` out, from when the device above `top` opens."""

    fault: Ints
    top: Ints
    since_h: Floats
    until_h: Floats


class BackboneStage(NamedTuple):
    """Faulted sections, as cases of the backbone, and the faults that have them."""

    faulted: Ints
    # By case.
    since_h: Floats
    until_h: Floats
    # By fault: its case, and when it is repaired or leaves the backbone.
    fault: Ints
    case: Ints
    end_h: Floats


def isolate_in_laterals(
    trips: Trips, fault: Ints, section: Ints, trip: Ints, end_h: Floats
) -> Iterator[LateralStage]:
    """A fault climbs to ever faster devices, up to the one that trips or to the backbone.

    `section` and `end_h` are updated to where each fault ends up, and until when it is joined to that.
    """
    sections, in_backbone = trips.backbone.sections, trips.backbone.holds
    on = np.flatnonzero((section != trip) & ~in_backbone[section])
    if not len(on):
        return
    is_lateral = trips.is_lateral(trip[on])
    limit = np.where(is_lateral, trip[on], nearest_marked(sections.parent, in_backbone)[section[on]])
    opens_h = sections.devices.switching_h[: len(sections)]
    faster = next_lower(sections.parent, opens_h, np.flatnonzero(~in_backbone & (opens_h > 0)))
    top = section[on]
    section[on] = limit
    while len(on):
        sooner = np.flatnonzero(opens_h[top] < end_h[on])
        yield LateralStage(fault[on[sooner]], top[sooner], opens_h[top[sooner]], end_h[on[sooner]])
        end_h[on[sooner]] = opens_h[top[sooner]]
        going = np.flatnonzero((faster[top] > limit) & (end_h[on] > 0))
        on, top, limit = on[going], faster[top[going]], limit[going]


def isolate_in_backbone(
    trips: Trips, fault: Ints, one: Ints, other: Ints, trip: Ints, end_h: Floats
) -> Iterator[BackboneStage]:
    """Each stage opens the fastest devices left in the faulted sections, and keeps the parts with a fault."""
    backbone, stride = trips.backbone, trips.backbone.stride
    opens_h = backbone.sections.devices.switching_h
    faulted, now_h = _joined_after_trip(trips), np.zeros(len(trips.protection.backup))
    # Faults in the same place share all their stages.
    _, first, place = np.unique(
        (trip * stride + one) * stride + other, return_index=True, return_inverse=True
    )
    one, other, case = one[first], other[first], trip[first]
    while len(on := np.flatnonzero(end_h > now_h[case][place])):
        fault, end_h, place = fault[on], end_h[on], place[on]
        kept = np.bincount(place, minlength=len(case)) > 0
        one, other, case, place = one[kept], other[kept], case[kept], (np.cumsum(kept) - 1)[place]
        at, device, _, inside = backbone.devices_round(faulted)
        closed = np.flatnonzero((inside != NONE) & (opens_h[device] > now_h[faulted[at] // stride]))
        part = connected_parts(len(faulted), at[closed], inside[closed])
        next_h = np.full(len(faulted), np.inf)
        np.minimum.at(next_h, part[at[closed]], opens_h[device[closed]])

        # A failed device joins the parts on its two sides.
        first, second = (part[np.searchsorted(faulted, case * stride + side)] for side in (one, other))
        pairs, case = np.unique(first * len(faulted) + second, return_inverse=True)
        first, second = np.divmod(pairs, len(faulted))
        since_h, now_h = now_h[faulted[first] // stride], np.minimum(next_h[first], next_h[second])
        owner = np.append(np.arange(len(pairs)), np.flatnonzero(first != second))
        at, member = Groups(part, len(part)).of(np.append(first, second[first != second]))
        faulted = np.sort(owner[at] * stride + faulted[member] % stride)
        yield BackboneStage(faulted, since_h, now_h, fault, case[place], end_h)


def _joined_after_trip(trips: Trips) -> Ints:
    """Each zone, with those that hang from it by devices that neither trip nor open at once."""
    backbone = trips.backbone
    layers = [trips.zone, backbone.zones(trips.beyond_slow_devices)]
    while len(layers[-1]):
        layers.append(_next_zones(backbone, *layers[-2:]))
    return np.sort(np.concatenate(layers))


def _next_zones(backbone: Backbone, before: Ints, last: Ints) -> Ints:
    _, device, beyond, inside = backbone.devices_round(last)
    beyond = beyond[(inside == NONE) & (backbone.sections.devices.switching_h[device] > 0)]
    return backbone.zones(beyond[positions(before, beyond) == NONE])
