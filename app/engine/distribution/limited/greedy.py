"""Ties take the groups of an outage area while their capacities allow.

Each entry, which is a link from the live network, keeps a heap of the edges that lead on from what it feeds.
The area numbers its edges in the order in which they are to be tried: most customers for the load first.
"""

from collections.abc import Callable
from heapq import heappop, heappush

import numpy as np

from confia.engine.arrays import NONE
from confia.engine.distribution.fault.transfer import Transfer
from confia.engine.distribution.limited.area import LIVE, Capacities, GroupSupply, OutageArea
from confia.engine.distribution.limited.configuration import (
    GrowingConfiguration,
    RadialConfiguration,
    SupplyPath,
)

# The entry with the highest takes the next group.
Rank = Callable[[int], tuple[float, ...]]


class Greedy:
    def __init__(self, area: OutageArea, start: Transfer, within: Transfer | None) -> None:
        """All that `start` feeds stays fed. With `within`, only a part of that transfer may be made."""
        self._area, self._start = area, start
        self._within = None if within is None else area.supply_by_group(within)

    def repeating(self, transfer: Transfer) -> RadialConfiguration:
        """Feeds all that an earlier transfer fed, and that still needs a tie, in the same way."""
        return self._growing_from(transfer, {}).finished()

    def configuration(self, capacities: Capacities, *, by_turns: bool = False) -> RadialConfiguration:
        """The strongest entry takes all that it can, and then the next; or they take turns."""
        growing = self._growing_from(self._start, capacities)
        rank = self._by_room(growing, capacities) if by_turns else self._by_strength(capacities)
        self._grow(growing, rank, in_chains=False)
        # Ties are put in a chain only for what none reaches by itself.
        self._grow(growing, rank, in_chains=True)
        return growing.finished()

    def full_bottlenecks(self, transfer: Transfer, capacities: Capacities) -> set[int]:
        """Those that keep a transfer from feeding more."""
        growing, full = self._growing_from(transfer, capacities), set()
        waiting = growing.frontier()
        for edge in waiting:
            group = self._area.targets[edge]
            if growing.is_fed[group]:
                continue
            path = growing.path_by(edge)
            if (bottleneck := growing.obstacle(path)) is not None:
                full.add(bottleneck)
            # A group without load hides what is behind it.
            if not path.kva:
                growing.add(path)
                waiting += growing.onward(group)
        return full

    def may_take(self, growing: GrowingConfiguration, edge: int) -> SupplyPath | None:
        """How the edge would feed its group, if that is allowed and fits."""
        if growing.is_fed[self._area.targets[edge]]:
            return None
        path = growing.path_by(edge) if self._within is None else self._as_in(self._within, growing, edge)
        return path if path and growing.obstacle(path) is None else None

    def _as_in(self, planned: GroupSupply, growing: GrowingConfiguration, edge: int) -> SupplyPath | None:
        """The edge's path, if it is by the link that was planned for its group."""
        group = self._area.targets[edge]
        if planned.link[group] == NONE:
            return None
        path = growing.path_by(edge, int(planned.name[group]))
        return path if path.link == planned.link[group] else None

    def _growing_from(self, transfer: Transfer, capacities: Capacities) -> GrowingConfiguration:
        growing = GrowingConfiguration(RadialConfiguration(self._area), capacities)
        if not len(transfer.sections):
            return growing
        planned, reached = self._area.supply_by_group(transfer), [LIVE]
        for source in reached:
            for edge in self._area.edges_from[source]:
                group = self._area.targets[edge]
                if not growing.is_fed[group] and (path := self._as_in(planned, growing, edge)):
                    growing.add(path)
                    reached.append(group)
        return growing

    def _grow(self, growing: GrowingConfiguration, rank: Rank, *, in_chains: bool) -> None:
        sources, links = self._area.sources, self._area.links
        # By entry. An ascending list is a heap already.
        waiting: dict[int, list[int]] = {}
        for edge in growing.frontier():
            entry = links[edge] if sources[edge] == LIVE else growing.path_to(sources[edge]).entry
            waiting.setdefault(entry, []).append(edge)
        while waiting:
            entry = max(waiting, key=rank)
            edge = heappop(waiting[entry])
            is_chained = links[edge] != NONE and sources[edge] != LIVE
            if (in_chains or not is_chained) and (path := self.may_take(growing, edge)):
                growing.add(path)
                for onward in growing.onward(self._area.targets[edge]):
                    heappush(waiting[entry], onward)
            if not waiting[entry]:
                del waiting[entry]

    def _capacity_of_entries(self, capacities: Capacities) -> dict[int, float]:
        area = self._area
        return {
            entry: min(capacities.get(tie, np.inf) for tie in area.tie_bottlenecks(entry))
            for entry in area.edges.link[area.edges.source == LIVE].tolist()
        }

    def _by_strength(self, capacities: Capacities) -> Rank:
        """The entry that most customers name, else the one with the most capacity, else the quickest."""
        links = self._area.circuit.links
        strength = {
            entry: (self._area.weight_naming(links.name[entry]), capacity, -float(links.closing_h[entry]))
            for entry, capacity in self._capacity_of_entries(capacities).items()
        }
        return strength.__getitem__

    def _by_room(self, growing: GrowingConfiguration, capacities: Capacities) -> Rank:
        """The entry with the most capacity left, else the one that carries least."""
        capacity = self._capacity_of_entries(capacities)
        first_tie = {entry: self._area.tie_bottlenecks(entry)[0] for entry in capacity}

        def room(entry: int) -> tuple[float, float]:
            carried = growing.carried_kva.get(first_tie[entry], 0)
            return capacity[entry] - carried, -carried

        return room
