"""The price of each load's interruptions."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from confia.engine.arrays import NONE, Floats
from confia.engine.distribution.circuit import Damage
from confia.locale import message
from confia.model.distribution.planning import DAMAGE
from confia.model.problems import Problem
from confia.model.validation import CheckedCase


class _Point(NamedTuple):
    """Of a sector's curve of damage."""

    sector: str
    duration_h: float
    cost_per_kw: float
    row: int


def _points(data: CheckedCase) -> Iterator[_Point]:
    for row, cells in enumerate(map(DAMAGE.by_column, data.case.rows["damage"])):
        yield _Point(cells["sector"].casefold(), float(cells["duration_h"]), float(cells["cost_per_kw"]), row)


def prices(data: CheckedCase, kwh_cost: float | None) -> tuple[tuple[Damage, ...], NDArray[np.int32]]:
    """The curves, and that of each load point. The cost of a kWh serves all that have none of their own."""
    points: dict[str, list[tuple[float, float]]] = {}
    for point in _points(data):
        points.setdefault(point.sector, []).append((point.duration_h, point.cost_per_kw))
    curves = [Damage(*zip(*sorted(dict(curve).items()), strict=True)) for curve in points.values()]
    if kwh_cost is not None:
        curves.append(Damage((1,), (kwh_cost,)))
    numbers, other = (
        {sector: at for at, sector in enumerate(points)},
        NONE if kwh_cost is None else len(points),
    )
    sectors, codes = data.coded("transformers", "sector")
    return tuple(curves), np.array([numbers.get(sector.casefold(), other) for sector in sectors], np.int32)[
        codes
    ]


def falling_costs(data: CheckedCase) -> Iterator[Problem]:
    for shorter, longer in pairwise(sorted(_points(data))):
        if shorter.sector == longer.sector and longer.cost_per_kw < shorter.cost_per_kw:
            text = message(
                "A longer interruption costs less here than a shorter one. Give the cost of the whole "
                "interruption for each kW, not that of a kWh."
            )
            yield data.problem("damage", longer.row, "cost_per_kw", text, warning=True)


def unpriced(data: CheckedCase, mean_kw: Floats, kwh_cost: float | None) -> Iterator[Problem]:
    """One for each sector that has load, and that the table of damage lacks."""
    known = set(map(str.casefold, data.texts("damage", "sector")))
    if not known:
        return
    sectors, loaded = data.texts("transformers", "sector"), np.flatnonzero(mean_kw > 0)
    for sector, row in sorted({sectors[row]: row for row in loaded[::-1].tolist()}.items()):
        if sector.casefold() in known or (not sector and kwh_cost is not None):
            continue
        if not sector:
            text = message(
                "This load has no sector, so the cost of interruptions is undefined. Give one, or --kwh-cost."
            )
        elif kwh_cost is None:
            text = message(
                "Sector “{sector}” has no curve, so the cost of interruptions is undefined. Add it to the "
                "table of damage, or give --kwh-cost.",
                sector=sector,
            )
        else:
            text = message(
                "Sector “{sector}” has no curve of damage, so it takes the cost of a kWh.", sector=sector
            )
        yield data.problem("transformers", row, "sector", text, warning=True)
