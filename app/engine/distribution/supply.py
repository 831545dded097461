"""Who supplies whom: the normal network, its parallel feeders, and the ends of each tie."""

from dataclasses import dataclass

import numpy as np

from confia.engine.arrays import Flags, Ints
from confia.engine.distribution.circuit import NONE, Wiring
from confia.engine.distribution.dominators import immediate_dominators
from confia.engine.distribution.forest import path_sums, preorder


@dataclass(frozen=True)
class Supply:
    """By element. The number of elements stands for the root, which feeds every source."""

    # The nearest element on every normal path to it; NONE outside the normal network.
    dominator: Ints
    # The elements fed in parallel, with their feeders. Any other is fed by its dominator alone.
    joins: dict[int, list[int]]
    # For each tie, the elements of the normal network that it touches, directly or by its transfer path.
    tie_ends: dict[int, list[int]]
    on_transfer_path: Flags

    @property
    def root(self) -> int:
        return len(self.dominator)

    @property
    def is_normal(self) -> Flags:
        return self.dominator > NONE

    def depths(self) -> list[float]:
        """How many dominators each element has, the root included; last, 0 for the root."""
        parent = _as_tree(self.dominator)
        depths: list[float] = np.roll(path_sums(parent, np.minimum(np.arange(len(parent)), 1.0)), -1).tolist()
        return depths

    def feeders(self, element: int) -> list[int]:
        return self.joins.get(element) or [int(self.dominator[element])]


def trace_supply(wiring: Wiring) -> Supply:
    count = len(wiring.is_source)
    closed = ~(wiring.is_tie[wiring.feeder] | wiring.is_tie[wiring.fed] | wiring.is_source[wiring.fed])
    feeder, fed = wiring.feeder[closed], wiring.fed[closed]
    dominator = np.full(count, NONE)
    dominator[fed] = feeder
    dominator[wiring.is_source] = count

    several = np.bincount(fed, minlength=count)[fed] > 1
    listed = _grouped(fed[several], feeder[several])
    if listed:
        _settle_dominators(dominator, listed)
    dominator[~_reaches_root(dominator)] = NONE
    joins = _joins(dominator, listed) if listed else {}
    return Supply(dominator, joins, *_trace_ties(wiring, dominator > NONE))


def _grouped(keys: Ints, values: Ints) -> dict[int, list[int]]:
    groups: dict[int, list[int]] = {}
    for key, value in dict.fromkeys(zip(keys.tolist(), values.tolist(), strict=True)):
        groups.setdefault(key, []).append(value)
    return groups


def _settle_dominators(dominator: Ints, listed: dict[int, list[int]]) -> None:
    """Only what lies upstream of an element with several feeders needs the general algorithm."""
    root, single = len(dominator), dominator.tolist()
    upstream: dict[int, list[int]] = {}
    waiting = list(listed)
    while waiting:
        element = waiting.pop()
        if element not in upstream and element not in (root, NONE):
            upstream[element] = listed.get(element) or [single[element]]
            waiting += upstream[element]
    found = immediate_dominators(upstream, root)
    dominator[list(listed)] = [found.get(element, NONE) for element in listed]


def _reaches_root(dominator: Ints) -> Flags:
    root = len(dominator)
    # Two more places, each its own parent: the root, and (last, as NONE indexes it) nowhere.
    above = np.append(dominator, [root, NONE])
    for _ in range(root.bit_length() + 1):
        further = above[above]
        if np.array_equal(further, above):
            break
        above = further
    reached: Flags = above[:root] == root
    return reached


def _as_tree(dominator: Ints) -> Ints:
    """The root becomes node 0, and each element the node after its number."""
    return np.append(0, np.where(dominator == len(dominator), 0, dominator + 1))


def _joins(dominator: Ints, listed: dict[int, list[int]]) -> dict[int, list[int]]:
    """Drops the reverse entries: neighbours that are not reached, or only through the element itself."""
    number, size = (values[1:].tolist() for values in preorder(_as_tree(dominator)))
    is_normal = (dominator > NONE).tolist()
    kept = {
        element: [f for f in feeders if is_normal[f] and not 0 <= number[f] - number[element] < size[element]]
        for element, feeders in listed.items()
    }
    return {element: feeders for element, feeders in kept.items() if len(feeders) > 1}


def _trace_ties(wiring: Wiring, is_normal: Flags) -> tuple[dict[int, list[int]], Flags]:
    from_open, into_tie = ~is_normal[wiring.feeder], wiring.is_tie[wiring.fed]
    onward = _grouped(
        np.append(wiring.feeder[from_open], wiring.fed[into_tie]),
        np.append(wiring.fed[from_open], wiring.feeder[into_tie]),
    )
    on_path = wiring.is_tie.copy()
    ends: dict[int, list[int]] = {}
    for tie in np.flatnonzero(wiring.is_tie).tolist():
        ends[tie] = []
        seen, waiting = {tie}, [tie]
        while waiting:
            for element in onward.get(waiting.pop(), ()):
                if element in seen or wiring.is_tie[element]:
                    continue
                seen.add(element)
                if is_normal[element]:
                    ends[tie].append(element)
                else:
                    on_path[element] = True
                    waiting.append(element)
    return ends, on_path
