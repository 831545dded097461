from dataclasses import replace

from confia.locale import Message
from confia.model.distribution.tables import DEFAULT_INDCO, SWITCHES
from tests import reference
from tests.screens.driver import application


def test_change_by_row_column_and_value_or_in_one_line(editing):
    editing.type("t", "2", "c", "1", "2", "1,5")
    assert editing.rows("demo", "lines") == [("3", "1.5", "")]
    editing.type("c 1 2 2,5")
    assert editing.rows("demo", "lines") == [("3", "2.5", "")]
    assert "Give a row number from 1 to 1" in editing.type("c 7 2 1").screen


def test_edit_in_place_with_arrows_and_mouse(editing):
    editing.press("Down", "Down", "Return").type("main")
    assert editing.rows("demo", "topology")[2:] == [("main", "2", "LA"), ("4", "main", "TD")]
    assert editing.rows("demo", "lines") == [("main", "2", "")]
    editing.click(27, 5).press("F2").type("rc")
    assert editing.rows("demo", "topology")[1] == ("2", "1", "RC")


def test_a_new_type_moves_the_element_between_tables(editing):
    editing.type("c 3 3 bo")
    assert (editing.rows("demo", "lines"), editing.rows("demo", "switches")) == ([], [SWITCHES.row(id="3")])
    editing.press("Tab", "Tab").type("3 0.5")
    assert editing.rows("demo", "switches") == [SWITCHES.row(id="3", switching_h="0.5")]
    editing.press("Ctrl-Z", "Ctrl-Z")
    assert (editing.rows("demo", "lines"), editing.rows("demo", "switches")) == ([("3", "2", "")], [])


def test_deleting_is_refused_while_it_feeds_others(editing):
    assert "3 feeds 4" in editing.type("e", "3").screen
    editing.type("4")
    assert editing.rows("demo", "transformers") == []
    editing.type("u")
    assert len(editing.rows("demo", "transformers")) == 1
    editing.type("y")
    assert len(editing.rows("demo", "topology")) == 3


def test_insert_and_take_out_are_one_step_each(editing):
    before = editing.rows("demo", "topology")
    editing.type("i", "3", "x1", "bo", "0,5")
    assert editing.rows("demo", "topology")[2:4] == [("x1", "2", "BO"), ("3", "x1", "LA")]
    assert editing.rows("demo", "switches") == [SWITCHES.row(id="x1", switching_h="0.5")]
    editing.type("x", "x1")
    assert (editing.rows("demo", "topology"), editing.rows("demo", "switches")) == (before, [])
    editing.type("u", "u")
    assert editing.rows("demo", "topology") == before


def test_a_paste_takes_the_good_rows_as_one_step_and_keeps_the_bad(editing):
    editing.paste("Número\tTipo\tRecibe potencia de\r\n5\tLA\t3\r\n6\tXX\t5\r\n7\tTD\t5\r\n5\tCB\t3\r\n")
    assert [row[0] for row in editing.rows("demo", "topology")] == list("123457")
    assert "› 6 5 XX" in editing.screen
    editing.press("Backspace", "Backspace").type("sf")
    assert "› 5 3 CB" in editing.screen and "5 is already in row 5" in editing.words
    editing.press("Ctrl-U").type("u", "u")
    assert len(editing.rows("demo", "topology")) == 4


def test_a_whole_session_can_be_pasted(app):
    app.paste("C\npasted\n1 0 se\n2 1 td\nT\nT\nT\n2 10 1 5\nT\nR\npasted\nresult\n\n\n\n\n")
    assert "result" in app.workspace.studies


def test_unaccepted_lines_are_there_after_a_restart():
    with application() as app:
        app.type("c", "demo").paste("1 0 se\n2 1 zz\n3 1 yy\n").press("Ctrl-C")
    with application() as app:
        assert "› 2 1 zz" in app.type("m", "demo", "n", "1").screen
        assert "› 3 1 yy" in app.press("Ctrl-U").screen


def test_completion_and_hint(editing):
    assert "Receives power from or Type" in editing.press("5 3 ").screen
    assert "› 5 3 RC" in editing.press("r", "Tab").screen
    assert "RC: recloser" in editing.screen


