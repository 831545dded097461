"""The operator's question, asked from each place where an element shows."""

import csv
import re

import pytest

from confia.locale import set_language
from tests.screens.driver import application


@pytest.fixture
def order(app):
    return app.type("w", "textbook-case5", "S2")


def line_with(app, text):
    """Its right pane."""
    return next(
        right for line in app.screen.splitlines() if text in (right := line.partition("▏")[2])
    ).strip()


def test_an_order_is_printed_in_five_entries_from_the_main_menu(app, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app.type("w", "mux", "2352").press("p").type("")
    page = (tmp_path / "mux-2352.html").read_text(encoding="utf-8")
    assert "A fault of 2352 trips 1DJ_15" in page and "1CS_47" in page


def test_the_screen_tells_what_trips_the_steps_and_who_waits(order):
    assert "A fault of S2 trips BRK" in order.words and "wait 4 h for the repair: 800 (at B)" in order.words
    assert re.findall(r"^ (\d) +0.5 (\w+) +(\w+)", order.screen, re.MULTILINE) == [
        ("1", "Open", "D2"),
        ("2", "Close", "BRK"),
        ("3", "Open", "D3"),
        ("4", "Close", "TIE"),
    ]


def test_each_state_has_a_symbol_that_follows_the_steps(order):
    assert [line_with(order, text)[0] for text in ("(A)", "(B)", "(C, D)")] == ["░", "✗", "░"]
    assert "‖ open" in line_with(order, "BRK") and "open" not in line_with(order, "D2")
    order.press("Down", "Down")
    assert [line_with(order, text)[0] for text in ("(A)", "(B)", "(C, D)")] == ["✓", "✗", "░"]
    assert "open" not in line_with(order, "BRK") and "‖ open" in line_with(order, "D2")
    order.resize(100, 45).press("Tab")
    assert [line_with(order, text)[0] for text in ("A TD", "S2 LA", "B TD", "D TD")] == ["✓", "✗", "░", "░"]
    order.press("Down", "Down")
    assert line_with(order, "D TD")[0] == "✓" and "= closed" in line_with(order, "TIE")


def test_the_map_follows_the_steps(app):
    def drawing():
        return "".join(line.partition("▏")[2] for line in app.screen.splitlines()[8:])

    app.type("w", "mux", "2456").press("Tab", "Tab")
    assert "✗" in drawing() and "░" in drawing() and "✓" not in drawing()
    app.press("Down", "Down", "Down", "Down")
    assert "✓" in drawing() and "‖" in drawing()


def test_a_device_is_marked_as_not_available_and_as_available_again(order):
    order.press("Down", "Down", "Down", " ")
    assert "Open D4" in order.words and "repair: 1500 (at B, C)" in order.words
    order.press("End", " ")
    assert "Open D3" in order.words and "Not available" not in order.screen


def test_planned_work_asks_for_its_duration(order):
    order.press("w").type("0")
    assert "0 is too low" in order.words
    order.type("6")
    assert "Work on S2 takes 6 h" in order.words and "without interruption: 1200" in order.words
    assert "supplies in parallel" in order.press("Down").screen


def test_a_refused_option_leaves_the_order_as_it_was(order):
    assert "No line has a conductor" in order.press("l").type("").words
    assert "Close TIE" in order.words and "within limits" in order.screen


def test_the_options_add_a_second_fault(order):
    order.press("o", "Down").type("S2,S44").press("F5")
    assert "The nearest names are: S4" in order.words
    assert "A fault of S2, S4 trips BRK" in order.type("S2,S4").press("F5").words


def test_a_tripped_device_leads_to_its_sections_and_back(app):
    app.type("w", "textbook-case5", "BRK", "")
    assert "S3 38 % of the faults, 3.00 km, customers: 700, after D3" in app.words
    assert "A fault of S3" in app.type("").words
    assert "Sections to patrol" in app.press("Esc").screen


def test_the_list_to_notify_and_the_study_are_kept(order, tmp_path):
    order.press("p").type(str(tmp_path / "notify.csv")).press("g").type("monday")
    rows = list(csv.reader((tmp_path / "notify.csv").read_text(encoding="utf-8").splitlines()))
    assert [row[:3] for row in rows[:2]] == [
        ["Point", "Customers", "Without supply (h)"],
        ["B", "800", "4.0"],
    ]
    assert order.workspace.studies.load("monday").result.system["customer_hours"] == 4300


@pytest.mark.parametrize(
    ("lines", "keys", "element"),
    [
        (("m", "textbook-case5", "n", "2"), (), "S1"),
        (("m", "textbook-case5", "n", "d"), ("Down", "Down"), "S1"),
        (("r", "textbook-case5", "", "", "", "", "", "l", "contrib"), (), "S3"),
        (("r", "textbook-case5", "", "", "", "", "", "d"), ("Down", "Down"), "S1"),
        (("m", "mux", "n", "1", "b 2352"), ("F7",), "2352"),
    ],
)
def test_one_key_opens_the_outage_and_another_the_card(app, lines, keys, element):
    before = app.type(*lines).press(*keys).screen.splitlines()[0]
    assert f"{element}: overhead line" in app.press("F6").screen and "Its fault trips" in app.screen
    assert f"A fault of {element} trips" in app.press("Esc", "F4").words
    assert app.press("Esc").screen.splitlines()[0] == before


def test_a_card_tells_the_protection_the_switches_and_the_load(app):
    app.type("m", "textbook-case5", "n", "2", "b S2").press("F6")
    for text in (
        "S2: overhead line, 1 km",
        "Its fault trips BRK",
        "Nearest device above D2 (BO)",
        "Nearest switches below D3 (BO)",
        "Nearest fuses below FU-b",
        "Nearest ties TIE at 5 km, to outside supply",
        "Customers below 2000",
        "Installed kVA below 9000",
    ):
        assert text in app.words


def test_an_unfinished_circuit_has_cards_but_no_order(editing):
    editing.type("5 3 la")
    assert "5: overhead line" in editing.press("F6").screen
    assert "The circuit has errors to fix first" in editing.press("F4").words


def test_a_large_circuit_leads_with_zones_and_a_zone_leads_to_its_elements(app):
    app.resize(100, 50).type("r", "mux", "", "", "", "", "")
    assert "Protection zones" in app.screen and "Contributors worst" not in app.words
    app.type("l", "prot").press("Down", "Down").type("")
    assert "Contributors in 1RL_2000" in app.screen


def test_moving_an_open_point_tells_what_moves(app):
    app.type("m", "loop-two-feeders", "n", "1", "j NO XA3")
    assert "Moved to the other supply: 2 customers and 200 kVA." in app.words


def test_the_screen_fits_in_spanish_and_in_ascii():
    set_language("es")
    with application(encoding="ascii") as app:
        app.type("w", "textbook-case5", "S2")
        assert (
            "Cerrar TIE" in app.words
            and "x en falla . sin servicio * restablecido | equipo abierto" in app.words
        )
