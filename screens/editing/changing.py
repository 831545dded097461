"""A typed value, or a pasted column, going into cells. Each is one step, and returns what to tell."""

import math
from collections.abc import Mapping, Sequence

from confia.locale import N_, Message, _, message
from confia.model.distribution.editing.elements import DETAILS, set_details
from confia.model.distribution.tables import SIZE_COLUMNS, TOPOLOGY
from confia.model.editing.editor import Editor
from confia.model.editing.steps import Step, label_of
from confia.model.editing.typed_rows import SKIP, row_line, words
from confia.model.fields import Type, first_few, number_text, to_number
from confia.model.problems import ConfiaError
from confia.model.tables import Column, TableSpec
from confia.screens.editing.sheet import DETAIL, Sheet
from confia.screens.editing.typed_elements import read_details
from confia.storage.formats.tables.pasted import read_values

_FACTOR = Column("factor", "", at_least=0, at_most=999)


class _Unchanged(Exception):
    """Takes the step back, so that a borrowed table stays borrowed."""


def read_factor(text: str) -> float:
    """Such as 1.1, *1.1 or 110%."""
    (cell,) = read_values(TOPOLOGY, _FACTOR, [text.removeprefix("*").strip()])
    if fault := _FACTOR.fault(cell):
        raise ConfiaError(fault)
    return float(cell)


def _cells(editor: Editor, spec: TableSpec, column: Column, rows: Sequence[int], text: str) -> dict[int, str]:
    stored = {row: spec.cell(editor.case.rows[spec.key][row], column.key) for row in rows}
    if (
        not column.is_numeric
        and text.startswith("*")
        and math.isfinite(to_number(text[1:].replace(",", ".")))
    ):
        label = Message(column.label)
        raise ConfiaError(
            message("“{column}” holds no numbers to multiply. Choose another column.", column=label)
        )
    if not (column.is_numeric and text.startswith("*")):
        if len(rows) == 1 and text == stored[rows[0]]:
            return {}
        return dict.fromkeys(rows, read_values(spec, column, ["" if text == SKIP else text])[0])
    factor = read_factor(text)
    values = {row: value * factor for row in rows if math.isfinite(value := to_number(stored[row]))}
    return {row: number_text(round(v, 0) if column.type is Type.INTEGER else v) for row, v in values.items()}


def change(sheet: Sheet, rows: Sequence[int], text: str) -> str:
    """In the cursor's column. A * before a number multiplies."""
    spec, column, given = sheet.spec, sheet.column, len(rows)
    if column.key == spec.type_column and spec is TOPOLOGY and given > 1:
        # A lateral turns to cable, and its fuses and loads stay what they are.
        table = DETAILS.get(column.clean(text))
        rows = [row for row in rows if DETAILS.get(spec.type_of(sheet.rows[row])) is table] or rows
    try:
        with sheet.opened.editing() as editor, editor.step() as step, sheet.opened.owning(spec):
            borrowed = len(step)
            if column is DETAIL:
                count = _change_details(editor, rows, text)
            else:
                cells = _cells(editor, spec, column, rows, text)
                before = [sheet.rows[row] for row in cells]
                editor.set_cells(spec, column, cells)
                count = sum(sheet.rows[row] != old for row, old in zip(cells, before, strict=True))
            if not count:
                raise _Unchanged
            _name(editor, step, borrowed, column, count, text)
    except _Unchanged:
        return _("No value changes.")
    remarks = _consequences(editor, step) if column.key == spec.type_column else []
    if len(rows) < given:
        remarks.append(_("Left as they are, being of another kind: {count}.", count=given - len(rows)))
    return " ".join([f"{step.label}.", *remarks]) if remarks else str(step.label)


