"""Seeded circuits, and the outages to ask for in them."""

import random

import confia
from tests.app.studies.distribution.rule.arrangements import random_limited_circuit, random_rated_circuit
from tests.app.studies.distribution.rule.circuits import LOOPS, RADIAL
from tests.app.studies.distribution.rule.network import Network
from tests.app.studies.distribution.rule.orders import check_order
from tests.app.studies.distribution.variants import as_case

TIES = dict.fromkeys(("outside_ties", "inner_ties"), True)
FAILING = dict.fromkeys(("failing_devices", "failing_switches", "failing_sources", "failing_ties"), True)
SHAPES = {
    "anything": {},
    "radial": RADIAL | TIES,
    "chains of ties": RADIAL | TIES | {"tie_chains": True, "transfer_paths": True},
    "ties at devices": RADIAL | TIES | FAILING | {"device_ties": True, "forks": True, "series": True},
    "several sources": TIES | {"separate_sources": True, "parallel_sources": True},
    "meshes": TIES | dict.fromkeys((*LOOPS, "timed_protection"), True),
}
LIMITS = {
    "capacities": {},
    "lines": {"check_lines": True},
    "voltage": {"min_voltage_pu": 0.94},
    "lines and voltage": {"check_lines": True, "min_voltage_pu": 0.93, "load_scale": 0.9},
    "ratings": {"check_lines": True},
    "regulators": {"check_lines": True, "min_voltage_pu": 0.945},
}


def limited_circuit(limits, seed):
    """Odd seeds have several switching times."""
    if limits in ("ratings", "regulators"):
        tables = random_rated_circuit(seed, one_time=seed % 2 == 0)
        return tables | {"overrides": []} if limits == "ratings" else tables
    return random_limited_circuit(seed, wires=limits != "capacities", one_time=seed % 2 == 0)


def with_random_capacities(tables, seed):
    rng, ties = random.Random(seed), Network(tables).ties
    rows = [
        row | {"capacity_kva": rng.choice(("", "0", "60", "150", "400")) if row["id"] in ties else ""}
        for row in tables["switches"]
    ]
    return tables | {"switches": rows}


def supplied_elements(net):
    """Those of the normal network, and the ties that touch it."""
    return [e for e in net.kind if any(net.output(end) in net.normal for end in net.touches.get(e, {e}))]


def outage_of(net, *elements):
    """Elements with no repair time need a duration."""
    if all(net.number(e, "repair_h") for e in elements):
        return {"element": ",".join(elements)}
    return {"element": ",".join(elements), "duration_h": 3}


def faults(net, rng):
    return [outage_of(net, e) for e in supplied_elements(net)]


def planned_work(net, rng):
    return [outage_of(net, e) | {"planned": True} for e in supplied_elements(net)]


def pairs_of_faults(net, rng):
    return [outage_of(net, *rng.sample(supplied_elements(net), 2)) for _ in range(12)]


def avoided_devices(net, rng):
    """With durations of their own too, some shorter than the switching."""
    switchgear, requests = sorted(net.devices | net.ties), []
    for _ in range(12):
        avoided = rng.sample(switchgear, min(len(switchgear), rng.randint(1, 2)))
        request = outage_of(net, rng.choice(supplied_elements(net))) | {"avoid": ",".join(avoided)}
        requests.append(request | rng.choice(({}, {"duration_h": 0.5}, {"duration_h": 6}, {"planned": True})))
    return requests


def few_operations(net, rng):
    lines = sorted(net.of("LA", "CB"))
    return [
        {"element": rng.choice(lines), "max_operations": rng.randint(2, 6), "planned": rng.random() < 0.3}
        for _ in range(12)
    ]


def order_for(case, **options):
    return confia.analyse(case, "outage", **options).to_dict()


def wrong_orders(tables, requests, seed, most=None, **limits):
    """[(options, findings)] for the orders that the checker refuses, of `most` that `requests` gives."""
    case, rng = as_case(tables), random.Random(seed)
    asked = requests(Network(tables), rng)
    chosen = [options | limits for options in rng.sample(asked, min(most or len(asked), len(asked)))]
    checked = [(options, check_order(tables, order_for(case, **options), **options)) for options in chosen]
    return [(options, findings) for options, findings in checked if findings]
