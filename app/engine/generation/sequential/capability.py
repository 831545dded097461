"""The load that an element adds to what an area can carry, from simulated risks."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from confia.engine.arrays import Floats
from confia.engine.generation.system import RESOLUTION
from confia.engine.moments import standard_error

# Each round of the search draws the outages once, and parts what is left of the range in so many.
_ROUNDS, _PARTS = 3, 5


class Curve:
    """The risk of each pass as a function of the extra load, under the same outages."""

    def __init__(self, simulate: Callable[[Sequence[int]], Floats]) -> None:
        self._simulate = simulate
        self._known: dict[int, Floats] = {}

    def prepare(self, extras: Sequence[int]) -> None:
        if new := sorted(set(extras) - self._known.keys()):
            self._known.update(zip(new, self._simulate(new), strict=True))

    def by_pass(self, extra: int) -> Floats:
        self.prepare([extra])
        return self._known[extra]

    def mean(self, extra: int) -> float:
        return float(self.by_pass(extra).mean())


def _carried(curve: Curve, target: float, low: int, span: int, ample: int) -> float:
    """The most extra load, from `low` up, that keeps the risk within the target; NaN if any does."""
    rounds = 0
    while rounds < _ROUNDS:
        tried = [low + span * part // _PARTS for part in range(_PARTS + 1)]
        # Just past the end too: an element that never fails is worth exactly its size.
        tried += [low + span + RESOLUTION] * (rounds == 0)
        curve.prepare(tried)
        crossing = next(
            (pair for pair in pairwise(tried) if curve.mean(pair[1]) > target * (1 + 1e-10)), None
        )
        if crossing is None and low > ample:
            return math.nan
        if crossing is None:
            low, span = low + span, _PARTS * span
            continue
        low, span = crossing[0], crossing[1] - crossing[0]
        rounds = _ROUNDS if span <= RESOLUTION else rounds + 1
    if span <= RESOLUTION:
        return low
    within, beyond = curve.mean(low), curve.mean(low + span)
    return low + span * (target - within) / (beyond - within) if target > within * (1 + 1e-10) else low


def capability(with_: Curve, without: Curve, size: int, ample: int) -> tuple[float, float]:
    """The ELCC and its standard error, in ticks. `ample` is a load under which every hour is short."""
    size = max(size, _PARTS**_ROUNDS * RESOLUTION)
    step = size // _PARTS**_ROUNDS
    without.prepare([0, step])
    if not (target := without.mean(0)):
        return math.nan, math.nan
    # The risk may stay flat for some more load even without the element; that part is not its merit.
    slack = 0 if without.mean(step) > target else _carried(without, target, 0, size, ample)
    if math.isnan(slack) or math.isnan(carried := _carried(with_, target, round(slack), size, ample)):
        return math.nan, math.nan
    # An error in the gap between the two risks moves the load by that over the slope of the curve.
    at, width = round(carried), max(step, round(carried - slack) // 10)
    with_.prepare([0, at - width, at, at + width])
    gaps = with_.by_pass(at) - without.by_pass(0)
    slope = (with_.mean(at + width) - with_.mean(at - width)) / (2 * width)
    return carried - round(slack), standard_error(gaps) / slope if slope > 0 else math.nan
