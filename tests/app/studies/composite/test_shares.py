import pytest
from pytest import approx

import confia
from confia.engine.composite.components import Components
from confia.studies import runner
from confia.studies.composite.grid import build_grid
from confia.studies.composite.shares import Totals, disaggregate, transmission_cost
from tests import reference
from tests.app.studies.composite.networks import case_of, two_buses

SCOPES = ("generation", "transmission", "composite")


def shares(case, **options):
    return runner.run(case, options, "shares").to_dict()


@pytest.mark.parametrize("run", reference.expected("sing-2007")["runs"], ids=lambda run: run["demand"])
def test_the_arithmetic_of_the_chilean_study(run):
    given = run["inputs"]
    network = build_grid(
        runner.check(case_of(two_buses(units=[1] * given["units"], lines=[1] * given["branches"])))
    ).network
    parts = {
        scope: Totals(
            given[f"lolp_{scope}"],
            given["epns_transmission_mw"] * (scope == "transmission"),
            Components.of(network, scope != "transmission", scope != "generation").states_up_to(
                given["order"]
            ),
            1,
        )
        for scope in SCOPES
    }
    rows = {index.key: values for index, values in disaggregate(parts, given["load_factor"]).items()}
    cost = transmission_cost(
        parts, given["load_factor"], given["marginal_cost_per_mwh"], given["outage_cost_per_mwh"]
    )
    obtained = {index.key: value for index, value in cost.items()} | {
        "eens_transmission_mwh": rows["eens_mwh"][1]
    }
    for at, scope in enumerate(SCOPES):
        obtained |= {f"states_{scope}": rows["states"][at], f"lole_{scope}_h": rows["lole_h"][at]}
    for at, scope in enumerate(SCOPES[:2], start=3):
        obtained |= {f"share_lolp_{scope}": rows["lolp"][at], f"share_lole_{scope}_h": rows["lole_h"][at]}
    assert {key: obtained[key] for key in run["recomputed"]} == approx(run["recomputed"], rel=run["rel_tol"])


def test_the_six_enumerations_are_those_of_single_runs():
    case = reference.load("rbts-composite")
    result = shares(case, min_load=0.7, load_factor=0.8, outage_cost=300)
    for demand, scale in (("maximum", 1), ("minimum", 0.7)):
        for scope in SCOPES:
            single = confia.run(case, order=2, scope=scope, load_scale=scale).system
            assert result[demand]["lolp"][scope] == approx(single["lolp"])
            assert result[demand]["eens_mwh"][scope] == approx(0.8 * single["eens_mwh"])
        row = result[demand]["epns_mw"]
        assert row["share_generation"] + row["share_transmission"] == approx(row["composite"])
    # The 130 MW of hydro cover the minimum demand; the peak needs thermal units.
    assert result["overcost"]["marginal_cost_per_mwh"] == {"maximum": 12, "minimum": 0.5}
    assert result["system"]["overcost_factor"] == approx(1 + result["system"]["share_lolp_transmission"] * 24)


def test_exactly_no_reserve_left_is_a_failure():
    # Each of the three units produces 30 MW, and any two can carry the load.
    case = case_of(two_buses(load=90, units=(50, 50, 50)))
    one, two = 3 * 0.1 * 0.81, 3 * 0.01 * 0.9
    lolp = [shares(case, reserve_at_max=reserve)["maximum"]["lolp"]["generation"] for reserve in (30, 30.1)]
    assert lolp == approx([one + two, two])


def test_each_demand_has_its_own_units():
    case = case_of(two_buses(load=90, units=(50, 50, 50)))
    result = shares(case, off_at_min="G2, G3", min_load=0.5)
    assert [result[demand]["states"]["generation"] for demand in ("maximum", "minimum")] == [7, 2]
    assert result["minimum"]["lolp"]["generation"] == approx(0.1)


def test_a_state_that_contains_a_failed_one_is_failed():
    # Without L1, the small L2 overloads; without both, the loop flow is gone and L3 carries the load.
    tables = two_buses(load=90, lines=(0, 35, 100))
    tables["branches"][2]["repair_h"] = 0
    table, line_out = shares(case_of(tables), order=3)["maximum"]["lolp"], 1 / 101
    assert table["transmission"] == approx(line_out * (1 - line_out))
    assert table["composite"] == approx(1 - 0.9 * (1 - line_out))


def test_the_load_curve_gives_the_defaults():
    options = shares(reference.load("billinton-5bus"), order=1)["options"]
    assert (options["min_load"], options["load_factor"]) == approx((0.4, 0.7))


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"off_at_max": "G7"}, "“G7” is not a unit"),
        ({"off_at_min": "G1"}, "No unit"),
        ({"min_load": 2}, "above the peak"),
    ],
)
def test_unusable_options_are_explained(options, text):
    with pytest.raises(confia.OptionError, match=text):
        shares(case_of(two_buses()), **options)
