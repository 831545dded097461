import json
import random
from itertools import product

import numpy as np
import pytest
from pytest import approx

import confia
from confia.engine.composite.dc import screening
from confia.studies import runner
from confia.studies.composite import systems
from confia.studies.composite.method import METHOD
from confia.studies.options import resolve
from tests import reference
from tests.app.studies.composite import oracle
from tests.app.studies.composite.networks import branch, case_of, stressed, tables_of, two_buses, unit

pytestmark = pytest.mark.filterwarnings("error")

LINE_OUT = 1 / 101


def run(tables, **options):
    return confia.run(case_of(tables), **{"order": 9, **options}).to_dict()


@pytest.mark.parametrize("seed", range(18))
def test_stressed_networks_agree_with_one_program_for_each_state(seed):
    tables = stressed(seed)
    wanted, system = oracle.indices(tables, 2), run(tables, order=2)["system"]
    assert {key: system[key] for key in wanted} == approx(wanted, rel=1e-7, abs=1e-12)


@pytest.mark.parametrize("seed", range(20, 34))
def test_shedding_is_shared_as_evenly_as_the_network_allows(seed):
    tables = stressed(seed)
    obtained = {bus: row["epns_mw"] for bus, row in run(tables, order=1)["buses"].items()}
    assert obtained == approx(oracle.bus_shedding(tables, 1), abs=2e-4)


@pytest.mark.parametrize("options", [{"order": 2}, {"order": 1, "flow": "ac"}, {"max_samples": 500}])
def test_the_order_of_the_rows_changes_nothing(options):
    tables = tables_of(reference.load("rbts-composite"))
    shuffled = {key: random.Random(1).sample(rows, len(rows)) for key, rows in tables.items()}
    assert (
        confia.run(case_of(shuffled), **options).to_dict() == confia.run(case_of(tables), **options).to_dict()
    )


def test_the_names_of_the_buses_change_nothing():
    tables = tables_of(reference.load("rbts-composite"))
    names = dict(zip("123456", ["Ñ 9", "0", "z,1", "10", "[b]", "2"], strict=True))
    renamed = {
        key: [{k: names[v] if k.endswith("bus") else v for k, v in row.items()} for row in rows]
        for key, rows in tables.items()
    }
    before, after = run(tables, order=3)["buses"], run(renamed, order=3)["buses"]
    for bus, name in names.items():
        assert after[name] == approx(before[bus])


def test_a_unit_and_a_line_in_series():
    result = run(two_buses())
    working = 0.9 * (1 - LINE_OUT)
    frequency = working * (8760 / 900 + 8.76)
    wanted = {"lolp": 1 - working, "lolf_per_yr": frequency, "duration_h": 8760 * (1 - working) / frequency}
    for row in (result["system"], result["buses"]["B"]):
        assert {key: row[key] for key in wanted} == approx(wanted)
    assert result["buses"]["A"]["duration_h"] is None
    assert list(result["cuts"]) == ["G1", "L1"]
    assert result["system"]["cut_lolf_lower_per_yr"] == approx(frequency)
    assert result["system"]["cut_lolf_upper_per_yr"] == approx(0.1 * 87.6 + LINE_OUT * 876)
    assert result["warnings"] == []


def test_each_contingency_has_its_cause():
    found = run(two_buses(load=50, units=(30, 30), lines=(40, 40)), order=2)["contingencies"]
    summary = {
        name: (row["cause"], row["place"], round(row["shed_mw"]), row["alike"]) for name, row in found.items()
    }
    assert summary["G1"] == ("shortage", None, 20, 2)
    assert summary["L1"] == ("overload", "L2", 10, 2)
    assert summary["L1 + L2"] == ("islanding", None, 50, 1)
    assert list(found) == sorted(found, key=lambda name: -found[name]["eens_mwh"])


def test_a_component_saves_what_making_it_perfect_saves():
    tables = two_buses(load=50, units=(30, 30, 20), lines=(40, 40))
    before = run(tables)
    tables["generators"][1]["mttr_h"] = 0
    saved = before["system"]["eens_mwh"] - run(tables)["system"]["eens_mwh"]
    assert before["components"]["G2"]["eens_saved_mwh"] == approx(saved)


@pytest.mark.parametrize(("units", "branches", "order"), [(3, 1, 2), (0, 2, 2), (2, 2, 4), (None, 1, 3)])
def test_units_and_branches_have_their_own_orders(units, branches, order):
    tables = two_buses(load=70, units=(30, 30, 20, 25), lines=(40, 40, 35))
    result = run(tables, order=order, unit_order=units, branch_order=branches)["system"]
    units = order if units is None else units
    chances, states, lolp = [0.1] * 4 + [LINE_OUT] * 3, 0, 0
    for out in product((0, 1), repeat=7):
        if sum(out[:4]) <= units and sum(out[4:]) <= branches and sum(out) <= max(order, units, branches):
            up = 1 - np.array(out)
            # Equal reactances share the flow equally, so the lowest rating limits every line.
            carried = up[4:].sum() * min(np.array([40, 40, 35])[up[4:] > 0], default=0)
            states += 1
            lolp += np.abs(up - chances).prod() * (min(up[:4] @ [30, 30, 20, 25], carried) < 70)
    assert (result["states"], result["lolp"]) == (states, approx(lolp))


