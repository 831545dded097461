"""Cases in files."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from confia.locale import Message, message
from confia.model.case import Case
from confia.model.kinds import KINDS
from confia.model.problems import DataError
from confia.model.tables import Row, TableSpec


@dataclass
class Imported:
    case: Case
    # What was read, assumed and left out.
    summary: list[Message] = field(default_factory=list)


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
