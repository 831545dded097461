"""Least-cost dispatch without the network: every island fills its own stack of supply blocks."""

import numpy as np

from confia.engine.composite.islands import Islands, find_islands
from confia.engine.composite.network import Floats, Network, States


def starting_output(network: Network, states: States) -> Floats:
    """Each unit's schedule, scaled with the load; its minimum when it has none."""
    units = network.units
    wished = states.level[:, None] * np.nan_to_num(units.scheduled)
    output: Floats = np.clip(wished, units.minimum, units.capacity) * ~states.units_out
    return output


def blocks(network: Network, states: States, start: Floats) -> tuple[Floats, Floats]:
    """Each unit's lowest output, and its three blocks above that: to its minimum, to `start`, to capacity."""
    floor = np.minimum(start, 0)
    minimum = np.clip(network.units.minimum, floor, start)
    capacity = network.units.capacity * ~states.units_out
    return floor, np.maximum(np.hstack([minimum - floor, start - minimum, capacity - start]), 0)


class Stack:
    """The order is: negative loads and minimum outputs, output up to `start` by cost, further output by
    cost, and last the shedding of `demand`. Blocks of equal rank are filled in proportion to their size."""

    def __init__(
        self, network: Network, states: States, islands: Islands, start: Floats, demand: Floats
    ) -> None:
        units = network.units
        self._network, self._demand, self._number = network, demand, islands.number
        self._floor, self._sizes = blocks(network, states, start)
        self._infeed = states.level[:, None] * network.buses.infeed
        costs, rank = np.unique(units.cost, return_inverse=True)
        ranks = 2 * len(costs) + 2
        rank = np.concatenate([0 * rank, 1 + rank, 1 + len(costs) + rank])
        self._cells = islands.number[:, np.tile(units.bus, 3)] * ranks + rank
        shedding = islands.sums(demand)
        width = np.bincount(self._cells.ravel(), self._sizes.ravel(), len(shedding) * ranks)
        width = width.astype(np.float64, copy=False).reshape(-1, ranks)
        width[:, 0] += islands.sums(self._infeed)
        width[:, -1] = shedding
        lowest = islands.sums(network.at_buses(self._floor, units.bus))
        self._below = np.cumsum(width, axis=1) - width + lowest[:, None]
        self._per_mw = np.divide(1, width, out=np.zeros_like(width), where=width > 1e-12)

    def _filled(self, need: Floats) -> Floats:
        filled: Floats = np.clip((need[:, None] - self._below) * self._per_mw, 0, 1)
        return filled

    def _output(self, filled: Floats) -> Floats:
        used = filled.ravel()[self._cells] * self._sizes
        output: Floats = self._floor + used.reshape(len(used), 3, -1).sum(axis=1)
        return output

    def output(self, need: Floats) -> Floats:
        """Of each unit, given the MW that each island needs."""
        return self._output(self._filled(need))

    def fill(self, need: Floats) -> tuple[Floats, Floats]:
        """The supply and the shedding at each bus, given the MW that each island needs."""
        filled = self._filled(need)
        supply = self._network.at_buses(self._output(filled), self._network.units.bus)
        return supply + filled[self._number, 0] * self._infeed, filled[self._number, -1] * self._demand


def intact_output(network: Network) -> Floats:
    """Each unit's output at the highest load with nothing out, losses aside."""
    intact = States.intact(network)
    islands, demand = find_islands(network, intact.branches_out), intact.level[:, None] * network.buses.demand
    stack = Stack(network, intact, islands, starting_output(network, intact), demand)
    output: Floats = stack.output(islands.sums(demand))[0]
    return output
