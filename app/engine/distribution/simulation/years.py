"""Draws years: the weather, the faults that it brings, and how long each one lasts."""

import math
from collections.abc import Iterator

import numpy as np

from confia.engine.arrays import HOURS_PER_YEAR, Floats, Ints
from confia.engine.distribution.circuit import Weather
from confia.engine.distribution.costs import priced
from confia.engine.distribution.indices import LoadPoints
from confia.engine.distribution.simulation.events import Events
from confia.engine.graphs.runs import spans

_WORK_AT_ONCE = 400_000
# A year is drawn whole, so this bounds the memory.
MAX_WORK_A_YEAR = 10_000_000


def simulate(events: Events, weather: Weather, years: int, seed: int) -> Iterator[LoadPoints]:
    """Batches of years: each array is by year and load point."""
    random = np.random.default_rng(seed)
    at_once = max(1, int(_WORK_AT_ONCE / events.work))
    for done in range(0, years, at_once):
        adverse = adverse_shares(weather, min(at_once, years - done), random)
        drawn = (
            _faults(events.rate_normal, 1 - adverse, random),
            _faults(events.rate_adverse, adverse, random),
        )
        year, event = map(np.concatenate, zip(*drawn, strict=True))
        yield _outages(events, len(adverse), year, event, random)


def adverse_shares(weather: Weather, years: int, random: np.random.Generator) -> Floats:
    """The part of each year with adverse weather: a beta variable with the mean and the variance that
    alternating spells of exponential length give."""
    share = weather.adverse_share
    if not 0 < share < 1:
        return np.full(years, share)
    changes = HOURS_PER_YEAR * (1 / weather.normal_h + 1 / weather.adverse_h)
    # The variance, over that of a year that is all one weather.
    spread = 2 / changes * (1 + math.expm1(-changes) / changes) if changes > 1e-4 else 1 - changes / 3
    size = 1 / max(spread, 1e-15) - 1
    return random.beta(share * size, (1 - share) * size, years)


def _faults(rate: Floats, exposure: Floats, random: np.random.Generator) -> tuple[Ints, Ints]:
    """The year and the event of each."""
    total = rate.sum()
    year = np.repeat(np.arange(len(exposure)), random.poisson(total * exposure))
    return year, random.choice(len(rate), len(year), p=rate / total) if len(year) else year


def _outages(events: Events, years: int, year: Ints, event: Ints, random: np.random.Generator) -> LoadPoints:
    network = events.network
    effects, width = events.effects, len(network.layout) + 1
    fault, effect = spans(events.first[event], events.first[event + 1])
    row = year[fault] * width
    edges = np.append(row + effects.start[effect], row + effects.stop[effect])

    def by_load(values: Floats) -> Floats:
        if not values.any():
            return np.zeros((years, len(network.layout.tie)))
        steps = np.bincount(edges, np.append(values, -values), years * width)
        return network.layout.by_load(np.cumsum(steps.reshape(years, -1), axis=1, dtype=float))

    # One factor for all the times of a fault keeps their order, so that nobody waits beyond the repair.
    factor = random.standard_exponential(len(event))[fault]
    hours = by_load(effects.hours[effect] * factor)
    count = by_load(effects.sustained[effect])
    # Running sums leave rounding errors where there is nothing.
    hours *= (count > 0) & (hours > 1e-11)
    cost, loads = np.zeros_like(hours), network.loads
    for sector, per_kw in enumerate(effects.cost.T):
        cost += (
            np.abs(by_load(per_kw[effect] * factor)) * (hours > 0) * loads.mean_kw * (loads.sector == sector)
        )
    momentary = by_load(effects.momentary[effect])
    return LoadPoints(count, np.abs(hours), momentary, priced(network.operation, loads, cost))
