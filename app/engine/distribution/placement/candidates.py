"""Candidates: each is one measure at one place."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints
from confia.engine.distribution.circuit import Wiring
from confia.engine.distribution.network import Network
from confia.engine.distribution.topology.supply import Supply

ADD, REMOTE, REINFORCE, TIE = range(4)

# The candidates that are carried out, by their positions.
Plan = tuple[int, ...]


class Device(NamedTuple):
    """A new element's share of Components."""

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
    action: int
    # The new device or tie; for remote control, only its time counts.
    device: Device = Device()
    rate_factor: float = 1


@dataclass(frozen=True)
class Candidates:
    network: Network
    measures: list[Measure]
    # By candidate. The place is a line, a switch, the number of a stretch, or that of a pair of ends.
    measure: Ints
    place: Ints
    cost: Floats
    # By element: the stretch of line that it is in, or NONE.
    stretch: Ints | None = None
    # The two elements that each new tie touches; NONE for an outside supply.
    tie_ends: tuple[tuple[int, int], ...] = ()

    def __len__(self) -> int:
        return len(self.place)

    @cached_property
    def action(self) -> Ints:
        return np.array([measure.action for measure in self.measures], dtype=np.intp)[self.measure]

    @cached_property
    def slot(self) -> Ints:
        """Candidates that share one exclude each other."""
        return 4 * self.place + self.action

    @cached_property
    def inlets(self) -> "Inlets":
        return inlets(self.network.wiring, self.network.supply)


class Inlets(NamedTuple):
    """What a device at the input of a line takes over: all that supplies the line, but no tie or lateral."""

    # By entry of the wiring: whether the device takes the place of its feeder, or of its fed.
    takes_feeder: Flags
    takes_fed: Flags
    # By element. A line that is written against the flow is supplied at its output.
    from_input: Flags

    def spliced(self, feeder: Ints, fed: Ints, lines: Ints, devices: Ints, count: int) -> tuple[Ints, Ints]:
        """The entries with the devices before the lines. They may be of several copies, of `count` elements
        in all."""
        new, copies = np.full(count, NONE), count // len(self.from_input)
        new[lines] = devices
        above, below = np.where(
            self.from_input[lines % len(self.from_input)], (devices, lines), (lines, devices)
        )
        feeder, fed = (
            np.where(np.tile(takes, copies) & (new[own] != NONE), new[own], own)
            for takes, own in ((self.takes_feeder, feeder), (self.takes_fed, fed))
        )
        return np.append(feeder, above), np.append(fed, below)


def inlets(wiring: Wiring, supply: Supply) -> Inlets:
    count = len(supply.parent)
    line, neighbour = np.append(supply.one, supply.other), np.append(supply.other, supply.one)
    is_parent = supply.parent[line] == neighbour
    at_input = np.append(supply.at_input_of_one, supply.at_input_of_other)
    supplies = at_input & (is_parent | np.tile(supply.connection_loop != NONE, 2))
    from_input = np.bincount(line[supplies], minlength=count) > 0
    moved = (line * count + neighbour)[supplies | (is_parent & ~from_input[line])]
    feeder, fed = wiring.feeder, wiring.fed
    return Inlets(np.isin(feeder * count + fed, moved), np.isin(fed * count + feeder, moved), from_input)
