"""How far each fault reaches, and for how long, before any transfer."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.distribution.circuit import NONE
from confia.engine.distribution.forest import nearest_above, next_lower, spans
from confia.engine.distribution.tree import Tree

# A share of a fault this small, left over by a chain of imperfect devices, is below rounding error.
_NEGLIGIBLE = 1e-18

# About 1 GB. It takes some 1,500 switches in one protection zone, each faster than the one after it.
MAX_EXTRA_REACHES = 5_000_000


class Reach(NamedTuple):
    """A fault interrupts the loads under `top`, less those under `lower`, at `rate` for `hours`."""

    fault: Ints
    lower: Ints  # NONE for the stretch that holds the fault
    top: Ints
    rate: Floats
    hours: Floats
    opened: Ints  # the device that ends the outage, or NONE if repair does

    def take(self, at: Ints | Flags) -> "Reach":
        return Reach(*(values[at] for values in self))  # type: ignore[arg-type]


def climb(tree: Tree) -> Iterator[Reach]:
    """Moves all faults upstream together, to each device that clears them or isolates them sooner."""
    always = (tree.clearing > 0) | tree.is_tapped
    is_device = always | np.isfinite(tree.isolating_h)
    device_above = nearest_above(tree.parent, is_device)
    urgency = np.where(always, -np.inf, tree.isolating_h)
    faster_above = next_lower(device_above, urgency, np.flatnonzero(is_device & ~always))

    fault = np.flatnonzero(tree.rate)
    none = np.full(len(fault), NONE)
    top = np.where(tree.is_barrier[fault], fault, device_above[fault])
    reach = Reach(fault, none, top, tree.rate[fault], tree.repair_h[fault], none)
    while len(reach.fault):
        slow = np.flatnonzero(urgency[reach.top] >= reach.hours)
        while len(slow):
            reach.top[slow] = faster_above[reach.top[slow]]
            slow = slow[urgency[reach.top[slow]] >= reach.hours[slow]]
        yield reach
        passing = reach.rate * (1 - tree.clearing[reach.top])
        goes_on = np.flatnonzero(passing > _NEGLIGIBLE * tree.rate[reach.fault])
        fault, _, top, _, hours, opened = reach.take(goes_on)
        opened = np.where(tree.isolating_h[top] < hours, top, opened)
        hours = np.minimum(hours, tree.isolating_h[top])
        reach = Reach(fault, top, device_above[top], passing[goes_on], hours, opened)


def overburdened_fault(tree: Tree) -> int:
    """NONE, unless following the faults would exhaust memory; then, the element of one that goes furthest."""
    room = MAX_EXTRA_REACHES + 3 * len(tree)
    for reach in climb(tree):
        if (room := room - len(reach.fault)) < 0:
            return int(tree.element[reach.fault[-1]])
    return NONE


def all_reaches(tree: Tree) -> Reach:
    steps = list(climb(tree))
    if not steps:
        return Reach(*(np.zeros(0, dtype) for dtype in (int, int, int, float, float, int)))
    return Reach(*map(np.concatenate, zip(*steps, strict=True)))


def onto_taps(tree: Tree, reach: Reach) -> tuple[Reach, Ints]:
    """Each fault that reaches a gate, once for each of that gate's taps; and that tap."""
    arrived = reach.take(tree.is_tapped[reach.top])
    first = np.searchsorted(tree.taps.gate, arrived.top)
    arrival, tap = spans(first, np.searchsorted(tree.taps.gate, arrived.top, side="right") - first)
    return arrived.take(arrival), tap
