"""The first phase of a search: every allowed plan is tried, if that takes only a few seconds.

Each `try_` function says whether it could. If so, the state has the best plan and the true runners-up; if
not, nothing was calculated. Of equally good plans the cheaper wins, and then the earlier.
"""

from collections import deque
from collections.abc import Iterator
from itertools import combinations, islice
from math import comb
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Floats
from confia.engine.distribution.placement.candidates import Plan
from confia.engine.distribution.placement.sorting import lowest_first
from confia.engine.distribution.placement.state import RUNNERS_UP, SearchState

# About four seconds.
_EXHAUSTIVE_WORK = 4_000_000
# What a plan takes besides its copy of the circuit: to be listed, priced and ranked.
_WORK_PER_PLAN = 10
# Two devices on up to 100 lines are promised an exhaustive search, however slow the circuit.
_PAIRS_ALWAYS_TRIED = comb(100, 2)
# The best so far is noted after so many plans, in case the search is stopped.
_PLANS_BETWEEN_NOTES = 2_000


def try_every_affordable_plan(state: SearchState) -> bool:
    max_plans = _max_copies(state)
    plans = list(islice(_affordable_plans(state), max_plans + 1))
    if len(plans) > max_plans:
        return False
    plans.sort(key=state.candidates.cost_of)
    _keep_the_best(state, plans, _values(state, plans))
    return True


def try_every_combination(state: SearchState, count: int) -> bool:
    """Every plan of `count` candidates, no two of which share a slot."""
    if count == 1:
        return _try_every_candidate(state)
    max_plans = max(_max_copies(state), _PAIRS_ALWAYS_TRIED if count == 2 else 1)
    if comb(len(state.candidates), count) > max_plans:
        return False
    plans = list(combinations(range(len(state.candidates)), count))
    _keep_the_best(state, plans, _values(state, plans))
    return True


def _try_every_candidate(state: SearchState) -> bool:
    """Independent candidates share a copy, so far more can be tried by their gains than as plans."""
    every = np.arange(len(state.candidates))
    if state.trials.copies_for_gains(every) > _max_copies(state):
        return False
    gains = state.goal.gains_after(())(every)
    _keep_the_best(state, [(candidate,) for candidate in every.tolist()], -gains)
    return True


def _max_copies(state: SearchState) -> int:
    return _EXHAUSTIVE_WORK // (state.trials.work_per_copy + _WORK_PER_PLAN)


class _Growing(NamedTuple):
    plan: Plan
    # A plan grows only by candidates from this position on, in order of cost, so that none comes up twice.
    next_position: int
    money_left: float


def _affordable_plans(state: SearchState) -> Iterator[Plan]:
    """The empty plan, then those of one step, then those of two..."""
    cheapest_first = np.argsort(state.candidates.cost, kind="stable").tolist()
    cost, slot = state.candidates.cost.tolist(), state.candidates.slot.tolist()
    yield ()
    waiting = deque([_Growing((), 0, state.spending_limit)])
    while waiting:
        plan, next_position, money_left = waiting.popleft()
        taken_slots = {slot[step] for step in plan}
        for position in range(next_position, len(cheapest_first)):
            candidate = cheapest_first[position]
            if cost[candidate] > money_left:
                break
            if slot[candidate] not in taken_slots:
                longer = (*plan, candidate)
                yield longer
                waiting.append(_Growing(longer, position + 1, money_left - cost[candidate]))


def _values(state: SearchState, plans: list[Plan]) -> Floats:
    values = []
    for start in range(0, len(plans), _PLANS_BETWEEN_NOTES):
        some = plans[start : start + _PLANS_BETWEEN_NOTES]
        values.append(state.goal.values(some))
        state.consider(some[int(values[-1].argmin())])
    return np.concatenate(values)


def _keep_the_best(state: SearchState, plans: list[Plan], values: Floats) -> None:
    state.best, *state.runners_up = (plans[at] for at in lowest_first(values)[: RUNNERS_UP + 1])
    state.is_exhaustive = True
