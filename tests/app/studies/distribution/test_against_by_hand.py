from collections import Counter

import pytest

import confia
from confia.engine.distribution import lanes, overlaps
from tests.app.studies.distribution.by_hand import ByHand
from tests.app.studies.distribution.random_circuits import random_circuit

SHAPES = {
    "radial": {},
    "one loop": {"parallel": 1},
    "nested and bridged": {"parallel": 4, "size": 16},
    "rings": {"parallel": 4, "size": 14, "cycles": True},
}


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-13)


def compare(case, transfer):
    by_hand, result = ByHand(case), confia.run(case, transfer=transfer)
    points = result["load_points"]
    saifi, saidi, customers = Counter(), Counter(), sum(point["customers"] for point in points.values())
    for name, point in points.items():
        rows = by_hand.interruptions(name, transfer)
        assert point["failure_rate"] == close(sum(rate for _, rate, _ in rows))
        assert point["unavailability_h"] == close(sum(rate * hours for _, rate, hours in rows))
        for elements, rate, hours in rows:
            for element in elements:
                saifi[element] += rate * point["customers"] / customers / len(elements)
                saidi[element] += rate * hours * point["customers"] / customers / len(elements)
        faults = confia.run(case, transfer=transfer, load_point=name)["faults"].values()
        for key in ("failure_rate", "unavailability_h"):
            assert sum(fault[key] for fault in faults) == close(point[key])
    contributions = result["contributions"]
    assert contributions.keys() == (+saifi).keys()
    for element, share in contributions.items():
        assert (share["saifi"], share["saidi"]) == close((saifi[element], saidi[element]))
    for key in ("saifi", "saidi", "ens_kwh"):
        assert sum(share[key] for share in contributions.values()) == close(result.system[key])


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(60))
def test_random_circuits(shape, seed):
    compare(random_circuit(seed, **SHAPES[shape]), transfer=seed % 6 > 0)


@pytest.mark.parametrize("seed", range(10))
def test_small_batches_change_nothing(seed, monkeypatch):
    monkeypatch.setattr(lanes, "_PLACES_AT_ONCE", 3)
    monkeypatch.setattr(lanes, "_PLACES_PER_NODE", 0)
    monkeypatch.setattr(overlaps, "_PAIRS_AT_ONCE", 2)
    compare(random_circuit(seed, parallel=2), transfer=True)


def test_a_fault_beyond_an_outer_join_interrupts_an_inner_join_off_its_path():
    compare(random_circuit(1241, **SHAPES["nested and bridged"]), transfer=True)