def test_find_and_sort_change_only_the_view(app):
    app.type("m", "epiclachima-d", "n", "2").press("Right").type("o", "o")
    assert app.screen.splitlines()[4].split() == ["1", "4", "7.864"]
    assert app.screen.splitlines()[5].split()[1:] == ["30", "5.25"]
    assert "Row 20 of 20" in app.type("b 20").screen
    assert app.rows("epiclachima-d", "lines")[1] == ("8", "2.089", "")


def test_a_circuit_takes_and_drops_its_own_indco(editing):
    assert "INDCO: general" in editing.type("t", "5").screen
    assert "INDCO: general" in editing.type("c 1 4 1.93").screen
    assert "INDCO: its own" in editing.type("c 1 4 9").screen
    assert editing.rows("demo", "indco")[1:] == DEFAULT_INDCO[1:]
    assert "INDCO: general" in editing.type("g", "y").screen
    editing.type("g")
    assert editing.rows("demo", "indco") == DEFAULT_INDCO


def test_a_missing_row_is_started_from_its_problem(editing):
    editing.type("5 3 cb", "p")
    assert "5 has no row" in editing.screen
    editing.type("", "0.4")
    assert editing.rows("demo", "lines")[-1] == ("5", "0.4", "")


def test_two_windows_never_overwrite_each_other(editing):
    with application() as other:
        other.type("m", "demo", "n", "1", "5 3 sf")
    assert "Another Confia window" in editing.type("6 3 rc").words
    editing.press("Return")
    assert editing.rows("demo", "topology")[4:] == [("5", "3", "SF"), ("6", "3", "RC")]


def test_names_stay_text(app):
    app.type("c", "[bold]配电[/x] '; --").paste("[red]a\x1b[2J 0 se\n")
    assert "[bold]配" in app.screen and "[red]a\\x1b[2J" in app.screen


def test_wide_tables_scroll_sideways_and_cut_no_number(app):
    app.type("t", "m", "rts79-composite", "n", "3").resize(50, 14).press(*["Right"] * 20)
    assert "‹" in app.screen and "…" not in "".join(app.screen.splitlines()[2:8])


def test_any_size_and_encoding_can_be_drawn():
    with application(encoding="ascii") as app:
        assert app.type("r", "epiclachima-d", "", "", "", "", "").screen.isascii()
        for size in ((1, 1), (10, 3), (25, 6), (300, 100), (80, 24)):
            app.resize(*size).press("Tab").type("d").press("Esc", "F1", "Esc")
        assert "Confia > epiclachima-d 1" in app.screen


def test_the_notes_of_an_import_can_be_dropped(app):
    app.workspace.cases.add(replace(reference.load("parallel-supply"), notes=(Message("Assumed."),)), "noted")
    assert "Assumed." in app.type("m", "noted", "n", "n").screen
    app.type("y")
    assert app.workspace.cases.open("noted").case.notes == ()


def test_pasted_cells_are_read_as_those_of_a_file(editing):
    editing.type("5 3 td", "6 3 td", "7 3 td", "8 3 la", "t", "4").paste(
        "5\t1.250\t0,6\t1.000\n6\t112,5\t55%\t12\n"
    )
    assert [tuple(map(float, row[1:4])) for row in editing.rows("demo", "transformers")[1:]] == [
        (1250, 0.6, 1000),
        (112.5, 0.55, 12),
    ]
    assert "may have decimals or mean 1250" in editing.paste("7\t1.250\t1\t3\n").words
    assert "not clear as a whole number" in editing.press("Ctrl-U").type("7 10 1 1.000").words
    editing.press("Ctrl-U").type("t", "2").paste("Longitud (m)\tNúmero\n450\t8\n")
    assert editing.rows("demo", "lines")[-1] == ("8", "0.45", "")
    editing.type("t", "7").paste("15/03/2024 14:30\t15/03/2024 16:00\t3\n")
    assert editing.rows("demo", "outage_log")[0][:3] == ("2024-03-15 14:30", "2024-03-15 16:00", "3")


def test_refused_lines_are_stored_as_soon_as_they_are_pasted(editing):
    editing.type("5 3 zz").paste("6 3 yy\n7 3 xx\n")
    assert editing.workspace.cases.open("demo").drafts("topology") == ["5 3 zz", "6 3 yy", "7 3 xx"]
