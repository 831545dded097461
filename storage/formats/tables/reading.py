"""Reads a case, or one table, from CSV files or from a workbook."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from confia.locale import Message, message
from confia.model.case import Case, Kind
from confia.model.kinds import KINDS
from confia.model.problems import DataError
from confia.model.tables import Row, TableSpec
from confia.storage.formats.cells.csv_reader import HeadingScore, read_delimited
from confia.storage.formats.cells.files import decode, files_in, read_bytes
from confia.storage.formats.cells.grid import Grid
from confia.storage.formats.hourly import with_numbered_hours
from confia.storage.formats.import_log import Imported, ImportLog, about, some
from confia.storage.formats.tables import file_names
from confia.storage.formats.tables.case_notes import NOTES, NOTES_TABLE, notes_in
from confia.storage.formats.tables.data_rows import lay_out
from confia.storage.formats.tables.heading_row import best_row, find_header, heading_score
from confia.storage.formats.tables.spellings import is_named, is_nearly_named
from confia.storage.formats.values.columns import understand
from confia.storage.formats.values.raw_table import RawTable
from confia.studies.options import Options

if TYPE_CHECKING:
    from confia.storage.formats.cells.workbook_reader import Workbook


def _is_blank(grid: Grid) -> bool:
    return not any(cell.strip() for row in grid.rows for cell in row)


def _fit(spec: TableSpec, grid: Grid) -> int:
    """How many of the table's columns the sheet has; 0 if it cannot be read as that table."""
    try:
        lay_out(spec, Grid(grid.source, grid.rows[: best_row(spec, grid.rows)[1] + 1]), ImportLog())
    except DataError:
        return 0
    return best_row(spec, grid.rows)[0]


def _open_workbook(data: bytes, name: str) -> "Workbook":
    from confia.storage.formats.cells.workbook_reader import Workbook

    return Workbook(data, name)


def _sheet_for(spec: TableSpec, book: "Workbook", fits: Callable[[Grid], object], log: ImportLog) -> str:
    """The sheet of that name, or the only one, or the only one with the table's headings."""
    titles = [title for title in book.titles if is_named(spec, title)] or book.titles
    if len(titles) > 1:
        titles = [title for title in titles if fits(book.grid(title, ImportLog()))]
    if len(titles) != 1:
        reason = message("It is not clear which sheet to read. Name one of them {key}.", key=spec.key)
        raise DataError(about(book.name, reason))
    if len(book.titles) > 1:
        log.note(about(book.name, message("The sheet “{title}” was read.", title=titles[0])))
    return titles[0]


def find_grid(
    path: Path, spec: TableSpec, fits: Callable[[Grid], object], score: HeadingScore, log: ImportLog
) -> Grid:
    """`fits` chooses among the sheets of a workbook, and `score` tells the headings in a text file."""
    data = read_bytes(path)
    if file_names.is_workbook(path, data):
        book = _open_workbook(data, path.name)
        return book.grid(_sheet_for(spec, book, fits, log), log)
    return read_delimited(decode(data, path.name, log), path.name, score)


def _grid_in(path: Path, spec: TableSpec, log: ImportLog) -> Grid:
    return find_grid(path, spec, partial(_fit, spec), partial(heading_score, spec), log)


def read_table_cells(path: Path, spec: TableSpec, options: Options, log: ImportLog) -> RawTable:
    table = lay_out(spec, with_numbered_hours(spec, _grid_in(path, spec, log), options, log), log)
    understand([table], options, log)
    return table


def _is_such_a_table(
    spec: TableSpec, name: str, grid_of: Callable[[str, TableSpec], Grid], log: ImportLog
) -> bool:
    """Any file may be called “log”, and the case can do without it."""
    try:
        find_header(spec, grid_of(name, spec), ImportLog())
    except DataError as error:
        text = message(
            "Left out, as it cannot be read as the table “{table}”. {reason}",
            table=Message(spec.label),
            reason=error.problems[0].as_message(),
        )
        log.warn(text)
        return False
    return True


def _read_tables(
    kind: Kind,
    holders: Mapping[str, Sequence[str]],
    grid_of: Callable[[str, TableSpec], Grid],
    options: Options,
    log: ImportLog,
) -> dict[str, list[Row]]:
    """`holders` names, by table key, the files or sheets that claim to hold it."""
    tables: list[RawTable] = []
    logs: dict[str, list[Row]] = {}
    for spec in (spec for spec in kind.tables if spec.key in holders):
        names, read = holders[spec.key], cache(grid_of)
        if spec.key == "outage_log" and len(names) == 1:
            from confia.storage.formats.logs.rows import log_rows

            # A log that Confia wrote must read back exactly, bad cells too.
            with suppress(DataError):
                if (grid := read(names[0], spec)).rows[:1] != [list(spec.keys)]:
                    logs[spec.key] = log_rows(grid, options, log)
                    continue
        if spec.advisory:
            names = [name for name in names if _is_such_a_table(spec, name, read, log)]
        if len(names) > 1:
            log.fail(file_names.given_twice(spec, names))
        if len(names) != 1:
            continue
        with log.collecting():
            grid = read(names[0], spec)
            if not _is_blank(grid):
                tables.append(lay_out(spec, with_numbered_hours(spec, grid, options, log), log))
            elif spec.key == kind.marker:
                log.fail(
                    about(grid.source, message("It is empty. Save it again with its headings and rows."))
                )
            else:
                log.warn(about(grid.source, message("It is empty, so the table has no rows.")))
    understand(tables, options, log)
    return {table.spec.key: table.rows() for table in tables} | logs


