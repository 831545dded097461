import csv
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from confia.engine.composite.islands import find_islands
from confia.engine.composite.sampling.neighbourhoods import coupled_pairs
from confia.studies.composite.grid import build_grid
from confia.studies.runner import check
from tests.app.studies.composite.networks import branch, case_of, unit
from tests.reference import CASES


@pytest.fixture(scope="module")
def ecuador():
    with (CASES / "ecuador-1985" / "table2_lines.csv").open(encoding="utf-8") as file:
        lines = [branch(row["line"], row["from_bus"], row["to_bus"]) for row in csv.DictReader(file)]
    tables = {
        "buses": [{"bus": bus} for bus in range(1, 26)],
        "generators": [unit("Paute", 1, 1)],
        "branches": lines,
    }
    return build_grid(check(case_of(tables))).network


def test_the_most_coupled_pairs_are_those_that_split_the_network_only_together(ecuador):
    each = np.eye(32, dtype=bool)
    pairs = list(combinations(np.flatnonzero(find_islands(ecuador, each).count == 1).tolist(), 2))
    counts = find_islands(ecuador, each[np.array(pairs)].any(axis=1)).count
    splitting = {pair for pair, count in zip(pairs, counts, strict=True) if count > 1}
    assert set(coupled_pairs(ecuador)[: len(splitting)]) == splitting != set()


def test_sixteen_ecuadorian_lines_split_the_network(ecuador):
    counts = find_islands(ecuador, np.eye(32, dtype=bool)).count
    assert set(counts) == {1, 2}
    assert list(np.flatnonzero(counts == 2) + 1) == [1, 4, 9, 12, 15, 16, *range(23, 33)]


@given(st.lists(st.lists(st.booleans(), min_size=32, max_size=32), min_size=1, max_size=3))
def test_islands_are_the_sets_of_buses_that_reach_each_other(ecuador, outages):
    outages = np.array(outages)
    for out, first in zip(outages, find_islands(ecuador, outages).reference_bus, strict=True):
        links = np.eye(25)
        links[ecuador.branches.from_bus[~out], ecuador.branches.to_bus[~out]] = 1
        reach = np.linalg.matrix_power(links + links.T, 25) > 0
        assert list(first) == list(reach.argmax(axis=1))
