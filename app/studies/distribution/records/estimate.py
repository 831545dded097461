"""What an outage log shows, and the rates that it gives its circuit."""

from collections.abc import Iterator
from operator import attrgetter

import numpy as np

from confia.engine.arrays import ratio
from confia.engine.distribution.circuit import Weather
from confia.locale import Message, message
from confia.model.distribution.tables import FEEDERS, OUTAGE_LOG
from confia.model.problems import DataError
from confia.model.tables import Row
from confia.model.validation import CheckedCase
from confia.studies.distribution.analytic import predicted
from confia.studies.distribution.arrays import RATE_COLUMNS
from confia.studies.distribution.records import quantities as r
from confia.studies.distribution.records.breakdowns import breakdowns, comparison
from confia.studies.distribution.records.feeders import circuit_feeders
from confia.studies.distribution.records.log import Log, read_log
from confia.studies.distribution.records.major_days import major_days
from confia.studies.distribution.records.observed import OBSERVED, Observer
from confia.studies.distribution.records.rates import (
    Finding,
    findings,
    indco_table,
    proposed_indco,
    rate_table,
    tells_weather,
)
from confia.studies.distribution.records.rows import Reader, has_circuit
from confia.studies.distribution.records.served import served_by
from confia.studies.options import Options
from confia.studies.presentation.lead import figure
from confia.studies.progress import Progress
from confia.studies.results import Result


def estimate_rates(data: CheckedCase, options: Options, progress: Progress) -> Result:
    """A case may hold a log and nothing else."""
    if has_circuit(data) and data.errors:
        raise DataError(data.errors)
    progress(None, message("Reading the outage log"))
    log = read_log(data, options)
    served = served_by(data, log, options)
    major = major_days(log, served.customers, options)
    observer = Observer(log, served, major.days)
    observed = observer.indices()
    result = Result(
        indices=tuple(index for index in OBSERVED if has_circuit(data) or np.isfinite(observed[index.key])),
        system={index.key: observed[index.key] for index in OBSERVED},
        notes=[*log.notes, *served.notes, *major.notes],
        warnings=[*log.warnings, *served.warnings, *major.warnings, *_empty_cells(log)],
        options={"since": str(log.since), "until": str(log.until)},
    )
    if np.isfinite(observed["saidi"]):
        result.lead.append(
            message(
                "By the log, the average customer had {count} interruptions a year, for {hours} h in all.",
                count=figure(observed["saifi"]),
                hours=figure(observed["saidi"]),
            )
        )
    if log.years < 0.99:
        days = (log.until - log.since).days + 1
        result.notes.append(message("Yearly indices are scaled up from {days} days.", days=days))
    if not has_circuit(data):
        result.tables = [comparison(observer, None, None), *breakdowns(observer, log, None), *major.tables]
        return result

    progress(None, message("Estimating the rates"))
    found = list(findings(data, log, options))
    indco = proposed_indco(data, found)
    result.proposal = {} if indco == data.case.rows["indco"] else {"indco": indco}
    present, proposed = predicted(data, options), predicted(data, options, result.proposal)
    if present.system["saidi"] is not None:
        count, hours = figure(present.system["saifi"]), figure(present.system["saidi"])
        result.lead.append(
            message("The circuit's present rates give {count} and {hours} h.", count=count, hours=hours)
        )
    has_types = any(step.type for step in observer.steps)
    result.tables = [
        comparison(observer, present, proposed),
        *breakdowns(observer, log, present),
        *major.tables,
        rate_table(found, prominent=has_types),
        indco_table(indco, prominent=False),
    ]
    if has_types:
        result.notes += _notes(data, log, options, present)
    else:
        result.notes.append(message("The log names no known element or type, so it gives no rates."))
    result.warnings += _absent_types(found)
    if (feeders := _measured_feeders(data, observer)) != data.case.rows["feeders"]:
        result.proposal["feeders"] = feeders
        result.notes.append(
            message(
                "The proposal gives each feeder its forced SAIFI and SAIDI as observed values. "
                "Calibrating then fits the rates to them."
            )
        )
    return result


def _measured_feeders(data: CheckedCase, observer: Observer) -> list[Row]:
    """Every head is listed, lest the feeders below a listed one become part of it."""
    feeders, ids = data.derived(circuit_feeders), data.texts("topology", "id")
    found = observer.by(lambda step: step.feeder if step.cause == "forced" else "", feeders.names)
    totals = [found[total.key] for total in (r.INTERRUPTED, r.CUSTOMER_HOURS)]
    values = ratio(totals, feeders.customers * observer.years).T
    # A feeder that the log never names may simply not be covered by it.
    named = set(map(attrgetter("feeder"), observer.steps))
    if not data.derived(Reader).names_feeders or np.isnan(values).all():
        return data.case.rows["feeders"]
    rows = {FEEDERS.id_of(row): FEEDERS.by_column(row) for row in data.case.rows["feeders"]}
    for head in feeders.heads.tolist():
        cells, place = rows.setdefault(ids[head], {"id": ids[head]}), feeders.of_element[head]
        if feeders.names[place] in named and np.isfinite(values[place]).all():
            cells["observed_saifi"], cells["observed_saidi"] = (f"{value:.6g}" for value in values[place])
    return [FEEDERS.row(**cells) for cells in rows.values()]


def _notes(data: CheckedCase, log: Log, options: Options, present: Result) -> Iterator[Message]:
    yield message("A value with fewer records than {count} stays as it is.", count=options["min_records"])
    weather = Weather(options["normal_weather_h"], options["adverse_weather_h"])
    if weather.adverse_share and not tells_weather(log, weather):
        yield message("The log tells no weather, so λ normal and λ adverse keep their proportion.")
    if any(any(data.texts("overrides", column)) for column in RATE_COLUMNS):
        yield message("Elements with overrides keep their own values, whatever INDCO says.")
    fi, ti, fmik, ttik = np.array([present.system[key] for key in ("fi", "ti", "fmik", "ttik")], dtype=float)
    if np.isfinite([fi, fmik]).all() and not np.allclose([fi, ti], [fmik, ttik], rtol=1e-3):
        yield message(
            "The observed FI and TI go by nameplate kVA, like FMIk and TTIk, "
            "which are predicted at {fmik:.4g} and {ttik:.4g}.",
            fmik=float(fmik),
            ttik=float(ttik),
        )


def _empty_cells(log: Log) -> Iterator[Message]:
    steps = [step for outage in log.outages for step in outage]
    for column, missing in (
        (OUTAGE_LOG.column("customers"), sum(step.customers is None for step in steps)),
        (OUTAGE_LOG.column("kva"), sum(step.kva is None for step in steps)),
    ):
        if 0 < missing < len(steps):
            yield message(
                "Rows with “{column}” empty, taken as 0: {count}. The observed indices may be too low.",
                column=Message(column.label),
                count=missing,
            )


def _absent_types(found: list[Finding]) -> Iterator[Message]:
    for one in found:
        if one.column == "failure_rate_normal" and not one.exposure:
            yield message(
                "The log has outages of type {type}, and the circuit has none in service. Check the type.",
                type=one.type,
            )
