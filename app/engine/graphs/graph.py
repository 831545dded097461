"""Graphs given as two arrays: edge k joins vertex one[k] to vertex other[k], both ways."""

from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Ints
from confia.engine.graphs.forest import path_sums, preorder, roots
from confia.engine.graphs.runs import Groups


def connected_parts(count: int, one: Ints, other: Ints) -> Ints:
    """For each of `count` vertices, the lowest that is joined to it.

    >>> connected_parts(5, np.array([3, 4]), np.array([1, 3]))
    array([0, 1, 2, 1, 1])
    """
    part = np.arange(count)
    while len(one):
        np.minimum.at(part, np.maximum(one, other), np.minimum(one, other))
        part = roots(part)
        one, other = part[one], part[other]
        apart = np.flatnonzero(one != other)
        one, other = one[apart], other[apart]
    return part


class SpanningTree(NamedTuple):
    """By vertex: the one before it, and the edge between them. A top is its own parent.

    What is not reached has NONE for both.
    """

    parent: Ints
    edge: Ints


def spanning_tree(count: int, one: Ints, other: Ints, tops: Ints) -> SpanningTree:
    """The shortest routes from the `tops`.

    >>> spanning_tree(4, np.array([0, 2]), np.array([1, 1]), np.array([0]))
    SpanningTree(parent=array([ 0,  0,  1, -1]), edge=array([-1,  0,  1, -1]))
    """
    if np.bincount(np.append(other, tops)).max(initial=0) > 1:
        return _breadth_first(count, one, other, tops)
    # A radial circuit written from the source outwards is a tree already.
    parent, edge = np.full((2, count), NONE)
    parent[other], edge[other], parent[tops] = one, np.arange(len(one)), tops
    is_top = np.zeros(count + 1, dtype=bool)
    is_top[tops] = True
    stranded = ~is_top[roots(np.append(parent, NONE))[:-1]]
    parent[stranded] = edge[stranded] = NONE
    return SpanningTree(parent, edge)


def _breadth_first(count: int, one: Ints, other: Ints, tops: Ints) -> SpanningTree:
    at_vertex = Groups(np.append(one, other), count)
    first = at_vertex.first.tolist()
    far_end = np.append(other, one)[at_vertex.positions].tolist()
    through = np.tile(np.arange(len(one)), 2)[at_vertex.positions].tolist()
    parent, edge, reached = [NONE] * count, [NONE] * count, tops.tolist()
    for top in reached:
        parent[top] = top
    for vertex in reached:
        for at in range(first[vertex], first[vertex + 1]):
            if parent[far_end[at]] == NONE:
                parent[far_end[at]], edge[far_end[at]] = vertex, through[at]
                reached.append(far_end[at])
    return SpanningTree(np.array(parent, dtype=np.intp), np.array(edge, dtype=np.intp))


class NumberedTree(NamedTuple):
    """Its nodes are numbered depth first, so all that lies below node n is n to end[n] - 1."""

    # By node: its parent and its end, which are nodes; its vertex; and the edge above it, or NONE.
    parent: Ints
    end: Ints
    vertex: Ints
    edge: Ints
    # By vertex: its node; NONE if it is not reached.
    node: Ints


def numbered_tree(count: int, one: Ints, other: Ints) -> NumberedTree:
    """The shortest routes from vertex 0, which is node 0.

    >>> tree = numbered_tree(5, np.array([0, 0, 1]), np.array([1, 3, 4]))
    >>> tree.node, tree.parent, tree.end
    (array([ 0,  1, -1,  3,  2]), array([0, 0, 1, 0]), array([4, 3, 3, 4]))
    """
    routes = spanning_tree(count, one, other, np.array([0]))
    is_reached = routes.parent != NONE
    reached, place_among_reached = np.flatnonzero(is_reached), np.cumsum(is_reached) - 1
    depth_first = preorder(place_among_reached[routes.parent[reached]])
    in_order = depth_first.nodes
    vertex, node = reached[in_order], np.full(count, NONE)
    node[reached] = depth_first.number
    return NumberedTree(
        parent=node[routes.parent[vertex]],
        end=(depth_first.number + depth_first.size)[in_order],
        vertex=vertex,
        edge=routes.edge[vertex],
        node=node,
    )


class Blocks(NamedTuple):
    """A biconnected block is a group of loops that share edges. It is named after one of its vertices."""

    # By vertex: the block of the edge to its parent; NONE if that edge is in no loop.
    of_tree_edge: Ints
    # By edge that closes a loop.
    of_closing_edge: Ints
    # By vertex: the nearest other one that lies on all its paths to the root.
    dominator: Ints


def blocks(parent: Ints, one: Ints, other: Ints) -> Blocks:
    """The loops that some further edges close in a tree whose root is 0.

    >>> found = blocks(np.array([0, 0, 1, 1]), np.array([2]), np.array([3]))
    >>> found.of_tree_edge, found.dominator
    (array([-1, -1,  2,  2]), array([0, 0, 1, 1]))
    """
    count = len(parent)
    depth = path_sums(parent, np.minimum(np.arange(count), 1.0))
    # Both ends of each closing edge climb until they meet. The edges that they pass are its loop.
    closing, deep, shallow = np.arange(len(one)), one, other
    loops, members = [np.zeros(0, np.intp)], [np.zeros(0, np.intp)]
    while len(apart := np.flatnonzero(deep != shallow)):
        closing, deep, shallow = closing[apart], deep[apart], shallow[apart]
        deep, shallow = np.where(depth[deep] < depth[shallow], (shallow, deep), (deep, shallow))
        loops.append(closing)
        members.append(deep)
        deep = parent[deep]
    member = np.concatenate(members)
    # In this graph the tree edges, named by their lower vertices, come first, and then the closing edges.
    part = connected_parts(count + len(one), count + np.concatenate(loops), member)
    block = np.full(count, NONE)
    block[member] = part[member]

    least_depth = np.full(count, np.inf)
    np.minimum.at(least_depth, block[member], depth[member])
    highest = member[depth[member] == least_depth[block[member]]]
    top_of_block = np.zeros(count, np.intp)
    top_of_block[block[highest]] = parent[highest]
    return Blocks(block, part[count:], np.where(block == NONE, parent, top_of_block[block]))