def _report_left_out(
    kind: Kind, names: Sequence[str], holders: Mapping[str, Sequence[str]], log: ImportLog
) -> None:
    read = {name for group in holders.values() for name in group}
    others = [name for name in names if name not in read and not name.startswith(NOTES)]
    # A README.txt or a licence is no data, and would be named in every result.
    if tables := [name for name in others if not name.lower().endswith(".txt")]:
        log.note(
            message("Left out, since they are not tables of this case: {names}.", names=some(tables, 12))
        )
    for name in others:
        for spec in kind.tables:
            if spec.key not in holders and is_nearly_named(spec, name.partition(".")[0]):
                reason = message(
                    "Left out. If it is the table “{table}”, name it {key}.",
                    table=Message(spec.label),
                    key=spec.key,
                )
                log.warn(about(name, reason))


def folder_kinds(files: Sequence[Path]) -> list[Kind]:
    by_text = file_names.kinds_among(file_names.stems(files, file_names.TEXT_SUFFIXES))
    return by_text or file_names.kinds_among(file_names.stems(files, file_names.SPARE_SUFFIXES))


def read_folder(path: Path, options: Options, log: ImportLog, chosen: Path | None = None) -> Imported:
    """`chosen` is the table file that the user named; it settles the kind, and wins over a rival."""
    files = files_in(path)
    kinds = folder_kinds(files)
    if chosen:
        if not any(file_names.table_named(kind, chosen.stem) for kind in KINDS.values()):
            reason = message(
                "The name is not that of a table. Name it like topology.csv, beside the others; or load it "
                "into one table of a case, with F in that table or with --table."
            )
            raise DataError(about(chosen.name, reason))
        kinds = [kind for kind in kinds if file_names.table_named(kind, chosen.stem)]
    kind = file_names.one_kind(kinds, path)
    spare, text = (
        file_names.stems(files, file_names.SPARE_SUFFIXES),
        file_names.stems(files, file_names.TEXT_SUFFIXES),
    )
    holders = {
        key: [file.name for file in group]
        for named in (spare, text, {chosen: chosen.stem} if chosen else {})
        for key, group in file_names.tables_among(kind, named).items()
    }
    rows = _read_tables(kind, holders, lambda name, spec: _grid_in(path / name, spec, log), options, log)
    _report_left_out(kind, [file.name for file in sorted((*text, *spare))], holders, log)
    notes: tuple[Message, ...] = ()
    if (notes_file := path / f"{NOTES}.csv") in files:
        with log.collecting():
            notes = notes_in(_grid_in(notes_file, NOTES_TABLE, log).rows)
    return log.finish(Case(kind, path.resolve().name, rows, notes))


def _by_headings(kind: Kind, grids: Mapping[str, Grid]) -> dict[str, list[str]]:
    """Sheets called Sheet1 or the like, each given to the table that it fits best."""
    found: dict[str, list[str]] = {}
    for title, grid in grids.items():
        fits = {spec.key: fit for spec in kind.tables if (fit := _fit(spec, grid)) > 1}
        best = [key for key, fit in fits.items() if fit == max(fits.values())]
        if len(best) == 1:
            found.setdefault(best[0], []).append(title)
    return found


def read_workbook(path: Path, options: Options, log: ImportLog) -> Imported:
    book = _open_workbook(read_bytes(path), path.name)
    titles = {title: title for title in book.titles}
    if kinds := file_names.kinds_among(titles):
        kind = file_names.one_kind(kinds, path)
        holders = file_names.tables_among(kind, titles)
    else:
        grids = {title: book.grid(title, ImportLog()) for title in titles}
        found = {
            key: _by_headings(kind, grids) | file_names.tables_among(kind, titles)
            for key, kind in KINDS.items()
        }
        kinds = [kind for key, kind in KINDS.items() if kind.marker in found[key]]
        kind = file_names.one_kind(kinds, path)
        holders = found[kind.key]
        pairs = some((f"{group[0]} → {key}" for key, group in holders.items()), 12)
        log.warn(about(path.name, message("Sheets were told by their headings: {pairs}.", pairs=pairs)))
    rows = _read_tables(kind, holders, lambda title, spec: book.grid(title, log), options, log)
    _report_left_out(kind, book.titles, holders, log)
    notes = notes_in(book.grid(NOTES, log).rows) if NOTES in titles else ()
    return log.finish(Case(kind, path.stem, rows, notes))
