import pytest

import confia
from confia.engine.distribution.placement import exhaustive
from confia.studies.progress import Cancelled
from confia.studies.runner import check, run
from tests.app.studies.distribution.rule.plans import affordable, random_planning_case, with_measures
from tests.app.studies.distribution.test_checks import circuit
from tests.app.studies.distribution.test_faults import feeder
from tests.app.studies.distribution.variants import as_case, close

GOALS = {"saidi": "saidi", "saifi": "saifi", "ens": "ens_kwh"}
# Those with few choices, so that trying each is quick.
SMALL = [seed for seed in range(60) if sum(1 for _ in affordable(*random_planning_case(seed))) < 100][:4]


def plan(case, **options):
    return confia.analyse(case, "plan", **options)


def every_choice(seed):
    tables, budget = random_planning_case(seed)
    found = [
        (confia.run(as_case(with_measures(tables, choice))).system, cost)
        for choice, cost in affordable(tables, budget)
    ]
    return as_case(tables), budget, found


@pytest.mark.parametrize("seed", SMALL)
def test_plans_against_trying_every_choice(seed, monkeypatch):
    case, budget, choices = every_choice(seed)
    limit = sorted(system["saifi"] for system, _ in choices)[len(choices) // 4] * (1 + 1e-9)
    one_feeder = case.with_tables(
        {"feeders": [(row[0], "all") for row in case.rows["topology"] if row[2] == "SE"]}
    )
    cheapest = min(cost for system, cost in choices if system["saifi"] <= limit)
    for work, share in ((exhaustive._EXHAUSTIVE_WORK, 1 - 1e-9), (0, 0.98)):
        monkeypatch.setattr(exhaustive, "_EXHAUSTIVE_WORK", work)
        for goal, key in GOALS.items():
            result, before = plan(case, budget=budget, minimise=goal), choices[0][0][key]
            best = before - min(system[key] for system, _ in choices)
            assert share * best - 1e-12 <= before - result.system[key] <= best * (1 + 1e-9) + 1e-12
            assert result["spent"] <= budget
            assert result.system == confia.run(case.with_tables(result.proposal)).system
            assert sum(step["gain"] for step in result["steps"].values()) == close(
                before - result.system[key]
            )
        met = plan(one_feeder, meet_limits=True, limit_saifi=limit)
        assert met["limits_met"] and met.system["saifi"] <= limit
        assert met["spent"] == close(cheapest) if work else met["spent"] <= 1.25 * cheapest


TRUNK = "s se; b s db; m b la; n m la; p n td"
TIE_AND_SWITCH = "switch add bo 100 - 0.5; link tie - 300 10 0.5 - n; trim reinforce - 150 - - 0.95"


def test_a_tie_and_a_switch_that_pay_only_together_are_found(monkeypatch):
    monkeypatch.setattr(exhaustive, "_EXHAUSTIVE_WORK", 0)
    case = feeder(TRUNK, transfer="", measures=TIE_AND_SWITCH)
    result = plan(case, budget=400, kwh_cost=3, discount_pct=10, life_years=5)
    assert [(step["measure"], step["where"]) for step in result["steps"].values()] == [
        ("switch", "n"),
        ("link", "n"),
    ]
    assert result["sites"] == {"BO-1": {"action": "add", "step": 1}, "ST-1": {"action": "tie", "step": 2}}
    assert check(case.with_tables(result.proposal)).problems == []
    # A tenth of a fault a year is 3.5 h shorter for 100 kW: 105 a year, less 10 to keep the tie.
    assert (result["spent"], result["saving"], result["payback_years"]) == close((400, 95, 400 / 95))
    assert result["npv"] == close(sum(95 / 1.1**year for year in range(1, 6)) - 400)
    assert sum(95 / (1 + result["irr_pct"] / 100) ** year for year in range(1, 6)) == close(400)
    assert [point["spent"] for point in result["curve"].values()] == [0, 100, 400]
    assert "falls from 0.8 to 0.45" in result["lead"][1]


def test_short_lines_are_reinforced_by_stretches():
    lines = "; ".join(f"l{n} l{n - 1} la" for n in range(1, 21))
    case = feeder(f"s se; l0 s db; {lines}; p l20 td", length=0.1, measures="trim reinforce la 1000 - - 0.5")
    result = plan(case, budget=1100)
    assert [(step["length_km"], len(step["elements"].split())) for step in result["steps"].values()] == [
        (close(0.5), 5)
    ] * 2
    assert result.system["saifi"] == close(0.2 * 0.75)


@pytest.mark.parametrize(
    ("measures", "options", "words"),
    [
        (TIE_AND_SWITCH, {"budget": 50}, "buys nothing: the cheapest measure, “switch”, costs 100"),
        (TIE_AND_SWITCH, {}, "Give the most to invest"),
        (TIE_AND_SWITCH, {"meet_limits": True}, "There are no limits"),
        (TIE_AND_SWITCH, {"budget": 500, "minimise": "ecost"}, "No interruption has a price"),
        ("r add rc", {"budget": 50}, "Measures, row 1 .r., column “Cost”: A measure needs a cost"),
        ("r add rc 5 - - - p", {"budget": 50}, "column “Where”: “p” is not a supplied line"),
        (TIE_AND_SWITCH, {"budget": "100.000"}, "may have decimals or mean 100000"),
        ("r remote - 5 - 0.1", {"budget": 50}, "No measure has a place"),
    ],
)
def test_bad_input_is_told_with_its_remedy(measures, options, words):
    case = feeder(TRUNK, measures=measures)
    assert confia.run(case)["warnings"] == []
    with pytest.raises(confia.ConfiaError, match=words):
        plan(case, **options)


@pytest.mark.parametrize(("ends", "words"), [("n n", "two different elements"), ("n gone", "“gone” is not")])
def test_the_check_tells_of_a_tie_that_cannot_be_built(ends, words):
    case = feeder(TRUNK).with_tables({"measures": [("link", "tie", "", "1", "", "1", "", ends)]})
    assert [words in str(problem.as_message()) for problem in check(case).problems] == [True]
    with pytest.raises(confia.ConfiaError, match=words):
        plan(case, budget=10)


def test_a_cost_that_falls_with_the_length_is_warned_of():
    case = feeder(TRUNK).with_tables(
        {"damage": [("home", "2", "1"), ("shop", "1", "0"), ("Home", "1", "10")]}
    )
    assert ["Damage, row 1" in text for text in confia.run(case)["warnings"] if "costs less" in text] == [
        True
    ]


def test_limits_already_met_need_no_plan():
    result = plan(feeder(TRUNK, measures=TIE_AND_SWITCH), meet_limits=True, limit_saidi=5)
    assert (result["lead"][0], result["lead"][-1]) == (
        "The plan buys nothing.",
        "All limits are met in a mean year.",
    )


def test_limits_that_no_plan_can_meet_give_the_nearest():
    result = plan(feeder(TRUNK, measures=TIE_AND_SWITCH), meet_limits=True, limit_saidi=0.1)
    assert (result["limits_met"], len(result["steps"])) == (False, 4)
    assert "No plan was found that meets every limit" in result["warnings"][0]


def test_a_case_without_measures_is_offered_a_table_to_fill_in():
    case = circuit()
    result = plan(case, budget=1000)
    assert "give each row its cost" in result["warnings"][0]
    priced = [(*row[:3], "10", *row[4:]) for row in result.proposal["measures"]]
    assert plan(case.with_tables({"measures": priced}), budget=1000)["steps"]["1"]["measure"] == "trimming"


@pytest.mark.parametrize("stop", [Cancelled, KeyboardInterrupt])
def test_stopping_keeps_the_best_plan_so_far(stop, monkeypatch):
    monkeypatch.setattr(exhaustive, "_EXHAUSTIVE_WORK", 0)

    def progress(share, status):
        if status.values["count"]:
            raise stop

    result = run(feeder(TRUNK, measures=TIE_AND_SWITCH), {"budget": 1000}, "plan", progress)
    assert (result["spent"], "was stopped" in result["warnings"][0]) == (400, True)
    assert result.system["saidi"] == close(0.45)
