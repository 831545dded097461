"""Single outages add up to the indices of `run`, and so do its zones."""

from collections import Counter, defaultdict

import pytest

import confia
from tests.app.studies.distribution.outage import samples
from tests.app.studies.distribution.outage.samples import LIMITS, SHAPES, order_for, supplied_elements
from tests.app.studies.distribution.rule import slow
from tests.app.studies.distribution.rule.circuits import RADIAL, random_circuit
from tests.app.studies.distribution.rule.network import LINES, PROTECTIVE, Network
from tests.app.studies.distribution.variants import as_case, close

ONLY_SINGLE_PERMANENT_FAULTS = RADIAL | {"clearing": False, "temporary": False}


def permanent_rate(net, e):
    normal_h, adverse_h = slow.Options.normal_weather_h, slow.Options.adverse_weather_h
    normal, adverse = net.rate(e, "failure_rate_normal"), net.rate(e, "failure_rate_adverse")
    return (normal_h * normal + adverse_h * adverse) / (normal_h + adverse_h)


def compare_unavailability(tables, **limits):
    case, net = as_case(tables), Network(tables)
    summed = dict.fromkeys(net.loads, 0.0)
    for e in supplied_elements(net):
        if (rate := permanent_rate(net, e)) and net.number(e, "repair_h"):
            for load, point in order_for(case, element=e, **limits).get("load_points", {}).items():
                summed[load] += rate * point["outage_h"]
    points = confia.run(case, ties="any", **limits)["load_points"]
    assert summed == close({load: point["unavailability_h"] for load, point in points.items()})


@pytest.mark.parametrize("seed", range(4))
def test_the_outages_add_up_to_the_unavailability(seed):
    compare_unavailability(random_circuit(seed, **samples.TIES, **ONLY_SINGLE_PERMANENT_FAULTS))


@pytest.mark.parametrize(("seed", "limits"), list(enumerate(LIMITS, 31)))
def test_they_do_so_within_limits(seed, limits):
    compare_unavailability(samples.limited_circuit(limits, seed), **LIMITS[limits])


@pytest.mark.parametrize("max_operations", [2, 4])
def test_they_do_so_with_few_operations(max_operations):
    compare_unavailability(samples.limited_circuit("capacities", 41), max_operations=max_operations)


def compare_planned_indices(tables, **limits):
    case, net = as_case(tables), Network(tables)
    customers = sum(net.number(load, "customers") for load in net.loads)
    wanted = {"saifi_planned": 0.0, "saidi_planned": 0.0}
    for e in supplied_elements(net):
        if rate := net.rate(e, "maintenance_rate"):
            system = order_for(case, element=e, planned=True, **limits)["system"]
            wanted["saifi_planned"] += rate * system["customers_interrupted"] / customers
            wanted["saidi_planned"] += rate * system["customer_hours"] / customers
    without = confia.run(case, ties="any", **limits).system
    assert confia.run(case, ties="any", planned_work=True, **limits).system == close(dict(without) | wanted)


def with_maintained_lines(tables):
    work = {"maintenance_rate": "0.3", "maintenance_h": "5"}
    return tables | {"indco": [row | work if row["type"] == "LA" else row for row in tables["indco"]]}


@pytest.mark.parametrize(("seed", "shape"), list(enumerate(SHAPES, 50)))
def test_planned_outages_add_up_to_the_planned_indices(seed, shape):
    compare_planned_indices(random_circuit(seed, maintenance=True, zero_times=False, **SHAPES[shape]))


@pytest.mark.parametrize("limits", ["capacities", "regulators"])
def test_planned_outages_add_up_within_limits(limits):
    compare_planned_indices(with_maintained_lines(samples.limited_circuit(limits, 60)), **LIMITS[limits])


def zones_by_the_rule(net):
    """{the names of what trips: the points of the zone}, for the normal network."""
    zones, breakers = {}, net.of(*PROTECTIVE)
    for point in net.normal:
        zone = net.reach({point}, breakers | net.ties)
        fed = net.reach(net.sources, net.ties, zone)
        tripped = {name for inside in zone for name, beyond in net.links[inside] if beyond in fed} & breakers
        zones[" ".join(sorted(tripped | {source for source, _ in zone & net.sources}))] = zone
    return zones


