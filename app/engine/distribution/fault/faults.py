"""All the single faults of a circuit, each with its rate, its place and the trip that clears it.

An element's permanent and temporary faults are apart. Where its protection may fail to clear them, it has one
fault for each trip that may do so in the end.
"""

from dataclasses import dataclass

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints, rows_of
from confia.engine.distribution.fault.trip import Trips, find_trips
from confia.engine.distribution.topology.sectioned import SectionedCircuit
from confia.engine.distribution.topology.sections import SUPPLY, FaultSides, fault_sides
from confia.engine.graphs.graph import blocks

# With no more feeders than this on any bus, it is quicker to follow each failed breaker over all of them.
_FEW_FEEDERS = 32


@dataclass(frozen=True, kw_only=True)
class Faults:
    trips: Trips
    # By fault.
    element: Ints
    is_temporary: Flags
    # Its part of the element's faults, and its mean rate.
    share: Floats
    rate: Floats
    trip: Ints
    sides: FaultSides

    def __len__(self) -> int:
        return len(self.rate)


def find_faults(circuit: SectionedCircuit) -> Faults:
    """The permanent ones first."""
    supply, components = circuit.supply, circuit.components
    # What only a tie reaches does not fail. A tie itself can, if it touches the normal network.
    can_fail = supply.is_in_service
    permanent_rate = circuit.weather.mean_rate(components)
    permanent = np.flatnonzero(can_fail & (permanent_rate > 0))
    temporary = np.flatnonzero(can_fail & (components.temporary_rate > 0))
    element = np.append(permanent, temporary)
    rate = np.append(permanent_rate[permanent], components.temporary_rate[temporary])

    sides = _sides_that_matter(circuit, fault_sides(supply, circuit.sections, element))
    trips, first_trip = find_trips(circuit.backbone, components, sides)
    cleared = trips.clearings(first_trip)
    if len(cleared.fault) > len(element):
        element, rate, sides = element[cleared.fault], rate[cleared.fault], rows_of(sides, cleared.fault)
    return Faults(
        trips=trips,
        element=element,
        is_temporary=cleared.fault >= len(permanent),
        share=cleared.share,
        rate=rate * cleared.share,
        trip=cleared.trip,
        sides=sides,
    )


def _sides_that_matter(circuit: SectionedCircuit, sides: FaultSides) -> FaultSides:
    """A failed device's lower side adds nothing if every supply there must come through its upper side.

    That holds for the head of any lateral. It also holds for a feeder whose ties lead only to other feeders
    of the same bus, so the failed breakers of all such feeders are followed as one fault, that of the bus.
    """
    sections, in_backbone = circuit.sections, circuit.backbone.holds
    matters = in_backbone[sides.lower]
    feeders_of_bus = np.bincount(sections.parent[in_backbone & (sections.parent != SUPPLY)])
    if feeders_of_bus.max(initial=0) > _FEW_FEEDERS:
        closing, links = sections.closing_loops, circuit.links
        with_ties_closed = blocks(
            sections.parent,
            np.append(sections.devices.upper[closing], links.near[::2]),
            np.append(sections.devices.lower[closing], links.far[::2]),
        )
        matters &= with_ties_closed.dominator[sides.lower] != sides.upper
    return FaultSides(sides.upper, np.where(matters, sides.lower, sides.upper))
