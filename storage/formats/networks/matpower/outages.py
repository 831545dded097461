"""Outage rates for a MATPOWER case, which has none: from a side table, else from stated defaults."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from confia.engine.arrays import HOURS_PER_YEAR
from confia.locale import N_, Message, message
from confia.model.composite.tables import BRANCHES, GENERATORS
from confia.model.fields import number_text
from confia.model.problems import DataError
from confia.model.tables import TableSpec
from confia.model.validation import cell_fault
from confia.storage.formats.import_log import ImportLog, about, some
from confia.storage.formats.tables.reading import read_table_cells
from confia.storage.formats.values.raw_table import RawTable
from confia.studies.options import Options

Cells = dict[str, str]

OUTAGE_TABLE = TableSpec(
    key="outages",
    label=N_("File of outage rates"),
    help="",
    columns=tuple(
        replace(spec.column(key), required=False, refers=None)
        for spec, keys in (
            (GENERATORS, ("name", "bus", "mttf_h", "mttr_h")),
            (BRANCHES, ("from_bus", "to_bus", "failure_rate_per_yr", "repair_h")),
        )
        for key in keys
    ),
    spellings=("outage rates", "rates", "tasas", "salidas"),
)


def _place(row: Mapping[str, str]) -> tuple[str, ...]:
    """A unit's bus, or the two ends of a branch in either order."""
    return tuple(sorted((row["from_bus"], row["to_bus"]))) if row.get("to_bus") else (row["bus"],)


def _fault(row: Cells) -> Message | None:
    for column in OUTAGE_TABLE.columns:
        if fault := cell_fault(column, row[column.key]):
            return fault
    if bool(row["mttf_h"]) == bool(row["failure_rate_per_yr"]) or bool(row["mttr_h"]) == bool(
        row["repair_h"]
    ):
        return message("Give either mttf_h or failure_rate_per_yr, and either mttr_h or repair_h.")
    return None


def _apply(row: Cells, target: Cells) -> None:
    def inverse(text: str) -> str:
        return number_text(HOURS_PER_YEAR / float(text)) if float(text) else "0"

    repair = row["mttr_h"] or row["repair_h"]
    if "bus" in target:
        mttf = row["mttf_h"] or inverse(row["failure_rate_per_yr"])
        target |= {"mttf_h": mttf, "mttr_h": repair if float(mttf) else "0"}
    else:
        target |= {
            "failure_rate_per_yr": row["failure_rate_per_yr"] or inverse(row["mttf_h"]),
            "repair_h": repair,
        }


def _check_headings(table: RawTable) -> None:
    """Without these columns, every row would be wrong in the same way."""
    given = set(table.cells)
    has_place = given & {"name", "bus"} or given >= {"from_bus", "to_bus"}
    if not (has_place and given & {"mttf_h", "failure_rate_per_yr"} and given & {"mttr_h", "repair_h"}):
        reason = message(
            "The headings must give name, bus, or from_bus and to_bus; mttf_h or failure_rate_per_yr; "
            "and mttr_h or repair_h. Understood: {known}. Not understood: {unknown}.",
            known=", ".join(table.cells),
            unknown=some(table.unknown_headings, 12) or "-",
        )
        raise DataError(about(table.source, reason))


def _from_table(path: Path, components: list[Cells], options: Options, log: ImportLog) -> None:
    table = read_table_cells(path, OUTAGE_TABLE, options, log)
    log.stop_on_problems()
    _check_headings(table)
    targets: dict[object, list[Cells]] = {}
    for component in components:
        for key in (component["name"], _place(component)):
            targets.setdefault(key, []).append(component)
    rows = [OUTAGE_TABLE.by_column(row) for row in table.rows()]
    seen: set[object] = set()
    # A row that names one component comes last, and so wins over a row for its whole bus or corridor.
    for number, row in sorted(
        zip(table.row_numbers, rows, strict=True), key=lambda pair: bool(pair[1]["name"])
    ):
        key = row["name"].upper() or _place(row)
        shown = row["name"] or "–".join(_place(row))
        if key not in targets:
            fault: Message | None = message(
                "“{name}” is not in the case. Give a name such as G3 or L12 (the row in the .m file), "
                "a bus, or from_bus and to_bus.",
                name=shown,
            )
        elif key in seen:
            fault = message("“{name}” is listed twice. Keep one row, or tell them apart by name.", name=shown)
        else:
            fault = _fault(row)
        seen.add(key)
        if fault:
            log.fail(about(table.source, fault, number))
            continue
        for target in targets[key]:
            _apply(row, target)


def add_outage_rates(units: list[Cells], branches: list[Cells], options: Options, log: ImportLog) -> None:
    """Fills in the rows, and reports where the rates came from."""
    if not options["outage_table"]:
        log.assume(message("A MATPOWER case has no outage rates. Give the real ones with --outage-table."))
    else:
        path = Path(options["outage_table"]).expanduser()
        _from_table(path, units + branches, options, log)
        log.assume(message("Outage rates are from {file}.", file=path.name))
    # Condensers, which produce nothing, would only add states that do not differ.
    if bare := [unit for unit in units if "mttf_h" not in unit and float(unit["capacity_mw"] or 0) > 0]:
        mttf, mttr = options["unit_mttf_h"], options["unit_mttr_h"]
        for unit in bare:
            unit |= {"mttf_h": number_text(mttf), "mttr_h": number_text(mttr)}
        log.assume(
            message(
                "Units given default outage rates (MTTF {mttf:g} h, MTTR {mttr:g} h): {count}.",
                mttf=mttf,
                mttr=mttr,
                count=len(bare),
            )
        )
    if bare := [branch for branch in branches if "repair_h" not in branch]:
        rate, repair = options["branch_failure_rate"], options["branch_repair_h"]
        for branch in bare:
            branch |= {"failure_rate_per_yr": number_text(rate), "repair_h": number_text(repair)}
        log.assume(
            message(
                "Branches given default outage rates ({rate:g} a year, repair {repair:g} h): {count}.",
                rate=rate,
                repair=repair,
                count=len(bare),
            )
        )
