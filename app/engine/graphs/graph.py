"""Graphs given as two arrays: edge k joins vertex one[k] to vertex other[k], both ways."""

import numpy as np

from confia.engine.arrays import NONE, Ints
from confia.engine.graphs.forest import path_sums, roots


def connected_parts(count: int, one: Ints, other: Ints) -> Ints:
    """For each vertex, the lowest that is joined to it."""
    part = np.arange(count)
    while len(one):
        np.minimum.at(part, np.maximum(one, other), np.minimum(one, other))
        part = roots(part)
        one, other = part[one], part[other]
        apart = np.flatnonzero(one != other)
        one, other = one[apart], other[apart]
    return part


def spanning_tree(count: int, one: Ints, other: Ints, tops: Ints) -> tuple[Ints, Ints]:
    """Shortest routes from the `tops`: each vertex's parent, and the edge to it.

    A top is its own parent, and what is not reached has NONE.
    """
    parent, edge = np.full((2, count), NONE)
    if np.bincount(np.append(other, tops)).max(initial=0) > 1:
        return _breadth_first(count, one, other, tops)
    # A radial circuit written from the source outwards is a tree already.
    parent[other], edge[other], parent[tops] = one, np.arange(len(one)), tops
    is_top = np.zeros(count + 1, dtype=bool)
    is_top[tops] = True
    stranded = ~is_top[roots(np.append(parent, NONE))[:-1]]
    parent[stranded] = edge[stranded] = NONE
    return parent, edge


def _breadth_first(count: int, one: Ints, other: Ints, tops: Ints) -> tuple[Ints, Ints]:
    near = np.append(one, other)
    order = np.argsort(near, kind="stable")
    first = np.searchsorted(near[order], np.arange(count + 1)).tolist()
    far, through = np.append(other, one)[order].tolist(), np.tile(np.arange(len(one)), 2)[order].tolist()
    parent, edge, reached = [NONE] * count, [NONE] * count, tops.tolist()
    for top in reached:
        parent[top] = top
    for vertex in reached:
        for at in range(first[vertex], first[vertex + 1]):
            if parent[far[at]] == NONE:
                parent[far[at]], edge[far[at]] = vertex, through[at]
                reached.append(far[at])
    return np.array(parent, dtype=np.intp), np.array(edge, dtype=np.intp)


def blocks(parent: Ints, one: Ints, other: Ints) -> tuple[Ints, Ints, Ints]:
    """The biconnected blocks that some further edges make in a tree whose root is 0.

    Gives the block of the edge above each vertex (NONE if it is on no cycle) and that of each further edge.
    Last, for each vertex, the nearest other one that lies on all its paths to the root.
    """
    count = len(parent)
    depth = path_sums(parent, np.minimum(np.arange(count), 1.0))
    edge, deep, shallow = count + np.arange(len(one)), one, other
    cycles, members = [np.zeros(0, np.intp)], [np.zeros(0, np.intp)]
    # Both ends of each further edge climb until they meet.
    while len(going := np.flatnonzero(deep != shallow)):
        edge, deep, shallow = edge[going], deep[going], shallow[going]
        deep, shallow = np.where(depth[deep] < depth[shallow], (shallow, deep), (deep, shallow))
        cycles.append(edge)
        members.append(deep)
        deep = parent[deep]
    member = np.concatenate(members)
    part = connected_parts(count + len(one), np.concatenate(cycles), member)
    block, dominator = np.full(count, NONE), parent.copy()
    block[member] = part[member]
    highest = np.full(count, np.iinfo(np.intp).max)
    np.minimum.at(highest, block[member], depth[member].astype(np.intp) * count + parent[member])
    dominator[member] = highest[block[member]] % count
    return block, part[count:], dominator
