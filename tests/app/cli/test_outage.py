"""The outage command, with values worked out by hand on the textbook's case 5."""

import openpyxl
import pytest

import confia as api
from tests.storage.reports.browser import needs_browser, pages_of

CASE = "outage textbook-case5"


def steps(result, key="steps"):
    return ", ".join(f"{step['action']} {step['device']}" for step in result[key].values())


def test_a_fault(confia):
    result = confia(f"{CASE} --element S2 --json").json
    assert result["system"] == {
        "customers_interrupted": 3000,
        "customer_hours": 4300,
        "ens_kwh": 21000,
        "operations": 4,
    }
    assert (result["tripped"], steps(result)) == (["BRK"], "open D2, close BRK, open D3, close TIE")
    assert steps(result, "return_steps") == "close D2, close D3, open TIE"
    back = {name: (point["outage_h"], point["restored_by"]) for name, point in result["load_points"].items()}
    assert back == {
        "A": (0.5, "switching"),
        "B": (4, "repair"),
        "C": (0.5, "transfer"),
        "D": (0.5, "transfer"),
    }


def test_planned_work_and_a_device_that_is_not_available(confia):
    planned = confia(f"{CASE} --element S2 --planned --duration-h 4 --json").json
    assert (steps(planned), planned["system"]["customer_hours"]) == ("close TIE, open D3, open D2", 3200)
    assert confia(f"{CASE} --element S2 --avoid D3 --json").json["system"]["customer_hours"] == 6750


@pytest.mark.parametrize(
    ("flags", "sentence"),
    [
        ("--element LAT-a", "No device can isolate the fault from these loads"),
        ("--element S1 --avoid TIE", "No tie can feed the loads beyond the fault"),
        ("--element S1 --planned --avoid TIE", "This work would cut off the whole of feeder BRK."),
        ("--element S2,S4 --duration-h 2", "Customers who wait 2 h for the repair: 2000"),
        ("--tripped FU-a", "FU-a has tripped. Customers interrupted: 1000."),
    ],
)
def test_each_situation_gets_a_plain_sentence(confia, flags, sentence):
    assert sentence in " ".join(confia(f"{CASE} {flags}").out.split())


def test_an_element_without_supply_interrupts_nobody():
    case = api.load("textbook-case5")
    case = case.replace(
        topology=[
            *case.table("topology"),
            {"id": "spare", "type": "SF"},
            {"id": "T2", "type": "ST", "fed_by": "S3 spare"},
        ],
        switches=[*case.table("switches"), {"id": "T2", "switching_h": 1}],
    )
    result = api.analyse(case, "outage", element="spare")
    assert result["lead"] == ["No source normally supplies spare, so its outage interrupts no load."]
    assert (result.system["operations"], result["steps"]) == (0, {})


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "Name the element that is out"),
        ("--element s2", "The nearest names are: S2."),
        ("--element LAT_b", "The nearest names are: LAT-b,"),
        ("--element S2 --avoid S3", "S3 is of type LA, which is never operated"),
        ("--tripped D2", "D2 is of type BO, which does not trip"),
        ("--tripped BRK --planned", "It goes with neither"),
    ],
)
def test_a_wrong_request_is_explained(confia, flags, words):
    outcome = confia(f"{CASE} {flags}")
    assert outcome.code == 2 and words in outcome.err


def test_an_order_beyond_limits_that_were_not_asked_for_is_warned_of(confia):
    free = confia("outage mux --element 2352 --json").json
    worst = next(name for name, row in free["loading"].items() if (row["loading_pct"] or 0) > 100)
    assert f"Element {worst} would carry" in free["warnings"][0]
    limited = confia("outage mux --element 2352 --check-lines --json").json
    assert 0 < max(row["loading_pct"] or 0 for row in limited["loading"].values()) <= 100
    assert limited["system"]["operations"] <= 20


def test_it_is_saved_compared_and_reported_like_any_study(confia, tmp_path):
    confia(f"{CASE} --element S2 --save all")
    confia(f"{CASE} --element S2 --avoid D3 --save without")
    assert confia("compare all without --json").json["indices"]["customer_hours"]["change_b"] == 2450
    assert confia("compare all without --report both.html").code == 0
    assert confia("show all --report order.xlsx").code == confia("show all --report order.txt").code == 0
    book = openpyxl.load_workbook(tmp_path / "order.xlsx")
    assert [row[0] for row in book.worksheets[0].values] == ["Point", "B", "A", "C", "D"]
    assert "Switching steps" in book.sheetnames and not [name for name in book.sheetnames if "Input" in name]


def test_names_stay_text_on_the_sheet(confia, tmp_path):
    case = api.load("textbook-case5")
    renamed = {
        key: [{k: "<b>x" if cell == "D3" else cell for k, cell in row.items()} for row in case.table(key)]
        for key in ("topology", "switches")
    }
    api.save(case.replace(**renamed), tmp_path / "odd")
    assert confia("outage odd --element S2 --report order.html").code == 0
    page = (tmp_path / "order.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;x" in page and "<b>x" not in page
    assert page.count('class="box"') == 4 + 3


@needs_browser
def test_a_usual_sheet_prints_on_one_page(confia, tmp_path):
    assert (
        confia("outage mux --element 2456 --planned --duration-h 4 --lang es --report order.html").code == 0
    )
    assert pages_of(tmp_path / "order.html") == 1
