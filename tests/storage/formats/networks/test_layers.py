import json
import math
import struct
from collections import Counter

import numpy as np
import pytest

import confia
from confia import DataError
from confia.storage.formats import read_case
from confia.storage.formats.networks.bdgd import codes
from confia.storage.formats.networks.maps import layers
from confia.storage.formats.networks.maps.nearness import groups, touches

raw = pytest.importorskip("pyogrio.raw")


def wkb(shape):
    if isinstance(shape, tuple):
        return struct.pack("<BI2d", 1, 1, *shape)
    return struct.pack(f"<BII{2 * len(shape)}d", 1, 2, len(shape), *(value for xy in shape for value in xy))


def write(path, name, rows, crs="EPSG:32717"):
    """Each row is a dict; its `at` is a point, or the list of a line's vertices."""
    fields = list(dict.fromkeys(key for row in rows for key in row if key != "at"))
    columns = [[row.get(key) for row in rows] for key in fields]
    columns = [np.array(each, object if any(isinstance(v, str) for v in each) else float) for each in columns]
    shapes = np.array([wkb(row["at"]) for row in rows], object) if "at" in rows[0] else None
    kind = None if shapes is None else "Point" if isinstance(rows[0]["at"], tuple) else "LineString"
    raw.write(path, shapes, columns, fields, layer=name, geometry_type=kind, crs=crs, append=path.exists())
    return path


def at(x, y):
    return 500_000.0 + x, 9_900_000.0 + y


def topology(case):
    return {name: (code, fed_by) for name, fed_by, code, *_ in case.rows["topology"]}


@pytest.mark.parametrize("seed", range(3))
def test_nearness_against_every_pair(seed):
    draw = np.random.default_rng(seed)
    points, starts = draw.uniform(-50, 50, (2, 150, 2))
    ends = starts + draw.normal(0, 1, (150, 2)) * draw.choice([0, 3, 60], (150, 1))
    steps, offsets = ends - starts, points[:, None] - starts
    shares = np.clip((offsets * steps).sum(2) / np.maximum((steps**2).sum(1), 1e-30), 0, 1)
    near = np.linalg.norm(offsets - shares[..., None] * steps, axis=2) <= 4
    found = touches(points, starts, ends, 4)
    assert sorted(zip(found.point, found.span, strict=True)) == sorted(zip(*np.nonzero(near), strict=True))
    joined = np.linalg.norm(points[:, None] - points, axis=2) <= 7
    for _ in range(8):
        joined = joined @ joined
    assert groups(points, 7).tolist() == joined.argmax(axis=1).tolist()


def test_ends_snap_and_what_touches_a_line_splits_it(tmp_path):
    path = tmp_path / "net.gpkg"
    lines = [
        {"id": "trunk", "length": 7, "at": [at(1000, 0), at(500, 0), at(0, 0)]},
        {"id": "next", "at": [at(1000.4, 0.3), at(2000, 0)]},
        {"id": "spur", "at": [at(600, 100), at(600, 0.5)]},
        {"id": "crossing", "at": [at(300, -50), at(300, 50)]},
        {"id": "short", "at": [at(1500, 3), at(1500, 90)]},
    ]
    write(path, "mv_lines", lines)
    write(path, "breakers", [{"id": "b", "at": at(0, 0)}])
    write(path, "fuses", [{"id": "f", "at": at(600, 0)}])
    places = {"t1": at(250, 0.2), "t2": at(600, 100), "t3": at(2000, 0), "t4": at(1500, 90)}
    write(path, "transformers", [{"id": name, "kva": 50, "at": xy} for name, xy in places.items()])
    found = read_case(path)
    fed_by = {name: feeder for name, (_, feeder) in topology(found.case).items()}
    assert [fed_by[name] for name in ("t1", "t2", "spur", "f", "next", "t3")] == [
        *("trunk.3", "spur", "f", "trunk.2", "trunk", "next")
    ]
    lengths = {name: float(km) for name, km, _ in found.case.rows["lines"]}
    # UTM shrinks distances on its central meridian by 0.9996.
    wanted = {"trunk": 0.4, "trunk.2": 0.35, "trunk.3": 0.25, "next": 0.9996, "spur": 0.0995}
    assert lengths == pytest.approx({name: km / 0.9996 for name, km in wanted.items()}, rel=1e-4)
    assert {row[0]: row[3] for row in found.case.rows["coordinates"]}["trunk.2"] == "500500 9900000"
    assert found.case.rows["coordinates"][0][4] == "EPSG:32717"
    warnings = "\n".join(map(str, found.warnings))
    assert all(
        text in warnings for text in ("short [2.9 m] (mv_lines, row 5; at 501500 9900003)", "crossing [1]")
    )
    assert "t4" in topology(read_case(path, {"snap_m": 4}).case)


