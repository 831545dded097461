"""AC corrections against an independent optimum, and against an independent load flow."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import confia
from confia.engine.composite.ac.evaluator import AcEvaluator
from confia.engine.composite.ac.loadflow import VoltageControls
from confia.studies.composite.grid import build_grid
from confia.studies.runner import check
from tests.app.engine.composite.ac import newton
from tests.app.engine.composite.ac.test_loadflow import states_of

pytestmark = pytest.mark.filterwarnings("error")

STORE = Path(__file__).with_name("optimum")
OPTIMA = json.loads((STORE / "shed_mw.json").read_text(encoding="utf-8"))


def load(name):
    return confia.load(STORE / name if (STORE / name).exists() else name)


@pytest.mark.parametrize("control", ["fixed", "free"])
@pytest.mark.parametrize("name", OPTIMA)
def test_single_outages_shed_the_least(name, control):
    found = confia.run(load(name), flow="ac", order=1, voltage_control=control)
    assert found.system["unsolved_states"] == 0
    for outage, least in OPTIMA[name][control].items():
        if least is None:
            assert outage in found["contingencies"]
        else:
            shed = found["contingencies"].get(outage, {"shed_mw": 0})["shed_mw"]
            assert abs(shed - least) <= 0.02 * least + 0.05, outage


@pytest.mark.parametrize("free_voltages", [False, True])
def test_newton_raphson_finds_the_corrected_states_within_their_limits(free_voltages):
    grid = build_grid(check(load("rts79-composite")))
    network, buses = grid.network, grid.network.buses
    outages = [["L4"], ["L5"], ["L7"], ["L27"], ["L7", "B23-U350-1"], ["B18-U400-1", "B21-U400-1"]]
    point, _ = AcEvaluator(network, lambda: None, free_voltages=free_voltages).corrected(
        states_of(grid, outages + [["L10"]] * free_voltages)
    )
    controls = VoltageControls(network, point)
    for at, state in enumerate(point.states[row] for row in range(len(point.states))):
        units = replace(network.units, set_point=controls.set_point[at, network.units.bus])
        set_up = replace(
            network, units=units, buses=replace(buses, shunt_b=buses.shunt_b - point.shunt_out[at])
        )
        injection, reactive = (
            point.supply[at] - buses.demand * point.served[at],
            buses.reactive_load * point.served[at],
        )
        voltage, flow, sent = newton.solve(
            set_up,
            state.branches_out,
            ~state.units_out,
            injection,
            reactive,
            point.islands.is_reference[at],
            point.at_q_limit[at],
        )
        assert sent.real == approx(injection, abs=0.05)
        assert np.abs(voltage) == approx(np.abs(voltage).clip(buses.vmin, buses.vmax), abs=1.5e-4)
        assert (np.abs(flow) <= 1.001 * network.branches.rating).all()
        output = sent.imag + reactive
        assert output == approx(output.clip(controls.qmin[at], controls.qmax[at]), abs=0.1)
        assert (
            point.supply[at] <= network.at_buses((units.capacity * ~state.units_out)[None], units.bus) + 1e-6
        ).all()


def test_a_low_voltage_that_redispatch_cures_is_no_failure():
    found = confia.run(load("rbts-composite"), flow="ac", order=2)
    assert "L2" not in found["contingencies"]
    assert 0.008 < found.system["lolp"] < 0.0152


def test_a_bus_that_nothing_holds_up_loses_its_load_and_no_other_does():
    grid = build_grid(check(load("rts79-composite")))
    [shed] = AcEvaluator(grid.network, lambda: None).evaluate(states_of(grid, [["L10"]])).shed
    assert {grid.buses[bus]: shed[bus] for bus in np.flatnonzero(shed)} == approx({"6": 136})
