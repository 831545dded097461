"""Voltage regulators in the load flow, and the rated currents of devices and ties."""

import math

import numpy as np
import pytest

import confia
from confia.engine.distribution.fault.transfer import NO_TRANSFER, Outage
from confia.engine.distribution.limited.violations import FlowChecks
from tests.app.studies.distribution.rule.arrangements import load_flow, put
from tests.app.studies.distribution.transfer_search import Searched
from tests.app.studies.distribution.variants import as_case

KV = 13.8
AMPERES_OF_ONE_PU = 1000 / (math.sqrt(3) * KV)


def two_feeders(regulators=None, ratings=None, kva=1000):
    """Feeder a helps feeder b from its end, through tie T, the fuse bF, and the bus bR backwards.

    aS ─ aB ─ a1 ─ aR ─ a2 ─ aK ─ a3 ─ T
    bS ─ bB ─ b1 ─ bK ─ b2 ─ bR ─ b3 ─ bF ─ b4 ─ T        and b3 ─ bQ ─ b5
    """
    tables, kinds = {}, {"S": "SE", "B": "DB", "R": "BI", "Q": "BI", "K": "BO", "F": "SF"}
    for route in ("aS aB a1 aR a2 aK a3", "bS bB b1 bK b2 bR b3 bF b4", "b3 bQ b5"):
        names = route.split()
        for above, name in zip(["", *names], names, strict=False):
            if above or name != "b3":
                put(tables, "topology", id=name, type=kinds.get(name[1], "LA"), fed_by=above)
    for line in [row["id"] for row in tables["topology"] if row["type"] == "LA"]:
        put(tables, "lines", id=line, length_km=3, conductor="wire")
        put(tables, "topology", id=f"t{line}", type="TD", fed_by=line)
        put(tables, "transformers", id=f"t{line}", kva=kva, use_factor=0.5, customers=10, transfer="*")
    put(tables, "topology", id="T", type="ST", fed_by="a3 b4")
    for device in ("aB", "aK", "bK", "bF", "T"):
        put(tables, "switches", id=device, switching_h=1, rating_a=(ratings or {}).get(device, ""))
    for kind in ("LA", "TD", "SF", "DB", "BI"):
        put(tables, "indco", type=kind, failure_rate_normal=0, failure_rate_adverse=0, repair_h=4)
    put(tables, "overrides", id="b1", failure_rate_normal=1, failure_rate_adverse=1)
    for element, voltage in (regulators or {}).items():
        put(tables, "overrides", id=element, regulates_pu=voltage)
    put(tables, "conductors", name="wire", r_ohm_km=0.5, x_ohm_km=0.4, ampacity_a=900)
    for head in ("aB", "bB"):
        put(tables, "feeders", id=head, kv=KV)
    return tables


def solved(tables, *, after_fault):
    """({element: pu at its output}, {line or tie: A}) from the engine."""
    fault = Searched(as_case(tables), "b1", check_lines=True)
    network, transfer = fault.network, NO_TRANSFER
    outage = Outage(0, transfer.sections, transfer.sections)
    if after_fault:
        outage, transfer = fault.steps(20)[-1].outage, fault.steps(20)[-1].transfer
    check = FlowChecks(network, network.limits).of(outage, np.arange(len(network.links.near)))
    flow, feeders = check.state(transfer, np.unique(transfer.link).tolist()).flow, check.feeders
    loads = [fault.names[each] for each in network.loads.element[feeders.loads]]
    currents = dict(zip(feeders.line.tolist(), flow.current, strict=True)) | flow.jumper_current
    return dict(zip(loads, flow.voltage[feeders.load_node], strict=True)), {
        fault.names[element]: pu * AMPERES_OF_ONE_PU for element, pu in currents.items() if element >= 0
    }


@pytest.mark.parametrize("after_fault", [False, True])
@pytest.mark.parametrize(
    "regulators",
    [
        {"aR": 1.03},
        {"aR": 1.2, "bR": 0.8},
        {"aR": 1.02, "aK": 1.04, "bR": 1.05, "bQ": 1.01},
        {"a2": 1.03, "b3": 1.02, "tb5": 1},
    ],
    ids=["one", "at the ends of their range", "in series, and one fed backwards", "lines and a load"],
)
def test_the_flow_with_regulators_is_that_of_a_plain_sweep(regulators, after_fault):
    tables = two_feeders(regulators, ratings={"T": 900})
    switching = {"closed": ["T"], "opened": ["bB", "bK"]} if after_fault else {}
    (volts, amperes), (plain_volts, plain_amperes) = (
        solved(tables, after_fault=after_fault),
        load_flow(tables, **switching),
    )
    supplied = volts.keys() & plain_volts.keys()
    assert len(supplied) == 8 - after_fault
    assert {e: volts[e] for e in supplied} == pytest.approx({e: plain_volts[e] for e in supplied}, abs=1e-5)
    measured = ["a1", "a2", "a3", "b2", "b3", "b4", "b5", *switching.get("closed", ())]
    assert [amperes[e] for e in measured] == pytest.approx([plain_amperes[e] for e in measured], rel=1e-4)


def test_a_regulated_source_holds_its_feeder():
    regulated = solved(two_feeders({"aS": 1.05}), after_fault=True)[0]
    assert regulated == pytest.approx(solved(two_feeders({"aB": 1.05}), after_fault=True)[0])
    assert regulated["ta1"] > 1


def waiting_for_repair(tables, **options):
    result = confia.run(as_case(tables), **options)
    return sorted(name for name, point in result["load_points"].items() if point["unavailability_h"] > 4)


def test_a_regulator_of_the_helping_feeder_lets_it_take_more():
    assert len(waiting_for_repair(two_feeders(), min_voltage_pu=0.9)) > 1
    assert waiting_for_repair(two_feeders({"aR": 1.05}), min_voltage_pu=0.9) == ["tb1"]


def test_a_tie_cannot_be_a_regulator():
    with pytest.raises(confia.DataError, match="no normal direction"):
        confia.run(as_case(two_feeders({"T": 1})))


def without_conductors(tables):
    return tables | {"conductors": [], "lines": [row | {"conductor": ""} for row in tables["lines"]]}


@pytest.mark.parametrize("has_conductors", [True, False])
@pytest.mark.parametrize(("device", "amperes"), [("bF", 30), ("T", 30), ("aK", 55), ("aB", 100)])
def test_a_rating_stops_a_backfeed_and_is_named(device, amperes, has_conductors):
    """Each load draws 22 A. Only the one before the fuse can be fed."""
    tables = two_feeders(ratings={device: amperes})
    tables = tables if has_conductors else without_conductors(tables)
    assert waiting_for_repair(tables) == ["tb1"]
    assert waiting_for_repair(tables, check_lines=True) == ["tb1", "tb2", "tb3", "tb5"]
    limits = confia.run(as_case(tables), check_lines=True).to_dict()["binding_limits"]
    assert {name: row["limit"] for name, row in limits.items()} == {device: "rating"}


def test_a_device_that_is_overloaded_without_a_fault_is_told():
    (warning,) = confia.run(as_case(two_feeders(ratings={"aK": 5})), check_lines=True)["warnings"]
    assert warning.startswith("Device aK is over its rated current")


def test_a_rating_needs_the_voltage_of_its_feeder():
    tables = without_conductors(two_feeders(ratings={"T": 30})) | {"feeders": []}
    with pytest.raises(confia.DataError, match="voltage of device T is not known"):
        confia.run(as_case(tables), check_lines=True)
