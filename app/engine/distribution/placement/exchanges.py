"""The greedy search with exchanges, for when there are too many plans to try them all."""

from itertools import combinations
from math import isqrt

import numpy as np

from confia.engine.arrays import Floats, Ints
from confia.engine.distribution.placement.copies import Plan
from confia.engine.distribution.placement.trials import Trials

# Totals that differ by a smaller share than this differ by rounding alone.
SAME = 1e-10
RUNNERS_UP = 10

# Each site of a trunk takes a copy of the circuit, and gains change gradually along it. So a long one is
# tried at intervals, and then in full round the best few.
_LONG_TRUNK = 150
_PEAKS = 3


def ranked(values: Floats) -> Ints:
    """Positions from the lowest value up; those that differ only by rounding keep their order."""
    order = np.argsort(values, kind="stable")
    tier = np.cumsum(np.diff(values[order], prepend=0) > SAME * np.abs(values).max(initial=0))
    return order[np.lexsort((order, tier))]


def exchanged_plan(trials: Trials, count: int, index: int) -> tuple[Plan, list[Plan]]:
    """The plan and its runners-up."""
    plan: Plan = ()
    for _ in range(count):
        sites, values = _further(trials, plan, None, index)
        plan = (*plan, int(sites[ranked(values)[0]]))
    while True:
        plan, neighbours = _moved_singly(trials, plan, index)
        better = _moved_in_pairs(trials, plan, neighbours, index)
        if better == plan:
            return plan, neighbours
        plan = better


def _interval(trunk: Ints) -> int:
    return isqrt(len(trunk) // (2 * _PEAKS)) + 1


def sample(trials: Trials) -> Ints:
    """The sites that are always tried."""
    tried = np.ones(trials.count, dtype=bool)
    for trunk in trials.trunks(_LONG_TRUNK):
        tried[trunk[:-1]] = np.arange(len(trunk) - 1) % _interval(trunk) == 0
    return np.flatnonzero(tried)


def _further(trials: Trials, plan: Plan, including: int | None, index: int) -> tuple[Ints, Floats]:
    """The sites tried for one more device, ascending, and the total with each."""
    values = np.full(trials.count, np.inf)
    free = np.setdiff1d(np.arange(trials.count), plan)
    sites = np.intersect1d(np.append(sample(trials), free[0] if including is None else including), free)
    values[sites] = trials.with_each(plan, sites)[:, index]
    near = [
        trunk[max(0, peak - _interval(trunk)) : peak + _interval(trunk)]
        for trunk in trials.trunks(_LONG_TRUNK)
        for peak in ranked(np.minimum(values[trunk], 2 * values[sites].max()))[:_PEAKS]
    ]
    if near:
        more = np.setdiff1d(np.intersect1d(np.concatenate(near), free), sites)
        values[more] = trials.with_each(plan, more)[:, index]
        sites = np.union1d(sites, more)
    return sites, values[sites]


def _moved_singly(trials: Trials, plan: Plan, index: int) -> tuple[Plan, list[Plan]]:
    """Moves each device in turn to its best site, until none moves. Also gives the runners-up."""
    neighbours: dict[Plan, float] = {}
    settled = 0
    while settled < len(plan):
        lifted, kept = plan[0], plan[1:]
        sites, values = _further(trials, kept, lifted, index)
        order = ranked(values)
        if values[order[0]] < values[sites == lifted][0] - SAME * values.max():
            lifted, settled, neighbours = int(sites[order[0]]), 0, {}
        for at in order[: RUNNERS_UP + 1]:
            if sites[at] != lifted:
                neighbours[tuple(sorted((*kept, int(sites[at]))))] = values[at]
        plan, settled = (*kept, lifted), settled + 1
    others = sorted(neighbours)
    order = ranked(np.array([neighbours[other] for other in others]))
    return plan, [others[at] for at in order[:RUNNERS_UP]]


def _moved_in_pairs(trials: Trials, plan: Plan, neighbours: list[Plan], index: int) -> Plan:
    """Two moves that each lose a little may gain together, as when devices shift along a trunk."""
    moves = [set(plan) ^ set(neighbour) for neighbour in neighbours]
    plans = [plan] + [
        tuple(sorted(set(plan) ^ (one | other))) for one, other in combinations(moves, 2) if not one & other
    ]
    return plans[int(ranked(trials.totals(plans)[:, index])[0])]
