"""The tables that show how years differ."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from confia.engine.arrays import Floats
from confia.engine.distribution.indices import exceeds
from confia.engine.distribution.simulation.tally import Tally
from confia.engine.moments import standard_error
from confia.locale import N_, Message, message
from confia.model.fields import Quantity, number_text
from confia.studies.distribution import quantities as q
from confia.studies.distribution.risk.options import LIMITS
from confia.studies.options import Options
from confia.studies.presentation.study_tables import INDEX, heading_term
from confia.studies.results import Chart, Comparison, ResultTable

_PERCENTILES = {
    5: Quantity("p5", N_("5 %"), help=N_("One year in 20 is better than this.")),
    50: Quantity("p50", N_("Median"), help=N_("Half the years are worse than this.")),
    90: Quantity("p90", N_("90 %"), help=N_("One year in 10 is worse than this.")),
    95: Quantity("p95", N_("95 %"), help=N_("One year in 20 is worse than this.")),
    99: Quantity("p99", N_("99 %"), help=N_("One year in 100 is worse than this.")),
}
_DEVIATION = Quantity("deviation", N_("σ"), help=N_("The standard deviation from year to year."))
_LIMIT = Quantity("limit", N_("Limit"), help=N_("The value that a year should not pass."))
_CHANCE = Quantity("probability", N_("Probability"), help=N_("The share of the years above the limit."))
_ERROR = Quantity("standard_error", N_("Standard error"), help=N_("The uncertainty left by sampling."))
_YEARS = Quantity(
    "probability", N_("Probability"), help=N_("The share of the years from this value up to the next row's.")
)
_COUNT = Quantity("n", N_("n"), q.RATE.unit, N_("Interruptions a year."))
_CUSTOMERS = Quantity("share", N_("Share"), help=N_("Of the customers, in the mean year (CEMI)."))
_POINT_CHANCES = (
    Quantity("p_interruptions", N_("P(interruptions)"), help=N_("The chance of a year with more than n.")),
    Quantity(
        "p_unavailability", N_("P(hours)"), help=N_("The chance of a year with more hours than the limit.")
    ),
)
_POINT_ERRORS = (
    Quantity(q.RATE.key, N_("± λ"), q.RATE.unit, _ERROR.help),
    Quantity(q.UNAVAILABILITY.key, N_("± U"), q.UNAVAILABILITY.unit, _ERROR.help),
    Quantity("p_interruptions", N_("± P(interruptions)"), help=_ERROR.help),
    Quantity("p_unavailability", N_("± P(hours)"), help=_ERROR.help),
)

_MOST_BARS = 20


def percentiles(tally: Tally) -> ResultTable:
    indices = [index for index in (*LIMITS, q.ECOST) if index.key in tally.yearly]
    yearly = [tally.yearly[index.key] for index in indices]
    found = np.array([np.percentile(values, list(_PERCENTILES), method="inverted_cdf") for values in yearly])
    columns = {
        INDEX: list(map(heading_term, indices)),
        **dict(zip(_PERCENTILES.values(), found.T, strict=True)),
        _DEVIATION: [standard_error(values) * math.sqrt(tally.years) for values in yearly],
    }
    return ResultTable.of("percentiles", message("Good and bad years"), columns, whole=True)


def circuit_limits(tally: Tally, options: Options) -> Iterator[ResultTable]:
    limits = {
        index: options[option.key] for index, option in LIMITS.items() if options[option.key] is not None
    }
    yearly = tally.yearly
    passed = [
        np.where(np.isnan(yearly[index.key]), np.nan, exceeds(yearly[index.key], limit))
        for index, limit in limits.items()
    ]
    if limits:
        yield ResultTable.of(
            "limits",
            message("Chance of exceeding each limit in a year"),
            {
                INDEX: map(heading_term, limits),
                _LIMIT: limits.values(),
                _CHANCE: [years.mean() for years in passed],
                _ERROR: map(standard_error, passed),
            },
            rank_by=_CHANCE.key,
            comparison=Comparison.main(),
        )


def limit_notes(limits: Iterable[ResultTable]) -> Iterator[Message]:
    for table in limits:
        for index, limit, chance, _error in map(table.row, range(len(table))):
            if chance is not None:
                yield message(
                    "{index} exceeds {limit:g} in {percent:.3g} % of the years.",
                    index=index.words,
                    limit=limit,
                    percent=100 * chance,
                )


def _bar_edges(values: Floats) -> Floats:
    """Round lower edges. The last bar takes in the rare years beyond it."""
    low, high = float(values.min()), float(np.percentile(values, 99.8))
    least = ((high if high > low else float(values.max())) - low) / _MOST_BARS
    if least <= max(1e-9 * low, 1e-300):
        return np.array([low])
    decade = 10.0 ** math.floor(math.log10(least))
    width = next(step * decade for step in (1, 2, 2.5, 5, 10, 20) if step * decade >= least)
    bars = range(math.floor(low / width), math.floor((low + least * _MOST_BARS) / width) + 1)
    return np.array([float(number_text(bar * width)) for bar in bars])


def histograms(tally: Tally, options: Options) -> Iterator[ResultTable]:
    defined = {index: tally.yearly[index.key] for index in LIMITS if not np.isnan(tally.yearly[index.key][0])}
    shown = q.SAIDI if q.SAIDI in defined else q.ENS
    for index, values in defined.items():
        edges, limit = _bar_edges(values), options[LIMITS[index].key]
        bar = np.searchsorted(edges[1:], values * (1 + 1e-12), side="right")
        start = Quantity("from", index.label, index.unit, N_("The lower end of the bar."))
        yield ResultTable.of(
            "histograms",
            message("Years by {index}", index=Message(index.label)),
            {start: edges, _YEARS: np.bincount(bar, minlength=len(edges)) / len(values)},
            group=index.key,
            prominent=index is shown,
            chart=Chart(
                start.key,
                (_YEARS.key,),
                "bars",
                marks=() if limit is None else ((limit, Message(_LIMIT.label)),),
            ),
        )


def customers_over(tally: Tally, limit: int | None) -> ResultTable:
    share = tally.customers_over.mean
    listed = (share > 0) | (tally.counts == 0) | (tally.counts == limit)
    return ResultTable.of(
        "customers_over",
        message("Customers with more than n interruptions"),
        {_COUNT: tally.counts[listed], _CUSTOMERS: share[listed], _ERROR: tally.customers_over.error[listed]},
    )


def point_limits(
    tally: Tally, points: list[str], count: int | None, hours: float | None
) -> Iterator[ResultTable]:
    chances = {key: found.mean for key, found in zip(_POINT_CHANCES, tally.passing, strict=True) if found}
    if not chances:
        return
    if hours is None:
        title = message("Chance of a year with interruptions above {count}", count=count)
    elif count is None:
        title = message("Chance of a year with over {hours:g} h without supply", hours=hours)
    else:
        title = message(
            "Chance of a year with interruptions above {count}, or over {hours:g} h", count=count, hours=hours
        )
    yield ResultTable.of(
        "load_point_limits", title, {q.POINT: points, **chances}, rank_by=list(chances)[-1].key
    )


def point_errors(tally: Tally, points: list[str]) -> ResultTable:
    moments = tally.count, tally.hours, *tally.passing
    errors = {key: found.error for key, found in zip(_POINT_ERRORS, moments, strict=True) if found}
    title = message("Standard errors of the load points")
    return ResultTable.of("load_point_errors", title, {q.POINT: points, **errors}, prominent=False)
