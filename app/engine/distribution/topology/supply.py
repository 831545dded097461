"""The normal network: all that a source reaches without crossing a tie. See "The circuit" in the method.

An element is its row in the topology. The arrays are by element, by connection (two elements of the normal
network, of which one lists the other), or by contact (a tie and an element that it touches).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Ints
from confia.engine.distribution.circuit import Wiring
from confia.engine.graphs.graph import SpanningTree, blocks, connected_parts, spanning_tree
from confia.engine.graphs.pairs import SortedPairs


class TieEnds(NamedTuple):
    """By tie that touches something: its two elements. `other` is NONE for an outside supply."""

    tie: Ints
    one: Ints
    other: Ints


@dataclass(frozen=True, kw_only=True)
class Supply:
    """Every integer in these arrays is an element, or NONE."""

    # By element: the one before it on its shortest route from a source. A source is its own.
    parent: Ints
    # By element: the nearest one that is on all its routes; NONE if they share none.
    dominator: Ints
    # By element: the group of closed loops that the connection to its parent is in, named after one of its
    # elements.
    loop: Ints
    # By element outside the normal network: a name for all that is joined to it without crossing a tie.
    dead_part: Ints

    # By connection: its two elements, the side of each that it meets, and its group of closed loops.
    one: Ints
    other: Ints
    at_input_of_one: Flags
    at_input_of_other: Flags
    connection_loop: Ints

    # By contact, in the order of the ties.
    tie: Ints
    touched: Ints

    @property
    def is_normal(self) -> Flags:
        return self.parent > NONE

    @property
    def is_in_service(self) -> Flags:
        """Whether each element is in the normal network, or is a tie that touches it."""
        found = self.is_normal
        found[self.tie[found[self.touched]]] = True
        return found

    @property
    def is_source(self) -> Flags:
        is_own_parent: Flags = self.parent == np.arange(len(self.parent))
        return is_own_parent

    @property
    def has_loops(self) -> bool:
        return bool((self.connection_loop != NONE).any())

    def connected_terminals(self, at_input: Ints, at_output: Ints) -> tuple[Ints, Ints]:
        """By connection: the two terminals that it joins, given those of each element."""
        one = np.where(self.at_input_of_one, at_input[self.one], at_output[self.one])
        other = np.where(self.at_input_of_other, at_input[self.other], at_output[self.other])
        return one, other

    def tie_ends(self) -> TieEnds:
        tie, first, contacts = np.unique(self.tie, return_index=True, return_counts=True)
        last_touched = self.touched[first + contacts - 1]
        return TieEnds(tie, self.touched[first], np.where(contacts > 1, last_touched, NONE))


class _Connections(NamedTuple):
    """`other` lists `one`. If `is_mutual`, `one` lists `other` too."""

    one: Ints
    other: Ints
    is_mutual: Flags


class _Loops(NamedTuple):
    dominator: Ints
    of_element: Ints
    of_connection: Ints


class _Sides(NamedTuple):
    at_input_of_one: Flags
    at_input_of_other: Flags


def trace_supply(wiring: Wiring) -> Supply:
    count = len(wiring.is_source)
    has_tie = wiring.is_tie[wiring.feeder] | wiring.is_tie[wiring.fed]
    connections = _each_connection_once(count, wiring.feeder[~has_tie], wiring.fed[~has_tie])
    one, other = connections.one, connections.other
    routes = spanning_tree(count, one, other, np.flatnonzero(wiring.is_source))
    is_supplied = routes.parent[one] != NONE
    dead_part = connected_parts(count, one[~is_supplied], other[~is_supplied])
    contacts = _tie_contacts(wiring, np.flatnonzero(has_tie))
    loops = _closed_loops(wiring.is_source, connections, routes)
    sides = _sides(connections, routes.parent, touched=contacts.minor)
    return Supply(
        parent=routes.parent,
        dominator=loops.dominator,
        loop=loops.of_element,
        dead_part=np.where(routes.parent == NONE, dead_part, NONE),
        one=one[is_supplied],
        other=other[is_supplied],
        at_input_of_one=sides.at_input_of_one[is_supplied],
        at_input_of_other=sides.at_input_of_other[is_supplied],
        connection_loop=loops.of_connection[is_supplied],
        tie=contacts.major,
        touched=contacts.minor,
    )


def _each_connection_once(count: int, feeder: Ints, fed: Ints) -> _Connections:
    feeder_of = np.full(count, NONE)
    feeder_of[fed] = feeder
    each_lists_one = np.array_equal(feeder_of[fed], feeder) and np.diff(fed).all()
    if each_lists_one and not (feeder_of[feeder] == fed).any():
        # The usual radial circuit needs no sorting.
        return _Connections(feeder, fed, np.zeros(len(fed), dtype=bool))
    entries = SortedPairs.sorting(fed, feeder, count)
    listing, listed = entries.major, entries.minor
    is_mutual = entries.has(listed, listing)
    kept = ~is_mutual | (listed < listing)
    return _Connections(listed[kept], listing[kept], is_mutual[kept])


def _tie_contacts(wiring: Wiring, entries: Ints) -> SortedPairs:
    """The pairs (tie, element) in these entries of the wiring, whichever of the two lists the other."""
    feeder, fed = wiring.feeder[entries], wiring.fed[entries]
    tie, touched = np.where(wiring.is_tie[fed], (fed, feeder), (feeder, fed))
    is_contact = ~wiring.is_tie[touched]
    return SortedPairs.sorting(tie[is_contact], touched[is_contact], len(wiring.is_tie))


def _closed_loops(is_source: Flags, connections: _Connections, routes: SpanningTree) -> _Loops:
    """A supplied connection that is on no shortest route closes a loop."""
    one, other = connections.one, connections.other
    has_route = routes.edge != NONE
    is_closing = routes.parent[one] != NONE
    is_closing[routes.edge[has_route]] = False
    above = np.where(is_source, NONE, routes.parent)
    of_connection = np.full(len(one), NONE)
    if not is_closing.any():
        return _Loops(above, np.full(len(is_source), NONE), of_connection)
    # Hanging the sources from one root makes supply in parallel a closed loop like any other. The root is
    # vertex 0, so element e is vertex e + 1.
    found = blocks(np.append(0, above + 1), one[is_closing] + 1, other[is_closing] + 1)
    of_element = np.maximum(found.of_tree_edge[1:] - 1, NONE)
    of_connection[routes.edge[has_route]] = of_element[has_route]
    of_connection[is_closing] = found.of_closing_edge - 1
    return _Loops(found.dominator[1:] - 1, of_element, of_connection)


def _sides(connections: _Connections, parent: Ints, touched: Ints) -> _Sides:
    """An element meets what it lists at its input. If two list each other, the input faces the source."""
    count = len(connections.one)
    if not connections.is_mutual.any():
        return _Sides(np.zeros(count, dtype=bool), np.ones(count, dtype=bool))
    # By end of a connection: those at `one`, and then those at `other`.
    element = np.append(connections.one, connections.other)
    neighbour = np.append(connections.other, connections.one)
    is_mutual = np.tile(connections.is_mutual, 2)
    at_input = np.where(is_mutual, parent[element] == neighbour, np.repeat([False, True], count))
    # In a ring, what a device lists alone may be the far way round. It must still have two sides.
    has_output = np.bincount(np.append(element[~at_input], touched), minlength=len(parent)) > 0
    lists_one_alone = np.bincount(element[at_input & ~is_mutual], minlength=len(parent)) > 0
    at_input &= ~(is_mutual & lists_one_alone[element] & ~has_output[element])
    return _Sides(at_input[:count], at_input[count:])
