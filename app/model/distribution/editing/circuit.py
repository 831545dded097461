"""A circuit's connections while one command changes them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from confia.locale import Message, message
from confia.model.distribution.circuit_tree import CircuitTree, Node
from confia.model.distribution.element_types import TIE, TRANSFORMER
from confia.model.distribution.tables import TOPOLOGY
from confia.model.editing.editor import Editor
from confia.model.editing.names import check_spelling
from confia.model.problems import DataError
from confia.model.tables import Row


def element_row(editor: Editor, name: str) -> Row:
    known = editor.lookup("topology", "id")
    if (name,) not in known:
        check_spelling(name, known)
        raise DataError(
            message("There is no element “{name}”. Give its number from the topology.", name=name)
        )
    return known[name,]


def position_of(editor: Editor, name: str) -> int:
    return editor.case.rows["topology"].index(element_row(editor, name))


def feeders_of(node: Node) -> list[Node]:
    """Its parent and any supply in parallel: not its ties, nor its reverse entries."""
    parallel = (
        other
        for other in node.links
        if other.is_supplied and TIE not in (node.type, other.type)
        if node not in other.lists and node not in other.route_to_source()
    )
    return [node.parent, *parallel] if node.parent else []


class Circuit:
    """The tree stays as it was made, so connections are changed before any row is inserted or deleted."""

    def __init__(self, editor: Editor) -> None:
        self.editor, self.tree = editor, CircuitTree(editor.case)

    def __getitem__(self, name: str) -> Node:
        element_row(self.editor, name)
        return self.tree.node(name)

    def relist(self, node: Node, without: Iterable[str] = (), adding: Iterable[str] = ()) -> None:
        """Changes what an element receives power from. New names take the place of the first old one."""
        row, dropped = self.editor.case.rows["topology"][node.row], set(without)
        old = TOPOLOGY.cell(row, "fed_by").split()
        at = next((at for at, name in enumerate(old) if name in dropped), len(old))
        names = [*old[:at], *adding, *(name for name in old[at:] if name not in dropped)]
        listed = " ".join(name for name in dict.fromkeys(names) if name != node.id)
        self.editor.put("topology", node.row, row, TOPOLOGY.with_cells(row, fed_by=listed))

    def reconnect(self, node: Node, old: Node, new: Iterable[str]) -> None:
        """Joins an element to the outputs of others instead."""
        self.relist(old, [node.id])
        self.relist(node, [old.id], new)

    def straighten(self) -> None:
        """Makes every supplied element list what feeds it. The circuit stays the same."""
        for node in filter(_is_written_backwards, self.tree.nodes()):
            assert node.parent and node.reached_from
            self.reconnect(node, node.reached_from, [node.parent.id])
            if node.is_turned_round:
                # Its sides change places, for the connections outside the tree too.
                for other in node.neighbours:
                    if other == node.reached_from or other.reached_from == node:
                        continue
                    beyond = other.type is not TIE and node not in other.lists
                    self.reconnect(other, node, [node.id if beyond else node.parent.id])
        self.tree = CircuitTree(self.editor.case)


def _is_written_backwards(node: Node) -> bool:
    if not (node.is_supplied and (parent := node.parent)):
        return False
    if node.reached_from != parent or node.is_turned_round:
        return True
    return node.type is not TIE and parent not in node.lists


@contextmanager
def rewiring(editor: Editor, label: Message, *names: str) -> Iterator[Circuit]:
    """One step, in which the connections that lead to these elements, and from them, run with the power."""
    with editor.step(label):
        circuit = Circuit(editor)
        near = (n for name in names for n in (*circuit[name].route_to_source(), *circuit[name].neighbours))
        if any(map(_is_written_backwards, near)):
            circuit.straighten()
        yield circuit


def require_output(node: Node) -> None:
    if node.type is TRANSFORMER:
        raise DataError(
            message(
                "{value} is a TD, which feeds nothing. Name the element that feeds {value}.", value=node.id
            )
        )
    if node.type is TIE:
        raise DataError(message("{name} is an open tie. Name an element on one of its sides.", name=node.id))
