"""The checker of switching orders accepts orders worked by hand, and finds each error planted in them.

S ─ B ─ L1 ─ K1 ─ L2 ─ K2 ─ L3 ─ K3 ─ L4 ─ T ─ outside supply
        a         b         c         d

The loads a to d have 1, 2, 4 and 8 customers, and 100 kVA each.
"""

import math

import pytest

from tests.app.studies.distribution.rule.arrangements import load_flow, put
from tests.app.studies.distribution.rule.orders import check_order

CUSTOMERS = {"a": 1, "b": 2, "c": 4, "d": 8}
RETURN = "4 close K1 0; 4 close K2 0 parallel; 4 open T 0"
FAULT = "0.5 open K1 15; 0.5 close B 14; 1 open K2 14; 1 close T 2"
WORK = "0 close T 0 parallel; 0 open K2 0; 0 open K1 2"


def feeder(**cells):
    """`cells` adds to the rows of the switches, lines and loads, by id."""
    tables = {}
    put(tables, "topology", id="S", type="SE", fed_by="")
    above = "S"
    for at, (device, load) in enumerate(zip(("B", "K1", "K2", "K3"), CUSTOMERS, strict=True), 1):
        line = f"L{at}"
        put(tables, "topology", id=device, type="DB" if device == "B" else "BO", fed_by=above)
        put(tables, "topology", id=line, type="LA", fed_by=device)
        put(tables, "topology", id=load, type="TD", fed_by=line)
        put(tables, "switches", id=device, switching_h=0.5)
        put(tables, "lines", id=line, length_km=1, conductor="wire")
        put(tables, "transformers", id=load, kva=100, use_factor=1, customers=CUSTOMERS[load])
        above = line
    put(tables, "topology", id="T", type="ST", fed_by="L4")
    put(tables, "switches", id="T", switching_h=1)
    put(tables, "indco", type="LA", failure_rate_normal=0.1, failure_rate_adverse=0.1, repair_h=4)
    put(tables, "conductors", name="wire", r_ohm_km=10, x_ohm_km=0, ampacity_a=100)
    put(tables, "feeders", id="B", kv=10)
    for row in tables["switches"] + tables["lines"] + tables["transformers"]:
        row |= {column: str(value) for column, value in cells.get(row["id"], {}).items()}
    return tables


def steps_from(text):
    """Each step is its time, action, device, customers out and marks."""
    steps = {}
    for number, words in enumerate(filter(None, text.split("; ")), 1):
        time_h, action, device, customers_out, *marks = words.split()
        step = {"time_h": float(time_h), "action": action, "device": device}
        steps[str(number)] = step | {"customers_out": int(customers_out)} | dict.fromkeys(marks, True)
    return steps


def written(steps=FAULT, return_steps=RETURN, tripped=("B",), **outage_h):
    outage_h = outage_h or {"a": 0.5, "b": 4, "c": 1, "d": 1}
    means = {0.5: "switching", 1: "transfer"}
    transferred_kva = 100 if "open K3" in steps else 200
    return {
        "tripped": list(tripped),
        "steps": steps_from(steps),
        "return_steps": steps_from(return_steps),
        "load_points": {
            load: {"customers": CUSTOMERS[load], "outage_h": hours, "restored_by": means.get(hours, "repair")}
            for load, hours in outage_h.items()
        },
        "loading": {"T": {"kind": "tie", "kva": transferred_kva}} if "close T" in steps else {},
        "system": {
            "customers_interrupted": sum(CUSTOMERS[load] for load in outage_h),
            "customer_hours": sum(CUSTOMERS[load] * hours for load, hours in outage_h.items()),
            "ens_kwh": 100 * sum(outage_h.values()),
            "operations": len(steps_from(steps)),
        },
    }


def kinds(order, tables=None, element="L2", **options):
    return {finding.kind for finding in check_order(tables or feeder(), order, element, **options)}


def test_right_orders_pass():
    assert kinds(written()) == set()
    assert kinds(written(WORK, tripped=(), b=4), planned=True) == set()
    assert kinds(written("", "4 close B 0", a=4, b=4, c=4, d=4), avoid="B,T") == set()


