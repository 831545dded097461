"""One circuit in many spellings, each compared with what OpenDSS makes of the same file."""

import pytest

import confia
from confia.storage.formats import read_case
from confia.storage.formats.import_log import ImportLog
from confia.storage.formats.networks.opendss.extraction import Extraction
from confia.storage.formats.networks.opendss.worker import build

dss = pytest.importorskip("opendssdirect")

BASE = """Clear
New Circuit.c basekv=12.47 bus1=s
New Linecode.lc r1=.1 x1=.1 units=km
New Line.l1 bus1=s bus2=a length=1 units=km
New Line.l3 bus1=a bus2=c length=3 units=km
New Relay.r monitoredobj=line.l1
"""
LINE = "New Line.l2 bus1=a bus2=b length=2000 units=m faultrate=0.004\n"
LOADS = "New Load.x bus1=b kw=100 numcust=10\nNew Load.y bus1=c kw=200 numcust=20\n"
FUSE = "New Fuse.f monitoredobj=line.l2 ratedcurrent=900\n"
METER = "New EnergyMeter.m element=line.l1 int_rate=0.5 int_duration=2\n"
BARE_LINE = "New Line.l2 bus1=a bus2=b\n"
REST = "length=2000 units=m faultrate=0.004"
FILES = {"parts/line.dss": LINE, "parts/kw.csv": "0,50\n0,150\n", "parts/one.csv": "50\n150\n"}
SHAPED = LOADS + "new loadshape.p npts=2 useactual=yes {}\nload.x.yearly=p\n"

RESPELLINGS = [
    *(
        (LINE, text + "\n")
        for text in (
            LINE[:-1] + " // units=mi faultrate=9",
            LINE[:-1] + "! units=mi",
            "/* New Line.no bus1=a\nbus2=z */\n" + LINE,
            "n object=LINE.L2 a b len=2000 u=meter fault=0.004",
            "new 'line.l2', bus1 = a, bus2 = \"b\", length=(1000 2 *) units=[m] faultrate={4e-3}",
            "new line.l2 a b length=2000 faultrate=.004 un=meters r1=0.0001 x1=0.0001",
            "new line.l2 like=l1 bus1=a bus2=b " + REST,
            "var @n=line.l2 @u=m @k=2000 @b=b\nnew @n bus1=a bus2=@b.1.2.3 length=@k units=@u faultrate=.004",
            BARE_LINE + "~ length=2000\nmore units=m\nm faultrate=0.004",
            BARE_LINE + "line.l2." + REST,
            BARE_LINE + "l1.length=1\nl2." + REST,
            BARE_LINE + "select line.l1\nset obj=line.l2\n~ " + REST,
            BARE_LINE + "new linecode.z\nset class=line\nset element=l2\n" + REST,
            BARE_LINE + "select line.l1\n? line.l2.length\n~ " + REST,
            BARE_LINE + "batchedit line.2$ " + REST + "\nedit line.l2 r1=0.0001 x1=0.0001",
            LINE + "disable line.l2\nenable line.l2\nopen line.l2 2\nclose line.l2 2",
            "new linecode.2c_.007 units=m\nnew line.l2 a b 2c_.007 2000 faultrate=.004",
            "redirect parts/line.dss",
            "set datapath=parts\nredir file=line.dss",
            "cd {folder}/parts\ncompile (line.dss)",
        )
    ),
    *(
        (METER, text + "\n")
        for text in (
            "new energymeter.m line.l1 1\nedit energymeter.m int_r=0.5 int_d=2",
            "var @r=0.5\nnew energymeter.m e=line.l1 int_rate=@r 2",
            "new energymeter.m line.l1 // int_rate=7\nbatchedit energymeter..* int_rate=(1 2 /) int_dur=2",
            METER + "new energymeter.off line.l3 int_rate=9 enabled=no",
            METER + "new energymeter.off line.l3 int_rate=9\ndisable energymeter.off",
            METER + "line.l2.faultrate=9\nsolve\n"
            "reconductor line1=l2 line2=l2 linecode=lc editstring=(faultrate=0.004)",
        )
    ),
    (FUSE, "new fuse.f line.l2 1 rated=900 state=[closed closed closed]\n"),
    (FUSE, FUSE + "new recloser.off line.l3 enabled=false\n"),
    *(
        (LOADS, text)
        for text in (
            LOADS.replace("kw=100", "kwh=72000 cfactor=4"),
            LOADS.replace("kw=100", "kwh=5 kw=100"),
            LOADS.replace("kw=100", "xfkva=250 pf=0.8") + "set alloc=0.5\n",
            SHAPED.format("mult=(50 150)"),
            SHAPED.format("mult=(file=parts/kw.csv col=2)"),
            SHAPED.format("csv=parts/one.csv"),
            "set datapath=parts\n" + SHAPED.format("mult=[file=one.csv]"),
        )
    ),
]


def script(folder, text):
    home = folder(FILES)
    (home / "master.dss").write_text(text.replace("{folder}", str(home)), encoding="utf-8")
    return home / "master.dss"


def built(folder, text, log=None):
    log = log or ImportLog()
    circuit = build(script(folder, text), log)
    assert not log.problems
    return circuit


