"""Evaluates states by AC load flow, in bulk, and corrects the few that violate a limit or lack generation.

The method's steps are `solved` (dispatch and load flow), `corrected` (correction and confirmation) and
`_evaluation`, which gives the shedding, state × bus, and names the cause of each failure.
"""

from dataclasses import replace

import numpy as np

from confia.engine.arrays import Floats
from confia.engine.batches import CancelCheck
from confia.engine.composite.ac.correction import CorrectiveOpf
from confia.engine.composite.ac.loadflow import LoadFlow, OperatingPoint, VoltageControls
from confia.engine.composite.ac.violations import violations, with_widened_limits, worst_violation
from confia.engine.composite.dispatch import base_points
from confia.engine.composite.evaluation import (
    Cause,
    Evaluation,
    PerformanceIndices,
    overload_index,
    shortfall,
    supply_at_buses,
)
from confia.engine.composite.network import BASE_MVA, NEGLIGIBLE_MW, Network, States

# A correction of the intact network keeps this far from the ratings, and from the voltage limits of the buses
# without units, so that the slightest change does not call for another.
_BASE_LOADING, _BASE_VOLTAGE_ROOM = 0.98, 0.002
# A load flow that takes more passes than this is left to the correction.
_FIRST_PASSES = 10
# In pu: how well a correction balances the equations; and a second, if the load flow does not confirm it.
_MISMATCHES = (1e-4, 3e-6)
# The load flow that confirms a correction may lack this much by rounding.
_ROUNDING_MW = 0.02


