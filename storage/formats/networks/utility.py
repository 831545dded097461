"""Finds which form a utility's network is in, and makes a case of it."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from confia.locale import message
from confia.model.problems import DataError
from confia.storage.formats.cells.csv_reader import read_delimited
from confia.storage.formats.cells.files import files_in, read_bytes, read_text
from confia.storage.formats.cells.grid import Grid
from confia.storage.formats.import_log import Imported, ImportLog, about
from confia.storage.formats.networks import bdgd, cyme, pandapower
from confia.storage.formats.networks.maps import layers
from confia.storage.formats.networks.neutral.builder import Builder
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.neutral.network import Network
from confia.storage.formats.networks.options import JSON_SUFFIXES, LAYER_SUFFIXES
from confia.storage.formats.networks.sections.importing import read_sheets
from confia.storage.formats.networks.sections.profile import Layout, layout_of
from confia.storage.formats.networks.sections.sheets import Sheet
from confia.storage.formats.networks.sections.tables import SECTIONS
from confia.storage.formats.tables.file_names import TEXT_SUFFIXES, WORKBOOK_SUFFIXES
from confia.storage.formats.tables.heading_row import heading_score
from confia.studies.options import Options


def _json(path: Path) -> dict[str, Any]:
    try:
        data = json.loads(read_text(path, ImportLog()))
    except (ValueError, RecursionError) as error:
        reason = message("It is not JSON, or it is cut short or damaged.")
        raise DataError(about(path.name, reason, getattr(error, "lineno", None))) from error
    return data if isinstance(data, dict) else {}


def _grid(path: Path, log: ImportLog) -> Grid:
    return read_delimited(read_text(path, log), path.name, partial(heading_score, SECTIONS))


def _layers(path: Path) -> dict[str, layers.LayerReader]:
    is_layered = layers.is_geodatabase(path) or path.suffix.lower() in LAYER_SUFFIXES
    return layers.layers_of(path) if is_layered else {}


def _sheets(path: Path, layout: Layout, is_beside: bool, is_one_of_several: bool) -> Iterator[Sheet]:
    suffix = path.suffix.lower()
    if suffix in (*TEXT_SUFFIXES, ".txt"):
        yield Sheet(path.stem, partial(_grid, path), layout, is_beside)
    elif suffix in WORKBOOK_SUFFIXES:
        from confia.storage.formats.cells.workbook_reader import Workbook

        book = Workbook(read_bytes(path), path.name)
        for title in book.titles:
            name = path.stem if is_one_of_several and len(book.titles) == 1 else title
            yield Sheet(name, partial(book.grid, title), layout, is_beside)
    elif suffix in JSON_SUFFIXES:
        for layer in layers.geojson_layers(path.stem, _json(path)):
            yield Sheet(layer.name, partial(lambda own, _: own, layer), layout, is_beside, is_layer=True)
    for name, read in _layers(path).items():
        yield Sheet(name, partial(lambda own, _: own(), read), layout, is_beside, is_layer=True)


def _files(path: Path) -> dict[Path, bool]:
    """Those that may hold tables, each with whether it merely lies beside the one that was named."""
    if layers.is_geodatabase(path):
        return {path: False}
    if path.is_dir():
        files = [*files_in(path), *filter(layers.is_geodatabase, sorted(path.iterdir()))]
        has_csv = any(file.suffix.lower() in TEXT_SUFFIXES for file in files)
        # A workbook is often what the CSV files were saved from, and a .txt is often a remark.
        return {
            file: file.suffix.lower() == ".txt"
            for file in files
            if not (has_csv and file.suffix.lower() in WORKBOOK_SUFFIXES)
        }
    suffix = path.suffix.lower()
    kin = (*TEXT_SUFFIXES, suffix) if suffix in (*TEXT_SUFFIXES, ".txt", ".shp", ".geojson") else ()
    return {path: False} | {
        file: True for file in files_in(path.parent) if file.suffix.lower() in kin and file.name != path.name
    }


def _fill(path: Path, findings: Findings, options: Options) -> None:
    if exports := cyme.exports_at(path):
        cyme.read_cyme(exports, not path.is_dir(), findings)
        return
    files = _files(path)
    own = [file for file, is_beside in files.items() if not is_beside]
    if len(own) == 1 and own[0].suffix.lower() == ".json" and pandapower.is_network(data := _json(own[0])):
        pandapower.read_pandapower(own[0].name, data, findings)
        return
    if bdgd.is_bdgd(found := {name: read for file in own for name, read in _layers(file).items()}):
        bdgd.read_bdgd(found, findings, options)
        return
    layout, sheets = layout_of(options), list[Sheet]()
    for file, is_beside in files.items():
        try:
            sheets += _sheets(file, layout, is_beside, len(files) > 1)
        except DataError:
            if not is_beside:
                raise
    read_sheets(path.name, sheets, layout, findings, options)


def read_network(path: Path, options: Options, log: ImportLog) -> Imported:
    name = path.resolve().name
    network = Network(name if path.is_dir() and not name.endswith(".gdb") else Path(name).stem)
    findings = Findings(network, log)
    _fill(path, findings, options)
    if not network.sources:
        raise DataError(about(name, message("The network names no source. Add one, and export it again.")))
    case = Builder(network, findings, options).case()
    findings.report()
    return log.finish(case)
