"""MATPOWER cases as composite networks."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from confia.locale import Message, message
from confia.model.case import Case
from confia.model.composite.tables import COMPOSITE, SMALLEST_REACTANCE
from confia.model.fields import number_text
from confia.model.problems import DataError
from confia.storage.formats.cells.files import check_line_count, read_text
from confia.storage.formats.import_log import Imported, ImportLog, about, some
from confia.storage.formats.networks.matpower.outages import Cells, add_outage_rates
from confia.storage.formats.networks.matpower.source import COLUMNS, Source
from confia.studies.options import Options

BASE_MVA = 100
COUPLER_X_PU = "0.0001"
_ISOLATED_BUS, _POLYNOMIAL_COST = 4, 2

Record = Mapping[str, float]


def _lacking(key: str, file: str) -> DataError:
    reason = message("It has no mpc.{key}: it is not a MATPOWER case, or it is cut short.", key=key)
    return DataError(about(file, reason))


def _records(source: Source, key: str, file: str) -> list[dict[str, float]]:
    matrix, names = source.matrix(key), COLUMNS[key].split()
    if matrix is None:
        raise _lacking(key, file)
    if len(matrix) and matrix.shape[1] < len(names):
        reason = message("mpc.{key} needs at least {count} columns.", key=key, count=len(names))
        raise DataError(about(file, reason))
    return [dict(zip(names, row, strict=False)) for row in matrix[:, : len(names)].tolist()]


@lru_cache(maxsize=4096)
def _text(value: float) -> str:
    """An infinite limit is no limit."""
    return "" if math.isinf(value) else number_text(value + 0.0)


def _cells(**values: float) -> Cells:
    return dict(zip(values, map(_text, values.values()), strict=True))


def _bus(row: Record) -> Cells:
    return _cells(
        bus=row["BUS_I"],
        load_mw=row["PD"],
        load_mvar=row["QD"],
        base_kv=row["BASE_KV"],
        vmin_pu=row["VMIN"],
        vmax_pu=row["VMAX"],
        shunt_mw=row["GS"],
        shunt_mvar=row["BS"],
        in_service=row["BUS_TYPE"] != _ISOLATED_BUS,
    )


def _cost(curve: Sequence[float], capacity: float) -> float:
    """The mean cost of a further MWh over the unit's range; infinite, for an empty cell, if there is none."""
    if len(curve) < 5 or not 0 < curve[3] < len(curve):
        return math.inf
    count, terms = int(curve[3]), curve[4:]
    if curve[0] == _POLYNOMIAL_COST:
        cost = 0.0
        for term in terms[: count - 1]:
            cost = cost * capacity + term
        return cost
    outputs, costs = terms[0 : 2 * count : 2], terms[1 : 2 * count : 2]
    return (costs[-1] - costs[0]) / (outputs[-1] - outputs[0]) if outputs[-1] > outputs[0] else math.inf


def _unit(number: int, row: Record, curve: Sequence[float]) -> Cells:
    capacity = row["PG"] if math.isinf(row["PMAX"]) else row["PMAX"]
    return {"name": f"G{number}"} | _cells(
        bus=row["GEN_BUS"],
        capacity_mw=capacity,
        cost_per_mwh=_cost(curve, capacity),
        qmin_mvar=row["QMIN"],
        qmax_mvar=row["QMAX"],
        voltage_pu=row["VG"],
        scheduled_mw=row["PG"],
        min_mw=row["PMIN"],
        in_service=row["GEN_STATUS"] > 0,
    )


def _branch(number: int, row: Record, base_mva: float) -> Cells:
    return {"name": f"L{number}"} | _cells(
        from_bus=row["F_BUS"],
        to_bus=row["T_BUS"],
        r_pu=row["BR_R"] * BASE_MVA / base_mva,
        x_pu=row["BR_X"] * BASE_MVA / base_mva,
        b_pu=row["BR_B"] * base_mva / BASE_MVA,
        rating_mva=row["RATE_A"],
        tap=row["TAP"] or 1,
        shift_deg=row["SHIFT"],
        in_service=row["BR_STATUS"] > 0,
    )


def _base_mva(source: Source, file: str, log: ImportLog) -> float:
    given = source.matrix("baseMVA")
    if given is None or given.size != 1 or not 0 < given.item() < math.inf:
        raise DataError(about(file, message("mpc.baseMVA is missing or not above 0. Give the base in MVA.")))
    base = float(given.item())
    if base != BASE_MVA:
        log.note(message("Impedances were converted from a base of {base:g} MVA to 100 MVA.", base=base))
    return base


def _mend_couplers(branches: Sequence[Cells], log: ImportLog) -> None:
    couplers = [row for row in branches if abs(float(row["x_pu"] or 1)) < SMALLEST_REACTANCE]
    for row in couplers:
        row["x_pu"] = COUPLER_X_PU
    if couplers:
        names = some(row["name"] for row in couplers)
        log.assume(
            message("Branches without reactance were given {x} pu: {names}.", x=COUPLER_X_PU, names=names)
        )


def _report_departures(source: Source, units: Sequence[Record], log: ImportLog) -> None:
    """Where the case says less than the file."""
    names = {f"G{number}": row for number, row in enumerate(units, 1) if row["GEN_STATUS"] > 0}
    if unbounded := [name for name, row in names.items() if math.isinf(row["PMAX"])]:
        log.assume(
            message(
                "Units without a maximum were given their scheduled output: {names}.", names=some(unbounded)
            )
        )
    if loads := [name for name, row in names.items() if row["PMIN"] < 0 and row["PMAX"] == 0]:
        log.assume(
            message("Dispatchable loads do not count as demand to be met: {names}.", names=some(loads))
        )
    if (links := source.matrix("dcline")) is not None and len(links):
        log.assume(message("DC lines left out: {count}.", count=len(links)))


def read_network(path: Path, options: Options, log: ImportLog) -> Imported:
    text = read_text(path, log)
    check_line_count(text, path.name)
    if not re.search(r"bus\s*=", text):
        raise _lacking("bus", path.name)
    source = Source(text, path.name)
    buses, units, branches = (_records(source, key, path.name) for key in ("bus", "gen", "branch"))
    source.report(log)
    base_mva = _base_mva(source, path.name, log)
    costs = source.matrix("gencost")
    curves = costs.tolist() if costs is not None and len(costs) >= len(units) else [[]] * len(units)
    if costs is not None and 0 < len(costs) < len(units):
        log.warn(message("mpc.gencost has fewer rows than there are units, and was left out."))
    tables = {
        "buses": list(map(_bus, buses)),
        "generators": [_unit(at + 1, row, curves[at]) for at, row in enumerate(units)],
        "branches": [_branch(at + 1, row, base_mva) for at, row in enumerate(branches)],
    }
    for key, rows in tables.items():
        if idle := [row.get("name") or row["bus"] for row in rows if row["in_service"] == "0"]:
            note = message(
                "{table}, kept but out of service: {count} ({names}).",
                table=Message(COMPOSITE.table(key).label),
                count=len(idle),
                names=some(idle),
            )
            log.note(note)
    if unlimited := sum(row["rating_mva"] in ("", "0") for row in tables["branches"]):
        log.note(message("Branches without a rating, which never overload: {count}.", count=unlimited))
    add_outage_rates(tables["generators"], tables["branches"], options, log)
    _mend_couplers(tables["branches"], log)
    _report_departures(source, units, log)
    cells = {key: [COMPOSITE.table(key).row(**row) for row in rows] for key, rows in tables.items()}
    return log.finish(Case(COMPOSITE, path.stem, cells))
