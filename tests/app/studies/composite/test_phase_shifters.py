"""A loop flow can overload a branch whatever is shed, and more so at light load."""

import pytest

from confia import run
from tests.app.studies.composite.networks import branch, case_of, two_buses

PERFECT = {"failure_rate_per_yr": 0}


def with_shifter(rating, degrees):
    tables = two_buses(load=100, units=(300,), lines=())
    tables["generators"][0] |= {"mttf_h": "", "mttr_h": ""}
    tables["branches"] = [
        branch("PST", "A", "B", rating, shift_deg=degrees, **PERFECT),
        branch("L", "A", "B", 150, **PERFECT),
    ]
    return tables


def test_a_failure_at_light_load_alone_is_found():
    # The loop carries 69.8 MW against the shifter, and half of the load goes with it: 19.8 MW, then 49.8.
    tables = with_shifter(30, 8) | {"load_curve": [{"load_pu": 1, "hours": 3}, {"load_pu": 0.4, "hours": 1}]}
    result = run(case_of(tables), order=0)
    assert (result.system["lolp"], result.system["epns_mw"]) == pytest.approx((0.25, 0.25 * 40))
    assert "phase shift" in result["warnings"][0]


def test_an_overload_that_nothing_clears_does_not_spare_the_others():
    tables = with_shifter(10, 10)
    tables["buses"].append({"bus": "C", "load_mw": 80})
    tables["branches"] += [branch(name, "A", "C", 50) for name in ("R1", "R2")]
    states = run(case_of(tables), flow="ac", order=1)["contingencies"]
    assert states["R1"]["shed_mw"] == pytest.approx(30, abs=0.3)
