"""Orders within limits, replayed in OpenDSS after every step."""

import math
from collections import defaultdict
from typing import NamedTuple

import pytest

from tests.app.studies.distribution.outage.samples import LIMITS, limited_circuit, order_for
from tests.app.studies.distribution.rule.arrangements import HIGHEST_TAP, LOWEST_TAP, Grid
from tests.app.studies.distribution.rule.network import LINES
from tests.app.studies.distribution.rule.orders import Outage, numbered
from tests.app.studies.distribution.variants import as_case

dss = pytest.importorskip("opendssdirect")
TOLERANCE = 1e-4


class Flow(NamedTuple):
    volts: dict[str, float]  # pu at the output of each element with supply
    amperes: dict[str, float]


def script_of(tables, grid, state):
    """Each element is a branch to a bus of its own name. All sources and outside supplies are one bus."""
    kv, wires = tables["feeders"][0]["kv"], {row["name"]: row for row in tables["conductors"]}
    script = ["clear", f"new circuit.c basekv={kv} bus1=top r1=1e-8 x1=1e-8 r0=1e-8 x0=1e-8"]
    above = {fed: feeder for feeder, fed in grid.connections}
    for e in sorted(grid.kind.keys() - state):
        one, other = ["top", *sorted(grid.touches[e])][-2:] if e in grid.ties else (above.get(e, "top"), e)
        r = x = 1e-6
        if wire := wires.get(grid.cells[e].get("conductor")):
            r, x = (float(wire[key]) * grid.number(e, "length_km") for key in ("r_ohm_km", "x_ohm_km"))
        if "regulates_pu" in grid.cells[e]:
            script.append(
                f"new transformer.{e} buses=[{one} {other}] kvs=[{kv} {kv}] kvas=[1e5 1e5] xhl=1e-4"
                " %loadloss=1e-4 ppm_antifloat=0"
            )
        else:
            script.append(f"new line.{e} bus1={one} bus2={other} r1={r} x1={x} r0={r} x0={x} c1=1e-3 c0=1e-3")
    script += [
        f"new load.{e} bus1={e} kv={kv} kw={grid.kw[e]} pf=0.95 vminpu=0.5 vmaxpu=2" for e in grid.loads
    ]
    return [*script, "set tolerance=1e-9 maxiterations=100", "solve"]


def solve(tables, grid, state):
    """Regulators have continuous taps, which move only while OpenDSS finds power flowing forwards."""
    base_volts = float(tables["feeders"][0]["kv"]) * 1000 / math.sqrt(3)
    dss.Text.Commands(script_of(tables, grid, state))
    taps = {e: 1.0 for e in grid.kind if "regulates_pu" in grid.cells[e]}
    for _ in range(10 if taps else 0):
        for e, tap in taps.items():
            dss.Circuit.SetActiveElement(f"transformer.{e}")
            if dss.CktElement.Powers()[0] > 1e-2:
                output_pu = dss.CktElement.VoltagesMagAng()[8] / base_volts
                taps[e] = min(max(tap * grid.number(e, "regulates_pu") / output_pu, LOWEST_TAP), HIGHEST_TAP)
                dss.Text.Command(f"transformer.{e}.taps=[1 {taps[e]}]")
        dss.Solution.Solve()
    assert dss.Solution.Converged()
    volts, amperes = {}, {}
    for bus in dss.Circuit.AllBusNames():
        dss.Circuit.SetActiveBus(bus)
        if (pu := dss.Bus.VMagAngle()[0] / base_volts) > 0.1:
            volts[bus] = pu
    for e in dss.Lines.AllNames():
        dss.Circuit.SetActiveElement(f"line.{e}")
        amperes[e] = dss.CktElement.CurrentsMagAng()[0]
    return Flow(volts, amperes)


def helping_feeders(grid, state):
    """For each feeder or outside supply that feeds a load through a tie: its loads, lines and devices."""
    tree = grid.tree(state - grid.ties, grid.ties - state)[0]
    head_of, members, helping = {}, defaultdict(set), set()
    for point, (above, link, ties) in tree.items():
        is_head = above is None or (above in grid.sources and not ties)
        head = head_of[point] = point if is_head else head_of[above]
        if link in grid.measured:
            members[head].add(grid.measured[link])
        if point[0] in grid.loads:
            members[head].add(point[0])
            if ties:
                helping.add(head)
    return [members[head] for head in helping]


