"""From a grid to the columns of one table: empty rows, stray cells, totals, and values spread by name."""

import math
import re
from collections.abc import Sequence
from itertools import compress
from operator import itemgetter

from confia.locale import message
from confia.model.fields import Type, fold, to_number
from confia.model.problems import DataError, Problem
from confia.model.tables import MAX_ROWS, Column, TableSpec
from confia.storage.formats.cells.files import check_width, too_many_rows
from confia.storage.formats.cells.grid import VERBATIM, Grid, Shown, tidy
from confia.storage.formats.import_log import ImportLog, about, some
from confia.storage.formats.tables.heading_row import Header, find_header
from confia.storage.formats.tables.remarks import remarks_start
from confia.storage.formats.values.dates import bare_day
from confia.storage.formats.values.numbers import is_quantity
from confia.storage.formats.values.raw_table import RawTable
from confia.studies.presentation.fixed_width import shortened

_TOTAL = re.compile(r"(grand |gran |sub)?(total|totals|totales|sum|suma)( general)?:?")
_POINTED = re.compile(r"\d\.\d")


def _column(rows: Sequence[Sequence[str]], at: int) -> list[str]:
    try:
        return list(map(itemgetter(at), rows))
    except IndexError:
        return [row[at] if at < len(row) else "" for row in rows]


def _meant(column: Column, cells: list[str]) -> list[str]:
    """A name is what its cell shows. So is a number, unless the words beside it are no unit."""

    def meant(cell: Shown) -> str:
        if column.is_numeric:
            return cell.shown if not cell or is_quantity(column, cell.shown) else str(cell)
        return tidy(cell.shown) if cell and column.type in (Type.ID, Type.IDS, Type.TEXT) else str(cell)

    if Shown not in set(map(type, cells)):
        return cells
    return [meant(cell) if isinstance(cell, Shown) else cell for cell in cells]


def ends_in_totals(rows: Sequence[Sequence[str]]) -> bool:
    """The last row is labelled as a total, and one of its cells is the sum of those above."""
    if len(rows) < 3 or not any(_TOTAL.fullmatch(fold(cell)) for cell in rows[-1]):
        return False
    if any(cell.startswith(VERBATIM) for cell in rows[-1]):
        return False
    for at, cell in enumerate(rows[-1]):
        if cell:
            *parts, total = (to_number(tidy(text).replace(",", ".") or "0") for text in _column(rows, at))
            if total and math.isclose(sum(parts), total, rel_tol=1e-3):
                return True
    return False


def _split_at_a_decimal_comma(spec: TableSpec, header: Header, row: Sequence[str]) -> bool:
    """Whether 0,5 may have become two cells and pushed an empty one past the last heading."""
    starts = [at[0] for key, at in header.positions.items() if spec.column(key).type is Type.NUMBER]
    return not _POINTED.search(",".join(row)) and any(
        row[at].strip().isdigit() and row[at + 1].isdigit() for at in (*starts, *header.spread)
    )


def _overlong(spec: TableSpec, header: Header, rows: Sequence[Sequence[str]], delimiter: str) -> list[int]:
    """The rows of a text file whose cells cannot be told apart, for there are too many."""
    width = len(header.headings)
    taken = [at for positions in header.positions.values() for at in positions]
    last = max(*taken, *(at for at, heading in enumerate(header.headings) if heading), 0)
    longer = [at for at, row in enumerate(rows) if len(row) > last + 1]
    # A comma at the end of every line is harmless in a file that shows decimal points.
    harmless = delimiter != "," or (
        len({len(row) for row in rows}) == 1 and any(_POINTED.search(",".join(row)) for row in rows)
    )
    return [
        at
        for at in longer
        if "".join(rows[at][last + 1 if delimiter == "," else width :]).strip()
        or (not harmless and len(rows[at]) > width and _split_at_a_decimal_comma(spec, header, rows[at]))
    ]


def _check_widths(table: RawTable, header: Header, rows: Sequence[Sequence[str]], widest: int) -> None:
    last = len(header.headings) - 1
    for key, positions in header.positions.items():
        if table.spec.column(key).type is Type.IDS and last in positions:
            positions += range(last + 1, widest)
    if not table.delimiter or (widest <= last + 1 and header.headings[last]):
        return
    if table.delimiter == ",":
        reason = message(
            "The row has more cells than there are headings. A comma parts cells in this file: "
            "write 0.5 for 0,5, and put a text with commas in quotes."
        )
    else:
        reason = message("The row has more cells than there are headings. Remove them or add a heading.")
    if overlong := _overlong(table.spec, header, rows, table.delimiter):
        raise DataError(Problem(about(table.source, reason, table.row_numbers[at])) for at in overlong)


