"""Evaluates states by DC flow: in bulk by contingency screening, and the rest by one linear program each.

The shedding is state × bus, in MW. With DC flow a bus fails only if it sheds load.
"""

import numpy as np

from confia.engine.batches import CancelCheck
from confia.engine.composite.dc.screening import ROUNDING_MW, ContingencyScreening
from confia.engine.composite.dc.shedding import LoadSheddingProgram
from confia.engine.composite.dispatch import MeritOrder, base_points
from confia.engine.composite.evaluation import (
    Cause,
    Evaluation,
    PerformanceIndices,
    overload_index,
    shortfall,
)
from confia.engine.composite.islands import find_islands
from confia.engine.composite.linear_programs import LinearProgram
from confia.engine.composite.network import NEGLIGIBLE_MW, Network, States


class DcEvaluator:
    linearity_tolerance = 1e-9

    def __init__(self, network: Network, check_cancel: CancelCheck) -> None:
        self._network, self._check_cancel = network, check_cancel
        self._intact_islands = find_islands(network, States.intact(network).branches_out)
        self._screening = ContingencyScreening(network, self._intact_islands)
        # Only a loop flow can overload a branch at a light load and not at a heavy one.
        self.light_load_matters = bool(network.branches.shift.any())

    def evaluate(self, states: States) -> Evaluation:
        network, out = self._network, states.branches_out
        islands, cause = find_islands(network, out), np.zeros(len(states), np.intp)
        shed, place, unresolved, trials = self._screening.screen(states, islands)
        program = LinearProgram()
        for at, row in enumerate(unresolved):
            assert trials
            self._check_cancel()
            trial, one = trials[at], unresolved[at : at + 1]
            solver = self._screening.solver(out[one], islands[one]) if trial.balanced else None
            shedding = LoadSheddingProgram(
                program, network, trial, out[row], islands.reference_bus[row], solver
            )
            if found := shedding.minimise():
                shed[row], place[row] = found
            else:
                shed[row], cause[row] = trial.demand, Cause.UNSOLVED
        total = shed.sum(axis=1)
        shed[total <= NEGLIGIBLE_MW] = 0
        failed = (total > NEGLIGIBLE_MW) & (cause == Cause.NONE)
        if failed.any():
            deficit, reason = shortfall(network, states[failed], islands[failed], self._intact_islands)
            cause[failed] = np.where(total[failed] > deficit + NEGLIGIBLE_MW, Cause.OVERLOAD, reason)
        return Evaluation(shed, shed > ROUNDING_MW, cause, np.where(cause == Cause.OVERLOAD, place, -1))

    def performance_indices(self, states: States) -> PerformanceIndices:
        network = self._network
        islands = find_islands(network, states.branches_out)
        demand = states.level[:, None] * network.buses.demand
        merit_order = MeritOrder(network, states, islands, base_points(network, states))
        supply, shed = merit_order.dispatch(islands.sums(demand))
        solver = self._screening.solver(states.branches_out, islands)
        flow, _ = self._screening.flows(solver, states.branches_out, islands, supply + shed - demand)
        return PerformanceIndices(
            overload_index(flow, network.branches.rating),
            np.zeros(len(states)),
            islands.count > self._intact_islands.count,
            shed.sum(axis=1) > NEGLIGIBLE_MW,
        )
