"""Judges states by DC flow: most are settled in bulk by trying a dispatch, the rest by linear program.

A trial sheds only what its islands lack, shared by the rule of `shedding`. No dispatch can do better, so if
the trial overloads no branch it is the optimum.
"""

from functools import cached_property

import numpy as np

from confia.engine.composite.dispatch import Stack, starting_output
from confia.engine.composite.islands import Islands, find_islands
from confia.engine.composite.linear import MOST_BUSES, SusceptanceMatrix
from confia.engine.composite.network import BASE_MVA, NEGLIGIBLE_MW, Flags, Floats, Network, States
from confia.engine.composite.programs import Program, flows, injections
from confia.engine.composite.shedding import SheddingProgram
from confia.engine.composite.verdict import (
    Cause,
    Pulse,
    Severity,
    Verdict,
    overload_index,
    shortfall,
    supply_at_buses,
)

_ROUNDING_MW = 1e-8
# The roomy dispatch pays for each branch loaded beyond these shares of its rating, more at each.
_COMFORT = (0.5, 0.75, 0.9, 1.0)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)


def _even_shares(lack: Floats, demand: Floats, most: Floats, islands: Islands) -> Floats:
    """Each island's lack, in proportion to demand among the buses that have not reached their most."""
    full = np.zeros(demand.shape, bool)
    while True:
        share = _ratio(lack - islands.total(most * full), islands.total(demand * ~full))
        shed = np.where(full, most, share * demand)
        beyond = shed > most + _ROUNDING_MW
        if not beyond.any():
            return shed
        full |= beyond


