"""The worked example of the method page says what the engine does."""

from pathlib import Path

import numpy as np
import pytest

import confia
from confia.engine.distribution.fault.isolate import BackboneStage, isolate
from confia.engine.graphs.runs import spans
from confia.studies.distribution.arrays import network_of
from confia.studies.runner import check
from tests.reference import make_case

PAGE = (Path(__file__).parents[4] / "docs/method-distribution.md").read_text(encoding="utf-8")
TOPOLOGY = "S SE, B DB S, M1 LA B, F SF M1, L LA F, a TD L, K BO M1, M2 LA K, b TD M2, T ST M2"
ROWS = [dict(zip(("id", "type", "fed_by"), row.split(), strict=False)) for row in TOPOLOGY.split(", ")]
NAMES = [row["id"] for row in ROWS]


@pytest.fixture(scope="module")
def case():
    rates = {"LA": 0.1, "TD": 0, "SF": 0, "DB": 0}
    return make_case(
        "distribution",
        topology=ROWS,
        lines=[{"id": name, "length_km": km} for name, km in (("M1", 2), ("M2", 3), ("L", 1))],
        switches=[{"id": "K", "switching_h": 0.5}, {"id": "T", "switching_h": 1}],
        transformers=[
            {"id": name, "kva": 1, "use_factor": 1, "customers": 1, "transfer": "T"} for name in "ab"
        ],
        indco=[
            {"type": code, "failure_rate_normal": rate, "failure_rate_adverse": rate, "repair_h": 4}
            for code, rate in rates.items()
        ],
    )


def is_on_the_page(*cells):
    words = (" ".join(map(str, cell)) if isinstance(cell, list) else str(cell) for cell in cells)
    return "| " + " | ".join(words) + " |" in PAGE.replace("| |", "|  |").replace("| |", "|  |")


def test_the_sections(case):
    network = network_of(check(case), {})
    sections = network.sections
    assert len(sections) == 5
    for at in range(1, 5):
        inside = [name for e, name in enumerate(NAMES) if sections.at_input[e] == sections.at_output[e] == at]
        device = [NAMES[e] for e in sections.devices.element[at : at + 1] if e >= 0]
        in_backbone = "yes" if network.backbone.holds[at] else "no"
        numbers = sections.parent[at], sections.end[at], sections.zone[at]
        assert is_on_the_page(at, inside, device, *numbers, in_backbone)


def test_the_three_steps(case):
    network = network_of(check(case), {})
    faults, tables = network.faults, [confia.run(case, load_point=load)["faults"] for load in "ab"]
    assert len(faults) == 3
    for fault, element in enumerate(faults.element):
        _, (start,), (stop,) = faults.trips.without_supply(faults.trip[[fault]])
        stages = [
            each for each in isolate(network, faults, np.array([fault])) if isinstance(each, BackboneStage)
        ]
        last = [[], []]
        if stages:
            first, second = stages
            assert (first.faulted.section.tolist(), second.since_h.tolist()) == ([2, 4], [0.5])
            cut_off = spans(*second.islands.cut_off().runs[1:]).found
            last = [second.faulted.section.tolist(), cut_off.tolist()]
        hours = (f"{table.get(NAMES[element], {}).get('duration_h', 0):g}" for table in tables)
        rate, out = f"{faults.rate[fault]:g}", list(range(start, stop))
        assert is_on_the_page(NAMES[element], rate, faults.trip[fault], out, *last, *hours)


def test_the_switching_and_the_indices(case):
    order = confia.analyse(case, "outage", element="M1")
    steps = [(step["time_h"], step["action"], step["device"]) for step in order.table("steps")]
    assert (order["tripped"], steps) == (["B"], [(1, "open", "K"), (1, "close", "T")])
    assert "B trips, and at 1 h K is opened and T is closed" in PAGE
    for name, point in confia.run(case)["load_points"].items():
        assert f"oad {name} has λ = {point['failure_rate']:g} and U = {point['unavailability_h']:g}" in PAGE
