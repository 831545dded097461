"""What the DC and the AC evaluators give for a batch of states: load shedding, and performance indices.

Every array has a row for each state. A `place` is the position of the branch or bus whose limit is to blame.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.composite.islands import Islands
from confia.engine.composite.network import NEGLIGIBLE_MW, Network, States
from confia.engine.composite.state_rows import StateRows


class Cause(IntEnum):
    NONE = 0
    SHORTAGE = 1
    ISLANDING = 2
    OVERLOAD = 3  # the place is a branch
    LOW_VOLTAGE = 4  # the place of this and the next two is a bus
    HIGH_VOLTAGE = 5
    REACTIVE = 6
    UNSOLVED = 7
    RESERVE = 8
    INHERITED = 9


@dataclass
class Evaluation(StateRows):
    """A row for each state; `shed` and `bus_fails` have a column for each bus."""

    shed: Floats
    bus_fails: Flags
    cause: Ints
    place: Ints  # -1 when the cause has none


@dataclass(frozen=True)
class PerformanceIndices:
    """The performance indices of each state, and what makes one worth evaluating whatever they say."""

    pi_mw: Floats
    pi_vq: Floats
    splits: Flags
    lacks_generation: Flags


class Evaluator(Protocol):
    # The relative error within which shedding counts as linear in the load level.
    linearity_tolerance: float
    # Whether a state that does not fail at the peak may fail at a lighter load.
    light_load_matters: bool

    def evaluate(self, states: States) -> Evaluation: ...

    def performance_indices(self, states: States) -> PerformanceIndices: ...


def overload_index(flow: Floats, rating: Floats) -> Floats:
    """PI_MW: the sum of (P / rating)² over the overloaded branches."""
    loading = np.abs(flow) / rating
    index: Floats = np.where(loading > 1 + 1e-9, loading**2, 0).sum(axis=1)
    return index


def supply_at_buses(network: Network, states: States) -> Floats:
    capacity = network.at_buses(~states.units_out * network.units.capacity, network.units.bus)
    return capacity + states.level[:, None] * network.buses.infeed


def shortfall(network: Network, states: States, islands: Islands, intact: Islands) -> tuple[Floats, Ints]:
    """Each state's generation deficit in MW, whatever its branches can carry, and its cause."""
    bus_deficit = states.level[:, None] * network.buses.demand - supply_at_buses(network, states)

    def total(parts: Islands) -> Floats:
        sums: Floats = (np.maximum(parts.total(bus_deficit), 0) * parts.is_reference).sum(axis=1)
        return sums

    unsplit = intact[np.zeros(len(states), np.intp)]
    deficit = total(islands)
    return deficit, np.where(deficit > total(unsplit) + NEGLIGIBLE_MW, Cause.ISLANDING, Cause.SHORTAGE)
