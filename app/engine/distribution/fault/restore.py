"""Step 3, restore: what every way of restoring supply must tell.

There are two: RuleRestoration, which is the method's rule, and LimitedRestoration, which searches for what
ties, lines and voltages allow. `Network.restoration` chooses one, and all else asks it these questions.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import NamedTuple

from confia.engine.arrays import Floats, Ints
from confia.engine.distribution.fault.faults import Faults
from confia.engine.distribution.fault.interruptions import Interruptions
from confia.engine.distribution.topology.sectioned import SectionedCircuit

# Told how many faulted sections are done, and how many there are. It may raise an exception to stop the work.
SearchProgress = Callable[[int, int], None]


class Switching(NamedTuple):
    """The elements operated to bring one load back."""

    opened: tuple[int, ...]
    # From the live network towards the load.
    closed_ties: tuple[int, ...] = ()


class SwitchingStep(NamedTuple):
    at_h: float
    element: int
    closes: bool


class LimitKind(IntEnum):
    CAPACITY, AMPACITY, VOLTAGE = range(3)


class Limit(NamedTuple):
    kind: LimitKind
    # The tie, the line, or the load point with the lowest voltage.
    element: int


class Loss(NamedTuple):
    """In a year."""

    customer_hours: float
    energy_kwh: float


class Restoration(ABC):
    def __init__(self, circuit: SectionedCircuit, faults: Faults) -> None:
        self._circuit, self._faults = circuit, faults

    @abstractmethod
    def prepare(self, progress: SearchProgress) -> None:
        """Does now whatever is slow. Otherwise the first question does, and tells no progress."""

    @abstractmethod
    def interruptions(self) -> Iterator[Interruptions]:
        """Those of every permanent fault, until switching, a tie or the repair ends them."""

    @abstractmethod
    def switching_steps(self, faults: Ints) -> dict[int, tuple[SwitchingStep, ...]]:
        """By fault, where loads compete for the ties: its switching order."""

    @abstractmethod
    def switching_for(self, load: int, back_h: Floats) -> dict[int, Switching]:
        """By fault: what brings this load back, given by fault the time at which switching does, or NaN."""

    @abstractmethod
    def losses(self) -> dict[Limit, Loss]:
        """What unlimited transfers would save. Limits that cause a loss together share it equally."""
