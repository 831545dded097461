"""The best sites for a number of devices. Of equally good plans, the one with the earliest sites wins."""

from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np

from confia.engine.distribution.circuit import Floats, Ints
from confia.engine.distribution.placement.copies import Plan
from confia.engine.distribution.placement.trials import Trials

# A few seconds.
_AFFORDABLE_WORK = 5_000_000
_ALWAYS_AFFORDABLE_PLANS = comb(100, 2)
# Totals that differ by a smaller share than this differ by rounding alone.
SAME = 1e-10
RUNNERS_UP = 10


@dataclass(frozen=True)
class Placement:
    # Each is the one that does most good after those before it.
    sites: Plan
    # With none of them, with the first, with the first two...
    totals: Floats
    # The next best of the plans that were compared with it.
    runners_up: list[Plan]
    runner_up_totals: Floats


def ranked(values: Floats) -> Ints:
    """Positions from the lowest value up; those that differ only by rounding keep their order."""
    order = np.argsort(values, kind="stable")
    tier = np.cumsum(np.diff(values[order], prepend=0) > SAME * np.abs(values).max(initial=0))
    return order[np.lexsort((order, tier))]


def is_exhaustive(trials: Trials, count: int) -> bool:
    # Choosing many is as easy as leaving few out, and no more than 30 of either is ever affordable.
    plans = comb(trials.count, min(count, trials.count - count, 30))
    always = count == 1 or plans == 1 or (count == 2 and plans <= _ALWAYS_AFFORDABLE_PLANS)
    return always or plans * trials.work <= _AFFORDABLE_WORK


def copies_needed(trials: Trials, count: int) -> int:
    """About how many copies of the circuit the search calculates."""
    ordering = count * min(count // 2 + 2, trials.copies_to_try_each())
    if count > 1 and is_exhaustive(trials, count):
        return comb(trials.count, count) + ordering
    return (3 * count - 2) * trials.copies_to_try_each() + ordering


def best_placement(trials: Trials, count: int, index: int) -> Placement:
    """`index` is the total to lower; `count` is at least 1, and at most the number of sites."""
    if count > 1 and is_exhaustive(trials, count):
        plans = list(combinations(range(trials.count), count))
        best, *others = (plans[at] for at in ranked(trials.totals(plans)[:, index])[: RUNNERS_UP + 1])
    else:
        first = _greedy(trials, np.arange(trials.count), count - 1, index)
        best, others = _exchanged(trials, first, None, index)
        while better := _two_moved(trials, best, others, index):
            best, others = _exchanged(trials, better[1:], better[0], index)
    sites = _greedy(trials, np.array(sorted(best)), count, index)
    steps = [sites[:length] for length in range(count + 1)]
    return Placement(sites, trials.totals(steps), others, trials.totals(others))


def _greedy(trials: Trials, among: Ints, count: int, index: int) -> Plan:
    plan: Plan = ()
    for _ in range(count):
        best = ranked(trials.with_each(plan, among)[:, index])[0]
        plan, among = (*plan, int(among[best])), np.delete(among, best)
    return plan


def _exchanged(trials: Trials, kept: Plan, lifted: int | None, index: int) -> tuple[Plan, list[Plan]]:
    """Moves each device in turn to its best site, until none moves. Also gives the runners-up."""
    count = len(kept) + 1
    neighbours: dict[Plan, float] = {}
    settled = 0
    while settled < count:
        free = np.setdiff1d(np.arange(trials.count), kept)
        values = trials.with_each(kept, free)[:, index]
        order = ranked(values)
        if lifted is None or values[order[0]] < values[free == lifted][0] - SAME * values.max():
            lifted, settled, neighbours = int(free[order[0]]), 0, {}
        for at in order[: RUNNERS_UP + 1]:
            if free[at] != lifted:
                neighbours[tuple(sorted((*kept, int(free[at]))))] = values[at]
        plan = (*kept, lifted)
        lifted, kept, settled = plan[0], plan[1:], settled + 1
    others = sorted(neighbours)
    order = ranked(np.array([neighbours[other] for other in others]))
    return plan, [others[at] for at in order[:RUNNERS_UP]]


def _two_moved(trials: Trials, plan: Plan, neighbours: list[Plan], index: int) -> Plan | None:
    """Two moves that each lose a little may gain together, as when devices shift along a trunk."""
    moves = [set(plan) ^ set(neighbour) for neighbour in neighbours]
    plans = [plan] + [
        tuple(sorted(set(plan) ^ (one | other))) for one, other in combinations(moves, 2) if not one & other
    ]
    best = int(ranked(trials.totals(plans)[:, index])[0])
    return plans[best] if best else None
