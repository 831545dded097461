"""Writes a case as a folder of CSV files or as a workbook, so that it reads back as the same case."""

import math
import os
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path

from confia.locale import Message, message
from confia.model.case import Case
from confia.model.fields import Type, fold, to_number
from confia.model.problems import ConfiaError, DataError
from confia.model.tables import Column, TableSpec
from confia.storage.atomic import replace_files, replacing
from confia.storage.formats.cells.files import files_in
from confia.storage.formats.cells.grid import VERBATIM, Grid
from confia.storage.formats.cells.number_formats import Numeral
from confia.storage.formats.cells.writers import put_csv, write_workbook
from confia.storage.formats.import_log import ImportLog
from confia.storage.formats.options import settings
from confia.storage.formats.tables import file_names
from confia.storage.formats.tables.case_notes import NOTES, note_rows
from confia.storage.formats.tables.data_rows import ends_in_totals, lay_out
from confia.storage.formats.tables.remarks import remarks_start
from confia.storage.formats.tables.stacked_headings import with_second_row
from confia.storage.formats.values.columns import NAME_TYPES, understand
from confia.storage.formats.values.raw_table import RawTable

Columns = dict[str, list[str]]
Sheet = list[Sequence[str]]


def _might_mislead(column: Column, cell: str) -> bool:
    """A bad number or date, such as 1.250,5, could be taken for a good one, or cast doubt on the others."""
    if column.is_numeric:
        return math.isnan(to_number(cell)) and any(map(str.isdigit, cell))
    return column.type in (Type.DATE, Type.MOMENT) and bool(cell and column.fault(cell))


def _mark(cells: list[str], doubtful: set[str]) -> list[str]:
    return [VERBATIM + cell if cell in doubtful else cell for cell in cells]


def _protected(case: Case) -> dict[str, Columns]:
    """The case's columns, with a mark on each cell that the reader would otherwise change."""
    specs = case.schema.tables
    true = {spec.key: {key: case.cells(spec.key, key) for key in spec.keys} for spec in specs}
    marked = {
        (spec.key, column.key): {
            cell for cell in set(true[spec.key][column.key]) if _might_mislead(column, cell)
        }
        for spec in specs
        for column in spec.columns
    }
    # A mark can change what the other cells are taken for, so read again until nothing more is needed.
    while True:
        written = {
            table: {key: _mark(cells, marked[table, key]) for key, cells in columns.items()}
            for table, columns in true.items()
        }
        read = [
            RawTable(spec, "", ",", range(len(case.rows[spec.key])), dict(written[spec.key]), {})
            for spec in specs
        ]
        understand(read, settings(None), ImportLog())
        # A reference is read by the names that it may refer to, so those are settled first.
        for is_reference in (False, True):
            before = sum(map(len, marked.values()))
            for table in read:
                for key, cells in table.cells.items():
                    if bool(table.spec.column(key).refers) == is_reference:
                        pairs = zip(true[table.spec.key][key], cells, strict=True)
                        marked[table.spec.key, key] |= {cell for cell, got in pairs if cell != got}
            if sum(map(len, marked.values())) > before:
                break
        else:
            return written


def _long(spec: TableSpec, columns: Columns) -> Sheet:
    # Lists of ids come last, where they can grow.
    keys = sorted(columns, key=lambda key: spec.column(key).type is Type.IDS)
    rows = list(zip(*(columns[key] for key in keys), strict=True))
    at = next(at for at, key in enumerate(keys) if spec.column(key).type not in NAME_TYPES)
    # Unmarked, these would not be taken for data: empty rows, and what looks like units, totals or remarks.
    skipped = {number for number, row in enumerate(rows) if not any(row)}
    if rows and with_second_row(spec, keys, rows[0]):
        skipped.add(0)
    placed = dict(enumerate(map(spec.column, keys)))
    if ends_in_totals(rows) or remarks_start(placed, rows, range(len(rows))) < len(rows):
        skipped.add(len(rows) - 1)
    for number in skipped:
        row = rows[number]
        rows[number] = (*row[:at], VERBATIM + row[at], *row[at + 1 :])
    return [keys, *rows]


