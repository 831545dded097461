"""The exact study of a generation system: its indices, its reserves and the tables behind them."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from confia.engine.generation.areas import Area, BandArea, HourlyArea, Outcome
from confia.engine.generation.hours import DAYS, HOURS, whole_years
from confia.engine.generation.network import everyone
from confia.engine.generation.risk import LOSS
from confia.engine.generation.system import System
from confia.engine.generation.totals import Total, total_risk
from confia.locale import Message, message
from confia.model.fields import Quantity
from confia.model.generation.areas import rows_by_area
from confia.model.generation.series import hourly_outputs
from confia.model.validation import CheckedCase
from confia.studies.generation import exact_tables as tabulate
from confia.studies.generation import lead
from confia.studies.generation import quantities as q
from confia.studies.generation.build import (
    Builder,
    coarser_step,
    refusing_too_many_states,
    remedy,
    reporting_to,
)
from confia.studies.generation.scope import Scope
from confia.studies.generation.seasons import calendar_of, monthly_tables
from confia.studies.generation.state_tables import StateTables
from confia.studies.options import Options
from confia.studies.progress import Progress
from confia.studies.results import Result, ResultTable, SystemArea


def _why_no_frequency(system: System, name: str, way_out: Message) -> Message:
    area, neighbours = system.areas[name], list(everyone(list(system.neighbours(name).values())))
    if isinstance(area, BandArea):
        return message("{name} has no frequencies, because demand bands come in no known order.", name=name)
    tables = [area.fleet.available, *(table for other in neighbours for table in (other.tie, other.capacity))]
    if all(table.has_frequency for table in tables):
        return message(
            "{name} has no frequencies: hourly loads move in opposite directions, and the states are "
            "too many to follow. {remedy}",
            remedy=way_out,
            name=name,
        )
    return message(
        "{name} has no frequencies: they need the rates of every unit and tie, and no bands next door.",
        name=name,
    )


def _notes(system: System, outcomes: Mapping[str, Outcome], way_out: Message) -> Iterator[Message]:
    first = next(iter(outcomes))
    if system.tied_to(first):
        yield message("The system's indices are those of area {name}, interconnected.", name=first)
    elif len(system.areas) > 1:
        yield message("The system's indices are those of area {name}, isolated.", name=first)
    if any(len(system.tied_to(name)) > 1 for name in system.areas):
        yield message(
            "Each area covers its own load first; the area studied has the first call on any surplus."
        )
    for name, outcome in outcomes.items():
        area = system.areas[name]
        if isinstance(area, HourlyArea):
            yield from lead.period_note(name, len(area.load))
        if math.isnan(outcome.indices.frequency_per_day):
            yield _why_no_frequency(system, name, way_out)
    hourly = [area for area in system.areas.values() if isinstance(area, HourlyArea)]
    if any(np.any(area.output) for area in hourly):
        yield message("Reserves and tables count hourly outputs as less load, not as installed capacity.")
    if any(area.maintenance for area in hourly):
        yield message("Reserves and tables of states are those with no unit in maintenance.")
    if system.deviation:
        yield message(
            "Reserves and tables of states are those of the forecast load, without its uncertainty."
        )


def _truncation_warnings(tables: Sequence[ResultTable], options: Options) -> Iterator[Message]:
    """Cutting a table takes up to the cut's probability from any LOLP, or from the risk of a reserve."""
    risks = [lolp for table in tables if table.key in ("areas", "bands") for lolp in table.data[q.LOLP.key]]
    if options["truncate"] and options["truncate"] > 0.01 * (least := min(options["risk"], *risks)):
        yield message(
            "The truncation is not far below the least LOLP or risk, {least:.3g}, so indices and required "
            "reserves may be much too low. Give a smaller --truncate, or none.",
            least=least,
        )


def _band_names(data: CheckedCase, name: str) -> list[str]:
    return [data.texts("load_bands", "band")[row] for row in rows_by_area(data, "load_bands").get(name, [])]


def _is_yearly(area: Area) -> bool:
    return not isinstance(area, HourlyArea) or bool(whole_years(len(area.load)))


def _area_tables(
    data: CheckedCase, options: Options, system: System, name: str, outcome: Outcome
) -> Iterator[ResultTable]:
    area = system.areas[name]
    if isinstance(area, BandArea):
        yield tabulate.bands_table(name, area, _band_names(data, name), outcome, options["risk"])
    if isinstance(area, HourlyArea):
        yield tabulate.daily_table(name, area, outcome)
        if calendar := calendar_of(data, name):
            yield from monthly_tables(calendar, outcome.risk[LOSS], name, prominent=False)


