"""Transfers within the limits of ties, lines and voltage, against trying every arrangement."""

import random
import re

import pytest

import confia
from confia.engine.distribution.limited import search
from confia.studies.runner import run
from tests import reference
from tests.app.studies.distribution.rule.arrangements import (
    judge,
    least_customer_hours,
    put,
    put_element,
    random_limited_circuit,
)
from tests.app.studies.distribution.rule.circuits import random_circuit
from tests.app.studies.distribution.test_rule import by_point
from tests.app.studies.distribution.variants import as_case, as_tables, close, tied_feeder, with_capacity

CHECKS = [
    {},
    {"check_lines": True},
    {"min_voltage_pu": 0.94},
    {"check_lines": True, "min_voltage_pu": 0.93, "load_scale": 0.9},
]


def circuit_and_options(seed):
    options = CHECKS[seed % 4]
    return random_limited_circuit(seed, wires=bool(options), one_time=seed % 8 < 4), options


def customer_hours(result):
    return sum(point["unavailability_h"] * point["customers"] for point in result["load_points"].values())


def check_with_opendss(tables, opened, closed, options):
    import opendssdirect as dss

    types = {row["id"]: row["type"] for row in tables["topology"]}
    wires = {row["name"]: row for row in tables["conductors"]}
    lines = {row["id"]: wires[row["conductor"]] | row for row in tables["lines"]}
    kv, bus = tables["feeders"][0]["kv"], {name: f"n{at}" for at, name in enumerate(types)}
    script = ["clear", f"new circuit.c basekv={kv} bus1=top r1=1e-8 x1=1e-8 r0=1e-8 x0=1e-8"]
    for row in tables["topology"]:
        name, ends = row["id"], [bus[each] for each in row["fed_by"].split()]
        if types[name] == "ST":
            ends += [bus[other["id"]] for other in tables["topology"] if name in other["fed_by"].split()]
        else:
            ends = [*(bus[each] for each in row["fed_by"].split() if types[each] != "ST"), bus[name]]
        wire, (one, other) = lines.get(name), ["top", *ends][-2:]
        r, x = (
            float(wire[key]) * float(wire["length_km"]) if wire else 1e-6 for key in ("r_ohm_km", "x_ohm_km")
        )
        if name not in opened and (types[name] != "ST" or name in closed):
            script.append(
                f"new line.{bus[name]} bus1={one} bus2={other} r1={r} x1={x} r0={r} x0={x} c1=1 c0=1"
            )
    for row in tables["transformers"]:
        kw = float(row.get("load_kw") or float(row["kva"]) * float(row["use_factor"])) * options.get(
            "load_scale", 1
        )
        script.append(f"new load.{bus[row['id']]} bus1={bus[row['id']]} kv={kv} kw={kw} pf=0.95 vminpu=0.5")
    dss.Text.Commands(
        [*script, f"set voltagebases=[{kv}]", "calcvoltagebases", "set tolerance=1e-8", "solve"]
    )
    live = [volts for volts in dss.Circuit.AllBusVMag() if volts > 100]
    assert min(live) / (float(kv) * 1000 / 3**0.5) > options.get("min_voltage_pu", 0) - 1e-5
    for name, wire in lines.items():
        dss.Circuit.SetActiveElement(f"line.{bus[name]}")
        assert dss.CktElement.CurrentsMagAng()[0] < float(wire["ampacity_a"]) * (1 + 1e-5)


def follow_the_steps(tables, options, with_opendss=False):
    """They are the outage study's. Every state is feasible, and has the loads back when their tables say."""
    case, steps, back_h = as_case(tables), {}, {}
    for load in (row["id"] for row in tables["transformers"]):
        for fault, row in confia.run(case, load_point=load, **options)["faults"].items():
            if row.get("steps"):
                steps[fault] = row["steps"]
                back_h.setdefault(fault, {})[load] = row["duration_h"]
    ties = {row["id"] for row in tables["topology"] if row["type"] == "ST"}
    for fault, text in steps.items():
        order = confia.analyse(case, "outage", element=fault, **options)
        are_open, listed = ties | set(order["tripped"]), []
        for step in text.split("; "):
            hours, actions = re.fullmatch(r"at (\S+) h (.*)", step).groups()
            for action, *devices in map(str.split, actions.split(", ")):
                listed += [(float(hours), action, device) for device in devices]
                are_open = are_open | set(devices) if action == "open" else are_open - set(devices)
            opened, closed = are_open - ties, ties - are_open
            supplied, wrong = judge(tables, fault, opened, closed, **options)
            assert wrong == [], (fault, step)
            if with_opendss and options.get("check_lines"):
                check_with_opendss(tables, opened, closed, options)
            assert supplied & back_h[fault].keys() == {
                load for load, h in back_h[fault].items() if h <= float(hours)
            }
        assert listed == [(step["time_h"], step["action"], step["device"]) for step in order.table("steps")]
    return len(steps)


@pytest.mark.parametrize("seed", range(16))
def test_the_choice_is_within_two_percent_of_the_best(seed):
    tables, options = circuit_and_options(seed)
    least = least_customer_hours(tables, **options)[1]
    assert least * (1 - 1e-9) <= customer_hours(confia.run(as_case(tables), **options)) <= 1.02 * least


@pytest.mark.parametrize("seed", [17, 24, 36])
def test_room_is_kept_for_more_customers_that_a_slower_switch_can_bring(seed):
    """Taking all that each switching time allows is 6 to 16 % worse on these circuits."""
    tables = random_limited_circuit(seed, wires=False, one_time=False)
    assert customer_hours(confia.run(as_case(tables))) == close(least_customer_hours(tables)[1])


