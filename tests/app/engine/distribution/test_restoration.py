"""Either way of restoring supply reports the devices that it operates, in the same form."""

import numpy as np
import pytest

import confia
from confia.engine.distribution.fault.isolate import BackboneStage, isolate
from confia.studies.distribution.arrays import network_of
from confia.studies.runner import check
from tests.app.studies.distribution.rule import slow
from tests.app.studies.distribution.rule.arrangements import judge, put, put_element, random_limited_circuit
from tests.app.studies.distribution.variants import as_case, as_tables, with_capacity


def states(tables):
    """After each step: the fault, the time, the devices that are open, and the ties that are closed."""
    network = network_of(check(as_case(tables)), {})
    names, faults = [row["id"] for row in tables["topology"]], network.faults
    ties = {row["id"] for row in tables["topology"] if row["type"] == "ST"}
    for fault, steps in network.restoration.switching_steps(np.arange(len(faults))).items():
        are_open = set(ties)
        for at_h, opened, closed in steps:
            are_open = (are_open | {names[e] for e in opened}) - {names[e] for e in closed}
            yield names[faults.element[fault]], at_h, are_open - ties, ties - are_open


@pytest.mark.parametrize("capacity", ["", "1e9"], ids=["by the rule", "by the search"])
@pytest.mark.parametrize("seed", range(15))
def test_the_steps_are_safe_and_bring_each_load_back_at_its_time(seed, capacity):
    tables = random_limited_circuit(seed, one_time=False)
    ties = {row["id"] for row in tables["topology"] if row["type"] == "ST"}
    for row in tables["switches"]:
        row["capacity_kva"] = capacity if row["id"] in ties else ""
    assert network_of(check(as_case(tables)), {}).restoration.is_limited == bool(capacity)
    back_h = {(fault, load): hours for fault, load, _, hours in slow.interruptions(tables)}
    loads, found = [row["id"] for row in tables["transformers"]], list(states(tables))
    assert found
    for fault, at_h, opened, closed in found:
        supplied, wrong = judge(tables, fault, opened, closed)
        assert wrong == []
        assert supplied == {load for load in loads if back_h.get((fault, load), 0) <= at_h}


@pytest.mark.parametrize(("capacity", "opened"), [("", "D2"), (5000, "D3"), (2000, "D4")])
def test_a_named_tie_reports_the_device_that_keeps_it_within_its_capacity(capacity, opened):
    tables = as_tables(with_capacity(confia.load("textbook-case5"), lambda: capacity))
    assert next(states(tables)) == ("S1", 0.5, {"BRK", opened}, {"TIE"})


def feeders_on_one_source(count):
    tables = {}
    source, ends = put_element(tables, "SE"), []
    for _ in range(count):
        ends.append(put_element(tables, "LA", put_element(tables, "DB", source)))
        put(tables, "lines", id=ends[-1], length_km=1)
        load = put_element(tables, "TD", ends[-1])
        put(tables, "transformers", id=load, kva=1, use_factor=1, customers=1, transfer="*")
    for pair in (*zip(ends[::2], ends[1::2], strict=True), ends[:1]):
        put(tables, "switches", id=put_element(tables, "ST", *pair), switching_h=1)
    return network_of(check(as_case(tables)), {})


def test_the_work_grows_in_step_with_the_feeders_on_one_source():
    def sections_searched(network):
        stages = isolate(network, network.faults)
        return sum(len(each.islands.border.device) for each in stages if isinstance(each, BackboneStage))

    assert sections_searched(feeders_on_one_source(400)) <= 10.5 * sections_searched(
        feeders_on_one_source(40)
    )
