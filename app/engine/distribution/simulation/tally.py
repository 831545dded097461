"""What is kept of the simulated years."""

import numpy as np

from confia.engine.arrays import HOURS_PER_YEAR, Floats, Ints, ratio
from confia.engine.distribution.circuit import Loads
from confia.engine.distribution.indices import FeederLimits, LoadPoints, exceeds, index_weights
from confia.engine.moments import Moments, standard_error

_USUAL_COUNTS = (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 30, 50, 75, 100, 150, 200, 300, 500, 1000)


class Tally:
    def __init__(self, loads: Loads, years: int, most_count: int | None, most_h: float | None) -> None:
        """The last two are the yearly limits of a load point."""
        points = len(loads.element)
        self._weights = np.array([ratio(w, w.sum()) for w in (loads.customers, loads.mean_kva, loads.kva)]).T
        self._kw = loads.mean_kw
        self._limits = most_count, most_h
        self._indices = np.empty((9, years))
        self.years = 0
        self.count, self.hours, self.momentary = (Moments.empty(points) for _ in range(3))
        self._cost: Moments | None = None
        # For each limit that is set, whether a load point passes it.
        self.passing = [None if limit is None else Moments.empty(points) for limit in self._limits]
        # For each of these counts, the share of the customers with more interruptions.
        self.counts = np.unique([*_USUAL_COUNTS, most_count or 0])
        self.customers_over = Moments.empty(len(self.counts))

    def add(self, years: LoadPoints) -> None:
        count, hours, momentary, cost = years
        batch = slice(self.years, self.years + len(count))
        self.years = batch.stop
        self._indices[:, batch] = np.column_stack(
            (
                count @ self._weights,
                hours @ self._weights,
                hours @ self._kw,
                momentary @ self._weights[:, 0],
                np.zeros(len(count)) if cost is None else cost.sum(axis=1),
            )
        ).T
        self.count.add(count)
        self.hours.add(hours)
        self.momentary.add(momentary)
        if cost is not None:
            self._cost = self._cost or Moments.empty(cost.shape[1])
            self._cost.add(cost)
        for moments, values, limit in zip(self.passing, (count, hours), self._limits, strict=True):
            if moments is not None and limit is not None:
                moments.add(exceeds(values, limit))
        classes = len(self.counts) + 1
        cell = np.searchsorted(self.counts, count.astype(np.intp)) + classes * np.arange(len(count))[:, None]
        shares = np.bincount(cell.ravel(), np.tile(self._weights[:, 0], len(count)), classes * len(count))
        self.customers_over.add(
            np.cumsum(shares.reshape(-1, classes)[:, :0:-1], axis=1, dtype=float)[:, ::-1]
        )

    @property
    def mean(self) -> LoadPoints:
        return LoadPoints(
            self.count.mean, self.hours.mean, self.momentary.mean, self._cost.mean if self._cost else None
        )

    @property
    def yearly(self) -> dict[str, Floats]:
        """Each year's indices; NaN for one that is undefined."""
        saifi, fi, fmik, saidi, ti, ttik, ens, maifi, ecost = self._indices[:, : self.years]
        return {
            "saifi": saifi,
            "saidi": saidi,
            "fi": fi,
            "ti": ti,
            "fmik": fmik,
            "ttik": ttik,
            "ens_kwh": ens,
            "maifi": maifi,
            **({"ecost": ecost} if self._cost else {}),
        }

    def standard_errors(self) -> dict[str, float]:
        """Of the system indices; those of ratios to first order."""
        yearly = self.yearly
        errors = {key: standard_error(values) for key, values in yearly.items()}
        for key, hours, count in (("caidi", "saidi", "saifi"), ("di", "ti", "fi")):
            rate = yearly[count].mean()
            residual = yearly[hours] - ratio(yearly[hours].mean(), rate) * yearly[count]
            errors[key] = float(ratio(standard_error(residual), rate))
        errors["asai"] = errors["asui"] = errors["saidi"] / HOURS_PER_YEAR
        errors["max_failure_rate"] = float(self.count.error[self.count.mean.argmax()])
        return errors


class FeederTally:
    """How often each feeder passes its limits."""

    def __init__(self, loads: Loads, feeder: Ints, limits: FeederLimits) -> None:
        self._limits, self._order = limits, np.argsort(feeder, kind="stable")
        self._first = np.flatnonzero(np.diff(feeder[self._order], prepend=-1))
        self._weights = {key: index_weights(loads, feeder, key) for key in limits}
        self._passing = {key: Moments.empty(len(self._first)) for key in limits}

    def add(self, years: LoadPoints) -> None:
        for key, (weight, is_hours) in self._weights.items():
            weighted = (years.unavailability_h if is_hours else years.failure_rate) * weight
            by_feeder = np.add.reduceat(weighted[:, self._order], self._first, axis=1)
            self._passing[key].add(exceeds(by_feeder, self._limits[key]))

    @property
    def chances(self) -> dict[str, Floats]:
        return {key: moments.mean for key, moments in self._passing.items()}
