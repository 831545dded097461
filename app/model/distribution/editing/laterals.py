"""An element with all that it feeds: finding, moving, copying and deleting it."""

from collections.abc import Collection

from confia.locale import message
from confia.model.distribution.circuit_tree import Node
from confia.model.distribution.editing.circuit import Circuit, require_output, rewiring
from confia.model.distribution.editing.elements import DETAILS, FreeNames, copy_rows, neighbours_cells
from confia.model.distribution.editing.places import Places
from confia.model.distribution.element_types import (
    SOURCE,
    TIE,
    TRANSFORMER,
)
from confia.model.distribution.tables import OVERRIDES, TOPOLOGY, TRANSFORMERS
from confia.model.editing.editor import Editor, still_feeding
from confia.model.fields import first_few
from confia.model.problems import DataError
from confia.model.tables import Row


def lateral(editor: Editor, name: str) -> list[str]:
    return [node.id for node in Circuit(editor)[name].all_below()]


def move(editor: Editor, name: str, onto: str) -> None:
    with rewiring(editor, message("{name} moved onto {onto}", name=name, onto=onto), name, onto) as circuit:
        head, target = circuit[name], circuit[onto]
        require_output(target)
        if head in target.route_to_source():
            raise DataError(
                message("{onto} is part of what would move. Name an element outside it.", onto=onto)
            )
        if head.type is SOURCE:
            raise DataError(message("{name} is a source, which nothing feeds. Name another.", name=name))
        circuit.reconnect(head, head.parent or target, [onto])
        Places(editor).move(head)


def copy(editor: Editor, name: str, onto: str) -> list[str]:
    """Without its ties, and without supply from outside it. Returns the new names."""
    free, rows = FreeNames(editor), editor.case.rows["topology"]
    with rewiring(editor, message("{name} copied onto {onto}", name=name, onto=onto), name, onto) as circuit:
        head, target = circuit[name], circuit[onto]
        require_output(target)
        if head.type in (SOURCE, TIE):
            raise DataError(message("A source or a tie heads no lateral. Name another element."))
        fed = (node for node in head.all_below() if node != head and node.type is not TIE)
        if any(node.parent not in node.lists for node in fed):
            circuit.straighten()
            head, target = circuit[name], circuit[onto]
        copies = {
            node: free.take(node.type.code, node.id) for node in head.all_below() if node.type is not TIE
        }
        transfer = neighbours_cells(editor, TRANSFORMERS, target)["transfer"]
        for node, new in copies.items():
            inside = [copies[other] for other in node.lists if other in copies]
            fed_by = " ".join([onto, *inside] if node == head else inside)
            editor.put(
                "topology", len(rows), None, TOPOLOGY.with_cells(rows[node.row], id=new, fed_by=fed_by)
            )
            if node.type is TRANSFORMER:
                copy_rows(editor, TRANSFORMERS, node.id, new, transfer=transfer)
            elif spec := DETAILS.get(node.type.code):
                copy_rows(editor, spec, node.id, new)
            copy_rows(editor, OVERRIDES, node.id, new)
        Places(editor).copy(head, target, copies)
    return list(copies.values())


def delete_whole(editor: Editor, name: str) -> None:
    """Its ties go too: left with one side, a tie would lead to an outside supply."""
    with editor.step() as step, rewiring(editor, message("Deleted: {name}", name=name), name) as circuit:
        nodes = set(circuit[name].all_below())
        ties = (node for node in circuit.tree.nodes() if node.type is TIE)
        nodes |= {tie for tie in ties if not nodes.isdisjoint(tie.neighbours)}
        _delete(circuit, nodes)
        step.label = message("Deleted from {name} on. Elements: {count}", name=name, count=len(nodes))


def delete(editor: Editor, positions: Collection[int]) -> None:
    """Refused while they feed others. A reverse entry, or one that names a tie, is no feeding."""
    chosen = set(positions)
    rows = [editor.case.rows["topology"][at] for at in sorted(chosen)]
    with editor.step():
        if _are_loose_ends(editor, rows):
            places = Places(editor)
            editor.delete_rows(TOPOLOGY, chosen)
            places.keep_system()
            return
        circuit = Circuit(editor)
        nodes = {node for row in rows if (node := circuit[TOPOLOGY.id_of(row)]).row in chosen}
        for node in sorted(nodes, key=lambda node: node.row):
            if fed := [other.id for other in node.neighbours if other not in nodes and _feeds(node, other)]:
                raise still_feeding(node.id, first_few(fed, 5))
        _delete(circuit, nodes, chosen)


def _are_loose_ends(editor: Editor, rows: list[Row]) -> bool:
    """Tells without the tree, which takes a while to make for a large circuit."""
    if any(" " in TOPOLOGY.cell(row, "fed_by") or TOPOLOGY.type_of(row) == SOURCE.code for row in rows):
        return False
    return not editor.naming(TOPOLOGY, TOPOLOGY.column("fed_by"), set(map(TOPOLOGY.id_of, rows)))


def _feeds(node: Node, other: Node) -> bool:
    if other.reached_from == node or other.type is TIE:
        return node.type is not TIE
    return node.type is not TIE and other != node.reached_from and other not in node.lists


def _delete(circuit: Circuit, nodes: set[Node], further_rows: Collection[int] = ()) -> None:
    editor, places = circuit.editor, Places(circuit.editor)
    rows = editor.case.rows["topology"]
    positions = {node.row for node in nodes}.union(further_rows)
    # A name that a second row also has stays in use.
    staying = {TOPOLOGY.id_of(row) for at, row in enumerate(rows) if at not in positions}
    connections = circuit.tree.connections
    for feeder, fed in zip(connections.feeder.tolist(), connections.fed.tolist(), strict=True):
        if (
            feeder in positions
            and fed not in positions
            and (name := TOPOLOGY.id_of(rows[feeder])) not in staying
        ):
            circuit.relist(circuit[TOPOLOGY.id_of(rows[fed])], [name])
    editor.delete_rows(TOPOLOGY, positions)
    places.keep_system()
