import json

import pytest

import confia
from confia import DataError
from confia.storage.formats import read_case
from confia.storage.formats.options import suffix_of

CYME = {
    "network.txt": """[GENERAL]
CYME_VERSION=8.00
[SI]
[NODE]
FORMAT_NODE=NodeID,CoordX,CoordY
a,10,20
[HEADNODES]
FORMAT_HEADNODES=NodeID,NetworkID
h,North
g,South
[SOURCE EQUIVALENT]
FORMAT_SOURCEEQUIVALENT=NodeID,LoadModelName,Voltage
h,DEFAULT,13.8
[SECTION]
FORMAT_SECTION=SectionID,FromNodeID,FromNodeIndex,ToNodeID,ToNodeIndex,Phase
FORMAT_FEEDER=NetworkID,HeadNodeID
FEEDER=North,h
s1,h,0,a,0,ABC
s2,a,0,b,0,ABC
s3,b,0,c,0,ABC
s4,c,0,d,0,ABC
FEEDER=South,g
s5,g,0,b,0,ABC
[OVERHEADLINE SETTING]
FORMAT_OVERHEADLINESETTING=SectionID,Length,LineCableID
s1,2000,L1
s2,0,L1
[BREAKER SETTING]
FORMAT_BREAKERSETTING=SectionID,Location,EqID,DeviceNumber,ClosedPhase,NStatus
s1,S,B,brk,ABC,0
[SWITCH SETTING]
FORMAT_SWITCHSETTING=SectionID,Location,EqID,DeviceNumber,ClosedPhase,NStatus
s2,L,W,sw,ABC,0
s5,M,W,tie,NONE,0
[TRANSFORMER SETTING]
FORMAT_TRANSFORMERSETTING=SectionID,Location,EqID,DeviceNumber
s3,M,T,t
""",
    "equipment.txt": """[GENERAL]
CYME_VERSION=8.00
[SI]
[LINE]
FORMAT_LINE=ID,PhaseCondID,R1,X1,Amps
L1,C1,0.3,0.4,300
[CONDUCTOR]
FORMAT_CONDUCTOR=ID,FailRate,TmpFailRate,MajorRepairTime,MinorRepairTime,MajorFailureProportion
C1,0.25,0,10,2,25
[SWITCH]
FORMAT_SWITCH=ID,FailRate,SwitchTime
W,,0.5
[TRANSFORMER]
FORMAT_TRANSFORMER=ID,KVA,KVLLsec
T,100,0.4
""",
    "load.txt": """[GENERAL]
CYME_VERSION=8.00
[CUSTOMER LOADS]
FORMAT_CUSTOMERLOADS=SectionID,DeviceNumber,CustomerNumber,LoadModelID,ValueType,LoadPhase,Value1,Value2,NumberOfCustomer
s4,ld,secret,1,0,A,10,3,4
s4,ld,secret,1,1,B,25,80,5
s4,ld,secret,2,0,A,999,0,4
s9,lost,secret,1,0,A,1,0,1
""",
}


def topology(case):
    return {name: (code, fed_by) for name, fed_by, code, *_ in case.rows["topology"]}


@pytest.mark.parametrize("name", ["", "network.txt", "load.txt"])
def test_cyme(folder, name):
    found = read_case(folder(CYME) / name)
    case = found.case
    assert topology(case) == {
        **{"SE-h": ("SE", ""), "brk": ("DB", "SE-h"), "s1": ("LA", "brk"), "sw": ("BO", "s1")},
        **{"t": ("TD", "sw"), "SE-g": ("SE", ""), "tie": ("ST", "SE-g sw")},
    }
    assert case.rows["transformers"] == [("t", "100", "0.3", "9", "*", "30", "")]
    assert case.rows["feeders"][0][:3] == ("brk", "North", "13.8")
    assert (case.rows["lines"], case.rows["conductors"]) == (
        [("s1", "2", "L1")],
        [("L1", "0.3", "0.4", "300")],
    )
    assert case.rows["overrides"][0][:4] == ("s1", "0.25", "0.25", "4")
    assert case.cells("switches", "switching_h") == ["0.5", "0.5"]
    assert "lost (load.txt, row 8)" in str(found.warnings[0])


