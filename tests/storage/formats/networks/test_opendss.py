import random
from pathlib import Path

import pytest

import confia
from confia import DataError
from confia.storage.formats import read_case
from confia.storage.formats.networks import opendss

dss = pytest.importorskip("opendssdirect")

FEEDER = """Clear
New Circuit.demo basekv=69 bus1=hv
New Transformer.sub buses=[hv mv] kvs=[69 12.47] kvas=[5000 5000] pctperm=100
New Linecode.buried r1=0.1 x1=0.1 units=kft linetype=ug
New Line.head bus1=mv bus2=a length=2 units=km
New Relay.breaker line.head 1
New EnergyMeter.m element=line.head terminal=1 int_rate=0.25 int_duration=2
/* New Line.unused bus1=a bus2=nowhere
*/
New Transformer.rega phases=1 buses=[a.1 b.1] kvs=[7.2 7.2] pctperm=100
New Transformer.regb like=rega buses=[a.2 b.2]
New Transformer.regc like=rega buses=[a.3 b.3]
New RegControl.rega transformer=rega winding=2
New Line.sw bus1=b bus2=c switch=yes
New Line.main bus1=d bus2=c length=1 units=mi r1=0.2  ! written against the flow
~ faultrate=0.3 pctperm=50 repair=5
New Recloser.r line.main 1
New Line.cable bus1=d bus2=e linecode=buried length=3
New Fuse.f line.cable 1
New Capacitor.bank bus1=d kvar=100
New Transformer.t phases=1 windings=3 buses=[e.1 x.1.0 x.0.2] kvs=[7.2 .12 .12] kvas=[50 50 50]
New Line.drop phases=2 bus1=x.1.2 bus2=house.1.2 length=40 units=m faultrate=0.001
New Loadshape.day npts=2 interval=1 mult=[1 0.5]
New Load.home phases=2 bus1=house.1.2 kv=0.208 kw=20 numcust=4 daily=day
New Load.shop phases=1 bus1=x.1 kv=0.12 kw=10 numcust=2
New Load.main bus1=d kw=300 kvar=400 numcust=10
New Load.gone bus1=d kw=1 numcust=99 enabled=no
Line.head.repair=4
"""
SECOND_FEEDER = """New Line.other bus1=mv bus2=p length=1 units=km
New Relay.second line.other 1
New Load.p bus1=p kw=5
New Line.tie bus1=p bus2=d switch=yes
"""


def relcalc(path):
    for switch in (dss.Basic.AllowChangeDir, dss.Basic.AllowEditor):
        switch(False)
    for command in ("clear", f'redirect "{path}"', "set controlmode=off", "solve", "relcalc"):
        dss.Text.Command(command)
    dss.Meters.First()
    return dss.Meters.SAIFI()


def table(case, key):
    return {row[0]: dict(zip(case.schema.table(key).keys, row, strict=True)) for row in case.rows[key]}


def system(case, **options):
    return confia.run(case, **options).to_dict()["system"]


def test_each_kind_of_equipment_and_saifi_as_relcalc(folder):
    path = folder({"feeder.dss": FEEDER}) / "feeder.dss"
    case = read_case(path, {"dss_switching_h": 0.5}).case
    assert {name: (row["type"], row["fed_by"]) for name, row in table(case, "topology").items()} == {
        "source": ("SE", ""),
        "sub": ("TS", "source"),
        "m-head": ("DB", "sub"),
        "m": ("BI", "m-head"),
        "breaker": ("DB", "m"),
        "head": ("LA", "breaker"),
        "rega": ("TS", "head"),
        "sw": ("BO", "rega"),
        "r": ("RC", "sw"),
        "line.main": ("LA", "r"),
        "f": ("SF", "line.main"),
        "cable": ("CB", "f"),
        "t": ("TD", "cable"),
        "load.main": ("TD", "line.main"),
    }
    assert case.rows["lines"] == [("head", "2", ""), ("line.main", "1.609344", ""), ("cable", "0.9144", "")]
    assert case.cells("switches", "switching_h") == ["0.5"]
    loads = [(row["kva"], row["customers"], row["load_kw"]) for row in table(case, "transformers").values()]
    assert loads == [("50", "6", "30"), ("500", "10", "300")]
    assert system(case)["saifi"] == pytest.approx(relcalc(path), rel=1e-9)
    # The supply, the head line, three regulators (repaired at once), the switch and the main line.
    outage_h = confia.run(case).to_dict()["load_points"]["load.main"]["unavailability_h"]
    assert outage_h == pytest.approx(0.25 * 2 + 0.04 * 4 + 0.00002 * 3 + 0.15 * 5)


