"""The second-order cuts of every element of a closed loop that has loads beyond it."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from confia.engine.arrays import NONE, Flags, Ints
from confia.engine.distribution.circuit import TooMeshed
from confia.engine.distribution.double.cuts import Graph, second_order_cuts
from confia.engine.distribution.topology.supply import Supply

# Of one group of loops: its junctions and branches, times those with loads. About a quarter of a minute.
MAX_MESH_WORK = 2_000_000

# Every element of the first array makes a cut with every element of the second.
Cuts = tuple[Ints, Ints]


class Mesh:
    """A group of closed loops, as junctions and the branches between them.

    Its vertices are junctions, named by their elements (the supply is NONE), and branches, from -2 down.
    """

    def __init__(self, neighbours: Graph, fork: int) -> None:
        self._fork = fork
        self._graph: Graph = {e: [] for e, others in neighbours.items() if len(others) > 2 or e == fork}
        self._elements = {element: np.array([element]) for element in self._graph}
        # For each element of a branch: that branch, and its place in it.
        self._place: dict[int, tuple[int, int]] = {}
        for junction in list(self._graph):
            for following in neighbours[junction]:
                if following in self._elements:
                    self._graph[junction].append(following)
                elif following not in self._place:
                    self._add_branch(neighbours, [junction, following])

    def _add_branch(self, neighbours: Graph, route: list[int]) -> None:
        while route[-1] not in self._elements:
            route.append(sum(neighbours[route[-1]]) - route[-2])
        branch = -2 - len(self._graph)
        self._elements[branch] = np.array(route[1:-1])
        self._place |= {element: (branch, at) for at, element in enumerate(route[1:-1])}
        self._graph[branch] = [route[0], route[-1]]
        for junction in self._graph[branch]:
            self._graph[junction].append(branch)

    def _vertex(self, element: int) -> int:
        return self._place.get(element, (element, 0))[0]

    def work(self, elements: list[int]) -> int:
        return len(self._graph) * len(set(map(self._vertex, elements)))

    def cuts(self, elements: list[int]) -> Iterator[tuple[int, Cuts]]:
        """Those that part each of the elements from the fork. All on one branch share a search."""
        by_vertex: dict[int, list[int]] = {}
        for element in elements:
            by_vertex.setdefault(self._vertex(element), []).append(element)
        before, after = -2 - len(self._graph), -3 - len(self._graph)
        for vertex, together in by_vertex.items():
            graph = self._graph if vertex >= 0 else self._opened_out(vertex, before, after)
            found = second_order_cuts(graph, self._fork, vertex)
            for element in together:
                at = self._place.get(element, (element, 0))[1]
                branch = self._elements[vertex]
                halves = {before: branch[:at], after: branch[at + 1 :]}
                for sides in found:
                    one, other = (
                        np.concatenate([halves[v] if v in halves else self._elements[v] for v in side])
                        for side in sides
                    )
                    if len(one) and len(other):
                        yield element, (one, other)

    def _opened_out(self, branch: int, before: int, after: int) -> Graph:
        """The branch as one of its elements, with a vertex for the rest on each side."""
        graph = {vertex: [v for v in others if v != branch] for vertex, others in self._graph.items()}
        graph |= {branch: [], before: [], after: []}
        start, end = self._graph[branch]
        for one, other in pairwise((start, before, branch, after, end)):
            graph[one].append(other)
            graph[other].append(one)
        return graph


def meshes(supply: Supply, matters: Flags) -> Iterator[tuple[Mesh, list[int]]]:
    """Each group of closed loops, with those of its elements that matter."""
    closed = np.flatnonzero(supply.connection_loop != NONE)
    sources = np.flatnonzero((supply.loop != NONE) & supply.is_source)
    loops: dict[int, Graph] = {}
    for loop, one, other in zip(
        np.append(supply.connection_loop[closed], supply.loop[sources]).tolist(),
        np.append(supply.one[closed], sources).tolist(),
        np.append(supply.other[closed], np.full(len(sources), NONE)).tolist(),
        strict=True,
    ):
        neighbours = loops.setdefault(loop, {})
        neighbours.setdefault(one, []).append(other)
        neighbours.setdefault(other, []).append(one)
    for loop, neighbours in sorted(loops.items()):
        fork = int(supply.dominator[loop])
        if elements := [element for element in sorted(neighbours) if element != fork and matters[element]]:
            mesh = Mesh(neighbours, fork)
            if mesh.work(elements) > MAX_MESH_WORK:
                raise TooMeshed(loop)
            yield mesh, elements
