"""The choice that Greedy makes, found several times quicker for a large radial area that one tie feeds.

There each group can be fed by one edge only, so the area is a fixed tree that hangs from the tie. The order
in which its groups are tried then does not depend on the capacities, and is found once.

The tree's nodes are numbered depth first from the tie, which is node 0: all that node n feeds is
n to end[n] - 1.
"""

from functools import cached_property
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Ints
from confia.engine.distribution.fault.transfer import Transfer
from confia.engine.distribution.limited.area import LIVE, Capacities, OutageArea
from confia.engine.distribution.limited.configuration import FedGroups, RadialConfiguration, allowed_kva
from confia.engine.distribution.limited.greedy import Greedy
from confia.engine.graphs.graph import numbered_tree
from confia.engine.graphs.runs import covered

TIE = 0


class _Bottleneck(NamedTuple):
    """It carries the nodes from `start` up to `stop`."""

    start: int
    stop: int
    allowed_kva: float
    number: int


class TieTree:
    @staticmethod
    def suits(area: OutageArea) -> bool:
        return not area.has_loops and area.entry_count == np.count_nonzero(area.edges.link != NONE) == 1

    def __init__(self, area: OutageArea) -> None:
        self.area, edges = area, area.edges
        (entry,) = np.flatnonzero(edges.source == LIVE)
        self.link = int(edges.link[entry])
        self.name = int(area.circuit.links.name[self.link])

        # Power runs up the normal route to the tie's group, and down everywhere else.
        lower_group = np.maximum(edges.source, edges.target)
        leads_to_tie = area.circuit.sections.covers(area.head[lower_group], area.head[edges.target[entry]])
        used = np.flatnonzero(((edges.source == lower_group) == leads_to_tie) | (edges.source == LIVE))
        # In this tree LIVE is vertex 0, so group g is vertex g + 1.
        tree = numbered_tree(len(area) + 1, edges.source[used] + 1, edges.target[used] + 1)

        # By node. Node TIE has no edge, no group and no load.
        self.parent, self.end, self.group = tree.parent, tree.end, tree.vertex - 1
        self.edge = np.append(NONE, used[tree.edge[1:]])
        self.kva = np.append(0, area.demand(self.group[1:], np.full(len(self) - 1, self.name)).kva)
        self.node_of_group = tree.node[1:]
        self._orders: dict[bytes, Ints] = {}

    def __len__(self) -> int:
        return len(self.parent)

    def could_make(self, transfer: Transfer) -> bool:
        return bool((transfer.link == self.link).all() and (transfer.name == self.name).all())

    def reached_through(self, passes: Flags) -> Flags:
        """By node: whether it passes, and so do all those between it and the tie."""
        stopped = 1 + np.flatnonzero(~passes[1:])
        return ~covered(stopped, self.end[stopped], len(self))

    def order_from(self, is_fed: Flags) -> Ints:
        """The other nodes, in the order in which they would be taken if all fitted."""
        key = is_fed.tobytes()
        if key not in self._orders:
            waiting = sorted(self.edge[is_fed[self.parent] & ~is_fed].tolist())
            onward, targets, taken = self._onward_edges, self.area.targets, []
            while waiting:
                taken.append(targets[heappop(waiting)])
                for edge in onward.get(taken[-1], ()):
                    heappush(waiting, edge)
            self._orders[key] = self.node_of_group[taken]
        return self._orders[key]

    @cached_property
    def _onward_edges(self) -> dict[int, list[int]]:
        """By group."""
        onward: dict[int, list[int]] = {}
        for source, edge in zip(self.group[self.parent[1:]].tolist(), self.edge[1:].tolist(), strict=True):
            onward.setdefault(source, []).append(edge)
        return onward

    def bottlenecks(self, capacities: Capacities) -> list[_Bottleneck]:
        """Each after those that feed it."""
        ties = [each for each in self.area.tie_bottlenecks(self.link) if each in capacities]
        node = self.node_of_group[[each for each in capacities if each < len(self.area)]]
        inlets = np.sort(node[node != NONE])
        start, number = [TIE] * len(ties) + inlets.tolist(), ties + self.group[inlets].tolist()
        allowed = [allowed_kva(capacities[each]) for each in number]
        return list(map(_Bottleneck, start, self.end[start].tolist(), allowed, number))

    def room(self, bottlenecks: list[_Bottleneck], is_fed: Flags) -> list[float]:
        """The kVA that each could still take; negative for one that is overloaded."""
        kva_before = np.append(0, np.cumsum(self.kva * is_fed)).item
        return [each.allowed_kva - (kva_before(each.stop) - kva_before(each.start)) for each in bottlenecks]

    def configuration(self, nodes: Ints) -> RadialConfiguration:
        link, name = np.full(len(nodes), self.link), np.full(len(nodes), self.name)
        return RadialConfiguration(self.area, FedGroups(self.edge[nodes], link, link, name))


