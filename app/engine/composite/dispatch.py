"""Least-cost dispatch without the network: every island fills its own stack of supply blocks."""

import numpy as np

from confia.engine.arrays import Flags, Floats
from confia.engine.composite.islands import Islands, find_islands
from confia.engine.composite.network import Network, States


def starting_output(network: Network, states: States, secured: Floats | None = None) -> Floats:
    """Each unit's schedule, scaled with the load; its minimum when it has none.

    `secured` is a dispatch for the highest load that takes the place of both.
    """
    units, level = network.units, states.level[:, None]
    wished = level * np.nan_to_num(units.scheduled)
    if secured is not None:
        wished = secured * np.where(np.isnan(units.scheduled), 1, level / (network.curve.levels[0] or 1))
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
    cost, that of `held` units, and last the shedding of load. Equal blocks fill in proportion."""

    def __init__(
        self,
        network: Network,
        states: States,
        islands: Islands,
        start: Floats,
        served: Floats | float = 1.0,
        held: Flags | bool = False,
    ) -> None:
        units = network.units
        self._network, self._number = network, islands.number
        self._demand = states.level[:, None] * network.buses.demand * served
        self._floor, self._sizes = blocks(network, states, start)
        self._infeed = states.level[:, None] * network.buses.infeed * served
        costs, rank = np.unique(units.cost, return_inverse=True)
        ranks = 2 * len(costs) + 3
        rank = np.concatenate([0 * rank, 1 + rank, 1 + len(costs) + np.where(held, len(costs), rank)])
        self._cells = islands.number[:, np.tile(units.bus, 3)] * ranks + rank
        shedding = islands.sums(self._demand)
        sums = np.bincount(self._cells.ravel(), self._sizes.ravel(), len(shedding) * ranks)
        width = sums.astype(np.float64, copy=False).reshape(-1, ranks)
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
    stack = Stack(network, intact, islands, starting_output(network, intact))
    output: Floats = stack.output(islands.sums(demand))[0]
    return output
