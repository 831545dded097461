import csv
import math
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from confia import ConfiaError
from confia.examples import EXAMPLES
from confia.locale import Message, message
from confia.storage.atomic import replacing
from confia.storage.formats import read_case, write_case
from confia.storage.formats.cells.writers import write_csv, write_workbook
from tests import reference


def contents(path):
    return {file.name: file.read_bytes() for file in path.iterdir()}


def records(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [{key: cell for key, cell in row.items() if cell} for row in csv.DictReader(file)]


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_written_as_it_came_and_reads_back(name, tmp_path):
    case = reference.load(name)
    write_case(case, tmp_path / "out")
    originals = sorted(reference.folder(name).glob("*.csv"))
    assert sorted(contents(tmp_path / "out")) == [file.name for file in originals]
    for file in originals:
        assert records(tmp_path / "out" / file.name) == records(file)
    write_case(case, tmp_path / "out.xlsx")
    for path in (tmp_path / "out", tmp_path / "out.xlsx"):
        imported = read_case(path)
        assert (imported.case.rows, imported.warnings) == (case.rows, [])


@pytest.mark.parametrize(
    ("rating", "set_point"),
    [
        ("rating_a", "regulates_pu"),
        ("Rated current (A)", "Regulated voltage (pu)"),
        ("Corriente nominal (A)", "Voltaje regulado (pu)"),
    ],
)
def test_rated_currents_and_set_points_are_read_and_written(folder, tmp_path, rating, set_point):
    files = {
        "topology.csv": "id,type,fed_by\n1,SE,\n2,SF,1\n3,BI,2\n",
        "switches.csv": f"id,switching_h,{rating}\n2,0,65\n",
        "overrides.csv": f"id,{set_point}\n3,1.025\n",
    }
    case = read_case(folder(files)).case
    for path in (tmp_path / "out", tmp_path / "out.xlsx"):
        write_case(case, path)
        again = read_case(path).case
        assert again.cells("switches", "rating_a") == ["65"]
        assert again.cells("overrides", "regulates_pu") == ["1.025"]


def test_a_workbook_holds_numbers_as_numbers_and_every_table_as_a_template(tmp_path):
    case = reference.load("ecuador-1986")
    write_case(case, tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == list(case.rows)
    assert [cell.value for cell in book["ties"][2]][:6] == [
        "north",
        "south",
        2,
        150,
        1.96848e-06,
        4.36262e-04,
    ]


@pytest.mark.parametrize("first", [{}, {"length_km": "m"}, {"id": ")"}])
def test_a_first_row_that_looks_like_no_data_is_kept(tmp_path, first):
    case = reference.make_case("distribution", lines=[first, {"id": 1, "length_km": 2}])
    write_case(case, tmp_path / "out")
    assert read_case(tmp_path / "out").case.rows == case.rows


@pytest.mark.parametrize("name", ["out", "out.xlsx"])
def test_a_last_row_that_looks_like_totals_is_kept(tmp_path, name):
    loads = {"1": 2, "2": 3, "Total": 5}
    case = reference.make_case("composite", buses=[{"bus": bus, "load_mw": mw} for bus, mw in loads.items()])
    write_case(case, tmp_path / name)
    assert read_case(tmp_path / name).case.rows == case.rows


def test_topology_has_the_list_last(tmp_path):
    write_case(reference.make_case("distribution"), tmp_path / "blank")
    assert (tmp_path / "blank" / "topology.csv").read_text() == "id,type,fed_by\n"
    assert (tmp_path / "blank" / "lines.csv").exists()


@pytest.mark.parametrize(
    ("rows", "heading"),
    [
        ("1 A 5, 2 A 6, 1 B 7", "hour,A,B"),
        ("1 A 5, 1 B 7, 2 A 6", "hour,area,load_mw"),
        ("1 A 5, 2 B 7", "hour,area,load_mw"),
        ("1 hour 5", "hour,area,load_mw"),
    ],
)
def test_hourly_load_is_wide_if_that_loses_nothing(tmp_path, rows, heading):
    cells = [dict(zip(("hour", "area", "load_mw"), row.split(), strict=True)) for row in rows.split(",")]
    case = reference.make_case("generation", load_series=cells)
    write_case(case, tmp_path / "out")
    assert (tmp_path / "out" / "load_series.csv").read_text().splitlines()[0] == heading
    assert read_case(tmp_path / "out").case.rows == case.rows


@pytest.mark.parametrize("name", ["out", "out.xlsx"])
def test_notes_travel_with_the_case(tmp_path, name):
    notes = (message("{place}: {reason}", place="=a", reason=Message("Rate {rate:g}", {"rate": 0.5})),)
    write_case(replace(reference.load("parallel-supply"), notes=notes), tmp_path / name)
    assert read_case(tmp_path / name).case.notes == notes


@pytest.mark.parametrize("key", ["{a.real}", "{a:999999}", "{b}", "{", "{a:g}"])
def test_a_note_edited_into_something_else_is_only_text(tmp_path, key):
    write_case(reference.load("parallel-supply"), tmp_path / "out")
    encoded = f'{{"key": "{key}", "values": {{"a": "x"}}}}'
    write_csv(tmp_path / "out" / "confia-notes.csv", [["note", "for_translation"], ["Mine", encoded]])
    assert list(map(str, read_case(tmp_path / "out").case.notes)) == ["Note: Mine"]


def test_overwriting_sets_stale_tables_aside_and_nothing_else(tmp_path):
    path = tmp_path / "out"
    write_case(reference.load("rbts-composite"), path)
    mine = {"README.md": b"mine", "ties.csv": b"mine", "overrides.txt": b"id\tfailure_rate_normal\n1\t2\n"}
    for name, content in (mine | {"Topología.tsv": b"id\n", "switches.csv": b"id\n"}).items():
        (path / name).write_bytes(content)
    case, before = reference.load("parallel-supply"), contents(path)
    with pytest.raises(ConfiaError, match="already exists"):
        write_case(case, path)
    assert contents(path) == before
    write_case(case, path, overwrite=True)
    assert mine.items() <= contents(path).items()
    assert not {"buses.csv", "Topología.tsv", "switches.csv"} & contents(path).keys()
    assert read_case(path).case.rows == case.rows


def test_an_export_that_fails_midway_changes_nothing(tmp_path, monkeypatch):
    path = tmp_path / "out"
    write_case(reference.load("textbook-case5"), path)
    before, move = contents(path), Path.replace

    def locked(source, target):
        if source.parent.name == "new" and source.name == "topology.csv":
            raise PermissionError
        return move(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(ConfiaError, match="open in another program"):
        write_case(reference.load("parallel-supply"), path, overwrite=True)
    assert contents(path) == before


def test_replacing(tmp_path):
    path = tmp_path / "report.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"report.txt": b"old"}
    with replacing(path) as draft:
        draft.write_text("new")
    assert contents(tmp_path) == {"report.txt": b"new"}
    with pytest.raises(ConfiaError, match="folder does not exist"):
        write_csv(tmp_path / "absent" / "a.csv", [])
    with pytest.raises(ConfiaError, match="a folder has that name"):
        write_csv(tmp_path, [])
    with pytest.raises(ConfiaError, match="a folder is needed"):
        write_case(reference.load("parallel-supply"), path, overwrite=True)


def test_text_stays_text_in_csv(tmp_path):
    write_csv(tmp_path / "a.csv", [["=cmd()", "@a", "-x", "-5", -5, 0.5, None, math.nan, "007"]])
    assert (tmp_path / "a.csv").read_text() == "'=cmd(),'@a,'-x,-5,-5,0.5,,,007\n"


def test_text_stays_text_in_a_workbook(tmp_path):
    names = ["x" * 40, "X" * 41, "a/b:[c]", "", "History"]
    write_workbook(
        tmp_path / "a.xlsx", {name: [["=cmd()", "#N/A", "007", "\x1b[m", 2, math.inf]] for name in names}
    )
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["x" * 31, "X" * 27 + " (2)", "a b  c", "Sheet", "History (2)"]
    assert [(cell.data_type, cell.value) for cell in book.active[1]] == [
        *(("s", text) for text in ("=cmd()", "#N/A", "007", "_x001B_[m")),
        ("n", 2),
    ]
    with pytest.raises(ConfiaError, match="than a sheet holds"):
        write_workbook(tmp_path / "b.xlsx", {"long": [["x" * 40_000]]})