def as_opendss_holds_it(circuit):
    """OpenDSS alone may have forgotten a unit of length."""
    branches = sorted((b.name, b.buses, b.is_open, round(b.rate, 9), b.repair_h) for b in circuit.branches)
    loads = [(load.name, load.bus, round(load.kw, 9), load.customers) for load in circuit.loads]
    return branches, loads, circuit.meters, circuit.devices


@pytest.mark.parametrize(("plain", "respelt"), RESPELLINGS)
def test_a_respelt_script_is_the_circuit_that_opendss_compiles(folder, monkeypatch, plain, respelt):
    text = BASE + LINE + LOADS + FUSE + METER
    log = ImportLog()
    wanted, circuit = built(folder, text), built(folder, text.replace(plain, respelt), log)
    assert as_opendss_holds_it(circuit) == as_opendss_holds_it(wanted)
    assert {line.name: line.length_km for line in circuit.branches} == {
        "line.l1": 1,
        "line.l2": 2,
        "line.l3": 3,
    }
    assert not [text for text in log.warnings if "disabled" not in str(text)]
    path = script(folder, text.replace(plain, respelt))
    monkeypatch.chdir(path.parent)
    dss.Text.Command(f'compile "{path}"')
    assert as_opendss_holds_it(Extraction(dss, {}, ()).circuit()) == as_opendss_holds_it(circuit)
    if "energymeter.off" in respelt:
        return  # RelCalc fails on a disabled meter
    for command in ("set controlmode=off", "solve", "relcalc"):
        dss.Text.Command(command)
    dss.Meters.Name("m")
    # The supply and two lines for all, and the fused line for a third of the customers.
    assert dss.Meters.SAIFI() == pytest.approx(0.5 + 0.02 + 0.06 + 1.6 / 3)


@pytest.mark.parametrize(
    "device",
    [
        "new fuse.k line.t action=open",
        "new fuse.k action=open monitoredobj=line.t",
        "new fuse.k line.t normal=[open open open]",
        "new recloser.k line.t normal=open",
        "new relay.k line.t\n~ action=trip",
        "new swtcontrol.k line.t 1 normal=open",
    ],
)
@pytest.mark.parametrize("phases", [1, 3])
def test_a_device_that_stands_open_opens_its_branch(folder, device, phases):
    circuit = built(folder, f"{BASE}{LINE}new line.t b c phases={phases} switch=y\n{device}")
    assert [branch.name for branch in circuit.branches if branch.is_open] == ["line.t"]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (FUSE + "batchedit fuse..* enabled=false", "disabled were left out: fuse.f"),
        ("linecode.lc.faultrate=2\nline.l1.linecode=lc", "line code are ignored: linecode.lc"),
        ("set loadmult=0.6\nreduce\nedit line.none length=2", "set loadmult=0.6, reduce, line.none"),
        ("reconductor line1=l1 line2=l2 linecode=lc", "not applied: reconductor"),
        (METER + "remove line.l3", "not applied: remove"),
        (SHAPED.format("mult=(file=absent.csv)"), "could not be read: load.x"),
    ],
)
def test_what_may_change_the_results_is_a_warning(folder, text, warning):
    log = ImportLog()
    built(folder, BASE + LINE + text, log)
    (reported,) = log.warnings
    assert warning in str(reported)


def test_files_of_values_are_found_as_windows_would(folder):
    assert built(folder, BASE + LINE + SHAPED.format("mult=(file=PARTS\\One.CSV)")).loads[0].kw == 100


def test_a_removed_branch_takes_its_loads_with_it(folder):
    circuit = built(folder, BASE + LINE + LOADS + METER + "remove line.l3 keepload=no")
    assert [load.name for load in circuit.loads] == ["load.x"]


def test_a_line_with_a_geometry_is_in_metres_unless_it_says(folder):
    text = """new wiredata.w gmrac=0.01 diam=1 rac=.1
        new linegeometry.g nconds=1 nphases=1 cond=1 wire=w x=0 h=10 units=m
        new line.g phases=1 bus1=c.1 bus2=g.1 geometry=g length=700"""
    assert built(folder, BASE + text).branches[-1].length_km == pytest.approx(0.7)


def test_actions_that_write_are_withheld_however_spelt_and_the_result_names_them(
    folder, tmp_path, monkeypatch
):
    actions = """var @save=dblsave
        new loadshape.s npts=1 mult=[1] act=@save
        loadshape.s.dblfile=parts/one.csv sngsave
        new energymeter.m line.l1 1 zonedump
        batchedit energymeter..* a=save
        export voltages
        set voltagebases=[12.47]
    """
    path = script(folder, BASE + LINE + LOADS + actions)
    monkeypatch.chdir(path.parent)
    before = sorted(tmp_path.rglob("*"))
    assert build(path, ImportLog())
    notes = " ".join(confia.run(read_case(path).case).to_dict()["notes"])
    assert sorted(tmp_path.rglob("*")) == before
    for name in ("=dblsave", "=sngsave", "=zonedump", "=save", "export", "set voltagebases"):
        assert name in notes
