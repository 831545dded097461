import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from confia.engine.composite.ac.evaluator import AcEvaluator
from confia.engine.composite.ac.loadflow import LoadFlow, VoltageControls
from confia.engine.composite.network import States
from confia.studies.composite.grid import build_grid
from confia.studies.runner import check
from tests import reference
from tests.app.engine.composite.ac import newton
from tests.app.studies.composite.networks import case_of, tables_of, two_buses

pytestmark = pytest.mark.filterwarnings("error")

PANDAPOWER = json.loads(Path(__file__).with_name("pandapower.json").read_text(encoding="utf-8"))


def states_of(grid, outages):
    states = States.intact(grid.network)[np.zeros(len(outages), int)]
    for at, names in enumerate(outages):
        states.units_out[at], states.branches_out[at] = (
            np.isin(grid.units, names),
            np.isin(grid.branches, names),
        )
    return states


def awkward():
    """The 24-bus system with a phase shifter, a series capacitor, a lossy shunt and a negative load."""
    tables = tables_of(reference.load("rts79-composite"))
    tables["branches"][13]["shift_deg"] = 4
    tables["buses"].append({"bus": "25"})
    tables["branches"][21]["to_bus"] = "25"
    tables["branches"].append({"name": "capacitor", "from_bus": "25", "to_bus": "23", "x_pu": -0.03})
    tables["buses"][8]["shunt_mw"] = 6
    tables["buses"][16] |= {"load_mw": -40, "load_mvar": -5}
    for unit in tables["generators"][8:11]:
        unit["min_mw"] = 60
    return case_of(tables)


@pytest.mark.parametrize(
    "case", [lambda: reference.load("rts79-composite"), awkward], ids=["24-bus", "awkward"]
)
def test_outages_agree_with_newton_raphson(case):
    grid = build_grid(check(case()))
    network, buses = grid.network, grid.network.buses
    # L10 has no solution within the reactive limits. Buses 1 and 2 together form an island.
    outages = [[], *([name] for name in grid.branches + grid.units if name != "L10")]
    outages += [["L2", "L3", "L4", "L5"], ["L11", "B18-U400-1"], ["L25", "L28", "B23-U350-1"]]
    evaluator = AcEvaluator(network, lambda: None)
    point = evaluator.solved(states_of(grid, outages))
    assert point.solved.all()
    controls = VoltageControls(network, point)
    holding, flows = (
        controls.pv_buses(point),
        evaluator.flow.admittance.flows(point.voltage, point.states.branches_out)[0],
    )
    assert (controls.regulated & ~holding).sum() > 10
    for at in range(len(outages)):
        injection = point.supply[at] + point.deficit[at] - buses.demand
        reactive = buses.reactive_load * (1 - point.deficit[at] / np.maximum(buses.demand, 1))
        state, limited = point.states[at], point.at_q_limit[at] * ~holding[at]
        voltage, flow, sent = newton.solve(
            network,
            state.branches_out,
            ~state.units_out,
            injection,
            reactive,
            point.islands.is_reference[at],
            limited,
        )
        assert np.abs(voltage) == approx(point.magnitude[at], abs=2e-5)
        assert flow == approx(flows[at], abs=0.02)
        assert sent.real == approx(injection, abs=0.02)
        # A bus is at a limit only if its set point is out of reach, and holds it only within its limits.
        assert (limited * (np.abs(voltage) - controls.set_point[at]) < 2e-5).all()
        output = (sent.imag + reactive)[holding[at]]
        assert output == approx(
            np.clip(output, controls.qmin[at, holding[at]], controls.qmax[at, holding[at]]), abs=0.05
        )


@pytest.mark.parametrize("wanted", PANDAPOWER["states"], ids=lambda state: "+".join(state["out"]) or "intact")
def test_outages_agree_with_pandapower(wanted):
    grid = build_grid(check(reference.load("rts79-composite")))
    flow = LoadFlow(grid.network)
    point = flow.flat_start(states_of(grid, [wanted["out"]]), np.array([wanted["output_mw"]]))
    flow.solve(point, lambda: None)
    assert point.magnitude[0] == approx(wanted["voltage_pu"], abs=3e-5)
    assert np.degrees(point.angle[0]) == approx(wanted["angle_deg"], abs=3e-3)
    entering = flow.admittance.flows(point.voltage, point.states.branches_out)[0][0]
    assert entering == approx(np.array(wanted["flow_mw"]) + 1j * np.array(wanted["flow_mvar"]), abs=0.03)


def test_damping_solves_a_line_on_which_plain_steps_diverge():
    tables = two_buses(load=10, units=(500,), shunt_mvar=-150)
    tables["branches"][0] |= {"r_pu": 0.1, "x_pu": 0.02}
    network = build_grid(check(case_of(tables))).network
    flow = LoadFlow(network)
    plain, damped = (flow.flat_start(States.intact(network), np.zeros((1, 1))) for _ in range(2))
    assert flow.iterate(plain, VoltageControls(network, plain), 120) > 1
    flow.solve(damped, lambda: None)
    assert damped.solved[0]
    exact = newton.solve(
        network, *np.array([[False], [True]]), -network.buses.load, 0, np.array([True, False]), np.zeros(2)
    )[0]
    assert damped.voltage[0] == approx(exact, abs=1e-5)
