"""A circuit as a tree, for drawing and editing. It takes unfinished circuits too."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from confia.model.case import Case
from confia.model.distribution.element_types import DEVICE_TYPES, PROTECTIVE_TYPES


@dataclass(slots=True, eq=False)
class Node:
    id: str
    type: str
    row: int
    # Neighbours besides the parent: a supply in parallel, or the far side of a tie.
    links: list[str] = field(default_factory=list)
    # The device or source that trips for a fault here; empty when no source reaches the element.
    zone: str = ""
    parent: "Node | None" = field(default=None, repr=False)
    children: list["Node"] = field(default_factory=list, repr=False)
    # The elements that its row names, and those whose rows name it.
    lists: list["Node"] = field(default_factory=list, repr=False)
    listed_by: list["Node"] = field(default_factory=list, repr=False)
    # The parent, unless that is a device with this element on the side of its supply.
    reached_from: "Node | None" = field(default=None, repr=False)

    @property
    def neighbours(self) -> list["Node"]:
        return list(dict.fromkeys(self.lists + self.listed_by))


def outline(case: Case) -> list[Node]:
    """The roots: each source, then what no source reaches. Every element appears once."""
    rows, nodes = case.rows["topology"], dict[str, Node]()
    for row, (name, _fed_by, type_) in enumerate(rows):
        if name not in nodes:
            nodes[name] = Node(name, type_, row)
    for node in nodes.values():
        for name in rows[node.row][1].split():
            if (other := nodes.get(name, node)) is not node and other not in node.lists:
                node.lists.append(other)
                other.listed_by.append(node)
    roots = [node for node in nodes.values() if node.type == "SE"]
    placed = set(roots)
    _grow(roots, placed)
    heads_first = sorted(
        (node for node in nodes.values() if node not in placed),
        key=lambda node: any(other not in placed for other in node.lists),
    )
    for node in heads_first:
        if node not in placed:
            roots.append(node)
            placed.add(node)
            _grow([node], placed)
    for node in nodes.values():
        others = node.neighbours if node.type == "ST" else node.lists
        node.links = [o.id for o in others if o is not node.reached_from and o.reached_from is not node]
    return roots


def _grow(roots: list[Node], placed: set[Node]) -> None:
    """Breadth first, and against the way that a connection is written only where nothing else leads."""
    onward, backward = deque(roots), deque[Node]()
    while onward or backward:
        node = onward.popleft() if (is_onward := bool(onward)) else backward.popleft()
        if node.type == "SE":
            node.zone = node.id
        if node.type == "ST" and node.parent:
            continue
        for child in node.listed_by if is_onward else node.lists:
            if child not in placed:
                placed.add(child)
                parent = node.parent if node.parent and _is_on_supply_side(child, node) else node
                child.parent, child.reached_from = parent, node
                child.zone = parent.id if parent.zone and parent.type in PROTECTIVE_TYPES else parent.zone
                parent.children.append(child)
                onward.append(child)
        if is_onward and (len(node.lists) > 1 or node.reached_from not in node.lists):
            backward.append(node)


def _is_on_supply_side(neighbour: Node, device: Node) -> bool:
    """Opening a device parts its input from its output, and no two elements on the same side."""
    if device.type not in DEVICE_TYPES:
        return False
    is_at_input = neighbour.type != "ST" and device not in neighbour.lists
    return is_at_input != is_turned_round(device)


def is_turned_round(device: Node) -> bool:
    """Whether power reaches a device at its output."""
    supply = device.reached_from
    if device.type not in DEVICE_TYPES or supply not in device.listed_by:
        return False
    if supply not in device.lists:
        return True
    # The two list each other: that is its input, unless it would then have no output.
    return len(device.listed_by) == 1 < len(device.lists) and all(n.type != "ST" for n in device.lists)


def walk(roots: list[Node]) -> Iterator[Node]:
    """Depth first, each element before what it feeds."""
    waiting = roots[::-1]
    while waiting:
        node = waiting.pop()
        yield node
        waiting += node.children[::-1]


def upstream(node: Node | None) -> Iterator[Node]:
    """The element, and all on its route to the source."""
    while node:
        yield node
        node = node.parent
