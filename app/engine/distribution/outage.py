"""One outage with its switching order; and planned work, one job at a time or over a year."""

from dataclasses import replace

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.circuit import NEVER, Weather
from confia.engine.distribution.limited.bounded import BoundedSearch
from confia.engine.distribution.limited.loading import Loading
from confia.engine.distribution.network import Network
from confia.engine.distribution.switching.incident import Failure, Incident, dark_sections
from confia.engine.distribution.switching.order import Order, switching_order
from confia.engine.distribution.topology.sections import fault_sides
from confia.engine.graphs.graph import connected_parts


def for_planned_work(network: Network) -> Network:
    """The network whose faults are the maintenance outages of this one.

    Every device opens at once and bounds the work, so a load that a tie can take is out for no time at all.
    Such an interruption counts as momentary, which leaves the sustained ones to the loads that must wait.
    """
    given = network.components
    is_switch, nothing = np.isfinite(given.switching_h), np.zeros_like(given.repair_h)
    components = replace(
        given,
        rate_normal=given.maintenance_rate,
        rate_adverse=nothing,
        temporary_rate=nothing,
        repair_h=np.where(given.maintenance_h > 0, given.maintenance_h, given.repair_h),
        switching_h=np.where(is_switch, 0, np.inf),
        protects=is_switch & ~network.wiring.is_tie,
        clearing=np.ones_like(nothing),
        saves_fuses=np.zeros_like(is_switch),
    )
    operation = replace(network.operation, is_planned=True, any_tie=True, momentary_h=0, damage=())
    return replace(network, components=components, weather=Weather(1, 0), operation=operation)


def without_operating(network: Network, avoided: Ints) -> Network:
    """A device that must not be operated still trips for a fault, but does not bound planned work."""
    if not len(avoided):
        return network
    switching_h, protects = network.components.switching_h.copy(), network.components.protects.copy()
    switching_h[avoided] = NEVER
    if network.operation.is_planned:
        protects[avoided] = False
    return replace(
        network, components=replace(network.components, switching_h=switching_h, protects=protects)
    )


def ties_onto_failed(network: Network, elements: Ints) -> Ints:
    """A failed tie bounds nothing, so no other tie may energise a transfer path that it touches."""
    supply = network.supply
    path = supply.dead_part[supply.touched]
    onto_failed: Ints = supply.tie[(path != NONE) & np.isin(path, path[np.isin(supply.tie, elements)])]
    return onto_failed


def isolation_points(network: Network, elements: Ints) -> Ints:
    """The nearest devices, ties and sources through which any supply could reach these elements."""
    supply, sections, devices = network.supply, network.sections, network.sections.devices
    stuck = devices.switching_h == NEVER
    part = connected_parts(len(sections), devices.upper[stuck], devices.lower[stuck])
    in_site = np.isin(part, part[np.concatenate(fault_sides(supply, sections, elements))])
    # Nothing can come back out of a lateral.
    may_feed = in_site[devices.lower] | network.backbone.holds[devices.lower]
    bounding = devices.element[(in_site[devices.upper] != in_site[devices.lower]) & may_feed]
    sources = np.flatnonzero(network.wiring.is_source & in_site[sections.at_output])
    ties = supply.tie[in_site[sections.at_output[supply.touched]]]
    return np.setdiff1d(np.concatenate((sources, bounding, ties)), np.append(elements, NONE))


def order_for(network: Network, elements: Ints, hours: Floats, loading: Loading) -> Order:
    """When these supplied elements are out together, each for its hours. Planned work lasts the longest."""
    if not network.operation.is_planned:
        return _order(network, elements, hours, loading)
    # Its steps do not depend on how long it lasts, which may not be known.
    order = _order(network, elements, np.ones(len(elements)), loading)
    return replace(
        order, return_steps=[step._replace(at_h=float(hours.max())) for step in order.return_steps]
    )


def _order(network: Network, elements: Ints, hours: Floats, loading: Loading) -> Order:
    upper, lower = fault_sides(network.supply, network.sections, elements)
    failures = list(map(Failure, upper.tolist(), lower.tolist(), hours.tolist()))
    incident = Incident(network, failures, dark_sections(network.sections, failures))
    outages = incident.outages()
    transfers = BoundedSearch(network).schedule(incident, outages).steps if network.has_limits else None
    return switching_order(incident, outages, transfers, loading)
