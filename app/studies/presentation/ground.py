"""What a case's coordinates mean on the ground. The lengths of its lines tell what its system does not."""

import math
from dataclasses import dataclass

import numpy as np

from confia.engine.arrays import Floats, Ints
from confia.model import geodesy

# Metre, foot, kilometre, mile.
_UNITS_M = (1.0, 0.3048, 1000.0, 1609.344)
_TOLERANCE = 1.25


@dataclass(frozen=True)
class Ground:
    crs: str
    is_degrees: bool
    # Metres in a unit of x and of y. None for a sketch, which has no scale.
    unit_m: tuple[float, float] | None
    origin: tuple[float, float]

    def flattened(self, points: Floats) -> Floats:
        origin = np.array(self.origin)
        offsets = geodesy.degrees_apart(origin, points) if self.is_degrees else points - origin
        return offsets * (self.unit_m or (1, 1))


def _is_near(one: float, other: float) -> bool:
    return 1 / _TOLERANCE < one / other < _TOLERANCE


def _metres_per_unit(plane: Floats, firsts: Ints, owners: Ints, length_km: Floats) -> tuple[float, bool]:
    """The median of the lines' lengths over their drawn lengths, and whether most lines agree with it."""
    drawn = np.bincount(owners, np.hypot(*(plane[firsts + 1] - plane[firsts]).T), len(length_km))
    usable = (drawn > 0) & (length_km > 0)
    if not usable.any():
        return math.nan, False
    ratios = 1000 * length_km[usable] / drawn[usable]
    median = float(np.median(ratios))
    return median, bool(np.mean(np.abs(np.log(ratios / median)) < math.log(_TOLERANCE)) > 0.75)


def ground_of(crs: str, points: Floats, firsts: Ints, owners: Ints, length_km: Floats) -> Ground:
    """`firsts` and `owners` give the first point and the element of each straight piece."""
    x, y = np.quantile(points, 0.5, axis=0, method="nearest").tolist()
    if abs(x) <= 360 and abs(y) < 90:
        east, north = geodesy.metres_per_degree(np.array([y]))[0].tolist()
        in_degrees = Ground(crs, True, (east, north), (x, y))
        if geodesy.is_geographic(crs):
            return in_degrees
        if 0.5 < _metres_per_unit(in_degrees.flattened(points), firsts, owners, length_km)[0] < 2:
            return in_degrees
    measured, is_agreed = _metres_per_unit(points, firsts, owners, length_km)
    if geodesy.is_web_mercator(crs):
        unit = geodesy.metres_per_mercator_unit(y)
    elif crs or is_agreed:
        unit = next((unit for unit in _UNITS_M if _is_near(measured, unit)), measured if is_agreed else 0)
    else:
        unit = 0
    return Ground(crs, False, (unit, unit) if unit else None, (x, y))


def round_length(most_m: float) -> tuple[float, str]:
    """The longest of 1, 2, 5, 10… that fits a scale bar, and its label."""
    power = 10 ** math.floor(math.log10(most_m))
    metres = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= most_m)
    return metres, f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
