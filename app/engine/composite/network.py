"""The network as arrays. Powers are in MW and Mvar, impedances per unit, rates per year.

Each array of `Buses`, `Units` and `Branches` has an entry for each of them, and a bus is referred to by its
position. Loads are those of load level 1. A flow is positive from `from_bus` to `to_bus`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from confia.engine.arrays import HOURS_PER_YEAR, Flags, Floats, Ints
from confia.engine.composite.state_rows import StateRows

BASE_MVA = 100.0
# Shedding no more than this is not a failure.
NEGLIGIBLE_MW = 1e-6


@dataclass(frozen=True)
class Buses:
    load: Floats
    reactive_load: Floats
    shunt_g: Floats  # the MW consumed at 1 pu
    shunt_b: Floats  # the Mvar injected at 1 pu
    vmin: Floats
    vmax: Floats

    @cached_property
    def demand(self) -> Floats:
        return np.maximum(self.load, 0)

    @cached_property
    def infeed(self) -> Floats:
        """Negative loads: supply that follows the load curve and may be curtailed."""
        return np.maximum(-self.load, 0)


@dataclass(frozen=True)
class Units:
    bus: Ints
    capacity: Floats
    minimum: Floats
    scheduled: Floats  # NaN when there is no schedule
    cost: Floats
    qmin: Floats
    qmax: Floats
    set_point: Floats
    failure_rate: Floats
    repair_rate: Floats


@dataclass(frozen=True)
class Branches:
    from_bus: Ints
    to_bus: Ints
    r: Floats
    x: Floats
    charging: Floats
    tap: Floats
    shift: Floats  # radians
    rating: Floats  # infinite when unlimited
    failure_rate: Floats
    repair_rate: Floats

    @cached_property
    def susceptance(self) -> Floats:
        """Of the DC model."""
        return 1 / (self.x * self.tap)


@dataclass(frozen=True)
class LoadCurve:
    """Distinct levels, highest first, and the share of the time spent at each."""

    levels: Floats
    weights: Floats
    # Per year, how often the load rises into the first k steps, for k from 0 to all of them.
    upward_crossings: Floats
    # The hours after which a chronology repeats; None for a sorted curve, which is taken to repeat daily.
    period: float | None = None

    @staticmethod
    def constant(level: float) -> "LoadCurve":
        return LoadCurve(np.array([level]), np.ones(1), np.zeros(2))

    @staticmethod
    def of(levels: Floats, hours: Floats) -> "LoadCurve":
        distinct, step = np.unique(-levels[hours > 0], return_inverse=True)
        weights, following = np.bincount(step, hours[hours > 0]), np.roll(step, -1)
        is_sorted = (np.diff(step) >= 0).all() or (np.diff(step) <= 0).all()
        period = None if is_sorted else float(hours.sum())
        up, size = following < step, len(distinct) + 1
        upward_crossings = np.cumsum(
            np.bincount(following[up] + 1, minlength=size) - np.bincount(step[up] + 1, minlength=size)
        )
        return LoadCurve(
            -distinct, weights / weights.sum(), upward_crossings * HOURS_PER_YEAR / (period or 24), period
        )

    @cached_property
    def time_above(self) -> Floats:
        """The share of the time spent in the first k steps, for k from 0 to all of them."""
        return np.concatenate([[0], np.cumsum(self.weights)[:-1], [1]])

    @cached_property
    def energy_above(self) -> Floats:
        """Likewise for level × time."""
        return np.concatenate([[0], np.cumsum(self.weights * self.levels)])


@dataclass(frozen=True)
class Network:
    buses: Buses
    units: Units
    branches: Branches
    curve: LoadCurve

    @property
    def size(self) -> int:
        """The number of buses."""
        return len(self.buses.load)

    def at_buses(self, values: Floats, buses: Ints) -> Floats:
        """Sums each row's columns at the bus that each column belongs to."""
        count = len(values)
        cells = (np.arange(count)[:, None] * self.size + buses).ravel()
        sums = np.bincount(cells, values.ravel(), count * self.size)
        return sums.astype(np.float64, copy=False).reshape(count, self.size)

    def net_outflow(self, flow: Floats) -> Floats:
        """What these lossless branch flows take out of each bus."""
        return self.at_buses(flow, self.branches.from_bus) - self.at_buses(flow, self.branches.to_bus)


@dataclass
class States(StateRows):
    """A batch to be evaluated: what is out in each row, and its load level."""

    units_out: Flags  # state × unit
    branches_out: Flags  # state × branch
    level: Floats

    def __len__(self) -> int:
        return len(self.level)

    @staticmethod
    def intact(network: Network) -> "States":
        """At the highest load."""
        units, branches = len(network.units.bus), len(network.branches.x)
        return States(np.zeros((1, units), bool), np.zeros((1, branches), bool), network.curve.levels[:1])
