"""The reliability of a composite network, by enumeration or by Monte Carlo."""

import math

import numpy as np

from confia.engine.arrays import HOURS_PER_YEAR, Floats
from confia.engine.batches import Executor
from confia.engine.composite.sampling.monte_carlo import Estimate, sample_states
from confia.engine.composite.states import measures
from confia.engine.composite.states.enumeration import Enumeration, enumerate_states
from confia.engine.composite.states.findings import LISTED, Findings
from confia.engine.composite.states.worker import System
from confia.locale import Message, message
from confia.model.fields import Quantity
from confia.model.validation import CheckedCase
from confia.studies.composite import quantities as q
from confia.studies.composite import tables
from confia.studies.composite.grid import Grid
from confia.studies.composite.intact import describe_intact, intact_failure
from confia.studies.composite.lead import reliability_lead
from confia.studies.composite.load_steps import describe_curve
from confia.studies.composite.sampling_progress import SamplingProgress
from confia.studies.composite.systems import (
    grid_for,
    highest_order,
    long_work,
    relay_for,
    require_invertible,
    system_for,
)
from confia.studies.executors.progress_relay import ProgressRelay
from confia.studies.executors.selection import executor_for
from confia.studies.options import Options
from confia.studies.progress import Cancelled, Progress
from confia.studies.results import Comparison, Result

# The unexamined states could matter when their probability is above this share of the LOLP found.
_TOLERATED_GAP = 0.05


def forewarn(data: CheckedCase, options: Options) -> Message | None:
    if options["method"] != "enumeration":
        return None
    system = system_for(grid_for(data, options), options, options["scope"])
    return long_work(system, system.components.states_up_to(highest_order(options)))


def calculate(data: CheckedCase, options: Options, progress: Progress) -> Result:
    grid = grid_for(data, options)
    system = system_for(grid, options, options["scope"])
    relay = relay_for(progress)
    study = _enumerated if options["method"] == "enumeration" else _sampled
    with executor_for(options, relay) as executor:
        # First, since a study that is stopped can evaluate nothing more.
        descriptions = [describe_intact(grid, system, executor), describe_curve(grid, system, executor)]
        result = study(grid, system, executor, options, relay)
    for description in descriptions:
        result.tables += description.tables
        result.notes += description.notes
        result.warnings += description.warnings
    return result


def _stopped(result: Result) -> Result:
    result.warnings.insert(0, message("The calculation was stopped. These are its results so far."))
    result.extra["interrupted"] = True
    return result


def could_matter(found: Enumeration) -> bool:
    return 1 - found.coverage > max(_TOLERATED_GAP * found.findings.system[measures.LOLP], 1e-12)


def unsolved_warning(count: int, flow: str) -> list[Message]:
    if flow == "ac":
        text = message(
            "States whose load flow did not converge: {count}. "
            "They count as failed; their shedding is rough.",
            count=count,
        )
    else:
        text = message(
            "States in which a phase shift overloads a loop whatever is shed: {count}. "
            "They count as losing all their load. Check the shifts and the ratings.",
            count=count,
        )
    return [text] if count else []


def _result(
    grid: Grid,
    system: System,
    findings: Findings,
    further: dict[Quantity, float],
    errors: Floats | None = None,
) -> Result:
    values = tables.indices(findings.system, grid) | further
    components, worst = system.components, findings.worst.ranked()
    result_tables = [
        tables.bus_table(grid, findings, errors),
        tables.state_table(
            "contingencies",
            message("Worst contingencies"),
            grid,
            components,
            worst,
            rank_by=q.EENS.key,
            comparison=Comparison(absent_is_zero=False),
        ),
        tables.component_table(grid, components, findings),
        tables.cause_table(findings),
    ]
    if system.flow == "ac" or findings.unsolved_states:
        values[q.UNSOLVED_STATES] = findings.unsolved_states
    if unsolved := findings.unsolved.ranked():
        title = Message(q.UNSOLVED_STATES.label)
        result_tables.append(
            tables.state_table("unsolved", title, grid, components, unsolved, prominent=False)
        )
    notes = (
        [message("Tables of states list the first {count}.", count=LISTED)] if len(worst) == LISTED else []
    )
    return Result(
        indices=tuple(values),
        system={quantity.key: value for quantity, value in values.items()},
        tables=result_tables,
        notes=notes,
        warnings=unsolved_warning(findings.unsolved_states, system.flow),
    )


