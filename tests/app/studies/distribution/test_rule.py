"""The engine against the method read literally, and the method's invariants."""

import random
from collections import Counter

import pytest

import confia
from confia.engine.distribution import reliability
from confia.engine.distribution.double import overlaps
from confia.engine.distribution.fault import faults
from confia.studies.runner import check
from tests.app.studies.distribution.rule import circuits, slow
from tests.app.studies.distribution.rule.circuits import LOOPS, PLAIN, RADIAL, random_circuit
from tests.app.studies.distribution.variants import as_case, close

KEYS = ("failure_rate", "unavailability_h", "momentary_rate")
TIES = dict.fromkeys(("outside_ties", "inner_ties", "named_ties", "any_ties"), True)
SHAPES = {
    "anything": {},
    "radial": RADIAL,
    "forks and ties at devices": PLAIN | TIES | {"forks": True, "device_ties": True, "series": True},
    "chains of ties": RADIAL | TIES | {"tie_chains": True, "transfer_paths": True},
    "loops with breakers": {"protected_loops": True},
    "loops without": {"bare_loops": True, "joins": True},
    "several sources": {"separate_sources": True, "parallel_sources": True},
    "meshes": dict.fromkeys((*LOOPS, "clearing", "timed_protection", "temporary"), True),
}


def some_options(seed):
    pick = random.Random(seed)
    return {
        "transfer": pick.random() < 0.85,
        "ties": pick.choice(("named", "any")),
        "loop_protection": pick.choice(("devices", "devices", "ideal")),
        "reset_h": pick.choice((1, 0.04, 2.5)),
        "momentary_min": pick.choice((None, None, 0, 3, 30)),
    }


def by_point(result):
    return {name: tuple(point[key] for key in KEYS) for name, point in result["load_points"].items()}


def compare(tables, **options):
    result, wanted = confia.run(as_case(tables), **options), slow.load_points(tables, **options)
    assert by_point(result) == {name: close(values) for name, values in wanted.items()}
    for key in ("saifi", "saidi", "maifi", "ens_kwh"):
        assert sum(share.get(key, 0) for share in result["contributions"].values()) == close(
            result.system[key]
        )
    return result


def compare_fault_tables(tables, **options):
    case, rows = as_case(tables), slow.interruptions(tables, **options)
    for name, values in by_point(confia.run(case, **options)).items():
        causes = confia.run(case, load_point=name, **options)["faults"]
        assert [sum(fault[key] for fault in causes.values()) for key in KEYS] == close(values)
        found, wanted = Counter(), Counter()
        for label, fault in causes.items():
            if " + " not in label and fault["failure_rate"]:
                found[label.split()[0], fault["duration_h"]] += fault["failure_rate"]
        for fault, load, rate, hours in rows:
            if load == name:
                wanted[fault, hours] += rate
        assert found == close(wanted)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(30))
def test_random_circuits(shape, seed):
    compare(random_circuit(seed, **SHAPES[shape]), **some_options(seed))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(100, 105))
def test_fault_tables_give_each_fault_its_own_time(shape, seed):
    compare_fault_tables(random_circuit(seed, **SHAPES[shape]), **some_options(seed))


@pytest.mark.parametrize("seed", range(30))
def test_each_element_is_charged_with_its_own_faults(seed):
    tables, options = random_circuit(seed, **RADIAL), some_options(seed)
    customers = {row["id"]: float(row["customers"]) for row in tables["transformers"]}
    wanted = Counter()
    for fault, load, rate, hours in slow.interruptions(tables, **options):
        wanted[fault] += rate * hours * customers[load] / sum(customers.values())
    found = confia.run(as_case(tables), **options)["contributions"]
    assert {name: share["saidi"] for name, share in found.items() if share["saidi"] > 1e-14} == close(+wanted)


@pytest.mark.parametrize("seed", range(8))
def test_small_batches_change_nothing(seed, monkeypatch):
    monkeypatch.setattr(reliability, "_BATCH", 2)
    monkeypatch.setattr(overlaps, "_ELEMENTS_AT_ONCE", 3)
    monkeypatch.setattr(overlaps, "_PAIRS_AT_ONCE", 2)
    compare(random_circuit(seed, **SHAPES["meshes"]), **some_options(seed))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(200, 208))
def test_following_failed_breakers_as_faults_of_their_bus_changes_nothing(shape, seed, monkeypatch):
    monkeypatch.setattr(faults, "_FEW_FEEDERS", 0)
    features = SHAPES[shape] | {"failing_devices": True, "failing_switches": True, "inner_ties": True}
    compare(random_circuit(seed, **features), **some_options(seed))


def before_and_after(change, seed, **features):
    """With permanent faults alone, as the invariants ask."""
    tables = random_circuit(seed, temporary=False, **features)
    options = {"ties": random.Random(seed).choice(("named", "any"))}
    return [by_point(confia.run(as_case(each), **options)) for each in (tables, change(tables, seed))]


@pytest.mark.parametrize("change", [circuits.one_more_tie, circuits.faster_switch, circuits.perfect_device])
@pytest.mark.parametrize("seed", range(25))
def test_more_means_of_switching_never_make_a_load_worse(change, seed):
    before, after = before_and_after(change, seed)
    for name, values in before.items():
        assert all(new <= old * (1 + 1e-9) for old, new in zip(values, after[name], strict=True))


@pytest.mark.parametrize("seed", range(25))
def test_a_perfect_bus_changes_nothing(seed):
    before, after = before_and_after(circuits.perfect_bus, seed)
    assert after == {name: close(values) for name, values in before.items()}


@pytest.mark.parametrize("seed", range(25))
def test_a_second_line_never_lowers_a_failure_rate(seed):
    """In a loop it can, by turning a second-order cut into one of the third, which are left out."""
    before, after = before_and_after(circuits.second_line, seed, **RADIAL)
    assert all(after[name][0] >= values[0] * (1 - 1e-9) for name, values in before.items())


@pytest.mark.parametrize("seed", range(15))
def test_the_order_of_the_rows_changes_nothing(seed):
    tables, pick = random_circuit(seed), random.Random(seed)
    shuffled = {key: pick.sample(rows, len(rows)) for key, rows in tables.items()}
    assert not check(as_case(shuffled)).errors
    before, after = (by_point(confia.run(as_case(each), ties="any")) for each in (tables, shuffled))
    assert after == {name: close(values) for name, values in before.items()}
