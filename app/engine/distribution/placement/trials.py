"""Plans put through the ordinary calculation."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.circuit import Loads
from confia.engine.distribution.indices import LoadPoints
from confia.engine.distribution.placement.candidates import REINFORCE, Candidates, Plan
from confia.engine.distribution.placement.copies import Copies, side_by_side
from confia.engine.distribution.placement.spheres import Spheres
from confia.engine.distribution.reliability import reliability

# The last axis of all totals: customer interruptions, customer hours, energy and cost, per year.
INTERRUPTIONS, HOURS, ENERGY, COST = range(4)

# Work is counted in radial elements. One in a closed loop, or behind limited ties, takes so many times as
# long.
_SLOW_WORK = 30
_WORK_AT_ONCE = 40_000


class Trials:
    def __init__(self, candidates: Candidates) -> None:
        self.candidates, self.spheres, network = candidates, Spheres(candidates), candidates.network
        self._size = len(network.supply.parent)
        slow = self._size if network.restoration.is_limited else int((network.supply.loop != NONE).sum())
        # Of one copy, and of all so far.
        self.work, self.work_done = self._size + _SLOW_WORK * slow, 0
        # Told the number of copies each time that some have been calculated.
        self.advance: Callable[[int], None] = lambda copies: None

    def _batches(self, plans: Sequence[Plan], loads: Loads | None) -> Iterator[tuple[int, Copies]]:
        at_once = max(1, _WORK_AT_ONCE // self.work)
        for done in range(0, len(plans), at_once):
            batch = plans[done : done + at_once]
            self.advance(len(batch))
            self.work_done += self.work * len(batch) + 2_000
            yield len(batch), side_by_side(self.candidates, batch, loads)

    def _contributions(self, plans: Sequence[Plan], loads: Loads | None) -> Iterator[Floats]:
        """In batches: by plan, by element of the spheres, and by total."""
        for count, (network, copy, candidate) in self._batches(plans, loads):
            found = reliability(network, by_load=False)
            parts = np.column_stack(
                (found.customer_interruptions, found.customer_hours, found.energy_kwh, found.cost)
            )
            by_element = np.zeros((count, self.spheres.size, 4))
            by_element[:, : self._size] = parts[: count * self._size].reshape(count, -1, 4)
            by_element[copy, self.spheres.element[candidate]] = parts[count * self._size :]
            yield by_element

    def totals(self, plans: Sequence[Plan]) -> Floats:
        """By plan."""
        return np.concatenate(
            [np.zeros((0, 4)), *(each.sum(axis=1) for each in self._contributions(plans, None))]
        )

    def points(self, plans: Sequence[Plan]) -> Iterator[LoadPoints]:
        """In batches: by plan and load point."""
        for count, copies in self._batches(plans, None):
            rate, hours, momentary, _ = reliability(copies.network).points
            yield LoadPoints(rate.reshape(count, -1), hours.reshape(count, -1), momentary.reshape(count, -1))

    def gains(self, plan: Plan, tried: Ints, loads: Loads | None = None) -> Floats:
        """How much each of these candidates lowers the totals of the plan. `loads` gives other weights."""
        candidates, gains = self.candidates, np.zeros((len(tried), 4))
        is_stretch = candidates.action[tried] == REINFORCE
        devices = np.flatnonzero(~is_stretch)
        turn = self.spheres.turns(tried[devices])
        groups = [devices[turn == number] for number in np.unique(turn)]
        plans = [plan, *((*plan, *tried[group].tolist()) for group in groups)]
        found = (each for batch in self._contributions(plans, loads) for each in batch)
        base = next(found)
        for group, changed in zip(groups, found, strict=True):
            gains[group] = self.spheres.sums(tried[group], base - changed)
        if is_stretch.any() and candidates.stretch is not None:
            # What a line contributes goes with its rates.
            by_stretch = np.zeros((self._size + 1, 4))
            np.add.at(by_stretch, candidates.stretch, base[: self._size])
            spared = 1 - np.array([measure.rate_factor for measure in candidates.measures])
            own = tried[is_stretch]
            gains[is_stretch] = by_stretch[candidates.place[own]] * spared[candidates.measure[own], None]
        return np.where(np.abs(gains) > 1e-11 * base.sum(axis=0), gains, 0)

    def copies_to_try(self, tried: Ints) -> int:
        return int(self.spheres.turns(tried[self.candidates.action[tried] != REINFORCE]).max(initial=-1)) + 2
