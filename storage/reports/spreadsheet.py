"""A study for a spreadsheet, with numbers at full precision."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from confia.locale import _
from confia.model.fields import Field, Quantity, to_number
from confia.storage.formats.cells.writers import Value, write_csv, write_workbook
from confia.storage.reports.switching_sheet import is_outage
from confia.studies.presentation.study_tables import all_tables, facts, title_of, total_row
from confia.studies.presentation.wording import show, visible
from confia.studies.results import ResultTable, Study, Term

Sheet = tuple[str, list[list[Value]]]


def _value(column: Quantity, cell: Any) -> Value:
    if isinstance(column, Field) and column.is_numeric and isinstance(cell, str):
        return cell if math.isnan(to_number(cell)) else to_number(cell)
    return show(cell) if isinstance(cell, Term | bool) else cell


def _rows(table: ResultTable) -> list[list[Value]]:
    rows = [*map(table.row, range(len(table))), *filter(None, [total_row(table)])]
    return [
        [column.heading for column in table.columns],
        *([*map(_value, table.columns, row)] for row in rows),
    ]


def _to_notify(study: Study) -> ResultTable | None:
    return study.result.shown_table("load_points") if is_outage(study) else None


def _sheets(study: Study, prefix: str = "") -> Iterator[Sheet]:
    about: list[list[Value]] = [[str(title_of(study))]]
    about += [[str(sentence)] for sentence in study.result.lead]
    about += [[label, value] for label, value in facts(study)]
    about += [[_("Warning"), str(warning)] for warning in study.result.warnings]
    about += [[_("Note"), str(note)] for note in study.result.notes]
    # An outage's workbook is handed to those who notify the customers, so it leaves out the circuit.
    first = _to_notify(study)
    if first is not None:
        yield prefix + str(first.title), _rows(first)
    yield prefix + _("Study"), about
    for table in all_tables(replace(study, case=None) if is_outage(study) else study):
        if table is first:
            continue
        yield prefix + str(table.title), _rows(table)
    for number, part in enumerate(study.parts):
        yield from _sheets(part, f"{chr(ord('A') + number)} · ")


def write_stacked(study: Study, path: Path) -> None:
    """One table after another, each under its title. For an outage, just the load points to notify."""
    if (points := _to_notify(study)) is not None:
        stacked = _rows(points)
    else:
        stacked = []
        for title, rows in _sheets(study):
            stacked += [[title], *rows, []]
    # A CSV file has no way to escape a control character, and is often printed to a terminal.
    write_csv(path, ([visible(cell) if isinstance(cell, str) else cell for cell in row] for row in stacked))


def write_sheets(study: Study, path: Path) -> None:
    sheets: dict[str, list[list[Value]]] = {}
    for title, rows in _sheets(study):
        sheets[f"{title} ({len(sheets)})" if title in sheets else title] = rows
    write_workbook(path, sheets)
