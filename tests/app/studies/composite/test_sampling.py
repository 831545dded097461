import numpy as np
import pytest
from pytest import approx

import confia
from confia.engine.composite.sampling import monte_carlo
from confia.studies import runner
from confia.studies.executors import progress_relay
from tests import reference
from tests.app.studies.composite.networks import branch, case_of, stressed, tables_of, two_buses, unit

pytestmark = pytest.mark.filterwarnings("error")

KEYS = ("lolp", "epns_mw", "lolf_per_yr", "duration_h")


@pytest.fixture
def hardly_enumerated(monkeypatch):
    """Leaves all but the intact state to the sampling, which on a small system would have little to do."""
    monkeypatch.setattr(monte_carlo, "_ENUMERATED", 1)
    monkeypatch.setattr(monte_carlo, "_SINGLES_ENUMERATED", 0)


def deviations(results, exact):
    """In standard errors."""
    return np.array([[(r.system[key] - exact[key]) / r.standard_error[key] for key in KEYS] for r in results])


@pytest.mark.parametrize(
    ("seed", "options"), [(18, {}), (20, {"scope": "transmission"}), (15, {"scope": "generation"}), (26, {})]
)
@pytest.mark.usefixtures("hardly_enumerated")
def test_standard_errors_are_calibrated(seed, options):
    case = case_of(stressed(seed))
    exact = confia.run(case, order=99, **options)
    results = [confia.run(case, seed=at, max_samples=2000, **options) for at in range(8)]
    errors = deviations(results, exact.system)
    assert 0.4 < np.sqrt((errors**2).mean()) < 1.5
    assert np.abs(errors).max() < 4
    for bus, wanted in exact["buses"].items():
        for obtained in (result["buses"][bus] for result in results):
            assert obtained["epns_mw"] == approx(
                wanted["epns_mw"], abs=4.5 * obtained["epns_error_mw"] + 1e-9
            )


def test_rare_network_failures_reach_the_target_with_honest_errors():
    case = reference.load("rts79-composite")
    exact = confia.run(case, order=4, scope="transmission").system
    results = [confia.run(case, seed=seed, scope="transmission") for seed in range(2)]
    assert np.abs(deviations(results, exact)).max() < 3.5
    for result in results:
        assert result.standard_error["lolf_per_yr"] <= 0.01 * result.system["lolf_per_yr"]
        assert result.system["samples"] < 50_000


def test_cuts_of_a_branch_and_the_units_behind_it_are_found():
    # Two of the three units at bus 7 with L12 or L13 add 0.005 to the frequency, and plain draws miss them.
    # The figure is the mean of 40 seeds, ± 0.0003.
    case = reference.load("rts79-composite")
    results = [confia.run(case, seed=seed) for seed in range(2)]
    for result in results:
        assert result.system["lolf_per_yr"] == approx(19.6304, abs=0.004)
        assert result.standard_error["lolf_per_yr"] < 0.05


@pytest.mark.usefixtures("hardly_enumerated")
def test_ac_sampling_agrees_with_ac_enumeration():
    case = reference.load("rbts-composite")
    exact = confia.run(case, flow="ac", order=4, scope="transmission").system
    result = confia.run(case, flow="ac", max_samples=2000, scope="transmission")
    assert np.abs(deviations([result], exact)).max() < 3.5


def test_a_seed_repeats_and_the_parts_add_up():
    case = reference.load("rbts-composite")
    first, again, other = (confia.run(case, seed=seed, max_samples=1000).to_dict() for seed in (1, 1, 2))
    assert first == again
    assert first["system"] != other["system"]
    for table in ("buses", "causes"):
        assert sum(row["eens_mwh"] for row in first[table].values()) == approx(first["system"]["eens_mwh"])
    assert all(0 <= row["lolp"] <= first["system"]["lolp"] for row in first["buses"].values())


def test_the_sample_cap_is_kept_and_reported():
    result = confia.run(reference.load("rts79-composite"), load_scale=0.75, max_samples=1050)
    assert result.system["samples"] == 1050
    assert "--max-samples" in str(result.warnings[0])


def test_a_system_that_never_fails_stops_early():
    tables = tables_of(reference.load("rts79-composite"))
    tables["generators"] += [{"name": f"spare {bus}", "bus": bus, "capacity_mw": 400} for bus in range(1, 25)]
    result = confia.run(case_of(tables))
    assert (result.system["lolp"], result.system["duration_h"]) == (0, None)
    assert result.system["samples"] < 30_000
    assert "No failure was found" in str(result.notes[0])


def test_a_system_that_always_fails_stops_early():
    tables = tables_of(reference.load("rts79-composite"))
    tables["buses"].append({"bus": "stranded", "load_mw": 1})
    result = confia.run(case_of(tables), scope="transmission")
    assert result.system["lolp"] == approx(1)
    assert result.system["samples"] < 15_000


