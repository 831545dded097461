"""From the cells of a log, in whatever layout, to the rows of the table `outage_log`."""

import re
from collections import Counter
from dataclasses import replace
from itertools import compress

from confia.locale import N_, Message, message
from confia.model.distribution.tables import OUTAGE_LOG
from confia.model.fields import Type, fold, number_text, to_number
from confia.model.problems import DataError
from confia.model.tables import Column, Row, TableSpec
from confia.storage.formats.cells.grid import Grid, tidy
from confia.storage.formats.import_log import ImportLog, about, some
from confia.storage.formats.logs.aneel import add_origins_and_reasons
from confia.storage.formats.logs.cells import is_absent, spelt_hours
from confia.storage.formats.logs.columns import Source, choose_columns, find_headings
from confia.storage.formats.logs.headings import words_of
from confia.storage.formats.logs.options import COMPANY, DURATION_UNIT, TIME_ZONE
from confia.storage.formats.logs.periods import Periods, join_days_and_clocks, zone_named
from confia.storage.formats.tables.data_rows import lay_out
from confia.storage.formats.values.columns import understand
from confia.storage.formats.values.raw_table import RawTable
from confia.storage.formats.values.units import factor
from confia.studies.options import Options

_DECLARED = {
    column.key: column
    for column in (
        *OUTAGE_LOG.columns,
        Column("duration", "duration", "h", required=False),
        Column("planned", "planned", type=Type.FLAG, required=False),
    )
}
_SCHEDULED = re.compile(r"\b(planned|scheduled|programad[ao]|maintenance|mantenimiento|manutencao)\b")
_FORCED = re.compile(r"\b(no|not|non|nao|un|lack|falta|emergen\w*|correc?tiv\w*)\b")


def _spec(keys: list[str]) -> TableSpec:
    columns = (_DECLARED.get(key) or Column(key, key, type=Type.TEXT, required=False) for key in keys)
    return replace(OUTAGE_LOG, columns=tuple(columns))


def _laid_out(grid: Grid, log: ImportLog) -> tuple[RawTable, dict[str, Source]]:
    """Under headings of our own, blank rows, totals and stray cells go as they do in any table."""
    headings, first, body_at = find_headings(grid)
    chosen = choose_columns(headings, grid, body_at, log)
    roles = {source.at: role for role, source in chosen.items()}
    keys = [roles.get(at, f"unused_{at}") for at in range(len(headings))]
    rows = [*grid.rows[: body_at - 1], keys, *grid.rows[body_at:]]
    rows[: body_at - 1] = [[]] * (body_at - 1)
    if titles := sum(any(map(tidy, row)) for row in grid.rows[:first]):
        log.note(about(grid.source, message("Rows above the headings left out: {count}.", count=titles)))
    table = lay_out(_spec(keys), replace(grid, rows=rows), log)
    table.spec = _spec(list(dict.fromkeys([*chosen, *OUTAGE_LOG.keys])))
    table.cells = {role: table.cells[role] for role in chosen}
    table.factors = {role: source.meaning.factor or 1 for role, source in chosen.items()}
    for role, cells in table.cells.items():
        is_name = table.spec.column(role).type is Type.TEXT and not role.endswith("_clock")
        absent = {cell for cell in set(cells) if len(cell) < 16 and is_absent(cell, is_name)}
        table.cells[role] = ["" if cell in absent else cell for cell in cells] if absent else cells
    return table, chosen


def _keep_company(table: RawTable, wanted: str | None, log: ImportLog) -> None:
    names = [tidy(cell) for cell in table.cells.get("company", ())]
    known = sorted(set(names))
    if wanted:
        kept = [fold(name) == fold(wanted) for name in names]
        if not any(kept):
            reason = message(
                "“{value}” is not in the log, which has: {names}.", value=wanted, names=some(known) or "-"
            )
            raise COMPANY.error(reason)
        table.row_numbers = list(compress(table.row_numbers, kept))
        table.cells = {role: list(compress(cells, kept)) for role, cells in table.cells.items()}
    elif len(known) > 1:
        text = message(
            "Several companies are taken as one system: {names}. Choose one with --company.",
            names=some(known),
        )
        log.warn(about(table.source, text))


def _spelt_durations(table: RawTable, source: Source, unit: str | None, log: ImportLog) -> list[float | None]:
    """Takes them out of their column, and leaves there the plain numbers that are needed."""
    size = source.meaning.factor or (factor(unit, "h") if unit else None)
    cells = table.cells["duration"]
    spelt = {cell: spelt_hours(cell, size) for cell in set(cells)}
    ends = table.cells["end"] if size is None else [""] * len(cells)
    plain = ["" if end or spelt[cell] is not None else cell for cell, end in zip(cells, ends, strict=True)]
    if size is None and any(plain):
        text = message(
            "The unit of “{heading}” is not given. Add --duration-unit min or h.", heading=source.heading
        )
        if not any(ends):
            raise DataError(about(table.source, text))
        log.warn(about(table.source, text))
        plain = [""] * len(plain)
    table.cells["duration"], table.factors["duration"] = plain, size or 1
    return [spelt[cell] for cell in cells]