@pytest.mark.parametrize(
    ("steps", "kind"),
    [
        ("0.5 close B 0; 0.5 open K1 14; 1 open K2 14; 1 close T 2", "safe"),
        ("0.5 open K1 15; 0.5 close B 14; 1 close T 0; 1 open K2 2", "safe"),
        ("0.25 open K1 15; 0.5 close B 14; 1 open K2 14; 1 close T 2", "timing"),
        ("0.5 open K1 15; 1 open K2 15; 0.5 close B 14; 1 close T 2", "timing"),
        ("0.5 open K1 15; 0.5 close B 14; 1 open K2 14; 2 close T 2", "quick"),
        ("0.5 open K1 15; 0.5 close B 14; 1 open K3 14; 1 close T 6", "quick"),
        (f"{FAULT}; 1 open K3 6; 1 close K3 2", "dropped"),
        (f"{FAULT}; 1 open T 14 interrupts; 1 close T 2", "dropped"),
        (f"{FAULT}; 1 close T 2", "idle"),
        (f"0.5 open K3 15; 0.5 close K3 15; {FAULT}", "needless"),
        (f"{FAULT}; 1 open L2 2", "operable"),
        (f"{FAULT}; 1 open nothing 2", "operable"),
        (FAULT.replace("T 2", "T 3"), "customers_out"),
        (f"{FAULT} parallel", "parallel mark"),
        (f"{FAULT} interrupts", "interrupts mark"),
    ],
)
def test_a_wrong_step_after_a_fault(steps, kind):
    assert kind in kinds(written(steps))


def test_two_supplies_must_not_be_joined_after_a_fault():
    tables = feeder()
    put(tables, "topology", id="U", type="ST", fed_by="L1 L3")
    assert "radial" in kinds(written(f"{FAULT}; 1 close U 2 parallel; 1 open T 2"), tables)


def test_a_loop_counts_though_it_has_no_supply():
    tables = feeder()
    put(tables, "topology", id="U", type="ST", fed_by="L3 L4")
    assert "radial" in kinds(written(f"0 close U 15; 0 open U 15; {FAULT}"), tables)


@pytest.mark.parametrize(
    ("steps", "kind"),
    [
        ("0 close T 0 parallel; 0 open K2 0", "safe"),
        ("0 open K2 12; 0 close T 0; 0 open K1 2", "dropped"),
        ("0 close T 0 parallel; 0 open K1 0; 0 open K2 2; 0 open K3 6", "quick"),
        ("0 open K1 14", "quick"),
        ("0 close T 0 parallel; 0 close K3 0 parallel; 0 open K2 0; 0 open K1 2", "radial"),
        (WORK.replace(" parallel", ""), "parallel mark"),
        (WORK.replace("0 open K1", "1 open K1"), "timing"),
    ],
)
def test_a_wrong_step_in_planned_work(steps, kind):
    assert kind in kinds(written(steps, tripped=(), b=4), planned=True)


@pytest.mark.parametrize(
    ("return_steps", "kind"),
    [
        ("4 close K1 0; 4 open T 12; 4 close K2 0", "return dropped"),
        ("4 close K1 0; 4 close K2 0 parallel", "return radial"),
        ("4 close K1 0", "return incomplete"),
        (RETURN.replace("4 close K1", "3 close K1"), "return safe"),
        (RETURN.replace("4 open", "5 open"), "return timing"),
        (f"{RETURN}; 4 close T 0 parallel; 4 open T 0".replace(" parallel", "", 1), "parallel mark"),
    ],
)
def test_a_wrong_return(return_steps, kind):
    assert kind in kinds(written(return_steps=return_steps))


def test_what_is_avoided_failed_or_without_capacity_is_not_operated():
    assert {"operable", "return operable"} <= kinds(written(), avoid="K2")
    assert "operable" in kinds(written(), avoid="B")
    assert "operable" in kinds(written(), element="K2", duration_h=4)
    assert "operable" in kinds(written(), feeder(T={"capacity_kva": 0}))


