"""The outage time that transfer saves.

A tie helps only with faults that hang from its lane below the fork of its two sides and above the load.
For any other fault, switching is at least as fast.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.distribution.circuit import NONE
from confia.engine.distribution.clearing import Reach
from confia.engine.distribution.forest import next_lower, spans
from confia.engine.distribution.lanes import Lanes
from confia.engine.distribution.tree import Tree


class Chances(NamedTuple):
    """Faults that a tie can shorten, for the loads beyond a device at `place` or further down the lane."""

    fault: Ints
    place: Ints
    rate: Floats
    hours: Floats  # without transfer
    ready_h: Floats  # until the tie is closed and its far side is live
    # The fault's shares are ranked by how far they reach; this is the rate of those ranked before this one.
    rate_before: Floats

    def take(self, at: Ints | Flags) -> "Chances":
        return Chances(*(values[at] for values in self))  # type: ignore[arg-type]


def transfer_chances(tree: Tree, reach: Reach, lanes: Lanes, closing_h: Floats) -> Chances:
    paths = lanes.paths
    lane, reach = _on_lanes(tree, reach, lanes)
    place = paths.meeting(lane, reach.fault)
    here = _holds(reach, paths.node[place]) & ~_beyond_own_section(tree, lanes, lane, reach.fault)

    # The share of each fault that also interrupts the far side, and how long switching takes there.
    gate, gate_h = _far_side_gates(tree, lanes)
    there = np.flatnonzero(_holds(reach, gate[lane]))
    pair = lane * len(tree) + reach.fault
    there = there[np.argsort(pair[there])]
    match = np.searchsorted(pair[there], pair[here])
    matched = np.append(pair[there], NONE)[match] == pair[here]
    far_rate = np.where(matched, np.append(reach.rate[there], 0)[match], 0)
    far_h = np.minimum(np.append(reach.hours[there], 0)[match], gate_h[lane[here]])

    fault, rate, hours = reach.fault[here], reach.rate[here], reach.hours[here]
    # A failed switch does not isolate itself.
    first = place[here] + (paths.node[place[here]] == fault)
    tie_h = closing_h[lanes.tie[lane[here]]]
    usable = first < paths.last[lane[here]]
    parts = [
        Chances(fault, first, share, hours, ready_h, before).take(usable & (share > 0) & (ready_h < hours))
        for share, ready_h, before in (
            (rate - far_rate, tie_h, far_rate),
            (far_rate, np.maximum(tie_h, far_h), np.zeros_like(rate)),
        )
    ]
    return Chances(*map(np.concatenate, zip(*parts, strict=True)))


def _on_lanes(tree: Tree, reach: Reach, lanes: Lanes) -> tuple[Ints, Reach]:
    """The stretches that end on a lane, of the faults below its fork."""
    paths = lanes.paths
    is_stop = np.zeros(len(tree), dtype=bool)
    is_stop[reach.top] = True
    places = np.flatnonzero(is_stop[paths.node] & (lanes.fork < paths.last)[paths.lane])
    on_lane = np.zeros(len(tree), dtype=bool)
    on_lane[paths.node[places]] = True
    near = np.flatnonzero(on_lane[reach.top])
    key = reach.top[near] * len(tree) + reach.fault[near]
    order = np.argsort(key, kind="stable")
    head = paths.node[lanes.fork[paths.lane[places]] + 1]
    base = paths.node[places] * len(tree)
    low, high = np.searchsorted(key[order], [base + head, base + tree.end[head]])
    place, at = spans(low, high - low)
    return paths.lane[places[place]], reach.take(near[order[at]])


def _holds(reach: Reach, ancestor: Ints) -> Flags:
    """Whether a stretch takes in this ancestor of its fault. Along one path, higher means numbered lower."""
    holds: Flags = (reach.top <= ancestor) & ((reach.lower == NONE) | (ancestor < reach.lower))
    return holds


def _far_side_gates(tree: Tree, lanes: Lanes) -> tuple[Ints, Floats]:
    """By lane: the node that a fault must reach to interrupt the far side, and the most that it lasts."""
    paths, taps = lanes.paths, tree.taps
    gate, hours = paths.node[lanes.fork], np.full(len(lanes.far), np.inf)
    head = paths.node[np.minimum(lanes.fork + 1, paths.last)]
    for lane in np.flatnonzero(tree.is_gate[head]):
        tapped = (taps.gate == head[lane]) & tree.covers(taps.node, lanes.far[lane])
        if tapped.any():
            gate[lane], hours[lane] = head[lane], taps.own_h[tapped].max()
    return gate, hours


def _beyond_own_section(tree: Tree, lanes: Lanes, lane: Ints, fault: Ints) -> Flags:
    """Faults that come back up the very branch that the lane follows get no transfer."""
    gate = tree.taps.gate
    if not len(gate):
        return np.zeros(len(fault), dtype=bool)
    paths = lanes.paths
    branch = tree.ancestor(tree.taps.node, tree.depth[gate])
    place = paths.meeting(lane, fault)
    following = paths.node[np.minimum(place + 1, paths.last[lane])]
    toward_fault = tree.ancestor(fault, np.minimum(tree.depth[following], tree.depth[fault]))
    return np.isin(toward_fault * len(tree) + following, gate * len(tree) + branch)


def savings(tree: Tree, lanes: Lanes, chances: Chances) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Batches of (fault, place, yearly hours saved for each load at that place or further down)."""
    paths = lanes.paths
    opens_h = tree.switching_h[paths.node]
    opens_h[paths.last] = np.inf
    # Place 0 is a root, so it can stand for "no more devices".
    opens_h[paths.node == 0] = np.inf
    devices = np.flatnonzero(np.isfinite(opens_h))
    ahead = np.append(devices, 0)[np.searchsorted(devices, np.arange(len(opens_h) + 1))]
    from_here = np.where(paths.lane[ahead[:-1]] == paths.lane, ahead[:-1], 0)
    after = np.where(paths.lane[ahead[1:]] == paths.lane, ahead[1:], 0)
    faster = next_lower(after, opens_h, devices)

    chances = chances._replace(place=from_here[chances.place])
    while len((chances := chances.take((chances.place > 0) & (chances.ready_h < chances.hours))).fault):
        hours = np.clip(opens_h[chances.place], chances.ready_h, chances.hours)
        yield chances.fault, chances.place + 1, chances.rate * (chances.hours - hours)
        chances = chances._replace(place=faster[chances.place], hours=hours)