def _settle_periods(
    table: RawTable, undated: list[bool], spelt: list[float | None], periods: Periods
) -> None:
    cells, empty = table.cells, [""] * len(undated)
    given = zip(
        *(cells.get(role, empty) for role in ("duration", "customers", "customer_hours")), strict=True
    )
    has_ends = any(cells["end"])
    for row, (duration, customers, customer_hours) in enumerate(given):
        hours = spelt[row]
        if hours is None and to_number(duration) >= 0:
            hours = float(duration)
        elif hours is None and not has_ends and to_number(customers) > 0 and to_number(customer_hours) >= 0:
            hours = float(customer_hours) / float(customers)
        start, end = periods.settle(cells["start"][row], cells["end"][row], undated[row], hours)
        cells["start"][row], cells["end"][row] = start, end or duration


def _cause_in(words: str) -> str:
    return "scheduled" if _SCHEDULED.search(fold(words)) and not _FORCED.search(fold(words)) else "forced"


def _settle_causes(table: RawTable, log: ImportLog) -> None:
    """A cause in the company's own words is kept as the reason, and tells whether it was scheduled."""
    cells, column, empty = table.cells, OUTAGE_LOG.column("cause"), [""] * len(table.row_numbers)
    if "planned" in cells and "cause" not in cells:
        cells["cause"] = [{"1": "scheduled", "0": "forced"}.get(cell, cell) for cell in cells["planned"]]
    written = cells.get("cause", cells.get("reason", empty))
    codes = {cell: column.clean(cell) for cell in set(written)}
    own = {cell: _cause_in(cell) for cell, code in sorted(codes.items()) if code and column.fault(code)}
    cells["cause"] = [own.get(cell, codes[cell]) for cell in written]
    pairs = zip(cells.get("reason", empty), written, strict=True)
    cells["reason"] = [reason or (cell if cell in own else "") for reason, cell in pairs]
    for cause, text in (
        ("forced", N_("Causes counted as forced: {names}.")),
        ("scheduled", N_("Causes counted as scheduled: {names}.")),
    ):
        if names := [cell for cell in own if own[cell] == cause]:
            log.warn(about(table.source, Message(text, {"names": some(names)})))


def _qualify(cells: dict[str, list[str]], role: str, owner: str) -> None:
    """Many substations have a feeder 01: a name that several owners use is led by its owner's."""
    if role in cells and owner in cells:
        pairs = list(zip(cells[owner], cells[role], strict=True))
        owners = Counter(name for whose, name in set(pairs) if whose and name)
        cells[role] = [f"{whose} {name}".strip() if owners[name] > 1 else name for whose, name in pairs]


def _counted(table: RawTable, rows: list[Row], log: ImportLog) -> list[Row]:
    """Of a log with a row for each customer, only their number is kept."""
    customers = table.cells["customer"]
    counts = Counter(
        row for row, _ in dict.fromkeys((row, customers[at] or at) for at, row in enumerate(rows))
    )
    text = message(
        "Each row is one customer. Only their number is kept, for each outage. Rows left: {count}.",
        count=len(counts),
    )
    # Figures may be counts under a careless heading.
    log.note(about(table.source, text), is_warning="".join(customers).isdigit())
    at = OUTAGE_LOG.position("customers")
    summed = {OUTAGE_LOG.position("kva"), OUTAGE_LOG.position("customer_hours")}

    def cell(position: int, text: str, count: int) -> str:
        if position in summed and to_number(text) >= 0:
            return number_text(float(text) * count)
        return str(count) if position == at else text

    return [tuple(cell(*pair, count) for pair in enumerate(row)) for row, count in counts.items()]


def log_rows(grid: Grid, options: Options, log: ImportLog) -> list[Row]:
    periods = Periods(zone_named(options.get(TIME_ZONE.key)))
    table, chosen = _laid_out(grid, log)
    _keep_company(table, options.get(COMPANY.key), log)
    count = len(table.row_numbers)
    said = {
        word for role in ("start", "start_clock") if role in chosen for word in words_of(chosen[role].heading)
    }
    zones = table.cells.pop("zone", ["UTC" if said & {"utc", "gmt"} else ""] * count)
    undated = join_days_and_clocks(table.cells, zones)
    spelt: list[float | None] = [None] * count
    if "duration" in chosen:
        spelt = _spelt_durations(table, chosen["duration"], options.get(DURATION_UNIT.key), log)
    understand([table], options, log)
    _settle_periods(table, undated, spelt, periods)
    periods.report(table.source, log)
    add_origins_and_reasons(table.cells)
    _settle_causes(table, log)
    _qualify(table.cells, "feeder", "substation")
    _qualify(table.cells, "district", "company")
    rows = replace(table, spec=OUTAGE_LOG).rows()
    return _counted(table, rows, log) if "customer" in chosen else rows
