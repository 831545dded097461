"""From conductors, ratings, regulators and feeder voltages to the limits of a load flow."""

import math
from collections.abc import Iterator
from itertools import repeat

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.circuit import LineLimits, Loads
from confia.engine.distribution.topology.supply import Supply
from confia.engine.graphs.forest import nearest_marked
from confia.locale import message
from confia.model.problems import DataError, Problem
from confia.model.validation import CheckedCase
from confia.studies.distribution.options import LOOP_PROTECTION
from confia.studies.options import Options


def asks_for_flows(options: Options) -> bool:
    return bool(options.get("check_lines")) or options.get("min_voltage_pu") is not None


def feeder_kv(data: CheckedCase, supply: Supply) -> Floats:
    """By element: the kV of the nearest head above it that has one; else NaN. A tie has that of an end."""
    rows, given = data.rows_by("topology", "id"), np.full(data.count("topology"), np.nan)
    given[[rows[head] for head in data.texts("feeders", "id")]] = data.numbers("feeders", "kv")
    parent = np.where(supply.is_normal, supply.parent, np.arange(len(given)))
    kv: Floats = given[nearest_marked(parent, ~np.isnan(given))]
    # Of two voltages, the lower gives the higher current.
    np.fmin.at(kv, supply.tie, kv[supply.touched])
    return kv


def line_limits(data: CheckedCase, supply: Supply, loads: Loads, options: Options) -> LineLimits:
    """A line without a conductor has no impedance and no limit."""
    if supply.has_loops and options["loop_protection"] == "ideal":
        raise LOOP_PROTECTION.error(
            message("Lines and voltages are checked with the circuit's own devices only.")
        )
    count, kv = len(supply.parent), feeder_kv(data, supply)
    line = data.rows_named("lines", "id")
    cells = data.texts("lines", "conductor")
    wire = np.fromiter(map(data.rows_by("conductors", "name").get, cells, repeat(NONE)), np.intp)
    has_wire = (wire != NONE) & supply.is_normal[line]
    amperes = _ratings(data, supply) if options["check_lines"] else np.full(count, np.inf)
    rated = np.flatnonzero(np.isfinite(amperes))

    problems = list(_unknown_conductors(data, wire))
    if not problems and not has_wire.any() and not len(rated):
        text = message(
            "No line has a conductor, so none can be checked. Fill in this column, and the conductors."
        )
        problems.append(data.problem("lines", None, "conductor", text))
    problems += _unknown_voltages(data, kv, line[has_wire], rated)
    if problems:
        raise DataError(problems)

    line, wire, km = line[has_wire], wire[has_wire], data.numbers("lines", "length_km")[has_wire]
    r, x = (data.numbers("conductors", column, empty=0)[wire] for column in ("r_ohm_km", "x_ohm_km"))
    impedance = np.zeros(count, complex)
    impedance[line] = (r + 1j * x) * km / kv[line] ** 2
    if options["check_lines"]:
        amperes[line] = data.numbers("conductors", "ampacity_a", empty=np.inf)[wire]
    regulates = np.full(count, np.nan)
    regulates[data.rows_named("overrides", "id")] = data.numbers("overrides", "regulates_pu")
    per_kw = 1 + 1j * math.tan(math.acos(options["power_factor"]))
    return LineLimits(
        impedance_pu=impedance,
        ampacity_pu=np.where(np.isfinite(amperes), amperes * math.sqrt(3) * kv / 1000, np.inf),
        regulates_pu=regulates,
        power_pu=loads.mean_kw * options["load_scale"] / 1000 * per_kw,
        min_voltage_pu=options["min_voltage_pu"] or 0,
        source_voltage_pu=options["source_voltage_pu"],
    )


def _ratings(data: CheckedCase, supply: Supply) -> Floats:
    """By element, in A; infinite if it has none. What lies within a transfer path is left out."""
    amperes = np.full(len(supply.parent), np.inf)
    amperes[data.rows_named("switches", "id")] = data.numbers("switches", "rating_a", empty=np.inf)
    return np.where(supply.is_in_service, amperes, np.inf)


def _unknown_conductors(data: CheckedCase, wire: Ints) -> Iterator[Problem]:
    text = message("This conductor is not in the table of conductors. Add it there, or empty this cell.")
    cells = data.texts("lines", "conductor")
    for row in np.flatnonzero(wire == NONE).tolist():
        if cells[row]:
            yield data.problem("lines", row, "conductor", text)


def _unknown_voltages(data: CheckedCase, kv: Floats, lines: Ints, devices: Ints) -> Iterator[Problem]:
    names = data.texts("topology", "id")
    if len(lacking := lines[np.isnan(kv[lines])]):
        text = message(
            "The voltage of line {name} is not known (such lines: {count}). List its feeder's head, with "
            "its kV.",
            name=names[lacking[0]],
            count=len(lacking),
        )
        yield data.problem("feeders", None, "kv", text)
    if len(lacking := devices[np.isnan(kv[devices])]):
        text = message(
            "The voltage of device {name} is not known, so its rated current cannot be checked (such "
            "devices: {count}). List its feeder's head, with its kV.",
            name=names[lacking[0]],
            count=len(lacking),
        )
        yield data.problem("feeders", None, "kv", text)
