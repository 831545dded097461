"""What a search lowers. A goal gives each plan a value, which is never negative; at 0 the goal is met.

The gain of a candidate is the fall in that value when it is added to a plan.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from confia.engine.arrays import Floats, Ints
from confia.engine.distribution.indices import FeederLimits, LoadPoints, index_weights
from confia.engine.distribution.placement.candidates import Plan
from confia.engine.distribution.placement.trials import Total, Trials

# Given some candidates, the gain of each.
GainsOf = Callable[[Ints], Floats]

# An index that passes its limit by this share, through rounding, meets it.
_LIMIT_TOLERANCE = 1e-12
# An excess is a share of its limit, but of no less than this, since a limit may be 0.
_MIN_LIMIT = 1e-3


class Goal(Protocol):
    # Whether the gains can be trusted to pick the best candidate. If not, they only show where to look.
    has_reliable_gains: bool

    def values(self, plans: Sequence[Plan]) -> Floats:
        """By plan."""

    def gains_after(self, plan: Plan) -> GainsOf: ...


class LowestTotal:
    """One total over all the feeders, such as the customer hours."""

    has_reliable_gains = True

    def __init__(self, trials: Trials, total: Total) -> None:
        self._trials, self._total = trials, total

    def values(self, plans: Sequence[Plan]) -> Floats:
        return self._trials.totals(plans)[:, self._total]

    def gains_after(self, plan: Plan) -> GainsOf:
        return lambda tried: self._trials.gains(plan, tried)[:, self._total]


class _LimitedIndex(NamedTuple):
    # By load point: a feeder's index is the sum of these times the hours, or else the rates, of its loads.
    weight: Floats
    weighs_hours: bool
    # By feeder; NaN where there is none.
    limit: Floats

    @property
    def scale(self) -> Floats:
        """By feeder: what an excess is a share of."""
        return np.fmax(self.limit, _MIN_LIMIT)


class WithinLimits:
    """The sum, over feeders and their limits, of the share by which the index exceeds the limit."""

    has_reliable_gains = False

    def __init__(self, trials: Trials, feeder: Ints, limits: FeederLimits) -> None:
        """`feeder` is by load point."""
        self._trials, self._feeder = trials, feeder
        self._loads = trials.candidates.network.loads
        self._indices = [
            _LimitedIndex(*index_weights(self._loads, feeder, key), limit) for key, limit in limits.items()
        ]

    def values(self, plans: Sequence[Plan]) -> Floats:
        batches = [np.sum(self._excess(points), axis=(0, 2)) for points in self._trials.load_points(plans)]
        return np.concatenate(batches) if batches else np.zeros(0)

    def gains_after(self, plan: Plan) -> GainsOf:
        """Estimated as if the limits that the plan breaks stayed broken, and no others were.

        The value is then a weighted sum of the loads' rates and hours. Trials gives such sums if the weights
        stand in for the customers and the kW: they come back as the interruptions and the energy.
        """
        excess = self._excess(next(self._trials.load_points([plan])))
        rate_weight, hours_weight = np.zeros(len(self._feeder)), np.zeros(len(self._feeder))
        for index, (by_feeder,) in zip(self._indices, excess, strict=True):
            weight = index.weight * np.where(by_feeder > 0, 1 / index.scale, 0)[self._feeder]
            if index.weighs_hours:
                hours_weight += weight
            else:
                rate_weight += weight
        weighted_loads = replace(self._loads, customers=rate_weight, mean_kw=hours_weight)
        whole_excess = np.sum(excess)

        def gains_of(tried: Ints) -> Floats:
            gains = self._trials.gains(plan, tried, weighted_loads)
            capped: Floats = np.minimum(gains[:, Total.INTERRUPTIONS] + gains[:, Total.ENERGY], whole_excess)
            return capped

        return gains_of

    def _excess(self, points: LoadPoints) -> list[Floats]:
        """For each limited index, an array by plan and feeder."""
        excess = []
        for index in self._indices:
            by_load = (points.unavailability_h if index.weighs_hours else points.failure_rate) * index.weight
            by_feeder = np.zeros((len(index.limit), len(by_load)))
            np.add.at(by_feeder, self._feeder, by_load.T)
            excess.append(np.fmax(by_feeder.T - index.limit * (1 + _LIMIT_TOLERANCE), 0) / index.scale)
        return excess