def fill(sheet: Sheet, texts: Mapping[int, str]) -> str:
    with sheet.opened.owning(sheet.spec) as editor, editor.step() as step:
        if sheet.column is DETAIL:
            _fill_details(editor, texts)
        else:
            cells = read_values(sheet.spec, sheet.column, ["" if t == SKIP else t for t in texts.values()])
            editor.set_cells(sheet.spec, sheet.column, dict(zip(texts, cells, strict=True)))
        step.label = message(
            "{column}, cells pasted: {count}", column=Message(sheet.column.label), count=len(texts)
        )
    return ". ".join([str(step.label), *(_consequences(editor, step) if sheet.spec is TOPOLOGY else ())])


def _name(editor: Editor, step: Step, start: int, column: Column, count: int, text: str) -> None:
    """By the cells that were asked for, and not by what followed from them."""
    if count > 1:
        label = Message(column.label)
        step.label = message("{column} → {value}. Rows: {count}", column=label, value=text[:40], count=count)
    else:
        step.label = label_of(editor.case.schema, step[start : start + 1])


def _change_details(editor: Editor, rows: Sequence[int], text: str) -> int:
    elements = [editor.case.rows["topology"][row] for row in rows]
    types = {TOPOLOGY.id_of(row): code for row in elements if (code := TOPOLOGY.type_of(row)) in DETAILS}
    if len({DETAILS[type_].key for type_ in types.values()}) > 1:
        raise ConfiaError(message("These rows are of several kinds. Narrow them with W, as in: W 3=la"))
    type_, version = next(iter(types.values()), TOPOLOGY.type_of(elements[0])), editor.version
    details = read_details(type_, words(text) or [SKIP])
    if details and not text.startswith("*"):
        set_details(editor, types, details)
    else:
        spec = DETAILS[type_]
        size, positions = SIZE_COLUMNS[spec.key], editor.naming(spec, spec.id_column, types.keys())
        editor.set_cells(spec, size, _cells(editor, spec, size, positions, text))
    return len(types) if editor.version != version else 0


def _fill_details(editor: Editor, texts: Mapping[int, str]) -> None:
    by_table: dict[str, dict[str, str]] = {}
    for row, text in texts.items():
        element = editor.case.rows["topology"][row]
        name, type_ = TOPOLOGY.id_of(element), TOPOLOGY.type_of(element)
        details = read_details(type_, [text])
        spec = DETAILS[type_]
        if (name,) not in editor.lookup(spec.key, "id"):
            set_details(editor, {name: type_}, details)
        by_table.setdefault(spec.key, {})[name] = details.get(SIZE_COLUMNS[spec.key].key, "")
    for key, cells in by_table.items():
        spec = editor.case.schema.table(key)
        rows, positions = editor.case.rows[spec.key], editor.naming(spec, spec.id_column, cells.keys())
        editor.set_cells(spec, SIZE_COLUMNS[key], {at: cells[spec.id_of(rows[at])] for at in positions})


def _consequences(editor: Editor, step: Step) -> list[str]:
    """What new types did to the other tables."""
    schema, rows_by_note = editor.case.schema, dict[tuple[str, TableSpec], list[str]]()
    for table, _position, before, after in step:
        spec = schema.table(table)
        if before and not after:
            rows_by_note.setdefault((N_("Dropped from {table}: {rows}."), spec), []).append(
                row_line(spec, before)
            )
        elif after and not before:
            rows_by_note.setdefault((N_("To be filled in {table}: {rows}."), spec), []).append(
                spec.id_of(after)
            )
    remarks = [
        _(text, table=_(spec.label), rows=first_few(rows, 3)) for (text, spec), rows in rows_by_note.items()
    ]
    retyped = {
        TOPOLOGY.id_of(after)
        for table, _position, before, after in step
        if table == "topology" and before and after and TOPOLOGY.type_of(before) != TOPOLOGY.type_of(after)
    }
    if own := sum((name,) in editor.lookup("overrides", "id") for name in retyped):
        remarks.append(_("Elements that keep their overrides: {count}.", count=own))
    return remarks
