"""The third phase of a search: steps of the greedy plan are exchanged for others, while that gains.

Each kind of exchange puts plans before the state, which keeps any that is better than its best. They scan
by gain alone, not by gain for the cost, to find the large steps that the greedy phase passes over.
"""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from confia.engine.arrays import Floats
from confia.engine.distribution.placement.candidates import Plan
from confia.engine.distribution.placement.greedy import find_tie_pairs, grow_greedily
from confia.engine.distribution.placement.sorting import highest, lowest_first
from confia.engine.distribution.placement.state import RUNNERS_UP, SearchState

# The candidates of greatest gain from which `rebuild` starts a plan afresh. Each takes a whole greedy phase.
_FRESH_STARTS = 6

# Given the state, and the `work_done` of its trials beyond which no further scan is started.
Exchange = Callable[[SearchState, int], None]


def make_exchanges(state: SearchState, exchanges: Sequence[Exchange], work: int) -> None:
    """Tries each kind in turn, and goes back to the first whenever one betters the plan."""
    work_limit = state.trials.work_done + work
    while True:
        plan = state.best
        for exchange in exchanges:
            exchange(state, work_limit)
            if state.best != plan:
                break
        else:
            return


def replace_one_step(state: SearchState, work_limit: int) -> None:
    """Takes out each step, the last first, and spends its money otherwise.

    If no such change is better, the best plans that differ in one step become the runners-up.
    """
    plan = state.best
    neighbour_values: dict[Plan, float] = {}
    for removed in reversed(plan):
        if state.trials.work_done > work_limit:
            break
        kept = _without(plan, (removed,))
        gains = _gains_in_place_of(state, kept, removed)
        substitutes = [candidate for candidate in highest(gains, RUNNERS_UP + 1) if candidate != removed]
        for substitute in substitutes:
            neighbour_values[tuple(sorted((*kept, substitute)))] = state.value(kept) - gains[substitute]

        # The money may buy several small steps, unless their number is fixed; or the one that gains most.
        if not state.lacks_steps(kept):
            grow_greedily(state, kept, barred=(removed,))
        grow_greedily(state, (*kept, *substitutes[:1]), barred=(removed,))
        if state.best != plan:
            return
    neighbours = sorted(neighbour_values)
    ranking = lowest_first(np.array([neighbour_values[neighbour] for neighbour in neighbours]))
    state.runners_up = [neighbours[at] for at in ranking[:RUNNERS_UP]]


def _gains_in_place_of(state: SearchState, kept: Plan, removed: int) -> Floats:
    """The removed step is tried too, so that the scan looks at the places beside it."""
    among, equal_costs = state.addable(kept), np.ones(len(state.candidates))
    first = state.scanner.sample(among) if state.always_scans_in_full else state.shortlist(among, equal_costs)
    if among[removed]:
        first = np.append(first, removed)
    return state.scan(kept, first, among, equal_costs)


def replace_two_steps(state: SearchState, work_limit: int) -> None:
    """Makes the changes of two runners-up at once. It needs no scan, so the limit does not stop it.

    Two changes that each lose a little may gain together, as when devices shift along a trunk.
    """
    steps = set(state.best)
    # Each change is the step that leaves and the one that enters.
    changes = [steps.symmetric_difference(runner_up) for runner_up in state.runners_up]
    changed = [
        tuple(sorted(steps.symmetric_difference(one | other)))
        for one, other in combinations(changes, 2)
        if one.isdisjoint(other)
    ]
    plans = [plan for plan in changed if state.allows(plan)]
    if plans:
        state.consider(plans[lowest_first(state.values(plans))[0]])


def rebuild(state: SearchState, work_limit: int) -> None:
    """Grows the plan again from one large step, from a tie with a switch, or from all its steps but two.

    A large measure, or a pair, may gain more than all the small ones that it displaces.
    """
    plan, among = state.best, state.addable(())
    gains = state.scan((), state.scanner.sample(among), among, np.ones(len(state.candidates)))
    starts: list[Plan] = [(candidate,) for candidate in highest(gains, _FRESH_STARTS)]
    starts += [pair for pair in find_tie_pairs(state, (), among, gains) if state.allows(pair)]
    for start in starts:
        if state.trials.work_done > work_limit:
            return
        grow_greedily(state, start)
    for removed in combinations(plan, 2):
        if state.trials.work_done > work_limit:
            return
        grow_greedily(state, _without(plan, removed), barred=removed)


def _without(plan: Plan, removed: Plan) -> Plan:
    return tuple(step for step in plan if step not in removed)
