from decimal import Decimal

import numpy as np
import pytest

from confia import DataError
from confia.model import geodesy
from confia.model.distribution import splicing
from confia.model.editing.editor import Editor
from tests import reference


def split_point(crs):
    """Halfway along a line at 60° south, which runs 0.02° east and then as many metres north."""
    case = reference.make_case(
        "distribution",
        topology=[{"id": "s", "type": "SE"}, {"id": "l", "fed_by": "s", "type": "LA"}],
        lines=[{"id": "l", "length_km": 2}],
        coordinates=[
            {"id": "s", "x": -50, "y": -60, "crs": crs},
            {"id": "l", "x": -49.98, "y": -59.99, "via": "-49.98 -60"},
        ],
    )
    splicing.split(Editor(case, lambda changes: None), "l", Decimal(1))
    return next((row["x"], row["y"]) for row in case.table("coordinates") if row["id"] == "l")


@pytest.mark.parametrize("crs", ["EPSG:4674", "EPSG:7844", "OGC:CRS84", "urn:ogc:def:crs:EPSG::4326"])
def test_a_line_is_split_at_the_same_place_in_any_system_of_degrees(crs):
    assert split_point(crs) == split_point("EPSG:4326") == pytest.approx((-49.98, -60), abs=5e-5)


@pytest.mark.parametrize("crs", ["", "EPSG:32717", "EPSG:24378", "EPSG:3857"])
def test_spans_in_other_systems_are_in_their_own_unit(crs):
    assert geodesy.span_lengths([(0, 60), (3, 64), (3, 65)], crs) == [5, 1]


def test_distances_agree_with_geodesics_even_across_the_180th_meridian():
    geod = pytest.importorskip("pyproj").Geod(ellps="WGS84")
    draw = np.random.default_rng(0)
    start = np.vstack([draw.uniform((-179, -75), (179, 75), (50, 2)), (179.999, -17)])
    end = np.vstack([start[:-1] + draw.normal(0, 0.02, (50, 2)), (-179.999, -17)])
    assert geodesy.distances_m(start, end) == pytest.approx(geod.inv(*start.T, *end.T)[2], rel=1e-6)


@pytest.mark.parametrize(
    ("crs", "point", "degrees"),
    [
        # Each projection's origin. The last two systems list their northern axis first.
        ("EPSG:32717", (500_000, 10_000_000), (-81, 0)),
        ("EPSG:2193", (1_600_000, 10_000_000), (173, 0)),
        ("EPSG:4170", (-78.5, -0.25), (-78.5, -0.25)),
    ],
)
def test_x_is_east_whatever_the_order_of_a_systems_axes(crs, point, degrees):
    pytest.importorskip("pyproj")
    assert geodesy.in_degrees(np.array([point], float), crs).tolist() == [pytest.approx(degrees, abs=1e-7)]


@pytest.mark.parametrize(
    ("crs", "x"),
    [("", 1), ("EPSG:1", 1), ("Amersfoort", 1), ("EPSG:32717", 1e11), ("EPSG:4326", 780_000)],
)
def test_an_unknown_system_or_a_point_outside_it_gives_no_degrees(crs, x):
    pytest.importorskip("pyproj")
    assert geodesy.in_degrees(np.array([(1.0, 1.0), (x, 1)]), crs) is None


def test_proj_is_offline_while_it_transforms(monkeypatch):
    pyproj = pytest.importorskip("pyproj")
    settings = []
    monkeypatch.setattr(pyproj.network, "is_network_enabled", lambda: True)
    monkeypatch.setattr(pyproj.network, "set_network_enabled", settings.append)
    geodesy.in_degrees(np.array([(500_000.0, 0.0)]), "EPSG:32617")
    assert settings == [False, True]


def test_only_projected_coordinates_need_the_extra(monkeypatch):
    monkeypatch.setattr(geodesy, "find_spec", lambda name: None)
    points = np.array([(-50.0, -20.0)])
    assert geodesy.in_degrees(points, "EPSG:4674").tolist() == [[-50, -20]]
    with pytest.raises(DataError, match=r'pip install "\.\[gis\]"'):
        geodesy.in_degrees(points, "EPSG:32717")
