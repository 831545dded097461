"""The risk that capacity and help fall short of given loads.

A risk is an array whose first axis holds the probability of loss, the frequency with which failures and
random loads bring it, and the expected shortfall in MW.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from confia.engine.generation.convolution import Pulse, added
from confia.engine.generation.network import Neighbour, help_from, hourly_loads, without_rates
from confia.engine.generation.states import INCREMENT, PROBABILITY, Floats, States, Ticks

LOSS, FREQUENCY, SHORTFALL = range(3)

# Small enough for the processor's cache.
_CELLS_AT_ONCE = 50_000


def slices(rows: int, width: int) -> Iterator[slice]:
    height = max(1, _CELLS_AT_ONCE // width)
    return (slice(start, start + height) for start in range(0, rows, height))


def unaided(capacity: States, loads: Ticks) -> Floats:
    count = capacity.count_short_of(loads)
    return np.array(
        [capacity.below[count], capacity.frequency[count], capacity.expected_shortfall_mw(loads, count)]
    )


def averaged(risk: Floats, weights: Floats) -> Floats:
    """Over the last axis: the states of something independent, which have these weights."""
    # Measured from the safest state, a certain loss comes out as exactly 1, with a frequency of exactly 0.
    least = risk[LOSS].min(axis=-1)
    excess = risk[LOSS] - least[..., None]
    probability = weights[PROBABILITY]
    return np.array(
        [
            least + np.vecdot(excess, probability),
            np.vecdot(risk[FREQUENCY], probability) + np.vecdot(excess, weights[INCREMENT]),
            np.vecdot(risk[SHORTFALL], probability),
        ]
    )


def _aided(capacity: States, loads: Ticks, help_: States) -> Floats:
    if len(help_) == 1:
        return unaided(capacity, loads - help_.lowest)
    distinct, places = np.unique(loads, return_inverse=True)
    parts = [
        averaged(unaided(capacity, distinct[rows, None] - help_.values), help_.weights)
        for rows in slices(len(distinct), len(help_))
    ]
    return np.hstack(parts)[:, places.reshape(loads.shape)]


class Pair:
    """An area and its only neighbour with an hourly load, which can be worked for all hours at once."""

    def __init__(self, capacity: States, others: States, neighbour: Neighbour, series: Ticks) -> None:
        self.capacity, self.tie, self.series = added(capacity, others), neighbour.tie, series
        ceiling = int(series.max()) + self.tie.highest
        self.spare = neighbour.spare(help_from(neighbour.behind), int(series.min()), ceiling)

    @staticmethod
    def among(capacity: States, neighbours: Sequence[Neighbour]) -> "Pair | None":
        if len(hourly_loads(neighbours)) == 1:
            for neighbour in neighbours:
                if neighbour.series is not None:
                    others = help_from([other for other in neighbours if other is not neighbour])
                    return Pair(capacity, others, neighbour, neighbour.series)
        return None

    def windows(self, low: Ticks, high: Ticks) -> Iterator[tuple[slice, Ticks, Floats]]:
        """For some rows at a time, the neighbour's states from `low` to `high`; the ends take the rest."""
        spare = self.spare
        starts = np.searchsorted(spare.values, low, side="right")
        width = int((np.searchsorted(spare.values, high) - starts).max(initial=0))
        values = np.pad(spare.values, (1, width + 1), mode="edge")
        weights = np.pad(spare.weights[:2], ((0, 0), (1, width + 1)))
        for rows in slices(len(low), width + 2):
            start = starts[rows]
            stop = np.minimum(start + width, len(spare))
            at = start[:, None] + np.arange(width + 2)
            found, found_weights = values[at], weights.take(at, axis=1)
            found[:, 0], found[:, -1] = low[rows], high[rows]
            found_weights[:, :, 0] = spare.below[start], spare.frequency[start]
            found_weights[:, :, -1] = spare.above[stop], -spare.frequency[stop]
            yield rows, found, found_weights

    def risk(self, loads: Ticks, pulse: Pulse) -> Floats:
        (own, theirs), places = np.unique([loads, self.series], axis=1, return_inverse=True)
        risk = np.empty((3, len(own), len(self.tie)))
        for state, limit in enumerate(self.tie.values.tolist()):
            for rows, spare, weights in self.windows(theirs, theirs + limit):
                help_ = (spare - theirs[rows, None]).clip(0, limit)
                risk[:, rows, state] = averaged(unaided(self.capacity, own[rows, None] - help_), weights)
                pulse((state + rows.start / len(own)) / len(self.tie))
        return averaged(risk, self.tie.weights)[:, places.ravel()]


def by_hour(loads: Ticks, neighbours: Sequence[Neighbour]) -> Ticks:
    """Rows of loads, a constant one being repeated for each hour of the neighbours."""
    hours = max([loads.shape[1], *map(len, hourly_loads(neighbours))])
    return np.broadcast_to(loads, (len(loads), hours))


def risk_of(capacity: States, loads: Ticks, neighbours: Sequence[Neighbour], pulse: Pulse) -> Floats:
    """`loads` has a row for each load to try and a column for each hour, and so has the risk."""
    series = hourly_loads(neighbours)
    if not series:
        return _aided(capacity, loads, help_from(neighbours))
    if pair := Pair.among(capacity, neighbours):
        return np.stack([pair.risk(row, pulse) for row in loads], axis=1)
    alike: dict[tuple[int, ...], list[int]] = {}
    for hour, theirs in enumerate(np.transpose(series).tolist()):
        alike.setdefault(tuple(theirs), []).append(hour)
    risk, neighbours = np.empty((3, *loads.shape)), without_rates(neighbours)
    for done, hours in enumerate(alike.values()):
        risk[:, :, hours] = _aided(capacity, loads[:, hours], help_from(neighbours, hours[0]))
        pulse(done / len(alike))
    return risk
