"""What a placement gains, device by device, and what came next best."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from confia.engine.arrays import Floats, Ints, ratio
from confia.engine.distribution.placement.candidates import Plan
from confia.engine.distribution.placement.sorting import lowest_first
from confia.engine.distribution.placement.trials import Total
from confia.locale import N_, message
from confia.model.fields import Quantity
from confia.model.validation import CheckedCase
from confia.studies.distribution import quantities as q
from confia.studies.distribution.arrays import components_of
from confia.studies.distribution.plan.outcome import Outcome, as_indices
from confia.studies.distribution.plan.tables import (
    GAIN_LABELS,
    INDICES,
    NEW_DEVICE,
    fall,
    gain_of,
    indices_so_far,
    is_priced,
    step_gains,
)
from confia.studies.results import ResultTable

_LINE = Quantity("line", N_("Line"), help=N_("The device goes at the input of this line."))
_SAVING = Quantity(
    "saving", N_("Saving a year"), help=N_("The cost of the interruptions that this device saves.")
)
_PAYBACK = Quantity(
    "payback_years", N_("Payback"), N_("years"), N_("The device's cost over its yearly saving.")
)
_PAYBACK_SO_FAR = Quantity(
    "cumulative_payback_years",
    N_("All so far"),
    N_("years"),
    N_("The payback of this device and those above it."),
)
_RANK = Quantity("rank", N_("Rank"), help=N_("The proposal is number 1."))
_TAKES = Quantity("lines", N_("Lines"), help=N_("The lines that this choice has and the proposal lacks."))
_LEAVES = Quantity(
    "instead_of", N_("Instead of"), help=N_("The proposal's lines that this choice leaves out.")
)
_SWITCH = Quantity("id", N_("Switch"), help=N_("The one device that gets remote control."))
_PRESENT_H = Quantity("switching_h", N_("Now"), N_("h"), N_("Its present switching time."))
_SAIDI_GAIN = Quantity("saidi_gain", GAIN_LABELS[Total.HOURS], q.SAIDI.unit, N_("How much the index falls."))
_SAIFI_GAIN = Quantity("saifi_gain", GAIN_LABELS[Total.INTERRUPTIONS], q.SAIFI.unit, _SAIDI_GAIN.help)
_ENS_GAIN = Quantity("ens_gain_kwh", GAIN_LABELS[Total.ENERGY], q.ENS.unit, _SAIDI_GAIN.help)


def devices(lines: list[str], outcome: Outcome, total: Total) -> ResultTable:
    gain = gain_of(total)
    columns: dict[Quantity, Iterable[Any]] = {
        _LINE: lines,
        NEW_DEVICE: [step.new.name for step in outcome.steps if step.new],
        gain: step_gains(outcome, total),
        **indices_so_far(outcome),
    }
    return ResultTable.of(
        "devices", message("Each further device, and the indices with it"), columns, totals=(gain.key,)
    )


def payback(lines: list[str], outcome: Outcome, cost: float | None) -> Iterator[ResultTable]:
    if cost is not None and is_priced(outcome.after):
        saving = step_gains(outcome, Total.COST)
        columns: dict[Quantity, Iterable[Any]] = {
            _LINE: lines,
            _SAVING: saving,
            _PAYBACK: ratio(cost, saving),
            _PAYBACK_SO_FAR: ratio(cost * np.arange(1, len(lines) + 1), np.cumsum(saving)),
        }
        yield ResultTable.of("payback", message("Payback, without interest"), columns, totals=(_SAVING.key,))


def runners_up(
    plan: Plan, others: list[Plan], values: Floats, lines: list[str], total: Total
) -> Iterator[ResultTable]:
    """`values` has the index with the plan, and then with each of the others. `lines` is by candidate."""
    if not others:
        return

    def lines_only_in(one: Plan, other: Plan) -> str:
        return " ".join(lines[candidate] for candidate in sorted(set(one) - set(other)))

    index = INDICES[total]
    loss = Quantity("loss", N_("Worse by"), index.unit, N_("How far the index stays above the proposal's."))
    columns = {
        _RANK: range(2, 2 + len(others)),
        _TAKES: [lines_only_in(other, plan) for other in others],
        _LEAVES: [lines_only_in(plan, other) for other in others],
        index: values[1:],
        loss: fall(values[1:], values[:1]),
    }
    yield ResultTable.of("runners_up", message("Runners-up"), columns)


def remote_control(
    data: CheckedCase, switches: Ints, gains: Floats, total: Total, remote_h: float
) -> ResultTable:
    """`gains` is by switch and Total. The greatest gain in `total` comes first."""
    order = lowest_first(-gains[:, total])
    ranked, index_gains = switches[order], as_indices(data, gains[order])
    names, types = data.texts("topology", "id"), data.texts("topology", "type")
    table = ResultTable.of(
        "remote_control",
        message("Remote control ({hours:g} h) of one switch of the present circuit", hours=remote_h),
        {
            _SWITCH: [names[switch] for switch in ranked],
            q.TYPE: [types[switch] for switch in ranked],
            _PRESENT_H: data.derived(components_of).switching_h[ranked],
            _SAIDI_GAIN: index_gains[:, Total.HOURS],
            _ENS_GAIN: index_gains[:, Total.ENERGY],
            _SAIFI_GAIN: index_gains[:, Total.INTERRUPTIONS],
        },
    )
    return table if any(table.data[_SAIFI_GAIN.key]) else table.hiding(_SAIFI_GAIN.key)
