import itertools
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from confia.engine.generation import convolution
from confia.engine.generation.elements import two_state
from confia.engine.generation.recursion import total
from confia.engine.generation.states import ticks

SIZES = st.sampled_from([1, 2.5, 16, 17, 40, 0.125, 33.333333333, 700.001, 0])
FLEETS = st.lists(st.tuples(SIZES, st.floats(0.01, 0.9), st.floats(0.01, 1), st.integers(0, 3)), max_size=4)


def listed(units):
    """The weights of each total, from every combination of units in and out."""
    sums = defaultdict(lambda: np.zeros(4))
    for states in itertools.product(*(range(len(unit)) for unit in units)):
        weights = np.array([unit.weights[:, at] for unit, at in zip(units, states, strict=True)]).reshape(
            -1, 4
        )
        chance = weights[:, 0].prod()
        value = sum(int(unit.values[at]) for unit, at in zip(units, states, strict=True))
        sums[value] += [chance, *(chance * (weights[:, 1:] / weights[:, :1]).sum(axis=0))]
    return sorted(sums), np.transpose([sums[value] for value in sorted(sums)])


@settings(max_examples=50)
@given(FLEETS)
def test_a_fleet_equals_the_list_of_its_states(fleet):
    groups = [(two_state(int(ticks(size)), 1 - out, out, flow), count) for size, out, flow, count in fleet]
    values, weights = listed([unit for unit, count in groups for _ in range(count)])
    table = total(groups)
    assert table.values.tolist() == values
    np.testing.assert_allclose(table.weights, weights, rtol=1e-10, atol=1e-14)


def fleet_of(*sizes):
    return [(two_state(int(ticks(size)), 0.9, 0.1, 0.01 * at), 5) for at, size in enumerate(sizes, 1)]


@pytest.mark.parametrize("within", [None, (int(ticks(200)), int(ticks(350.5)))])
def test_adding_on_grids_and_by_pairs_agree_with_the_recursion(monkeypatch, within):
    first, second = fleet_of(1, 7, 20, 0.123), fleet_of(3, 11, 50)
    one, other, wanted = total(first), total(second), total(first + second)
    wanted = wanted.clamped(*within) if within else wanted
    assert convolution._plan(one, other)[1] is not None
    tables = [convolution.added(one, other, within=within)]
    monkeypatch.setattr(convolution, "_plan", lambda *tables: (0, None))
    monkeypatch.setattr(convolution, "_PAIRS_AT_ONCE", 1000)
    monkeypatch.setattr(convolution, "MAX_STATES", 5000)
    tables.append(convolution.added(one, other, within=within))
    for table in tables:
        assert table.values.tolist() == wanted.values.tolist()
        np.testing.assert_allclose(table.weights, wanted.weights, rtol=1e-9, atol=1e-17)


def test_a_large_fleet_keeps_its_mean_and_its_flows():
    random = np.random.default_rng(1)
    sizes, outs = random.integers(10, 60, 600), random.uniform(0.01, 0.1, 600)
    table = total(
        [(two_state(int(ticks(size)), 1 - q, q, q / 2), 1) for size, q in zip(sizes, outs, strict=True)]
    )
    assert table.lowest > 0
    assert table.probability @ table.values == pytest.approx(1e9 * sizes @ (1 - outs), rel=1e-12)
    assert table.weights[2:].sum(axis=1) == pytest.approx(outs.sum() / 2, rel=1e-12)
    assert (table.frequency[1:-1] > 0).all()
