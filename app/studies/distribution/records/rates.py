"""The INDCO that a log supports."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from confia.engine.distribution.circuit import Weather
from confia.engine.distribution.records.estimation import Estimate, duration_estimate, rate_estimate
from confia.locale import N_, Message, message
from confia.model.distribution.element_types import ELEMENT_TYPES, LINE_TYPES, TIE
from confia.model.distribution.tables import COMPONENT_INDICES, INDCO
from confia.model.fields import Quantity
from confia.model.tables import Row
from confia.model.validation import CheckedCase
from confia.studies.distribution.arrays import RATE_COLUMNS, is_of_type, lengths_of, supply_of
from confia.studies.distribution.records.log import Log
from confia.studies.distribution.records.rows import Record
from confia.studies.options import Options
from confia.studies.presentation.study_tables import heading_term
from confia.studies.results import ResultTable, Term

_PARAMETER = Quantity(
    "parameter", N_("Value"), help=N_("The type and its column of INDCO, in the units used there.")
)
_RECORDS = Quantity("records", N_("Records"), help=N_("The outages behind the estimate."))
_ESTIMATE = Quantity("estimate", N_("Estimate"), help=N_("What the records alone say."))
_LOW = Quantity("low", N_("From"), help=N_("The lower end of the 95 % confidence interval."))
_HIGH = Quantity("high", N_("To"), help=N_("The upper end of the 95 % confidence interval."))
_PRESENT = Quantity("present", N_("Present"), help=N_("The value now in INDCO."))
_PROPOSED = Quantity(
    "proposed", N_("Proposed"), help=N_("The estimate, or the present value if records are too few.")
)


class Finding(NamedTuple):
    type: str
    column: str
    estimate: Estimate
    present: float
    # The new cell; None if the present one stays.
    cell: str | None
    # In unit-years or km-years, in all weathers.
    exposure: float


def tells_weather(log: Log, weather: Weather) -> bool:
    return weather.adverse_share > 0 and any(step.weather for outage in log.outages for step in outage)


def findings(data: CheckedCase, log: Log, options: Options) -> Iterator[Finding]:
    weather = Weather(options["normal_weather_h"], options["adverse_weather_h"])
    by_weather = tells_weather(log, weather)
    by_type: dict[str, list[Record]] = {}
    for outage in log.outages:
        # The last step ends with the repair; any step may tell of the weather.
        whole = max(outage, key=lambda step: step.hours)
        if any(step.weather == "adverse" for step in outage):
            whole = whole._replace(weather="adverse")
        if whole.is_sustained:
            by_type.setdefault(whole.type, []).append(whole)
    in_use = data.derived(supply_of).is_normal | is_of_type(data, TIE.code)
    rows = INDCO.by_id(data.case.rows["indco"])
    for type_ in (choice.code for choice in ELEMENT_TYPES):
        exposure = float(data.derived(lengths_of)[in_use & is_of_type(data, type_)].sum()) * log.years
        if type_ in by_type or (exposure and type_ in rows):
            row = rows.get(type_, INDCO.row())
            present = [float(INDCO.cell(row, key) or 0) for key in RATE_COLUMNS]
            estimates = _estimates(by_type.get(type_, []), exposure, present, weather, by_weather)
            for column, estimate, value in zip(RATE_COLUMNS, estimates, present, strict=True):
                enough = (
                    estimate.records >= options["min_records"] and exposure and math.isfinite(estimate.value)
                )
                yield Finding(
                    type_, column, estimate, value, f"{estimate.value:.6g}" if enough else None, exposure
                )


def _estimates(
    outages: list[Record], exposure: float, present: list[float], weather: Weather, by_weather: bool
) -> list[Estimate]:
    """In the order of RATE_COLUMNS."""
    forced, scheduled = ([one for one in outages if one.cause == cause] for cause in ("forced", "scheduled"))
    share = weather.adverse_share
    if by_weather:
        adverse = sum(one.weather == "adverse" for one in forced)
        rates = [
            rate_estimate(len(forced) - adverse, exposure * (1 - share)),
            rate_estimate(adverse, exposure * share),
        ]
    else:
        # Both rates come from all the failures, and keep their present proportion.
        mean, pooled = (1 - share) * present[0] + share * present[1], rate_estimate(len(forced), exposure)
        factors = [rate / mean if mean else 1 for rate in present[:2]]
        rates = [Estimate(pooled.records, *(value * factor for value in pooled[1:])) for factor in factors]
    return [
        *rates,
        duration_estimate([one.hours for one in forced]),
        rate_estimate(len(scheduled), exposure),
        duration_estimate([one.hours for one in scheduled]),
    ]


def proposed_indco(data: CheckedCase, found: list[Finding]) -> list[Row]:
    rows = INDCO.by_id(data.case.rows["indco"])
    for finding in found:
        if finding.cell is not None:
            row = rows.get(finding.type) or INDCO.row(type=finding.type, **dict.fromkeys(RATE_COLUMNS, "0"))
            rows[finding.type] = INDCO.with_cells(row, **{finding.column: finding.cell})
    return list(rows.values())


def indco_table(rows: list[Row], *, prominent: bool) -> ResultTable:
    columns: dict[Quantity, list[str] | list[float]] = {INDCO.id_column: list(map(INDCO.id_of, rows))}
    for key in COMPONENT_INDICES:
        columns[INDCO.column(key)] = [float(INDCO.cell(row, key) or 0) for row in rows]
    table = ResultTable.of(
        "indco", message("Proposed INDCO; lines and cables per km"), columns, whole=True, prominent=prominent
    )
    return table if any(table.data["temporary_rate"]) else table.hiding("temporary_rate")


def _heading(finding: Finding) -> Message:
    column = INDCO.column(finding.column)
    is_per_km = finding.type in LINE_TYPES and "rate" in finding.column
    return heading_term(replace(column, unit=N_("1/km·yr")) if is_per_km else column).words


def rate_table(found: list[Finding], *, prominent: bool) -> ResultTable:
    # Maintenance that is neither recorded nor assumed would only lengthen the table.
    found = [one for one in found if one.estimate.records or one.present or "maintenance" not in one.column]
    names = [
        Term(
            f"{one.type}.{one.column}",
            message("{type} {column}", type=one.type, column=_heading(one)),
        )
        for one in found
    ]
    return ResultTable.of(
        "rates",
        message("Component indices from the records, with 95 % intervals"),
        {
            _PARAMETER: names,
            **{
                key: [one.estimate[at] for one in found]
                for at, key in enumerate((_RECORDS, _ESTIMATE, _LOW, _HIGH))
            },
            _PRESENT: [one.present for one in found],
            _PROPOSED: [one.present if one.cell is None else float(one.cell) for one in found],
        },
        whole=True,
        prominent=prominent,
    )
