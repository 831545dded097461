"""An area under each of the three load models, and its indices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from confia.engine.arrays import Floats
from confia.engine.generation.convolution import Pulse
from confia.engine.generation.elements import OutageTable, two_level
from confia.engine.generation.load_steps import losses_begun
from confia.engine.generation.network import Neighbour, hourly_loads, knows_frequency
from confia.engine.generation.risk import FREQUENCY, LOSS, SHORTFALL, averaged, by_hour, risk_of
from confia.engine.generation.states import States, Ticks, firm, mixed

HOURS, DAYS = 24, 365


class Indices(NamedTuple):
    """All are expectations, so they can be averaged. NaN is undefined."""

    lolp: float
    frequency_per_day: float
    lole_h: float
    lole_days: float
    lolf_per_yr: float
    eens_mwh: float


class Outcome(NamedTuple):
    indices: Indices
    # The risk at each load state, band or hour.
    risk: Floats


def _changed(loads: Ticks, factor: float, extra: int) -> Ticks:
    error: Ticks = np.rint(loads * (factor - 1)).astype(np.int64)
    return loads + error + extra


@dataclass(frozen=True, eq=False)
class TwoLevelArea:
    fleet: OutageTable
    peaks: Ticks
    shares: Floats
    low: int
    exposure: float

    @property
    def peak(self) -> int:
        return max(int(self.peaks.max()), self.low)

    @property
    def load(self) -> States:
        return two_level(self.peaks, self.shares, self.low, self.exposure)

    def with_load(self, factor: float, extra: int) -> Self:
        low = int(_changed(np.array([self.low]), factor, extra)[0])
        return replace(self, peaks=_changed(self.peaks, factor, extra), low=low)

    def lending(self, tie: States, behind: tuple[Neighbour, ...]) -> Neighbour:
        return Neighbour(tie, self.fleet.available, self.load, None, behind)

    def outcome(self, neighbours: Sequence[Neighbour], counting: bool, pulse: Pulse) -> Outcome:
        capacity, load = self.fleet.available, self.load
        loads = by_hour(-load.values[:, None], neighbours)
        hourly = risk_of(capacity, loads, neighbours, pulse)
        risk = hourly.mean(axis=2)
        if not (counting and capacity.has_frequency and knows_frequency(neighbours)):
            risk[FREQUENCY] = math.nan
        elif hourly_loads(neighbours):
            steps = zip(loads, hourly[LOSS], strict=True)
            begun = [losses_begun(capacity, row, neighbours, loss, pulse) for row, loss in steps]
            risk[FREQUENCY] += np.array(begun) * HOURS / loads.shape[1]
        lolp, frequency, shortfall = averaged(risk, load.weights).tolist()
        at_peaks = risk[LOSS, np.searchsorted(load.values, -np.maximum(self.peaks, self.low))]
        year = HOURS * DAYS
        days = DAYS * float(at_peaks @ self.shares)
        return Outcome(Indices(lolp, frequency, year * lolp, days, DAYS * frequency, year * shortfall), risk)


@dataclass(frozen=True, eq=False)
class HourlyArea:
    fleet: OutageTable
    series: Ticks

    @property
    def peak(self) -> int:
        return int(self.series.max())

    @property
    def peak_hours(self) -> Ticks:
        """The first hour at each day's peak. A last, shorter block is a day too."""
        days = np.pad(self.series, (0, -len(self.series) % HOURS), mode="edge").reshape(-1, HOURS)
        hours: Ticks = days.argmax(axis=1) + HOURS * np.arange(len(days))
        return hours

    def with_load(self, factor: float, extra: int) -> Self:
        return replace(self, series=_changed(self.series, factor, extra))

    def lending(self, tie: States, behind: tuple[Neighbour, ...]) -> Neighbour:
        return Neighbour(tie, self.fleet.available, firm(), self.series, behind)

    def outcome(self, neighbours: Sequence[Neighbour], counting: bool, pulse: Pulse) -> Outcome:
        capacity, hours = self.fleet.available, len(self.series)
        risk = risk_of(capacity, self.series[None], neighbours, pulse)[:, 0]
        lole, frequencies, energy = risk.sum(axis=1).tolist()
        lolf = math.nan
        if counting and capacity.has_frequency and knows_frequency(neighbours):
            lolf = frequencies / HOURS + losses_begun(capacity, self.series, neighbours, risk[LOSS], pulse)
        days = float(risk[LOSS, self.peak_hours].sum())
        return Outcome(Indices(lole / hours, lolf * HOURS / hours, lole, days, lolf, energy), risk)


@dataclass(frozen=True, eq=False)
class Band:
    committed: OutageTable
    units: int
    available: int
    load: int
    hours: float

    @property
    def capacity(self) -> States:
        """What the committed units have beyond `available` does not count as reserve."""
        return self.committed.available.shifted(self.available - self.committed.installed)


@dataclass(frozen=True, eq=False)
class BandArea:
    """Bands come in no known order, so there is no frequency."""

    bands: tuple[Band, ...]

    @property
    def hours(self) -> Floats:
        return np.array([band.hours for band in self.bands])

    def with_load(self, factor: float, extra: int) -> Self:
        loads = _changed(np.array([band.load for band in self.bands]), factor, extra).tolist()
        return replace(self, bands=tuple(replace(b, load=x) for b, x in zip(self.bands, loads, strict=True)))

    def lending(self, tie: States, behind: tuple[Neighbour, ...]) -> Neighbour:
        margins = [band.capacity.shifted(-band.load) for band in self.bands]
        return Neighbour(tie, mixed(margins, self.hours / self.hours.sum()), firm(), None, behind)

    def outcome(self, neighbours: Sequence[Neighbour], counting: bool, pulse: Pulse) -> Outcome:
        risks = [
            risk_of(band.capacity, by_hour(np.array([[band.load]]), neighbours), neighbours, pulse)
            for band in self.bands
        ]
        risk = np.hstack(risks).mean(axis=2)
        lole, energy = (risk[[LOSS, SHORTFALL]] * self.hours).sum(axis=1).tolist()
        days = DAYS * float(risk[LOSS, np.argmax([band.load for band in self.bands])])
        lolp = lole / float(self.hours.sum())
        return Outcome(Indices(lolp, math.nan, DAYS * lole, days, math.nan, DAYS * energy), risk)


Area = TwoLevelArea | HourlyArea | BandArea
