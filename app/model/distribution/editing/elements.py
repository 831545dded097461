"""An element whole: its row of the topology, with its length, time or load."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, count
from typing import NamedTuple

from confia.locale import message
from confia.model.distribution.circuit_tree import Node
from confia.model.distribution.editing.circuit import Circuit, element_row
from confia.model.distribution.tables import (
    ANY_TIE,
    FAILURE_RATES,
    INDCO,
    LINES,
    OVERRIDES,
    SIZE_COLUMNS,
    SWITCHES,
    TOPOLOGY,
    TRANSFORMERS,
)
from confia.model.editing.editor import Editor
from confia.model.fields import number_text, to_number
from confia.model.problems import DataError
from confia.model.tables import Column, Row, TableSpec

# By type: the table that holds its length, time or load.
DETAILS = {
    type_: spec
    for spec in (LINES, SWITCHES, TRANSFORMERS)
    if (reference := spec.id_column.refers)
    for type_ in reference.allowed
}
_SHARED_WITH_NEIGHBOURS = {"lines": ("conductor",), "transformers": ("transfer", "sector")}


class Element(NamedTuple):
    type: str
    # The cells that were given for its table of details, by column key.
    details: Mapping[str, str] = {}
    # If empty, it gets the next that is free.
    name: str = ""


def needs_details(type_: str) -> bool:
    reference = DETAILS[type_].id_column.refers if type_ in DETAILS else None
    return reference is not None and type_ in reference.needed


def size_column(type_: str) -> Column:
    return SIZE_COLUMNS[DETAILS[type_].key]


def details_of(editor: Editor, row: Row) -> Row | None:
    """For a row of the topology."""
    spec = DETAILS.get(TOPOLOGY.type_of(row))
    return editor.lookup(spec.key, "id").get((TOPOLOGY.id_of(row),)) if spec else None


def _is_number(name: str) -> bool:
    return name.isascii() and name.isdecimal() and len(name) < 16


class FreeNames:
    """Numbers after the highest, beside a numbered element; else the type and a number."""

    def __init__(self, editor: Editor) -> None:
        self._editor = editor
        self._numbers: dict[str, Iterator[int]] = {}

    def take(self, type_: str, beside: str) -> str:
        prefix, taken = "" if _is_number(beside) else type_, self._editor.lookup("topology", "id")
        if prefix not in self._numbers:
            ends = (name[len(prefix) :] for (name,) in taken if name.startswith(prefix))
            self._numbers[prefix] = count(1 + max(map(int, filter(_is_number, ends)), default=0))
        return next(name for n in self._numbers[prefix] if ((name := f"{prefix}{n}"),) not in taken)


def neighbours_cells(editor: Editor, spec: TableSpec, near: Node | None) -> dict[str, str]:
    """The conductor of the nearest line; the tie and sector of the nearest load, or else any tie."""
    rows, searched = editor.lookup(spec.key, "id"), None
    keys = _SHARED_WITH_NEIGHBOURS.get(spec.key, ())
    for above in near.route_to_source() if near and keys else ():
        branches = (child.all_below() for child in above.children if child != searched)
        for node in chain([above], *branches):
            if row := rows.get((node.id,)):
                return {key: spec.cell(row, key) for key in keys}
        searched = above
    return {"transfer": ANY_TIE} if spec is TRANSFORMERS else {}


def add_details(editor: Editor, name: str, element: Element, near: Node | None) -> None:
    if element.details or needs_details(element.type):
        spec = DETAILS[element.type]
        editor.add_row(
            spec, spec.row(**{**neighbours_cells(editor, spec, near), **element.details, "id": name})
        )


def set_details(editor: Editor, types: Mapping[str, str], details: Mapping[str, str]) -> None:
    """For elements of one kind, given by name. One that has no row yet gets one."""
    spec = DETAILS[next(iter(types.values()))]
    with editor.step():
        for name, type_ in types.items():
            if (name,) not in editor.lookup(spec.key, "id"):
                add_details(editor, name, Element(type_, details), None)
        positions = editor.naming(spec, spec.id_column, types.keys())
        for key, cell in details.items():
            editor.set_cells(spec, spec.column(key), dict.fromkeys(positions, cell))


def add_with_details(editor: Editor, row: Row, details: Mapping[str, str], like_neighbours: bool) -> int:
    """A typed row of the topology, and the values that followed its type."""
    cells = TOPOLOGY.by_column(row)
    near, spec, feeders = None, DETAILS[cells["type"]], cells["fed_by"].split()
    has_any = spec is TRANSFORMERS or (spec is LINES and any(editor.case.cells(LINES.key, "conductor")))
    if like_neighbours and feeders and has_any and (feeders[0],) in editor.lookup("topology", "id"):
        near = Circuit(editor)[feeders[0]]
    with editor.step():
        position = editor.add_row(TOPOLOGY, row)
        add_details(editor, cells["id"], Element(cells["type"], details), near)
    return position


def copy_rows(editor: Editor, spec: TableSpec, old: str, new: str, **changed: str) -> None:
    """Unchecked, as the original may be unfinished."""
    if row := editor.lookup(spec.key, "id").get((old,)):
        set_rows(editor, spec, {new: spec.with_cells(row, id=new, **changed)})


def set_rows(editor: Editor, spec: TableSpec, new: Mapping[str, Row | None]) -> None:
    """Adds, replaces or removes the rows of these elements, unchecked."""
    rows, known = editor.case.rows[spec.key], editor.lookup(spec.key, "id")
    present = {name for name in new if (name,) in known}
    with editor.step():
        for position in reversed(editor.naming(spec, spec.id_column, present)):
            editor.put(spec.key, position, rows[position], new[spec.id_of(rows[position])])
        for name, row in new.items():
            if name not in present:
                editor.put(spec.key, len(rows), None, row)


def scale_rates(editor: Editor, names: Sequence[str], factor: float, indco: Sequence[Row]) -> None:
    """Gives each element that can fail its present failure rates times the factor, as overrides."""
    of_type = {INDCO.id_of(row): INDCO.by_column(row) for row in indco}
    own, scaled = editor.lookup(OVERRIDES.key, "id"), {}
    for name in names:
        cells = OVERRIDES.by_column(own[name,]) if (name,) in own else {}
        inherited = of_type.get(TOPOLOGY.type_of(element_row(editor, name)), {})
        rates = {key: to_number(cells.get(key) or inherited.get(key, "")) for key in FAILURE_RATES}
        if texts := {key: number_text(rate * factor) for key, rate in rates.items() if rate > 0}:
            scaled[name] = OVERRIDES.row(**cells | texts | {"id": name})
    if not scaled:
        raise DataError(message("None of these elements has a failure rate. Select others."))
    label = message("Failure rates × {factor:.6g}. Elements: {count}", factor=factor, count=len(scaled))
    with editor.step(label):
        set_rows(editor, OVERRIDES, scaled)
