"""What the phases of a search share: which plans are allowed, which is the best so far, and what is known.

`among`, `gains` and `cost` are by candidate, as in a scan.
"""

from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.distribution.placement.candidates import Plan
from confia.engine.distribution.placement.goals import Goal
from confia.engine.distribution.placement.scanning import Scanner
from confia.engine.distribution.placement.sorting import ROUNDING
from confia.engine.distribution.placement.trials import Trials

# The next best plans that are kept: `improve` lists them, and the exchanges combine them.
RUNNERS_UP = 10

# Costs that add up to the budget must fit in it, however their sum is rounded.
_BUDGET_TOLERANCE = 1e-12
# Money is not spent on a step that gains less than this share of the goal's value without a plan.
_NEGLIGIBLE_SHARE = 1e-6
# The devices and switches on a shortlist. Each may take a copy of the circuit.
_SHORTLISTED = 8


class TiePair(NamedTuple):
    """Two candidates that gain more together: a new or faster tie, and a switch that lets it serve."""

    tie: int
    switch: int


class SearchState:
    def __init__(
        self, trials: Trials, goal: Goal, budget: float, *, min_steps: int, max_scan_work: float
    ) -> None:
        """A full scan that takes more than `max_scan_work` is made only now and then."""
        self.trials, self.candidates, self.goal = trials, trials.candidates, goal
        self.budget, self.min_steps = budget, min_steps

        # What the search has found. It stands if the search is stopped.
        self.best: Plan = ()
        self.runners_up: list[Plan] = []
        self.is_exhaustive = False

        # What it remembers, to save work.
        self._values: dict[frozenset[int], float] = {}
        self._last_gains = np.full(len(self.candidates), np.nan)
        self.tie_pairs: list[TiePair] = []

        self.scanner = Scanner(trials)
        self.scan_work = trials.work_per_copy * trials.copies_for_gains(self.scanner.sample(self.addable(())))
        self.always_scans_in_full = self.scan_work <= max_scan_work
        self.negligible_gain = _NEGLIGIBLE_SHARE * self.value(())

    # Which plans are allowed.

    @property
    def spending_limit(self) -> float:
        return self.budget * (1 + _BUDGET_TOLERANCE)

    def allows(self, plan: Plan) -> bool:
        """Whether it is within the budget, with no two steps in one slot."""
        slots = set(self.candidates.slot[list(plan)].tolist())
        return len(slots) == len(plan) and self.candidates.cost_of(plan) <= self.spending_limit

    def addable(self, plan: Plan, barred: Plan = ()) -> Flags:
        """By candidate: whether the plan is still allowed with it."""
        candidates = self.candidates
        is_affordable = candidates.cost <= self.spending_limit - candidates.cost_of(plan)
        addable = is_affordable & ~np.isin(candidates.slot, candidates.slot[list(plan)])
        addable[list(barred)] = False
        return addable

    def lacks_steps(self, plan: Plan) -> bool:
        """Such a plan must grow, even by a step that does harm."""
        return len(plan) < self.min_steps

    # Which is the best.

    def value(self, plan: Plan) -> float:
        return float(self.values([plan])[0])

    def values(self, plans: list[Plan]) -> Floats:
        """The goal's value for each plan. None is calculated again, whatever the order of its steps."""
        new = [plan for plan in plans if frozenset(plan) not in self._values]
        self._values.update(zip(map(frozenset, new), self.goal.values(new).tolist(), strict=True))
        return np.array([self._values[frozenset(plan)] for plan in plans])

    def consider(self, plan: Plan) -> None:
        """Keeps the plan as the best if its value is lower, or if it is as good and cheaper."""
        value, best_value = self.values([plan, self.best])
        if len(plan) != len(self.best) and (self.lacks_steps(plan) or self.lacks_steps(self.best)):
            is_better = len(plan) > len(self.best)
        else:
            is_cheaper = self.candidates.cost_of(plan) < self.candidates.cost_of(self.best)
            is_better = value < best_value * (1 - ROUNDING) or (value <= best_value and is_cheaper)
        if is_better:
            self.best = plan

    # What each candidate would gain.

    def scan(self, plan: Plan, first: Ints, among: Flags, cost: Floats) -> Floats:
        """The gains after the plan of the `first`, and of others round the best of them."""
        return self._remembered(self.scanner.scan(self.goal.gains_after(plan), first, among, cost))

    def try_only(self, plan: Plan, tried: Ints) -> Floats:
        return self._remembered(self.scanner.try_only(self.goal.gains_after(plan), tried))

    def shortlist(self, among: Flags, cost: Floats) -> Ints:
        """Every stretch, and the other candidates that gained most for the cost when they were last tried.

        Most gains only fall as a plan grows, so one that was poor then is unlikely to be the best now.
        """
        is_reinforcement = self.candidates.is_reinforcement
        gain_per_cost = np.where(among & ~is_reinforcement, self._last_gains / cost, np.nan)
        count = min(_SHORTLISTED, int(np.sum(gain_per_cost > 0)))
        return np.append(np.argsort(-gain_per_cost)[:count], np.flatnonzero(among & is_reinforcement))

    def _remembered(self, gains: Floats) -> Floats:
        self._last_gains = np.where(np.isnan(gains), self._last_gains, gains)
        return gains
