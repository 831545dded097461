"""What the faults of each protection zone add to the indices."""

from collections.abc import Mapping

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.fault.trip import find_trips
from confia.engine.distribution.network import Network
from confia.engine.distribution.topology.sections import FaultSides
from confia.locale import N_, message
from confia.model.distribution.circuit_tree import CircuitTree
from confia.model.distribution.element_types import LINE_TYPES
from confia.model.fields import Quantity
from confia.model.validation import CheckedCase
from confia.studies.distribution import quantities as q
from confia.studies.distribution.arrays import is_of_type, lengths_of
from confia.studies.distribution.zones import Zones, find_zones, tie_sides
from confia.studies.results import ResultTable

ZONE = Quantity("zone", N_("Zone"), help=N_("The device that trips for a fault in it, or else the source."))
_LENGTH = Quantity("length_km", N_("Length"), N_("km"), N_("The length of its lines."))
_FAULTS = Quantity(
    "faults_per_year", N_("Faults"), N_("1/yr"), N_("Those of its elements that need a repair.")
)
_CUSTOMERS = Quantity(q.CUSTOMERS.key, q.CUSTOMERS.label, help=N_("Those that a fault in it interrupts."))


def km_of(data: CheckedCase) -> Floats:
    """By element; 0 for what is no line."""
    return np.where(is_of_type(data, *LINE_TYPES), data.derived(lengths_of), 0)


def zones_of(data: CheckedCase, network: Network) -> Zones:
    """Those that diagrams draw. Only a tie that can fail is given a zone."""
    supply, sides = network.supply, dict[int, int]()
    if len(failing := network.failing_ties):
        is_contact = np.isin(supply.tie, failing) & supply.is_normal[supply.touched]
        touching = dict(
            zip(supply.tie[is_contact].tolist(), supply.touched[is_contact].tolist(), strict=True)
        )
        drawn = tie_sides(CircuitTree(data.case))
        sides = {tie: drawn.get(tie, int(touched)) for tie, touched in touching.items()}
    return find_zones(data.texts("topology", "id"), supply, network.sections, sides)


def zone_table(
    data: CheckedCase, network: Network, zones: Zones, parts: Mapping[Quantity, Floats], rank_by: Quantity
) -> ResultTable:
    """`parts` are by element: what its faults add to each index."""
    zone, placed = np.array(list(zones.names)), np.flatnonzero(zones.zone != NONE)

    def by_zone(values: Floats) -> Floats:
        sums: Floats = np.bincount(zones.zone[placed], values[placed], len(network.sections)).astype(float)[
            zone
        ]
        return sums

    return ResultTable.of(
        "zones",
        message("Protection zones"),
        {
            ZONE: list(zones.names.values()),
            _LENGTH: by_zone(km_of(data)),
            _FAULTS: by_zone(network.weather.mean_rate(network.components)),
            _CUSTOMERS: _customers_interrupted(network, zone),
            **{index: by_zone(values) for index, values in parts.items()},
        },
        brief=6,
        rank_by=rank_by.key,
        parts_in="contributions",
    )


def _customers_interrupted(network: Network, zone: Ints) -> Ints:
    trips, trip = find_trips(network.backbone, network.components, FaultSides(zone, zone))
    case, first_section, last_section = trips.without_supply(trip)
    start, stop = network.layout.columns(first_section, last_section)
    before = network.layout.sums_before(network.loads.customers)
    customers: Ints = np.rint(np.bincount(case, before[stop] - before[start], len(zone))).astype(np.intp)
    return customers
