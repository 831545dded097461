"""The sound sections that a fault leaves without supply at one moment, and the ways to feed them."""

from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.circuit import ANY
from confia.engine.distribution.network import Network
from confia.engine.graphs.graph import connected_parts
from confia.engine.graphs.runs import positions, spans

# In place of a group: all that has supply.
LIVE = -1


class Outage(NamedTuple):
    """From `since_h` on, these sections are faulted, and those sound but cut off from their source."""

    since_h: float
    faulted: Ints
    cut_off: Ints


class Transfer(NamedTuple):
    """By section that a tie feeds, ascending: the last link on its route, and the tie that a load there
    may name to be served by it, or NONE."""

    sections: Ints
    link: Ints
    name: Ints

    def among(self, sections: Ints) -> tuple[Ints, Ints]:
        at = positions(self.sections, sections)
        return np.append(self.link, NONE)[at], np.append(self.name, NONE)[at]


NO_TRANSFER = Transfer(*np.zeros((3, 0), np.intp))


class Way(NamedTuple):
    """Into a group from a neighbour: through a link, or if NONE through a device that is left closed."""

    # The lowest is tried first.
    priority: float
    source: int
    target: int
    link: int


class Load(NamedTuple):
    kva: float = 0
    # Its customers; and a little more, so that a load without any is restored if there is room.
    worth: float = 0
    customers: float = 0
    kw: float = 0


class Area:
    """A group is all that no device can part yet. Unless `divided`, a group is a whole island."""

    def __init__(self, network: Network, outage: Outage, links: Ints, now_h: float, divided: bool) -> None:
        sections, devices, ties = network.sections, network.sections.devices, network.ties
        self.sections = dead = outage.cut_off
        device = np.append(dead, sections.closing_loops)
        upper, lower = positions(dead, devices.upper[device]), positions(dead, devices.lower[device])
        first = network.layout.first
        matters = (first[sections.end[devices.lower[device]]] > first[devices.lower[device]]) | (
            network.backbone.holds[devices.lower[device]]
        )
        inside, opens = (
            (upper != NONE) & (lower != NONE),
            (devices.switching_h[device] <= now_h) & matters & divided,
        )
        part = connected_parts(len(dead), upper[inside & ~opens], lower[inside & ~opens])
        heads, self.group = np.unique(part, return_inverse=True)
        self.loads, density = self._loads(network, heads)

        group = np.append(self.group, LIVE)
        ready = links[ties.closing_h[links] <= now_h]
        ready = ready[positions(outage.faulted, ties.far[ready]) == NONE]
        sides = upper[inside & opens], lower[inside & opens]
        source = group[np.concatenate((*sides, positions(dead, ties.far[ready])))]
        target = group[np.concatenate((*sides[::-1], positions(dead, ties.near[ready])))]
        link = np.append(np.full(2 * len(sides[0]), NONE), ready)
        self.ways: dict[int, list[Way]] = {each: [] for each in range(LIVE, len(heads))}
        for way in map(Way, (-density[target]).tolist(), source.tolist(), target.tolist(), link.tolist()):
            if way.target not in (LIVE, way.source):
                self.ways[way.source].append(way)

    def __len__(self) -> int:
        return len(self.loads)

    def _loads(self, network: Network, heads: Ints) -> tuple[list[dict[int, Load]], Floats]:
        """By group: its loads, by the tie that they may use; and how much worth a kVA buys there."""
        layout, loads, dead = network.layout, network.loads, self.sections
        at, column = spans(layout.first[dead], layout.first[dead + 1])
        load = layout.load[column]
        usable = (layout.tie[load] == ANY) | ((layout.tie[load] != NONE) & (network.limits is not None))
        at, load = at[usable], load[usable]
        kva, customers = loads.mean_kva[load] * network.operation.load_scale, loads.customers[load]
        worth = customers + 1e-6 * (1 + kva / (1 + kva.max(initial=0)))
        found: list[dict[int, Load]] = [{} for _ in heads]
        for name in set(layout.tie[load].tolist()):
            own = layout.tie[load] == name
            sums = [
                np.bincount(self.group[at[own]], values[own])
                for values in (kva, worth, customers, loads.mean_kw[load])
            ]
            for group, *values in zip(range(len(heads)), *(each.tolist() for each in sums), strict=False):
                if values[1]:
                    found[group][name] = Load(*values)
        # A lateral is judged with all that it leads to. The backbone leads anywhere, so it is at least
        # average.
        low, high = np.searchsorted(at, [heads, np.searchsorted(dead, network.sections.end[dead[heads]])])
        kva_before, worth_before = (np.append(0, np.cumsum(values)) for values in (kva, worth))
        density = (worth_before[high] - worth_before[low]) / (kva_before[high] - kva_before[low] + 1e-9)
        average = worth_before[-1] / (kva_before[-1] + 1e-9) * network.backbone.holds[dead[heads]]
        return found, np.maximum(density, average)

    def of_groups(self, transfer: Transfer) -> list[tuple[int, int]]:
        """By group: the link and the name with which a transfer feeds all of it; else NONE for both."""
        link, name = transfer.among(self.sections)
        found = np.full((2, len(self)), NONE)
        found[:, self.group] = link, name
        found[:, self.group[link != found[0, self.group]]] = NONE
        return list(zip(*found.tolist(), strict=True))
