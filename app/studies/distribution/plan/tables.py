"""A plan as tables: its steps, the curve of the index against money, and whether it pays."""

from collections.abc import Iterator

import numpy as np

from confia.engine.arrays import Floats, ratio
from confia.engine.distribution.placement.candidates import Action
from confia.engine.distribution.placement.sorting import ROUNDING
from confia.engine.distribution.placement.trials import Total
from confia.locale import N_, Message, message
from confia.model.distribution.element_types import DISCONNECT_SWITCH, FUSE, OVERHEAD_LINE, RECLOSER
from confia.model.distribution.planning import MEASURES
from confia.model.fields import Quantity
from confia.model.tables import Row
from confia.model.validation import CheckedCase
from confia.studies.distribution import quantities as q
from confia.studies.distribution.plan.economics import appraisal
from confia.studies.distribution.plan.measures import ACTION_CODES
from confia.studies.distribution.plan.outcome import Outcome
from confia.studies.options import Options
from confia.studies.presentation.study_tables import INDEX, choice_terms, heading_term
from confia.studies.results import Chart, Result, ResultTable

INDICES = {Total.INTERRUPTIONS: q.SAIFI, Total.HOURS: q.SAIDI, Total.ENERGY: q.ENS, Total.COST: q.ECOST}
GAIN_LABELS = {
    Total.INTERRUPTIONS: N_("SAIFI gain"),
    Total.HOURS: N_("SAIDI gain"),
    Total.ENERGY: N_("ENS gain"),
    Total.COST: N_("ECOST gain"),
}

_STEP = Quantity("step", N_("Step"), help=N_("In the order to build them: most gain for the money first."))
_MEASURE = Quantity("measure", N_("Measure"), help=N_("Its name in the table of measures."))
_WHERE = Quantity(
    "where", N_("Where"), help=N_("The line, the switch, the first line of a stretch, or a tie's ends.")
)
_COST = Quantity("cost", N_("Cost"), help=N_("Of this step."))
_SPENT = Quantity("spent", N_("Spent"), help=N_("On this step and those before it."))
_ACTION = Quantity("action", N_("Action"), help=MEASURES.column("action").help)
NEW_DEVICE = Quantity("device", N_("Device"), help=N_("Its number in the proposed circuit."))
_KM = Quantity("length_km", N_("Length"), N_("km"), N_("Of the stretch that is reinforced."))
_ELEMENTS = Quantity("elements", N_("Elements"), help=N_("All that the step touches."))
_BEFORE = Quantity("before", N_("Before"), help=N_("In the circuit as it is."))
_AFTER = Quantity("after", N_("After"), help=N_("In the proposed circuit."))
_CHANGE = Quantity("change_percent", N_("Change"), N_("%"), N_("From before to after."))

# What is offered to a case that has no measures. No cost has a default.
TEMPLATE: list[Row] = [
    MEASURES.row(name="switch", action="add", type=DISCONNECT_SWITCH.code, switching_h="1"),
    MEASURES.row(name="recloser", action="add", type=RECLOSER.code),
    MEASURES.row(name="fuse", action="add", type=FUSE.code),
    MEASURES.row(name="remote", action="remote", switching_h="0.05"),
    MEASURES.row(name="trimming", action="reinforce", type=OVERHEAD_LINE.code, rate_factor="0.7"),
]


def template_table() -> ResultTable:
    cells = {
        Quantity(c.key, c.label, c.unit, c.help): [MEASURES.cell(row, c.key) or None for row in TEMPLATE]
        for c in MEASURES.columns
    }
    return ResultTable.of("measures", message("Measures to fill in"), cells, whole=True)


def fall(before: Floats, after: Floats) -> Floats:
    """0 where they differ by rounding alone."""
    return np.where(np.abs(before - after) <= ROUNDING * before, 0, before - after)


def gain_of(total: Total) -> Quantity:
    return Quantity(
        "gain", GAIN_LABELS[total], INDICES[total].unit, N_("How much this step lowers the chosen index.")
    )


