"""A radial way to feed some groups of an outage area, with the time at which each is fed.

Each group is fed by one edge, from LIVE or from another group, and keeps that supply. The switching follows:

    a link that feeds a group                               its ties are closed
    a device between a fed group and anything else          is opened, before either side is fed
    a device between groups that one link feeds             is left closed if they are fed at the same time;
                                                            otherwise it is opened, and closed again later
"""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE
from confia.engine.distribution.fault.transfer import Outage, Transfer
from confia.engine.distribution.limited.area import LIVE, WEIGHT_OF_A_KW, OutageArea


class SupplyPath(NamedTuple):
    """How one group is fed."""

    edge: int
    # The first edge on its route from the live network, and the last link.
    entry: int
    link: int
    # The tie that its loads may name to be served, or NONE.
    name: int


class Restored(NamedTuple):
    customers: float
    kw: float


class RadialConfiguration:
    def __init__(
        self, area: OutageArea, edges: Iterable[int] = (), not_before_h: Mapping[int, float] | None = None
    ) -> None:
        """Each edge comes after the one that feeds its source.

        Each group is fed as soon as it can be, or as `not_before_h` allows. A group is left out if that is
        too late, or if it takes operations that serve no load.
        """
        self.area = area
        # By group that is fed, each after the one that feeds it.
        self.paths: dict[int, SupplyPath] = {}
        self.fed_h: dict[int, float] = {}
        kept = list(edges)
        while True:
            self._route(kept)
            self._set_times(not_before_h or {})
            if not (useless := self._useless_groups()):
                return
            kept = [path.edge for group, path in self.paths.items() if group not in useless]

    def _route(self, edges: list[int]) -> None:
        self.paths = paths = {}
        for number in edges:
            edge = self.area.edges[number]
            if edge.source == LIVE:
                paths[edge.target] = SupplyPath(number, number, edge.link, self.area.name_by(edge, NONE))
            elif before := paths.get(edge.source):
                link = before.link if edge.link == NONE else edge.link
                paths[edge.target] = SupplyPath(
                    number, before.entry, link, self.area.name_by(edge, before.name)
                )

    def _set_times(self, not_before_h: Mapping[int, float]) -> None:
        area, paths = self.area, self.paths
        self.fed_h = fed_h = {group: max(area.since_h[group], not_before_h.get(group, 0)) for group in paths}
        # The devices that have the same supply on both sides.
        inner = []
        for group, path in paths.items():
            for number in area.edges_from[group]:
                edge = area.edges[number]
                if edge.link != NONE:
                    continue
                if edge.target in paths and paths[edge.target].link == path.link:
                    inner.append(edge)
                elif edge.ready_h > fed_h[group]:
                    fed_h[group] = edge.ready_h
        while True:
            for group, path in paths.items():
                edge = area.edges[path.edge]
                closing_h = 0 if edge.link == NONE else edge.ready_h
                fed_h[group] = max(fed_h[group], fed_h.get(edge.source, 0), closing_h)
            # A group waits for its neighbour, or for the device between them to open.
            is_settled = True
            for source, target, _, opens_h, _ in reversed(inner):
                if fed_h[source] < opens_h and fed_h[source] < fed_h[target]:
                    fed_h[source], is_settled = min(opens_h, fed_h[target]), False
            if is_settled and not self._delay_idle_links():
                return

    def _delay_idle_links(self) -> bool:
        """A link is not closed before it serves a load. Tells whether any was."""
        if len(set(self.fed_h.values())) < 2:
            return False
        # By link: when the first load is fed through it.
        first_h: dict[int, float] = {}
        for group, path in reversed(self.paths.items()):
            edge = self.area.edges[path.edge]
            if self.area.demand(path.name).customer_weight[group]:
                first_h[path.link] = min(first_h.get(path.link, np.inf), self.fed_h[group])
            if edge.link in first_h and edge.source != LIVE:
                before = self.paths[edge.source].link
                first_h[before] = min(first_h.get(before, np.inf), first_h[edge.link])
        later_h = {
            group: first_h[path.link]
            for group, path in self.paths.items()
            if self.fed_h[group] < first_h.get(path.link, 0)
        }
        self.fed_h.update(later_h)
        return bool(later_h)

    def _useless_groups(self) -> set[int]:
        area, useless, leads_to_load = self.area, set(), set()
        for group, path in reversed(self.paths.items()):
            edge = area.edges[path.edge]
            if self.fed_h[group] >= area.until_h[group]:
                useless.add(group)
            elif group in leads_to_load or area.demand(path.name).customer_weight[group]:
                leads_to_load.add(edge.source)
            elif edge.link != NONE or self.fed_h[group] > self.fed_h[edge.source]:
                useless.add(group)
        return useless

    @property
    def edges(self) -> list[int]:
        return [path.edge for path in self.paths.values()]

    @cached_property
    def links(self) -> list[int]:
        """Those that are closed."""
        return sorted({path.link for path in self.paths.values()})

    @cached_property
    def operations(self) -> int:
        area, paths = self.area, self.paths
        count = len({tie for link in self.links for tie in area.circuit.links.ties[link]})
        for group, path in paths.items():
            count += area.isolating_operations[group]
            for number in area.edges_from[group]:
                _, other, link, _, operations = area.edges[number]
                # A device between two fed groups is counted from the lower of them.
                if link != NONE or (other in paths and other < group):
                    continue
                if other not in paths or paths[other].link != path.link:
                    count += operations
                elif self.fed_h[other] != self.fed_h[group]:
                    count += 2 * operations
        return count

    @cached_property
    def customer_hours(self) -> float:
        """Those that it saves, by customer weight."""
        area = self.area
        return sum(
            area.demand(path.name).customer_weight[group] * (area.until_h[group] - self.fed_h[group])
            for group, path in self.paths.items()
        )

    @cached_property
    def value(self) -> float:
        """The customer hours, and a very little for the energy."""
        area = self.area
        return self.customer_hours + WEIGHT_OF_A_KW * sum(
            area.demand(path.name).kw[group] * (area.until_h[group] - self.fed_h[group])
            for group, path in self.paths.items()
        )

    @property
    def merit(self) -> tuple[float, int, float]:
        """The higher, the better. It is rounded, so that equal sums are equal."""
        return round(self.customer_hours, 7), -self.operations, round(self.value, 10)

    @cached_property
    def kva_through(self) -> dict[int, float]:
        """By edge: the load of all that it feeds."""
        area, into_group = self.area, dict.fromkeys([*self.paths, LIVE], 0.0)
        for group, path in reversed(self.paths.items()):
            into_group[group] += area.demand(path.name).kva[group]
            into_group[area.edges[path.edge].source] += into_group[group]
        return {path.edge: into_group[group] for group, path in self.paths.items()}

    def _fed_at(self, at_h: float) -> dict[int, SupplyPath]:
        until_h = self.area.until_h
        return {
            group: path for group, path in self.paths.items() if self.fed_h[group] <= at_h < until_h[group]
        }

    def restored_at(self, at_h: float) -> Restored:
        fed = [(group, self.area.demand(path.name)) for group, path in self._fed_at(at_h).items()]
        return Restored(
            customers=sum(demand.customers[group] for group, demand in fed),
            kw=sum(demand.kw[group] for group, demand in fed),
        )

    def transfer_at(self, at_h: float) -> Transfer:
        area, fed = self.area, self._fed_at(at_h)
        link, name = np.full((2, len(area)), NONE)
        link[list(fed)], name[list(fed)] = [p.link for p in fed.values()], [p.name for p in fed.values()]
        at = np.flatnonzero(link[area.group] != NONE)
        return Transfer(area.sections[at], link[area.group[at]], name[area.group[at]])

    def entry_of_link_at(self, at_h: float) -> dict[int, int]:
        """By link that is closed then: the first link of its chain."""
        fed, entry_of = self._fed_at(at_h), dict[int, int]()
        for path in fed.values():
            if path.link not in entry_of:
                source = self.area.edges[path.edge].source
                entry_of[path.link] = entry_of[fed[source].link] if source in fed else path.link
        return entry_of

    def heaviest_times(self) -> list[tuple[Outage, float]]:
        """Those to check. Load is only ever added, until some of it goes back to its source."""
        history, found = self.area.history, []
        for outage, end_h in history.periods():
            if end_h == history.end_h or end_h in self.area.until_h:
                times = [hours for hours in self.fed_h.values() if hours < end_h]
                if times:
                    found.append((outage, max(outage.since_h, *times)))
        return found
