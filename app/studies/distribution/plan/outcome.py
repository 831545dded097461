"""The index that a plan is to lower, and what the plan that was found does to the circuit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from confia.engine.arrays import Floats, ratio
from confia.engine.distribution.placement.candidates import Plan
from confia.engine.distribution.placement.trials import Total, Trials
from confia.locale import message
from confia.model.problems import DataError
from confia.model.tables import Row
from confia.model.validation import CheckedCase
from confia.studies.distribution.analytic import predicted
from confia.studies.distribution.arrays import loads_of, network_of
from confia.studies.distribution.plan.measures import MeasureSpec
from confia.studies.distribution.plan.options import MINIMISE
from confia.studies.distribution.plan.proposal import proposal_of
from confia.studies.distribution.plan.steps import Step, steps_of
from confia.studies.distribution.pricing import unpriced
from confia.studies.options import Options
from confia.studies.results import Result

_TOTALS = {"saifi": Total.INTERRUPTIONS, "saidi": Total.HOURS, "ens": Total.ENERGY, "ecost": Total.COST}
_PER_CUSTOMER = (Total.INTERRUPTIONS, Total.HOURS)


def total_to_lower(data: CheckedCase, options: Options) -> Total:
    total, network = _TOTALS[options[MINIMISE.key]], network_of(data, options)
    if total in _PER_CUSTOMER and not network.loads.customers.any():
        raise MINIMISE.error(message("The circuit has no customers. Give their numbers, or choose ens."))
    if total is Total.COST and not network.operation.damage:
        raise MINIMISE.error(
            message("No interruption has a price. Fill in the table of damage, or give --kwh-cost.")
        )
    if total is Total.COST and options["kwh_cost"] is None:
        problems = list(unpriced(data, network.loads.mean_kw, None))
        if problems:
            raise DataError(replace(problem, is_warning=False) for problem in problems)
    return total


def as_indices(data: CheckedCase, totals: Floats) -> Floats:
    """SAIFI, SAIDI, ENS and ECOST. The last axis is indexed by Total, in both."""
    customers = data.derived(loads_of).customers.sum()
    return ratio(totals, [customers if total in _PER_CUSTOMER else 1 for total in Total])


class Outcome(NamedTuple):
    steps: list[Step]
    # The tables that change.
    proposal: dict[str, list[Row]]
    # The ordinary calculation, without the proposal and with it.
    before: Result
    after: Result
    # With no step, with the first, with the first two... and by Total.
    indices: Floats


def outcome_of(
    data: CheckedCase, options: Options, specs: Sequence[MeasureSpec], trials: Trials, plan: Plan
) -> Outcome:
    steps = steps_of(data, specs, trials.candidates, plan)
    proposal = proposal_of(data, steps)
    before, after = predicted(data, options), predicted(data, options, proposal)
    totals = trials.totals([plan[:length] for length in range(len(plan) + 1)])
    return Outcome(steps, proposal, before, after, as_indices(data, totals))
