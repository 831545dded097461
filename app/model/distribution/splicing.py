"""Adding elements below one, putting one between two others, splitting a line, and taking an element out."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from confia.locale import message
from confia.model.distribution.editing.circuit import (
    Circuit,
    element_row,
    feeders_of,
    position_of,
    require_output,
    rewiring,
)
from confia.model.distribution.editing.elements import Element, FreeNames, add_details, copy_rows, details_of
from confia.model.distribution.editing.places import Places
from confia.model.distribution.element_types import LINE_TYPES, TIE, TRANSFORMER
from confia.model.distribution.planning import MEASURES
from confia.model.distribution.tables import LINES, OVERRIDES, TOPOLOGY
from confia.model.editing.editor import Editor
from confia.model.fields import show_written, to_number
from confia.model.problems import DataError

__all__ = ["add_below", "insert_between", "length_of", "normal_feeders", "position_of", "split", "take_out"]


def normal_feeders(editor: Editor, name: str) -> list[str]:
    return [node.id for node in feeders_of(Circuit(editor)[name])]


def add_below(editor: Editor, above: str, chain: Sequence[Element]) -> list[str]:
    """Each element feeds the next. Returns their names."""
    free, names = FreeNames(editor), [above]
    with rewiring(editor, message("Added below {name}", name=above), above) as circuit:
        require_output(circuit[above])
        for element in chain:
            name = element.name or free.take(element.type, above)
            editor.add_row(TOPOLOGY, TOPOLOGY.row(id=name, type=element.type, fed_by=names[-1]))
            add_details(editor, name, element, circuit[above])
            names.append(name)
    return names[1:]


def insert_between(
    editor: Editor, name: str, type_: str, above: str, below: str, details: Mapping[str, str] | None = None
) -> int:
    """Returns the new element's row. `above` is empty if nothing feeds `below`."""
    if type_ == TRANSFORMER.code:
        raise DataError(
            message("A TD feeds nothing, so it cannot go between two elements. Add it as a new row.")
        )
    label = message("{name} ({type}) inserted before {below}", name=name, type=type_, below=below)
    with rewiring(editor, label, below) as circuit:
        node = circuit[below]
        is_mutual = bool(above) and node in circuit[above].lists and circuit[above] in node.lists
        if above:
            circuit.relist(circuit[above], [below], [name] if is_mutual else [])
        circuit.relist(node, [above], [name])
        row = TOPOLOGY.row(id=name, type=type_, fed_by=f"{above} {below}" if is_mutual else above)
        editor.add_row(TOPOLOGY, row, node.row)
        if details is not None:
            add_details(editor, name, Element(type_, details), node)
    return node.row


def length_of(editor: Editor, name: str) -> Decimal:
    row = element_row(editor, name)
    if (type_ := TOPOLOGY.type_of(row)) not in LINE_TYPES:
        raise DataError(message("{name} is of type {type}. Name an LA, CB or LS.", name=name, type=type_))
    details = details_of(editor, row)
    length = LINES.cell(details, "length_km") if details else ""
    if not 0 < to_number(length) < float("inf"):
        raise DataError(message("{name} has no length yet. Give it one first.", name=name))
    return Decimal(length)


def split(editor: Editor, name: str, distance_km: Decimal) -> str:
    """The line now ends that far from its input. Returns the new line, which feeds all that it fed."""
    length = length_of(editor, name)
    if not 0 < distance_km < length:
        raise DataError(
            message(
                "{name} is {length} km long. Give a distance within it.",
                name=name,
                length=show_written(str(length)),
            )
        )
    near, far = (f"{part.normalize():f}" for part in (distance_km, length - distance_km))
    row = element_row(editor, name)
    new = FreeNames(editor).take(TOPOLOGY.type_of(row), name)
    label = message(
        "Split: {name}, {near} km → {new}, {far} km",
        name=name,
        near=show_written(near),
        new=new,
        far=show_written(far),
    )
    with rewiring(editor, label, name) as circuit:
        line = circuit[name]
        feeders = feeders_of(line)
        for other in line.neighbours:
            if other not in feeders:
                circuit.reconnect(other, line, [new])
        editor.add_row(TOPOLOGY, TOPOLOGY.with_cells(row, id=new, fed_by=name), line.row + 1)
        copy_rows(editor, LINES, name, new, length_km=far)
        copy_rows(editor, LINES, name, name, length_km=near)
        copy_rows(editor, OVERRIDES, name, new)
        Places(editor).split(line, new, float(distance_km / length))
        _extend_measures(editor, name, new)
    return new


def _extend_measures(editor: Editor, line: str, far_part: str) -> None:
    """A tie's end is the line's far end; any other measure may go on both parts."""
    where = MEASURES.column("where")
    for position in editor.naming(MEASURES, where, {line}):
        cells = MEASURES.by_column(editor.case.rows[MEASURES.key][position])
        kept = [name for name in cells["where"].split() if name != line or cells["action"] != "tie"]
        editor.set_cell(MEASURES, position, where, " ".join([*kept, far_part]))


def take_out(editor: Editor, name: str) -> None:
    """Deletes an element and joins what it fed to what fed it."""
    with rewiring(editor, message("Taken out: {name}", name=name), name) as circuit:
        node, places = circuit[name], Places(editor)
        feeders = [] if node.type is TIE else feeders_of(node)
        for other in node.neighbours:
            joined = [] if other in feeders else feeders
            circuit.reconnect(other, node, [f.id for f in (joined[:1] if other.type is TIE else joined)])
        places.take_out(node)
        editor.delete_row(TOPOLOGY, node.row)
        places.keep_system()
