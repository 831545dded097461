"""Lanes: the path from the root down to an end of a tie, along which loads can be fed backwards."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from confia.engine.arrays import Ints
from confia.engine.distribution.circuit import NONE, Loads
from confia.engine.distribution.forest import spans
from confia.engine.distribution.supply import Supply
from confia.engine.distribution.tree import Tree

_PLACES_AT_ONCE = 500_000
# Each batch passes once over the whole tree, so a large tree takes larger batches.
_PLACES_PER_NODE = 2


class Paths:
    """The paths from the root to some nodes, laid end to end. A place is a position in `node`."""

    def __init__(self, tree: Tree, ends: Ints) -> None:
        length = tree.depth[ends] + 1
        self.lane, depth = spans(np.zeros_like(ends), length)
        self.node = tree.ancestor(ends[self.lane], depth)
        self.last = np.cumsum(length) - 1
        self._size = len(tree) + 1
        self._starts = self.lane * self._size + self.node
        self._stops = self.lane * self._size + len(tree) - tree.end[self.node]

    def previous(self) -> Ints:
        """The places as a tree: the parent of each."""
        return np.where(self.node > 0, np.arange(len(self.node)) - 1, 0)

    def meeting(self, lane: Ints, node: Ints) -> Ints:
        """The place where each node hangs from its lane: the deepest that covers it."""
        base = lane * self._size
        started = np.searchsorted(self._starts, base + node, side="right")
        unfinished = np.searchsorted(self._stops, base + self._size - 1 - node)
        return np.minimum(started, unfinished) - 1


@dataclass(frozen=True)
class Lanes:
    """Lanes 2k and 2k + 1 are the two sides of a tie. An outside supply is a side that ends at the root."""

    paths: Paths
    # By lane: the tie's element, the far side's node, and the last place that the two sides share.
    tie: Ints
    far: Ints
    fork: Ints
    # The load points that name these ties, and where each hangs from the nearer side.
    load: Ints
    load_place: Ints


def tie_lanes(tree: Tree, supply: Supply, loads: Loads, burden: Ints | None = None) -> Iterator[Lanes]:
    """The lanes of the ties that loads name, a few ties at a time to bound memory.

    `burden` is, by node, how many further entries the caller will hold for a lane that ends there.
    """
    naming = np.flatnonzero(loads.tie != NONE)
    ties, tie_of_load = np.unique(loads.tie[naming], return_inverse=True)
    ends = np.zeros((len(ties), 2), dtype=np.intp)
    for at, tie in enumerate(ties.tolist()):
        touched = supply.tie_ends[tie]
        ends[at, : len(touched)] = tree.node[touched]
    if not len(ties):
        return
    size = tree.depth[ends] + (0 if burden is None else burden[ends])
    batch = np.cumsum(size.sum(axis=1)) // max(_PLACES_AT_ONCE, _PLACES_PER_NODE * len(tree))
    for number in np.unique(batch):
        low, high = np.searchsorted(batch, [number, number + 1])
        paths = Paths(tree, ends[low:high].ravel())
        far = ends[low:high, ::-1].ravel()
        among = (low <= tie_of_load) & (tie_of_load < high)
        lane, node = 2 * (tie_of_load[among] - low), tree.node[loads.element[naming[among]]]
        one, other = paths.meeting(lane, node), paths.meeting(lane + 1, node)
        nearer = np.where(paths.node[one] >= paths.node[other], one, other)
        fork = paths.meeting(np.arange(len(far)), far)
        yield Lanes(paths, np.repeat(ties[low:high], 2), far, fork, naming[among], nearer)
