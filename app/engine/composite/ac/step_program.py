"""The linear program for one step of the optimal power flow: minimum shedding by the linearised equations.

columns    the change of each variable, which for a control is its rise | the fall of each control |
           each generator bus's Q above its maximum | below its minimum | a slack for each monitored limit
rows       Jacobian · change = −mismatch | each monitored limit
"""

from dataclasses import dataclass

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.composite.ac.equations import Linearisation, PowerFlowEquations
from confia.engine.composite.ac.problem import OpfProblem
from confia.engine.composite.linear_programs import LinearProgram, crash_basis

# A limit may be violated at a price, so that there always is a step. In pu of load, for each pu beyond it.
_VIOLATION_PENALTY, _REACTIVE_PENALTY = 2e3, 1e4
_NOISE = 1e-7
# A bus switches between PV and PQ if that saves this much for each pu of voltage or reactive power.
_MIN_SWITCHING_GAIN = 2e-3
_MAX_SWITCHINGS = 6


@dataclass(frozen=True)
class Step:
    change: Floats
    # By limit, then by generator bus's reactive range: how far it is violated, and what it costs to keep.
    violation: Floats
    shadow_prices: Floats
    # The duals of the P and Q balance of each bus.
    nodal_prices: Floats
    # For each control, what moving it further would save.
    marginal_saving: Floats


