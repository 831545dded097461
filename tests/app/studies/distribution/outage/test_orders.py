"""The switching orders of random circuits, replayed by a checker that shares nothing with the engine."""

import pytest

from tests.app.studies.distribution.outage import samples
from tests.app.studies.distribution.outage.samples import LIMITS, SHAPES, order_for, wrong_orders
from tests.app.studies.distribution.rule.arrangements import fewest_customers_out
from tests.app.studies.distribution.rule.circuits import random_circuit
from tests.app.studies.distribution.rule.orders import check_order, numbered
from tests.app.studies.distribution.variants import as_case

REQUESTS = [samples.faults, samples.pairs_of_faults, samples.avoided_devices, samples.planned_work]


@pytest.mark.parametrize("requests", REQUESTS)
@pytest.mark.parametrize(("seed", "shape"), list(enumerate(SHAPES)))
def test_orders_without_limits(seed, shape, requests):
    assert wrong_orders(random_circuit(seed, **SHAPES[shape]), requests, seed, most=12) == []


@pytest.mark.parametrize("requests", [*REQUESTS, samples.few_operations])
@pytest.mark.parametrize(("seed", "limits"), list(enumerate(LIMITS)))
def test_orders_within_limits(seed, limits, requests):
    assert wrong_orders(samples.limited_circuit(limits, seed), requests, seed, most=4, **LIMITS[limits]) == []


@pytest.mark.parametrize("requests", REQUESTS)
@pytest.mark.parametrize(("seed", "shape"), list(enumerate(SHAPES, 10)))
def test_capacities_in_circuits_of_every_shape(seed, shape, requests):
    tables = samples.with_random_capacities(random_circuit(seed, **SHAPES[shape]), seed)
    assert wrong_orders(tables, requests, seed, most=4) == []


RARE = {
    "a dead section between two ties": ("capacities", 120, {"element": "la8"}),
    "a tie hands its loads back before the repair": ("capacities", 1033, {"element": "cb20"}),
    "a tie hands its loads back after the first repair": ("capacities", 152, {"element": "cb21,db4"}),
    "the first repair adds load to a helping feeder": ("lines", 107, {"element": "cb6,la19"}),
    "transfers in a chain": ("lines", 59, {"element": "se1", "planned": True, "duration_h": 3}),
}


@pytest.mark.parametrize("situation", RARE)
def test_rare_situations(situation):
    limits, seed, request = RARE[situation]
    tables, options = samples.limited_circuit(limits, seed), request | LIMITS[limits]
    assert check_order(tables, order_for(as_case(tables), **options), **options) == []


@pytest.mark.parametrize(("seed", "limits"), list(enumerate(LIMITS, 20)))
def test_planned_work_leaves_out_only_what_no_tie_can_reach(seed, limits):
    tables, options = samples.limited_circuit(limits, seed), LIMITS[limits]
    case = as_case(tables)
    for line in (row["id"] for row in tables["lines"][:3]):
        system = order_for(case, element=line, planned=True, **options)["system"]
        assert system["customers_interrupted"] == fewest_customers_out(tables, line, **options), line


def feeder_with_two_ties(east_kva, west_kva):
    chain = (("S", "SE", ""), ("B", "DB", "S"), ("near", "LA", "B"), ("K", "BO", "near"), ("far", "LA", "K"))
    ends = (("a", "TD", "near"), ("b", "TD", "far"), ("east", "ST", "far"), ("west", "ST", "far"))
    capacities = {"K": "", "east": east_kva, "west": west_kva}
    return as_case(
        {
            "topology": [{"id": e, "type": kind, "fed_by": above} for e, kind, above in chain + ends],
            "lines": [{"id": e, "length_km": "1"} for e in ("near", "far")],
            "switches": [{"id": e, "switching_h": "1", "capacity_kva": kva} for e, kva in capacities.items()],
            "transformers": [{"id": e, "kva": "100", "use_factor": "1", "customers": "5"} for e in "ab"],
        }
    )


@pytest.mark.parametrize("planned", [False, True])
@pytest.mark.parametrize(
    ("east_kva", "west_kva", "tie"),
    [("200", "900", "west"), ("900", "200", "east"), ("900", "", "west"), ("", "900", "east")],
)
def test_of_two_ties_that_would_do_the_one_with_most_room_is_closed(east_kva, west_kva, tie, planned):
    order = order_for(feeder_with_two_ties(east_kva, west_kva), element="near", planned=planned)
    assert [step["device"] for step in numbered(order, "steps") if step["action"] == "close"] == [tie]
