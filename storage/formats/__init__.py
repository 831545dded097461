"""Cases in files: tables as spreadsheets save them, the files of 1987, and other programs' networks."""

import gc
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from confia.locale import Message, message
from confia.model.fields import fold
from confia.model.kinds import KINDS
from confia.model.problems import DataError
from confia.model.tables import Row, TableSpec
from confia.storage.formats.cells.files import cannot_read, files_in, read_bytes
from confia.storage.formats.import_log import Imported, ImportLog, about, rows_read, some
from confia.storage.formats.logs import read_log
from confia.storage.formats.networks import program_1987, rts_gmlc
from confia.storage.formats.networks.options import JSON_SUFFIXES, LAYER_SUFFIXES, LAYOUT_OPTIONS
from confia.storage.formats.options import IMPORT_OPTIONS, options_for, settings, suffix_of
from confia.storage.formats.questions import NoNetwork
from confia.storage.formats.tables import file_names, reading
from confia.storage.formats.tables.writing import write_case
from confia.studies.options import Options

__all__ = ["IMPORT_OPTIONS", "Imported", "options_for", "read_case", "read_table", "write_case"]

_SECTIONS = {"sections", "segments", "secciones", "tramos", "trechos"}


@contextmanager
def _without_collection() -> Iterator[None]:
    """Rows hold no cycles, yet making many of them sets off the collector again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            # Makes the new objects old without visiting each of them.
            gc.freeze()
            gc.unfreeze()
        if was_on:
            gc.enable()


def _read_network(path: Path, options: Options, log: ImportLog) -> Imported:
    from confia.storage.formats.networks import utility

    return utility.read_network(path, options, log)


def _is_case(names: Iterable[str]) -> bool:
    """Whether files or sheets of these names hold a case. Beside sections, “buses” are their nodes."""
    listed = {name: name for name in names}
    kinds = [kind.key for kind in file_names.kinds_among(listed)]
    return bool(kinds) and (kinds != ["composite"] or _SECTIONS.isdisjoint(map(fold, listed)))


def _instead(error: DataError, path: Path, options: Options, log: ImportLog) -> Imported:
    """What cannot be read as a case may be a utility's network. If it is neither, both reasons are given."""
    try:
        return _read_network(path, options, log)
    except NoNetwork as no_network:
        no_network.problems[:0] = error.problems
        raise


def _read_folder(path: Path, options: Options, log: ImportLog, chosen: Path | None = None) -> Imported:
    files = files_in(path)
    suffixes = (*file_names.TEXT_SUFFIXES, *file_names.SPARE_SUFFIXES)
    is_case = _is_case(file_names.stems(files, suffixes).values())
    if not is_case and not chosen and program_1987.circuits_among(files):
        return program_1987.read_circuit(path, log)
    if not is_case and reading.folder_kinds(files):
        return _read_network(chosen or path, options, log)
    try:
        return reading.read_folder(path, options, log, chosen)
    except DataError as error:
        if is_case and (not chosen or any(file_names.table_named(k, chosen.stem) for k in KINDS.values())):
            raise
        others = {} if chosen else file_names.stems(files, (".dss", ".m", *file_names.WORKBOOK_SUFFIXES))
        text = message(
            "{path} holds no case as tables. Name the file to read: {names}.",
            path=str(path),
            names=some(file.name for file in others),
        )
        return _instead(DataError(text) if others else error, chosen or path, options, log)


def _read_workbook(path: Path, options: Options, log: ImportLog) -> Imported:
    from confia.storage.formats.cells.workbook_reader import Workbook

    if _is_case(titles := Workbook(read_bytes(path), path.name).titles):
        return reading.read_workbook(path, options, log)
    if not _SECTIONS.isdisjoint(map(fold, titles)):
        with suppress(NoNetwork):
            return _read_network(path, options, log)
    try:
        found = reading.read_workbook(path, options, ImportLog())
    except DataError as error:
        return _instead(error, path, options, log)
    # Told by their headings, sections with an id and a type pass for a topology that connects nothing.
    if found.case.kind == "distribution" and not any(found.case.cells("topology", "fed_by")):
        return _read_network(path, options, log)
    return found


def _read(path: Path, options: Options, log: ImportLog) -> Imported:
    suffix = suffix_of(path)
    if suffix == ".zip":
        from confia.storage.formats.networks.archive import unpacked

        with unpacked(path) as inside:
            return _read(inside, options, log)
    if suffix == ".dss":
        from confia.storage.formats.networks import opendss

        return opendss.read_circuit(path, options, log)
    if suffix == ".m":
        from confia.storage.formats.networks import matpower

        return matpower.read_network(path, options, log)
    if suffix in (*LAYER_SUFFIXES, *JSON_SUFFIXES) or any(options[option.key] for option in LAYOUT_OPTIONS):
        return _read_network(path, options, log)
    if source := rts_gmlc.source_folder(path):
        return rts_gmlc.read_system(path, source, options, log)
    if path.is_dir():
        return _read_folder(path, options, log)
    if suffix in file_names.WORKBOOK_SUFFIXES:
        return _read_workbook(path, options, log)
    if suffix in (*file_names.TEXT_SUFFIXES, ".txt"):
        return _read_folder(path.parent, options, log, path)
    if program_1987.table_of(path):
        return program_1987.read_circuit(path, log)
    reason = message(
        "This kind of file is not read. Give a folder of CSV files, a workbook, map layers, a zip of any of "
        "those, or a .dss, .m, .json, CYME or .TOP file."
    )
    raise DataError(about(path.name, reason))


def read_case(path: Path, options: Mapping[str, object] | None = None) -> Imported:
    """Raises DataError for files that cannot be read. Bad values stay in their cells, for the validator."""
    values, log = settings(options), ImportLog()
    try:
        path.stat()
    except OSError as error:
        raise cannot_read(path, error) from error
    with _without_collection():
        return _read(path, values, log)


def read_table(
    path: Path, spec: TableSpec, options: Mapping[str, object] | None = None
) -> tuple[list[Row], list[Message]]:
    """The rows of one file, and what was read, assumed and left out."""
    values, log = settings(options), ImportLog()
    held = program_1987.table_of(path)
    if held not in (None, spec.key):
        reason = message("A file of this name does not hold the table “{table}”.", table=Message(spec.label))
        raise DataError(about(path.name, reason))
    with _without_collection():
        if held:
            rows = program_1987.read_rows(path, spec, log)
        elif spec.key == "outage_log":
            rows = read_log(path, values, log)
        else:
            rows = reading.read_table_cells(path, spec, values, log).rows()
    log.stop_on_problems()
    return rows, [rows_read(spec, len(rows)), *log.summary]
