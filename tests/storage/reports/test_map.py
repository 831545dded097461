import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from confia.model.problems import OptionError
from confia.storage.formats import write_case
from confia.storage.reports import write_report
from confia.studies.compare import compare
from confia.studies.presentation.colourings import colourings
from confia.studies.presentation.element_values import CAUSED, CUSTOMERS, HOURS, ElementValues
from confia.studies.presentation.geography import geography_of
from tests.screens.driver import application
from tests.storage.reports.browser import needs_browser, seen_in
from tests.storage.reports.towns import improved, study_of, town, village

HOSTILE = "</script><!--<img/src=x/onerror=document.title='run'>&amp;\x1b[2J"
SHOWN = HOSTILE.replace("\x1b", "\\x1b")
DEGREE_M = 111_195
# At 60° a degree of longitude is half as long.
NORTHERN = {"unit": (DEGREE_M / 2, DEGREE_M), "origin": (10, 60)}


def features(study, path):
    write_report(study, path / "r.geojson")
    return json.loads((path / "r.geojson").read_text(encoding="utf-8"))["features"]


def by_id(found):
    return {feature["properties"]["id"]: feature for feature in found}


@needs_browser
def test_the_map_in_a_browser(tmp_path):
    study = study_of(village("EPSG:4326", far=HOSTILE, **NORTHERN))
    write_report(study, tmp_path / "r.html")
    seen = seen_in(tmp_path / "r.html", Path(__file__).with_name("use_map.js").read_text(encoding="utf-8"))
    hours = study.result["load_points"][HOSTILE]["unavailability_h"]
    assert seen["far"].startswith(f"{SHOWN} distribution transformer Feeder B Customers supplied 30")
    assert f"Time without supply {hours:.4g} h/yr" in seen["far"]
    assert seen["bend"].startswith("L3 overhead line") and "Length 2 km" in seen["bend"]
    assert seen["nowhere"] is None
    assert seen["tie"].startswith("T normally open tie Feeder B Other side S2") and seen[
        "underTie"
    ].startswith("end ")
    assert seen["farColour"] == seen["legend"][-2] == "#a5121b"
    assert seen["mainByHours"] != seen["mainByOrigin"] and seen["heading"].startswith("Where outages start")
    assert seen["wheelScrollsPage"] and seen["zoomed"] == [pytest.approx(4, rel=1e-3), seen["far"]]
    assert seen["dragged"] == [None, seen["far"]]
    assert seen["whole"] == [pytest.approx(1), seen["far"]]
    assert seen["found"] == "L2"
    assert (seen["title"], seen["images"], seen["overflows"]) == ("town · Confia", 0, False)


def test_a_feeders_head_has_its_indices():
    study = study_of(town(3, 100))
    elements = ElementValues(study)
    names, feeder = elements.feeders
    for name, indices in study.result["feeders"].items():
        head = elements.tree.number_of(name)
        assert elements.columns[HOURS][head] == pytest.approx(indices["saidi"])
        assert elements.columns[CUSTOMERS][head] == indices["customers"]
        caused = np.nansum(elements.columns[CAUSED][feeder == names.index(name)])
        assert caused == pytest.approx(indices["saidi"] * indices["customers"])


def test_each_value_has_the_colour_that_the_legend_gives_it():
    for colouring in colourings(ElementValues(study_of(town(2, 200))))[:3]:
        labels = colouring.labels()
        assert 3 <= len(labels) == len(set(colouring.colours)) <= 5
        for value, level in zip(colouring.values, colouring.levels(), strict=True):
            if not math.isnan(value):
                low, high = labels[level].replace("<", "0 –").replace("≥", "inf –").split("–")
                assert min(float(low), float(high)) <= value * (1 + 1e-9) < max(float(low), float(high))


@pytest.mark.parametrize(
    "system",
    [
        {"crs": "EPSG:32717"},
        {"crs": ""},
        {"crs": "EPSG:2263", "unit": (0.3048, 0.3048)},
        {"crs": "", "unit": (1000, 1000), "origin": (0, 0)},
        {"crs": "", "unit": (37, 37), "origin": (0, 0)},
        {"crs": "EPSG:4674", **NORTHERN},
        {"crs": "", **NORTHERN},
        {"crs": "EPSG:3857", "unit": (0.5, 0.5), "origin": (0, 8_399_738)},
    ],
    ids=str,
)
def test_the_map_is_in_metres_whatever_the_system(system):
    geography = geography_of(ElementValues(study_of(village(**system))))
    assert np.ptp(geography.plane, axis=0) == pytest.approx((3000, 1500), rel=0.01)