def _report_unused(
    table: RawTable,
    header: Header,
    rows: Sequence[Sequence[str]],
    widest: int,
    has_spare_columns: bool,
    log: ImportLog,
) -> None:
    source = table.source
    used = {*header.spread, *(at for positions in header.positions.values() for at in positions)}
    named = {at for at, heading in enumerate(header.headings) if heading}
    if unknown := sorted(named - used):
        table.unknown_headings = [header.headings[at] for at in unknown]
        headings = some(table.unknown_headings, 12)
        reason = message("Unknown columns left out: {headings}.", headings=headings)
        log.note(about(source, reason), is_warning=not has_spare_columns)
    if bare := set(range(widest)) - named - used:
        filled = {at for row in rows for at, cell in enumerate(row) if at in bare and cell.strip()}
        if filled:
            numbers = some(at + 1 for at in sorted(filled))
            log.warn(
                about(source, message("Columns without a heading left out: {numbers}.", numbers=numbers))
            )


def _gather(table: RawTable, header: Header, rows: Sequence[Sequence[str]]) -> None:
    """One row for each name and value. A name whose column ends early has fewer rows."""
    assert table.spec.spread
    name_key, value_key = table.spec.spread
    shared, numbers = table.cells, table.row_numbers
    table.cells = {key: [] for key in (*shared, name_key, value_key)}
    row_numbers: list[int] = []
    for at in header.spread:
        values = _column(rows, at)
        while values and not values[-1].strip():
            values.pop()
        for key, cells in shared.items():
            table.cells[key] += cells[: len(values)]
        table.cells[name_key] += [header.headings[at]] * len(values)
        table.cells[value_key] += values
        row_numbers += numbers[: len(values)]
    table.row_numbers = row_numbers


def lay_out(spec: TableSpec, grid: Grid, log: ImportLog, *, has_spare_columns: bool = False) -> RawTable:
    """With `has_spare_columns`, as in a company's own tables, an unknown heading draws no warning."""
    header = find_header(spec, grid, log)
    rows = grid.rows[header.body_at :]
    numbers: Sequence[int] = range(header.body_at + 1, len(grid.rows) + 1)
    if not (all(rows) and all(map(str.strip, map(itemgetter(0), rows)))):
        filled = list(map(str.strip, map("".join, rows)))
        rows, numbers = list(compress(rows, filled)), list(compress(numbers, filled))
    placed = {at: spec.column(key) for key, positions in header.positions.items() for at in positions}
    if spec.spread:
        placed |= dict.fromkeys(header.spread, spec.column(spec.spread[1]))
    if (end := remarks_start(placed, rows, numbers)) < len(rows):
        reason = message(
            "Rows under the table left out as remarks: {count} ({text}).",
            count=len(rows) - end,
            text=shortened(" ".join(filter(None, map(tidy, rows[end])))),
        )
        log.warn(about(grid.source, reason, numbers[end]))
        rows, numbers = rows[:end], numbers[:end]
    if ends_in_totals(rows):
        log.warn(about(grid.source, message("The row of totals was left out."), numbers[-1]))
        rows, numbers = rows[:-1], numbers[:-1]
    if len(rows) * max(len(header.spread), 1) > MAX_ROWS:
        raise too_many_rows(grid.source)
    table = RawTable(spec, grid.source, grid.delimiter, numbers, {}, header.factors, bool(header.spread))
    widest = max(map(len, rows), default=0)
    check_width(widest, grid.source)
    _check_widths(table, header, rows, widest)
    _report_unused(table, header, rows, widest, has_spare_columns, log)
    if grid.ends_abruptly and rows and len(rows[-1]) < min(map(len, [header.headings, *rows[:-1]])):
        log.warn(about(grid.source, message("The file ends inside a row: it may be cut short."), numbers[-1]))
    for key, positions in header.positions.items():
        if len(positions) == 1:
            table.cells[key] = _column(rows, positions[0])
        elif spec.column(key).type is Type.MOMENT:
            days, times = (_column(rows, at) for at in positions[:2])
            table.cells[key] = [f"{bare_day(day)} {time}" for day, time in zip(days, times, strict=True)]
        else:
            parts = (_meant(spec.column(key), _column(rows, at)) for at in positions)
            table.cells[key] = list(map(" ".join, zip(*parts, strict=True)))
    if header.spread:
        _gather(table, header, rows)
    if not grid.delimiter:
        table.cells = {key: _meant(spec.column(key), cells) for key, cells in table.cells.items()}
    return table
