"""The copper-plate model: the units alone, on one bus. Its exact indices serve the control variate.

They come from a capacity outage probability table. Its arrays are by cell: cell k has k steps of MW out.
"""

import numpy as np

from confia.engine.arrays import Floats
from confia.engine.composite.components import Components, Counts
from confia.engine.composite.network import NEGLIGIBLE_MW, Network

_MAX_CELLS = 50_000


def _grid(capacities: Floats, total: float) -> float:
    """The coarsest usual step that fits every capacity, or else the finest that is affordable."""
    finest = total / _MAX_CELLS or 1.0
    for step in (1, 0.5, 0.1, 0.05, 0.01, 0.001):
        if step >= finest and np.allclose(capacities / step, np.round(capacities / step), rtol=0, atol=1e-9):
            return step
    return finest


class CopperPlateModel:
    """Capacities are rounded to a grid. That biases nothing, since samples and mean use the same ones.

    To follow the real states more closely it is told the MW of `losses` at the highest load, and the `intact`
    network's share of failed time, its MW shed, and how often the load's changes make it fail.
    """

    def __init__(self, network: Network, components: Components, losses: float, intact: Floats) -> None:
        self._components = components
        self.capacity = np.zeros(len(components))
        for group, members in enumerate(components.members[: components.unit_groups]):
            self.capacity[group] = network.units.capacity[members[0]]
        step = _grid(self.capacity, float(self.capacity @ components.sizes))
        self._cells = np.round(self.capacity / step).astype(np.intp)
        curve, load = (
            network.curve,
            max(network.buses.load.sum() + losses / (network.curve.levels[0] or 1), 0),
        )
        installed = network.units.capacity.sum()
        self.margin = float(installed - curve.levels[0] * load)
        # By cells of lost capacity: the share of the time that is short, and the mean MW short.
        left = np.maximum(installed - step * np.arange(int(self._cells @ components.sizes) + 1), 0)
        steps = np.searchsorted(-curve.levels * load, -left - NEGLIGIBLE_MW)
        self._time_share = curve.time_above[steps]
        self._shed = load * curve.energy_above[steps] - left * self._time_share
        self._load_crossings = np.where(
            self._time_share > intact[0], curve.upward_crossings[steps], intact[2]
        )
        self._time_share = np.maximum(self._time_share, intact[0])
        self._shed += intact[1] - self._shed[0]

    def mean(self) -> Floats:
        """Of each measure. `flux` is the rate of repairs out of each cell, less that into it."""
        components = self._components
        probability, flux = np.zeros((2, len(self._time_share)))
        probability[0] = 1
        for group in np.repeat(np.arange(len(components)), components.sizes * (self._cells > 0)):
            cells, down = self._cells[group], components.unavailability[group]
            moved = np.roll(probability, cells) - probability
            flux += down * (np.roll(flux, cells) - flux + components.repair_rate[group] * moved)
            probability += down * moved
        # Repairs balance, so a constant may be taken off the time; that keeps rounding out of a zero.
        frequency = flux @ (self._time_share - self._time_share[0])
        return np.array(
            [
                probability @ self._time_share,
                probability @ self._shed,
                frequency,
                probability @ self._load_crossings,
            ]
        )

    def of(self, down: Counts) -> Floats:
        """State × measure."""
        lost = down @ self._cells
        time = self._time_share[lost]
        state, group = np.nonzero(down)
        gain = time[state] - self._time_share[lost[state] - self._cells[group]]
        frequency = np.bincount(
            state, down[state, group] * self._components.repair_rate[group] * gain, len(down)
        )
        return np.column_stack([time, self._shed[lost], frequency, self._load_crossings[lost]])
