"""An element with all that it feeds: finding, moving, copying and deleting it."""

from collections.abc import Collection

from confia.locale import message
from confia.model.distribution.editing.circuit import Circuit, require_output, rewiring
from confia.model.distribution.editing.elements import DETAILS, FreeNames, copy_rows, neighbours_cells
from confia.model.distribution.editing.places import Places
from confia.model.distribution.element_types import PROTECTIVE_TYPES
from confia.model.distribution.outline import Node, upstream, walk
from confia.model.distribution.tables import OVERRIDES, TOPOLOGY, TRANSFORMERS
from confia.model.editing.editor import Editor, still_feeding
from confia.model.problems import DataError
from confia.model.tables import Row


def lateral(editor: Editor, name: str) -> list[str]:
    return [node.id for node in walk([Circuit(editor)[name]])]


def feeder(editor: Editor, name: str) -> list[str]:
    """The elements with the same feeder head as this one, which comes first."""
    circuit, listed = Circuit(editor), editor.lookup("feeders", "id")
    # The nearest listed head, else the nearest DB, else the first protective device, else the source.
    ranks: dict[Node, tuple[int, Node]] = {}
    for node in circuit.nodes.values():
        own = 3 if (node.id,) in listed else 2 if node.type == "DB" else int(node.type in PROTECTIVE_TYPES)
        above = ranks[node.reached_from] if node.reached_from else (-1, node)
        ranks[node] = (own, node) if own > above[0] or own == above[0] > 1 else above
    head = ranks[circuit[name]][1]
    return [node.id for node, (_rank, its_head) in ranks.items() if its_head is head]


def move(editor: Editor, name: str, onto: str) -> None:
    with rewiring(editor, message("{name} moved onto {onto}", name=name, onto=onto), name, onto) as circuit:
        head, target = circuit[name], circuit[onto]
        require_output(target)
        if head in upstream(target):
            raise DataError(
                message("{onto} is part of what would move. Name an element outside it.", onto=onto)
            )
        if head.type == "SE":
            raise DataError(message("{name} is a source, which nothing feeds. Name another.", name=name))
        circuit.reconnect(head, head.parent or target, [onto])
        Places(editor).move(head)


def copy(editor: Editor, name: str, onto: str) -> list[str]:
    """Without its ties, and without supply from outside it. Returns the new names."""
    free, rows = FreeNames(editor), editor.case.rows["topology"]
    with rewiring(editor, message("{name} copied onto {onto}", name=name, onto=onto), name, onto) as circuit:
        head, target = circuit[name], circuit[onto]
        require_output(target)
        if head.type in ("SE", "ST"):
            raise DataError(message("A source or a tie heads no lateral. Name another element."))
        if any(node.parent not in node.lists for node in walk(head.children) if node.type != "ST"):
            circuit.straighten()
            head, target = circuit[name], circuit[onto]
        copies = {node: free.take(node.type, node.id) for node in walk([head]) if node.type != "ST"}
        transfer = neighbours_cells(editor, TRANSFORMERS, target)["transfer"]
        for node, new in copies.items():
            fed_by = [onto] * (node is head) + [copies[other] for other in node.lists if other in copies]
            editor.put(
                "topology", len(rows), None, TOPOLOGY.row(id=new, type=node.type, fed_by=" ".join(fed_by))
            )
            if spec := DETAILS.get(node.type):
                copy_rows(editor, spec, node.id, new, **({"transfer": transfer} if node.type == "TD" else {}))
            copy_rows(editor, OVERRIDES, node.id, new)
        Places(editor).copy(head, target, copies)
    return list(copies.values())


def delete_whole(editor: Editor, name: str) -> None:
    """Its ties go too: left with one side, a tie would lead to an outside supply."""
    with editor.step() as step, rewiring(editor, message("Deleted: {name}", name=name), name) as circuit:
        nodes = set(walk([circuit[name]]))
        nodes |= {other for node in nodes for other in node.neighbours if other.type == "ST"}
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
        nodes = {node for node in circuit.nodes.values() if node.row in chosen}
        for node in sorted(nodes, key=lambda node: node.row):
            if fed := [other.id for other in node.neighbours if other not in nodes and _feeds(node, other)]:
                raise still_feeding(node.id, ", ".join(fed[:5]) + "…" * (len(fed) > 5))
        _delete(circuit, nodes, chosen)


def _are_loose_ends(editor: Editor, rows: list[Row]) -> bool:
    """Tells without the tree, which takes a while to make for a large circuit."""
    if any(" " in fed_by or type_ == "SE" for _name, fed_by, type_ in rows):
        return False
    return not editor.naming(TOPOLOGY, TOPOLOGY.column("fed_by"), {row[0] for row in rows})


def _feeds(node: Node, other: Node) -> bool:
    if other.reached_from is node or other.type == "ST":
        return node.type != "ST"
    return node.type != "ST" and other is not node.reached_from and other not in node.lists


def _delete(circuit: Circuit, nodes: set[Node], further_rows: Collection[int] = ()) -> None:
    editor, places = circuit.editor, Places(circuit.editor)
    rows = editor.case.rows["topology"]
    positions = {node.row for node in nodes}.union(further_rows)
    # A name that a second row also has stays in use.
    staying = {row[0] for at, row in enumerate(rows) if at not in positions}
    for node in sorted(nodes, key=lambda node: node.row):
        for other in node.listed_by:
            if other not in nodes and node.id not in staying:
                circuit.relist(other, [node.id])
    editor.delete_rows(TOPOLOGY, positions)
    places.keep_system()
