"""Plans put through the ordinary calculation, many at a time.

The last axis of an array of totals, contributions or gains is indexed by Total.

Effort is counted as work, never as time, so that a slower machine finds the same plan. The unit is
one radial element calculated once, and a million take about a second.
"""

from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.circuit import Loads
from confia.engine.distribution.indices import LoadPoints
from confia.engine.distribution.network import Network
from confia.engine.distribution.placement.candidates import CandidateSet, Plan
from confia.engine.distribution.placement.copies import Copies, side_by_side
from confia.engine.distribution.placement.influence import InfluenceZones
from confia.engine.distribution.reliability import reliability

# The further work of an element in a closed loop, or in a circuit with limited ties.
_SLOW_ELEMENT_WORK = 30
# What a calculation takes however small its network.
_OVERHEAD_WORK = 2_000
# The copies in one calculation: enough to hide the overhead, and few enough to stop it promptly.
_BATCH_WORK = 40_000
# A gain below this share of the total is what rounding leaves of no gain.
_NO_GAIN = 1e-11


class Total(IntEnum):
    """The yearly sums over all load points."""

    INTERRUPTIONS = 0  # SAIFI × customers
    HOURS = 1  # SAIDI × customers
    ENERGY = 2  # ENS
    COST = 3  # ECOST


class Trials:
    def __init__(self, candidates: CandidateSet) -> None:
        self.candidates = candidates
        self.influence = InfluenceZones(candidates)
        self.work_per_copy = _work_of(candidates.network)
        self.work_done = 0
        # Called before each calculation. It may raise, to stop the search.
        self.report_progress: Callable[[], None] = lambda: None

    def totals(self, plans: Sequence[Plan]) -> Floats:
        """By plan, and Total."""
        batches = [contributions.sum(axis=1) for contributions in self._contributions(plans)]
        return np.concatenate(batches) if batches else np.zeros((0, len(Total)))

    def load_points(self, plans: Sequence[Plan]) -> Iterator[LoadPoints]:
        """For some of the plans at a time: arrays by plan and load point."""
        for copies in self._in_batches(plans):
            points, shape = reliability(copies.network).points, (copies.numbering.copies, -1)
            yield LoadPoints(
                points.failure_rate.reshape(shape),
                points.unavailability_h.reshape(shape),
                points.momentary_rate.reshape(shape),
            )

    def gains(self, plan: Plan, tried: Ints, loads: Loads | None = None) -> Floats:
        """By tried candidate, and Total: how much it lowers that total, if it alone is added to the plan.

        `loads` gives the load points other weights than their own.
        """
        candidates = self.candidates
        batches = self._independent_batches(tried)
        plans = [plan, *((*plan, *batch.tolist()) for batch in batches)]
        contributions = (of_plan for some in self._contributions(plans, loads) for of_plan in some)
        before = next(contributions)

        gains = np.zeros((len(candidates), len(Total)))
        for batch, after in zip(batches, contributions, strict=True):
            gains[batch] = self.influence.sums(batch, before - after)
        reinforcing = tried[candidates.is_reinforcement[tried]]
        if len(reinforcing):
            # What a line contributes is in proportion to its rates, so a stretch needs no copy. In a closed
            # loop this is a little low, since a line bears only half of each second-order cut.
            by_stretch = candidates.stretches.sums(before)
            share_spared = 1 - candidates.rate_factor[reinforcing, None]
            gains[reinforcing] = by_stretch[candidates.place[reinforcing]] * share_spared
        return np.where(np.abs(gains[tried]) > _NO_GAIN * before.sum(axis=0), gains[tried], 0)

    def copies_for_gains(self, tried: Ints) -> int:
        """How many copies `gains` takes: one for the plan, and one for each batch."""
        return 1 + len(self._independent_batches(tried))

    def _independent_batches(self, tried: Ints) -> list[Ints]:
        return self.influence.independent_batches(tried[~self.candidates.is_reinforcement[tried]])

    def _in_batches(self, plans: Sequence[Plan], loads: Loads | None = None) -> Iterator[Copies]:
        at_once = max(1, _BATCH_WORK // self.work_per_copy)
        for start in range(0, len(plans), at_once):
            some = plans[start : start + at_once]
            self.report_progress()
            self.work_done += self.work_per_copy * len(some) + _OVERHEAD_WORK
            yield side_by_side(self.candidates, some, loads)

    def _contributions(self, plans: Sequence[Plan], loads: Loads | None = None) -> Iterator[Floats]:
        """For some of the plans at a time: what each element's faults add, by plan, element and Total.

        The elements are those of the influence zones, where a new device has the same number in any plan.
        """
        for network, (size, copies), built in self._in_batches(plans, loads):
            found = reliability(network, by_load=False)
            by_total = (found.customer_interruptions, found.customer_hours, found.energy_kwh, found.cost)
            by_element = np.column_stack(by_total)
            existing, new = by_element[: copies * size], by_element[copies * size :]
            contributions = np.zeros((copies, self.influence.size, len(Total)))
            contributions[:, :size] = existing.reshape(copies, size, len(Total))
            contributions[built.copy, self.influence.element[built.candidate]] = new
            yield contributions


def _work_of(network: Network) -> int:
    elements = len(network.supply.parent)
    slow_elements = elements if network.has_limits else int((network.supply.loop != NONE).sum())
    return elements + _SLOW_ELEMENT_WORK * slow_elements
