"""Rows in free format: values parted by spaces, or by tabs when pasted from a spreadsheet."""

import re

from confia.locale import _, message
from confia.model.fields import Type, fold
from confia.model.problems import DataError, Problem
from confia.model.tables import Column, Row, TableSpec

SKIP = "-"

_WORD = re.compile(r'(?:"[^"]*"|\S)+')
_TIME = re.compile(r"\d{1,2}:\d\d(:\d\d)?")


def words(line: str) -> list[str]:
    """Double quotes keep spaces inside a value, and a time of day stays with its date."""
    found: list[str] = []
    for word in _WORD.findall(line):
        if found and _TIME.fullmatch(word) and re.search(r"\d[-/]\d+$", found[-1]):
            found[-1] += " " + (word if word[2] == ":" else "0" + word)
        else:
            found.append(word)
    return found


def _unquoted(word: str) -> str:
    return word[1:-1] if len(word) > 1 and word[0] == word[-1] == '"' else "" if word == SKIP else word


def named_column(spec: TableSpec, word: str) -> str | None:
    """The column of a word such as FOR=0.02, by its key or its label in the language in use."""
    name, equals, _value = word.partition("=")
    if not equals:
        return None
    if name in spec.keys:
        return name
    found = [column.key for column in spec.columns if fold(name) in (column.key, fold(_(column.label)))]
    return found[0] if len(found) == 1 else None


def read_row(spec: TableSpec, line: str) -> Row:
    """The cleaned cells of a line. Only surplus values are refused here; the validator judges the rest."""
    return tuple(map(Column.clean, spec.columns, typed_cells(spec, line)))


def typed_cells(spec: TableSpec, line: str) -> Row:
    """The values of a line as they were written, each under its column."""
    named: dict[str, str] = {}
    values: list[str] = []
    if is_pasted := "\t" in line.strip():
        values = _in_column_order(spec, line.rstrip().split("\t"))
    else:
        for word in words(line):
            if key := named_column(spec, word):
                named[key] = _unquoted(word.partition("=")[2])
            else:
                values.append(_unquoted(word))
    if is_pasted:
        in_order = [column for column in spec.columns if column.key not in spec.keys_after_list]
    else:
        in_order = [column for column in spec.columns if not spec.is_typed_by_name(column)]
    open_columns = [column for column in in_order if column.key not in named]
    values = _with_list_joined(open_columns, values)
    if len(values) > len(open_columns):
        text = message(
            "Too many values: {count}, where a row takes at most {most}. Example: {example}",
            count=len(values),
            most=len(open_columns),
            example=spec.example,
        )
        raise DataError([Problem(text, spec)])
    cells = dict(zip((column.key for column in open_columns), values, strict=False)) | named
    return spec.row(**cells)


def _with_list_joined(columns: list[Column], values: list[str]) -> list[str]:
    """A list of ids takes whatever the columns before and after it leave."""
    for at, column in enumerate(columns):
        if column.type is Type.IDS and len(values) >= len(columns) - 1:
            end = len(values) - (len(columns) - at - 1)
            return [*values[:at], " ".join(values[at:end]), *values[end:]]
    return values


def _in_column_order(spec: TableSpec, cells: list[str]) -> list[str]:
    """Files put the type second, where a typed row has it last."""
    if spec.type_column is None:
        return cells
    codes = {choice.code for choice in spec.column(spec.type_column).choices}
    if cells[1].strip().upper() in codes and cells[-1].strip().upper() not in codes:
        return [cells[0], *cells[2:], cells[1]]
    return cells


def row_line(spec: TableSpec, row: Row) -> str:
    """The line that would be typed for a row."""
    typed, named = [], []
    for column, cell in zip(spec.columns, row, strict=True):
        if column.type is Type.IDS:
            word = cell or "0"
        else:
            word = f'"{cell}"' if " " in cell or cell == SKIP else cell or SKIP
        if not spec.is_typed_by_name(column):
            typed.append(word)
        elif cell:
            named.append(f"{column.key}={word}")
    while typed and typed[-1] == SKIP:
        typed.pop()
    return " ".join(typed + named)


def expected_columns(spec: TableSpec, typed: str) -> list[Column]:
    """The columns that the value being typed may belong to."""
    found = words(typed)
    current = found.pop() if found and not typed[-1].isspace() else ""
    if key := named_column(spec, current):
        return [spec.column(key)]
    named = {key for word in found if (key := named_column(spec, word))}
    columns = [c for c in spec.columns if c.key not in named and not spec.is_typed_by_name(c)]
    at = len(found) - len(named)
    for position, column in enumerate(columns):
        if column.type is Type.IDS and at >= position:
            return columns[position : position + 2]
    return columns[at : at + 1]
