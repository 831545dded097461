"""Each feeder's predicted indices beside those measured on it, and how little a year proves."""

from collections.abc import Iterator

import numpy as np

from confia.engine.arrays import NONE, Floats
from confia.engine.distribution.circuit import Weather
from confia.engine.distribution.records.calibration import yearly_spread
from confia.locale import Message, message
from confia.model.validation import CheckedCase
from confia.studies.distribution import quantities as q
from confia.studies.distribution.arrays import components_of, elements_named
from confia.studies.distribution.options import DEFAULT_CONDITIONS
from confia.studies.distribution.records import quantities as r
from confia.studies.distribution.records.feeders import circuit_feeders, measured
from confia.studies.options import Options
from confia.studies.results import Result, ResultTable


def by_feeder(result: Result, index: str) -> Floats:
    table = result.shown_table("feeders")
    assert table is not None
    return np.array(table.data[index], dtype=float)


def beside_observed(
    data: CheckedCase, result: Result, options: Options | None = None
) -> tuple[list[ResultTable], list[Message]]:
    """For an ordinary calculation, under these options or its own. Empty if no feeder has observed values."""
    if not any(data.texts("feeders", "observed_saifi") + data.texts("feeders", "observed_saidi")):
        return [], []
    feeders, saifi, saidi = data.derived(circuit_feeders), measured(data, "saifi"), measured(data, "saidi")
    shown = np.flatnonzero(~np.isnan(saifi) | ~np.isnan(saidi))
    if not len(shown):
        return [], []
    spread = _spread(data, result, options or result.options)[shown]
    table = ResultTable.of(
        "observed",
        message("Observed and predicted"),
        {
            q.FEEDER: [feeders.names[place] for place in shown],
            r.OBSERVED_SAIFI: saifi[shown],
            r.PREDICTED_SAIFI: by_feeder(result, "saifi")[shown],
            r.OBSERVED_SAIDI: saidi[shown],
            r.PREDICTED_SAIDI: by_feeder(result, "saidi")[shown],
            r.SPREAD: 100 * spread,
        },
    )
    return [r.without_empty_columns(table)], [*_totals(data, result), *_cautions(spread)]


def _spread(data: CheckedCase, result: Result, options: Options) -> Floats:
    """From each feeder's own faults."""
    feeders, causes = data.derived(circuit_feeders), result.shown_table("contributions")
    if causes is None or "id" not in causes.data:
        return np.full(len(feeders.names), np.nan)
    conditions, components = DEFAULT_CONDITIONS | options, data.derived(components_of)
    rate = Weather(conditions["normal_weather_h"], conditions["adverse_weather_h"]).mean_rate(components)
    element = elements_named(data, causes.data["id"])
    if not result.system.get("maifi"):
        rate = rate + components.temporary_rate
    own = feeders.of_element[element] != NONE
    saifi = np.array(causes.data["saifi"], dtype=float)[own]
    return yearly_spread(rate[element[own]], saifi, feeders.of_element[element[own]], len(feeders.names))


def _totals(data: CheckedCase, result: Result) -> Iterator[Message]:
    customers = data.derived(circuit_feeders).customers
    for index in (q.SAIFI, q.SAIDI):
        values = measured(data, index.key)
        if (known := ~np.isnan(values)).any():
            yield message(
                "Where it was measured, {index} was {observed:.3g}; the case's rates give {predicted:.3g}.",
                index=Message(index.label),
                observed=float(np.average(values[known], weights=customers[known])),
                predicted=float(np.average(by_feeder(result, index.key)[known], weights=customers[known])),
            )


def _cautions(spread: Floats) -> Iterator[Message]:
    if len(known := spread[np.isfinite(spread)]):
        yield message(
            "One year proves little: with these rates, chance alone moves a feeder's SAIFI by about "
            "{spread:.0f} % from year to year, and storms move it more.",
            spread=float(100 * np.median(known)),
        )
    else:
        yield message("One year proves little: a feeder's indices differ widely from year to year.")
    yield message(
        "Measured values may include scheduled, upstream and low-voltage outages that the circuit lacks. "
        "Agreement on a feeder's total does not show that its load points are ranked rightly."
    )
