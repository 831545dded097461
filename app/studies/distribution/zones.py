"""The engine's protection zones and feeders, element by element, and the tree that knows them.

The engine says what is joined to what. This file only places each element, and names the zones.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Ints
from confia.engine.distribution.circuit import Wiring
from confia.engine.distribution.topology.feeders import feeder_heads
from confia.engine.distribution.topology.sections import SUPPLY, Sections, find_sections
from confia.engine.distribution.topology.supply import Supply, trace_supply
from confia.model.case import Case
from confia.model.columns import CaseColumns
from confia.model.distribution.circuit_tree import CircuitTree
from confia.model.distribution.connections import Connections
from confia.model.distribution.element_types import (
    DEVICE_TYPES,
    FEEDER_HEAD_TYPES,
    PROTECTIVE_TYPES,
    SOURCE,
    TIE,
)
from confia.studies.options import Options


def wiring_from(data: CaseColumns, connections: Connections) -> Wiring:
    is_source, is_tie = (data.is_among("topology", "type", [each.code]) for each in (SOURCE, TIE))
    return Wiring(connections.feeder, connections.fed, is_source, is_tie)


def heads_of(data: CaseColumns, supply: Supply) -> Ints:
    """By row of the topology: the row of its feeder's head."""
    is_listed = np.isin(np.arange(data.count("topology")), data.rows_named("feeders", "id"))
    is_breaker = data.is_among("topology", "type", FEEDER_HEAD_TYPES)
    return feeder_heads(supply, is_listed, is_breaker, data.is_among("topology", "type", PROTECTIVE_TYPES))


def feeder_called(data: CaseColumns, head: str) -> str:
    """Its name in the table of feeders, else the id of its head."""
    row = data.rows_by("feeders", "id").get(head)
    return ("" if row is None else data.texts("feeders", "name")[row]) or head


class Zones(NamedTuple):
    """By row of the topology, with NONE for what no source reaches."""

    section: Ints
    # A zone has the number of its first section.
    zone: Ints
    # By zone: the devices that trip for a fault in it, and any source inside it, as "a" or "a b". Where one
    # is a breaker of ideal loop protection, which has no name, the zone's first element stands in brackets.
    names: dict[int, str]
    # By zone: the rows of those devices and sources, with NONE for an ideal breaker.
    tripping: dict[int, list[int]]


def tie_sides(tree: CircuitTree) -> dict[int, int]:
    """By the row of each supplied tie: the row of the element that it hangs from."""
    ties = [tie for tie in np.flatnonzero(tree.is_of_type(TIE.code)).tolist() if tree.is_supplied(tie)]
    return {row: tree.routes.reached_from[row] for row in tree.rows[ties].tolist()}


def find_zones(ids: list[str], supply: Supply, sections: Sections, side_of_tie: dict[int, int]) -> Zones:
    """A device is in the section above it. A tie is at the output of the element in `side_of_tie`."""
    upper, lower = sections.devices.upper, sections.devices.lower
    section_above = _dominators(len(sections), upper, lower)
    zone_above = _dominators(len(sections), sections.zone[upper], sections.zone[lower])
    # A device is turned round if all the power that reaches its input comes by way of its output.
    at_input, at_output = sections.at_input, sections.at_output
    is_turned_round = (section_above[at_input] == at_output) | (
        zone_above[sections.zone[at_input]] == sections.zone[at_output]
    )
    section = np.where(supply.is_normal, np.where(is_turned_round, at_output, at_input), NONE)
    section[list(side_of_tie)] = at_output[list(side_of_tie.values())]
    zone = np.where(section == NONE, NONE, sections.zone[section])

    # The elements at which supply enters a zone. A zone may also hold nothing but a tie.
    entries = [
        *np.flatnonzero(supply.is_normal & (supply.is_source | (zone[supply.parent] != zone))).tolist(),
        *side_of_tie,
    ]
    tripping, names = _tripping(supply, sections, zone_above), {}
    for number, entry in zip(zone[entries].tolist(), entries, strict=True):
        if number not in names:
            names[number] = _zone_name(ids, tripping[number], entry)
    return Zones(section, zone, names, tripping)


