import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from confia.engine.composite.components import Components
from confia.engine.composite.sampling.control import ControlVariate
from confia.engine.composite.sampling.importance import ImportanceDistribution
from confia.engine.composite.sampling.shortage import CopperPlateModel
from confia.engine.composite.states.worker import System
from confia.studies.composite.grid import build_grid
from confia.studies.runner import check
from tests import reference
from tests.app.studies.composite.networks import case_of, stressed, two_buses

capacities = st.lists(st.sampled_from([0, 10, 25, 33.3333]), min_size=1, max_size=6)


def parts(units, curve=()):
    tables = {
        **two_buses(units=units, lines=(9, 9, 5)),
        "load_curve": [{"load_pu": pu, "hours": 1} for pu in curve],
    }
    network = build_grid(check(case_of(tables))).network
    return network, Components.of(network)


def all_states(components, order, batch=50):
    listed = (part for size in range(order + 1) for part in components.states_of_order(size, batch))
    return np.vstack([components.as_counts(part) for part in listed])


@settings(max_examples=30)
@given(capacities, st.integers(0, 9), st.integers(1, 9))
def test_merged_states_stand_for_every_set_once(units, order, batch):
    _, components = parts(units)
    down = all_states(components, order, batch)
    assert len(set(components.keys(down))) == len(down) == components.states_up_to(order, merged=True)
    assert components.multiplicity(down).sum() == components.states_up_to(order)
    assert components.probability(down).sum() + components.probability_above(order) == approx(1)


@settings(max_examples=20)
@given(capacities)
def test_the_mean_of_the_control_variate_is_exact(units):
    network, components = parts(units, curve=(1, 0.6))
    shortage = CopperPlateModel(network, components, 1.5, np.array([0.5, 2, 365]))
    down = all_states(components, 9)
    assert shortage.mean() == approx(components.probability(down) @ shortage.of(down), abs=1e-11)


@pytest.mark.parametrize("seed", [0, 7, 12])
def test_the_mean_of_the_model_with_single_outages_is_exact(seed):
    network = build_grid(check(case_of(stressed(seed)))).network
    components, intact = Components.of(network), np.zeros(3)
    singles = (
        System(network, components, "dc").worker(lambda: None).failures(np.eye(len(components), dtype=int))
    )
    control = ControlVariate(CopperPlateModel(network, components, 0, intact), components, singles, intact)
    down = all_states(components, components.count)
    assert len(singles)
    assert control.mean() == approx(components.probability(down) @ control.of(down), abs=1e-9)


def test_the_control_variate_of_the_24_bus_system_is_its_generation_adequacy():
    network = build_grid(check(reference.load("rts79-composite"))).network
    mean = CopperPlateModel(network, Components.of(network), 0, np.zeros(3)).mean()
    assert mean[:2] == approx([0.0845781, 14.6937], rel=1e-5)


def test_weighted_draws_follow_the_real_distribution():
    network, components = parts([10, 10, 25])
    down = all_states(components, 6)
    proposal = ImportanceDistribution(network, components, np.array([10, 25, 0, 0]), 20, 2)
    proposal.learn(down[5:9], np.arange(1.0, 5))
    draw = proposal.draw(np.random.default_rng(0), 200_000, 1e-3)
    drawn = components.keys(draw.down)
    found = [draw.weight[drawn == key].sum() / len(drawn) for key in components.keys(down)]
    assert found == approx(components.probability(down), rel=0.2)
    assert draw.weight.mean() == approx(1, rel=0.01)
