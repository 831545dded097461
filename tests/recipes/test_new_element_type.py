"""The recipe for adding a type of element. The new types have the properties of an RC and of a CB."""

import pytest

from tests.recipes.altered_source import add_element_types, copy_of_source, printed_by
from tests.recipes.new_types import seen_with

PULSE_RECLOSER = """ElementType(
    "PR", "pulse recloser", drawn_as=Shape("P", "M-6-6l12 6l-12 6z", is_solid=True),
    can_be_opened=True, clears_faults=True, recloses=True, default_rates=RECLOSER.default_rates,
)"""
SPACER_CABLE = """ElementType(
    "SP", "spacer cable", drawn_as=WIRE, is_line=True, default_rates=CABLE.default_rates,
)"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    package = copy_of_source(tmp_path_factory.mktemp("source"))
    add_element_types(package, PULSE_RECLOSER, SPACER_CABLE)
    return printed_by("tests.recipes.new_types", package)


def test_the_new_line_needs_a_length(seen):
    (problem,) = seen["problems"]
    assert "Lines" in problem and "6 has no row" in problem


def test_the_new_types_are_calculated_as_those_with_the_same_properties(seen, tmp_path):
    usual = seen_with("rc", "cb", tmp_path)["result"]
    assert usual["system"]["maifi"] > 0
    for key in ("system", "load_points"):
        assert seen["result"][key] == usual[key]


def test_the_new_types_are_drawn_in_the_terminal(seen):
    lines = [" ".join(line.split()) for line in seen["diagram"].splitlines()]
    assert {"P 5 PR 0.1 h 2", "│ 6 SP 3 km 5"} <= set(lines)
    assert "Map" in seen["map"] and seen["map"].count("P") == 1


def test_the_new_types_are_drawn_in_the_reports(seen):
    assert seen["page"].count('<path d="M-6-6l12 6l-12 6z" class="symbol solid"') == 3  # with two legends
    assert "5: pulse recloser" in seen["page"] and "6: spacer cable" in seen["page"]
    (line,) = (feature for feature in seen["features"] if feature["properties"]["id"] == "6")
    assert (line["geometry"]["type"], line["properties"]["zone"]) == ("LineString", "5")