def test_a_long_load_curve_gives_the_mean_of_its_steps():
    tables, levels = tables_of(reference.load("rbts-composite")), np.linspace(1.25, 0.5, 40)
    each = [run(tables, order=2, load_scale=level) for level in levels]
    whole = run({**tables, "load_curve": [{"load_pu": level, "hours": 1} for level in levels]}, order=2)
    for key in ("lolp", "epns_mw"):
        assert whole["system"][key] == approx(np.mean([step["system"][key] for step in each]))
        for bus, row in whole["buses"].items():
            assert row[key] == approx(np.mean([step["buses"][bus][key] for step in each]))


def test_islands_at_the_outset_balance_themselves():
    tables = two_buses()
    tables["buses"] += [{"bus": "C", "load_mw": 7}, {"bus": "D", "load_mw": 5}]
    tables["generators"].append(unit("G9", "D", 500))
    result = run(tables)
    assert [row["lolp"] for row in result["buses"].values()][2:] == approx([1, 0.1])
    assert result["contingencies"]["intact"]["shed_mw"] == approx(7)
    assert "in 3 islands" in result["notes"][0]
    assert any("already fails" in warning for warning in result["warnings"])
    assert any("row 3 (C)" in warning for warning in result["warnings"])


def test_what_is_out_of_service_takes_no_part():
    tables = two_buses()
    wanted = run(tables)
    tables["buses"].append({"bus": "C", "load_mw": 7, "in_service": 0})
    tables["generators"] += [unit("G8", "C", 50), unit("G9", "B", 50, in_service=0)]
    tables["branches"] += [branch("L8", "B", "C"), branch("L9", "A", "B", in_service=0)]
    assert run(tables) == wanted


def test_a_loop_flow_that_no_shedding_relieves_is_counted_and_reported():
    tables = two_buses(lines=(60, 60))
    tables["branches"][0]["shift_deg"] = 30
    result = run(tables, scope="transmission")
    assert list(result["unsolved"]) == ["intact"]
    assert result["system"]["unsolved_states"] == 1
    assert result["system"]["lolp"] == approx((1 - LINE_OUT) ** 2 + LINE_OUT**2)
    # Either outage opens the loop, so both count in the frequency.
    assert result["system"]["lolf_per_yr"] == approx(876 * 2 * LINE_OUT)


@pytest.mark.parametrize("flow", ["dc", "ac"])
@pytest.mark.parametrize("method", ["enumeration", "monte-carlo"])
def test_odd_networks_give_plain_json(flow, method):
    cancelling = two_buses(lines=(0, 0))
    cancelling["branches"][1]["x_pu"] = -0.1
    lone = {"buses": [{"bus": "A", "load_mw": 5}], "generators": [unit("G", "A", 10)]}
    perfect = {"buses": lone["buses"], "generators": [{"name": "G", "bus": "A", "capacity_mw": 1e15}]}
    for tables in (cancelling, lone, perfect, two_buses(load=0), two_buses(load=-5), two_buses(units=(0,))):
        json.dumps(confia.run(case_of(tables), flow=flow, method=method).to_dict(), allow_nan=False)


def test_a_unit_and_a_branch_may_share_a_name():
    tables = two_buses()
    tables["generators"][0]["name"] = tables["branches"][0]["name"] = "1"
    assert list(run(tables)["components"]) == ["G:1", "B:1"]


def test_a_network_too_large_to_invert_is_left_to_the_linear_program(monkeypatch):
    case = reference.load("rbts-composite")
    screened = confia.run(case, order=2)
    for module in (screening, systems):
        monkeypatch.setattr(module, "MAX_BUSES", 5)
    unscreened = confia.run(case, order=2)
    assert unscreened.system == approx(screened.system)
    assert unscreened["buses"]["3"] == approx(screened["buses"]["3"])
    with pytest.raises(confia.OptionError, match="at most 5 buses"):
        confia.run(case, flow="ac")


def test_thin_coverage_is_warned_of():
    [warning] = confia.run(reference.load("rts79-composite"), order=2).to_dict()["warnings"]
    assert "between 0.0197 and 0.184" in warning
    assert confia.run(reference.load("rbts-composite"), order=3).warnings == []


def test_an_enormous_enumeration_tells_its_size():
    data, analysis = runner.check(reference.load("rts79-composite")), METHOD.analyses[0]

    def told(**given):
        return runner.forewarning(data, analysis, resolve(analysis.options, given))

    assert "13 077 135" in str(told(order=5))
    assert "10^21" in str(told(order=100))
    assert told(order=3) is None
    assert told() is None
