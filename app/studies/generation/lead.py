"""A study's numbers in plain sentences, and the wording that both methods share."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from confia.engine.arrays import Floats
from confia.engine.generation.elements import Group
from confia.engine.generation.hours import whole_years
from confia.engine.generation.states import NOISE, TICKS_PER_MW
from confia.locale import N_, Message, message
from confia.model.fields import Quantity
from confia.studies.generation import quantities as q
from confia.studies.generation.seasons import MONTHS, Calendar
from confia.studies.presentation.lead import figure
from confia.studies.presentation.study_tables import heading_term
from confia.studies.results import ResultTable

_VALUE, _ERROR = Quantity("value", N_("Value")), Quantity("standard_error", N_("Standard error"))


def area_words(name: str | None) -> Message:
    return message("In some area") if name is None else message("In area {name}", name=name)


def risk(where: Message, lole_h: float, eens_mwh: float, hours: int) -> Message:
    period = message("a year") if whole_years(hours) else message("over the {hours} h studied", hours=hours)
    return message(
        "{where}, load is lost for {hours:.12g} h {period} on average, and {energy:.12g} MWh go unserved.",
        where=where,
        hours=figure(lole_h),
        period=period,
        energy=figure(eens_mwh),
    )


def without_ties(lole_h: float) -> Message:
    return message("Without the ties it would be {hours:.12g} h.", hours=figure(lole_h))


def worst_time(calendar: Calendar, loss: Floats) -> Message:
    cells = calendar.by_month_and_hour(loss)
    month = int(cells.sum(axis=1).argmax())
    hour = int(cells[month].argmax())
    if not calendar.is_dated and not whole_years(len(loss)):
        return message(
            "The riskiest hour of the day begins at {hour}:00.", hour=int(cells.sum(axis=0).argmax())
        )
    return message(
        "The worst month is {month}, with {share:.0%} of those hours, most often from {hour}:00.",
        month=Message(MONTHS[month]),
        share=float(cells[month].sum() / cells.sum()),
        hour=hour,
    )


def worst_band(names: Sequence[str], hours: Floats) -> list[Message]:
    if not hours.any():
        return []
    share = float(hours.max() / hours.sum())
    return [
        message(
            "The band {name} has {share:.0%} of those hours.", name=names[int(hours.argmax())], share=share
        )
    ]


def in_maintenance(out: int) -> Message:
    return message("In the riskiest hour, {out:.12g} MW are in planned maintenance.", out=out / TICKS_PER_MW)


def reserve_at_peak(reserve: int, failing: Sequence[Group]) -> list[Message]:
    megawatts = figure(abs(reserve) / TICKS_PER_MW)
    if reserve < -NOISE:
        return [message("The peak load is {lack:.12g} MW above all the area's own capacity.", lack=megawatts)]
    outages = np.sort(np.repeat([g.states.span for g in failing], [g.count for g in failing]))[::-1]
    count = int(outages.cumsum().searchsorted(reserve + NOISE, side="right")) + 1
    if count > len(outages):
        return []
    if count == 1:
        text = N_("At the peak the reserve is {reserve:.12g} MW, less than the area's largest unit.")
        return [Message(text, {"reserve": megawatts})]
    text = N_(
        "At the peak the reserve is {reserve:.12g} MW; it takes {count} units out at once to exceed it."
    )
    return [Message(text, {"reserve": megawatts, "count": count})]


def period_note(name: str, hours: int) -> Iterator[Message]:
    if (years := whole_years(hours)) > 1:
        yield message(
            "The indices of {name} are yearly means over its {years} years.", name=name, years=years
        )
    elif not years:
        yield message(
            "The series of {name} is not of whole years, so its indices are totals over {hours} h.",
            name=name,
            hours=hours,
        )


def total_table(
    indices: Sequence[Quantity],
    values: Mapping[str, float],
    errors: Mapping[str, float] | None = None,
    *,
    prominent: bool,
) -> ResultTable:
    columns: dict[Quantity, Sequence[object]] = {
        q.INDEX: [heading_term(index) for index in indices],
        _VALUE: [values[index.key] for index in indices],
    }
    if errors:
        columns[_ERROR] = [errors[index.key] for index in indices]
    return ResultTable.of("all_areas", message("All areas together"), columns, prominent=prominent)