MERCATOR_Y = 6378137 * math.log(math.tan(math.radians(75)))


@pytest.mark.parametrize(
    ("crs", "line", "km"),
    [
        # A degree of longitude at 60° is 55.800 km, and one of latitude at the equator 110.574 km.
        ("EPSG:4326", [(10, 60), (10.1, 60)], 5.5800),
        ("EPSG:4326", [(10, 0), (10, 0.1)], 11.0574),
        ("EPSG:3857", [(0, MERCATOR_Y), (11131.949, MERCATOR_Y)], 5.5800),
        ("EPSG:2263", [(984250, 200000), (994250, 200000)], 3.048),
        (None, [(1000, 1000), (1300, 1400)], 0.5),
    ],
)
@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_lengths_are_metres_on_the_ground(tmp_path, crs, line, km):
    path = write(tmp_path / "red.shp", "red", [{"id": "l", "kva": 5, "at": line}], crs)
    case = read_case(path, {"source": " ".join(map(str, line[0]))}).case
    assert float(case.cells("lines", "length_km")[0]) == pytest.approx(km, rel=1e-4)


def test_a_prj_file_stands_in_for_a_wrong_system(tmp_path):
    line = [{"id": "l", "kva": 5, "at": [at(0, 0), at(1000, 0)]}]
    definition = write(tmp_path / "right.shp", "right", line).with_suffix(".prj")
    path = write(tmp_path / "wrong.gpkg", "lines", line, "EPSG:2263")
    case = read_case(path, {"source": "l", "crs": str(definition)}).case
    assert float(case.cells("lines", "length_km")[0]) == pytest.approx(1 / 0.9996, rel=1e-5)


def test_geojson_with_lines_and_points_in_one_file(tmp_path):
    def feature(kind, coordinates, **fields):
        return {
            "type": "Feature",
            "properties": fields,
            "geometry": {"type": kind, "coordinates": coordinates},
        }

    features = [
        feature("LineString", [[-78, 0], [-78, 0.01, 2800]], id="<b>", from_node="a", to_node="b"),
        feature("Point", [-78, 0], type="substation", id="s"),
        feature("Point", [-78, 0.01], kva=50, id="t"),
        feature("LineString", [["x"]], id="bad"),
    ]
    (tmp_path / "net.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert topology(read_case(tmp_path / "net.geojson").case) == {
        "s": ("SE", ""),
        "<b>": ("LA", "s"),
        "t": ("TD", "<b>"),
    }


def test_the_profile_of_ecuadors_model(tmp_path):
    path = tmp_path / "quito.gpkg"
    spans = [{"ALIMENTADORID": name, "at": [at(x, 0), at(x + 100, 0)]} for name, x in (("A", 0), ("B", 100))]
    write(path, "TramoDistribucionAereo", spans)
    write(path, "TramoDistribucionSubterraneo", [{"ALIMENTADORID": "A", "at": [at(50, 0), at(50, 80)]}])
    write(path, "PuestoProteccionDinamico", [{"POSICIONNORMAL_A": 1, "at": at(x, 0)} for x in (0, 200)])
    write(path, "PuestoSeccionadorFusible", [{"POSICIONNORMAL_A": 0, "POSICIONNORMAL_B": 1, "at": at(50, 0)}])
    write(path, "PuestoSeccionador", [{"POSICIONNORMAL_B": 0, "POSICIONNORMAL_C": 0, "at": at(100, 0)}])
    write(
        path, "PuestoTransfDistribucion", [{"POTENCIAKVA": 25, "at": xy} for xy in (at(50, 80), at(150, 0))]
    )
    case = read_case(path, {"profile": "ecuador"}).case
    assert Counter(case.cells("topology", "type")) == {
        "SE": 2,
        "RC": 2,
        "LA": 4,
        "CB": 1,
        "SF": 1,
        "ST": 1,
        "TD": 2,
    }
    assert sorted(case.cells("feeders", "name")) == ["A", "B"]


