"""Cases and results as JSON. This is part of the stored format: add to it, and never change what exists."""

from dataclasses import asdict, replace
from typing import Any

from confia.locale import Message
from confia.model.case import Case, Kind
from confia.model.fields import Quantity
from confia.model.kinds import KINDS
from confia.model.tables import Row
from confia.storage.workspace.format_1 import with_declarations
from confia.studies.results import Chart, Comparison, Result, ResultTable, SystemArea, Term

Json = dict[str, Any]


def encode_rows(schema: Kind, tables: dict[str, list[Row]]) -> Json:
    return {key: {"columns": schema.table(key).keys, "rows": rows} for key, rows in tables.items()}


def decode_rows(schema: Kind, data: Json) -> dict[str, list[Row]]:
    """Goes by column key, so a column declared later reads as empty."""
    tables = {}
    for key, table in data.items():
        stored = {column: at for at, column in enumerate(table["columns"])}
        places = [stored.get(column) for column in schema.table(key).keys]
        tables[key] = [tuple("" if at is None else row[at] for at in places) for row in table["rows"]]
    return tables


def encode_case(case: Case) -> Json:
    notes = [note.encode() for note in case.notes]
    return {
        "kind": case.kind,
        "name": case.name,
        "notes": notes,
        "tables": encode_rows(case.schema, case.rows),
    }


def decode_case(data: Json) -> Case:
    schema = KINDS[data["kind"]]
    return Case(
        schema, data["name"], decode_rows(schema, data["tables"]), tuple(map(Message.decode, data["notes"]))
    )


def _encode_quantities(quantities: tuple[Quantity, ...]) -> list[list[str]]:
    return [[q.key, q.label, q.unit, q.help] for q in quantities]


def _encode_cells(cells: list[Any]) -> list[Any]:
    return [{"code": c.code, "words": c.words.encode()} if isinstance(c, Term) else c for c in cells]


def _decode_cells(cells: list[Any]) -> list[Any]:
    return [Term(c["code"], Message.decode(c["words"])) if isinstance(c, dict) else c for c in cells]


def _encode_table(table: ResultTable) -> Json:
    chart = table.chart
    return {
        "key": table.key,
        "title": table.title.encode(),
        "columns": _encode_quantities(table.columns),
        "data": {key: _encode_cells(cells) for key, cells in table.data.items()},
        "group": table.group,
        "prominent": table.prominent,
        "brief": table.brief,
        "whole": table.whole,
        "rank_by": table.rank_by,
        "totals": table.totals,
        "explained": table.explained,
        "parts_in": table.parts_in,
        "comparison": asdict(table.comparison),
        "chart": chart
        and {
            "x": chart.x,
            "ys": chart.ys,
            "style": chart.style,
            "log_y": chart.log_y,
            "marks": [(x, label.encode()) for x, label in chart.marks],
        },
    }


def _decode_table(data: Json) -> ResultTable:
    table = ResultTable(
        key=data["key"],
        title=Message.decode(data["title"]),
        columns=tuple(Quantity(*column) for column in data["columns"]),
        data={key: _decode_cells(cells) for key, cells in data["data"].items()},
        group=data["group"],
        prominent=data["prominent"],
        brief=data.get("brief"),
        whole=data["whole"],
        rank_by=data["rank_by"],
        totals=tuple(data["totals"]),
        explained=data["explained"],
        parts_in=data.get("parts_in"),
        comparison=Comparison(**data["comparison"]),
    )
    if chart := data["chart"]:
        marks = tuple((x, Message.decode(label)) for x, label in chart["marks"])
        return replace(
            table, chart=Chart(chart["x"], tuple(chart["ys"]), chart["style"], chart["log_y"], marks)
        )
    return table


def encode_result(result: Result) -> Json:
    return {
        "kind": result.kind,
        "analysis": result.analysis,
        "options": result.options,
        "indices": _encode_quantities(result.indices),
        "system": result.system,
        "standard_error": result.standard_error,
        "system_area": result.system_area and asdict(result.system_area),
        "tables": list(map(_encode_table, result.tables)),
        "lead": [sentence.encode() for sentence in result.lead],
        "notes": [note.encode() for note in result.notes],
        "warnings": [warning.encode() for warning in result.warnings],
        "extra": result.extra,
        "proposal": encode_rows(KINDS[result.kind], result.proposal),
    }


def decode_result(data: Json) -> Result:
    if "system_area" not in data:
        data = with_declarations(data)
    return Result(
        kind=data["kind"],
        analysis=data["analysis"],
        options=data["options"],
        indices=tuple(Quantity(*index) for index in data["indices"]),
        system=data["system"],
        standard_error=data["standard_error"],
        system_area=SystemArea(**data["system_area"]) if data["system_area"] else None,
        tables=list(map(_decode_table, data["tables"])),
        lead=list(map(Message.decode, data.get("lead", ()))),
        notes=list(map(Message.decode, data["notes"])),
        warnings=list(map(Message.decode, data["warnings"])),
        extra=data["extra"],
        proposal=decode_rows(KINDS[data["kind"]], data["proposal"]),
    )
