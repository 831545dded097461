import random
import zipfile

import pytest

import confia
from confia import DataError, OptionError
from confia.cli.main import main
from confia.storage.formats import read_case
from confia.storage.formats.networks import archive

INDCO = "type,failure_rate_normal,failure_rate_adverse,repair_h\nLA,0.1,0.1,4\n" + "".join(
    f"{code},0,0,1\n" for code in ("TD", "SF", "DB", "RC", "BI", "CB", "TS")
)
SECTIONS = """id,from_node,to_node,length_km,device,open,customers,load_kw
m1,S,A,2,DB,,,
m2,A,B,1,BO,,,
a,A,A1,1,SF,,100,500
b,B,B1,2,SF,,50,200
n1,R,C,1,DB,,10,10
tie,C,B,0.5,BO,yes,,
"""
OWN_HEADINGS = """Red de prueba

CODIGO;NI;NF;LONG_M;EQ;EST;NCLI
m1;S;A;2000;52;C;
m2;A;B;1000;89;C;
a;A;A1;1000;XS;C;100
b;B;B1;2000;XS;C;50
n1;R;C;1000;52;C;10
tie;C;B;500;89;A;
"""
OWN_FLAGS = [
    *("--column", "sections.from_node=NI", "--column", "sections.to_node=NF"),
    *("--column", "sections.length_km=LONG_M", "--column", "sections.device=EQ"),
    *("--column", "sections.state=EST", "--column", "sections.customers=NCLI"),
    *("--code", "52=DB", "--code", "89=BO", "--code", "XS=fuse", "--code", "A=open", "--code", "C=closed"),
]


def points(case):
    found = confia.run(case.completed()).to_dict()["load_points"]
    return {
        name: pytest.approx((each["failure_rate"], each["unavailability_h"])) for name, each in found.items()
    }


def topology(case):
    return {name: (code, fed_by) for name, fed_by, code, *_ in case.rows["topology"]}


def told(messages):
    return "\n".join(map(str, messages))


# A1: m1 until repaired, m2 and the open line until BO opens, its own lateral. B1 is transferred for m1.
BY_HAND = {"A1": (0.45, 0.8 + 0.15 + 0.4), "B1": (0.55, 0.2 + 0.6 + 0.8), "C": (0.1, 0.4)}


def test_one_table_gives_the_indices_worked_by_hand(folder):
    case = read_case(folder({"sections.csv": SECTIONS, "indco.csv": INDCO}) / "sections.csv").case
    assert points(case) == BY_HAND
    assert topology(case)["tie-BO"] == ("ST", "n1 tie")
    assert sorted(case.cells("feeders", "id")) == ["m1-DB", "n1-DB"]


@pytest.mark.parametrize("seed", range(5))
def test_neither_the_direction_nor_the_order_of_rows_matters(folder, seed):
    draw = random.Random(seed)
    rows, loads, elements = [], ["node,id,customers,load_kw"], {"SE-0": ("SE", "")}
    for node in range(1, 40):
        parent, code = draw.randrange(node), draw.choice(["LA", "LA", "SF", "BO"])
        rows.append(f"e{node},{code},1," + ",".join(map(str, draw.sample([parent, node], 2))))
        loads.append(f"{node},t{node},1,1")
        elements |= {f"e{node}": (code, f"e{parent}" if parent else "SE-0"), f"t{node}": ("TD", f"e{node}")}
    draw.shuffle(rows)
    path = folder(
        {"tramos.csv": "\n".join(["id,tipo,longitud,desde,hasta", *rows]), "cargas.csv": "\n".join(loads)}
    )
    assert topology(read_case(path, {"source": "0"}).case) == elements


