"""The observed indices as tables: beside the predicted ones, and by feeder, month, cause and origin."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from confia.engine.arrays import ratio
from confia.locale import N_, Message, message
from confia.model.distribution.element_types import ELEMENT_TYPES, SOURCE
from confia.model.distribution.outage_log import CAUSES, ORIGINS
from confia.model.fields import Quantity
from confia.studies.distribution import quantities as q
from confia.studies.distribution.records import quantities as r
from confia.studies.distribution.records.log import Log
from confia.studies.distribution.records.observed import COMPARED, Observer
from confia.studies.presentation.study_tables import INDEX, choice_terms, heading_term
from confia.studies.results import Result, ResultTable, Term

_ALL = Quantity("observed", N_("Observed"), help=N_("From all the records."))
_FORCED = Quantity(
    "forced", N_("Forced only"), help=N_("From the forced outages: what the calculation predicts.")
)
_ORIGIN = Quantity("origin", N_("Origin"), help=N_("Where the outages began, as the CIER classes them."))
_CAUSE = Quantity("cause", N_("Cause"), help=N_("Forced or scheduled."))
_REASON = Quantity("reason", N_("Reason"), help=N_("What brought it about, in the company's own words."))
_DISTRICT = Quantity(
    "district", N_("District"), help=N_("A part of the system whose customers are counted apart.")
)
_MONTH = Quantity("month", N_("Month"), help=N_("Its indices are those of the month alone, not of a year."))
_UNKNOWN = Term("unknown", message("not given"))
_INDICES = (q.SAIFI, q.SAIDI, *r.NO_MED_INDICES)
_TOTALS = (r.INTERRUPTED, r.CUSTOMER_HOURS, *r.NO_MED_TOTALS)
_PREDICTIONS = (r.PREDICTED_SAIFI, r.PREDICTED_SAIDI)
# What fits a narrow terminal.
_BRIEF = 6

# By name: SAIFI and SAIDI.
Predictions = Mapping[str, list[float]]


def comparison(observer: Observer, predicted: Result | None, proposed: Result | None) -> ResultTable:
    observed = observer.indices()
    sources = {
        _ALL: observed,
        r.NO_MED: {index.key: observed[f"{index.key}_no_med"] for index in COMPARED},
        _FORCED: observer.indices("forced"),
    }
    shown = [index for index in COMPARED if predicted or np.isfinite(observed[index.key])]
    if predicted and proposed:
        sources |= {r.PREDICTED: predicted.system, r.PROPOSED: proposed.system}
    columns = {key: [values[index.key] for index in shown] for key, values in sources.items()}
    title = message("Observed and predicted") if predicted else message("Observed")
    table = ResultTable.of(
        "comparison", title, {INDEX: map(heading_term, shown), **columns}, prominent=bool(shown)
    )
    return _telling(observer, table)


def _telling(observer: Observer, table: ResultTable) -> ResultTable:
    """What is unknown, or would only repeat another column, is left to the JSON."""
    repeated = [] if observer.has_major_days else [key for key in table.data if key.endswith(r.NO_MED.key)]
    return r.without_empty_columns(table.hiding(*repeated))


def _table(
    observer: Observer, by: Quantity, title: Message, columns: Mapping[Quantity, Any], **settings: Any
) -> ResultTable:
    table = _telling(observer, ResultTable.of(f"by_{by.key}", title, columns, **settings))
    # A summary shows the indices, or the totals where there are none.
    totals = [at for at, column in enumerate(table.columns) if column in (r.INTERRUPTED, q.FI) and at > 2]
    table.brief = min([_BRIEF, *totals])
    if table.rank_by:
        # Without customers there is no SAIDI, and perhaps no customer-hours either.
        ranks = ("saidi", "saidi_part", r.CUSTOMER_HOURS.key, r.SUSTAINED.key)
        shown = {column.key for column in table.columns[: table.brief]}
        table.rank_by = next((key for key in ranks if key in shown), None)
    return table


def _predicted(names: list[str], predictions: Predictions) -> dict[Quantity, list[float | None]]:
    return {
        key: [predictions[name][at] if name in predictions else None for name in names]
        for at, key in enumerate(_PREDICTIONS)
    }


def _by_class(
    observer: Observer,
    by: Quantity,
    title: Message,
    terms: Mapping[str, Term | str],
    predictions: Predictions,
    **settings: Any,
) -> ResultTable:
    terms, met = {**terms, "": _UNKNOWN}, set(map(attrgetter(by.key), observer.steps))
    codes = [code for code in terms if code in met or code in predictions]
    found = observer.by(attrgetter(by.key), codes)
    rest = (*r.NO_MED_INDICES, *_TOTALS, q.CAIDI, q.FI, q.TI, r.MOMENTARY, q.MAIFI)
    columns = {
        by: [terms[code] for code in codes],
        **{key: found[key.key] for key in (r.SUSTAINED, q.SAIFI, q.SAIDI)},
        **_predicted(codes, predictions),
        **{key: found[key.key] for key in rest},
    }
    return _table(observer, by, title, columns, **settings)


def _by_part(observer: Observer, by: Quantity, title: Message, predictions: Predictions) -> ResultTable:
    """The indices of each part's own customers, and what it adds to the system's."""
    served = observer.served.parts.get(by.key, {})
    names = list(dict.fromkeys([*served, *sorted(set(map(attrgetter(by.key), observer.steps)))]))
    found, customers = observer.by(attrgetter(by.key), names), [served.get(name, np.nan) for name in names]
    own = {
        index: ratio(found[total.key], np.array(customers) * observer.years)
        for index, total in zip(_INDICES, _TOTALS, strict=True)
    }
    columns = {
        by: [name or _UNKNOWN for name in names],
        r.SUSTAINED: found[r.SUSTAINED.key],
        **{index: own[index] for index in (q.SAIFI, q.SAIDI)},
        **_predicted(names, predictions),
        **{index: own[index] for index in r.NO_MED_INDICES},
        **{part: found[index.key] for part, index in zip((*r.PARTS, *r.NO_MED_PARTS), _INDICES, strict=True)},
        **{key: found[key.key] for key in (*_TOTALS, q.CAIDI, r.MOMENTARY)},
        q.CUSTOMERS: [round(count) if count >= 0 else None for count in customers],
    }
    return _table(
        observer,
        by,
        title,
        columns,
        rank_by="saidi",
        prominent=len(set(names) - {""}) > 1 and any(map(attrgetter(by.key), observer.steps)),
    )


def _by_month(observer: Observer, log: Log, prominent: bool) -> ResultTable:
    first, last = (12 * day.year + day.month - 1 for day in (log.since, log.until))
    months = [f"{month // 12:04}-{month % 12 + 1:02}" for month in range(first, last + 1)]
    found = observer.by(lambda step: step.start.isoformat()[:7], months)
    units = ("", N_("h")) * 2
    columns = {
        _MONTH: months,
        r.SUSTAINED: found[r.SUSTAINED.key],
        **{
            replace(key, unit=unit): found[key.key] * log.years
            for key, unit in zip(_INDICES, units, strict=True)
        },
        **{key: found[key.key] for key in (*_TOTALS, q.CAIDI, r.MOMENTARY)},
    }
    return _table(observer, _MONTH, message("By month"), columns, prominent=prominent)


def _predictions(predicted: Result | None) -> dict[str, Predictions]:
    """All that is predicted is forced. A source stands for transmission, the rest for the primary."""
    if predicted is None:
        return {}

    def added_up(table: str, by: str) -> dict[str, list[float]]:
        sums: dict[str, list[float]] = {}
        for found in filter(None, [predicted.shown_table(table)]):
            for name, *parts in zip(*(found.data[key] for key in (by, "saifi", "saidi")), strict=True):
                sums[name] = (np.array(parts, dtype=float) + sums.get(name, 0)).tolist()
        return sums

    by_type = added_up("contributions", "type")
    by_origin = {"transmission": by_type[SOURCE.code]} if SOURCE.code in by_type else {}
    if own := [parts for type_, parts in by_type.items() if type_ != SOURCE.code]:
        by_origin["primary"] = np.sum(own, axis=0).tolist()
    by_cause = {"forced": [predicted.system["saifi"], predicted.system["saidi"]]}
    return {"type": by_type, "origin": by_origin, "cause": by_cause, "feeder": added_up("feeders", "feeder")}


def breakdowns(observer: Observer, log: Log, predicted: Result | None) -> Iterator[ResultTable]:
    predictions = _predictions(predicted)

    def is_given(key: str) -> bool:
        return any(map(attrgetter(key), observer.steps))

    yield _by_part(observer, q.FEEDER, message("By feeder"), predictions.get("feeder", {}))
    if is_given("district"):
        yield _by_part(observer, _DISTRICT, message("By district"), {})
    yield _by_month(observer, log, prominent=not (predicted and is_given("type")))
    types = {choice.code: choice.code for choice in ELEMENT_TYPES}
    for by, title, terms, prominent in (
        (_ORIGIN, message("By origin"), choice_terms(ORIGINS), is_given("origin")),
        (_CAUSE, message("By cause"), choice_terms(CAUSES), True),
        (q.TYPE, message("By type of element"), types, False),
    ):
        yield _by_class(observer, by, title, terms, predictions.get(by.key, {}), prominent=prominent)
    if is_given("reason"):
        reasons = {step.reason: step.reason for step in observer.steps}
        yield _by_class(observer, _REASON, message("By reason"), reasons, {}, rank_by="saidi")
