"""Merit-order dispatch, without the network: each island loads its cheapest blocks of supply first.

A unit's base point is the output from which it is raised or lowered, such as its schedule.
Outputs are state × unit. What the islands require is by `Islands.number`.
"""

import numpy as np

from confia.engine.arrays import Flags, Floats
from confia.engine.composite.islands import Islands, find_islands
from confia.engine.composite.network import Network, States


def base_points(network: Network, states: States, secure_dispatch: Floats | None = None) -> Floats:
    """Each unit's schedule, scaled with the load; its minimum when it has none.

    `secure_dispatch` is a dispatch for the highest load that takes the place of both.
    """
    units, level = network.units, states.level[:, None]
    target = level * np.nan_to_num(units.scheduled)
    if secure_dispatch is not None:
        target = secure_dispatch * np.where(
            np.isnan(units.scheduled), 1, level / (network.curve.levels[0] or 1)
        )
    output: Floats = np.clip(target, units.minimum, units.capacity) * ~states.units_out
    return output


def supply_blocks(network: Network, states: States, base_point: Floats) -> tuple[Floats, Floats]:
    """Each unit's lowest output, and the MW of its three blocks above that: up to its minimum output, up to
    its base point, and up to its capacity. The blocks are state × (3 · unit), with all first blocks first.
    """
    floor = np.minimum(base_point, 0)
    minimum = np.clip(network.units.minimum, floor, base_point)
    capacity = network.units.capacity * ~states.units_out
    return floor, np.maximum(np.hstack([minimum - floor, base_point - minimum, capacity - base_point]), 0)


class MeritOrder:
    """The blocks of each island, in the order in which they are loaded. Equal blocks load in proportion.

    1. Negative loads, and minimum outputs.
    2. Output up to the base point, by cost.
    3. Further output, by cost.
    4. Further output of the units that are `constrained_down`.
    5. Load shedding.
    """

    def __init__(
        self,
        network: Network,
        states: States,
        islands: Islands,
        base_point: Floats,
        served: Floats | float = 1.0,
        constrained_down: Flags | bool = False,
    ) -> None:
        units = network.units
        self._network, self._island = network, islands.number
        self._demand = states.level[:, None] * network.buses.demand * served
        self._floor, self._sizes = supply_blocks(network, states, base_point)
        self._infeed = states.level[:, None] * network.buses.infeed * served
        costs, rank = np.unique(units.cost, return_inverse=True)
        ranks = 2 * len(costs) + 3
        rank = np.concatenate(
            [0 * rank, 1 + rank, 1 + len(costs) + np.where(constrained_down, len(costs), rank)]
        )
        self._cells = islands.number[:, np.tile(units.bus, 3)] * ranks + rank
        shedding = islands.sums(self._demand)
        sums = np.bincount(self._cells.ravel(), self._sizes.ravel(), len(shedding) * ranks)
        width = sums.astype(np.float64, copy=False).reshape(-1, ranks)
        width[:, 0] += islands.sums(self._infeed)
        width[:, -1] = shedding
        lowest = islands.sums(network.at_buses(self._floor, units.bus))
        # Island × rank in the order: the MW that are loaded before that rank.
        self._below = np.cumsum(width, axis=1) - width + lowest[:, None]
        self._per_mw = np.divide(1, width, out=np.zeros_like(width), where=width > 1e-12)

    def _filled(self, required: Floats) -> Floats:
        filled: Floats = np.clip((required[:, None] - self._below) * self._per_mw, 0, 1)
        return filled

    def _output(self, filled: Floats) -> Floats:
        used = filled.ravel()[self._cells] * self._sizes
        output: Floats = self._floor + used.reshape(len(used), 3, -1).sum(axis=1)
        return output

    def output(self, required: Floats) -> Floats:
        """Of each unit, given the MW that each island needs."""
        return self._output(self._filled(required))

    def dispatch(self, required: Floats) -> tuple[Floats, Floats]:
        """The supply and the shedding at each bus, given the MW that each island needs."""
        filled = self._filled(required)
        supply = self._network.at_buses(self._output(filled), self._network.units.bus)
        return supply + filled[self._island, 0] * self._infeed, filled[self._island, -1] * self._demand


def intact_output(network: Network) -> Floats:
    """Each unit's output at the highest load with nothing out, losses aside."""
    intact = States.intact(network)
    islands, demand = find_islands(network, intact.branches_out), intact.level[:, None] * network.buses.demand
    merit_order = MeritOrder(network, intact, islands, base_points(network, intact))
    output: Floats = merit_order.output(islands.sums(demand))[0]
    return output