def counted_at(net, e):
    """The point at which an element's faults count: for a device of a radial circuit, its upper side."""
    if e in net.ties:
        return next(net.output(end) for end in net.touches[e] if net.output(end) in net.normal)
    is_fed_backwards = net.input(e) not in net.reach(net.sources, net.ties | {e})
    return net.output(e) if is_fed_backwards else net.input(e)


def totals_of(net, points):
    members = [e for e in supplied_elements(net) if counted_at(net, e) in points]
    return members, {
        "length_km": sum(net.number(e, "length_km") for e in members if net.kind[e] in LINES),
        "faults_per_year": sum(permanent_rate(net, e) for e in members),
    }


def circuit_with_plain_zones(seed):
    """The method does not say in which zone a failed tie counts, or a failed device inside a loop."""
    features = RADIAL if seed % 2 else {"failing_devices": False, "protected_loops": True}
    return random_circuit(seed, failing_ties=False, **features)


@pytest.mark.parametrize(("seed", "shape"), list(enumerate([*SHAPES] * 2)))
def test_the_zones_add_up_to_the_totals(seed, shape):
    result = confia.run(as_case(random_circuit(seed, **SHAPES[shape]))).to_dict()
    for key in ("saifi", "saidi", "ens_kwh"):
        assert sum(zone[key] for zone in result["zones"].values()) == close(result["system"][key])


@pytest.mark.parametrize("seed", range(12))
def test_each_zone_has_its_own_lines_faults_and_customers(seed):
    tables = circuit_with_plain_zones(seed)
    net, found = Network(tables), confia.run(as_case(tables)).to_dict()["zones"]
    customers = {load: net.number(load, "customers") for load in net.loads}
    indices = defaultdict(Counter)
    for fault, load, rate, hours in slow.interruptions(tables):
        share = rate * customers[load] / sum(customers.values())
        ens_kwh = rate * hours * net.number(load, "kva") * net.number(load, "use_factor")
        indices[fault].update(saifi=share, saidi=share * hours, ens_kwh=ens_kwh)

    zones = zones_by_the_rule(net)
    assert found.keys() <= zones.keys()
    for name, points in zones.items():
        members, wanted = totals_of(net, points)
        if name not in found and not any(wanted.values()):
            continue
        wanted["customers"] = sum(customers[load] for load in net.unsupplied(points))
        if not net.in_loops:
            wanted |= {key: sum(indices[e][key] for e in members) for key in ("saifi", "saidi", "ens_kwh")}
        assert {key: found[name][key] for key in wanted} == close(wanted), name


@pytest.mark.parametrize("seed", range(1, 12, 2))
def test_the_sections_of_a_tripped_device_share_its_zone_likeliest_first(seed):
    tables = circuit_with_plain_zones(seed)
    net, case = Network(tables), as_case(tables)
    for device, zone in zones_by_the_rule(net).items():
        zone_rate = totals_of(net, zone)[1]["faults_per_year"]
        if device not in net.devices or not zone_rate:
            continue
        sections, covered = order_for(case, tripped=device)["sections"], set()
        shares = [section["share"] for section in sections.values()]
        assert shares == sorted(shares, reverse=True) and sum(shares) == close(1)
        for e, section in sections.items():
            points = net.reach({counted_at(net, e)}, net.devices | net.ties)
            assert points <= zone - covered, (device, e)
            covered |= points
            totals = totals_of(net, points)[1]
            # Its laterals are beyond the zone, and have no supply but through it.
            laterals = net.reach(points, net.ties, zone - points) - net.reach(net.sources, net.ties, zone)
            own_loads = [load for load in net.loads if net.output(load) in laterals]
            wanted = {
                "share": totals["faults_per_year"] / zone_rate,
                "length_km": totals["length_km"],
                "customers": sum(net.number(load, "customers") for load in own_loads),
            }
            assert {key: section[key] for key in wanted} == close(wanted), (device, e)