@pytest.mark.parametrize("is_small", [True, False])
def test_the_switching_steps_are_feasible_and_restore_what_is_claimed(is_small, monkeypatch):
    monkeypatch.setattr(search, "_SMALL_AREA", 40 * is_small)
    assert sum(follow_the_steps(*circuit_and_options(seed), is_small) for seed in range(100, 108)) > 10


@pytest.mark.parametrize("seed", range(25))
def test_limits_that_never_bind_change_nothing(seed):
    tables = random_circuit(seed, inner_ties=True, outside_ties=True)
    case, free = as_case(tables), by_point(confia.run(as_case(tables), ties="any"))
    wanted = {name: close(values) for name, values in free.items()}
    assert by_point(confia.run(with_capacity(case, lambda: 1e9), ties="any")) == wanted
    if tables["lines"]:
        tables["lines"] = [row | {"conductor": "thick"} for row in tables["lines"]]
        tables["conductors"] = [
            {"name": "thick", "r_ohm_km": "0.01", "x_ohm_km": "0.01", "ampacity_a": "9000"}
        ]
        tables["feeders"] = [
            {"id": row["id"], "kv": "33"} for row in tables["topology"] if row["type"] == "SE"
        ]
        assert (
            by_point(confia.run(as_case(tables), ties="any", check_lines=True, min_voltage_pu=0.9)) == wanted
        )


@pytest.mark.parametrize("seed", range(8))
def test_the_limits_that_bind_account_for_what_is_lost(seed):
    tables, options = circuit_and_options(seed)
    case = with_capacity(tied_feeder(seed), lambda: 100) if seed == 7 else as_case(tables)
    options = {} if seed == 7 else options
    limited, free = confia.run(case, **options).to_dict(), confia.run(with_capacity(case, lambda: "")).system
    lost = sum(row["saidi"] for row in limited.get("binding_limits", {}).values())
    assert lost == pytest.approx(limited["system"]["saidi"] - free["saidi"], abs=1e-9)


def test_two_ties_share_a_feeder_and_a_lateral_makes_room():
    result = confia.run(reference.load("two-limited-ties"), load_point="r")
    fault = result["faults"]["M"]
    assert (fault["opened"], fault["tie"]) == ("K2 K3", "east")
    assert fault["steps"] == "at 1 h open K0 K2, close west, open K3, close east"
    assert sum(row["saidi"] for row in result["binding_limits"].values()) == close(1)


def test_a_named_load_leaves_the_others_only_the_rest_of_its_tie():
    tables = as_tables(reference.load("two-limited-ties"))
    tables["transformers"][1]["transfer"] = "west"
    tables["switches"][-2]["capacity_kva"] = "150"
    hours = [point["unavailability_h"] for point in confia.run(as_case(tables))["load_points"].values()]
    assert (hours[1], sorted(hours)) == (1, [1, 1, 5, 5])


def test_a_load_scale_counts_against_capacities():
    case = with_capacity(confia.load("textbook-case5"), lambda: 10_000)
    assert (
        confia.run(case, load_scale=2).system
        == confia.run(with_capacity(case, lambda: 5_000)).system
        != confia.run(case).system
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"feeders": []}, "voltage of line"),
        ({"conductors": []}, "not in the table of conductors"),
    ],
)
def test_missing_data_for_a_load_flow_are_named(change, words):
    case = as_case(random_limited_circuit(1, wires=True) | change)
    assert confia.run(case).system["saidi"] > 0
    with pytest.raises(confia.DataError, match=words):
        confia.run(case, check_lines=True)


def test_what_is_overloaded_without_a_fault_is_told():
    warnings = confia.run(
        as_case(random_limited_circuit(1, wires=True)), check_lines=True, min_voltage_pu=0.95, load_scale=50
    )["warnings"]
    assert "over its ampacity with no fault" in warnings[0] and "under the least voltage" in warnings[1]


def one_tie_feeder(seed):
    """A branched feeder of two sizes of wire, whose one tie cannot take all of it."""
    pick, tables = random.Random(seed), {}
    head = put_element(tables, "DB", put_element(tables, "SE"))
    ends, times = [head], (0.25, 0.5, 1)
    for _ in range(25):
        device = put_element(tables, pick.choice(("BO", "BO", "SF")), pick.choice(ends[-3:]))
        put(tables, "switches", id=device, switching_h=pick.choice(times))
        ends.append(put_element(tables, "LA", device))
        put(tables, "lines", id=ends[-1], length_km=pick.randint(1, 3), conductor=pick.choice("aab"))
        if pick.random() < 0.7:
            load = {"kva": pick.choice((50, 100, 160)), "use_factor": 1, "customers": pick.randint(0, 90)}
            put(tables, "transformers", id=put_element(tables, "TD", ends[-1]), transfer="*", **load)
    tie = put_element(tables, "ST", pick.choice(ends[-5:]))
    put(tables, "switches", id=tie, switching_h=pick.choice(times), capacity_kva=pick.choice((400, 900, "")))
    put(tables, "conductors", name="a", r_ohm_km=0.4, x_ohm_km=0.4, ampacity_a=60)
    put(tables, "conductors", name="b", r_ohm_km=1.2, x_ohm_km=0.4, ampacity_a=30)
    put(tables, "feeders", id=head, kv=13.8)
    return tables


@pytest.mark.parametrize("options", [{}, {"years": 10}])
def test_the_search_tells_its_progress(options):
    told = []
    case = with_capacity(as_case(one_tie_feeder(0)), lambda: 400)
    run(case, options, progress=lambda share, status: told.append((share, str(status))))
    shares = [share for share, status in told if status.startswith("Seeking transfers")]
    assert len(shares) > 5 and shares == sorted(set(shares)) and shares[0] == 0 and 0.8 < shares[-1] < 1