def test_a_system_with_few_states_is_exact():
    case = case_of(two_buses(units=(30, 30), lines=(40, 40)))
    result = confia.run(case)
    assert result.system["eens_mwh"] == approx(confia.run(case, order=4).system["eens_mwh"])
    assert (result.system["samples"], result.standard_error["eens_mwh"]) == (0, 0)


def test_a_tiny_excess_does_not_hide_what_the_sample_may_have_missed():
    # The stranded load fails in every state, and the tiny one adds next to nothing when its line is out.
    tables = tables_of(reference.load("rts79-composite"))
    tables["buses"] += [{"bus": "stranded", "load_mw": 1}, {"bus": "tiny", "load_mw": 1e-4}]
    tables["branches"].append(branch("spur", "1", "tiny"))
    case = case_of(tables)
    result = confia.run(case, scope="transmission", load_scale=0.3, max_samples=300)
    one_draw = (1 - confia.run(case, scope="transmission", order=2).system["coverage"]) / 300
    assert result.standard_error["lolp"] >= one_draw
    assert result.standard_error["epns_mw"] >= 0.3 * one_draw
    # No branch takes more than 768 h to repair, and most take about 10.
    assert result.standard_error["lolf_per_yr"] >= 100 * one_draw


@pytest.mark.parametrize(
    ("options", "phases"),
    [
        ({"max_samples": 2000}, ["Enumerating up to order 2: ", "First samples", "EENS 12"]),
        ({"method": "enumeration", "order": 2, "select": 5}, ["States: ", "Contingencies ranked: "]),
    ],
)
def test_every_phase_reports_a_share_and_a_count(monkeypatch, options, phases):
    monkeypatch.setattr(progress_relay, "INTERVAL_S", 0)
    seen = []
    runner.run(reference.load("rts79-composite"), options, progress=lambda *report: seen.append(report))
    assert all(0 <= share <= 1 and any(map(str.isdigit, str(status))) for share, status in seen)
    for phase in phases:
        assert len({str(status) for _, status in seen if str(status).startswith(phase)}) > 1


def test_the_error_of_a_bus_covers_the_states_that_were_not_met():
    case = confia.load("rts79-composite")
    exact = confia.run(case, scope="transmission", order=4)["buses"]
    for seed in (7, 1987):
        for name, bus in confia.run(case, scope="transmission", seed=seed)["buses"].items():
            assert abs(bus["epns_mw"] - exact[name]["epns_mw"]) <= 4 * bus["epns_error_mw"]


def test_radial_buses_need_few_samples_and_each_gets_its_own_figure():
    # Nothing but its own line cuts a bus off, so every index is known.
    count, line = 60, 1 / 101
    tables = {
        "buses": [{"bus": "hub"}, *({"bus": at, "load_mw": 1 + at} for at in range(count))],
        "generators": [{"name": "G", "bus": "hub", "capacity_mw": 1e4}],
        "branches": [branch(f"L{at}", "hub", at) for at in range(count)],
    }
    result = confia.run(case_of(tables))
    healthy = (1 - line) ** count
    assert result.system["samples"] <= 6000
    assert (result.system["lolp"], result.system["lolf_per_yr"]) == approx(
        (1 - healthy, healthy * count * 8.76)
    )
    for at in range(count):
        assert result["buses"][str(at)]["epns_mw"] == approx(line * (1 + at))
        assert result["components"][f"L{at}"]["eens_saved_mwh"] == approx(8760 * line * (1 + at))


def test_a_radial_branch_with_the_unit_behind_it_is_met_on_a_network_too_large_for_order_2():
    tables = {
        "buses": [{"bus": "hub"}, *({"bus": at, "load_mw": 1} for at in range(150))],
        "generators": [
            {"name": "G", "bus": "hub", "capacity_mw": 1e4},
            unit("local", "plant", 900, mttr_h=10),
        ],
        "branches": [branch(f"L{at}", "hub", at, failure_rate_per_yr=0.4) for at in range(150)],
    }
    tables["buses"] += [{"bus": "town", "load_mw": 800}, {"bus": "yard"}, {"bus": "plant"}]
    tables["branches"] += [
        branch("link", "hub", "town", failure_rate_per_yr=0.4),
        branch("a", "town", "yard", failure_rate_per_yr=0),
        branch("b", "yard", "plant", failure_rate_per_yr=0),
    ]
    exact = (150 + 800 / 91) * 4 / 8764
    for seed in range(2):
        result = confia.run(case_of(tables), seed=seed, max_samples=3000)
        assert result.system["epns_mw"] == approx(exact, abs=3.5 * result.standard_error["epns_mw"])
