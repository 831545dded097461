"""Sums and searches over trees, by pointer doubling: log(depth) passes over arrays, and no recursion.

A tree is an array `parent`, by node. Node 0 is the root, and its own parent. The examples use this tree:

    0 ── 1 ── 3
    └─── 2             parent = [0, 0, 0, 1]
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints


def _jumps(parent: Ints) -> Iterator[Ints]:
    """The ancestors 1, 2, 4... steps up, until all are the root."""
    ancestor = parent
    while ancestor.any():
        yield ancestor
        ancestor = ancestor[ancestor]


def path_sums(parent: Ints, values: Floats) -> Floats:
    """For each node, the sum over itself and its ancestors. The root's value must be 0.

    >>> path_sums(np.array([0, 0, 0, 1]), np.array([0.0, 10, 20, 5]))
    array([ 0., 10., 20., 15.])
    """
    sums = values
    for jump in _jumps(parent):
        sums = sums + sums[jump]
    return sums


def subtree_sums(parent: Ints, values: Floats) -> Floats:
    """For each node but the root, the sum over itself and its descendants.

    >>> subtree_sums(np.array([0, 0, 0, 1]), np.array([0.0, 10, 20, 5]))
    array([ 0., 15., 20.,  5.])
    """
    sums = values
    for jump in _jumps(parent):
        sums = sums + np.bincount(jump, sums, len(parent))
        sums[0] = 0
    return sums


def nearest_marked(parent: Ints, marked: Flags) -> Ints:
    """For each node, the first marked one from itself upwards, else its root. There may be several roots.

    >>> nearest_marked(np.array([0, 0, 0, 1]), np.array([False, True, False, False]))
    array([0, 1, 0, 1])
    """
    return roots(np.where(marked, np.arange(len(parent)), parent))


def roots(parent: Ints) -> Ints:
    """For each node, where following `parent` ends; or some node of the cycle that it runs into."""
    ancestor = parent
    for _ in range(len(parent).bit_length()):
        further = ancestor[ancestor]
        if np.array_equal(further, ancestor):
            break
        ancestor = further
    return ancestor


def next_lower(parent: Ints, values: Floats, nodes: Ints) -> Ints:
    """By node: for those in `nodes`, the nearest ancestor with a lower value, else the root.

    The other nodes get their parents.

    >>> next_lower(np.array([0, 0, 0, 1]), np.array([0.0, 10, 20, 5]), np.array([3]))
    array([0, 0, 0, 0])
    """
    found, climbing = parent.copy(), nodes
    while len(climbing):
        climbing = climbing[(values[found[climbing]] >= values[climbing]) & (found[climbing] > 0)]
        found[climbing] = found[found[climbing]]
    return found


class Preorder(NamedTuple):
    """By node. The subtree of a node has the numbers from its `number` up to `number + size`."""

    number: Ints
    size: Ints

    @property
    def nodes(self) -> Ints:
        """In the order of their numbers."""
        nodes = np.empty_like(self.number)
        nodes[self.number] = np.arange(len(nodes))
        return nodes


def preorder(parent: Ints) -> Preorder:
    """Numbers the nodes depth first, so that a subtree is a run of numbers. Siblings keep their order.

    >>> preorder(np.array([0, 0, 0, 1]))
    Preorder(number=array([0, 1, 3, 2]), size=array([4, 2, 1, 1]))
    """
    size = subtree_sums(parent, np.ones(len(parent)))
    size[0] = len(parent)
    children = 1 + np.argsort(parent[1:], kind="stable")
    size_before = np.cumsum(size[children]) - size[children]
    is_first_child = np.diff(parent[children], prepend=-1) != 0
    in_earlier_siblings = size_before - np.maximum.accumulate(np.where(is_first_child, size_before, 0))
    after_parent = np.zeros(len(parent))
    after_parent[children] = 1 + in_earlier_siblings
    return Preorder(path_sums(parent, after_parent).astype(np.intp), size.astype(np.intp))
