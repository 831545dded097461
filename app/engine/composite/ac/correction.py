"""The corrective optimal power flow: the minimum load shedding under flow, voltage and reactive limits.

It is solved by successive linear programming: the equations are linearised, a linear program gives the best
step, and so on until they balance. A control that turns back gets a shorter move limit. A limit that nothing
can keep is relaxed. `relaxed` and the shadow prices are state × limit, as `Violations.violated` is.
"""

import numpy as np

from confia.engine.arrays import Flags, Floats, ratio
from confia.engine.batches import CancelCheck
from confia.engine.composite.ac.equations import PowerFlowEquations
from confia.engine.composite.ac.loadflow import LoadFlow, OperatingPoint
from confia.engine.composite.ac.move_limits import MoveLimits
from confia.engine.composite.ac.problem import OpfProblem, apply_solution, opf_problem
from confia.engine.composite.ac.step_program import Step, StepProgram
from confia.engine.composite.network import BASE_MVA, Network

_MAX_STEPS = 60
# What it costs to move a control, and to move shedding to another bus, where shedding costs 1. These only
# choose among corrections that are all but equal.
_MOVE_COST, _SHEDDING_MOVE_COST = 1e-4, 2e-3
# A move of a set point counts as one of this many times as much power.
_VOLTAGE_SCALE = 10.0
# In pu: a step that violates a limit by less keeps it.
_VIOLATION_TOLERANCE = 1e-5
# Limits that this many steps in a row cannot keep are relaxed.
_MAX_INFEASIBLE_STEPS = 3
# No step turns a branch's angle by more radians than this, nor moves a voltage by more than half of it.
_MAX_ANGLE_STEP = 0.4


class CorrectiveOpf:
    def __init__(
        self, network: Network, flow: LoadFlow, free_voltages: bool, check_cancel: CancelCheck
    ) -> None:
        """If `free_voltages`, set points may move and shunts may be switched out."""
        self._flow, self._free_voltages, self._check_cancel = flow, free_voltages, check_cancel
        self._equations = equations = PowerFlowEquations(network, flow.admittance, free_voltages)
        units, size, branches = network.units, network.size, np.arange(len(network.branches.x))
        self._vmin = network.buses.vmin[equations.gen_buses]
        # Of each variable: the pu of power that 1 of it stands for.
        scale = np.ones(len(equations.bus))
        scale[equations.served] = np.abs(network.buses.load[equations.load_buses]) / BASE_MVA
        scale[equations.shunt_out] = np.abs(network.buses.shunt_b[equations.shunt_buses]) / BASE_MVA
        scale[equations.voltage] = _VOLTAGE_SCALE
        self._controls = controls = np.concatenate(
            [
                equations.p_gen,
                equations.served,
                equations.shunt_out,
                equations.voltage[equations.gen_buses] if free_voltages else equations.gen_buses[:0],
            ]
        )
        relative_cost = np.full(len(equations.bus), 0.5)
        cost = ratio(units.cost - units.cost.min(), np.ptp(units.cost), 0.5)
        relative_cost[equations.p_gen] = (np.bincount(units.bus, cost) / np.bincount(units.bus).clip(1))[
            equations.gen_buses
        ]
        move_cost = np.full(len(equations.bus), _MOVE_COST)
        move_cost[equations.served] = _SHEDDING_MOVE_COST
        move_cost, self._scale = (move_cost * scale)[controls], scale[controls]
        self._program = StepProgram(
            equations,
            controls,
            move_cost * (0.5 + relative_cost[controls]),
            move_cost * (1.5 - relative_cost[controls]),
        )
        # For each limit of a step, its column in `Violations.violated`.
        self._violation_column = np.concatenate(
            [np.arange(2 * size), *[3 * size + branches] * 2, 2 * size + equations.gen_buses]
        )

    def correct(self, point: OperatingPoint, relaxed: Flags, network: Network, mismatch: float) -> Floats:
        """Moves each state to its optimum, in place, for a load flow to confirm. Gives the shadow prices.

        The limits are those of `network`, less those `relaxed`, to which it adds those that nothing keeps.
        The equations are balanced to `mismatch` pu.
        """
        output, shadow_prices = self._flow.output(point), np.zeros(relaxed.shape)
        problems = opf_problem(network, self._equations, point, output, self._free_voltages)
        for row in range(len(relaxed)):
            problem = problems[row]
            x, at_q_limit = problem.x.copy(), problem.at_q_limit.copy()
            self._program.begin()
            while step := self._solve(problem, relaxed[row, self._violation_column], mismatch):
                violated = self._violation_column[step.violation > _VIOLATION_TOLERANCE]
                if relaxed[row, violated].all():
                    np.maximum.at(shadow_prices[row], self._violation_column, step.shadow_prices)
                    break
                relaxed[row, violated], problem.x[:], problem.at_q_limit[:] = True, x, at_q_limit
        apply_solution(network, self._equations, point, output, problems, self._free_voltages)
        return shadow_prices

    def _solve(self, problem: OpfProblem, relaxed: Flags, mismatch: float) -> Step | None:
        """Changes the problem's variables in place. Gives the last step, which may violate limits."""
        equations, controls, scale, x = self._equations, self._controls, self._scale, problem.x
        problem.limits[relaxed[: len(problem.limits)]] = np.inf
        # A load is lost where nothing keeps the voltage up, unless a set point is to blame.
        lost = relaxed[: len(equations.angle)].copy()
        lost[equations.gen_buses[problem.set_point < self._vmin]] = False
        problem.upper[equations.served[lost[equations.load_buses] & (problem.cost[equations.served] < 0)]] = 0
        moves, move_limit = MoveLimits(len(scale)), np.full(len(x), np.inf)
        step, is_infeasible, infeasible_steps = None, True, 0
        for _ in range(_MAX_STEPS):
            self._check_cancel()
            linearisation = equations.linearise(x, float(problem.level), problem.closed)
            if step and not is_infeasible:
                beyond = np.maximum(linearisation.constrained - problem.limits, -1)
                error = (
                    step.shadow_prices[: len(beyond)] @ beyond - step.nodal_prices @ linearisation.mismatch
                )
                moves.update(
                    step.change[controls] * scale,
                    step.marginal_saving / scale,
                    float(problem.cost @ (x - 1)),
                    float(error),
                )
                if (
                    moves.converged
                    and max(np.abs(linearisation.mismatch * problem.balanced).max(), beyond.max()) < mismatch
                ):
                    break
            move_limit[controls] = moves.limit / scale
            step = self._program.solve(problem, linearisation, move_limit, relaxed[len(problem.limits) :])
            is_infeasible = step is None or step.violation[~relaxed].max(initial=0) > _VIOLATION_TOLERANCE
            if not is_infeasible:
                infeasible_steps = 0
            elif not moves.widen(step.change[controls] * scale if step else None):
                infeasible_steps += 1
            if infeasible_steps == _MAX_INFEASIBLE_STEPS:
                break
            if step:
                ends = step.change[equations.depends_on[2 * len(equations.angle) :, :2]]
                angle_step = np.abs((ends[:, 0] - ends[:, 1]) * problem.closed).max(initial=0)
                x += (
                    step.change
                    * _MAX_ANGLE_STEP
                    / max(_MAX_ANGLE_STEP, angle_step, 2 * np.abs(step.change[equations.voltage]).max())
                )
                x[equations.voltage] = np.maximum(x[equations.voltage], 0.2)
        return step