class AcEvaluator:
    linearity_tolerance, light_load_matters = 0.01, True

    def __init__(
        self,
        network: Network,
        check_cancel: CancelCheck,
        accept_base: bool = False,
        free_voltages: bool = False,
    ) -> None:
        """If `free_voltages`, corrections may move set points and switch shunts."""
        self._network, self._check_cancel = network, check_cancel
        self.flow = LoadFlow(network)
        self._opf = CorrectiveOpf(network, self.flow, free_voltages, check_cancel)
        # The intact solution from which every state starts, and its dispatch if that had to be corrected.
        self._secure_dispatch: Floats | None = None
        self.base = self.flow.flat_start(States.intact(network), base_points(network, States.intact(network)))
        self.flow.solve(self.base, check_cancel)
        # What the intact network violates until it is corrected, and the limits that it cannot keep.
        self.uncorrected_violations = violations(network, self.flow, self.base)
        self._infeasible = np.zeros_like(self.uncorrected_violations.violated)
        if self.base.solved[0]:
            if self.uncorrected_violations.violated.any():
                self._secure()
            self.flow.invert_b_double_prime(self.base)
            if accept_base:
                self._network = with_widened_limits(network, violations(network, self.flow, self.base))
                self._infeasible[:] = False

    def _secure(self) -> None:
        """Corrects the intact network, if that sheds nothing."""
        network, buses, base = self._network, self._network.buses, self.base
        room = _BASE_VOLTAGE_ROOM * ~VoltageControls(network, base).regulated[0]
        tightened = replace(
            network,
            buses=replace(buses, vmin=buses.vmin + room, vmax=buses.vmax - room),
            branches=replace(network.branches, rating=_BASE_LOADING * network.branches.rating),
        )
        for limits in (network, tightened):
            point = base[np.zeros(1, np.intp)]
            self._opf.correct(point, relaxed := self._infeasible.copy(), limits, _MISMATCHES[-1])
            self.flow.solve(point, self._check_cancel)
            if limits is network and point.solved[0]:
                self._infeasible = relaxed
            cut = (point.served < 1) & (buses.load != 0) & VoltageControls(network, point).energised
            if not point.solved[0] or cut.any() or (relaxed != self._infeasible).any():
                break
            self.base, self._secure_dispatch = point, point.base_point[0]
        self.flow.constrained_down = self.flow.output(self.base)[0] < self.flow.output(base)[0] - _ROUNDING_MW

    def _warm_start(self, states: States) -> OperatingPoint:
        point = self.flow.flat_start(states, base_points(self._network, states, self._secure_dispatch))
        if self.base.solved[0]:
            for name in ("magnitude", "angle", "at_q_limit", "set_point", "shunt_out"):
                getattr(point, name)[:] = getattr(self.base, name)
        return point

    def solved(self, states: States) -> OperatingPoint:
        """The load flow at the least-cost dispatch, before any correction for the outage."""
        point = self._warm_start(states)
        self.flow.solve(point, self._check_cancel, _FIRST_PASSES)
        return point

    def evaluate(self, states: States) -> Evaluation:
        return self._evaluation(*self.corrected(states))

    def corrected(self, states: States) -> tuple[OperatingPoint, Floats]:
        """The load flow of each state after its correction, and the shadow prices of its limits."""
        network, point = self._network, self.solved(states)
        if len(lost := np.flatnonzero(~point.solved)):
            fresh = self._warm_start(states[lost])
            self.flow.iterate(fresh, VoltageControls(network, fresh), 0)
            point[lost] = fresh
        violated, controls = violations(network, self.flow, point).violated, VoltageControls(network, point)
        relaxed = self._infeasible & (violated | ~point.solved[:, None])
        shadow_prices = np.zeros(violated.shape)
        set_too_low = controls.regulated & (controls.set_point < network.buses.vmin)
        sheds = (point.deficit > NEGLIGIBLE_MW) | relaxed[:, : network.size] & ~set_too_low
        needed = ~point.solved | (violated & ~relaxed).any(axis=1) | (sheds & controls.energised).any(axis=1)
        rows = np.flatnonzero(needed)
        for mismatch in _MISMATCHES:
            if not len(rows):
                break
            part, part_relaxed = point[rows], relaxed[rows]
            shadow_prices[rows] = self._opf.correct(part, part_relaxed, network, mismatch)
            self.flow.solve(part, self._check_cancel)
            kept = part.solved | (mismatch == _MISMATCHES[0])
            point[rows[kept]], relaxed[rows] = part[kept], part_relaxed
            rows = rows[
                part.solved & (violations(network, self.flow, part).violated & ~part_relaxed).any(axis=1)
            ]
        return point, shadow_prices

    def _evaluation(self, point: OperatingPoint, shadow_prices: Floats) -> Evaluation:
        network, branches, size = self._network, self._network.branches, self._network.size
        found, energised = violations(network, self.flow, point), VoltageControls(network, point).energised
        demand = point.states.level[:, None] * network.buses.demand
        deficit = point.deficit * (
            point.solved[:, None] & (point.islands.total(point.deficit) > _ROUNDING_MW)
        )
        shed = np.where(energised, demand * (1 - point.served) + deficit, demand)
        shed[shed.sum(axis=1) <= NEGLIGIBLE_MW] = 0
        ends = sum(network.at_buses(found.overload, buses) for buses in (branches.from_bus, branches.to_bus))
        excess = found.undervoltage + found.overvoltage + np.abs(found.reactive) + ends
        beyond = (excess > 0) & point.solved[:, None]
        bus_fails = (shed > 0) | beyond

        _, cause = shortfall(network, point.states, point.islands, self.flow.intact_islands)
        is_split = point.islands.count > self.flow.intact_islands.count
        cause[(demand * ~energised).any(axis=1) & is_split] = Cause.ISLANDING
        place = np.full(len(cause), -1)
        # Shedding while much capacity stands idle is the network's doing, and the dearest limit is named.
        # A generator bus at its highest voltage or its reactive limit is doing its best, and is named last.
        idle = (supply_at_buses(network, point.states) - point.supply) * (
            point.islands.total(shed * energised) > 0
        )
        rating = np.where(np.isfinite(branches.rating), branches.rating / BASE_MVA, 0)
        scale = np.concatenate([np.repeat([0.1, 1e-4, 1e-3], size), rating])
        left = np.hstack(
            [found.undervoltage, 1e-3 * found.overvoltage, 1e-9 * np.abs(found.reactive), found.overload]
        )
        limit_cost = shadow_prices * scale + 1e-9 * np.pad(
            energised / point.magnitude, ((0, 0), (0, len(scale) - size))
        )
        for rows, amounts in (
            (beyond.any(axis=1), left),
            ((idle.sum(axis=1) > 0.5 * shed.sum(axis=1)) & ~found.undervoltage.any(axis=1), limit_cost),
        ):
            cause[rows], place[rows] = worst_violation(network, amounts[rows])
        cause[~bus_fails.any(axis=1)] = Cause.NONE
        cause[~point.solved], place[~point.solved] = Cause.UNSOLVED, -1
        return Evaluation(shed, bus_fails, cause, place)

    def performance_indices(self, states: States) -> PerformanceIndices:
        """After one iteration from the intact solution."""
        network, point = self._network, self._warm_start(states)
        controls = VoltageControls(network, point)
        self.flow.iterate(point, controls, 1)
        found = violations(network, self.flow, point)
        q_limit = np.abs(np.where(found.reactive > 0, controls.qmax, controls.qmin))
        reactive = np.abs(found.reactive) / np.where(q_limit > 0, q_limit, BASE_MVA)
        voltage = found.undervoltage / network.buses.vmin + found.overvoltage / network.buses.vmax
        # The angles were found at the voltages from before the reactive half of the iteration. With the new
        # ones, an outage that lowers the voltages would seem to lower the flows too.
        before = self.base.magnitude if self.base.solved[0] else 1.0
        magnitude = np.where(controls.pv_buses(point), controls.set_point, before) * controls.energised
        s_from, s_to = self.flow.admittance.flows(magnitude * np.exp(1j * point.angle), states.branches_out)
        return PerformanceIndices(
            overload_index(np.maximum(np.abs(s_from.real), np.abs(s_to.real)), network.branches.rating),
            (voltage + reactive).sum(axis=1),
            point.islands.count > self.flow.intact_islands.count,
            point.deficit.sum(axis=1) > NEGLIGIBLE_MW,
        )
