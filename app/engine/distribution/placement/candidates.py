"""What a search chooses among.

A measure is something that money can buy, such as a recloser. A candidate is one measure at one place. The
candidates are numbered from 0, and an array "by candidate" has an entry for each. A plan is a tuple of
those numbers, its steps.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.distribution.circuit import Components
from confia.engine.distribution.network import Network
from confia.engine.distribution.placement.inlets import Inlets, find_inlets
from confia.engine.distribution.placement.stretches import Stretches
from confia.engine.graphs.pairs import pair_keys

Plan = tuple[int, ...]

# A free candidate counts as costing this share of the dearest: it comes first, and gain / cost stays finite.
_FREE_SHARE = 1e-9
# The same where all the candidates are free.
_FREE_COST = 1e-100


class Action(IntEnum):
    """What a measure does, and what the place of its candidates is."""

    ADD = 0  # a new device at the input of a line; the place is that line
    REMOTE = 1  # a shorter switching time; the place is the switch or tie
    REINFORCE = 2  # lower failure rates; the place is the first line of a stretch
    TIE = 3  # a new tie; the place is a row of `tie_ends`


class Device(NamedTuple):
    """A new element's entry in each array of Components. By default, a switch that never fails."""

    rate_normal: float = 0
    rate_adverse: float = 0
    repair_h: float = 0
    maintenance_rate: float = 0
    maintenance_h: float = 0
    temporary_rate: float = 0
    switching_h: float = 1
    protects: bool = False
    clearing: float = 1
    is_fuse: bool = False
    recloses: bool = False
    saves_fuses: bool = False
    capacity_kva: float = np.inf


class Measure(NamedTuple):
    action: Action
    # For ADD and TIE: what is built.
    device: Device = Device()
    # For REMOTE: the new switching time.
    remote_h: float = 0
    # For REINFORCE: what the failure rates are multiplied by.
    rate_factor: float = 1


@dataclass(frozen=True)
class CandidateSet:
    # The circuit as it is.
    network: Network
    measures: list[Measure]
    # By candidate: its position in `measures`, its place (see Action), and its cost.
    measure: Ints
    place: Ints
    cost: Floats
    stretches: Stretches
    # A row for each place of a new tie: the two elements that it touches; NONE for an outside supply.
    tie_ends: Ints

    def __len__(self) -> int:
        return len(self.place)

    def cost_of(self, plan: Plan) -> float:
        return float(self.cost[list(plan)].sum())

    @cached_property
    def action(self) -> Ints:
        """By candidate."""
        return np.array([measure.action for measure in self.measures], dtype=np.intp)[self.measure]

    @cached_property
    def is_reinforcement(self) -> Flags:
        """By candidate."""
        return np.equal(self.action, Action.REINFORCE)

    @cached_property
    def remote_h(self) -> Floats:
        """By candidate."""
        return np.array([measure.remote_h for measure in self.measures], dtype=float)[self.measure]

    @cached_property
    def rate_factor(self) -> Floats:
        """By candidate."""
        return np.array([measure.rate_factor for measure in self.measures], dtype=float)[self.measure]

    @cached_property
    def slot(self) -> Ints:
        """By candidate: a number for its place and action. A plan has at most one candidate of each slot."""
        return pair_keys(self.place, self.action, len(Action))

    @cached_property
    def token_cost(self) -> float:
        """What a gain is divided by, in place of a cost of 0."""
        return _FREE_SHARE * float(self.cost.max(initial=0)) + _FREE_COST

    @cached_property
    def nonzero_cost(self) -> Floats:
        """By candidate: what its gain is divided by."""
        return np.maximum(self.cost, self.token_cost)

    @cached_property
    def devices(self) -> Components:
        """By measure: the device that it builds."""
        devices = [measure.device for measure in self.measures]
        return Components(**{name: np.array([getattr(d, name) for d in devices]) for name in Device._fields})

    @cached_property
    def inlets(self) -> Inlets:
        return find_inlets(self.network.wiring, self.network.supply)