def test_cyme_in_feet_and_miles(folder):
    case = read_case(folder({name: text.replace("[SI]", "[IMPERIAL]") for name, text in CYME.items()})).case
    assert case.cells("lines", "length_km") == ["0.6096"]
    assert float(case.cells("overrides", "failure_rate_normal")[0]) == pytest.approx(0.25 / 1.609344)


def filled(case, table, key):
    return {row["id"]: row[key] for row in case.table(table) if row[key] is not None}


def test_cyme_rated_currents_other_than_those_of_the_default_equipment(folder):
    network = CYME["network.txt"].replace("s2,L,W,sw", "s2,L,DEFAULT,sw")
    equipment = CYME["equipment.txt"].replace("SwitchTime\nW,,0.5", "Amps\nW,,400\nDEFAULT,,100")
    equipment += "[BREAKER]\nFORMAT_BREAKER=ID,Amps\nB,600\n"
    case = read_case(folder(CYME | {"network.txt": network, "equipment.txt": equipment})).case
    assert filled(case, "switches", "rating_a") == {"brk": 600, "tie": 400}
    assert filled(case, "switches", "switching_h")["brk"] == 0
    assert "since that is a placeholder (1): sw" in " ".join(map(str, case.notes))


@pytest.mark.parametrize(
    ("cells", "set_points"),
    [
        ("AB,T,122,124,130,0", {"reg": 1.025}),
        ("ABC,F,116,116,116,0", {"reg": 1}),
        ("ABC,T,122,122,122,2", {}),
    ],
    ids=["two phases", "fixed tap", "bypassed"],
)
def test_a_cyme_regulator(folder, cells, set_points):
    columns = "SectionID,DeviceNumber,PhaseON,SettingOption,VsetA,VsetB,VsetC,ConnectionStatus"
    network = (
        CYME["network.txt"] + f"[REGULATOR SETTING]\nFORMAT_REGULATORSETTING={columns}\ns2,reg,{cells}\n"
    )
    case = read_case(folder(CYME | {"network.txt": network})).case
    assert filled(case, "overrides", "regulates_pu") == set_points


def frame(columns, *rows):
    table = {"columns": columns.split(), "index": list(range(len(rows))), "data": rows}
    return {"_module": "a.module.that.is.never.imported", "_class": "DataFrame", "_object": json.dumps(table)}


def pandapower(tmp_path, **changes):
    tables = {
        "bus": frame("vn_kv in_service", *([kv, True] for kv in (110, 20, 20, 20, 0.4))),
        "ext_grid": frame("name bus", ["grid", 0]),
        "trafo": frame("name hv_bus lv_bus sn_mva", ["main", 0, 1, 25], ["t", 3, 4, 0.4]),
        "line": frame(
            "name from_bus to_bus length_km type in_service",
            *(["a", 1, 2, 1.5, "cs", True], [None, 3, 2, 2, "ol", True], ["c", 1, 3, 1, "ol", True]),
        ),
        "switch": frame(
            "name bus element et type closed", ["cb", 1, 0, "l", "CB", True], ["tie", 3, 2, "l", "LBS", False]
        ),
        "load": frame("bus p_mw scaling in_service", [4, 0.2, 0.5, True], [4, 9, 1, False]),
        **changes,
    }
    (tmp_path / "net.json").write_text(json.dumps({"_class": "pandapowerNet", "_object": tables}))
    return tmp_path / "net.json"


