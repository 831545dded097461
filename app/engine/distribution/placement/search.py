"""The best sites for a number of devices. Of equally good plans, the one with the earliest sites wins."""

from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np

from confia.engine.arrays import Floats
from confia.engine.distribution.placement.copies import Plan
from confia.engine.distribution.placement.exchanges import RUNNERS_UP, exchanged_plan, ranked, sample
from confia.engine.distribution.placement.trials import Trials

# A few seconds.
_AFFORDABLE_WORK = 5_000_000
_ALWAYS_AFFORDABLE_PLANS = comb(100, 2)


@dataclass(frozen=True)
class Placement:
    # Each is the one that does most good after those before it.
    sites: Plan
    # With none of them, with the first, with the first two...
    totals: Floats
    # The next best of the plans that were compared with it.
    runners_up: list[Plan]
    runner_up_totals: Floats


def is_exhaustive(trials: Trials, count: int) -> bool:
    # Choosing many is as easy as leaving few out, and no more than 30 of either is ever affordable.
    plans = comb(trials.count, min(count, trials.count - count, 30))
    always = count == 1 or plans == 1 or (count == 2 and plans <= _ALWAYS_AFFORDABLE_PLANS)
    return always or plans * trials.work <= _AFFORDABLE_WORK


def copies_needed(trials: Trials, count: int) -> int:
    """About how many copies of the circuit the search calculates."""
    each = trials.copies_to_try(np.arange(trials.count))
    ordering = count * min(count // 2 + 2, each)
    if is_exhaustive(trials, count):
        return ordering + (each if count == 1 else comb(trials.count, count))
    return ordering + 3 * count * min(each, 2 * trials.copies_to_try(sample(trials)))


def best_placement(trials: Trials, count: int, index: int) -> Placement:
    """`index` is the total to lower; `count` is at least 1, and at most the number of sites."""
    if is_exhaustive(trials, count):
        plans = list(combinations(range(trials.count), count))
        totals = trials.with_each((), np.arange(trials.count)) if count == 1 else trials.totals(plans)
        best, *others = (plans[at] for at in ranked(totals[:, index])[: RUNNERS_UP + 1])
    else:
        best, others = exchanged_plan(trials, count, index)
    sites = _most_useful_first(trials, best, index)
    steps = [sites[:length] for length in range(count + 1)]
    return Placement(sites, trials.totals(steps), others, trials.totals(others))


def _most_useful_first(trials: Trials, plan: Plan, index: int) -> Plan:
    ordered: Plan = ()
    rest = np.sort(plan)
    while len(rest):
        best = ranked(trials.with_each(ordered, rest)[:, index])[0]
        ordered, rest = (*ordered, int(rest[best])), np.delete(rest, best)
    return ordered
