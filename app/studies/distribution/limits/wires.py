"""From conductors and feeder voltages to the limits of a load flow."""

import math
from itertools import repeat

import numpy as np

from confia.engine.arrays import NONE, Floats
from confia.engine.distribution.circuit import LineLimits, Loads
from confia.engine.distribution.topology.supply import Supply
from confia.engine.graphs.forest import nearest_marked
from confia.locale import message
from confia.model.problems import DataError
from confia.model.validation import CheckedCase
from confia.studies.distribution.options import LOOP_PROTECTION
from confia.studies.options import Options


def asks_for_flows(options: Options) -> bool:
    return bool(options.get("check_lines")) or options.get("min_voltage_pu") is not None


def feeder_kv(data: CheckedCase, supply: Supply) -> Floats:
    """By element: the kV of the nearest head above it that has one; else NaN."""
    rows, kv = data.rows_by("topology", "id"), np.full(data.count("topology"), np.nan)
    kv[[rows[head] for head in data.texts("feeders", "id")]] = data.numbers("feeders", "kv")
    parent = np.where(supply.is_normal, supply.parent, np.arange(len(kv)))
    return kv[nearest_marked(parent, ~np.isnan(kv))]


def line_limits(data: CheckedCase, supply: Supply, loads: Loads, options: Options) -> LineLimits:
    """A line without a conductor has no impedance and no limit."""
    if supply.has_loops and options["loop_protection"] == "ideal":
        raise LOOP_PROTECTION.error(
            message("Lines and voltages are checked with the circuit's own devices only.")
        )
    cells, rows = data.texts("lines", "conductor"), data.rows_by("topology", "id")
    line = np.array([rows[name] for name in data.texts("lines", "id")], dtype=np.intp)
    wire = np.fromiter(map(data.rows_by("conductors", "name").get, cells, repeat(NONE)), np.intp)
    kv, is_known = feeder_kv(data, supply)[line], (wire != NONE) & supply.is_normal[line]
    unknown = message("This conductor is not in the table of conductors. Add it there, or empty this cell.")
    problems = [
        data.problem("lines", row, "conductor", unknown)
        for row in np.flatnonzero(wire == NONE).tolist()
        if cells[row]
    ]
    if not problems and not is_known.any():
        text = message(
            "No line has a conductor, so none can be checked. Fill in this column, and the conductors."
        )
        problems = [data.problem("lines", None, "conductor", text)]
    if len(lacking := np.flatnonzero(is_known & np.isnan(kv))):
        text = message(
            "The voltage of line {name} is not known (such lines: {count}). List its feeder's head, with "
            "its kV.",
            name=data.texts("lines", "id")[lacking[0]],
            count=len(lacking),
        )
        problems.append(data.problem("feeders", None, "kv", text))
    if problems:
        raise DataError(problems)

    line, wire, kv, km = (
        line[is_known],
        wire[is_known],
        kv[is_known],
        data.numbers("lines", "length_km")[is_known],
    )
    r, x = (data.numbers("conductors", column, empty=0)[wire] for column in ("r_ohm_km", "x_ohm_km"))
    impedance, ampacity = np.zeros(len(supply.parent), complex), np.full(len(supply.parent), np.inf)
    impedance[line] = (r + 1j * x) * km / kv**2
    if options["check_lines"]:
        ampacity[line] = (
            data.numbers("conductors", "ampacity_a", empty=np.inf)[wire] * math.sqrt(3) * kv / 1000
        )
    power = (
        loads.mean_kw * options["load_scale"] / 1000 * (1 + 1j * math.tan(math.acos(options["power_factor"])))
    )
    return LineLimits(
        impedance, ampacity, power, options["min_voltage_pu"] or 0, options["source_voltage_pu"]
    )
