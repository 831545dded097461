"""What an operator asks about one element: what protects it, what isolates it, and whom it supplies."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from confia.engine.arrays import NONE, Floats
from confia.engine.graphs.forest import path_sums
from confia.locale import _
from confia.model.distribution.circuit_tree import Node
from confia.model.distribution.element_types import TIE
from confia.model.distribution.tables import SIZE_COLUMNS
from confia.model.fields import first_few, show_written
from confia.studies.distribution.zones import ZonedTree, feeder_called
from confia.studies.presentation.wording import show_number

_MOST_LISTED = 4


def card_of(tree: ZonedTree, name: str) -> list[str | tuple[str, str]]:
    """Sentences, and headings with their values. The circuit may be unfinished."""
    node = tree.node(name)
    title = f"{name}: {', '.join([_(node.type.label), *_size(node)])}"
    if not node.is_supplied:
        return [title, _("No source normally supplies this element.")]
    load, nothing = node.load_below(), _("(none)")
    above = [each for each in node.route_to_source() if each != node and each.type.can_be_opened]
    tripping = tree.zones[node.number]
    backups = (each.id for each in above if each.type.clears_faults and each.id not in tripping.split())
    below = _devices_below(node)
    fuses = [each.id for each in below if each.type.is_fuse]
    return [
        title,
        (_("Feeder"), _feeder(tree, node) or nothing),
        (_("Its fault trips"), tripping),
        (_("Backup protection"), ", ".join(islice(backups, _MOST_LISTED)) or nothing),
        (_("Nearest device above"), _named(above[0]) if above else nothing),
        (
            _("Nearest switches below"),
            first_few([_named(each) for each in below if not each.type.is_fuse], _MOST_LISTED) or nothing,
        ),
        (_("Nearest fuses below"), first_few(fuses, _MOST_LISTED) or nothing),
        (_("Nearest ties"), "; ".join(islice(_ties(tree, node), _MOST_LISTED - 1)) or nothing),
        (_("Load points below"), str(load.points)),
        (_("Customers below"), f"{load.customers:.0f}"),
        (_("Installed kVA below"), show_number(load.kva)),
    ]


def _size(node: Node) -> Iterator[str]:
    data = node.tree.data
    for table, column in SIZE_COLUMNS.items():
        if (row := data.rows_by(table, "id").get(node.id)) is not None:
            yield f"{show_written(data.texts(table, column.key)[row])} {_(column.unit)}"


def _named(node: Node) -> str:
    return f"{node.id} ({node.type.code})"


def _feeder(tree: ZonedTree, node: Node) -> str:
    head = int(tree.heads[node.number])
    return "" if head == NONE else feeder_called(tree.data, tree.ids[head])


def _devices_below(node: Node) -> list[Node]:
    """The first on each branch."""
    found, reached = [], node.children
    for each in reached:
        if each.type.can_be_opened:
            found.append(each)
        else:
            reached += each.children
    return found


def _ties(tree: ZonedTree, node: Node) -> Iterator[str]:
    """Those at its own feeder or below it, the nearest first."""
    km, route = _km_from_source(tree), set(tree.route_to_source(node.number))
    own_head, below, found = tree.heads[node.number], tree.all_below(node.number), []
    for tie in (Node(tree, number) for number in np.flatnonzero(tree.is_of_type(TIE.code)).tolist()):
        ends = [end for end in tie.neighbours if end.is_supplied] if tie != node else []
        for end in (each for each in ends if tree.heads[each.number] == own_head or each.number in below):
            if (
                fork := next((at for at in tree.route_to_source(end.number) if at in route), None)
            ) is not None:
                beyond = [_feeder(tree, other) for other in ends if other != end] or [_("outside supply")]
                found.append((km[end.number] + km[node.number] - 2 * km[fork], tie.id, beyond[0]))
    nearest = {name: (distance, feeder) for distance, name, feeder in sorted(found, reverse=True)}
    for name, (distance, feeder) in sorted(nearest.items(), key=lambda pair: pair[1]):
        yield _(
            "{name} at {km} km, to {feeder}",
            name=name,
            km=show_number(round(float(distance), 2)),
            feeder=feeder,
        )


def _km_from_source(tree: ZonedTree) -> Floats:
    # Element e is node e + 1, below a root that joins the sources.
    length = np.zeros(len(tree) + 1)
    length[tree.numbers_of(tree.data.texts("lines", "id")) + 1] = tree.data.numbers("lines", "length_km")
    length[0] = 0
    return path_sums(np.append(0, np.array(tree.parents) + 1), np.nan_to_num(length))[1:]