def test_a_companys_headings_and_codes_are_kept_as_a_profile(folder, tmp_path, capsys):
    path = str(folder({"red.csv": OWN_HEADINGS, "indco.csv": INDCO}) / "red.csv")
    workspace = ["--workspace", str(tmp_path / "w" / "w.confia")]
    assert main([*workspace, "run", path]) == 1
    assert "--column sections.from_node=HEADING" in " ".join(capsys.readouterr().err.split())
    assert main([*workspace, "import", path, *OWN_FLAGS, "--save-profile", "ours"]) == 0
    assert main([*workspace, "export", path, str(tmp_path / "out"), "--profile", "ours"]) == 0
    assert points(read_case(tmp_path / "out").case) == BY_HAND
    assert (
        points(read_case(tmp_path / "case", {"profile": tmp_path / "w/profiles/ours.toml"}).case) == BY_HAND
    )


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"sheet": "lines"}, "TABLE=NAME"),
        ({"sheet": "wires=sections"}, "no table “wires”"),
        ({"sheet": "sections=absent"}, "no sheet or layer “absent”"),
        ({"column": "sections.colour=id"}, "no column “colour”"),
        ({"column": "sections.kva=absent"}, "heading “absent”"),
        ({"code": "X=teapot"}, "“teapot” is not known"),
        ({"source": "nowhere"}, "no node “nowhere”"),
        ({"profile": "absent"}, "no profile “absent”"),
    ],
)
def test_a_wrong_option_is_named(folder, options, text):
    with pytest.raises((DataError, OptionError), match=text):
        read_case(folder({"sections.csv": SECTIONS}), options)


def test_a_dirty_network_imports_and_its_problems_name_their_rows(folder):
    sections = "from,to,length_km\nS,A,1\nA,B,0\nB,C,oops\nC,A,1\nX,Y,1\nB,B,1\nB,,1\n"
    loads = "node,kva,customers\nc,50,5\nY,50,5\nQ,50,5\n"
    found = read_case(folder({"sections.csv": sections, "loads.csv": loads}), {"source": "S"})
    assert found.case.cells("transformers", "id") == ["C"]
    assert confia.run(found.case.completed())["system"]["saifi"] > 0
    notes = list(map(str, found.case.notes))
    for words, place in [
        ("Closed loops", "sections.csv, row 4"),
        ("no length", "sections.csv, row 3"),
        ("length_km: oops", "sections.csv, row 4"),
        ("Islands", "sections.csv, row 6"),
        ("both ends", "sections.csv, row 7"),
        ("lack a node", "sections.csv, row 8"),
        ("case or accents", "loads.csv, row 2"),
        ("Loads left out, since no source", "loads.csv, row 3"),
        ("no section ends", "loads.csv, row 4"),
    ]:
        assert any(words in note and place in note for note in notes), words


def test_customers_are_summed_and_their_names_stay_out(folder):
    loads = "id,node,load_kw\nsecret1,A1,1\nsecret2,A1,2\nsecret3,B1,oops\nsecret4,absent,1\n"
    bare = "\n".join(line.rsplit(",", 2)[0] for line in SECTIONS.splitlines())
    found = read_case(folder({"sections.csv": bare, "loads.csv": loads}))
    assert {row[0]: (row[3], row[5]) for row in found.case.rows["transformers"]} == {
        "A1": ("2", "3"),
        "B1": ("1", ""),
    }
    assert "counts as one" in told(found.case.notes)
    assert "secret" not in told(found.summary) + str(found.case.rows)


def test_devices_at_a_node_at_the_end_of_a_line_and_between_nodes(folder):
    files = {
        "sections.csv": "id,from,to,length (m)\nl1,1,2,500\nl2,3,2,500\nl3,4,5,500\nl4,5,6,500\n",
        "devices.csv": "id,type,node,from,to,state\nb,breaker,1,,,\nf,fuse,,2,3,\n"
        "s,switch,,3,4,NC\nt,switch,5,,,NO\n",
        "nodes.csv": "node,lon,lat,source\n1,-78.5,-0.2,yes\n2,-78.501,-0.2,\n6,-78.51,-0.2,yes\n",
        "loads.csv": "node,kva,use_factor,customers\n4,100,0.5,9\n",
    }
    case = read_case(folder(files), {"transformer_fuses": True}).case
    chain = ["SE-1", "b", "l1", "f", "l2", "s", "4-SF", "4"]
    assert [topology(case)[name][1] for name in chain[1:]] == chain[:-1]
    assert sorted(topology(case)["t"][1].split()) == ["l3", "l4"]
    assert case.cells("lines", "length_km") == ["0.5"] * 4
    assert case.rows["coordinates"][0] == ("SE-1", "-78.5", "-0.2", "", "EPSG:4326")


