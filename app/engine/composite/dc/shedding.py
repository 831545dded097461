"""The minimum load shedding of one state by DC flow, and the rule that shares it among the buses.

Of all the ways to shed the minimum, the rule takes the one whose largest share of any bus's load is smallest,
then likewise for the remaining buses. That choice is unique, so it depends on no ordering and no solver.

    columns    the shedding at each load bus | the rise of supply from the trial dispatch | its fall
    rows       the balance of each island | the flow of each monitored branch, by its PTDFs
"""

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.composite.dc.equations import load_dc_equations
from confia.engine.composite.dc.screening import ROUNDING_MW, TrialDispatch
from confia.engine.composite.linear_programs import LinearProgram
from confia.engine.composite.network import NEGLIGIBLE_MW, Network
from confia.engine.composite.susceptance import CompensatedSolver

_DUAL_NOISE = 1e-8
# Of the branches that a solution overloads, the worst this many become rows at a time.
_ROWS_AT_A_TIME = 12


class LoadSheddingProgram:
    """A branch is monitored only once a solution overloads it.

    Without a `solver` for the state's angles there are no PTDFs, and the rows are those of `equations`.
    """

    def __init__(
        self,
        program: LinearProgram,
        network: Network,
        trial: TrialDispatch,
        out: Flags,
        reference_bus: Ints,
        solver: CompensatedSolver | None,
    ) -> None:
        self._program, self._network, self._trial, self._solver = program, network, trial, solver
        self._load_buses, supply_buses = np.flatnonzero(trial.demand > 0), np.flatnonzero(trial.supply > 0)
        self._demand = trial.demand[self._load_buses]
        self._is_reference = reference_bus == np.arange(len(reference_bus))
        self._susceptance, rating = ~out * network.branches.susceptance, network.branches.rating
        self._bus = bus = np.concatenate([self._load_buses, supply_buses, supply_buses])
        self._sign = np.repeat([1.0, -1.0], [len(bus) - len(supply_buses), len(supply_buses)])
        cost = (np.arange(len(bus)) < len(self._load_buses)).astype(np.float64)
        upper = np.concatenate(
            [self._demand, (trial.supply - trial.output)[supply_buses], trial.output[supply_buses]]
        ).clip(0)
        self._monitored: Ints = np.zeros(0, np.intp)
        deficit = trial.demand - trial.output
        if solver is None:
            flows = [(np.zeros(len(out)), -rating, rating)]
            load_dc_equations(
                program, network, out, deficit, (bus, self._sign), (cost, 0 * cost, upper), flows
            )
        else:
            island = (np.cumsum(self._is_reference) - 1)[reference_bus]
            sums = np.bincount(island, deficit).astype(np.float64, copy=False)
            program.load(
                cost, 0 * cost, upper, sums, sums, (np.arange(len(bus) + 1), island[bus], self._sign)
            )

    def minimise(self) -> tuple[Floats, int] | None:
        """The MW at each bus, and the branch whose rating costs most, or −1. None if no flow is in bounds."""
        program, count, branches = self._program, len(self._load_buses), len(self._susceptance)
        if not self._solve():
            return None
        shed, at_buses = program.values()[:count].clip(0, self._demand), np.zeros(self._network.size)
        if shed.sum() <= NEGLIGIBLE_MW:
            return at_buses, -1
        duals, congestion = np.abs(program.reduced_costs()), np.zeros(branches)
        if self._solver is None:
            congestion = duals[len(self._bus) :][:branches] * (self._susceptance != 0)
        else:
            congestion[self._monitored] = np.abs(program.row_duals()[self._is_reference.sum() :])
        # A bus with a reduced cost sheds the same in every optimum.
        shed = self._shared_in_proportion(shed, duals[:count] < _DUAL_NOISE)
        at_buses[self._load_buses] = np.where(shed > NEGLIGIBLE_MW / count, shed, 0)
        return at_buses, int(congestion.round(6).argmax()) if congestion.max(initial=0) > _DUAL_NOISE else -1

    def _solve(self) -> bool:
        branches, bus, solver, trial = self._network.branches, self._bus, self._solver, self._trial
        while self._program.solve():
            if solver is None:
                return True
            change = (
                np.bincount(bus, self._sign * self._program.values()[: len(bus)], len(trial.shed))
                - trial.shed
            )
            angle = solver((change * ~self._is_reference)[None])[0]
            flow = trial.flow + self._susceptance * (angle[branches.from_bus] - angle[branches.to_bus])
            loading = (np.abs(flow) - ROUNDING_MW) / branches.rating
            loading[self._monitored] = 0
            if not len(worst := np.flatnonzero(loading > 1)):
                return True
            worst = worst[np.argsort(-loading[worst], kind="stable")[:_ROWS_AT_A_TIME]]
            ptdf = solver.ptdf(branches, worst, self._is_reference)
            flow_without_shedding, rating = trial.flow[worst] - ptdf @ trial.shed, branches.rating[worst]
            self._program.add_rows(
                ptdf[:, bus] * self._sign, -rating - flow_without_shedding, rating - flow_without_shedding
            )
            self._monitored = np.concatenate([self._monitored, worst])
        return False

    def _shared_in_proportion(self, shed: Floats, undecided: Flags) -> Floats:
        """Minimises the largest share of any undecided bus, settles those that it binds, and repeats."""
        program, demand, count = self._program, self._demand, len(shed)

        def is_even() -> bool:
            return undecided.sum() < 2 or bool(np.ptp((shed / demand)[undecided]) < 1e-9)

        if is_even():
            return shed
        program.add_rows(np.ones((1, count)), -np.inf, shed.sum())
        program.set_costs(np.zeros(count))
        caps = np.zeros(count, np.intp)
        caps[undecided] = program.add_minimax(np.flatnonzero(undecided), demand[undecided], demand.sum())
        while not is_even():
            program.bound_columns(np.where(undecided, 0, shed), np.where(undecided, demand, shed))
            if not self._solve():
                break
            shed = program.values()[:count].clip(0, demand)
            # A bus whose cap has a shadow price cannot shed less without another shedding a larger share.
            duals = np.abs(program.row_duals()[caps]) * undecided
            settled = undecided & (duals >= min(1e-6, duals.max()))
            undecided = undecided & ~settled
            program.free_rows(caps[settled])
        return shed
