"""The plan that does most good within a budget, or that meets the limits for the least."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from confia.engine.distribution.circuit import ANY
from confia.engine.distribution.placement.candidates import Action, CandidateSet, Plan
from confia.engine.distribution.placement.goals import Goal, LowestTotal, WithinLimits
from confia.engine.distribution.placement.search import BudgetSearch, Search
from confia.engine.distribution.placement.state import SearchState
from confia.engine.distribution.placement.trials import Trials
from confia.locale import Message, message
from confia.model.problems import DataError
from confia.model.validation import CheckedCase
from confia.studies.distribution.arrays import network_of
from confia.studies.distribution.lead import lead_of, lead_of_proposal
from confia.studies.distribution.limits.regulator import limits_of
from confia.studies.distribution.load_points import feeders_of
from confia.studies.distribution.plan.measures import MeasureSpec, candidate_set, read_measures
from confia.studies.distribution.plan.options import BUDGET, MEET_LIMITS
from confia.studies.distribution.plan.outcome import outcome_of, total_to_lower
from confia.studies.distribution.plan.steps import Step, sites_of
from confia.studies.distribution.plan.tables import (
    TEMPLATE,
    before_and_after,
    is_priced,
    plan_tables,
    template_table,
)
from confia.studies.options import Options
from confia.studies.presentation.lead import figure
from confia.studies.progress import Cancelled, Progress
from confia.studies.results import Result


def make_plan(data: CheckedCase, options: Options, progress: Progress) -> Result:
    if not data.count("measures"):
        return _template()
    network = network_of(data, options)
    specs = read_measures(data, network)
    candidates = candidate_set(data, network, specs)
    total = total_to_lower(data, options)
    _check_budget(specs, candidates, options)

    trials = Trials(candidates)
    goal = _limits(data, trials, options) if options["meet_limits"] else LowestTotal(trials, total)
    search = BudgetSearch(trials, goal, np.inf if options["budget"] is None else options["budget"])
    plan, was_stopped = _run_until_stopped(search, options["budget"], progress)

    warnings = list(_unusable(specs, candidates, options))
    if was_stopped:
        warnings.insert(0, message("The search was stopped. This is the best plan that it had found."))
    else:
        warnings += _shortfalls(search.state, options)
    outcome = outcome_of(data, options, specs, trials, plan)
    before, after, spent = outcome.before, outcome.after, candidates.cost_of(plan)
    tables = {table.key: table for table in plan_tables(data, outcome, total, options)}
    economics = tables["economics"].data if "economics" in tables else {}
    return Result(
        indices=after.indices,
        system=after.system,
        lead=[
            message("The plan spends {spent}. Steps: {count}.", count=len(plan), spent=figure(spent))
            if plan
            else message("The plan buys nothing."),
            *(lead_of_proposal(before, after) if plan else lead_of(after)),
            *(_pays(economics) if economics else ()),
        ],
        tables=[
            *tables.values(),
            before_and_after(before, after),
            *(
                replace(table, prominent=table.key == "feeder_limits", explained=False)
                for table in after.tables
            ),
        ],
        notes=[*_notes(search.state, options, after), *_assumed(outcome.steps)],
        warnings=[*warnings, *after.warnings],
        extra={
            **{key: by_step[-1] for key, by_step in economics.items() if key != "step"},
            "before": before.system,
            "spent": spent,
            "search": "exhaustive" if search.state.is_exhaustive else "greedy",
            "sites": dict(sites_of(data, outcome.steps)),
            **({"limits_met": search.state.value(plan) == 0} if options["meet_limits"] else {}),
        },
        proposal=outcome.proposal,
    )


class _Found(NamedTuple):
    plan: Plan
    was_stopped: bool


def _run_until_stopped(search: Search, budget: float | None, progress: Progress) -> _Found:
    state = search.state

    def report() -> None:
        spent = state.candidates.cost_of(state.best)
        status = message(
            "Best plan so far: {count} steps for {spent}", count=len(state.best), spent=figure(spent)
        )
        # The exchanges go on after the money is spent, so the bar is never full.
        progress(min(spent / budget, 0.99) if budget else None, status)

    state.trials.report_progress = report
    try:
        return _Found(search.run(), was_stopped=False)
    except (Cancelled, KeyboardInterrupt):
        return _Found(state.best, was_stopped=True)
    finally:
        # The plan's own figures are still to be calculated, after a stop too.
        state.trials.report_progress = lambda: None


def _template() -> Result:
    return Result(
        lead=[
            message(
                "There is no plan yet: the case has no table of measures, which lists what money can buy."
            )
        ],
        tables=[template_table()],
        warnings=[
            message(
                "The case has no measures. Keep this proposal, edit the case's table of measures to give "
                "each row its cost or delete it, and ask for the plan again. A "
                "row adds a device at a line, gives a switch remote control, multiplies a line's failure "
                "rates (cost per km), or builds a tie between the elements under “Where”."
            )
        ],
        extra={"spent": 0, "steps": {}},
        proposal={"measures": TEMPLATE},
    )


def _check_budget(specs: list[MeasureSpec], candidates: CandidateSet, options: Options) -> None:
    if options["budget"] is None and not options["meet_limits"]:
        raise BUDGET.error(
            message("The value is missing. Give the most to invest, or ask to meet the limits.")
        )
    if not len(candidates):
        raise DataError(
            message("No measure has a place in this circuit. Check their types, times and places.")
        )
    cheapest = int(candidates.cost.argmin())
    if options["budget"] is not None and options["budget"] < candidates.cost[cheapest]:
        raise DataError(
            message(
                "A budget of {budget:.12g} buys nothing: the cheapest measure, “{name}”, costs {cost:.12g}. "
                "Raise the budget, or add a cheaper measure.",
                budget=options["budget"],
                name=specs[candidates.measure[cheapest]].name,
                cost=float(candidates.cost[cheapest]),
            )
        )


def _limits(data: CheckedCase, trials: Trials, options: Options) -> Goal:
    limits = limits_of(data, options)
    if not limits:
        raise MEET_LIMITS.error(
            message(
                "There are no limits. Give them in the table of feeders, or with --limit-saidi and the like."
            )
        )
    return WithinLimits(trials, data.derived(feeders_of)[1], limits)


def _unusable(specs: list[MeasureSpec], candidates: CandidateSet, options: Options) -> Iterator[Message]:
    idle = [spec.name for at, spec in enumerate(specs) if at not in candidates.measure]
    if idle:
        yield message("Measures that have no place in this circuit: {names}.", names=", ".join(idle))
    if len(candidates.tie_ends) and options["ties"] != "any" and ANY not in candidates.network.loads.tie:
        yield message("No load may use a new tie. Put * in the transfer column, or give --ties any.")


def _shortfalls(state: SearchState, options: Options) -> Iterator[Message]:
    if options["meet_limits"] and state.value(state.best) > 0:
        yield message(
            "No plan was found that meets every limit; this one comes nearest. Add stronger measures, raise "
            "the budget, or review the limits."
        )
    elif not state.best and not options["meet_limits"]:
        yield message("No measure within the budget lowers the index. Try other measures, or another index.")


def _pays(by_step: dict[str, list[Any]]) -> Iterator[Message]:
    years, npv = by_step["payback_years"][-1], by_step.get("npv")
    if years is None:
        yield message("It saves less than it costs to keep.")
    else:
        yield message("It pays for itself in {years} years.", years=figure(years))
    if npv:
        yield message("Its net present value is {value}.", value=figure(npv[-1]))
        if max(npv) > max(npv[-1], 0):
            step = npv.index(max(npv)) + 1
            yield message(
                "Stopping after step {step} gives the highest: {value}.", step=step, value=figure(max(npv))
            )


def _notes(state: SearchState, options: Options, after: Result) -> Iterator[Message]:
    count = len(state.candidates)
    if state.is_exhaustive:
        yield message(
            "The search was exhaustive: no other choice among the {count} candidates is better.", count=count
        )
    else:
        yield message(
            "The search was greedy with exchanges, so a better plan may exist. Candidates: {count}.",
            count=count,
        )
    if not is_priced(after):
        yield message("The payback needs a cost of interruptions: the table of damage, or --kwh-cost.")
    elif None in (options["discount_pct"], options["life_years"]):
        yield message("The NPV needs --discount-pct and --life-years.")


def _assumed(steps: list[Step]) -> Iterator[Message]:
    for step in steps:
        if step.new and step.spec.action is Action.TIE and len(step.elements) == 1:
            yield message(
                "The new tie {name} has one end: it is an outside supply that never fails.",
                name=step.new.name,
            )
    if any(step.spec.action is Action.REINFORCE for step in steps):
        yield message(
            "A further plan on the planned circuit can reinforce the same lines again, unless “Where” "
            "leaves them out."
        )
