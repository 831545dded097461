"""What a result says about the network with nothing out."""

from typing import Any

import numpy as np

from confia.engine.batches import Executor
from confia.engine.composite.ac.loadflow import OperatingPoint, VoltageControls
from confia.engine.composite.ac.violations import Violations
from confia.engine.composite.evaluation import Cause
from confia.engine.composite.islands import find_islands
from confia.engine.composite.network import States
from confia.engine.composite.states.load_levels import Failures
from confia.engine.composite.states.worker import System, Worker, of_intact
from confia.locale import N_, Message, message
from confia.model.fields import Quantity
from confia.studies.composite import quantities as q
from confia.studies.composite.grid import Grid
from confia.studies.composite.tables import reason
from confia.studies.results import Result, ResultTable

_VOLTAGE = Quantity("voltage_pu", N_("Voltage"), N_("pu"), N_("Empty at a bus that no unit reaches."))
_ANGLE = Quantity(
    "angle_deg", N_("Angle"), N_("°"), N_("From the first bus of the island, in order of name.")
)
_OUTPUT = Quantity("output_mw", N_("Output"), N_("MW"), N_("What the units of the bus produce."))
_REACTIVE = Quantity("output_mvar", N_("Output"), N_("Mvar"), N_("What the units of the bus produce."))
_VIOLATION = Quantity("violation", N_("Violation"), "", N_("The limit that is crossed, if any."))
_FLOW = Quantity("flow_mw", N_("Flow"), N_("MW"), N_("What enters the branch at its from bus."))
_REACTIVE_FLOW = Quantity("flow_mvar", N_("Flow"), N_("Mvar"), N_("What enters the branch at its from bus."))
_LOADING = Quantity("loading_pct", N_("Loading"), "%", N_("The MVA at the busier end, over the rating."))


def intact_failure(grid: Grid, failures: Failures | None) -> list[Message]:
    """With a load curve, `describe_curve` reports it step by step."""
    if not failures or len(grid.network.curve.levels) > 1:
        return []
    return [
        message(
            "The base case, with nothing out, already fails: {reason}; "
            "{shed:.4g} MW shed. That dominates the indices, so check the data and the limits first.",
            reason=reason(grid, Cause(failures.cause[0]), failures.place[0]),
            shed=float(failures.peak_shed[0]),
        )
    ]


def describe_intact(grid: Grid, system: System, executor: Executor) -> Result:
    """The islands and, with AC flow, the base load flow and its violations."""
    result, network = Result(), grid.network
    if (count := int(find_islands(network, States.intact(network).branches_out).count[0])) > 1:
        result.notes.append(message("The network is in {count} islands; each balances itself.", count=count))
    if system.flow != "ac":
        return result
    point, found, uncorrected = of_intact(system, executor, Worker.base_flow)
    if not point.solved[0]:
        result.warnings.append(
            message("The load flow of the base case does not converge. Check the AC data.")
        )
        return result
    result.tables += [_voltages(grid, point, found), _flows(grid, found)]
    buses = int(np.count_nonzero(found.undervoltage + found.overvoltage + np.abs(found.reactive)))
    if (branches := int(np.count_nonzero(found.overload))) or buses:
        text = message(
            "The base case violates limits. Buses: {buses}; branches: {branches}. "
            "Its voltages and flows are among the tables.",
            buses=buses,
            branches=branches,
        )
        result.warnings.append(text)
        if not system.accept_base:
            result.notes.append(message("To count only what outages make worse, give --accept-base."))
    # Without a schedule the violations come from the order of merit, not from the user's data.
    corrections = result.notes if np.isnan(network.units.scheduled).all() else result.warnings
    if (cleared := (uncorrected.overload[0] > 0) & (found.overload[0] == 0)).any():
        text = message(
            "The base case was redispatched to clear overloads. Branches: {count}, such as {name}.",
            count=int(cleared.sum()),
            name=grid.branches[cleared.argmax()],
        )
        corrections.append(text)
    was_violated = uncorrected.undervoltage[0] + uncorrected.overvoltage[0] > 0
    if (cleared := was_violated & (found.undervoltage[0] + found.overvoltage[0] == 0)).any():
        text = message(
            "The base case was corrected to bring voltages within limits. Buses: {count}, such as {name}.",
            count=int(cleared.sum()),
            name=grid.buses[cleared.argmax()],
        )
        corrections.append(text)
    return result


def _voltages(grid: Grid, point: OperatingPoint, found: Violations) -> ResultTable:
    energised = np.where(VoltageControls(grid.network, point).energised[0], 1, np.nan)
    violated = [found.undervoltage[0] > 0, found.overvoltage[0] > 0, found.reactive[0] != 0]
    causes = np.select(violated, [Cause.LOW_VOLTAGE, Cause.HIGH_VOLTAGE, Cause.REACTIVE])
    regulated = np.isin(np.arange(grid.network.size), grid.network.units.bus)
    columns: dict[Quantity, Any] = {
        q.BUS: grid.buses,
        _VOLTAGE: point.magnitude[0] * energised,
        _ANGLE: np.degrees(point.angle[0]) * energised,
        _OUTPUT: point.supply[0],
        _REACTIVE: np.where(regulated, point.q_gen[0], 0),
        _VIOLATION: [q.CAUSES.get(cause) for cause in causes.tolist()],
    }
    return ResultTable.of("base_voltages", message("Voltages of the base case"), columns, prominent=False)


def _flows(grid: Grid, found: Violations) -> ResultTable:
    s_from, s_to, rating = found.s_from[0], found.s_to[0], grid.network.branches.rating
    loading = 100 * np.maximum(np.abs(s_from), np.abs(s_to)) / np.where(np.isfinite(rating), rating, np.nan)
    columns: dict[Quantity, Any] = {
        q.BRANCH: grid.branches,
        _FLOW: s_from.real,
        _REACTIVE_FLOW: s_from.imag,
        _LOADING: loading,
    }
    title = message("Flows of the base case")
    return ResultTable.of("base_flows", title, columns, prominent=False, rank_by=_LOADING.key)
