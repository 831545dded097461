"""Sums and searches over trees by pointer doubling: log(depth) array passes, and no recursion.

A tree is an array `parent`. Node 0 is the root, and its own parent.
"""

from collections.abc import Iterator

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints


def _jumps(parent: Ints) -> Iterator[Ints]:
    """The ancestors 1, 2, 4... steps up, until all are the root."""
    while parent.any():
        yield parent
        parent = parent[parent]


def path_sums(parent: Ints, values: Floats) -> Floats:
    """For each node, the sum over itself and its ancestors. The root's value must be 0."""
    for jump in _jumps(parent):
        values = values + values[jump]
    return values


def subtree_sums(parent: Ints, values: Floats) -> Floats:
    """For each node but the root, the sum over itself and its descendants."""
    for jump in _jumps(parent):
        values = values + np.bincount(jump, values, len(parent))
        values[0] = 0
    return values


def nearest_marked(parent: Ints, marked: Flags) -> Ints:
    """For each node, the first marked one from itself upwards, else its root. There may be several roots."""
    return roots(np.where(marked, np.arange(len(parent)), parent))


def roots(parent: Ints) -> Ints:
    """For each node, where following `parent` ends; or some node of the cycle that it runs into."""
    for _ in range(len(parent).bit_length()):
        further = parent[parent]
        if np.array_equal(further, parent):
            break
        parent = further
    return parent


def next_lower(link: Ints, values: Floats, nodes: Ints) -> Ints:
    """For each of `nodes`, the first along `link` with a lower value, else node 0."""
    found = link.copy()
    while len(nodes := nodes[(values[found[nodes]] >= values[nodes]) & (found[nodes] > 0)]):
        found[nodes] = found[found[nodes]]
    return found


def preorder(parent: Ints) -> tuple[Ints, Ints]:
    """Each node's depth-first number and its subtree's size: a subtree is a run of numbers."""
    size = subtree_sums(parent, np.ones(len(parent)))
    size[0] = len(parent)
    children = 1 + np.argsort(parent[1:], kind="stable")
    before = np.cumsum(size[children]) - size[children]
    is_first = np.diff(parent[children], prepend=-1) != 0
    offset = np.zeros(len(parent))
    offset[children] = 1 + before - np.maximum.accumulate(np.where(is_first, before, 0))
    return path_sums(parent, offset).astype(np.intp), size.astype(np.intp)
