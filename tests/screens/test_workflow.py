"""The manual of 1987, key for key."""

import pytest

from confia.locale import set_language
from confia.model.distribution.tables import DEFAULT_INDCO, DISTRIBUTION
from tests import reference
from tests.screens.driver import application

WORDS = {
    "en": {"yes": "y", "menu": "Main options", "exists": "already exists", "differs": "What differs"},
    "es": {"yes": "s", "menu": "Opciones principales", "exists": "ya existe", "differs": "Diferencias"},
}


def typed_as_in_1987(case):
    topology = [
        f"{name} {' '.join([*fed.split(), *'00000'][:5])} {kind.lower()}"
        for name, fed, kind, *_ in case.rows["topology"]
    ]
    others = [
        [" ".join(cell or "0" for cell in row[:count]).replace(".", ",") for row in case.rows[key]]
        for key, count in (("lines", 2), ("switches", 2), ("transformers", 5))
    ]
    return [line for table in (topology, *others) for line in (*table, "T")]


@pytest.mark.parametrize("language", WORDS)
def test_the_whole_manual(language):
    set_language(language)
    words, runs = WORDS[language], reference.expected("epiclachima-d")["runs"]
    with application() as app:
        app.type("C", "EPI", *typed_as_in_1987(reference.load("epiclachima-d")))
        assert words["menu"] in app.screen
        for run, answer in zip(runs, ("n", words["yes"]), strict=True):
            app.type("r", "EPI", f"transfer {answer}", "", "", answer, "")
            assert f"{run['system']['saidi']:.5g}" in app.screen
            system = app.type("t").workspace.studies.load(f"transfer {answer}").result.system
            assert {key: system[key] for key in run["system"]} == pytest.approx(run["system"], rel=1e-8)

        assert words["exists"] in app.type("c", "EPI").screen
        app.press("Esc").type(
            "m", "EPI", words["yes"], "EPI-RC", "1", "i", "8", "300", "rc", "r", "recloser", "", "", "", ""
        )
        assert {("300", "7", "RC"), ("8", "300", "LA")} <= set(app.rows("EPI-RC", "topology"))
        assert len(app.rows("EPI", "topology")) == 190
        assert "SAIFI (1/" in app.type("c", f"transfer {words['yes']}").screen
        assert "300 7 RC" in app.type("l", words["differs"]).words
        app.press("Esc").type("t", "t", "t")

        app.type("i", "v", "c", "2", "2", "0,02", "t", "r", "EPI", "doubled", "", "", "", "")
        studies = app.workspace.studies
        assert studies.load("doubled").result.system["saifi"] > runs[1]["system"]["saifi"] * 1.1
        assert studies.load("doubled").case.rows["indco"][1][:2] == ("LA", "0.02")
        assert studies.load("transfer n").case.rows["indco"] == DEFAULT_INDCO
        app.type("t", "s").thread.join(10)
        assert app.has_ended


def test_a_case_is_planned_from_its_own_menu(app):
    app.type("m", "synthetic-log", "n", "a", "4", "mine", "1000").press("F5")
    assert 0 < app.workspace.studies.load("mine").result["spent"] <= 1000


def test_a_letter_only_highlights_and_a_wrong_one_chooses_nothing(app):
    assert "›  R  Run" in app.press("R").screen
    assert "is not an option" in app.press("q").screen
    assert "Main options" in app.press("Return").screen
    assert "›  S  Leave" in app.press("Esc").screen


def test_only_t_ends_a_table(app):
    app.type("c", "demo", "", "", "T1 0 se", "C T1 la", "y")
    assert app.rows("demo", "topology") == [("T1", "", "SE"), ("C", "T1", "LA")]
    assert "Still missing (1): C" in app.type("t").screen


@pytest.mark.parametrize(
    ("table", "line", "reason"),
    [
        ("1", "5 3 zz", "“zz” is not known"),
        ("1", "3 2 la", "3 is already in row 3"),
        ("1", "5 5 la", "5 feeds itself"),
        ("1", "5 4 la", "4 is a TD"),
        ("1", "55", "The value is missing"),
        ("2", "9 1", "“9” is not in the table “Topology”"),
        ("2", "2 1", "2 is of type DB"),
        ("3", "2 -1", "-1 is too low"),
        ("2", "3 1 1", "Too many values"),
        ("3", "2 nan", "“nan” is not a number"),
    ],
)
def test_a_refused_line_stays_with_its_reason(editing, table, line, reason):
    editing.type("t", table, "n", line)
    assert reason in editing.words
    assert f"› {line}" in editing.screen
    assert f"› {line}" not in editing.press("Ctrl-U").screen


def test_a_wrong_answer_is_asked_again(editing):
    editing.type("r", "first", "abc")
    assert "“abc” is not a number" in editing.words
    assert "neither yes nor no" in editing.type("1", "0", "maybe").words
    editing.type("n", "2")
    assert (
        editing.workspace.studies.load("first").result.options.items()
        >= {
            "ties": "named",
            "loop_protection": "devices",
            "reset_h": 1,
            "momentary_min": None,
            "normal_weather_h": 1,
            "adverse_weather_h": 0,
            "transfer": False,
            "max_outage_h": 2,
            "load_point": None,
            "method": "analytic",
        }.items()
    )


def test_a_run_tells_errors_before_its_questions_and_they_lead_to_their_cell(app):
    app.type("c", "demo", "1 0 se", "2 1 db", "3 9 td", "t", "t", "t", "3 10 1 1", "t")
    assert "“9” is not in the table" in app.type("r", "demo").words
    app.type("", "", "2", "r", "mended", "1", "0", "", "")
    assert app.workspace.studies.load("mended").result.system["saifi"] == pytest.approx(0.013)


def test_p7l_zeroes_and_recreates_indco(app):
    assert "P7L" not in app.type("i").screen + app.press("F1").screen
    app.press("Esc").type("p7l", "0")
    assert {cell for row in app.workspace.cases.general(DISTRIBUTION)["indco"] for cell in row[1:]} == {"0"}
    app.type("P7L", "")
    assert app.workspace.cases.general(DISTRIBUTION)["indco"] == DEFAULT_INDCO


def test_the_language_is_switched_and_remembered(app):
    assert "Opciones principales" in app.type("l").screen
    assert app.workspace.setting("language") == "es"
