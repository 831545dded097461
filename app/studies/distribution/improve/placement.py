"""The best lines for new devices, and the switches most worth remote control."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from confia.engine.arrays import Floats, Ints
from confia.engine.distribution.placement.candidates import ADD, REMOTE, Candidates, Device, Measure
from confia.engine.distribution.placement.goals import LowestTotal
from confia.engine.distribution.placement.ordering import most_useful_first
from confia.engine.distribution.placement.scanning import SAME, Scanner
from confia.engine.distribution.placement.search import Search
from confia.engine.distribution.placement.trials import COST, ENERGY, HOURS, INTERRUPTIONS, Trials
from confia.locale import Message, message
from confia.model.distribution.element_types import ELEMENT_TYPES, LINE_TYPES
from confia.model.problems import DataError
from confia.model.validation import CheckedCase
from confia.studies.distribution.analytic import predicted
from confia.studies.distribution.arrays import is_of_type, loads_of, network_of, supply_of
from confia.studies.distribution.improve import tables
from confia.studies.distribution.improve.options import DEVICE_COST, MINIMISE
from confia.studies.distribution.improve.proposal import NewDevice, fresh_names, in_name_order, with_devices
from confia.studies.distribution.lead import lead_of_proposal
from confia.studies.distribution.pricing import unpriced
from confia.studies.options import Options
from confia.studies.progress import Progress
from confia.studies.results import Result, ResultTable

_TOTALS = {"saifi": INTERRUPTIONS, "saidi": HOURS, "ens": ENERGY, "ecost": COST}
# About fifteen seconds, and about one.
_LONG_WORK, _SHORT_WORK = 20_000_000, 1_500_000


def total_to_lower(data: CheckedCase, options: Options) -> int:
    total, network = _TOTALS[options["minimise"]], network_of(data, options)
    if total in (INTERRUPTIONS, HOURS) and not network.loads.customers.any():
        raise MINIMISE.error(message("The circuit has no customers. Give their numbers, or choose ens."))
    if total == COST and not network.operation.damage:
        raise MINIMISE.error(
            message("No interruption has a price. Fill in the table of damage, or give --kwh-cost.")
        )
    if (
        total == COST
        and options["kwh_cost"] is None
        and (problems := list(unpriced(data, data.derived(loads_of).mean_kw, None)))
    ):
        raise DataError(replace(problem, is_warning=False) for problem in problems)
    return total


def _lines(data: CheckedCase) -> Ints:
    supplied = is_of_type(data, *LINE_TYPES) & data.derived(supply_of).is_normal
    if not supplied.any():
        raise DataError(message("The circuit has no supplied line to put a device on. Add an LA, CB or LS."))
    return np.array(in_name_order(data, np.flatnonzero(supplied).tolist()))


def _trials(data: CheckedCase, options: Options, measure: Measure, places: Ints) -> Trials:
    each = np.ones(len(places))
    return Trials(Candidates(network_of(data, options), [measure], 0 * places, places, each))


def _search(data: CheckedCase, options: Options) -> tuple[Trials, Search]:
    total, device = total_to_lower(data, options), NewDevice.of(data, options["add"], options["switching_h"])
    trials = _trials(data, options, Measure(ADD, device.for_engine()), data.derived(_lines))
    count = min(options["count"], len(trials.candidates))
    return trials, Search(trials, LowestTotal(trials, total), count, spend_all=True)


def forewarn_search(data: CheckedCase, options: Options) -> Message | None:
    trials, search = _search(data, options)
    work = 4 * min(options["count"], len(trials.candidates)) * search.scan_work
    if work < _LONG_WORK:
        return None
    return message(
        "The search calculates the circuit about {count} times, which takes a while.",
        count=work // trials.work,
    )


def place_devices(data: CheckedCase, options: Options, progress: Progress) -> Result:
    (trials, search), index = _search(data, options), total_to_lower(data, options)
    trials.advance = lambda copies: progress(None, message("Trying devices on each line"))
    search.run()
    plan, lines = most_useful_first(trials, search.values, search.plan), data.derived(_lines)

    names, device = data.texts("topology", "id"), NewDevice.of(data, options["add"], options["switching_h"])
    line_names = [names[line] for line in lines]
    added, new_names = [line_names[site] for site in plan], fresh_names(data, device.type, len(plan))
    proposal = with_devices(
        data, {int(lines[site]): (name, device) for site, name in zip(plan, new_names, strict=True)}
    )
    before, after = predicted(data, options), predicted(data, options, proposal)
    totals = trials.totals([plan[:length] for length in range(len(plan) + 1)])
    steps, others = (
        tables.as_indices(data, totals),
        tables.as_indices(data, trials.totals([plan, *search.runners_up])),
    )
    return Result(
        indices=after.indices,
        system=after.system,
        lead=list(lead_of_proposal(before, after)),
        tables=[
            tables.devices(added, new_names, steps, index, after),
            *tables.payback(added, steps, options["device_cost"], after),
            tables.before_and_after(before, after),
            *tables.runners_up(plan, search.runners_up, others[:, index], line_names, index),
            *_remote_control(data, options, progress),
            *(replace(table, prominent=False, explained=False) for table in after.tables),
        ],
        notes=[
            message(
                "Proposal: {type} at the input of {lines}. The system indices are those with it in place.",
                type=Message(next(choice.label for choice in ELEMENT_TYPES if choice.code == device.type)),
                lines=", ".join(added),
            ),
            *_notes(device, search.is_exhaustive, len(lines)),
        ],
        warnings=[*_warnings(options, totals[:, index], after), *after.warnings],
        extra={
            "added": added,
            "sites": {name: {"action": "add", "step": step} for step, name in enumerate(new_names, 1)},
            "before": before.system,
            "search": "exhaustive" if search.is_exhaustive else "greedy",
        },
        proposal=proposal,
        options={"switching_h": device.switching_h or 0.0},
    )


def _remote_control(data: CheckedCase, options: Options, progress: Progress) -> Iterator[ResultTable]:
    network, remote_h = network_of(data, options), options["remote_h"]
    hours = network.components.switching_h
    slow = np.isfinite(hours) & (hours > remote_h) & (network.supply.is_normal | network.wiring.is_tie)
    if not slow.any():
        return
    switches = np.array(in_name_order(data, np.flatnonzero(slow).tolist()))
    trials = _trials(data, options, Measure(REMOTE, Device(switching_h=remote_h)), switches)
    trials.advance = lambda copies: progress(None, message("Trying remote control on each switch"))
    index, gains = total_to_lower(data, options), np.full((len(switches), 4), np.nan)
    # Faster switching lowers SAIFI only where it makes interruptions momentary.
    if index == INTERRUPTIONS and options["momentary_min"] is None:
        index = HOURS

    def gains_of(tried: Ints) -> Floats:
        gains[tried] = trials.gains((), tried)
        own: Floats = gains[tried, index]
        return own

    scanner, every, each = Scanner(trials), np.ones(len(switches), dtype=bool), np.arange(len(switches))
    is_short = trials.copies_to_try(each) * trials.work <= _SHORT_WORK
    tried = ~np.isnan(scanner.scan(gains_of, every, each if is_short else scanner.sample(every), 1.0 * every))
    table = tables.remote_control(data, switches[tried], gains[tried], index, remote_h)
    partial = message("{title}: a sample, with the best", title=table.title)
    yield table if tried.all() else replace(table, title=partial)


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
        yield message("INDCO has no row for {type}, so the proposal adds the default one.", type=device.type)


def _warnings(options: Options, values: Floats, after: Result) -> Iterator[Message]:
    count = len(values) - 1
    if count < options["count"]:
        yield message(
            "There are fewer lines than devices, so each line gets one: {count} in all.", count=count
        )
    useful = int(np.argmax(values <= values.min() + SAME * values.max()))
    if useful == 0:
        yield message("These devices do not lower the index. Try fewer, another type or another index.")
    elif useful < count:
        yield message(
            "After device {count}, the rest gain nothing, or do harm by their own failures. Ask for fewer.",
            count=useful,
        )
    if options[DEVICE_COST.key] is not None and after.system.get("ecost") is None:
        yield message("The payback needs both the cost of a device and that of a kWh not supplied.")