@pytest.mark.parametrize("seed", range(3))
def test_saifi_of_random_radial_circuits_is_that_of_relcalc(folder, seed):
    draw = random.Random(seed)
    lines = ["new circuit.c basekv=12.47 bus1=n0"]
    for at in range(1, 60):
        ends = (
            draw.sample([f"n{draw.randrange(max(1, at - 6), at) if at > 1 else 0}", f"n{at}"], 2)
            if at > 1
            else ["n0", "n1"]
        )
        kind = draw.choice(
            ["switch=yes", *(f"length={draw.uniform(0.1, 3)} units={u}" for u in ("km", "mi", "kft", "none"))]
        )
        rates = draw.choice(["", f"faultrate={draw.random()} pctperm={draw.randint(0, 100)}"])
        lines.append(f"new line.l{at} bus1={ends[0]} bus2={ends[1]} {kind} {rates}")
        if at == 1 or draw.random() < 0.3:
            lines.append(
                f"new {draw.choice(['fuse', 'recloser', 'relay'])}.d{at} line.l{at} {draw.choice('12')}"
            )
        bus = f"n{at}"
        if draw.random() < 0.4:
            lines.append(
                f"new transformer.t{at} buses=[{bus} x{at}] kvs=[12.47 .48] pctperm={draw.choice([0, 80])}"
            )
            bus = f"x{at}"
        lines.append(f"new load.c{at} bus1={bus} kw=1 numcust={draw.randint(0, 30)}")
    path = folder({"c.dss": "\n".join([*lines, "new energymeter.m line.l1 1"])}) / "c.dss"
    assert system(read_case(path).case)["saifi"] == pytest.approx(relcalc(path), rel=1e-9)


@pytest.mark.parametrize(
    "opening",
    ["open line.tie term=2", "disable line.tie", "new swtcontrol.s switchedobj=line.tie action=open"],
)
def test_an_open_switch_is_a_tie_that_shortens_outages(folder, opening):
    case = read_case(folder({"a.dss": FEEDER + SECOND_FEEDER + opening}) / "a.dss").case
    assert table(case, "topology")["tie"] == {"id": "tie", "type": "ST", "fed_by": "other line.main"}
    assert table(case, "transformers")["t"]["transfer"] == "*"
    assert system(case)["saidi"] < system(case, transfer=False)["saidi"]


def test_a_closed_loop_is_supply_in_parallel(folder):
    ring = ["new circuit.ring basekv=12.47 bus1=a"]
    ring += [
        f"new line.{one}{two} bus1={one} bus2={two} length=1 units=km"
        for one, two in ("ab", "bc", "cd", "db", "ce")
    ]
    ring += ["new fuse.f line.ce 1", "new load.near bus1=d", "new load.far bus1=e", "new load.lost bus1=z"]
    imported = read_case(folder({"a.dss": "\n".join(ring)}) / "a.dss")
    points = confia.run(imported.case, loop_protection="ideal").to_dict()["load_points"]
    assert confia.run(imported.case)["load_points"]["near"]["failure_rate"] == pytest.approx(0.08, rel=1e-3)
    assert [points[name]["failure_rate"] for name in ("near", "far")] == pytest.approx([0.02, 0.04], rel=1e-3)
    assert ["loops" in str(imported.warnings[0]), "load.lost" in str(imported.warnings[1])] == [True, True]


def test_the_rates_of_indco_instead(folder):
    case = read_case(folder({"a.dss": FEEDER}) / "a.dss", {"dss_rates": "indco"}).case
    assert (case.rows["indco"], case.cells("overrides", "id")) == ([], ["m-head", "m", "rega"])
    assert "INDCO" in str(case.notes[0])
    assert system(case)["saifi"] > 0


def test_a_script_changes_nothing_outside(folder, tmp_path):
    path = folder(
        {
            "Data/Feeder.DSS": FEEDER,
            "Data/more.dss": "batchedit line..* faultrate=7\n",
            "Run.dss": f"""compile (data\\FEEDER.dss)
                var @name=more
                redir @name
                set datapath="{tmp_path / "made"}" recorder=yes
                doscmd mkdir "{tmp_path / "made"}"
                new loadshape.saved npts=1 interval=1 mult=[1]
                ~ action=dblsave
                regcontrol.rega.debugtrace=yes
                solve
                export voltages "{tmp_path / "voltages.csv"}"
                save circuit dir="{tmp_path / "saved"}"
                show voltages
                plot profile
                fileedit more.dss
                cd ..
                """,
        }
    )
    before = sorted(tmp_path.rglob("*")), Path.cwd()
    imported = read_case(path / "Run.dss")
    assert (sorted(tmp_path.rglob("*")), Path.cwd()) == before
    assert not imported.warnings
    assert system(imported.case)["saifi"] > 7 * 0.2 * 2