def bdgd(path, with_nodes):
    """Two feeders that share a pole, drawn towards the source, with stub breakers and a loose tie."""

    def rows(name, *items):
        kept = [{k: v for k, v in each.items() if with_nodes or not k.startswith("PAC")} for each in items]
        write(path, name, kept)

    def two_ended(name, feeder, one, other, shape, **more):
        return {"COD_ID": name, "CTMT": feeder, "PAC_1": one, "PAC_2": other, "at": shape, **more}

    def line(name, feeder, one, other, start, end):
        metres = math.dist(start, end)
        return two_ended(
            name, feeder, one, other, [at(*start), at(*end)], COMP=metres, TIP_CND="c", TIP_INST="RD_AER_URB"
        )

    def customer(transformer, state="AT", kind="RE1", kwh=8760):
        return {
            "COD_ID": "secret",
            "UNI_TR_MT": transformer,
            "CTMT": "1",
            "SIT_ATIV": state,
            "CLAS_SUB": kind,
            "ENE_01": kwh,
            "FIC_01": 1,
            "FIC_02": 2,
            "DIC_12": kwh / 8760,
        }

    rows("CTMT", *({"COD_ID": n, "NOME": f"F{n}", "PAC_INI": f"h{n}", "TEN_NOM": "49"} for n in "12"))
    rows(
        "SSDMT",
        line("l1", "1", "a", "h1", (100, 0), (0, 0)),
        line("l2", "1", "b", "a", (900, 0), (100, 0)),
        line("l3", "1", "d", "c", (100, 300), (100, 0)),
        line("l4", "2", "p", "h2", (100, 0), (0, -75)),
        line("l5", "2", "q", "p", (500, -300), (100, 0)),
        line("l6", "2", "r", "q", (900, 0), (500, -300)),
    )
    rows(
        "UNSEMT",
        two_ended("b1", "1", "stub1", "h1", at(0, 0), TIP_UNID="29", P_N_OPE="F"),
        two_ended("b2", "2", "stub2", "h2", at(0, -75), TIP_UNID="29", P_N_OPE="F"),
        two_ended("f", "1", "c", "a", at(100, 0), TIP_UNID="22", P_N_OPE="F", COR_NOM="12", CAP_ELO="25K"),
        two_ended("tie", "1", "unused", "b", at(900, 0), TIP_UNID="19", P_N_OPE="A", TLCD=1, COR_NOM="27"),
        two_ended("bank", "1", "none", "b", at(900, 0), TIP_UNID="57", P_N_OPE="A"),
    )
    rows(
        "UNTRMT",
        two_ended("t1", "1", "d", "x", at(100, 300), POT_NOM=75, CAP_ELO="5H"),
        two_ended("t2", "2", "q", "y", at(500, -300), POT_NOM=45, CAP_ELO="0"),
    )
    rows("UCBT_tab", customer("t1"), customer("t1", kind="CO1", kwh=17520), customer("t1", "DS"))
    rows("SEGCON", {"COD_ID": "c", "R1": 0.6, "X1": 0.4, "CNOM": 230}, {"COD_ID": "spare", "R1": 1})
    return path


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_a_bdgd_is_the_same_with_its_nodes_and_from_its_geometry(tmp_path):
    named, snapped = (read_case(bdgd(tmp_path / f"{flag}.gpkg", flag)) for flag in (True, False))
    for found in (named, snapped):
        case = found.case
        assert {name: (code, *sorted(fed_by.split())) for name, (code, fed_by) in topology(case).items()} == {
            **{"1": ("SE",), "b1": ("DB", "1"), "l1": ("LA", "b1"), "l2": ("LA", "l1"), "f": ("SF", "l1")},
            **{"l3": ("LA", "f"), "t1-SF": ("SF", "l3"), "t1": ("TD", "t1-SF"), "tie": ("ST", "l2", "l6")},
            **{"2": ("SE",), "b2": ("DB", "2"), "l4": ("LA", "b2"), "l5": ("LA", "l4"), "l6": ("LA", "l5")},
            "t2": ("TD", "l5"),
        }
        assert case.rows["transformers"][0] == ("t1", "75", "0.04", "2", "*", "3", "commercial")
        assert ("b1", "F1", "13.8", "", "", "", "", "3", "1.5") in case.rows["feeders"]
        assert case.rows["switches"] == [("f", "0", "", "", "", "25"), ("tie", "0.05", "", "", "", "400")]
        assert case.rows["conductors"] == [("c", "0.6", "0.4", "230")]
        assert "secret" not in str(case.rows) + str(list(map(str, found.summary)))
    assert read_case(tmp_path / "True.gpkg", {"only_feeders": "f2"}).case.cells("transformers", "id") == [
        "t2"
    ]