def step_gains(outcome: Outcome, total: Total) -> Floats:
    return fall(outcome.indices[:-1, total], outcome.indices[1:, total])


def is_priced(result: Result) -> bool:
    return result.system.get(q.ECOST.key) is not None


def indices_so_far(outcome: Outcome) -> dict[Quantity, Floats]:
    """After each step. The cost is among them only if the study has one."""
    return {
        index: outcome.indices[1:, total]
        for total, index in INDICES.items()
        if total is not Total.COST or is_priced(outcome.after)
    }


def before_and_after(before: Result, after: Result) -> ResultTable:
    indices = [index for index in (*INDICES.values(), q.MAIFI) if index in (*before.indices, *after.indices)]
    old, new = (
        np.array([result.system[index.key] for index in indices], dtype=float) for result in (before, after)
    )
    columns = {
        INDEX: map(heading_term, indices),
        _BEFORE: old,
        _AFTER: new,
        _CHANGE: 100 * ratio(fall(new, old), old),
    }
    return ResultTable.of("changes", message("Before and after"), columns)


def plan_tables(data: CheckedCase, outcome: Outcome, total: Total, options: Options) -> Iterator[ResultTable]:
    yield _steps_table(data, outcome, total)
    if outcome.steps:
        yield _curve(outcome, total)
        if is_priced(outcome.after):
            yield _economics(outcome, options)


def _costs(outcome: Outcome) -> Floats:
    return np.array([step.spec.cost * step.amount for step in outcome.steps])


def _steps_table(data: CheckedCase, outcome: Outcome, total: Total) -> ResultTable:
    names, actions = data.texts("topology", "id"), choice_terms(MEASURES.column("action").choices)
    steps, costs, gain = outcome.steps, _costs(outcome), gain_of(total)
    touched = [" ".join(names[element] for element in step.elements) for step in steps]
    return ResultTable.of(
        "steps",
        message("The steps, and the indices so far"),
        {
            _STEP: range(1, len(steps) + 1),
            _MEASURE: [step.spec.name for step in steps],
            _WHERE: [
                names[step.elements[0]] if step.spec.action is Action.REINFORCE else elements
                for step, elements in zip(steps, touched, strict=True)
            ],
            _COST: costs,
            gain: step_gains(outcome, total),
            # The chosen index comes before the others, among the columns that a summary shows.
            INDICES[total]: outcome.indices[1:, total],
            _SPENT: np.cumsum(costs),
            **indices_so_far(outcome),
            _ACTION: [actions[ACTION_CODES[step.spec.action]] for step in steps],
            NEW_DEVICE: [step.new.name if step.new else None for step in steps],
            _KM: [step.amount if step.spec.action is Action.REINFORCE else None for step in steps],
            _ELEMENTS: touched,
        },
        brief=6,
        whole=True,
        totals=(_COST.key, gain.key),
    )


def _curve(outcome: Outcome, total: Total) -> ResultTable:
    index = INDICES[total]
    columns = {
        _STEP: range(len(outcome.indices)),
        _SPENT: np.append(0, np.cumsum(_costs(outcome))),
        index: outcome.indices[:, total],
    }
    title = message("{index} against the money spent", index=Message(index.label))
    return ResultTable.of("curve", title, columns, brief=0, chart=Chart(_SPENT.key, (index.key,)))


def _economics(outcome: Outcome, options: Options) -> ResultTable:
    spent, ecost = np.cumsum(_costs(outcome)), outcome.indices[:, Total.COST]
    upkeep = np.cumsum([step.spec.yearly_cost * step.amount for step in outcome.steps])
    saving = ecost[0] - ecost[1:] - upkeep
    figures = dict(appraisal(spent, saving, options["discount_pct"], options["life_years"]))
    columns = {_STEP: range(1, len(spent) + 1), _SPENT: spent, **figures}
    return ResultTable.of("economics", message("Whether it pays, up to each step"), columns, whole=True)