class SingleTieGreedy(Greedy):
    def __init__(self, tree: TieTree, start: Transfer, within: Transfer | None) -> None:
        super().__init__(tree.area, start, within)
        self._tree = tree
        self._fed_at_start = self._fed_by(start)
        self._order = tree.order_from(self._fed_at_start)
        if self._within is not None:
            is_allowed = tree.reached_through(self._fed_at_start | (self._within.link[tree.group] != NONE))
            self._order = self._order[is_allowed[self._order]]

    def _fed_by(self, transfer: Transfer) -> Flags:
        return self._tree.reached_through(self._area.supply_by_group(transfer).link[self._tree.group] != NONE)

    def repeating(self, transfer: Transfer) -> RadialConfiguration:
        return self._tree.configuration(np.flatnonzero(self._fed_by(transfer))[1:])

    def configuration(self, capacities: Capacities, *, by_turns: bool = False) -> RadialConfiguration:
        """Most bottlenecks never fill, and so refuse nothing. Only those found to fill are watched."""
        bottlenecks, watched = self._tree.bottlenecks(capacities), set[_Bottleneck]()
        taken = self._order
        while overloaded := self._first_overloaded([b for b in bottlenecks if b not in watched], taken):
            watched.update(overloaded)
            taken = self._take_in_order([each for each in bottlenecks if each in watched])
        return self._tree.configuration(np.append(np.flatnonzero(self._fed_at_start)[1:], taken))

    def _first_overloaded(self, bottlenecks: list[_Bottleneck], taken: Ints) -> list[_Bottleneck]:
        """Those that have no other overloaded one between them and the tie."""
        if not bottlenecks:
            return []
        is_fed = self._fed_at_start.copy()
        is_fed[taken] = True
        found: list[_Bottleneck] = []
        for each, room in zip(bottlenecks, self._tree.room(bottlenecks, is_fed), strict=True):
            is_behind_another = bool(found) and each.start < found[-1].stop
            if room < 0 and not is_behind_another:
                found.append(each)
        return found

    def _take_in_order(self, bottlenecks: list[_Bottleneck]) -> Ints:
        tree, order = self._tree, self._order
        room = tree.room(bottlenecks, self._fed_at_start)
        # The different lists of bottlenecks that a route can have, and by node which one it has.
        routes, route_of_node = [tuple[int, ...]()], np.zeros(len(tree), np.intp)
        for at, each in enumerate(bottlenecks):
            routes.append((*routes[route_of_node[each.start]], at))
            route_of_node[each.start : each.stop] = len(routes) - 1

        is_fed, taken = self._fed_at_start.tolist(), []
        columns = (order, tree.parent[order], tree.kva[order], route_of_node[order])
        for node, parent, kva, route in zip(*(column.tolist() for column in columns), strict=True):
            if not is_fed[parent]:
                continue
            for at in routes[route]:
                if kva > room[at]:
                    break
            else:
                for at in routes[route]:
                    room[at] -= kva
                is_fed[node] = True
                taken.append(node)
        return np.array(taken, dtype=np.intp)

    def full_bottlenecks(self, transfer: Transfer, capacities: Capacities) -> set[int]:
        tree, is_fed = self._tree, self._fed_by(transfer)
        # A group without load hides what is behind it.
        is_next = ~is_fed & tree.reached_through(is_fed | (tree.kva == 0))[tree.parent]
        bottlenecks, full = tree.bottlenecks(capacities), set()
        # By node: the load that no bottleneck has refused so far.
        offered = np.where(is_next, tree.kva, -np.inf)
        for each, room in zip(bottlenecks, tree.room(bottlenecks, is_fed), strict=True):
            behind = offered[each.start : each.stop]
            is_refused = behind > room
            if is_refused.any():
                full.add(each.number)
                behind[is_refused] = -np.inf
        return full
