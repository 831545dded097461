"""Dominators of a directed graph, by the semi-NCA algorithm."""

from collections.abc import Mapping


def immediate_dominators(feeders: Mapping[int, list[int]], root: int) -> dict[int, int]:
    """For each node that `root` reaches, the nearest other node that lies on every path to it."""
    nodes, parent = _depth_first(feeders, root)
    number = {node: at for at, node in enumerate(nodes)}
    semi = list(range(len(nodes)))
    lowest = semi.copy()
    ancestor = parent.copy()

    def lowest_above(at: int, done_from: int) -> int:
        path = []
        while ancestor[at] >= done_from:
            path.append(at)
            at = ancestor[at]
        for below in reversed(path):
            lowest[below] = min(lowest[below], lowest[at])
            ancestor[below] = ancestor[at]
            at = below
        return lowest[at]

    for at in range(len(nodes) - 1, 0, -1):
        reached = (number[feeder] for feeder in feeders[nodes[at]] if feeder in number)
        semi[at] = lowest[at] = min(f if f <= at else lowest_above(f, at + 1) for f in reached)
    dominator = parent
    for at in range(1, len(nodes)):
        while dominator[at] > semi[at]:
            dominator[at] = dominator[dominator[at]]
    return {nodes[at]: nodes[dominator[at]] for at in range(1, len(nodes))}


def _depth_first(feeders: Mapping[int, list[int]], root: int) -> tuple[list[int], list[int]]:
    """The nodes in the order visited, and the place in that order of each one's parent."""
    onward = reversed_graph(feeders)
    nodes: list[int] = []
    parent: list[int] = []
    seen: set[int] = set()
    waiting = [(root, 0)]
    while waiting:
        node, above = waiting.pop()
        if node not in seen:
            seen.add(node)
            waiting += [(following, len(nodes)) for following in onward.get(node, ())]
            nodes.append(node)
            parent.append(above)
    return nodes, parent


def reversed_graph(graph: Mapping[int, list[int]]) -> dict[int, list[int]]:
    turned: dict[int, list[int]] = {}
    for node, neighbours in graph.items():
        for neighbour in neighbours:
            turned.setdefault(neighbour, []).append(node)
    return turned