def _zone_name(ids: list[str], tripping: list[int], first: int) -> str:
    if NONE in tripping:
        return f"[{ids[first]}]"
    # In an unfinished circuit, a device may still lack its id.
    return " ".join(sorted([ids[row] or "?" for row in tripping]))


def _dominators(count: int, one: Ints, other: Ints) -> Ints:
    """For sections or zones, joined in these pairs: the nearest that is on all its routes from the supply."""
    apart = one != other
    is_supply, is_tie = np.arange(count) == SUPPLY, np.zeros(count, dtype=bool)
    return trace_supply(Wiring(one[apart], other[apart], is_supply, is_tie)).dominator


def _tripping(supply: Supply, sections: Sections, zone_above: Ints) -> dict[int, list[int]]:
    """By zone: its sources, and the devices at its bounds whose far side is supplied without it."""
    sources = np.flatnonzero(supply.is_source)
    tripping: dict[int, list[int]] = {}
    for zone, source in zip(
        sections.zone[sections.at_output[sources]].tolist(), sources.tolist(), strict=True
    ):
        tripping.setdefault(zone, []).append(source)
    devices = sections.devices
    upper, lower = sections.zone[devices.upper], sections.zone[devices.lower]
    is_bound = (upper != lower) & (upper != SUPPLY) & (lower != SUPPLY)
    for near, far in ((upper, lower), (lower, upper)):
        trips = is_bound & (zone_above[far] != near)
        for zone, device in zip(near[trips].tolist(), devices.element[trips].tolist(), strict=True):
            tripping.setdefault(zone, []).append(device)
    return tripping


class ZonedTree(CircuitTree):
    """The tree with the zones, sections and feeders of a study that has these options.

    A device is in the zone and the section above it, and a tie in those at the output that it hangs from.
    What no source reaches is in none.
    """

    def __init__(self, case: Case, options: Options | None = None) -> None:
        super().__init__(case)
        self._has_ideal_loops = (options or {}).get("loop_protection") == "ideal"

    def zone_of(self, element: int) -> str:
        """Its name, which no other zone has; empty for none."""
        return self.zones[element]

    def section_of(self, element: int) -> int:
        """The engine's number for it, or NONE."""
        return int(self.by_row.section[self.rows[element]])

    def feeder_of(self, element: int) -> list[int]:
        """The elements with the same head as this one. The head comes first."""
        if (head := int(self.heads[element])) == NONE:
            return []
        return [head, *(other for other in np.flatnonzero(self.heads == head).tolist() if other != head)]

    @cached_property
    def zones(self) -> list[str]:
        """By element: the name of its zone."""
        names = self.by_row.names
        return [names.get(zone, "") for zone in self.by_row.zone[self.rows].tolist()]

    @cached_property
    def heads(self) -> Ints:
        """By element: the head of its feeder, or NONE."""
        head = np.where(self._supply.is_normal, heads_of(self.data, self._supply), NONE)
        head[list(self._tie_sides)] = head[list(self._tie_sides.values())]
        return self.number_of_row[head[self.rows]]

    @cached_property
    def by_row(self) -> Zones:
        """In the order of the engine's own arrays."""
        ids = self.data.texts("topology", "id")
        if not self.is_of_type(SOURCE.code).any():
            return Zones(np.full(len(ids), NONE), np.full(len(ids), NONE), {}, {})
        # Sections depend only on what can be opened, so the switching times may still be missing.
        switching_h = np.where(self.data.is_among("topology", "type", DEVICE_TYPES), 0, np.inf)
        protects = self.data.is_among("topology", "type", PROTECTIVE_TYPES)
        sections = find_sections(self._supply, switching_h, protects, self._has_ideal_loops)
        return find_zones(ids, self._supply, sections, self._tie_sides)

    @cached_property
    def _supply(self) -> Supply:
        return trace_supply(wiring_from(self.data, self.connections))

    @cached_property
    def _tie_sides(self) -> dict[int, int]:
        return tie_sides(self)