def test_a_second_fault_is_not_fed_by_the_order_for_the_first():
    assert "safe" in kinds(written(), element="L2,L4")


@pytest.mark.parametrize(
    ("cells", "options", "is_within"),
    [
        ({"T": {"capacity_kva": 200}}, {}, True),
        ({"T": {"capacity_kva": 199}}, {}, False),
        ({"T": {"capacity_kva": 200}}, {"load_scale": 1.01}, False),
        ({"K3": {"rating_a": 7}}, {"check_lines": True}, True),
        ({"K3": {"rating_a": 6}}, {"check_lines": True}, False),
        ({"K3": {"rating_a": 6}}, {}, True),
        ({"T": {"rating_a": 12}}, {"check_lines": True}, False),
        ({}, {"min_voltage_pu": 0.98}, True),
        ({"L4": {"length_km": 3}}, {"min_voltage_pu": 0.98}, False),
    ],
)
def test_each_limit(cells, options, is_within):
    """Each load draws 6.1 A, and the voltage of c falls by 0.01 pu for each km of L4."""
    assert ("limits" not in kinds(written(), feeder(**cells), **options)) == is_within


def test_a_limit_holds_after_every_step():
    tables, hours = feeder(T={"capacity_kva": 100}), {"a": 0.5, "b": 4, "c": 4, "d": 1}
    right = "0.5 open K1 15; 0.5 close B 14; 1 open K3 14; 1 close T 6"
    assert kinds(written(right, RETURN.replace("K2", "K3"), **hours), tables) == set()
    assert "limits" in kinds(written(f"{FAULT}; 1 open K3 6", **hours), tables)
    late = "4 close K3 2; 4 close K1 0 parallel; 4 open T 0"
    assert "return limits" in kinds(written(right, late, **hours), tables)


def test_within_limits_a_marked_step_may_drop_loads_for_a_moment():
    tables, moment = feeder(T={"capacity_kva": 200}), f"{FAULT}; 2 open T 14 interrupts"
    assert "dropped" not in kinds(written(f"{moment}; 2 close T 2"), tables)
    assert "dropped" in kinds(written(f"{moment}; 3 close T 2"), tables)


def test_the_bound_on_operations():
    tables = feeder(T={"capacity_kva": 200})
    assert kinds(written(), tables, max_operations=4) == set()
    assert kinds(written(), tables, max_operations=3) == {"operations"}


def test_wrong_tables():
    order = written()
    assert kinds(written(tripped=("B", "S"))) == {"tripped"}
    assert kinds(order | {"load_points": written(a=0.5, b=4, c=1)["load_points"]}) == {"load_points"}
    late = written(a=0.5, b=4, c=1, d=2)["load_points"]
    assert kinds(order | {"load_points": late}) == {"load_points", "restored_by"}
    assert kinds(order | {"loading": {}}) == {"loading"}
    assert kinds(order | {"loading": {"T": {"kind": "tie", "kva": 100}}}) == {"loading"}
    assert kinds(order | {"steps": dict(enumerate(order["steps"].values()))}) == {"numbers"}
    for key, value in order["system"].items():
        assert kinds(order | {"system": order["system"] | {key: value + 1}}) == {"system"}


def test_a_regulator_holds_its_output_within_its_range_and_only_forwards():
    def flow(regulates_pu, **state):
        tables = feeder()
        put(tables, "overrides", id="K3", regulates_pu=regulates_pu)
        return load_flow(tables, power_factor=1, **state)

    volts, amperes = flow(0.98)
    assert volts["K3"] == pytest.approx(0.98)
    assert amperes["K3"] == pytest.approx(amperes["L4"] * 0.98 / volts["L3"])
    assert amperes["L4"] == pytest.approx(100 / (math.sqrt(3) * 10 * volts["d"]))
    volts, _ = flow(1.05)
    assert volts["K3"] == pytest.approx(1.1 * volts["L3"])
    volts, _ = flow(1.05, opened={"K2"}, closed={"T"})
    assert volts["L3"] == pytest.approx(volts["K3"])
