"""The best lines for new devices, and the switches that gain most by remote control.

It is a preset of the plan: one measure, which may go on every line and costs 1, and exactly `count` steps.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Floats, Ints
from confia.engine.distribution.placement.candidates import Action
from confia.engine.distribution.placement.goals import LowestTotal
from confia.engine.distribution.placement.scanning import Scanner
from confia.engine.distribution.placement.search import CountSearch
from confia.engine.distribution.placement.sorting import ROUNDING
from confia.engine.distribution.placement.trials import Total, Trials
from confia.locale import Message, message
from confia.model.distribution.element_types import element_type
from confia.model.problems import DataError
from confia.model.validation import CheckedCase
from confia.studies.distribution.arrays import network_of
from confia.studies.distribution.improve import tables
from confia.studies.distribution.improve.options import DEVICE_COST
from confia.studies.distribution.lead import lead_of_proposal
from confia.studies.distribution.plan.measures import (
    MeasureSpec,
    NewDevice,
    candidate_set,
    in_name_order,
    supplied_lines,
    switchable,
)
from confia.studies.distribution.plan.outcome import as_indices, outcome_of, total_to_lower
from confia.studies.distribution.plan.steps import sites_of
from confia.studies.distribution.plan.tables import before_and_after, is_priced
from confia.studies.options import Options
from confia.studies.progress import Progress
from confia.studies.results import Result, ResultTable

# A search of more, about fifteen seconds, is announced before it starts.
_LONG_WORK = 20_000_000
# Remote control is tried on every switch if that takes no more, about a second; else on a sample.
_ALL_SWITCHES_WORK = 1_500_000


class _Preset(NamedTuple):
    device: NewDevice
    spec: MeasureSpec
    total: Total
    search: CountSearch


def _lines(data: CheckedCase) -> Ints:
    supplied = supplied_lines(data)
    if not supplied.any():
        raise DataError(message("The circuit has no supplied line to put a device on. Add an LA, CB or LS."))
    return in_name_order(data, np.flatnonzero(supplied))


def _preset(data: CheckedCase, options: Options) -> _Preset:
    total, lines = total_to_lower(data, options), data.derived(_lines)
    device = NewDevice.of(data, element_type(options["add"]), options["switching_h"])
    spec = MeasureSpec(name=device.type.code, action=Action.ADD, elements=lines, cost=1, device=device)
    trials = Trials(candidate_set(data, network_of(data, options), [spec]))
    search = CountSearch(trials, LowestTotal(trials, total), min(options["count"], len(lines)))
    return _Preset(device, spec, total, search)


def forewarn_search(data: CheckedCase, options: Options) -> Message | None:
    search = _preset(data, options).search
    if search.expected_work < _LONG_WORK:
        return None
    return message(
        "The search calculates the circuit about {count} times, which takes a while.",
        count=search.expected_work // search.state.trials.work_per_copy,
    )


def place_devices(data: CheckedCase, options: Options, progress: Progress) -> Result:
    device, spec, total, search = _preset(data, options)
    state, trials = search.state, search.state.trials
    trials.report_progress = lambda: progress(None, message("Trying devices on each line"))
    plan = search.run()

    outcome = outcome_of(data, options, [spec], trials, plan)
    before, after = outcome.before, outcome.after
    names = data.texts("topology", "id")
    line_names = [names[line] for line in trials.candidates.place.tolist()]
    added = [line_names[candidate] for candidate in plan]
    compared = as_indices(data, trials.totals([plan, *state.runners_up]))[:, total]
    return Result(
        indices=after.indices,
        system=after.system,
        lead=list(lead_of_proposal(before, after)),
        tables=[
            tables.devices(added, outcome, total),
            *tables.payback(added, outcome, options["device_cost"]),
            before_and_after(before, after),
            *tables.runners_up(plan, state.runners_up, compared, line_names, total),
            *_remote_control(data, options, total, progress),
            *(replace(table, prominent=False, explained=False) for table in after.tables),
        ],
        notes=[
            message(
                "Proposal: {type} at the input of {lines}. The system indices are those with it in place.",
                type=Message(device.type.label),
                lines=", ".join(added),
            ),
            *_notes(device, state.is_exhaustive, len(line_names)),
        ],
        warnings=[*_warnings(options, outcome.indices[:, total], after), *after.warnings],
        extra={
            "added": added,
            "sites": dict(sites_of(data, outcome.steps)),
            "before": before.system,
            "search": "exhaustive" if state.is_exhaustive else "greedy",
        },
        proposal=outcome.proposal,
        options={"switching_h": device.switching_h or 0.0},
    )


def _remote_control(
    data: CheckedCase, options: Options, total: Total, progress: Progress
) -> Iterator[ResultTable]:
    network, remote_h = network_of(data, options), options["remote_h"]
    is_slower = switchable(network) & (network.components.switching_h > remote_h)
    if not is_slower.any():
        return
    switches = in_name_order(data, np.flatnonzero(is_slower))
    spec = MeasureSpec(name="remote", action=Action.REMOTE, elements=switches, cost=1, remote_h=remote_h)
    trials = Trials(candidate_set(data, network, [spec]))
    trials.report_progress = lambda: progress(None, message("Trying remote control on each switch"))
    # Faster switching lowers SAIFI only where it makes interruptions momentary.
    ranked_by = Total.HOURS if total is Total.INTERRUPTIONS and options["momentary_min"] is None else total

    gains = _gains_of_each(trials, ranked_by)
    is_tried = ~np.isnan(gains[:, ranked_by])
    table = tables.remote_control(data, switches[is_tried], gains[is_tried], ranked_by, remote_h)
    if is_tried.all():
        yield table
    else:
        yield replace(table, title=message("{title}: a sample, with the best", title=table.title))


def _gains_of_each(trials: Trials, ranked_by: Total) -> Floats:
    """By candidate and Total. If they are very many, a scan finds the best, and leaves others NaN."""
    count = len(trials.candidates)
    if trials.copies_for_gains(np.arange(count)) * trials.work_per_copy <= _ALL_SWITCHES_WORK:
        return trials.gains((), np.arange(count))
    gains = np.full((count, len(Total)), np.nan)

    def note_gains(tried: Ints) -> Floats:
        gains[tried] = trials.gains((), tried)
        ranking: Floats = gains[tried, ranked_by]
        return ranking

    scanner, among = Scanner(trials), np.ones(count, dtype=bool)
    scanner.scan(note_gains, scanner.sample(among), among, trials.candidates.cost)
    return gains


def _notes(device: NewDevice, exhaustive: bool, lines: int) -> Iterator[Message]:
    if exhaustive:
        yield message(
            "The search was exhaustive: no other choice is better. Lines tried: {count}.", count=lines
        )
    else:
        yield message(
            "The search was greedy with exchanges, so a better choice may exist. Lines: {count}.",
            count=lines,
        )
    if device.has_default_rates:
        yield message(
            "INDCO has no row for {type}, so the proposal adds the default one.", type=device.type.code
        )


def _warnings(options: Options, values: Floats, after: Result) -> Iterator[Message]:
    """`values` has the index with no device, with the first, with the first two..."""
    count = len(values) - 1
    if count < options["count"]:
        yield message(
            "There are fewer lines than devices, so each line gets one: {count} in all.", count=count
        )
    useful = int(np.argmax(values <= values.min() + ROUNDING * values.max()))
    if useful == 0:
        yield message("These devices do not lower the index. Try fewer, another type or another index.")
    elif useful < count:
        yield message(
            "After device {count}, the rest gain nothing, or do harm by their own failures. Ask for fewer.",
            count=useful,
        )
    if options[DEVICE_COST.key] is not None and not is_priced(after):
        yield message("The payback needs both the cost of a device and that of a kWh not supplied.")
