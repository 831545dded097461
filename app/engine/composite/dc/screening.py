"""Contingency screening: resolves most DC states in bulk, by finding a dispatch that needs no linear program.

A trial dispatch sheds only each island's generation deficit, shared by the rule of `shedding`. No dispatch
can do better, so if the trial overloads no branch it is the optimum. If it does, generation is redispatched
by the PTDFs of the worst branch, a few times. Powers are state × bus, and flows state × branch, in MW.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints, ratio
from confia.engine.composite.dc.equations import load_dc_equations
from confia.engine.composite.evaluation import supply_at_buses
from confia.engine.composite.islands import Islands
from confia.engine.composite.linear_programs import LinearProgram
from confia.engine.composite.network import BASE_MVA, NEGLIGIBLE_MW, Network, States
from confia.engine.composite.state_rows import StateRows
from confia.engine.composite.susceptance import MAX_BUSES, CompensatedSolver, SusceptanceMatrix

ROUNDING_MW = 1e-8
# The low-loading dispatch pays for each branch loaded beyond these shares of its rating, more at each.
_LOADING_STEPS = (0.5, 0.75, 0.9, 1.0)
_MAX_REDISPATCHES = 8


@dataclass
class TrialDispatch(StateRows):
    """The MW at each bus, and on each branch."""

    supply: Floats  # what is available; `output` is what is dispatched
    demand: Floats
    output: Floats
    shed: Floats
    flow: Floats
    # Whether the flows could be worked out.
    balanced: Flags


class Screened(NamedTuple):
    # By state: the trial's shedding, and its most loaded branch.
    shed: Floats
    most_loaded: Ints
    # The states that need a linear program, and their last trials.
    unresolved: Ints
    trials: TrialDispatch | None


def _proportional_shedding(deficit: Floats, demand: Floats, max_shed: Floats, islands: Islands) -> Floats:
    """Each island's deficit, in proportion to demand among the buses that have not reached `max_shed`."""
    full = np.zeros(demand.shape, bool)
    while True:
        share = ratio(deficit - islands.total(max_shed * full), islands.total(demand * ~full), 0)
        shed = np.where(full, max_shed, share * demand)
        beyond = shed > max_shed + ROUNDING_MW
        if not beyond.any():
            return shed
        full |= beyond


def _low_loading_dispatch(network: Network) -> Floats:
    """Each bus's supply per unit of load level, in an intact dispatch that leaves room on the branches."""
    intact = States.intact(network)
    supply, demand = supply_at_buses(network, intact)[0], intact.level * network.buses.demand
    size, rating, program = network.size, network.branches.rating, LinearProgram()
    if not np.isfinite(rating).any():
        return np.zeros(size)
    none = np.zeros_like(rating)
    flows = [(none, -_LOADING_STEPS[0] * rating, _LOADING_STEPS[0] * rating)]
    for step, width in enumerate(np.diff(_LOADING_STEPS)):
        flows += [(none + 4.0**step, none, width * rating), (none - 4.0**step, -width * rating, none)]
    injections = np.repeat([0, 1e4], size), np.zeros(2 * size), np.concatenate([supply, demand])
    at = np.tile(np.arange(size), 2), np.ones(2 * size)
    load_dc_equations(program, network, intact.branches_out[0], demand, at, injections, flows)
    return ratio(program.values()[:size], intact.level, 0) if program.solve() else np.zeros(size)


