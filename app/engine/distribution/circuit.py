"""A circuit as arrays, and the assumptions under which it is studied."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from confia.engine.arrays import Flags, Floats, Ints

# In place of a load's tie: whichever ties reach it.
ANY = -2
# Two moments before switching starts at 0 h: the fault itself, and the automatic reclosing after it.
FAULT, RECLOSED = -2.0, -1.0
# The switching time of a device that must not be operated. An infinite one would make it no device.
NEVER = 1e18


@dataclass(frozen=True)
class Wiring:
    """Element `fed[k]` lists element `feeder[k]`. The flags are by element."""

    feeder: Ints
    fed: Ints
    is_source: Flags
    is_tie: Flags


@dataclass(frozen=True)
class Components:
    """By element; rates are per year, for the whole element."""

    rate_normal: Floats
    rate_adverse: Floats
    repair_h: Floats
    maintenance_rate: Floats
    maintenance_h: Floats
    temporary_rate: Floats
    # To open it, or to close it if it is a tie; infinite for what cannot be switched.
    switching_h: Floats
    protects: Flags
    # Of a protective device: the share of the faults that it clears, when it trips alone.
    clearing: Floats
    is_fuse: Flags
    recloses: Flags
    saves_fuses: Flags
    # The mean kVA that a tie can take on; infinite if it has no limit.
    capacity_kva: Floats


@dataclass(frozen=True)
class Loads:
    """By load point."""

    element: Ints
    tie: Ints  # an element, NONE or ANY
    customers: Floats
    kva: Floats
    mean_kva: Floats
    mean_kw: Floats
    # Its place among the curves of damage; NONE if it has no price.
    sector: NDArray[np.int32]


@dataclass(frozen=True)
class Weather:
    """The mean lengths of the spells."""

    normal_h: float
    adverse_h: float

    @property
    def adverse_share(self) -> float:
        return self.adverse_h / (self.normal_h + self.adverse_h)

    def mean_rate(self, components: Components) -> Floats:
        share = self.adverse_share
        return (1 - share) * components.rate_normal + share * components.rate_adverse


@dataclass(frozen=True)
class Damage:
    """What an interruption costs a kW of one sector, at some rising lengths."""

    duration_h: tuple[float, ...]
    cost_per_kw: tuple[float, ...]


@dataclass(frozen=True)
class LineLimits:
    """Per unit of 1 MVA and of each feeder's voltage."""

    # By element. The ampacity of a device or a tie is its rating. It is infinite where it is not known, or
    # not checked.
    impedance_pu: NDArray[np.complex128]
    ampacity_pu: Floats
    # By element: the voltage that a regulator holds at its output; NaN for any other element.
    regulates_pu: Floats
    # By load point.
    power_pu: NDArray[np.complex128]
    min_voltage_pu: float
    source_voltage_pu: float


@dataclass(frozen=True)
class Operation:
    """How faults are dealt with, and counted."""

    transfer: bool = True
    # Every load may use any tie, whatever it names.
    any_tie: bool = False
    # Every connection inside a closed loop has a perfect, instant breaker.
    ideal_loops: bool = False
    # To replace a fuse or close a breaker after a temporary fault.
    reset_h: float = 1.0
    # An interruption no longer than this is momentary. If None, only those that reclosing ends are.
    momentary_h: float | None = None
    # The load that a transfer must carry, over the average.
    load_scale: float = 1.0
    # The most steps of one restoration within limits.
    max_operations: int = 20
    # The outages are planned work: nothing trips, so the devices that would must be opened.
    is_planned: bool = False
    damage: tuple[Damage, ...] = ()

    @property
    def brief_h(self) -> float:
        """An interruption is sustained if it lasts beyond this."""
        return RECLOSED if self.momentary_h is None else self.momentary_h * (1 + 1e-9)


class TooMeshed(Exception):
    """The closed loops at an element would take too long to analyse."""

    def __init__(self, element: int) -> None:
        super().__init__(element)
        self.element = element
