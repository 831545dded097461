"""The limits that an AC solution violates, and by how much.

Flows and overloads are state × branch. Voltage and reactive violations are state × bus.
"""

from dataclasses import dataclass, replace

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.composite.ac.admittance import Phasors
from confia.engine.composite.ac.loadflow import LoadFlow, OperatingPoint, VoltageControls
from confia.engine.composite.evaluation import Cause
from confia.engine.composite.network import Network
from confia.engine.composite.state_rows import StateRows

# Limits count as violated beyond these margins: pu, a share of the rating, Mvar.
_VOLTAGE_MARGIN, _RATING_MARGIN, _REACTIVE_MARGIN = 1e-4, 1e-3, 0.1
# How much worse an accepted violation may get: pu, a share of the rating.
_VOLTAGE_ALLOWANCE, _RATING_ALLOWANCE = 0.02, 0.05


@dataclass
class Violations(StateRows):
    """How far each state is beyond its limits; 0 where it is within them."""

    s_from: Phasors  # the MVA that enter each branch at its from bus, and at its to bus
    s_to: Phasors
    overload: Floats  # a share of the rating
    undervoltage: Floats  # pu
    overvoltage: Floats
    reactive: Floats  # Mvar; positive above Q max, negative below Q min

    @property
    def violated(self) -> Flags:
        """State × limit: each bus's lowest voltage, its highest, its reactive range, each branch's rating."""
        return np.hstack([self.undervoltage, self.overvoltage, self.reactive, self.overload]).astype(bool)


def violations(network: Network, flow: LoadFlow, point: OperatingPoint) -> Violations:
    buses, branches, controls = network.buses, network.branches, VoltageControls(network, point)
    flows = flow.admittance.flows(point.voltage * controls.energised, point.states.branches_out)
    loading = np.maximum(np.abs(flows[0]), np.abs(flows[1])) / branches.rating
    reactive = point.q_gen - np.clip(point.q_gen, controls.qmin, controls.qmax)

    def beyond(excess: Floats, margin: float, where: Flags) -> Floats:
        return np.where(where, excess, 0) * (excess > margin)

    return Violations(
        *flows,
        beyond(loading - 1, _RATING_MARGIN, ~point.states.branches_out),
        beyond(buses.vmin - point.magnitude, _VOLTAGE_MARGIN, controls.energised),
        beyond(point.magnitude - buses.vmax, _VOLTAGE_MARGIN, controls.energised),
        beyond(np.abs(reactive), _REACTIVE_MARGIN, controls.pv_buses(point)) * np.sign(reactive),
    )


def with_widened_limits(network: Network, base: Violations) -> Network:
    """The network with each voltage limit and rating that its one state violates moved beyond that state."""

    def room(excess: Floats, allowance: float) -> Floats:
        return np.where(excess[0] > 0, excess[0] + allowance, 0)

    buses, branches = network.buses, network.branches
    vmin, vmax = (
        buses.vmin - room(base.undervoltage, _VOLTAGE_ALLOWANCE),
        buses.vmax + room(base.overvoltage, _VOLTAGE_ALLOWANCE),
    )
    rating = branches.rating * (1 + room(base.overload, _RATING_ALLOWANCE))
    return replace(
        network, buses=replace(buses, vmin=vmin, vmax=vmax), branches=replace(branches, rating=rating)
    )


def worst_violation(network: Network, amounts: Floats) -> tuple[Ints, Ints]:
    """The cause and the place, given a figure for each limit in the order of `Violations.violated`."""
    undervoltage, overvoltage, reactive, overload = np.split(amounts, network.size * np.arange(1, 4), axis=1)
    kinds = {
        Cause.OVERLOAD: overload,
        Cause.LOW_VOLTAGE: undervoltage,
        Cause.HIGH_VOLTAGE: overvoltage,
        Cause.REACTIVE: reactive,
    }
    kinds = {cause: part for cause, part in kinds.items() if part.shape[1]}
    kind = np.argmax([part.max(axis=1) for part in kinds.values()], axis=0)
    places = np.array([part.argmax(axis=1) for part in kinds.values()])
    return np.array(list(kinds))[kind], places[kind, np.arange(len(kind))]
