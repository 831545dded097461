import pytest

import confia
from confia import DataError
from confia.model.distribution.tables import LINES, TOPOLOGY
from confia.storage.formats import IMPORT_OPTIONS, options_for, read_case, read_table
from tests import reference

SMALL = {"topology.csv": "id,type,fed_by\n1,SE,\n2,LA,1\n", "lines.csv": "id,length_km\n2,0.5\n"}


def test_file_names_in_any_case_and_language_among_other_files(folder):
    clean = read_case(folder(SMALL)).case
    path = folder({})
    (path / "topology.csv").rename(path / "Topología.CSV")
    (path / "lines.csv").unlink()
    others = ["lines (old).csv", "README.md", "._lines.csv", "ties.csv", "Topology.xlsx"]
    imported = read_case(folder({"LINEAS.txt": "id\tlength_km\n2\t0.5\n"} | dict.fromkeys(others, "junk")))
    assert imported.case.rows == clean.rows
    assert not imported.warnings
    assert "lines (old).csv" in str(imported.summary[-1])


def test_a_misspelt_file_name_is_pointed_out(folder):
    (warning,) = read_case(folder(SMALL | {"override.csv": "id\n"})).warnings
    assert str(warning) == "override.csv: Left out. If it is the table “Overrides”, name it overrides."


def test_one_table_file_stands_for_its_folder_and_wins_over_a_rival(folder):
    path = folder(SMALL | {"lineas.tsv": "id\tlength_km\n2\t9\n"})
    with pytest.raises(DataError, match=r"more than once: lineas.tsv, lines.csv"):
        read_case(path)
    case = read_case(path / "lineas.tsv").case
    assert (case.name, len(case.rows["topology"]), case.cells("lines", "length_km")) == ("case", 2, ["9"])


def test_the_problems_of_all_files_are_told_at_once(folder):
    with pytest.raises(DataError) as caught:
        read_case(folder(SMALL | {"lines.csv": "id\n2\n", "switches.csv": "id,switching_h\n3,0,5\n"}))
    assert [str(problem).split(",")[0] for problem in caught.value.problems] == ["lines.csv", "switches.csv"]


def test_bad_values_are_left_for_the_validator(folder):
    case = read_case(folder(SMALL | {"lines.csv": "id,length_km\n2,long\n9,\n"})).case
    assert case.rows["lines"] == [LINES.row(id="2", length_km="long"), LINES.row(id="9")]
    with pytest.raises(DataError, match="“long” is not a number"):
        confia.run(case)


@pytest.mark.parametrize(
    ("files", "name", "cause"),
    [
        ({"lines.csv": "id,length_km\n"}, "", "holds no case.*topology, units, buses"),
        (SMALL | {"buses.csv": "bus\n"}, "", "several kinds"),
        ({"Master.dss": ""}, "", "Name the file to read: Master.dss"),
        (SMALL | {"data.csv": "id\n"}, "data.csv", "not that of a table"),
        ({"map.pdf": ""}, "map.pdf", "kind of file is not read"),
        (SMALL, "absent", "does not exist"),
        ({"topology.csv": "\n"}, "", "It is empty"),
        ({"A.TOP": "1 se", "B.TOP": "1 se"}, "", "several circuits: A.TOP, B.TOP"),
        ({"A.TOP": "1 se", "B.LIN": "1 2"}, "B.LIN", r"no \.TOP file"),
        ({"A.TOP": "1 se", "A.LIN": "1 2\n\n1 2 3\n"}, "A.TOP", r"A\.LIN, row 3: Too many values"),
    ],
)
def test_paths_that_hold_no_readable_case(folder, files, name, cause):
    with pytest.raises(DataError, match=cause):
        read_case(folder(files) / name)


@pytest.mark.parametrize("name", ["", "EPI.TOP", "epi.lin", "INDCO"])
def test_the_files_of_1987(folder, name):
    case = reference.load("epiclachima-d")

    def typed(table, width):
        return "".join("\t\t".join(cell or "0" for cell in row[:width]) + "\r\n" for row in case.rows[table])

    topology = "".join(
        f"  {number} {' '.join((fed_by.split() + ['0'] * 5)[:5])} {code.lower()}\n"
        for number, fed_by, code, *_ in case.rows["topology"]
    )
    path = folder(
        {
            "EPI.TOP": topology + "T\n\x1a",
            "epi.lin": typed("lines", 2),
            "EPI.STO": typed("switches", 2),
            "EPI.TRA": typed("transformers", 5),
            "INDCO": typed("indco", 6),
            "OTHER.LIN": "1 2\n",
        }
    )
    imported = read_case(path / name)
    assert (imported.case.name, imported.case.rows, imported.warnings) == ("EPI", case.rows, [])


def test_a_file_of_1987_into_one_table(folder):
    path = folder({"A.LIN": "3 0.8\nT\n4 1\n"}) / "A.LIN"
    rows, summary = read_table(path, LINES)
    assert rows == [LINES.row(id="3", length_km="0.8")]
    assert "what follows was left out" in str(summary[-1])
    with pytest.raises(DataError, match="does not hold the table “Topology”"):
        read_table(path, TOPOLOGY)


def test_every_option_is_offered_for_some_file(tmp_path):
    offered = {name: set(options_for(tmp_path / name)) for name in ("folder", "a.DSS", "a.m")}
    offered["log"] = set(options_for(tmp_path / "log.csv", "outage_log"))
    # The application asks for this one after the questions.
    assert [option.key for option in set(IMPORT_OPTIONS).difference(*offered.values())] == ["save_profile"]
    assert {option.key for option in offered["a.DSS"]} == {"dss_rates", "dss_switching_h"}
