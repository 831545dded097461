"""The indices of a circuit over many simulated years."""

import math
from dataclasses import replace

from confia.engine.distribution.reliability import reliability
from confia.engine.distribution.simulation.events import events_of
from confia.engine.distribution.simulation.tally import FeederTally, Tally
from confia.engine.distribution.simulation.years import MAX_WORK_A_YEAR, simulate
from confia.locale import Message, message
from confia.model.problems import DataError
from confia.model.validation import CheckedCase
from confia.studies.distribution import quantities as q
from confia.studies.distribution.arrays import network_of
from confia.studies.distribution.explanation import explanation
from confia.studies.distribution.lead import lead_of
from confia.studies.distribution.limits.regulator import limits_of, verdicts
from confia.studies.distribution.limits.transfers import flow_warnings, search_transfers
from confia.studies.distribution.load_points import feeders_of, load_point_result
from confia.studies.distribution.risk import tables
from confia.studies.distribution.risk.options import LIMITS, POINT_COUNT_LIMIT, POINT_HOURS_LIMIT
from confia.studies.options import Options
from confia.studies.progress import Progress
from confia.studies.results import Result

# About ten seconds.
_LONG_WORK = 300_000_000


def forewarn_years(data: CheckedCase, options: Options) -> Message | None:
    # The size of the work is told without the search for transfers, which is slow itself.
    if events_of(network_of(data, options | {"transfer": False})).work * options["years"] < _LONG_WORK:
        return None
    return message(
        "Simulating {years} years of {points} load points takes a while. Fewer years are quicker.",
        years=options["years"],
        points=data.count("transformers"),
    )


def _point_limits(options: Options) -> tuple[int | None, float | None]:
    count, hours = (
        options[LIMITS[index].key] if options[own.key] is None else options[own.key]
        for own, index in ((POINT_COUNT_LIMIT, q.SAIFI), (POINT_HOURS_LIMIT, q.SAIDI))
    )
    return None if count is None else math.floor(count), hours


def simulated_years(data: CheckedCase, options: Options, progress: Progress) -> Result:
    network, years = network_of(data, options), options["years"]
    search_transfers(network, progress)
    explained = explanation(data, options, options["load_point"]) if options["load_point"] else []
    events = events_of(network)
    if events.work > MAX_WORK_A_YEAR:
        raise DataError(
            message(
                "{count:.3g} faults a year are too many to simulate. Check the rates and the lengths.",
                count=float(events.rate.sum()),
            )
        )
    limits = _point_limits(options)
    tally = Tally(network.loads, years, *limits)
    by_feeder = FeederTally(network.loads, data.derived(feeders_of)[1], limits_of(data, options))
    for batch in simulate(events, network.weather, years, options["seed"]):
        tally.add(batch)
        by_feeder.add(batch)
        progress(tally.years / years, message("Years simulated: {count}", count=tally.years))

    points = data.texts("transformers", "id")
    circuit_limits = list(tables.circuit_limits(tally, options))
    means = load_point_result(data, options, tally.mean)
    # The mean year is known exactly, so its verdict is not left to chance.
    judged = verdicts(data, options, reliability(network).points if by_feeder.chances else tally.mean)
    result = replace(
        means,
        warnings=[*means.warnings, *flow_warnings(data, network)],
        standard_error=tally.standard_errors(),
        tables=[
            *circuit_limits,
            *(
                replace(table, prominent=len(table) > sum(map(len, circuit_limits)))
                for table in judged.tables(by_feeder.chances)
            ),
            tables.percentiles(tally),
            *tables.histograms(tally, options),
            tables.customers_over(tally, limits[0]),
            *tables.point_limits(tally, points, *limits),
            *means.tables,
            tables.point_errors(tally, points),
            *explained,
        ],
        notes=[
            *tables.limit_notes(circuit_limits),
            message(
                "Outage times are exponential. Each year draws its own hours of adverse weather, "
                "which bring faults but do not slow repairs."
            ),
        ],
    )
    result.lead = list(lead_of(result))
    return result
