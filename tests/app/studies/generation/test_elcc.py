from dataclasses import replace
from random import Random

import pytest

import confia
from confia.studies import runner
from tests import reference
from tests.app.studies.generation.brute_force import Enumeration, small_toy
from tests.app.studies.generation.cases import band, hours, steady, system, tie, unit


def elcc(case, **options):
    return runner.run(case, options, "elcc")


@pytest.mark.parametrize("index", ["lole_h", "lole_days", "eens"])
@pytest.mark.parametrize(
    "load",
    [steady(A=43), {"load_series": hours([31, 43, 38.5])}, {"load_bands": [band("all", 43, 24, 59.5)]}],
)
def test_a_perfect_unit_is_worth_its_size_and_a_dead_one_nothing(load, index):
    units = unit(7.5, name="perfect", mttr_h=0), unit(2, name="dead", mttf_h=0, mttr_h=1), unit(10, count=5)
    rows = elcc(system(*units, **load), index=index)["elcc"]
    assert (rows["perfect"]["elcc_mw"], rows["dead"]["elcc_mw"]) == (7.5, 0)
    assert 0 <= rows["G10"]["elcc_mw"] <= 10


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("element", ["unit", "tie"])
def test_the_added_load_restores_the_risk_by_enumeration(element, seed):
    toy = small_toy(Random(f"elcc{seed}"), "AB", "AB", hours=3)
    toy.hourly("A", [load + 5000 for load in toy.series["A"]])
    del toy.rows["load_series"][:3]
    found = elcc(toy.case(), area="A", index="eens", **{element: "G" if element == "unit" else "1"}).system
    chain = Enumeration(toy)
    at = next(
        at for at, (_, role, _) in enumerate(toy.chains) if role == ("tie" if element == "tie" else "supply")
    )
    place, role, part = toy.chains[at]
    toy.chains[at] = place, role, replace(part, values=[0, 0])
    target = chain.indices("A")["eens_mwh"]
    toy.chains[at] = place, role, part
    assert found["risk_without"] == pytest.approx(target)
    loads, risks = toy.series["A"], []
    for extra in (found["elcc_mw"], found["elcc_mw"] + 0.001):
        toy.series["A"] = [load + 100 * extra for load in loads]
        risks.append(chain.indices("A")["eens_mwh"])
    assert risks[0] - 1e-7 <= target < risks[1]


def test_a_tie_named_by_its_areas_helps_the_first_of_them():
    case = reference.load("granda-two-area")
    result = elcc(case, tie="B-A")
    assert result.options["area"] == "B"
    assert result.system["risk_without"] == pytest.approx(165.109737472)
    assert result.system["risk_with"] == pytest.approx(14.1752988668)
    assert list(elcc(case)["elcc"]) == ["G50", "A-B #1"]


def test_a_load_that_is_always_lost_has_no_elcc_by_lole():
    case = system(unit(10), **steady(A=5))
    result = elcc(case)
    assert result.system["elcc_mw"] is None
    assert "Choose EENS with --index" in str(result.notes[0])
    assert elcc(case, index="eens").system["elcc_mw"] == 9


@pytest.mark.parametrize("options", [{"unit": "X"}, {"tie": "2"}, {"tie": "1", "isolated": True}])
def test_a_wrong_choice_is_explained(options):
    case = system(unit(10), unit(10, "B"), ties=[tie("A", "B", 5)], **steady(A=5, B=5))
    with pytest.raises(confia.OptionError, match=f"--{next(iter(options))}"):
        elcc(case, **options)
