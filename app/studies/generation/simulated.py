"""The ordinary study by sequential Monte Carlo."""

import math
from collections.abc import Iterator

import numpy as np

from confia.engine.generation.hours import whole_years
from confia.engine.generation.sequential.simulation import Simulation, Simulator
from confia.engine.generation.sequential.tally import ENERGY, SHORT_HOURS, Cause, Tally
from confia.locale import N_, Message, message
from confia.model.validation import CheckedCase
from confia.studies.executors.progress_relay import ProgressRelay
from confia.studies.executors.selection import executor_for
from confia.studies.generation import lead
from confia.studies.generation import simulated_tables as tabulate
from confia.studies.generation.chronology import Chronology, assumptions
from confia.studies.generation.options import MOST_YEARS, USUAL_YEARS
from confia.studies.generation.scope import Scope
from confia.studies.generation.seasons import Calendar, calendar_of, monthly_tables
from confia.studies.options import Options
from confia.studies.presentation.lead import figure
from confia.studies.progress import Cancelled, Progress
from confia.studies.results import Result, SystemArea, plain

# With fewer passes that lose load, the standard error is itself too uncertain to stop on.
_ENOUGH_WITH_LOSS = 50

_CAUSES = {
    Cause.EMPTY_STORES: N_("In {share:.0%} of the short hours, the stores had the power but had run low."),
    Cause.TIES: N_(
        "In {share:.0%} of the short hours, other areas had enough but the ties could not bring it."
    ),
    Cause.CAPACITY: N_("In {share:.0%} of the short hours, load would be lost even with no forced outage."),
    Cause.OUTAGES: N_("In {share:.0%} of the short hours, the cause is forced outages."),
}


def _variation(tally: Tally, watched: int) -> float:
    """The larger coefficient of variation, of LOLE and EENS."""
    if tally.passes_with_loss < _ENOUGH_WITH_LOSS:
        return math.inf
    measures = [SHORT_HOURS, ENERGY]
    return float((tally.moments.error[watched, measures] / tally.moments.mean[watched, measures]).max())


def _simulate(
    simulation: Simulation, passes: int, options: Options, progress: Progress
) -> tuple[Tally, bool]:
    """The tally, and whether the user cut it short."""
    relay, target = ProgressRelay(progress, message("Simulating")), options.get("target_cv")
    years, tally = whole_years(simulation.model.hours) or 1, None
    try:
        with executor_for(options, relay) as executor:
            for _, part in executor.map(simulation, Simulator.tally, simulation.batches(passes)):
                tally = part if tally is None else tally + part
                variation = _variation(tally, simulation.watched)
                if target and variation <= target:
                    break
                moments, at = tally.moments, (simulation.watched, SHORT_HOURS)
                status = message(
                    "{passes} simulated: LOLE {hours:.4g} ± {error:.2g} h",
                    passes=moments.count,
                    hours=float(moments.mean[at]) / years,
                    error=float(np.nan_to_num(moments.error[at])) / years,
                )
                relay.update(max(moments.count / passes, (target / variation) ** 2 if target else 0), status)
    except (KeyboardInterrupt, Cancelled):
        if tally is None:
            raise
        return tally, True
    assert tally is not None
    return tally, False


def _warnings(tally: Tally, watched: int, target: float | None, was_stopped: bool) -> Iterator[Message]:
    passes = tally.moments.count
    if was_stopped:
        yield message("Stopped after {passes} passes. This is the estimate so far.", passes=passes)
    if not tally.passes_with_loss:
        yield message(
            "No load was lost in {passes} passes. That does not make the risk zero: up to {most:.2g} of "
            "passes may have a loss (95 % confidence).",
            passes=passes,
            most=1 - 0.05 ** (1 / passes),
        )
    elif tally.passes_with_loss < min(_ENOUGH_WITH_LOSS, passes) or passes < _ENOUGH_WITH_LOSS:
        yield message(
            "Passes with a loss: {count}, too few to trust the standard errors. Give more --years.",
            count=tally.passes_with_loss,
        )
    elif target and not was_stopped and (variation := _variation(tally, watched)) > target:
        yield message(
            "The coefficient of variation is still {variation:.2g}, above the target. It takes about "
            "{passes:.0f} passes.",
            variation=variation,
            passes=figure(passes * (variation / target) ** 2),
        )


