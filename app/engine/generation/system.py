"""Areas and ties together: indices under an uncertain forecast, and the load that an area can carry."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import NormalDist

import numpy as np

from confia.engine.generation.areas import Area, Indices, Outcome
from confia.engine.generation.convolution import ReportProgress, ignore_progress
from confia.engine.generation.elements import OutageTable
from confia.engine.generation.network import Neighbour
from confia.engine.generation.risk import check_work
from confia.engine.generation.states import TICKS_PER_MW, States, firm

# The load that an area can carry is found to 1 kW.
RESOLUTION = TICKS_PER_MW // 1000


def forecast_classes(deviation: float) -> list[tuple[float, float]]:
    """(load factor, probability): a normal error in seven classes, each one standard deviation wide."""
    if not deviation:
        return [(1.0, 1.0)]
    edges = [0.0, *(NormalDist().cdf(step + 0.5) for step in range(-3, 3)), 1.0]
    return [(1 + step * deviation, high - low) for step, (low, high) in enumerate(pairwise(edges), -3)]


@dataclass(frozen=True, eq=False)
class System:
    areas: Mapping[str, Area]
    # The lines between two areas. There are no loops.
    ties: Mapping[tuple[str, str], OutageTable]
    # The standard deviation of the load forecast, as a share of the load. All areas err together.
    deviation: float = 0.0

    def isolated(self) -> "System":
        return replace(self, ties={})

    def with_loads(self, factor: float, extra: int = 0, name: str | None = None) -> "System":
        """All loads scaled, and `extra` added to that of one area."""
        areas = {key: area.with_load(factor, extra * (key == name)) for key, area in self.areas.items()}
        return replace(self, areas=areas)

    def tied_to(self, name: str) -> dict[str, States]:
        return {
            one if other == name else other: tie.available
            for (one, other), tie in self.ties.items()
            if name in (one, other)
        }

    def neighbours(self, name: str, towards: str | None = None) -> dict[str, Neighbour]:
        """Those that can help an area, leaving out the one that it is itself helping."""
        return {
            other: self.areas[other].lending(tie, tuple(self.neighbours(other, name).values()))
            for other, tie in self.tied_to(name).items()
            if other != towards and tie.highest > 0
        }

    def groups(self) -> list[list[str]]:
        """The areas that can help one another. A tie that never carries anything joins none.

        The order matters, and `connected_parts` would give another: a group's total risk is worked out
        towards its first area, and from another area that may be too much work.
        """
        groups = [[name] for name in self.areas]
        for ends in (set(ends) for ends, tie in self.ties.items() if tie.available.highest > 0):
            joined = [name for group in groups if ends.intersection(group) for name in group]
            groups = [joined, *(group for group in groups if ends.isdisjoint(group))]
        return groups

    def check_work(self, name: str) -> None:
        if neighbours := list(self.neighbours(name).values()):
            own = self.areas[name].lending(firm(), ())
            check_work(len(own.load if own.series is None else np.unique(own.series)), neighbours)

    def outcomes(
        self, name: str, extra: int = 0, counting: bool = True, report: ReportProgress = ignore_progress
    ) -> list[Outcome]:
        """One for each forecast class, with `extra` load in the area. Without `counting`, no frequencies."""
        found = []
        for factor, _ in forecast_classes(self.deviation):
            scaled = self.with_loads(factor, extra, name)
            neighbours = list(scaled.neighbours(name).values())
            found.append(scaled.areas[name].outcome(neighbours, counting, report))
        return found

    def expected(self, outcomes: list[Outcome]) -> Outcome:
        """The forecast error lasts the whole period, so frequencies average like the rest."""
        probabilities = [probability for _, probability in forecast_classes(self.deviation)]
        parts = zip(*outcomes, strict=True)
        indices, risk, hourly = (np.average(np.array(part), 0, probabilities) for part in parts)
        return Outcome(Indices(*np.maximum(indices, 0).tolist()), risk, hourly)


def carried_load(risk_at: Callable[[int], float], target: float, start: int, stride: int) -> int:
    """The most extra load that keeps a rising risk within the target, which some load must exceed."""

    def is_within(steps: int) -> bool:
        # Tables built in another order differ in their last digits.
        return risk_at(steps * RESOLUTION) <= target * (1 + 1e-10)

    low, gap = start // RESOLUTION, max(1, math.ceil(stride / RESOLUTION))
    while not is_within(low):
        low, gap = low - gap, 2 * gap
    while is_within(low + gap):
        low, gap = low + gap, 2 * gap
    high = low + gap
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if is_within(middle) else (low, middle)
    return low * RESOLUTION
