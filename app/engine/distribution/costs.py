"""What interruptions cost: each by its own length, on the curve of each load's sector."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Floats
from confia.engine.distribution.circuit import Damage, Loads, Operation


class SectorCost(NamedTuple):
    # By load point: its average kW if it is of the sector, else 0.
    kw: Floats
    # By interruption.
    per_kw: Floats


def cost_per_kw(damage: Damage, hours: Floats) -> Floats:
    """Linear between the points, from (0, 0), and on at the last slope."""
    points, costs = np.append(0, damage.duration_h), np.append(0, damage.cost_per_kw)
    slope = (costs[-1] - costs[-2]) / (points[-1] - points[-2])
    cost: Floats = np.interp(hours, points, costs) + slope * np.maximum(hours - points[-1], 0)
    return cost.clip(0)


def sector_costs(
    operation: Operation, loads: Loads, since_h: Floats, until_h: Floats
) -> Iterator[SectorCost]:
    """Like `effects`: what a whole interruption until the end of each period costs, less one until its
    start."""
    for sector, damage in enumerate(operation.damage):
        before, after = (
            cost_per_kw(damage, hours) * (hours > operation.brief_h) for hours in (since_h, until_h)
        )
        yield SectorCost(loads.mean_kw * (loads.sector == sector), after - before)


def priced(operation: Operation, loads: Loads, cost: Floats) -> Floats | None:
    """By load point, as LoadPoints.ecost."""
    return np.where((loads.sector == NONE) & (loads.mean_kw > 0), np.nan, cost) if operation.damage else None
