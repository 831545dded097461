"""The second phase of a search: a plan grows by the move that gains most for its cost, again and again.

A move is one candidate, or a TiePair: a transfer waits for both a tie and a switch, so neither may gain
alone. A scan proposes the moves, and the goal's value with each of them decides.

`among` and `gains` are by candidate, as in a scan.
"""

from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.distribution.placement.candidates import Plan
from confia.engine.distribution.placement.sorting import highest, lowest_first
from confia.engine.distribution.placement.state import SearchState, TiePair

# A scan of up to this work, a sixth of a second, can be made as often as it is wanted.
QUICK_SCAN_WORK = 150_000

# Where a full scan is slow, so many moves are taken from the shortlist before the next. It has eight.
_MOVES_BETWEEN_SCANS = 7
# Where gains are only estimates, so many of the best candidates have their values calculated.
_FINALISTS = 6
# The switches that are paired with each tie. Each pair takes a copy of the circuit.
_SWITCHES_PER_TIE = 3
# The pairs that stay in the running until the next full scan. Each takes a copy at every move.
_PAIRS_KEPT = 3


class _Move(NamedTuple):
    steps: Plan
    gain: float


def grow_greedily(state: SearchState, plan: Plan = (), barred: Plan = ()) -> None:
    """Adds moves to the plan, never a barred candidate, until the money or the gains run out.

    The state considers the plan after each move.
    """
    cost = state.candidates.nonzero_cost
    # A plan that has steps comes from an exchange, so earlier scans have left a shortlist.
    moves_until_scan = _MOVES_BETWEEN_SCANS if plan else 0
    while True:
        among = state.addable(plan, barred)
        must_grow = state.lacks_steps(plan)
        if not among.any() or (not must_grow and state.value(plan) == 0):
            break

        is_full_scan = state.always_scans_in_full or moves_until_scan <= 0
        if is_full_scan:
            gains = state.scan(plan, state.scanner.sample(among), among, cost)
            state.tie_pairs = find_tie_pairs(state, plan, among, gains)
            moves_until_scan = _MOVES_BETWEEN_SCANS
        else:
            gains = state.try_only(plan, state.shortlist(among, cost))

        move = _best_move(state, plan, among, gains)
        if move and (must_grow or move.gain > state.negligible_gain):
            plan = (*plan, *move.steps)
            state.consider(plan)
            # A tie raises the gains of switches, which puts the shortlist out of date.
            has_tie = state.trials.influence.is_tie[list(move.steps)].any()
            moves_until_scan = 0 if has_tie else moves_until_scan - 1
        elif is_full_scan or barred:
            # An exchange, which bars what it took out, cannot afford a slow scan to be sure.
            break
        else:
            moves_until_scan = 0
    state.consider(plan)


def _best_move(state: SearchState, plan: Plan, among: Flags, gains: Floats) -> _Move | None:
    """The one that gains most for its cost. Only the best few of the state's pairs are kept."""
    cost = state.candidates.nonzero_cost
    finalists = highest(gains / cost, 1 if state.goal.has_reliable_gains else _FINALISTS)
    moves: list[Plan] = [(candidate,) for candidate in finalists]
    moves += [
        pair
        for pair in state.tie_pairs
        if among[pair.tie] and among[pair.switch] and state.allows((*plan, *pair))
    ]
    move_gains = state.value(plan) - state.values([(*plan, *move) for move in moves])
    move_costs = np.array([cost[list(move)].sum() for move in moves])
    ranking = [_Move(moves[at], move_gains[at]) for at in lowest_first(-move_gains / move_costs)]
    state.tie_pairs = [move.steps for move in ranking if isinstance(move.steps, TiePair)][:_PAIRS_KEPT]
    return ranking[0] if ranking else None


def find_tie_pairs(state: SearchState, plan: Plan, among: Flags, gains: Floats) -> list[TiePair]:
    """Each tie with the switches whose gains it raises. `gains` are those after the plan, with no new tie."""
    influence, scanner, cost = state.trials.influence, state.scanner, state.candidates.nonzero_cost
    ties = np.flatnonzero(among & influence.is_tie)
    switches = among & influence.in_backbone & ~influence.is_tie
    if not len(ties) or not switches.any():
        return []
    sample = scanner.sample(switches)

    def best_switches(gains_with_tie: Floats, pair_cost: Floats) -> list[int]:
        is_helped = gains_with_tie > np.fmax(gains, 0) + state.negligible_gain
        return highest(np.where(is_helped, gains_with_tie / pair_cost, np.nan), _SWITCHES_PER_TIE)

    pairs = []
    if state.scan_work * len(ties) <= QUICK_SCAN_WORK:
        for tie in ties.tolist():
            pair_cost = cost + cost[tie]
            with_tie = scanner.scan(state.goal.gains_after((*plan, tie)), sample, switches, pair_cost)
            pairs += [TiePair(tie, switch) for switch in best_switches(with_tie, pair_cost)]
    else:
        # Too slow for a scan with each tie: the sample is tried once, with all the ties in place.
        together = _one_per_slot(state, ties)
        with_all = scanner.try_only(state.goal.gains_after((*plan, *together.tolist())), sample)
        for switch in best_switches(with_all, cost + cost[together].min()):
            pairs += [TiePair(tie, switch) for tie in ties.tolist()]
    return pairs


def _one_per_slot(state: SearchState, candidates: Ints) -> Ints:
    _, first = np.unique(state.candidates.slot[candidates], return_index=True)
    return candidates[first]