def _lead(
    tally: Tally, estimates: tabulate.Estimates, watched: int, areas: list[str], calendar: Calendar | None
) -> list[Message]:
    values, is_total = estimates.values(watched), watched == len(areas)
    where = lead.area_words(None if is_total else areas[watched])
    if not tally.passes_with_loss:
        return [message("No load was lost in {passes} simulated passes.", passes=tally.moments.count)]
    sentences = [lead.risk(where, values["lole_h"], values["eens_mwh"], len(tally.by_hour))]
    if is_total:
        energies = tally.moments.mean[:-1, ENERGY]
        text = N_("Area {name} bears {share:.0%} of that energy.")
        share = float(energies.max() / energies.sum())
        sentences.append(Message(text, {"name": areas[energies.argmax()], "share": share}))
    elif calendar:
        sentences.append(lead.worst_time(calendar, tally.by_hour))
    cause = Cause(int(tally.by_cause.argmax()))
    return [
        *sentences,
        Message(_CAUSES[cause], {"share": float(tally.by_cause[cause] / tally.by_cause.sum())}),
    ]


def calculate(data: CheckedCase, options: Options, scope: Scope, progress: Progress) -> Result:
    chronology, first = Chronology(data, options, scope.reached), scope.studied[0]
    model, areas, target = chronology.model(), chronology.areas, options.get("target_cv")
    watched = len(areas) if len(scope.studied) > 1 else areas.index(first)
    passes = options.get("years") or chronology.passes_for(MOST_YEARS if target else USUAL_YEARS)
    tally, was_stopped = _simulate(Simulation(model, chronology.seed, watched), passes, options, progress)
    estimates = tabulate.Estimates(tally.moments, model)
    calendar = next(filter(None, (calendar_of(data, area) for area in (first, *areas))), None)
    subject = first if watched < len(areas) else ""
    result = Result(
        indices=estimates.indices,
        system=estimates.values(areas.index(first)),
        standard_error=estimates.errors(areas.index(first)),
        system_area=SystemArea(first, len(scope.studied) > 1),
        lead=_lead(tally, estimates, watched, areas, calendar),
        tables=[estimates.areas_table({name: areas.index(name) for name in scope.studied})],
        notes=[*assumptions(model, scope.obstacle), *lead.period_note(first, model.hours)],
        warnings=list(_warnings(tally, watched, target, was_stopped)),
        extra={"years_simulated": tally.moments.count, "stopped": was_stopped},
        options={"method": "sequential", "years": tally.moments.count, "seed": chronology.seed, "risk": None},
    )
    if len(areas) > 1:
        values, errors = estimates.values(len(areas)), estimates.errors(len(areas))
        shown = [index for index in estimates.indices if index.key in tabulate.MAIN_KEYS]
        result.tables.insert(0, lead.total_table(shown, values, errors, prominent=not subject))
        result.notes.insert(0, message("The system's indices are those of area {name}.", name=first))
        total, error = (dict(zip(each, plain(each.values()), strict=True)) for each in (values, errors))
        result.extra["total"] = {**total, "standard_error": error}
    if calendar:
        loss = tally.by_hour / tally.moments.count
        result.tables += monthly_tables(calendar, loss, subject, prominent=bool(tally.passes_with_loss))
    result.tables += [tabulate.spread_table(tally, subject), tabulate.events_table(tally, subject)]
    result.tables.sort(key=lambda table: not table.prominent)
    return result
