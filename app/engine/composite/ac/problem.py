"""Operating points as optimal power flow problems, and back.

Each problem minimises cost·x, which is minus the load served, with lower ≤ x ≤ upper, no mismatch, and every
limit kept. Arrays have a row for each state, and the variables, mismatches and limits of `equations`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from confia.engine.arrays import Flags, Floats, Ints, ratio
from confia.engine.composite.ac.equations import PowerFlowEquations
from confia.engine.composite.ac.loadflow import OperatingPoint, VoltageControls
from confia.engine.composite.network import BASE_MVA, Network
from confia.engine.composite.state_rows import StateRows


@dataclass
class OpfProblem(StateRows):
    """Per unit. One state's row is a view, so solving it changes the batch."""

    level: Floats
    x: Floats
    lower: Floats
    upper: Floats
    cost: Floats
    balanced: Flags  # the equations of the energised buses
    closed: Flags  # the ends of the branches that carry power
    limits: Floats  # of `Linearisation.constrained`
    # The rest are of each generator bus.
    qmin: Floats
    qmax: Floats
    set_point: Floats  # NaN where the voltage is free, or no unit is in service
    at_q_limit: Ints  # +1 at Q max, −1 at Q min, 0 at the set point
    island: Ints  # −1 where no unit is in service


def _ranges(network: Network, point: OperatingPoint, output: Floats) -> tuple[Floats, Floats]:
    """Each unit's minimum and maximum MW. A pump may stop, but none is started."""
    return np.minimum(output, 0), network.units.capacity * ~point.states.units_out


def opf_problem(
    network: Network,
    equations: PowerFlowEquations,
    point: OperatingPoint,
    output: Floats,
    free_voltages: bool,
) -> OpfProblem:
    """`output` is that of each unit. If `free_voltages`, the set points do not bind."""
    buses, controls, level = network.buses, VoltageControls(network, point), point.states.level[:, None]
    pmin, pmax, present = (
        network.at_buses(mw, network.units.bus) for mw in (*_ranges(network, point, output), output)
    )
    infeed = ratio(point.supply - present, level * buses.infeed, 1)
    served = point.served - ratio(point.deficit, level * buses.demand, 0)
    x = np.hstack(
        [point.angle, point.magnitude, np.zeros((len(level), len(equations.bus) - 2 * network.size))]
    )
    lower, upper, cost = np.full_like(x, -np.inf), np.full_like(x, np.inf), np.zeros_like(x)
    x[:, equations.q_gen] = point.q_gen[:, equations.gen_buses] / BASE_MVA
    for values, mw in ((x, present), (lower, pmin), (upper, pmax)):
        values[:, equations.p_gen] = mw[:, equations.gen_buses] / BASE_MVA
    x[:, equations.served] = np.where(buses.load > 0, served, infeed)[:, equations.load_buses].clip(0, 1)
    x[:, equations.shunt_out] = (
        point.shunt_out[:, equations.shunt_buses] / buses.shunt_b[equations.shunt_buses]
    )
    lower[:, equations.served], upper[:, equations.served] = 0, 1
    lower[:, equations.shunt_out], upper[:, equations.shunt_out] = 0, 1
    cost[:, equations.served] = -level * buses.demand[equations.load_buses] / BASE_MVA
    is_fixed = ~controls.energised[:, equations.bus]
    is_fixed[:, equations.angle] |= point.islands.is_reference
    lower[is_fixed] = upper[is_fixed] = x[is_fixed]

    balanced, rating = np.tile(controls.energised, 2), network.branches.rating / BASE_MVA
    closed = np.tile(~point.states.branches_out & controls.energised[:, network.branches.from_bus], 2)
    limits = np.concatenate([-buses.vmin, buses.vmax, rating, rating])
    on = controls.regulated
    of_gen_buses: tuple[NDArray[Any], ...] = (
        np.where(on, controls.qmin / BASE_MVA, 0),
        np.where(on, controls.qmax / BASE_MVA, 0),
        np.where(on & (not free_voltages), controls.set_point, np.nan),
        point.at_q_limit * (on & ~controls.pv_buses(point) & (not free_voltages)),
        np.where(on, point.islands.reference_bus, -1),
    )
    limits = np.where(np.hstack([balanced, closed]), limits, np.inf)
    qmin, qmax, set_point, at_q_limit, island = (
        np.take(values, equations.gen_buses, axis=1) for values in of_gen_buses
    )
    return OpfProblem(
        level[:, 0],
        x,
        lower,
        upper,
        cost,
        balanced,
        closed,
        limits,
        qmin,
        qmax,
        set_point,
        at_q_limit,
        island,
    )


def apply_solution(
    network: Network,
    equations: PowerFlowEquations,
    point: OperatingPoint,
    output: Floats,
    solved: OpfProblem,
    free_voltages: bool,
) -> None:
    """Sets the point's controls, and its voltages as the start of a load flow."""
    x, bus = solved.x, network.units.bus
    point.angle, point.magnitude = x[:, equations.angle], x[:, equations.voltage]
    point.at_q_limit[:, equations.gen_buses] = solved.at_q_limit
    point.served[:, equations.load_buses] = np.where(
        x[:, equations.served] > 1 - 1e-6, 1, x[:, equations.served].clip(0)
    )
    point.shunt_out[:, equations.shunt_buses] = (
        x[:, equations.shunt_out] * network.buses.shunt_b[equations.shunt_buses]
    )
    if free_voltages:
        point.set_point[:, equations.gen_buses] = np.where(
            solved.island >= 0, point.magnitude[:, equations.gen_buses], np.nan
        )
    # The units of a bus share its change in proportion to their room for it.
    change = -network.at_buses(output, bus)
    change[:, equations.gen_buses] += BASE_MVA * x[:, equations.p_gen]
    room = np.abs(np.where(change[:, bus] < 0, *_ranges(network, point, output)) - output)
    point.base_point = output + room * ratio(change, network.at_buses(room, bus), 0)[:, bus]
