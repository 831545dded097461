"""AC shedding against bisection on an independent load flow."""

import random

import numpy as np
import pytest
from pytest import approx

import confia
from confia.engine.composite.ac.evaluator import AcEvaluator
from confia.engine.composite.network import States
from confia.studies import runner
from confia.studies.composite.grid import build_grid
from tests.app.engine.composite.ac.newton import admittances, newton
from tests.app.studies.composite.networks import branch, case_of, two_buses, unit

pytestmark = pytest.mark.filterwarnings("error")


def triangle():
    loads = {1: (0, 0), 2: (50, 10), 3: (80, 20)}
    units = [("G1", 1, 100, 10), ("G2", 1, 60, 20), ("G3", 2, 40, 30)]
    return case_of(
        {
            "buses": [{"bus": bus, "load_mw": mw, "load_mvar": mvar} for bus, (mw, mvar) in loads.items()],
            "generators": [unit(*data, cost_per_mwh=cost) for *data, cost in units],
            "branches": [branch("L1", 1, 2, 100), branch("L2", 1, 3, 100), branch("L3", 2, 3, 100)],
        }
    )


def fed_from_one_bus(seed, limit):
    """A ring with chords. With one unit there is nothing to redispatch, so only shedding can help."""
    pick = random.Random(seed)
    size = pick.randint(3, 6)
    loads = [0, *(pick.uniform(10, 50) for _ in range(size - 1))]
    vmin = 0.5 if limit == "overload" else 0.95
    buses = [
        {"bus": bus, "load_mw": load, "load_mvar": load * pick.uniform(0, 0.5), "vmin_pu": vmin}
        for bus, load in enumerate(loads)
    ]
    ends = [(bus, (bus + 1) % size) for bus in range(size)]
    ends += [pick.sample(range(size), 2) for _ in range(pick.randint(0, 2))]
    branches = []
    for at, pair in enumerate(ends):
        x, rating = pick.uniform(0.04, 0.2), sum(loads) * pick.uniform(0.5, 0.9) * (limit != "voltage")
        branches.append(branch(f"L{at}", *pair, rating, x_pu=x, r_pu=x * pick.uniform(0, 0.3)))
    return case_of({"buses": buses, "generators": [unit("G", 0, 1000)], "branches": branches})


def keeps_limits(network, out, served, slack=0.0):
    """`slack` is in the margins within which a limit does not count as crossed."""
    buses, branches, free = network.buses, network.branches, np.arange(network.size) > 0
    matrix, _ = admittances(network, out)
    power = -served * (buses.load + 1j * buses.reactive_load) / 100
    try:
        voltage, _ = newton(matrix, power, np.ones(network.size), free, free)
    except (ArithmeticError, np.linalg.LinAlgError):
        return False
    ends = voltage[[branches.from_bus, branches.to_bus]]
    mva = 100 * np.abs((ends[0] - ends[1]) / (branches.r + 1j * branches.x)) * np.abs(ends).max(axis=0) * ~out
    return (mva <= branches.rating * (1 + 1e-3 * slack)).all() and (
        np.abs(voltage) >= buses.vmin - 1e-4 * slack
    ).all()


def least_by_bisection(network, out):
    """The least of shedding the same share everywhere, and of shedding at any one bus."""
    least = np.inf
    for where in [np.ones(network.size), *np.eye(network.size)[1:]]:
        low, high = 0.0, 1.0
        if keeps_limits(network, out, 1 - where):
            for _ in range(13):
                middle = (low + high) / 2
                low, high = (
                    (low, middle) if keeps_limits(network, out, 1 - middle * where) else (middle, high)
                )
            least = min(least, high * where @ network.buses.load)
    return least


def sheddings(seed, limit):
    """The network, and for each branch that the study finds to matter: the outage and the MW at each bus."""
    case = fed_from_one_bus(seed, limit)
    grid = build_grid(runner.check(case))
    network, count = grid.network, len(grid.branches)
    states = States(np.zeros((count, 1), bool), np.eye(count, dtype=bool), np.ones(count))
    shed = AcEvaluator(network, lambda: None).evaluate(states).shed
    return [(network, out, mw) for out, mw in zip(states.branches_out, shed, strict=True) if mw.any()]


@pytest.mark.parametrize("limit", ["overload", "voltage", "both"])
def test_shedding_is_enough_and_close_to_the_least(limit):
    found = [state for seed in range(6) for state in sheddings(seed, limit)]
    assert len(found) > 8
    for network, out, shed in found:
        assert keeps_limits(network, out, 1 - shed / np.maximum(network.buses.load, 1e-9), slack=1.2)
        assert shed.sum() <= 1.03 * least_by_bisection(network, out) + 0.05


def test_the_reactive_flow_of_the_load_that_is_shed_takes_up_no_rating():
    case = triangle()
    network = build_grid(runner.check(case)).network
    found = confia.run(case, flow="ac", order=2)["contingencies"]
    for name, out in {"G3 + L1": [True, False, False], "G3 + L2": [False, True, False]}.items():
        assert found[name]["shed_mw"] == approx(least_by_bisection(network, np.array(out)), rel=0.02)


def test_an_idle_unit_is_raised_before_load_is_shed_for_voltage():
    tables = two_buses(load=100, units=(500,), lines=(0, 0), vmin_pu=0.95)
    for line in tables["branches"]:
        line["x_pu"] = 0.4
    # One line keeps 0.95 pu up to 74.16 MW.
    for capacity, shed in {10: 15.84, 40: 0}.items():
        local = unit("dear", "B", capacity, cost_per_mwh=90, qmin_mvar=0, qmax_mvar=0)
        case = case_of({**tables, "generators": [*tables["generators"], local]})
        found = confia.run(case, flow="ac", order=1, scope="transmission")["contingencies"]
        assert [row["shed_mw"] for row in found.values()] == ([approx(shed, abs=0.2)] if shed else [])


def test_losing_an_idle_unit_does_not_lower_the_overload_index():
    ranking = runner.run(triangle(), {}, "rank")["ranking"]
    assert ranking["G3 + L2"]["pi_mw"] == approx(ranking["L2"]["pi_mw"])
    assert ranking["L2"]["pi_mw"] == approx(1.3**2, rel=0.02)
