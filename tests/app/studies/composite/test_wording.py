"""What a user reads and types: columns, warnings, headings and helps."""

import pytest

import confia
from confia.locale import LANGUAGES, translate
from confia.model.composite.tables import COMPOSITE
from confia.storage.formats.tables.spellings import matches
from confia.studies import runner
from confia.studies.composite.method import METHOD
from tests import reference
from tests.app.studies.composite.networks import case_of, two_buses


def test_the_count_of_alike_states_comes_second():
    result = confia.run(reference.load("rbts-composite"), order=2)
    for key in ("contingencies", "cuts"):
        assert next(iter(next(iter(result[key].values())))) == "alike"
    assert sum(row["alike"] for row in result["cuts"].values()) == result.system["cut_states"]


@pytest.mark.parametrize(
    ("table", "column", "usual", "slip"),
    [
        ("load_curve", "load_pu", 1.1, 80),
        ("buses", "vmin_pu", 0.95, 95),
        ("buses", "vmax_pu", 1.5, 105),
        ("buses", "base_kv", 765, 13800),
        ("generators", "voltage_pu", 1.05, 13.8),
        ("branches", "tap", 1.1, 97.5),
    ],
)
def test_a_value_in_another_unit_draws_a_warning(table, column, usual, slip):
    tables = {**two_buses(), "load_curve": [{"load_pu": 1, "hours": 1}]}
    for value in (usual, slip):
        tables[table][0][column] = value
        warnings = confia.run(case_of(tables), order=0).to_dict()["warnings"]
        assert any("unusually high" in warning for warning in warnings) == (value == slip)


@pytest.mark.parametrize(
    ("table", "headings", "keys"),
    [
        (
            "buses",
            "bus_i Pd Qd Gs Bs baseKV Vmin",
            "bus load_mw load_mvar shunt_mw shunt_mvar base_kv vmin_pu",
        ),
        ("generators", "Pg Qmax Vg Pmax Pmin", "scheduled_mw qmax_mvar voltage_pu capacity_mw min_mw"),
        ("branches", "fbus tbus r x rateA ratio angle", "from_bus to_bus r_pu x_pu rating_mva tap shift_deg"),
        ("branches", "F_BUS T_BUS BR_B RATE_A BR_STATUS", "from_bus to_bus b_pu rating_mva in_service"),
    ],
)
def test_matpower_headings_are_understood(table, headings, keys):
    found = [match.column.key for name in headings.split() for match in matches(COMPOSITE.table(table), name)]
    assert found == keys.split()


def test_no_option_label_ends_in_a_full_stop():
    labels = [option.label for analysis in METHOD.analyses for option in analysis.options]
    assert not [label for label in labels for code in LANGUAGES if translate(label, code).endswith(".")]


def test_the_two_figures_for_transmission_are_explained():
    notes = runner.run(reference.load("rbts-composite"), {}, "shares").notes
    assert any("given in two ways" in str(note) for note in notes)


def test_the_lead_gives_the_risk_the_worst_bus_and_the_main_cause():
    assert confia.run(case_of(two_buses()))["lead"] == [
        "The system fails for about 954 hours a year, and 47703 MWh are not supplied.",
        "Bus B loses the most: 100 % of that energy.",
        "The main cause is shortage, in 91.8 % of those hours; the outage that weighs most is G1.",
    ]
    assert "at least" in confia.run(case_of(two_buses()), order=1, unit_order=0)["lead"][0]
    assert "No state" in confia.run(case_of(two_buses()), order=0)["lead"][0]


def test_the_other_analyses_have_a_lead_too():
    case = case_of(two_buses(load=100, units=(200,), lines=(80, 70)))
    assert runner.run(case, {"flow": "dc"}, "rank")["lead"][1] == "The most severe is L1."
    # 2/101 against 1/10.
    assert "16.5 %" in runner.run(case, {}, "shares")["lead"][1]