def test_a_sketch_has_no_scale(tmp_path):
    tables = village("") | {"lines": [("L1", 9), ("L2", 0.1), ("L3", 2)]}
    write_report(study_of(tables), tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "give no scale" in page and 'class="scale"' not in page


def test_a_stray_point_does_not_shrink_the_map():
    tables = town(1, 100)
    tables["coordinates"].append(("T0-6", 780_000, 9_970_000))
    low, high = geography_of(ElementValues(study_of(tables))).frame
    assert (high - low).max() < 4000


def test_gaps_in_the_coordinates(tmp_path):
    tables = village(origin=(0, 0)) | {"coordinates": [("L1", 1000, 0, "5 0"), ("L3", 3000, 0, "2000 x")]}
    tables["coordinates"].append(("far", 1000, 0, "-3.4e38 -3.4e38"))
    found = by_id(features(study_of(tables), tmp_path))
    assert found["S"]["geometry"] == {"type": "Point", "coordinates": [5, 0]}
    assert found["L3"]["geometry"]["coordinates"] == [[1000, 0], [3000, 0]]
    assert found["far"]["geometry"]["coordinates"] == [1000, 0]
    notes = json.loads((tmp_path / "r.geojson").read_bytes())["notes"]
    assert any("2, such as L3" in note for note in notes)
    tables["topology"][-1] = ("T", "L3", "ST")
    tables["topology"].append(("alone", "S2", "TD"))
    tables["transformers"].append(("alone", 50, 0.5, 1))
    assert by_id(features(study_of(tables), tmp_path))["alone"]["geometry"] is None
    write_report(study_of(tables | {"coordinates": [("L1", 3, 4)]}), tmp_path / "r.html")
    assert "for lack of coordinates: 2" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("system", "read"),
    [
        ({"crs": "EPSG:32717"}, "EPSG:32717"),
        ({"crs": "4674", **NORTHERN}, "EPSG:4674"),
        ({"crs": "", **NORTHERN}, "EPSG:4326"),
        ({"crs": "+proj=utm +zone=17 +south +datum=WGS84"}, "PROJCS"),
        ({"crs": "our own grid"}, "LOCAL_CS"),
    ],
    ids=str,
)
def test_gdal_reads_the_geojson(system, read, tmp_path):
    raw = pytest.importorskip("pyogrio.raw")
    tables = village(far=HOSTILE, **system)
    study = study_of(tables)
    write_report(study, tmp_path / "r.geojson")
    about, _, shapes, columns = raw.read(tmp_path / "r.geojson")
    assert about["crs"].startswith(read)
    fields = dict(zip(about["fields"], columns, strict=True))
    names = list(fields["id"])
    assert len(names) == len(tables["topology"])
    for key, value in study.result["load_points"][HOSTILE].items():
        assert key == "momentary_rate" or fields[key][names.index(SHOWN)] == value
    assert [fields["zone"][names.index(name)] for name in ("F", "L2", "L3")] == ["B", "F", "B"]
    assert np.nansum(fields["caused_saidi"]) == pytest.approx(study.result.system["saidi"])
    # A line string in well-known binary: nine bytes, then its points.
    start, end = (row[1:3] for row in tables["coordinates"] if row[0] in ("L1", "L3"))
    bend = map(float, tables["coordinates"][3][3].split())
    assert list(np.frombuffer(shapes[names.index("L3")][9:])) == [*start, *bend, *end]


def test_geojson_needs_coordinates(tmp_path):
    with pytest.raises(OptionError, match="table of coordinates"):
        write_report(study_of(village() | {"coordinates": []}), tmp_path / "r.geojson")
    assert not list(tmp_path.iterdir())


def test_compared_studies_share_their_colours(tmp_path):
    base = study_of(village(), "base")
    worse = study_of(village() | {"lines": [("L1", 30), ("L2", 30), ("L3", 60)]}, "worse")
    found = [
        f["properties"] for f in features(compare([base, worse]), tmp_path) if f["properties"]["type"] == "TD"
    ]
    colours = {
        name: {each["colour"] for each in found if each["study"] == name} for name in ("base", "worse")
    }
    assert colours["base"] == {"#2166ac"} and "#a5121b" in colours["worse"]


def test_the_sites_of_a_proposal_are_on_the_map(tmp_path):
    study = improved(study_of(village()), add="RC")
    [line], found = study.result["added"], by_id(features(study, tmp_path))
    assert found["RC-1"]["geometry"]["coordinates"] == found[line]["geometry"]["coordinates"][0]
    assert [name for name in found if "action" in found[name]["properties"]] == ["RC-1"]
    sites = {"L2": {"action": "reinforce", "step": 2}, "RC-1": {"action": "add", "step": 1}}
    write_report(replace(study, result=replace(study.result, extra={"sites": sites})), tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert page.index(">1 RC-1</button>") < page.index(">2 L2</button>")
    assert page.count("Proposed, step 2: reinforcement") == 2


def test_the_map_in_the_terminal(tmp_path):
    write_case(study_of(village(far="[b]far")).case, tmp_path / "village")
    with application() as app:
        app.type("f", str(tmp_path / "village"), "", "", "r", *[""] * 5, "m")
        assert "[b]far TD · U" in app.words and "500 m" in app.words
        rows = app.screen.splitlines()
        [(far_y, far_x), _near, (tie_y, tie_x)] = [
            (y, x) for y, row in enumerate(rows) for x, cell in enumerate(row) if cell in "▽○"
        ]
        # The tie is 2 km east and 1 km south, and a character is twice as tall as it is wide.
        assert (tie_x - far_x) / (tie_y - far_y) == pytest.approx(4, rel=0.12)
        assert "near TD" in app.press("Down").words
        assert "Interruptions (1/yr)" in app.press("Tab").words
        assert "200 m" in app.press("+", "+").words
        assert "Customers 60" in app.press("b").type("end").words
        assert "L3 LA" in app.type("").words