def compare_loading(grid, loading, flow, state):
    assert {e for e, row in loading.items() if row["kind"] == "tie"} == grid.ties - state
    for e, row in loading.items():
        if row["current_a"] is not None:
            assert row["current_a"] == pytest.approx(flow.amperes[e], rel=TOLERANCE, abs=0.01), e
        if row["kind"] == "line":
            percent = 100 * flow.amperes[e] / grid.ampacity[e]
            assert row["loading_pct"] == pytest.approx(percent, rel=TOLERANCE, abs=0.01), e
        if row["kind"] == "voltage":
            assert row["voltage_pu"] == pytest.approx(flow.volts[e], abs=TOLERANCE), e
    lines = grid.of(*LINES)
    for members in helping_feeders(grid, state):
        rows = [row for e, row in loading.items() if e in members]
        lowest = min(flow.volts[load] for load in members & grid.loads)
        assert [row["voltage_pu"] for row in rows if row["kind"] == "voltage"] == [
            pytest.approx(lowest, abs=TOLERANCE)
        ]
        highest = max((100 * flow.amperes[e] / grid.ampacity[e] for e in lines & members), default=0)
        listed = max((row["loading_pct"] for row in rows if row["kind"] == "line"), default=0)
        assert listed > highest - 0.05


def replay(tables, element, planned, **limits):
    """Returns how many ties the order leaves closed."""
    grid, order = (
        Grid(tables, **limits),
        order_for(as_case(tables), element=element, planned=planned, **limits),
    )
    outage, steps = Outage(grid, element, planned), numbered(order, "steps")
    states = outage.replay(steps).states
    for step, state in zip(steps, states[1:], strict=True):
        flow = solve(tables, grid, state)
        assert step["customers_out"] == sum(
            grid.number(e, "customers") for e in grid.loads - flow.volts.keys()
        )
        assert planned or element not in flow.volts
        if step.get("parallel"):
            continue
        for load in grid.loads & flow.volts.keys():
            assert flow.volts[load] > limits.get("min_voltage_pu", 0) - TOLERANCE, (step, load)
        for e in grid.ampacity.keys() & flow.amperes.keys() if limits.get("check_lines") else ():
            assert flow.amperes[e] < grid.ampacity[e] * (1 + TOLERANCE), (step, e)
    compare_loading(grid, order.get("loading", {}), solve(tables, grid, states[-1]), states[-1])
    return len(grid.ties - states[-1])


@pytest.mark.parametrize("planned", [False, True])
@pytest.mark.parametrize("limits", ["voltage", "ratings", "regulators"])
def test_every_step_is_within_the_limits_and_the_loading_is_right(limits, planned):
    ties_closed = 0
    for seed in range(2):
        tables = limited_circuit(limits, seed)
        for row in tables["lines"][:2]:
            ties_closed += replay(tables, row["id"], planned, **LIMITS[limits])
    assert ties_closed


@pytest.mark.parametrize("seed", range(3))
def test_the_checkers_load_flow_is_that_of_opendss(seed):
    """In the normal state, and with each section fed backwards by each tie that can feed it."""
    tables = limited_circuit("regulators", seed)
    grid = Grid(tables, load_scale=0.5)
    moves = [({device}, {tie}) for device in sorted(grid.of("BO")) for tie in sorted(grid.ties)]
    for opened, closed in [(set(), set()), *moves]:
        tree, is_radial = grid.tree(opened, closed)
        if is_radial:
            volts, amperes = grid.flow(tree)
            flow = solve(tables, grid, opened | (grid.ties - closed))
            loads = grid.supplied(tree)
            assert {e: volts[e] for e in loads} == pytest.approx({e: flow.volts[e] for e in loads}, abs=1e-5)
            assert amperes == pytest.approx({e: flow.amperes[e] for e in amperes}, rel=TOLERANCE, abs=0.01)