def _enumerated(
    grid: Grid, system: System, executor: Executor, options: Options, relay: ProgressRelay
) -> Result:
    total = system.components.states_up_to(highest_order(options), merged=True)
    if options["select"] is not None:
        require_invertible(grid)

    latest: list[Enumeration] = []

    def report(so_far: Enumeration) -> None:
        latest[:] = [so_far]
        status = message(
            "States: {states} · coverage {coverage:.4f} · EENS so far {eens:.5g} MWh/yr",
            states=so_far.states,
            coverage=so_far.coverage,
            eens=float(HOURS_PER_YEAR * so_far.findings.system[measures.EPNS]),
        )
        if so_far.ranked:
            status = message(
                "Contingencies ranked: {done} of {total}", done=so_far.done + so_far.ranked, total=total
            )
        relay.update(so_far.done / total, status)

    try:
        found = enumerate_states(system, executor, highest_order(options), report, options["select"])
    except (Cancelled, KeyboardInterrupt):
        if not latest:
            raise
        return _stopped(_of_enumeration(grid, system, latest[0]))
    return _of_enumeration(grid, system, found)


def _of_enumeration(grid: Grid, system: System, found: Enumeration) -> Result:
    further = {
        q.COVERAGE: min(found.coverage, 1.0),
        q.STATES: found.states,
        q.FAILED_STATES: found.failed_states,
        q.CUT_STATES: found.cut_states,
        **dict(zip(q.CUT_BOUNDS, found.cut_bounds.ravel(), strict=True)),
    }
    result = _result(grid, system, found.findings, further)
    title, cuts = Message(q.CUT_STATES.label), found.cuts.ranked()
    result.tables.append(
        tables.state_table("cuts", title, grid, system.components, cuts, prominent=False, rank_by=q.LOLP.key)
    )
    result.warnings += intact_failure(grid, found.intact)
    result.lead = reliability_lead(result, grid, found.findings, could_matter(found))
    if could_matter(found):
        text = message(
            "The states not examined have probability {gap:.3g}, so the LOLP lies between {low:.3g} and "
            "{high:.3g}, and the EENS may be far too low. Raise the order, or use Monte Carlo.",
            gap=1 - found.coverage,
            low=result.system[q.LOLP.key],
            high=result.system[q.LOLP.key] + 1 - found.coverage,
        )
        result.warnings.append(text)
    return result


def _standard_errors(estimate: Estimate, duration: float | None) -> dict[Quantity, float | None]:
    def error(combination: Floats) -> float:
        return math.sqrt(max(float(combination @ estimate.covariance @ combination), 0))

    each = np.eye(4)
    lolp, epns, frequency = each[measures.LOLP], each[measures.EPNS], tables.frequency_with_load(each)
    errors: dict[Quantity, float | None] = {
        q.LOLP: error(lolp),
        q.LOLE: error(HOURS_PER_YEAR * lolp),
        q.EPNS: error(epns),
        q.EENS: error(HOURS_PER_YEAR * epns),
        q.LOLF: error(each[measures.LOLF]),
        q.LOLF_WITH_LOAD: error(frequency),
        q.DURATION: None,
    }
    if duration is not None:
        # A ratio, by the delta method.
        errors[q.DURATION] = error(HOURS_PER_YEAR * lolp - duration * frequency) / float(
            frequency @ estimate.findings.system
        )
    return errors


def _sampled(
    grid: Grid, system: System, executor: Executor, options: Options, relay: ProgressRelay
) -> Result:
    target, most = options["target_cv"], options["max_samples"]
    watcher = SamplingProgress(relay, system, target, most)
    try:
        found = sample_states(system, executor, options["seed"], target, most, watcher)
    except (Cancelled, KeyboardInterrupt):
        if watcher.estimate:
            return _stopped(_of_estimate(grid, system, watcher.estimate, math.inf))
        if watcher.enumeration:
            return _stopped(_of_enumeration(grid, system, watcher.enumeration))
        raise
    return _of_estimate(grid, system, found, target)


def _of_estimate(grid: Grid, system: System, found: Estimate, target: float) -> Result:
    result = _result(grid, system, found.findings, {q.SAMPLES: found.samples}, found.bus_epns_error)
    errors = _standard_errors(found, result.system[q.DURATION.key])
    result.standard_error = {
        index.key: value and float(value) for index, value in errors.items() if index in result.indices
    }
    result.warnings += intact_failure(grid, found.intact)
    result.lead = reliability_lead(result, grid, found.findings, is_partial=False)
    if not found.samples:
        result.notes.append(
            message("The system has so few states that all were examined: the indices are exact.")
        )
    elif not result.system[q.LOLP.key]:
        text = message(
            "No failure was found. With 95 % confidence the LOLP is below {bound:.2g}.",
            bound=found.unseen_lolp,
        )
        result.notes.append(text)
    elif found.coefficient_of_variation > target:
        text = message(
            "Sampling stopped at its limit with a coefficient of variation of {reached:.2g}, above the "
            "target. Raise --max-samples.",
            reached=found.coefficient_of_variation,
        )
        result.warnings.append(text)
    return result
