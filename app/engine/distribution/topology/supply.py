"""The normal network: its connections, its closed loops, and what each tie touches."""

from dataclasses import dataclass

import numpy as np

from confia.engine.arrays import NONE, Flags, Ints
from confia.engine.distribution.circuit import Wiring
from confia.engine.graphs.graph import blocks, connected_parts, spanning_tree


@dataclass(frozen=True)
class Supply:
    """Every integer in these arrays is an element, or NONE."""

    # By element: the one before it on its shortest route from a source. A source is its own.
    parent: Ints
    # The nearest element on all its routes; NONE if they share none.
    dominator: Ints
    # The group of closed loops that the connection to its parent is in, named after one of its elements.
    loop: Ints
    # Outside the normal network: a name for all that is joined to it without crossing a tie.
    dead_part: Ints
    # By connection of the normal network: its two elements, the side of each that it meets, and its loops.
    one: Ints
    other: Ints
    at_input_of_one: Flags
    at_input_of_other: Flags
    connection_loop: Ints
    # By contact, in the order of the ties: a tie, and an element that it touches.
    tie: Ints
    touched: Ints

    @property
    def is_normal(self) -> Flags:
        return self.parent > NONE

    @property
    def has_loops(self) -> bool:
        return bool((self.connection_loop != NONE).any())

    def tie_ends(self) -> tuple[Ints, Ints, Ints]:
        """The ties that touch something, and the two elements of each; NONE for an outside supply."""
        ties, first, count = np.unique(self.tie, return_index=True, return_counts=True)
        return ties, self.touched[first], np.where(count > 1, self.touched[first + count - 1], NONE)


def trace_supply(wiring: Wiring) -> Supply:
    count = len(wiring.is_source)
    is_open = wiring.is_tie[wiring.feeder] | wiring.is_tie[wiring.fed]
    one, other, is_mutual = _each_pair_once(count, wiring.feeder[~is_open], wiring.fed[~is_open])
    parent, edge = spanning_tree(count, one, other, np.flatnonzero(wiring.is_source))
    tie, touched = _contacts(wiring, np.flatnonzero(is_open))

    is_dead = parent[one] == NONE
    dead_part = np.where(parent == NONE, connected_parts(count, one[is_dead], other[is_dead]), NONE)
    closing = np.flatnonzero(~is_dead & (edge[other] != np.arange(len(other))))
    closing = closing[edge[one[closing]] != closing]
    # Joining the sources at a root makes supply in parallel a closed loop like any other.
    dominator, loop = np.where(wiring.is_source, NONE, parent), np.full(count, NONE)
    connection_loop = np.full(len(one), NONE)
    if len(closing):
        block, closing_block, above = blocks(
            np.append(0, dominator + 1), one[closing] + 1, other[closing] + 1
        )
        dominator, loop = above[1:] - 1, np.maximum(block[1:] - 1, NONE)
        connection_loop[edge[edge != NONE]] = loop[edge != NONE]
        connection_loop[closing] = closing_block - 1
    at_input = _sides(parent, one, other, is_mutual, touched)
    connections = (values[~is_dead] for values in (one, other, *at_input, connection_loop))
    return Supply(parent, dominator, loop, dead_part, *connections, tie, touched)  # type: ignore[call-arg]


def _each_pair_once(count: int, feeder: Ints, fed: Ints) -> tuple[Ints, Ints, Flags]:
    """The connections, and whether their elements list each other."""
    listed = np.full(count, NONE)
    listed[fed] = feeder
    if np.array_equal(listed[fed], feeder) and not (listed[feeder] == fed).any() and np.diff(fed).all():
        return feeder, fed, np.zeros(len(fed), dtype=bool)
    entries = np.unique(fed * count + feeder)
    fed, feeder = np.divmod(entries, count)
    is_mutual = np.isin(feeder * count + fed, entries)
    kept = ~is_mutual | (feeder < fed)
    return feeder[kept], fed[kept], is_mutual[kept]


def _contacts(wiring: Wiring, entries: Ints) -> tuple[Ints, Ints]:
    count, feeder, fed = len(wiring.is_tie), wiring.feeder[entries], wiring.fed[entries]
    tie, touched = np.where(wiring.is_tie[fed], (fed, feeder), (feeder, fed))
    return np.divmod(np.unique((tie * count + touched)[~wiring.is_tie[touched]]), count)


def _sides(parent: Ints, one: Ints, other: Ints, is_mutual: Flags, touched: Ints) -> tuple[Flags, Flags]:
    """Whether each connection meets the input of `one`, and of `other`."""
    if not is_mutual.any():
        return is_mutual, ~is_mutual
    element = np.append(one, other)
    is_mutual = np.tile(is_mutual, 2)
    at_input = np.where(
        is_mutual, parent[element] == np.append(other, one), np.repeat([False, True], len(one))
    )
    # In a ring, what a device lists alone may be the far way round. It must still have two sides.
    has_output = np.bincount(np.append(element[~at_input], touched), minlength=len(parent)) > 0
    has_feeder = np.bincount(element[at_input & ~is_mutual], minlength=len(parent)) > 0
    at_input &= ~(is_mutual & has_feeder[element] & ~has_output[element])
    return at_input[: len(one)], at_input[len(one) :]