@pytest.mark.parametrize(
    ("code", "current", "link", "amperes"),
    [
        ("SF", "12", "05H", 0.5),
        ("SF", "12", "100EF", 100),
        ("SF", "12", "140K", 100),
        ("SF", "24", "DIR", 300),
        ("SF", "0", "6T", 6),
        ("BO", "35", "10K", 630),
        ("DB", "0", "LAM", None),
    ],
)
def test_the_rated_current_of_a_bdgd_device(code, current, link, amperes):
    assert codes.rating_a(code, current, link) == amperes


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_a_bdgd_regulator_holds_the_mean_of_its_units_or_else_1_pu(tmp_path):
    path = bdgd(tmp_path / "net.gpkg", with_nodes=True)
    regulators = [
        {"COD_ID": name, "CTMT": "1", "PAC_1": "d", "PAC_2": name, "at": at(100, 300)}
        for name in ("r1", "r2")
    ]
    write(path, "UNREMT", regulators)
    write(path, "EQRE", [{"UN_RE": "r1", "TEN_REG": pu} for pu in (1.02, 1.04, 0.0)])
    found = read_case(path)
    assert {row["id"]: row["regulates_pu"] for row in found.case.table("overrides")} == {"r1": 1.03, "r2": 1}
    assert "are assumed to hold 1.0 pu (1): r2" in str(list(map(str, found.case.notes)))


def test_the_bundled_network_has_what_its_utility_reports():
    case = confia.load("mux")
    customers = {name: each["customers"] for name, each in confia.run(case).to_dict()["feeders"].items()}
    assert customers == {"TJB15": 7662, "TJB16": 5315}
    assert sum(map(float, case.cells("lines", "length_km"))) == pytest.approx(87.4, abs=0.01)
    assert case.cells("topology", "type").count("ST") == 22


@pytest.mark.parametrize("name", ["net.gpkg", "net.shp", "net.geojson", "net.json"])
def test_a_file_that_is_not_what_it_is_called(tmp_path, name):
    (tmp_path / name).write_text("from,to\n1,2\n")
    with pytest.raises(DataError, match=name):
        read_case(tmp_path / name)


def test_a_missing_extra_says_how_to_install_it(tmp_path, monkeypatch):
    path = write(tmp_path / "net.gpkg", "lines", [{"id": "l", "at": [at(0, 0), at(9, 9)]}])
    monkeypatch.setattr(layers, "find_spec", lambda name: None)
    with pytest.raises(DataError, match=r'pip install "\.\[gis\]"'):
        read_case(path)