@pytest.mark.parametrize(
    ("more", "hours"),
    [
        ("t1,B,far,BO,,1\n", 4),
        ("t1,B,X,BO,,1\nspare,X,Y,LA,1,\nt2,Y,R,BO,,1\n", 1),
        ("t1,B,R,BO,,1,A\n", 4),
    ],
)
def test_an_open_switch_transfers_load_only_with_a_supply_and_the_phases(folder, more, hours):
    sections = "id,from,to,type,length_km,open,phases\nb,S,S1,DB\nl,S1,A,LA,10\ns,A,B,BO\nr,R,R1,DB\n" + more
    path = folder({"sections.csv": sections, "loads.csv": "node,customers\nB,1\n", "indco.csv": INDCO})
    assert points(read_case(path, {"source": "S,R"}).case) == {"B": (1, hours)}


def test_a_transformer_takes_in_its_secondary_unless_it_feeds_others(folder):
    sections = "id,from,to,type,length_km,kva\nmain,H,S,transformer,,9000\n"
    sections += "l,S,A,,1,\nt,x,A,transformer,,75\nlv,x,y,,0.1,\n"
    loads = "node,customers,load_kw\nx,3,10\ny,4,5\n"
    case = read_case(folder({"sections.csv": sections, "loads.csv": loads}), {"source": "H"}).case
    assert [code for code, _ in topology(case).values()] == ["SE", "TS", "LA", "TD"]
    assert case.rows["transformers"] == [("t", "75", "0.2", "7", "*", "15", "")]


@pytest.mark.parametrize(
    ("rows", "source"),
    [
        ("1,2,\n2,3,5\n2,4,5", "SE-1"),
        ("2,1,\n3,2,\n4,2,", "SE-1"),
        ("1,2,5\n3,2,5", None),
        ("1,2,5\n3,4,5", None),
    ],
)
def test_the_shape_settles_the_source_or_it_is_asked_for(folder, rows, source):
    path = folder({"sections.csv": f"from,to,kva\n{rows}\n"})
    if source:
        assert read_case(path).case.rows["topology"][0][0] == source
    else:
        with pytest.raises(DataError, match="--source"):
            read_case(path)


def test_a_workbook_of_sections_is_not_taken_for_a_topology(tmp_path):
    from openpyxl import Workbook

    book = Workbook()
    for row in (
        ["id", "type", "from bus", "to bus", "length", "unit", "kVA"],
        ["l", "LA", 1, 2, 1000, "ft", 25],
    ):
        book.active.append(row)
    book.save(tmp_path / "feeder.xlsx")
    assert read_case(tmp_path / "feeder.xlsx").case.rows["lines"] == [("l", "0.3048", "")]


