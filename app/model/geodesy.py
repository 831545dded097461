"""Coordinate systems, and metres on the ground.

Points are the rows of an array: x then y, or longitude then latitude. Distances are on the WGS 84 ellipsoid.
Only `in_degrees` may need the `gis` extra.
"""

import math
import re
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec

import numpy as np
from numpy.typing import NDArray

from confia.locale import message
from confia.model.problems import DataError

Points = NDArray[np.float64]

LONGITUDE_LATITUDE = "EPSG:4326"
NEEDS_GIS_EXTRA = message('Map layers need an extra. In the Confia folder run: pip install ".[gis]"')

_EQUATORIAL_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669437999014
# Within a few metres of WGS 84: itself, SIRGAS 2000, NAD83, ETRS89, GDA94 and GDA2020.
_LIKE_WGS_84 = {f"EPSG:{code}" for code in (4326, 4674, 4269, 4258, 4283, 7844)} | {"OGC:CRS84", "CRS:84"}
# EPSG numbers most geographic systems from 4000 to 4999. The code may end a URN or a URL.
_GEOGRAPHIC = re.compile(
    r"(.*EPSG\W*(.*[:/])?)?4\d\d\d$|.*CRS:?84$|WGS ?84$|GEOGC|.*\+proj=longlat", re.IGNORECASE
)
_WEB_MERCATOR = re.compile(r"(EPSG:+)?(3857|900913)$", re.IGNORECASE)
# A code with its authority, a definition in WKT or in PROJ's terms, or one of four customary names.
# PROJ would take any other text for part of a name, and choose some system whose name is like it.
_UNAMBIGUOUS = re.compile(r"[:\[=]|^(WGS84|WGS72|NAD27|NAD83)$", re.IGNORECASE)
# Of a degree: a hundredth of a millimetre. Further digits may differ between versions of PROJ.
_DECIMALS = 10


def is_geographic(crs: str) -> bool:
    """Whether the name is that of a system in degrees. A name may be wrong, so check the numbers too."""
    return crs in _LIKE_WGS_84 or bool(_GEOGRAPHIC.match(crs))


def is_web_mercator(crs: str) -> bool:
    return bool(_WEB_MERCATOR.match(crs))


def may_be_degrees(points: Points) -> bool:
    return bool((np.abs(points) <= (360, 90)).all())


def guessed_crs(points: Points) -> str:
    """For points that name no system. No network is within a few metres, and few are over 5° across."""
    is_small = len(points) > 1 and np.ptp(points, axis=0).max() < 5 and np.abs(points).max() > 5
    return LONGITUDE_LATITUDE if is_small and may_be_degrees(points) else ""


def in_degrees(points: Points, crs: str) -> Points | None:
    """Longitudes and latitudes; None if the system is not known, or the numbers cannot be in it."""
    if crs in _LIKE_WGS_84 or not len(points):
        degrees: Points | None = points
    else:
        degrees = _transformed(points, crs) if _UNAMBIGUOUS.search(crs) else None
    return degrees if degrees is not None and may_be_degrees(degrees) else None


def _transformed(points: Points, crs: str) -> Points | None:
    """None if PROJ does not know the system. A point that is outside it comes back infinite."""
    if find_spec("pyproj") is None:
        raise DataError(NEEDS_GIS_EXTRA)
    pyproj = import_module("pyproj")
    # PROJ can be set to download datum grids, but reading a file must not depend on a connection.
    was_online = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        # It warns of old spellings, such as +init=epsg:32717, which still work.
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            # Files put east before north, whatever the order of the system's own axes.
            transformer = pyproj.Transformer.from_crs(crs, LONGITUDE_LATITUDE, always_xy=True)
        longitudes, latitudes = transformer.transform(points[:, 0], points[:, 1])
    except (pyproj.exceptions.ProjError, ValueError):
        return None
    finally:
        pyproj.network.set_network_enabled(was_online)
    return np.column_stack([longitudes, latitudes]).round(_DECIMALS)


def metres_per_degree(latitudes: NDArray[np.float64]) -> Points:
    """For each latitude, the metres in a degree towards the east and in one towards the north."""
    angle = np.radians(latitudes)
    w_squared = 1 - _ECCENTRICITY_SQUARED * np.sin(angle) ** 2
    # A degree of arc at the radius of curvature of the prime vertical, N = a / W.
    arc = np.radians(_EQUATORIAL_RADIUS_M / np.sqrt(w_squared))
    return np.column_stack([arc * np.cos(angle), arc * (1 - _ECCENTRICITY_SQUARED) / w_squared])


def metres_per_mercator_unit(y: float) -> float:
    """Web Mercator's unit is a metre only at the equator. It shrinks as the cosine of the latitude."""
    return 1 / math.cosh(min(abs(y) / _EQUATORIAL_RADIUS_M, 10))


def degrees_apart(start: Points, end: Points) -> Points:
    """East and north, the short way round: a network may straddle the 180th meridian."""
    steps = end - start
    steps[:, 0] = (steps[:, 0] + 180) % 360 - 180
    return steps


def distances_m(start: Points, end: Points) -> NDArray[np.float64]:
    """Between pairs of points in degrees. It holds for spans, not for continents."""
    steps = degrees_apart(start, end) * metres_per_degree((start[:, 1] + end[:, 1]) / 2)
    return np.asarray(np.hypot(steps[:, 0], steps[:, 1]))


def span_lengths(path: Sequence[tuple[float, float]], crs: str) -> list[float]:
    """From each point of a path to the next: in metres if it is in degrees, else in its own unit."""
    points = np.array(path, dtype=float)
    if is_geographic(crs) and may_be_degrees(points):
        return list(map(float, distances_m(points[:-1], points[1:])))
    return list(map(math.dist, path[:-1], path[1:]))


def on_a_plane(degrees: Points) -> Points:
    """Metres east and north of the middle: true enough to tell which points are near each other."""
    middle = np.median(degrees, axis=0, keepdims=True) if len(degrees) else np.zeros((1, 2))
    scale = metres_per_degree(degrees[:, 1])
    scale[:, 1] = metres_per_degree(middle[:, 1])[0, 1]
    return degrees_apart(middle, degrees) * scale