def test_every_fault_of_a_script_is_told_with_its_row(folder):
    text = "new circuit.c\nnew line.a bus1=x lenght=1\nredirect absent.dss\nredirect a.dss\n"
    with pytest.raises(DataError) as caught:
        read_case(folder({"a.dss": text}) / "a.dss")
    wanted = ["row 2: OpenDSS says", "absent.dss does not exist", "row 4: a.dss redirects to itself"]
    assert all(text in str(problem) for text, problem in zip(wanted, caught.value.problems, strict=True))


def test_each_warning_of_a_script_is_counted_once(folder):
    text = FEEDER + "New Load.main bus1=d kw=300\n" * 7
    warnings = read_case(folder({"a.dss": text}) / "a.dss").warnings
    assert any("Likewise in 6 more rows" in str(warning) for warning in warnings)


def test_a_file_without_a_circuit(folder):
    with pytest.raises(DataError, match="defines no circuit"):
        read_case(folder({"a.dss": "new load.a bus1=x\n"}) / "a.dss")


def test_a_missing_extra_says_how_to_install_it(folder, monkeypatch):
    monkeypatch.setattr(opendss, "find_spec", lambda name: None)
    with pytest.raises(DataError, match=r'pip install "\.\[opendss\]"'):
        read_case(folder({"a.dss": FEEDER}) / "a.dss")


TWO_TIES = """new circuit.c basekv=11 bus1=s
new line.main bus1=s bus2=a length=4 units=km faultrate=1 pctperm=100 repair=5
new relay.r1 monitoredobj=line.main
new line.other bus1=s bus2=n length=1 units=km faultrate=0
new relay.r2 monitoredobj=line.other
new line.sw bus1=a bus2=b switch=y faultrate=0
new line.backup bus1=b{phases} bus2={far}{phases} phases={count} switch=y faultrate=0 enabled=n
new line.sw2 bus1=b bus2=c switch=y faultrate=0
new line.spur bus1=b bus2=d length=1 units=km faultrate=0
new line.local bus1=c bus2=d switch=y faultrate=0 enabled=n
new load.shop bus1=c kv=11 kw=100
"""


@pytest.mark.parametrize(("far", "count", "saidi"), [("n", 3, 4), ("nowhere", 3, 20), ("n", 1, 20)])
def test_loads_use_any_tie_that_has_a_supply_and_the_phases(folder, far, count, saidi):
    script = TWO_TIES.format(far=far, count=count, phases=".1" * (count == 1))
    assert system(read_case(folder({"a.dss": script}) / "a.dss").case)["saidi"] == pytest.approx(saidi)


def filled(case, key, column):
    return {name: row[column] for name, row in table(case, key).items() if row[column]}


def test_rated_currents_are_those_that_the_script_gives(folder):
    more = """Line.tie.normamps=400
        Open Line.tie 1
        Fuse.f.ratedcurrent=65
        New Line.big bus1=p bus2=q switch=yes normamps=900
        New Fuse.plain line.big 1
        New Line.fused bus1=q bus2=e switch=yes normamps=200
        New Fuse.open line.fused 1 ratedcurrent=40 state=[open open open]
        Line.head.normamps=250"""
    case = read_case(folder({"a.dss": FEEDER + SECOND_FEEDER + more}) / "a.dss").case
    assert filled(case, "switches", "rating_a") == {"tie": "400", "f": "65", "big": "900", "fused": "40"}
    assert table(case, "switches")["f"]["switching_h"] == "0"


@pytest.mark.parametrize("rates", ["opendss", "indco"])
def test_a_set_point_is_in_per_unit_of_its_winding(folder, rates):
    more = """RegControl.rega.vreg=122
        New RegControl.regb like=rega transformer=regb vreg=124
        New RegControl.regc like=rega transformer=regc vreg=130 enabled=no
        New RegControl.ltc sub 2 126 ptratio=(7200 120 /)"""
    case = read_case(folder({"a.dss": FEEDER + more}) / "a.dss", {"dss_rates": rates}).case
    # 123 V × 60 over 7.2 kV, and 126 V × 60 over 12.47 kV / √3.
    assert filled(case, "overrides", "regulates_pu") == {"rega": "1.025", "sub": "1.05"}


def test_a_control_of_no_transformer_is_only_a_warning(folder):
    found = read_case(folder({"a.dss": FEEDER + "New RegControl.lost transformer=absent"}) / "a.dss")
    assert "not applied: regcontrol.lost" in str(found.warnings[0])
