"""Cases in files."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from confia.locale import Message, message
from confia.model.case import Case
from confia.model.kinds import KINDS
from confia.model.problems import ConfiaError, DataError
from confia.model.tables import Row, TableSpec
from confia.storage.formats.options import IMPORT_OPTIONS, options_for
from confia.storage.formats.sheets import write_csv, write_workbook

__all__ = ["IMPORT_OPTIONS", "Imported", "options_for", "read_case", "read_table", "write_case"]


@dataclass
class Imported:
    case: Case
    # What was read, assumed and left out.
    summary: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)


def _read_csv(path: Path, spec: TableSpec) -> list[Row]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        records = list(csv.DictReader(file))
    if spec.spread and records and spec.spread[0] not in records[0]:
        name, value = spec.spread
        names = [key for key in records[0] if key not in spec.keys]
        records = [{**record, name: key, value: record[key]} for key in names for record in records]
    return [
        tuple(column.clean(record.get(column.key) or "") for column in spec.columns) for record in records
    ]


def read_case(path: Path, options: Mapping[str, object] | None = None) -> Imported:
    for kind in KINDS.values():
        if (path / f"{kind.marker}.csv").exists():
            files = {spec: path / f"{spec.key}.csv" for spec in kind.tables}
            rows = {spec.key: _read_csv(file, spec) for spec, file in files.items() if file.exists()}
            return Imported(Case(kind, path.resolve().name, rows))
    raise DataError(message("{path} holds no case.", path=str(path)))


def read_table(
    path: Path, spec: TableSpec, options: Mapping[str, object] | None = None
) -> tuple[list[Row], list[Message]]:
    return _read_csv(path, spec), []


def write_case(case: Case, path: Path, overwrite: bool = False) -> None:
    if path.exists() and not overwrite:
        raise ConfiaError(message("{path} already exists.", path=str(path)))
    tables = {spec.key: [spec.keys, *case.rows[spec.key]] for spec in case.schema.tables}
    if path.suffix.lower() == ".xlsx":
        write_workbook(path, tables)
        return
    path.mkdir(exist_ok=True)
    for key, rows in tables.items():
        write_csv(path / f"{key}.csv", rows)