def test_a_zip_is_read_within_its_limits_and_leaves_nothing(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "net.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("north/sections.csv", SECTIONS)
        packed.writestr("north/indco.csv", INDCO)
        packed.writestr("north/photo.jpg", bytes(2_000_000))
        packed.writestr("../outside.csv", "x")
    assert points(read_case(tmp_path / "net.zip").case) == BY_HAND
    assert [path.name for path in tmp_path.iterdir() if path.suffix in (".zip", ".csv")] == ["net.zip"]
    monkeypatch.setattr(archive, "MAX_UNPACKED_MB", 1)
    with pytest.raises(DataError, match="over the limit of 1 MB"):
        read_case(tmp_path / "net.zip")
    (tmp_path / "cut.zip").write_bytes((tmp_path / "net.zip").read_bytes()[:200])
    with pytest.raises(DataError, match="damaged"):
        read_case(tmp_path / "cut.zip")


@pytest.mark.parametrize("seed", range(10))
def test_any_tangle_of_rows_gives_a_case_that_runs(folder, seed):
    draw = random.Random(seed)
    types = ["LA"] * 6 + ["CB", "SF", "BO", "DB", "ST", "TD", "TS", "unheard"]

    def row(*cells):
        return ",".join(draw.choice(each) for each in cells) + "\n"

    nodes, seldom = "012345", ["", "", "", "1"]
    sections = (row("aab ", nodes, nodes, types, "012x", seldom, ["", "", *types[-7:]]) for _ in range(9))
    files = {
        "sections.csv": "id,from,to,type,length_km,open,device\nl,s,1,LA,1,,\n" + "".join(sections),
        "devices.csv": "type,node,open\n" + "".join(row(types[7:], nodes, seldom) for _ in range(4)),
        "loads.csv": "node,kva,customers\ns,5,1\n" + "".join(row(nodes, "05x", "19") for _ in range(4)),
    }
    assert confia.run(read_case(folder(files), {"source": "s"}).case.completed())["system"]["saifi"] > 0


def read_text(tmp_path, text, **options):
    (tmp_path / "net.csv").write_text(text, encoding="utf-8")
    return read_case(tmp_path / "net.csv", options)


def test_a_device_is_known_by_all_its_words(tmp_path):
    worded = SECTIONS.replace("SF", "Seccionador portafusible").replace("BO,yes", "Seccionador N.A.,")
    assert read_text(tmp_path, worded).case.rows == read_text(tmp_path, SECTIONS).case.rows


def test_devices_with_lengths_are_warned_of_and_asked_about(tmp_path):
    typed = SECTIONS.replace("device", "type")
    found = read_text(tmp_path, typed)
    assert any("--column sections.device=" in str(warning) for warning in found.warnings)
    (question,) = (each for each in found.questions if "a device and a length" in str(each.text))
    answered = read_text(tmp_path, typed, column=question.answers[0].setting)
    assert answered.case.rows == read_text(tmp_path, SECTIONS).case.rows


def test_customers_under_an_unknown_heading_are_warned_of(tmp_path):
    found = read_text(tmp_path, SECTIONS.replace("customers", "NCLI"))
    assert any("--column sections.customers=" in str(warning) for warning in found.warnings)


def test_spare_columns_are_a_note_and_other_warnings_remain_whatever_their_words(tmp_path):
    text = SECTIONS.replace("load_kw", "load_kw,owner") + "\nUnknown columns are those of the old system\n"
    found = read_text(tmp_path, text)
    assert any("Unknown columns left out: owner" in str(line) for line in found.summary)
    (warning,) = found.warnings
    assert "left out as remarks" in str(warning)


def filled(case, table, key):
    return {row["id"]: row[key] for row in case.table(table) if row[key] is not None}


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("rating_a", "40"),
        ("Rating (A)", "40"),
        ("Rated current (kA)", "0.04"),
        ("Corriente nominal (Amp)", "40"),
        ("Corrente nominal", "40 A"),
    ],
)
def test_a_rated_current_is_the_devices_and_changes_no_index(folder, heading, cell):
    first, *rows = SECTIONS.splitlines()
    rated = [f"{row},{cell if row.startswith(('a,', 'tie,')) else ''}" for row in rows]
    case = read_case(folder({"sections.csv": "\n".join([f"{first},{heading}", *rated])})).case
    assert filled(case, "switches", "rating_a") == {"a-SF": 40, "tie-BO": 40}
    plain = read_case(folder({"sections.csv": SECTIONS})).case
    assert confia.run(case.completed()).system == confia.run(plain.completed()).system


def test_regulators_and_rated_currents_among_sections_and_devices(folder):
    sections = """id,from,to,type,length,device,customers,Rated current,Tensión regulada
,,,,km,,,A,pu
m,S,A,line,1,,,300,
r1,A,B,regulador,,,,,
r2,B,C,line,1,regulator,,,1.03
r3,C,D,BI,,,,,122
r4,D,E,regulator,,,,,1.05
s,E,F,switch,,,5,,
"""
    devices = "id,from,to,node,type,Rated current,regulates_pu\ns,E,F,,switch,630,\nr5,,,F,regulator,,1.02\n"
    overrides = "id,repair_h,regulates_pu\nr4,3,1.01\nr5,2,\n"
    files = {"sections.csv": sections, "devices.csv": devices, "overrides.csv": overrides}
    found = read_case(folder(files), {"source": "S"})
    assert filled(found.case, "switches", "rating_a") == {"s": 630}
    set_points = {"r1": 1, "r2-BI": 1.03, "r3": 1, "r4": 1.01, "r5": 1.02}
    assert filled(found.case, "overrides", "regulates_pu") == set_points
    assert "with no set point are assumed to hold 1.0 pu (1): r1" in told(found.summary)
    assert "or a tie has one (1): m " in told(found.summary)
    assert "r3 [122]" in told(found.warnings)
