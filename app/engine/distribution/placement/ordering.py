"""The last phase of a search: the steps of the best plan are put in the order to build them.

Each step is the one that gains most for its cost after those before it. A switch and a tie may be taken
together, the switch first, since neither may gain alone.
"""

import numpy as np

from confia.engine.distribution.placement.candidates import Plan
from confia.engine.distribution.placement.sorting import lowest_first
from confia.engine.distribution.placement.state import SearchState

# About half a second. A longer task keeps the order in which the steps were chosen.
_ORDERING_WORK = 500_000
# So few steps take a few dozen copies, which is little beside the search on any circuit.
_STEPS_ALWAYS_ORDERED = 8


def in_building_order(state: SearchState) -> Plan:
    plan, candidates = state.best, state.candidates
    # Each place in the order is tried with every step that is left.
    work = len(plan) ** 2 / 2 * state.trials.work_per_copy
    if len(plan) > _STEPS_ALWAYS_ORDERED and work > _ORDERING_WORK:
        return plan

    ordered: Plan = ()
    left = sorted(plan)
    while left:
        moves = _moves(state, left)
        values = state.values([ordered, *((*ordered, *move) for move in moves)])
        gains = values[0] - values[1:]
        costs = np.array([max(candidates.cost_of(move), candidates.token_cost) for move in moves])
        best = moves[lowest_first(-gains / costs)[0]]
        ordered += best
        left = [step for step in left if step not in best]
    return ordered


def _moves(state: SearchState, steps: list[int]) -> list[Plan]:
    """Each step alone, and each switch of the backbone with each tie."""
    influence = state.trials.influence
    ties = [step for step in steps if influence.is_tie[step]]
    switches = [step for step in steps if influence.in_backbone[step] and not influence.is_tie[step]]
    return [*((step,) for step in steps), *((switch, tie) for tie in ties for switch in switches)]