def _wide(spec: TableSpec, columns: Columns, case: Case) -> Sheet | None:
    """A column of values for each name, if that reads back as the same rows."""
    if not spec.spread or not columns[spec.spread[0]]:
        return None
    key = spec.spread[0]
    names = {name for other in case.schema.tables if key in other.keys for name in case.cells(other.key, key)}
    # Headings have no letter case.
    if len(set(map(fold, names))) < len(names):
        return None
    shared = [key for key in columns if key not in spec.spread]
    rows_of: dict[str, list[int]] = {}
    for at, name in enumerate(columns[spec.spread[0]]):
        rows_of.setdefault(name, []).append(at)
    longest, values = max(rows_of.values(), key=len), columns[spec.spread[1]]
    if len(longest) * len(rows_of) > 2 * len(values) + 1000:
        return None
    rows = [[*shared, *rows_of]]
    for step, at in enumerate(longest):
        spread = (values[own[step]] if step < len(own) else "" for own in rows_of.values())
        rows.append([*(columns[key][at] for key in shared), *spread])
    try:
        is_same = lay_out(spec, Grid("", rows), ImportLog()).cells == columns
    except DataError:
        is_same = False
    return list(rows) if is_same else None


def _sheets(case: Case, numerals: bool) -> dict[str, Sheet]:
    sheets: dict[str, Sheet] = {}
    for key, columns in _protected(case).items():
        spec = case.schema.table(key)
        if spec.spread and not any(columns["time"]):
            # Beside a column for each name, an empty one would look like another name.
            del columns["time"]
        for column in spec.columns if numerals else ():
            if column.is_numeric or column.type is Type.FLAG:
                columns[column.key] = list(map(Numeral, columns[column.key]))
        sheets[key] = _wide(spec, columns, case) or _long(spec, columns)
    if case.notes:
        sheets[NOTES] = list(note_rows(case.notes))
    return sheets


def _stale(case: Case, files: Sequence[Path]) -> list[Path]:
    """The files that would be read as part of this case, or as another case in its way."""
    named = file_names.stems(files, file_names.TEXT_SUFFIXES)
    kinds = (case.schema, *file_names.kinds_among(named))
    return [
        file
        for file, stem in named.items()
        if stem == NOTES or any(file_names.table_named(kind, stem) for kind in kinds)
    ]


def _backup_of(file: Path) -> Path:
    names = (file.with_name(f"{file.name}.bak{number or ''}") for number in count())
    return next(name for name in names if not os.path.lexists(name))


def _write_files(path: Path, sheets: Mapping[str, Sheet]) -> None:
    for name, rows in sheets.items():
        put_csv(path / f"{name}.csv", rows)


def _write_folder(case: Case, path: Path) -> list[Message]:
    if path.exists() and not path.is_dir():
        raise ConfiaError(
            message("{path} is a file, and a folder is needed. Choose another name.", path=str(path))
        )
    files = files_in(path) if path.exists() else []
    # Empty tables are written for a blank template, and where a spare file would be read in their place.
    kept = {
        case.schema.marker,
        *file_names.tables_among(case.schema, file_names.stems(files, file_names.SPARE_SUFFIXES)),
    }
    if not case.rows[case.schema.marker]:
        kept |= {spec.key for spec in case.schema.tables if spec.basic}
    sheets = {name: rows for name, rows in _sheets(case, False).items() if len(rows) > 1 or name in kept}
    written = {f"{name}.csv" for name in sheets}
    renamed = {file: _backup_of(file) for file in _stale(case, files) if file.name not in written}
    if path.exists():
        with replace_files(path, renamed) as draft:
            _write_files(draft, sheets)
    else:
        with replacing(path) as draft:
            draft.mkdir()
            _write_files(draft, sheets)
    return [
        message("{old} is now {new}, so that it is not read with this case.", old=old.name, new=new.name)
        for old, new in renamed.items()
    ]


def write_case(case: Case, path: Path, overwrite: bool = False) -> list[Message]:
    """A workbook if the path ends in .xlsx, else a folder of CSV files. Returns what else it changed."""
    if os.path.lexists(path) and not overwrite:
        raise ConfiaError(
            message("{path} already exists. Choose another name, or overwrite it.", path=str(path))
        )
    if path.suffix.lower() != ".xlsx":
        return _write_folder(case, path)
    write_workbook(path, _sheets(case, True))
    return []
