"""The search for transfers keeps within its bound on operations, and more room never makes it worse."""

import numpy as np
import pytest

import confia
from confia.engine.distribution.limited import fronts, schedule
from tests import reference
from tests.app.studies.distribution.rule.arrangements import (
    judge,
    least_customer_hours,
    random_limited_circuit,
    random_rated_circuit,
)
from tests.app.studies.distribution.transfer_search import (
    Searched,
    branched_feeder,
    most_customers_by_operations,
)
from tests.app.studies.distribution.variants import as_case, as_tables, close, with_capacity

FLOWS = {"check_lines": True, "min_voltage_pu": 0.945}


def small_circuit(seed, one_time):
    if seed % 2:
        return random_rated_circuit(seed, one_time=one_time), FLOWS
    return random_limited_circuit(seed, one_time=one_time), {}


def with_one_switching_time(tables):
    """Fuses and breakers too, so that every transfer is made at 1 h."""
    rows = {row["id"]: {"id": row["id"]} for row in tables["topology"] if row["type"] in ("SF", "DB")}
    rows |= {row["id"]: row for row in tables["switches"]}
    return tables | {"switches": [row | {"switching_h": "1"} for row in rows.values()]}


@pytest.mark.parametrize("seed", range(12))
def test_each_bound_gets_the_most_customers_with_the_fewest_operations(seed):
    tables, options = small_circuit(seed, one_time=True)
    tables = with_one_switching_time(tables)
    for line in (row["id"] for row in tables["lines"][:3]):
        fault, best = (
            Searched(as_case(tables), line, **options),
            most_customers_by_operations(tables, line, 5, **options),
        )
        for bound, customers in enumerate(best):
            steps = fault.steps(bound)
            assert fault.customer_hours(steps) == close(customers * (fault.incident.end_h - 1)), (line, bound)
            assert fault.operations(steps) == best.index(customers), (line, bound)


@pytest.mark.parametrize("seed", range(40, 48))
def test_several_switching_times_get_the_fewest_customer_hours(seed):
    tables, options = small_circuit(seed, one_time=False)
    points = confia.run(as_case(tables), **options)["load_points"].values()
    hours = sum(point["unavailability_h"] * point["customers"] for point in points)
    assert hours == close(least_customer_hours(tables, **options)[1])


@pytest.mark.parametrize("options", [{}, {"min_voltage_pu": 0.98}])
@pytest.mark.parametrize("seed", range(3))
def test_a_higher_bound_is_never_worse_and_is_kept_over_all_the_times(seed, options):
    case = with_capacity(as_case(branched_feeder(seed, 50, times=(0.1, 1))), lambda: 900)
    fault, saved = Searched(case, "head", **options), []
    for bound in (*range(14), 20, 30):
        steps = fault.steps(bound)
        assert fault.operations(steps) <= bound
        saved.append(fault.customer_hours(steps))
    assert saved[:2] == [0, 0] and saved == sorted(saved) and len(set(saved)) > 4


@pytest.mark.parametrize("seed", range(4))
def test_more_capacity_is_never_worse(seed):
    case = as_case(branched_feeder(seed, 30, times=(0.5, 1) if seed % 2 else (1,)))
    faults = [Searched(with_capacity(case, lambda kva=kva: kva), "head") for kva in range(200, 1000, 60)]
    saved = [round(fault.customer_hours(fault.steps(12)), 6) for fault in faults]
    assert saved == sorted(saved) and len(set(saved)) > 4


def test_four_ties_of_any_capacity_give_what_they_claim():
    case, saidi = reference.load("four-limited-ties"), []
    for kva in (2750, 3000, 3250, 3500):
        limited = with_capacity(case, lambda kva=kva: kva)
        fault, tables = Searched(limited, "AL0"), as_tables(limited)
        (step,) = fault.steps(20)
        opened, closed = fault.switches(step)
        supplied, wrong = judge(tables, "AL0", opened | {"AB"}, closed)
        result = confia.run(limited)
        waiting = {name for name, point in result["load_points"].items() if point["unavailability_h"] > 3}
        assert wrong == [] and waiting == result["load_points"].keys() - supplied
        saidi.append(result.system["saidi"])
    assert saidi == sorted(saidi, reverse=True)


@pytest.mark.parametrize(("seed", "size"), [(0, 50), (1, 70), (2, 90)])
def test_no_device_is_opened_needlessly(seed, size, monkeypatch):
    """The sizes take each way of choosing the devices."""
    monkeypatch.setattr(schedule, "_LARGE_AREA", 80)
    tables, options = branched_feeder(seed, size, inner_ties=1), {"min_voltage_pu": 0.98}
    fault = Searched(as_case(tables), "head", **options)
    (step,) = fault.steps(20)
    opened, closed = fault.switches(step)
    breaker = tables["topology"][1]["id"]
    supplied, wrong = judge(tables, "head", opened | {breaker}, closed, **options)
    assert wrong == [] and step.shortfall and len(opened) > 2
    for device in opened:
        assert judge(tables, "head", (opened - {device}) | {breaker}, closed, **options)[1], device
    for tie in closed:
        assert judge(tables, "head", opened | {breaker}, closed - {tie}, **options)[0] < supplied, tie


@pytest.mark.parametrize("size", [30, 1500])
def test_a_front_keeps_exactly_the_ways_that_none_beats(size):
    pick = np.random.default_rng(size)
    operations, kva = pick.integers(0, 8, size), pick.permutation(size).astype(float)
    value = kva + 40 * operations + pick.uniform(0, 200, size)
    halves = [fronts.Front(operations[at::2], kva[at::2], value[at::2]) for at in (0, 1)]
    beats = (operations[:, None] <= operations) & (kva[:, None] < kva) & (value[:, None] >= value)
    assert sorted(fronts.Fronts(20, 10**6).either(halves).kva) == sorted(kva[~beats.any(axis=0)])