def _total_table(system: System, total: Total) -> ResultTable:
    is_yearly = all(map(_is_yearly, system.areas.values()))
    indices = [q.over(index, is_yearly) for index in (q.LOLE_HOURS, q.EENS)]
    return lead.total_table(indices, total._asdict(), prominent=False)


def _lead(builder: Builder, area: Area, name: str, helped: Outcome, alone: Outcome | None) -> list[Message]:
    known, data = helped.indices, builder.data
    hours = len(area.load) if isinstance(area, HourlyArea) else HOURS * DAYS
    sentences = [lead.risk(lead.area_words(name), known.lole_h, known.eens_mwh, hours)]
    calendar = calendar_of(data, name) if isinstance(area, HourlyArea) else None
    if alone and alone.indices.lole_h > known.lole_h:
        sentences.append(lead.without_ties(alone.indices.lole_h))
    elif calendar and known.lole_h:
        sentences.append(lead.worst_time(calendar, helped.risk[LOSS]))
    if isinstance(area, BandArea):
        return sentences + lead.worst_band(_band_names(data, name), helped.risk[LOSS] * area.hours)
    if isinstance(area, HourlyArea) and area.maintenance:
        hour = int(helped.risk[LOSS].argmax())
        if out := area.fleet.installed - area.maintenance.fleet_at(hour).installed:
            return [*sentences, lead.in_maintenance(out)]
    names, outputs = data.texts("units", "name"), data.derived(hourly_outputs)
    rows = [row for row in rows_by_area(data, "units").get(name, []) if names[row] not in outputs]
    failing = [builder.units[row] for row in rows if len(builder.units[row].states) > 1]
    return sentences + lead.reserve_at_peak(area.fleet.available.highest - area.peak, failing)


def _calculate(data: CheckedCase, options: Options, scope: Scope, progress: Progress) -> Result:
    names, builder = scope.studied, Builder(data, options, progress)
    system, first = builder.system(scope.reached), names[0]
    for name in names:
        system.check_work(name)
    helped: dict[str, list[Outcome]] = {}
    alone: dict[str, list[Outcome]] = {}
    outcomes: dict[str, Outcome] = {}
    tables: list[ResultTable] = []
    for name in names:
        report = reporting_to(progress, message("Risk of area {name}", name=name))
        helped[name], is_yearly = system.outcomes(name, report=report), _is_yearly(system.areas[name])
        outcome = outcomes[name] = system.expected(helped[name])
        if system.tied_to(name):
            alone[name] = system.isolated().outcomes(name, report=report)
            tables.append(tabulate.side_by_side(name, system.expected(alone[name]), outcome, is_yearly))
        tables += _area_tables(data, options, system, name, outcome)
        if system.deviation:
            tables.append(tabulate.classes_table(name, system.deviation, helped[name], is_yearly))
    indices = tuple(q.over(index, _is_yearly(system.areas[first])) for index in q.INDICES)
    columns: dict[Quantity, Sequence[object]] = {
        q.AREA: names,
        **tabulate.index_columns(list(outcomes.values()), indices),
    }
    is_needed = len(names) > 1 and not all(map(system.tied_to, names))
    tables.insert(
        0, ResultTable.of("areas", message("Areas"), columns, prominent=is_needed, comparison=q.BY_LOLE)
    )
    tables += tabulate.reserves(system, names, options["risk"])
    states = StateTables(system, options["table_rows"], coarser_step(options))
    for name in system.areas:
        states.add_area(name, _band_names(data, name))
    states.add_ties()
    for name in names:
        states.add_help(name)
    isolated = system.expected(alone[first]) if first in alone else None
    result = Result(
        indices=indices,
        system=tabulate.index_values(outcomes[first]),
        system_area=SystemArea(first, len(names) > 1),
        lead=_lead(builder, system.areas[first], first, outcomes[first], isolated),
        tables=sorted(tables, key=lambda table: not table.prominent) + states.tables,
        notes=[*_notes(system, outcomes, remedy(data, options)), *builder.notes, *states.notes],
        warnings=list(_truncation_warnings(tables, options)),
    )
    if len(names) > 1:
        report = reporting_to(progress, message("All areas together"))
        total = total_risk(system, helped, alone, report)
        if total is None:
            result.notes.append(message("The exact method gives no total for all these areas together."))
        else:
            result.extra["total"] = total._asdict()
            result.tables.append(_total_table(system, total))
    return result


def calculate(data: CheckedCase, options: Options, scope: Scope, progress: Progress) -> Result:
    with refusing_too_many_states(data, options):
        return _calculate(data, options, scope, progress)
