"""From raw columns to the rows of a case. What is not understood stays in its cell, for the validator."""

from collections.abc import Mapping, Sequence

from confia.locale import message
from confia.model.fields import Type, fold
from confia.model.tables import Column
from confia.storage.formats.cells.grid import DASHES, tidy, verbatim
from confia.storage.formats.import_log import ImportLog, about, some
from confia.storage.formats.values.dates import read_dates
from confia.storage.formats.values.ids import NameColumn, without_decimals
from confia.storage.formats.values.numbers import marks_in, report_units, settle_numbers, study_numbers
from confia.storage.formats.values.raw_table import RawTable
from confia.studies.options import Options

NAME_TYPES = (Type.TEXT, Type.ID, Type.IDS)


def _change(table: RawTable, key: str, changes: Mapping[str, str]) -> None:
    if any(map(str.__ne__, changes, changes.values())):
        cells = table.cells[key]
        table.cells[key] = list(map(changes.get, cells, cells))


def _code(column: Column, cell: str) -> str:
    if (kept := verbatim(cell.strip())) is not None:
        return kept
    text = tidy(cell)
    if text in DASHES and not column.required:
        return ""
    code = column.clean(without_decimals(text))
    return text if code and column.fault(code) else code


def _read_numbers(tables: Sequence[RawTable], chosen: str | None, log: ImportLog) -> None:
    studied = [(table, study_numbers(table)) for table in tables]
    for table, columns in studied:
        alike = (each for other, others in studied if other.delimiter == table.delimiter for each in others)
        settle_numbers(table, columns, marks_in(alike), chosen, log)
        report_units(table, columns, log)
        for each in columns:
            _change(table, each.column.key, each.changes)


def _read_names(tables: Sequence[RawTable], log: ImportLog) -> None:
    """The columns that give names come first, so that those that refer to them can be read in their light."""
    columns = [
        (table, column)
        for table in tables
        for column in table.spec.columns
        if column.type in NAME_TYPES and column.key in table.cells
    ]
    known: dict[tuple[str, str], NameColumn] = {}
    for table, column in sorted(columns, key=lambda pair: pair[1].refers is not None):
        target = (column.refers.table, column.refers.column) if column.refers else ("", "")
        targets = known.get(target)
        names = NameColumn(column, table.cells[column.key], targets, table.spec.unique == (column.key,))
        known[table.spec.key, column.key], table.cells[column.key] = names, names.cells
        # Without a table of areas, say, the first column that names any sets their spelling.
        if column.refers and not column.refers.must_exist and not (targets and targets.cells):
            known[target] = names
        if names.relinked:
            pairs = some(f"{written} → {read}" for written, read in sorted(names.relinked.items()))
            log.warn(
                about(table.source, message("Ids matched by their numeric value: {pairs}.", pairs=pairs))
            )
        if names.recased:
            pairs = some(f"{written} → {read}" for written, read in sorted(names.recased.items()))
            reason = message("Names matched in spite of their letter case: {pairs}.", pairs=pairs)
            log.warn(about(table.source, reason))


def _match_spread_names(table: RawTable, tables: Sequence[RawTable]) -> None:
    """Names that head columns take any letter case, as other headings do."""
    assert table.spec.spread
    key = table.spec.spread[0]
    elsewhere = {name for other in tables if other is not table for name in other.cells.get(key, ())}
    spelt: dict[str, list[str]] = {}
    for name in elsewhere:
        spelt.setdefault(fold(name), []).append(name)
    own = set(table.cells[key])
    alike = {name: spelt.get(fold(name), []) for name in own - elsewhere}
    _change(
        table,
        key,
        {name: found[0] for name, found in alike.items() if len(found) == 1 and found[0] not in own},
    )


def understand(tables: Sequence[RawTable], options: Options, log: ImportLog) -> None:
    """Changes the tables' cells, in place, into those that a case stores."""
    _read_numbers(tables, options["decimal_mark"], log)
    _read_names(tables, log)
    for table in tables:
        if table.is_spread:
            _match_spread_names(table, tables)
        for key, changes in read_dates(table, options["date_order"], log).items():
            _change(table, key, changes)
        for column in table.spec.columns:
            if column.type in (Type.CHOICE, Type.FLAG) and column.key in table.cells:
                codes = {cell: _code(column, cell) for cell in set(table.cells[column.key])}
                _change(table, column.key, codes)
