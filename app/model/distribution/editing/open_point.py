"""Moving an open point: a tie is closed, and a switch on the loop that it closes is opened."""

from itertools import takewhile

from confia.locale import message
from confia.model.distribution.circuit_tree import Load, Node
from confia.model.distribution.editing.circuit import Circuit, element_row, rewiring
from confia.model.distribution.editing.elements import copy_rows
from confia.model.distribution.editing.places import Places
from confia.model.distribution.element_types import DISCONNECT_SWITCH, TIE
from confia.model.distribution.tables import SWITCHES, TOPOLOGY, TRANSFORMERS
from confia.model.editing.editor import Editor
from confia.model.problems import DataError


def _sides(tie: Node) -> dict[Node, list[Node]]:
    """By the element on the tie's other side: the route from each end, up to where the two meet."""
    touched = (node for node in tie.neighbours if node.is_supplied and node.type is not TIE)
    ends = [node.parent if node.parent and node.is_turned_round else node for node in touched]
    if tie.type is not TIE or len(ends) != 2:
        raise DataError(
            message("{name} is no tie between two supplied parts of this circuit. Name one.", name=tie.id)
        )
    whole = [list(end.route_to_source()) for end in ends]
    shared = set(whole[0]) & set(whole[1])
    routes = [list(takewhile(lambda node: node not in shared, route)) for route in whole]
    return dict(zip(ends[::-1], routes, strict=True))


def switches_for(editor: Editor, tie: str) -> list[str]:
    """Those that can be opened in its place."""
    return _switches_round(Circuit(editor)[tie])


def _switches_round(tie: Node) -> list[str]:
    sides = _sides(tie)
    if switches := [node.id for route in sides.values() for node in route if node.type.is_plain_switch]:
        return switches
    raise DataError(message("The loop that {name} closes has no BO to open. Insert one first.", name=tie.id))


def _require_among(switches: list[str], switch: str) -> None:
    if switch not in switches:
        codes = ", ".join(switches)
        raise DataError(
            message("“{value}” is not known here. Use one of: {codes}.", value=switch, codes=codes)
        )


def move_open_point(editor: Editor, tie: str, switch: str) -> Load:
    """Returns the load that is moved. What lies between the two is turned round, to list what feeds it."""
    element_row(editor, switch)
    as_written = Circuit(editor)[tie]
    _require_among(_switches_round(as_written), switch)
    ends = [node.id for node in as_written.neighbours]
    label = message("{tie} closed, {switch} opened", tie=tie, switch=switch)
    with rewiring(editor, label, tie, switch, *ends) as circuit:
        # In a closed loop, rewriting the connections with the power may have changed the routes.
        _require_among(_switches_round(circuit[tie]), switch)
        closed, opened = circuit[tie], circuit[switch]
        supply, route = next(side for side in _sides(closed).items() if opened in side[1])
        path = route[: route.index(opened) + 1]
        Places(editor).reverse(closed, path)
        circuit.relist(closed, [path[0].id])
        circuit.reconnect(closed, supply, [supply.id])
        for feeder, node in zip([closed, *path], path, strict=False):
            # The old output of each is where the output of its new feeder now is.
            for other in node.neighbours:
                if other not in (feeder, node.parent) and (node in other.lists or other.type is TIE):
                    circuit.reconnect(other, node, [feeder.id])
            circuit.reconnect(node, feeder, [feeder.id])
        if opened.parent:
            circuit.relist(opened.parent, [switch])
        _swap_roles(editor, closed, opened)
    return opened.load_below()


def _swap_roles(editor: Editor, closed: Node, opened: Node) -> None:
    editor.rename_in(TRANSFORMERS, TRANSFORMERS.column("transfer"), {closed.id: [opened.id]})
    editor.set_cells(
        TOPOLOGY, TOPOLOGY.column("type"), {closed.row: DISCONNECT_SWITCH.code, opened.row: TIE.code}
    )
    capacity = SWITCHES.cell(editor.lookup(SWITCHES.key, "id")[closed.id,], "capacity_kva")
    copy_rows(editor, SWITCHES, closed.id, closed.id, capacity_kva="")
    copy_rows(editor, SWITCHES, opened.id, opened.id, capacity_kva=capacity)
