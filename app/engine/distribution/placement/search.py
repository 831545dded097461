"""The search for the best plan, phase by phase. See "The search" in docs/decisions.md.

`plan` spends up to a budget (BudgetSearch), and `improve` takes an exact number of steps (CountSearch). Both
follow `Search.run`, and all that differs between them is in this file.
"""

from abc import ABC, abstractmethod

import numpy as np

from confia.engine.distribution.placement.candidates import Plan
from confia.engine.distribution.placement.exchanges import (
    Exchange,
    make_exchanges,
    rebuild,
    replace_one_step,
    replace_two_steps,
)
from confia.engine.distribution.placement.exhaustive import try_every_affordable_plan, try_every_combination
from confia.engine.distribution.placement.goals import Goal
from confia.engine.distribution.placement.greedy import QUICK_SCAN_WORK, grow_greedily
from confia.engine.distribution.placement.ordering import in_building_order
from confia.engine.distribution.placement.state import SearchState
from confia.engine.distribution.placement.trials import Trials

# About a second for bettering the greedy plan.
_EXCHANGE_WORK = 1_000_000
# With an exact count, there is always work enough to try each step elsewhere, and again after a change.
_EXCHANGE_SCANS_PER_STEP = 2
# To foretell the work: one scan to choose a step, two to exchange it, and one for closing in on the peaks.
_SCANS_PER_STEP = 4


class Search(ABC):
    def __init__(self, state: SearchState) -> None:
        self.state = state

    def run(self) -> Plan:
        """The best plan, in the order to build it. If the search is stopped, `state.best` stands."""
        state = self.state
        if self._try_every_plan():
            return in_building_order(state)

        grow_greedily(state)
        if state.value(state.best) == 0:
            # The goal is met, so only a cheaper plan can be better, and those may be few enough to try.
            state.budget = state.candidates.cost_of(state.best)
            if self._try_every_plan():
                return in_building_order(state)

        self._make_exchanges()
        return in_building_order(state)

    @abstractmethod
    def _try_every_plan(self) -> bool:
        """False, with nothing tried, if there are too many."""

    @abstractmethod
    def _make_exchanges(self) -> None: ...


class BudgetSearch(Search):
    """Any steps that the budget buys. Money that would gain nothing is not spent."""

    def __init__(self, trials: Trials, goal: Goal, budget: float) -> None:
        super().__init__(SearchState(trials, goal, budget, min_steps=0, max_scan_work=QUICK_SCAN_WORK))

    def _try_every_plan(self) -> bool:
        return try_every_affordable_plan(self.state)

    def _make_exchanges(self) -> None:
        exchanges: list[Exchange] = [replace_one_step, replace_two_steps]
        # Rebuilding takes many full scans.
        if self.state.always_scans_in_full:
            exchanges.append(rebuild)
        make_exchanges(self.state, exchanges, _EXCHANGE_WORK)


class CountSearch(Search):
    """Exactly `count` steps, even if some do harm. Each candidate must cost 1, and have a slot of its own.

    The steps are few, so each gets a full scan, however slow.
    """

    def __init__(self, trials: Trials, goal: Goal, count: int) -> None:
        super().__init__(SearchState(trials, goal, budget=count, min_steps=count, max_scan_work=np.inf))
        self._count = count

    @property
    def expected_work(self) -> int:
        return _SCANS_PER_STEP * self._count * self.state.scan_work

    def _try_every_plan(self) -> bool:
        return try_every_combination(self.state, self._count)

    def _make_exchanges(self) -> None:
        # No step costs as much as several others, so there is nothing for `rebuild` to find.
        work = max(_EXCHANGE_WORK, _EXCHANGE_SCANS_PER_STEP * self._count * self.state.scan_work)
        make_exchanges(self.state, [replace_one_step, replace_two_steps], work)
