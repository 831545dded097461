from dataclasses import replace
from random import Random

import pytest

import confia
from confia.studies import runner
from confia.studies.generation import elcc_exact, elcc_simulated
from confia.studies.progress import Cancelled
from tests import reference
from tests.app.studies.generation.brute_force import Enumeration, small_toy
from tests.app.studies.generation.cases import band, hours, outputs, planned, steady, store, system, tie, unit
from tests.app.studies.generation.chronological import chronological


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


def test_a_solar_plant_is_worth_what_it_gives_in_the_hours_at_risk():
    tables = {"load_series": hours([-500, 43, 43]), "output_series": outputs([20, 6, 6], "sun")}
    result = elcc(system(unit(10, count=5), unit(20, name="sun", mttr_h=0), **tables), unit="sun")
    assert (result.system["elcc_mw"], result.system["elcc_pct"]) == (6, 30)
    assert "carry 6 MW more" in str(result.lead[0])


@pytest.mark.parametrize("index", ["lole_h", "eens"])
def test_a_store_that_never_runs_low_is_worth_its_power_and_an_empty_one_nothing(index):
    stores = [store(7, 99, name="deep", initial_mwh=99), store(7, 0, name="flat")]
    case = system(unit(10, count=5), load_series=hours([31, 43, 38.5]), storage=stores)
    rows = elcc(case, index=index, years=500)["elcc"]
    assert (rows["deep"]["elcc_mw"], rows["flat"]["elcc_mw"]) == pytest.approx((7, 0), abs=1e-6)


def test_a_battery_by_simulation_restores_the_risk_of_the_markov_chain():
    toy = chronological(Random("battery"), "A", 1, 7)
    result = elcc(toy.case(), unit="battery", index="eens", years=3000)
    found, error = result.system["elcc_mw"], result.standard_error["elcc_mw"]
    low, high = (
        replace(toy, loads={"A": [round(load + extra, 3) for load in toy.loads["A"]]}).solved()["eens_mwh"]
        for extra in (found - 4 * error, found + 4 * error)
    )
    assert low < replace(toy, storage=[]).solved()["eens_mwh"] < high
    assert 0 < error < 0.05 * found


@pytest.mark.parametrize("chosen", [{"unit": "G5"}, {"tie": "A-B"}])
def test_the_simulated_value_agrees_with_the_exact_one(chosen):
    tables = {"load_series": hours([12, 9, 14]) + hours([3, 8, 1], "B"), "maintenance": [planned("G5", 2, 2)]}
    case = system(unit(5, count=3), unit(9, "B"), ties=[tie("A", "B", 3, 2)], **tables)
    exact, result = (elcc(case, index="eens", years=years, **chosen) for years in (None, 4000))
    assert (
        abs(result.system["elcc_mw"] - exact.system["elcc_mw"]) < 4 * result.standard_error["elcc_mw"] < 0.8
    )


def test_a_simulation_without_losses_values_nothing():
    case = system(unit(10, mttr_h=0), load_series=hours([5]), storage=[store(1, 1)])
    result = elcc(case, unit="battery", years=10)
    assert result.system["elcc_mw"] is None
    assert "--added-load-mw" in str(result.notes[0])


@pytest.mark.parametrize(
    ("method", "module", "function"),
    [("exact", elcc_exact, "_capability"), ("sequential", elcc_simulated, "capability")],
)
def test_a_stop_keeps_the_elements_that_were_valued(monkeypatch, method, module, function):
    case = system(unit(10, count=5), unit(20), load_series=hours([55] * 24))
    whole, original = elcc(case, method=method), getattr(module, function)

    def stop(*arguments):
        raise Cancelled

    def value_once(*arguments):
        monkeypatch.setattr(module, function, stop)
        return original(*arguments)

    monkeypatch.setattr(module, function, value_once)
    stopped = elcc(case, method=method)
    assert stopped["elcc"] == {"G10": whole["elcc"]["G10"]}
    assert stopped["warnings"][-1] == "Stopped after valuing 1 of 2."
    assert stopped.options == whole.options
    with pytest.raises(Cancelled):
        elcc(case, method=method)
