"""A radial way to feed some groups of an outage area: each by one edge, from LIVE or from an earlier group.

RadialConfiguration is a finished one, as arrays in the order in which its groups were fed.
GrowingConfiguration is one in the making, which feeds a group at a time and counts what each bottleneck
carries.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints, joined_rows, rows_of
from confia.engine.distribution.fault.named_capacity import SLACK
from confia.engine.distribution.fault.transfer import Transfer
from confia.engine.distribution.limited.area import LIVE, Capacities, Demand, OutageArea
from confia.engine.graphs.forest import subtree_sums


def allowed_kva(capacity: float) -> float:
    """A load that equals the capacity fits, however its sum was rounded."""
    return capacity * SLACK + 1e-9


class FedGroups(NamedTuple):
    """By group that is fed."""

    edge: Ints
    # The first and the last link on its route from the live network.
    entry: Ints
    link: Ints
    # The tie that its loads may name to be served, or NONE.
    name: Ints


NOTHING_FED = FedGroups(*np.zeros((4, 0), np.intp))


@dataclass(frozen=True, eq=False)
class RadialConfiguration:
    area: OutageArea
    fed: FedGroups = NOTHING_FED

    def __len__(self) -> int:
        return len(self.fed.edge)

    def first(self, count: int) -> "RadialConfiguration":
        """As it was when only so many groups were fed."""
        return RadialConfiguration(self.area, rows_of(self.fed, slice(count)))

    @cached_property
    def group(self) -> Ints:
        return self.area.edges.target[self.fed.edge]

    @cached_property
    def demand(self) -> Demand:
        return self.area.demand(self.group, self.fed.name)

    @cached_property
    def customer_weight(self) -> float:
        return float(self.demand.customer_weight.cumsum()[-1]) if len(self) else 0

    @cached_property
    def entry_of_link(self) -> dict[int, int]:
        """In the order in which the links were closed."""
        through_tie = self.area.edges.link[self.fed.edge] != NONE
        return dict(
            zip(self.fed.link[through_tie].tolist(), self.fed.entry[through_tie].tolist(), strict=True)
        )

    @cached_property
    def links_on_route(self) -> dict[int, tuple[int, ...]]:
        """By link that is closed: those from the live network up to it."""
        edges, routes = self.area.edges, dict[int, tuple[int, ...]]()
        for edge in self.fed.edge[edges.link[self.fed.edge] != NONE].tolist():
            link, source = int(edges.link[edge]), edges.source[edge]
            before = () if source == LIVE else routes[self.fed.link[self.group == source][0]]
            routes[link] = (*before, link)
        return routes

    def ties_on_route(self, link: int) -> tuple[int, ...]:
        """As bottlenecks."""
        return tuple(tie for each in self.links_on_route[link] for tie in self.area.tie_bottlenecks(each))

    def kva_of_ties(self) -> dict[int, float]:
        """By bottleneck."""
        by_link, carried = np.bincount(self.fed.link, self.demand.kva), dict[int, float]()
        for link in self.links_on_route:
            for tie in self.ties_on_route(link):
                carried[tie] = carried.get(tie, 0) + float(by_link[link])
        return carried

    @cached_property
    def kva_into_group(self) -> Floats:
        """By group of the area: its own load, and that of all which it feeds."""
        # LIVE is the root, node 0, so group g is node g + 1.
        parent, kva = np.zeros(len(self.area) + 1, np.intp), np.zeros(len(self.area) + 1)
        parent[self.group + 1], kva[self.group + 1] = (
            self.area.edges.source[self.fed.edge] + 1,
            self.demand.kva,
        )
        return subtree_sums(parent, kva)[1:]

    @cached_property
    def transfer(self) -> Transfer:
        """Without the ties that would serve nobody."""
        weight_by_link = np.bincount(self.fed.link, self.demand.customer_weight)
        is_needed = np.zeros(len(weight_by_link), dtype=bool)
        for last, route in self.links_on_route.items():
            if weight_by_link[last]:
                is_needed[list(route)] = True
        kept = is_needed[self.fed.link]
        link, name = np.full((2, len(self.area)), NONE)
        link[self.group[kept]], name[self.group[kept]] = self.fed.link[kept], self.fed.name[kept]
        whole_area = Transfer(self.area.sections, link[self.area.group], name[self.area.group])
        return rows_of(whole_area, np.flatnonzero(whole_area.link != NONE))


class SupplyPath(NamedTuple):
    """How one group is fed. The first four fields are those of FedGroups."""

    edge: int
    entry: int
    link: int
    name: int
    # The ties on its route, and the inlets that have a capacity, from the live network on.
    bottlenecks: tuple[int, ...]
    kva: float
    customer_weight: float


class GrowingConfiguration:
    def __init__(self, base: RadialConfiguration, capacities: Capacities) -> None:
        """It grows from `base`, in which only the capacities of ties are heeded."""
        self._area, self._base = base.area, base
        self._allowed_kva = {bottleneck: allowed_kva(kva) for bottleneck, kva in capacities.items()}
        # By group, for those that were added, in their order.
        self._paths: dict[int, SupplyPath] = {}
        is_fed = np.zeros(len(self._area) + 1, dtype=bool)
        is_fed[base.group] = is_fed[LIVE] = True
        self.is_fed: list[bool] = is_fed.tolist()
        self.carried_kva, self.customer_weight = base.kva_of_ties(), base.customer_weight

    def path_to(self, group: int) -> SupplyPath:
        if group in self._paths:
            return self._paths[group]
        at = int(np.argmax(self._base.group == group))
        edge, entry, link, name = (int(column[at]) for column in self._base.fed)
        return SupplyPath(edge, entry, link, name, self._base.ties_on_route(link), 0, 0)

    def path_by(self, edge: int, name: int | None = None) -> SupplyPath:
        """How this edge would feed its group. `name` overrides the one that the route gives."""
        area = self._area
        source, link = area.sources[edge], area.links[edge]
        if source == LIVE:
            entry, own_name, bottlenecks = (
                link,
                int(area.circuit.links.name[link]),
                area.tie_bottlenecks(link),
            )
        elif link == NONE:
            _, entry, link, own_name, bottlenecks, _, _ = self.path_to(source)
        else:
            # Only loads that name * can use a chain of ties.
            before = self.path_to(source)
            entry, own_name, bottlenecks = before.entry, NONE, before.bottlenecks + area.tie_bottlenecks(link)
        group = area.targets[edge]
        if group in self._allowed_kva:
            bottlenecks += (group,)
        served_name = own_name if name is None else name
        kva, weight = area.kva_and_weight(served_name)
        return SupplyPath(edge, entry, link, served_name, bottlenecks, kva[group], weight[group])

    def obstacle(self, path: SupplyPath) -> int | None:
        """The first bottleneck whose capacity it would exceed."""
        for bottleneck in path.bottlenecks:
            if self.carried_kva.get(bottleneck, 0) + path.kva > self._allowed_kva.get(bottleneck, np.inf):
                return bottleneck
        return None

    def add(self, path: SupplyPath) -> None:
        group = self._area.targets[path.edge]
        self._paths[group], self.is_fed[group] = path, True
        self._count(path, 1)

    def undo(self) -> None:
        group, path = self._paths.popitem()
        self.is_fed[group] = False
        self._count(path, -1)

    def _count(self, path: SupplyPath, sign: int) -> None:
        self.customer_weight += sign * path.customer_weight
        for bottleneck in path.bottlenecks:
            self.carried_kva[bottleneck] = self.carried_kva.get(bottleneck, 0) + sign * path.kva

    def onward(self, group: int) -> list[int]:
        """The edges from it to groups that are not fed."""
        targets, is_fed = self._area.targets, self.is_fed
        return [edge for edge in self._area.edges_from[group] if not is_fed[targets[edge]]]

    def frontier(self) -> list[int]:
        """All the edges from what is fed to what is not, in their order."""
        is_fed, edges = np.array(self.is_fed), self._area.edges
        frontier: list[int] = np.flatnonzero(is_fed[edges.source] & ~is_fed[edges.target]).tolist()
        return frontier

    def finished(self) -> RadialConfiguration:
        width = len(FedGroups._fields)
        added = np.array([path[:width] for path in self._paths.values()], dtype=np.intp).reshape(-1, width)
        return RadialConfiguration(self._area, joined_rows([self._base.fed, FedGroups(*added.T)]))