class ContingencyScreening:
    def __init__(self, network: Network, intact_islands: Islands) -> None:
        self._network, self._intact_islands = network, intact_islands

    @cached_property
    def _bbus(self) -> SusceptanceMatrix:
        network, susceptance = self._network, self._network.branches.susceptance
        ones, zeros = np.ones_like(susceptance), np.zeros(network.size)
        return SusceptanceMatrix(network, susceptance, ones, zeros, self._intact_islands.is_reference[0])

    @cached_property
    def _base_dispatch(self) -> Floats:
        return _low_loading_dispatch(self._network)

    def screen(self, states: States, islands: Islands) -> Screened:
        network, branches, out = self._network, self._network.branches, states.branches_out
        supply, demand = supply_at_buses(network, states), states.level[:, None] * network.buses.demand
        rows, most_loaded = np.arange(len(states)), np.full(len(states), -1)
        if not np.isfinite(branches.rating).any():
            share = ratio(islands.sums(demand - supply).clip(0), islands.sums(demand), 0)
            return Screened(share[islands.number] * demand, most_loaded, rows[:0], None)
        ratings = np.where(out, 0, branches.rating)
        export_limit = network.at_buses(ratings, branches.from_bus)
        export_limit += network.at_buses(ratings, branches.to_bus)
        # A bus cannot send out more than its branches carry, so shedding there helps only up to a point.
        usable = np.minimum(supply, demand + export_limit)
        deficit, shed = np.maximum(islands.total(demand - usable), 0), np.zeros_like(demand)
        short = np.flatnonzero(deficit.any(axis=1))
        max_shed = np.minimum(demand[short], demand[short] + export_limit[short] - usable[short])
        shed[short] = _proportional_shedding(deficit[short], demand[short], max_shed, islands[short])
        served = demand - shed
        output = np.clip(states.level[:, None] * self._base_dispatch, 0, usable)
        missing = islands.total(served - output)
        room = np.where(missing > 0, usable - output, output)
        output += room * ratio(missing, islands.total(room), 0)
        if network.size > MAX_BUSES:
            trials = TrialDispatch(supply, demand, output, shed, ratings, np.zeros(len(rows), bool))
            return Screened(shed, most_loaded, rows, trials)

        solver, failed = self.solver(out, islands), []
        for tries_left in reversed(range(_MAX_REDISPATCHES)):
            flow, balanced = self.flows(solver, out, islands, output - served[rows])
            most_loaded[rows] = (np.abs(flow) / branches.rating).round(9).argmax(axis=1)
            overloaded = (np.abs(flow) > branches.rating + ROUNDING_MW).any(axis=1) & balanced
            given_up = ~balanced | overloaded & (not tries_left)
            at = rows[given_up]
            trials = TrialDispatch(
                supply[at], demand[at], output[given_up], shed[at], flow[given_up], balanced[given_up]
            )
            failed.append((at, trials))
            if not (tries_left and overloaded.any()):
                break
            rows, out = rows[overloaded], out[overloaded]
            islands, solver = islands[overloaded], solver[overloaded]
            output = self._redispatched(solver, islands, flow[overloaded], output[overloaded], usable[rows])
        return Screened(
            shed,
            most_loaded,
            np.concatenate([at for at, _ in failed]),
            TrialDispatch.joined([part for _, part in failed]),
        )

    def _redispatched(
        self, solver: CompensatedSolver, islands: Islands, flow: Floats, output: Floats, usable: Floats
    ) -> Floats:
        """Output moved from the buses that load the worst branch most to those that relieve it most."""
        branches, each = self._network.branches, np.arange(len(flow))
        excess = np.abs(flow) - branches.rating
        worst = excess.argmax(axis=1)
        ptdf = solver.ptdf(branches, worst, islands.is_reference)
        sensitivity = np.sign(flow[each, worst, None]) * ptdf
        inside = islands.reference_bus == islands.reference_bus[each, branches.from_bus[worst], None]
        spare, running = np.maximum(usable - output, 0) * inside, np.maximum(output, 0) * inside
        best = np.where(spare > NEGLIGIBLE_MW, sensitivity, sensitivity.max(axis=1, keepdims=True)).min(
            axis=1
        )
        heaviest = np.where(running > NEGLIGIBLE_MW, sensitivity, best[:, None]).max(axis=1)
        side = ratio(2 * sensitivity - (best + heaviest)[:, None], (heaviest - best)[:, None], 0).clip(-1, 1)
        up, down = spare * np.maximum(-side, 0), running * np.maximum(side, 0)
        raised, lowered = up.sum(axis=1, keepdims=True), down.sum(axis=1, keepdims=True)
        move = ratio(up, raised, 0) - ratio(down, lowered, 0)
        wanted = excess[each, worst] + 0.01 * branches.rating[worst]
        amount = np.minimum(
            ratio(wanted, -(move * sensitivity).sum(axis=1), 0)[:, None], np.minimum(raised, lowered)
        )
        redispatched: Floats = output + amount * move
        return redispatched

    def solver(self, out: Flags, islands: Islands) -> CompensatedSolver:
        return self._bbus.solver(out, islands.is_reference)

    def flows(
        self, solver: CompensatedSolver, out: Flags, islands: Islands, injection: Floats
    ) -> tuple[Floats, Flags]:
        """The MW on each branch, and whether they balance every bus, which rounding could spoil."""
        network, branches = self._network, self._network.branches
        susceptance = ~out * branches.susceptance
        shifter_flow = -BASE_MVA * branches.shift * susceptance
        rhs = injection - network.net_outflow(shifter_flow) if branches.shift.any() else injection
        angle = solver(rhs * ~islands.is_reference)
        flow = susceptance * (angle[:, branches.from_bus] - angle[:, branches.to_bus]) + shifter_flow
        return flow, np.abs(network.net_outflow(flow) - injection).max(axis=1) < NEGLIGIBLE_MW