class StepProgram:
    """A control has two columns, since any move has a small cost. A limit is monitored once a step would
    violate it."""

    def __init__(
        self, equations: PowerFlowEquations, controls: Ints, up_cost: Floats, down_cost: Floats
    ) -> None:
        self._equations, self._controls, count = equations, controls, len(equations.bus)
        # By column.
        self._variable = variable = np.concatenate([np.arange(count), controls, *[equations.q_gen] * 2])
        edges = np.searchsorted(equations.columns, np.arange(count + 1))
        self._entries = np.concatenate([np.arange(edges[at], edges[at + 1]) for at in variable])
        self._starts = np.concatenate([[0], np.cumsum(np.diff(edges)[variable])])
        self._rows = equations.rows[self._entries]
        self._down, self._q_excess = slice(count, count + len(controls)), slice(count + len(controls), None)
        self._cost = np.zeros(len(variable))
        self._cost[controls], self._cost[self._down] = up_cost, -down_cost
        self._program = LinearProgram()
        # The first step starts from the basis of a load flow.
        basic = np.zeros(len(variable), bool)
        basic[equations.angle[1:]] = basic[equations.voltage] = basic[equations.q_gen] = True
        basic[equations.voltage[equations.gen_buses]], basic[equations.p_gen[0]] = False, True
        self._load_flow_basis = crash_basis(basic, 2 * len(equations.angle))
        self.begin()

    def begin(self) -> None:
        """For a new state, whose steps then depend on no other's."""
        self._monitored: Ints = np.zeros(0, np.intp)
        self._basis: object = self._load_flow_basis

    def solve(
        self, problem: OpfProblem, linear: Linearisation, move_limit: Floats, relaxed: Flags
    ) -> Step | None:
        """No variable moves beyond its `move_limit`. A `relaxed` generator bus has no reactive limits.

        Updates which generator buses are at a limit.
        """
        equations, program, variable = self._equations, self._program, self._variable
        x, limits = problem.x, problem.limits
        bounds = np.array(
            [np.maximum(problem.lower - x, -move_limit), np.minimum(problem.upper - x, move_limit)]
        )[:, variable]
        costs, penalty = self._cost + problem.cost[variable], _REACTIVE_PENALTY * ~relaxed
        costs[self._q_excess] = np.concatenate([penalty, -penalty])
        # A control that is out of its range must move, whatever the direction.
        bounds[:, self._controls] = np.maximum(bounds[:, self._controls], 0)
        bounds[:, self._down] = np.minimum(bounds[:, self._down], 0)
        self._bound_gen_buses(bounds, problem)
        relaxation = np.where(problem.balanced, 0, np.inf)
        matrix = (self._starts, self._rows, linear.jacobian[self._entries])
        program.load(
            costs,
            bounds[0],
            bounds[1],
            -linear.mismatch - relaxation,
            -linear.mismatch + relaxation,
            matrix,
        )
        room, monitored = limits - linear.constrained, self._monitored
        self._monitor(monitored, linear, room)
        program.start_from(self._basis)
        violated, switchings = room < -_NOISE, 0
        violated[monitored] = False
        new = np.flatnonzero(violated)
        while True:
            self._monitor(new, linear, room)
            self._monitored = monitored = np.concatenate([monitored, new])
            if not program.solve():
                self._basis = program.basis()
                return None
            values, reduced_costs = program.values(), program.reduced_costs()
            change = np.bincount(variable, values[: len(variable)]).astype(np.float64, copy=False)
            violated = (linear.gradients * change[equations.depends_on]).sum(axis=1) > room + _NOISE
            violated[monitored] = False
            if len(new := np.flatnonzero(violated)):
                continue
            if switchings == _MAX_SWITCHINGS or not self._switch_bus_types(
                problem, x + change, reduced_costs
            ):
                break
            switchings += 1
            self._bound_gen_buses(bounds, problem)
            program.bound_columns(*bounds)
        self._basis = program.basis()
        (violation, shadow_prices), duals = np.zeros((2, len(limits) + len(relaxed))), program.row_duals()
        violation[monitored], shadow_prices[monitored] = values[len(variable) :], -duals[len(relaxation) :]
        violation[len(limits) :] = np.abs(values[: len(variable)][self._q_excess].reshape(2, -1).sum(axis=0))
        shadow_prices[len(limits) :] = np.abs(reduced_costs[equations.q_gen]) * (problem.at_q_limit == 0)
        marginal_saving = np.maximum(-reduced_costs[self._controls], reduced_costs[self._down]).clip(0)
        return Step(change, violation, shadow_prices, duals[: len(relaxation)], marginal_saving)

    def _monitor(self, limits: Ints, linear: Linearisation, room: Floats) -> None:
        if len(limits):
            rows = np.zeros((len(limits), len(self._equations.bus)))
            cells = np.arange(len(limits))[:, None], self._equations.depends_on[limits]
            np.add.at(rows, cells, linear.gradients[limits])
            self._program.add_rows(rows[:, self._variable], -np.inf, room[limits], _VIOLATION_PENALTY)

    def _bound_gen_buses(self, bounds: Floats, problem: OpfProblem) -> None:
        """A generator bus holds its set point, or gives Q max below it, or gives Q min above it."""
        equations, at_q_limit, x = self._equations, problem.at_q_limit, problem.x
        reactive, fixed = x[equations.q_gen], ~np.isnan(problem.set_point)
        bounds[0, equations.q_gen] = np.where(at_q_limit > 0, problem.qmax, problem.qmin) - reactive
        bounds[1, equations.q_gen] = np.where(at_q_limit < 0, problem.qmin, problem.qmax) - reactive
        has_units, none = problem.island >= 0, np.zeros(len(at_q_limit))
        bounds[0, self._q_excess] = np.concatenate(
            [none, np.where(has_units & (at_q_limit >= 0), -np.inf, 0)]
        )
        bounds[1, self._q_excess] = np.concatenate([np.where(has_units & (at_q_limit <= 0), np.inf, 0), none])
        voltage = equations.voltage[equations.gen_buses][fixed]
        gap = problem.set_point[fixed] - x[voltage]
        bounds[0, voltage] = np.where(at_q_limit[fixed] > 0, -np.inf, gap)
        bounds[1, voltage] = np.where(at_q_limit[fixed] < 0, np.inf, gap)

    def _switch_bus_types(self, problem: OpfProblem, x: Floats, reduced_costs: Floats) -> bool:
        """Where a bus is both at its set point and at a limit, the reduced costs choose between PV and PQ."""
        equations, at_q_limit = self._equations, problem.at_q_limit
        voltage, reactive = equations.voltage[equations.gen_buses], x[equations.q_gen]
        direction = np.where(
            np.abs(reduced_costs[voltage]) > _MIN_SWITCHING_GAIN, np.sign(reduced_costs[voltage]), 0
        )
        at_limit = np.where(direction > 0, reactive > problem.qmax - _NOISE, reactive < problem.qmin + _NOISE)
        at_set_point = np.abs(x[voltage] - problem.set_point) < _NOISE
        leaving = at_set_point & (at_q_limit == 0) & (direction != 0) & at_limit
        regaining = at_set_point & (at_q_limit * reduced_costs[equations.q_gen] > _MIN_SWITCHING_GAIN)
        at_q_limit[regaining] = 0
        for gen_bus in np.flatnonzero(leaving):
            # Each island keeps one PV bus.
            leaving[gen_bus] = (
                np.count_nonzero((at_q_limit == 0) & (problem.island == problem.island[gen_bus])) > 1
            )
            at_q_limit[gen_bus] = direction[gen_bus] * leaving[gen_bus]
        return bool(leaving.any() or regaining.any())
