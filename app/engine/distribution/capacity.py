"""Ties that carry only so much.

Opening a device on a tie's lane hands the tie all the loads beyond it. A capacity therefore rules out the
devices that are too far from the tie, and the same ones for every fault.
"""

import numpy as np

from confia.engine.arrays import Floats
from confia.engine.distribution.circuit import Loads
from confia.engine.distribution.forest import weight_under
from confia.engine.distribution.lanes import Lanes
from confia.engine.distribution.transfer import Chances

# A load that equals the capacity fits, however its sum was rounded.
_SLACK = 1 + 1e-9


def within_capacity(chances: Chances, lanes: Lanes, loads: Loads, capacity_kva: Floats) -> Chances:
    capacity = capacity_kva[lanes.tie]
    if np.isinf(capacity).all():
        return chances
    paths = lanes.paths
    from_here = weight_under(paths.previous(), lanes.load_place, loads.mean_kva[lanes.load])
    beyond = np.append(from_here[1:], 0)
    fits = (beyond <= capacity[paths.lane] * _SLACK) & (capacity[paths.lane] > 0)
    fits[paths.last] = True
    fitting = np.flatnonzero(fits)
    place = fitting[np.searchsorted(fitting, chances.place)]
    return chances._replace(place=place).take(place < paths.last[paths.lane[place]])