def test_pandapower(tmp_path):
    case = read_case(pandapower(tmp_path)).case
    assert topology(case) == {
        **{"grid": ("SE", ""), "main": ("TS", "grid"), "cb": ("DB", "main"), "a": ("CB", "cb")},
        **{"line.1": ("LA", "a"), "t": ("TD", "line.1"), "c": ("LA", "main"), "tie": ("ST", "line.1 c")},
    }
    assert case.rows["transformers"] == [("t", "400", "0.25", "1", "*", "100", "")]
    assert [row[:3] for row in case.rows["feeders"]] == [("cb", "", "20")]
    assert confia.run(case.completed())["system"]["saifi"] > 0


def test_pandapower_rated_currents(tmp_path):
    switches = frame(
        "name bus element et in_ka", ["a1", 1, 0, "l", 0.63], ["c1", 3, 2, "l", None], ["b", 1, 2, "b", 0.4]
    )
    case = read_case(pandapower(tmp_path, switch=switches)).case
    assert filled(case, "switches", "rating_a") == {"a1": 630, "b": 400}


@pytest.mark.parametrize(
    ("kind", "settings", "set_points"),
    [
        ("ContinuousTapControl", {"vm_set_pu": 1.04}, {"main": 1.04}),
        ("DiscreteTapControl", {"vm_lower_pu": 1.01, "vm_upper_pu": 1.03}, {"main": 1.02}),
        ("ContinuousTapControl", {"vm_set_pu": 1.04, "side": "hv"}, {}),
        ("ConstControl", {}, {}),
    ],
)
def test_a_pandapower_tap_controller_makes_a_regulator(tmp_path, kind, settings, set_points):
    control = {
        "element": "trafo",
        "element_index": {"_class": "int64", "_object": 0},
        "side": "lv",
        **settings,
    }
    controllers = frame("object in_service", [{"_class": kind, "_object": json.dumps(control)}, True])
    case = read_case(pandapower(tmp_path, controller=controllers)).case
    assert filled(case, "overrides", "regulates_pu") == set_points


def test_unreadable_pandapower_controllers_are_only_a_warning(tmp_path):
    found = read_case(pandapower(tmp_path, controller=frame("object", ["pickled"])))
    assert "controllers could not be read" in str(found.warnings[0])


@pytest.mark.parametrize("changes", [{"line": 5}, {"bus": {"_object": "{"}}, {"ext_grid": frame("bus")}])
def test_a_damaged_pandapower_file(tmp_path, changes):
    with pytest.raises(DataError, match=r"net\.json"):
        read_case(pandapower(tmp_path, **changes))


def test_an_opendss_loop_that_lacks_phases_is_no_second_supply(folder):
    pytest.importorskip("opendssdirect")
    rates = "units=km faultrate=1 pctperm=100 repair=4"
    script = f"""new circuit.c basekv=11 bus1=s
        new line.spur1 bus1=s.1 bus2=x.1 phases=1 length=1 {rates}
        new line.spur2 bus1=x.1 bus2=b.1 phases=1 length=1 {rates}
        new line.t1 bus1=s bus2=a length=1 {rates}
        new line.t2 bus1=a bus2=c length=1 {rates}
        new line.t3 bus1=c bus2=b length=1 {rates}
        new load.motor bus1=b kv=11 kw=100"""
    case = read_case(folder({"a.dss": script}) / "a.dss").case
    assert topology(case)["motor"] == ("TD", "t3")
    result = confia.run(case, loop_protection="ideal")
    assert result["system"]["saifi"] == pytest.approx(5)
    assert "each load counts as one customer" in " ".join(map(str, result.notes))


@pytest.mark.parametrize(
    ("text", "suffix"),
    [
        ("Clear\r\nNew object=Circuit.a", ".dss"),
        ("Redirect a.DSS", ".dss"),
        ("id,name\n1,new circuit.", ".txt"),
    ],
)
def test_an_opendss_script_may_be_called_txt(folder, text, suffix):
    assert suffix_of(folder({"master.txt": text}) / "master.txt") == suffix