class DcJudge:
    linearity = 1e-9

    def __init__(self, network: Network) -> None:
        self._network = network
        self._intact = intact = States.intact(network)
        self._whole = find_islands(network, intact.branches_out)
        self._program = SheddingProgram(network)
        supply, demand = supply_at_buses(network, intact)[0], intact.level * network.buses.demand
        rating = network.branches.rating
        self._program.solve(intact.branches_out[0], (-demand, supply - demand), demand, (-rating, rating))
        self._program.remember()

    @cached_property
    def _matrix(self) -> SusceptanceMatrix:
        network, susceptance = self._network, self._network.branches.susceptance
        ones, zeros = np.ones_like(susceptance), np.zeros(network.size)
        return SusceptanceMatrix(network, susceptance, ones, zeros, self._whole.is_first[0])

    @cached_property
    def _roomy(self) -> Floats:
        """Each bus's supply per unit of load level, in a dispatch that leaves room on the branches."""
        network, intact = self._network, self._intact
        supply, demand = supply_at_buses(network, intact)[0], intact.level * network.buses.demand
        buses, rating = np.arange(network.size), network.branches.rating
        columns = {"net": injections(buses, 0.0), "shed": injections(buses, 1e4)}
        bounds = {
            "net": (-demand, supply - demand),
            "shed": (0 * demand, demand),
            "flow": (-_COMFORT[0] * rating, _COMFORT[0] * rating),
        }
        for step, width in enumerate(np.diff(_COMFORT)):
            for sign in (1, -1):
                columns[f"{step}{sign:+}"] = flows(network, 4.0**step, sign)
                bounds[f"{step}{sign:+}"] = (np.zeros_like(rating), width * rating)
        program = Program(network, columns, incremental=False)
        if not program.solve(intact.branches_out[0], **bounds):
            return np.zeros(network.size)
        return _ratio(program.values()[program.span["net"]] + demand, intact.level + 0 * demand)

    def begin_batch(self) -> None:
        self._program.restart()

    def judge(self, states: States, pulse: Pulse) -> Verdict:
        network, rating = self._network, self._network.branches.rating
        islands = find_islands(network, states.branches_out)
        supply, demand = supply_at_buses(network, states), states.level[:, None] * network.buses.demand
        if network.size <= MOST_BUSES:
            shed, doubtful = self._try(states, islands, supply, demand)
        else:
            shed, doubtful = np.zeros_like(demand), np.ones(len(states), bool)
        cause, place = np.zeros(len(states), np.intp), np.full(len(states), -1)
        for row in np.flatnonzero(doubtful).tolist():
            pulse()
            net = (-demand[row], supply[row] - demand[row])
            if found := self._program.solve(states.branches_out[row], net, demand[row], (-rating, rating)):
                shed[row], place[row] = found.at_buses, found.bottleneck
            else:
                shed[row], cause[row] = demand[row], Cause.UNSOLVED
        total = shed.sum(axis=1)
        shed[total <= NEGLIGIBLE_MW] = 0
        failed = (total > NEGLIGIBLE_MW) & (cause == Cause.NONE)
        if failed.any():
            lacking, reason = shortfall(network, states[failed], islands[failed], self._whole)
            cause[failed] = np.where(total[failed] > lacking + NEGLIGIBLE_MW, Cause.OVERLOAD, reason)
        return Verdict(shed, shed > _ROUNDING_MW, cause, np.where(cause == Cause.OVERLOAD, place, -1))

    def _try(self, states: States, islands: Islands, supply: Floats, demand: Floats) -> tuple[Floats, Flags]:
        """The shedding of the trial dispatches, and the states in which none of them is feasible."""
        network, branches = self._network, self._network.branches
        ratings = np.where(states.branches_out, 0, branches.rating)
        outlet = network.at_buses(ratings, branches.start) + network.at_buses(ratings, branches.end)
        # A bus cannot send out more than its branches carry, so shedding there helps only up to a point.
        usable = np.minimum(supply, demand + outlet)
        lack = np.maximum(islands.total(demand - usable), 0)
        shed = _even_shares(lack, demand, np.minimum(demand, demand + outlet - usable), islands)
        served = demand - shed
        rows = np.arange(len(states))
        for wish in (usable, states.level[:, None] * self._roomy):
            parts, most, wanted = islands[rows], usable[rows], served[rows]
            output = np.clip(wish[rows], 0, most)
            missing = parts.total(wanted - output)
            room = np.where(missing > 0, most - output, output)
            output += room * _ratio(missing, parts.total(room))
            flow, trusted = self._flows(states.branches_out[rows], parts, output - wanted)
            rows = rows[~(trusted & (np.abs(flow) <= branches.rating + _ROUNDING_MW).all(axis=1))]
            if not len(rows):
                break
        return shed, np.isin(np.arange(len(states)), rows)

    def _flows(self, out: Flags, islands: Islands, injection: Floats) -> tuple[Floats, Flags]:
        """The MW on each branch, and whether they balance every bus, which rounding could spoil."""
        network, branches = self._network, self._network.branches

        def leaving(flow: Floats) -> Floats:
            return network.at_buses(flow, branches.start) - network.at_buses(flow, branches.end)

        closed = ~out * branches.susceptance
        shifted = -BASE_MVA * branches.shift * closed
        right = injection - leaving(shifted) if branches.shift.any() else injection
        angle = self._matrix.solver(out, islands.is_first)(right * ~islands.is_first)
        flow = closed * (angle[:, branches.start] - angle[:, branches.end]) + shifted
        return flow, np.abs(leaving(flow) - injection).max(axis=1) < NEGLIGIBLE_MW

    def severity(self, states: States) -> Severity:
        network = self._network
        islands = find_islands(network, states.branches_out)
        demand = states.level[:, None] * network.buses.demand
        stack = Stack(network, states, islands, starting_output(network, states), demand)
        supply, shed = stack.fill(islands.sums(demand))
        flow, _ = self._flows(states.branches_out, islands, supply + shed - demand)
        return Severity(
            overload_index(flow, network.branches.rating),
            np.zeros(len(states)),
            islands.count > self._whole.count,
            shed.sum(axis=1) > NEGLIGIBLE_MW,
        )
