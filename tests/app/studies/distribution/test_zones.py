"""The zones, sections and feeders of the tree, against the engine's and the slow reading of the method."""

import json
import random

import pytest

import confia
from confia.engine.arrays import NONE
from confia.screens.reading.diagram import Diagram
from confia.storage.reports import write_report
from confia.studies import runner
from confia.studies.distribution.arrays import network_of
from confia.studies.distribution.zones import ZonedTree
from confia.studies.presentation.element_values import ElementValues
from confia.studies.results import Study
from tests.app.model.distribution.circuits import typed, unfinished
from tests.app.studies.distribution.rule.circuits import random_circuit
from tests.app.studies.distribution.rule.network import PROTECTIVE, Network
from tests.app.studies.distribution.rule.slow import trip
from tests.app.studies.distribution.variants import as_case

TWO_BREAKERS = ("s SE", "a s DB", "b s DB", "bus a b BI", "f bus SF", "load f TD")
PROTECTIONS = ("devices", "ideal")


def zones_of(case, **options):
    tree = ZonedTree(case, options)
    return dict(zip(tree.ids, tree.zones, strict=True))


def with_loops(seed):
    loops = random.Random(seed).choice(("protected_loops", "bare_loops", "joins", "parallel_sources"))
    return random_circuit(seed, **{loops: True})


def match_one_to_one(pairs):
    return len(set(pairs)) == len({one for one, _ in pairs}) == len({other for _, other in pairs})


def test_two_breakers_that_feed_one_bus_bound_one_zone():
    case = typed("s SE", "a s DB", "b s DB", "la a LA", "lb b LA", "bus la lb BI", "load bus TD")
    below = dict.fromkeys(("la", "lb", "bus", "load"), "a b")
    assert zones_of(case) == {"s": "s", "a": "s", "b": "s", **below}


def test_a_device_that_power_reaches_at_its_output_is_in_the_zone_above_it():
    case = typed("s SE", "line s r LA", "r far RC", "far LA", "load far TD")
    assert zones_of(case) == {"s": "s", "line": "s", "r": "s", "far": "r", "load": "r"}


def test_a_tie_is_in_the_zone_that_it_touches_and_what_lies_beyond_is_in_none():
    case = typed("s SE", "b s DB", "tie b ST", "beyond tie LA")
    assert zones_of(case) == {"s": "s", "b": "s", "tie": "b", "beyond": ""}


@pytest.mark.parametrize(("protection", "zone"), [("devices", "a b"), ("ideal", "[bus]")])
def test_the_diagram_and_the_map_show_the_zones_of_the_study(protection, zone, tmp_path):
    case = typed(*TWO_BREAKERS).replace(
        transformers=[{"id": "load", "kva": 50, "use_factor": 1, "customers": 5}],
        coordinates=[{"id": "s", "x": 0, "y": 0}],
    )
    result = confia.run(case, loop_protection=protection)
    lines = [" ".join(line.plain.split()) for line in Diagram(case, result, lambda current: []).body(80, 12)]
    assert any(line.endswith(f"f SF {zone}") for line in lines)
    write_report(Study(name="two", case=case, result=result), tmp_path / "r.geojson")
    features = json.loads((tmp_path / "r.geojson").read_bytes())["features"]
    zones = {feature["properties"]["id"]: feature["properties"]["zone"] for feature in features}
    assert (zones["bus"], zones["f"], zones["load"]) == (zone, zone, "f")


@pytest.mark.parametrize("protection", PROTECTIONS)
def test_zones_and_sections_are_the_engines(protection):
    for seed in range(100):
        case, options = as_case(with_loops(seed)), {"loop_protection": protection}
        network, tree = network_of(runner.check(case), options), ZonedTree(case, options)
        zones = []
        for element, row in enumerate(tree.rows):
            if network.supply.is_normal[row]:
                section = tree.section_of(element)
                assert section in (network.sections.at_input[row], network.sections.at_output[row]), seed
                zones.append((tree.zone_of(element), network.sections.zone[section]))
        assert match_one_to_one(zones), seed


@pytest.mark.parametrize("protection", PROTECTIONS)
def test_a_zone_is_named_after_what_trips_by_the_slow_reading(protection):
    shared = 0
    for seed in range(100):
        tables = with_loops(seed)
        net, zones = Network(tables), zones_of(as_case(tables), loop_protection=protection)
        ideal = net.in_loops if protection == "ideal" else set()
        reached = []
        # A failed protective device bounds nothing, so its fault reaches further than its own zone.
        for fault in sorted(set(net.kind) - net.of("ST", *PROTECTIVE)):
            if net.output(fault) not in net.normal:
                assert zones[fault] == ""
                continue
            zone, tripped = trip(net, fault, net.of(*PROTECTIVE) | ideal)
            reached.append((zones[fault], frozenset(zone)))
            lost = {source for source in net.of("SE") if net.output(source) in zone}
            if tripped & ideal:
                assert net.input(zones[fault].removeprefix("[").removesuffix("]")) in zone, seed
            else:
                assert zones[fault].split() == sorted(tripped | lost), seed
            shared += len(tripped) > 1
        assert match_one_to_one(reached), seed
    assert shared > 100


def test_a_feeder_holds_the_loads_that_results_give_it():
    for seed in range(30):
        case = as_case(with_loops(seed))
        study, tree = Study(name="", case=case, result=confia.run(case)), ZonedTree(case)
        feeders = {load: values["feeder"] for load, values in study.result["load_points"].items()}
        names, drawn_with = ElementValues(study).feeders
        for load, head in feeders.items():
            members = tree.feeder_of(tree.number_of(load))
            assert tree.ids[members[0]] == head
            assert {feeders.get(tree.ids[member], head) for member in members} == {head}
            assert {names[place] for place in drawn_with[members]} == {head}


@pytest.mark.parametrize("protection", PROTECTIONS)
def test_in_an_unfinished_circuit_all_that_is_supplied_has_a_zone_a_section_and_a_feeder(protection):
    for seed in range(200):
        tree = ZonedTree(unfinished(seed), {"loop_protection": protection})
        for element in range(len(tree)):
            found = tree.section_of(element) != NONE, element in tree.feeder_of(element)
            assert found == (tree.is_supplied(element),) * 2, seed
            assert bool(tree.zone_of(element)) == tree.is_supplied(element), seed
