"""What an outage comes to, in a few sentences; and what the operator must be warned of."""

from collections.abc import Iterator, Sequence

import numpy as np

from confia.engine.arrays import HOURS_PER_YEAR, NONE
from confia.engine.distribution.fault.named_capacity import SLACK
from confia.engine.distribution.outage import isolation_points, order_for
from confia.locale import Message, message
from confia.model.fields import first_few
from confia.studies.distribution.explanation import REPAIR
from confia.studies.distribution.load_points import feeders_of
from confia.studies.distribution.outage.switching import SwitchedOutage
from confia.studies.presentation.lead import figure
from confia.studies.results import ResultTable

_MOST_NAMED, _LONG_ORDER = 3, 10
# With no minimum asked for, a lower voltage than this draws a warning.
USUAL_MINIMUM_PU = 0.9


def few(names: Sequence[str]) -> str:
    return first_few(names, _MOST_NAMED)


def lead_of(outage: SwitchedOutage, points: ResultTable) -> Iterator[Message]:
    """`points` are the load points that are interrupted."""
    yield from _who_is_out(outage, points)
    if len(outage.avoided):
        yield message(
            "Not to be operated: {names}.", names=", ".join(outage.ids[each] for each in outage.avoided)
        )
    if any(_beyond_limits_not_asked_for(outage)):
        yield message("This order exceeds a limit of the network: see the warning.")


def _who_is_out(outage: SwitchedOutage, points: ResultTable) -> Iterator[Message]:
    customers, hours = np.array(points.data["customers"]), np.array(points.data["outage_h"])
    waits = np.array([term.code == REPAIR.code for term in points.data["restored_by"]], dtype=bool)
    names = few([outage.ids[element] for element in outage.elements])
    waiting = {
        "count": int(customers[waits].sum()),
        "points": few([name for name, does in zip(points.ids, waits, strict=True) if does]),
        "hours": figure(float(hours[waits].max(initial=0))),
    }
    if outage.is_planned:
        yield from _planned(outage, names, waiting, points)
        return
    tripped = few([outage.ids[element] for element in outage.tripped])
    if not len(points):
        yield message(
            "A fault of {names} trips {tripped}, and interrupts no load.", names=names, tripped=tripped
        )
        return
    yield message(
        "A fault of {names} trips {tripped}. Customers interrupted: {count}.",
        names=names,
        tripped=tripped,
        count=int(customers.sum()),
    )
    if not outage.hours.any():
        yield message("There is no order, since no repair time is known.")
        return
    if not waits.all():
        back = {"count": int(customers[~waits].sum()), "hours": figure(float(hours[~waits].max()))}
        yield message("Switching brings back {count} of them within {hours:g} h.", **back)
    else:
        yield _why_nobody_is_back(outage)
    if waits.any():
        yield message("Customers who wait {hours:g} h for the repair: {count} (at {points}).", **waiting)


def _why_nobody_is_back(outage: SwitchedOutage) -> Message:
    incident, for_long = outage.order.board.incident, np.full(len(outage.elements), HOURS_PER_YEAR)
    if order_for(outage.network, outage.elements, for_long, outage.loading).steps:
        return message("The repair is done before any switching could be.")
    faulted = incident.outages()[-1].faulted
    if len(incident.circuit.layout.loads_in(faulted).found) == len(outage.order.board.load):
        return message("No switching can isolate the fault from them.")
    if outage.network.has_limits and len(incident.links()):
        return message("No tie can feed the loads beyond the fault within the limits.")
    return message("No tie can feed the loads beyond the fault.")


def _planned(
    outage: SwitchedOutage, names: str, waiting: dict[str, object], points: ResultTable
) -> Iterator[Message]:
    if len(points):
        yield message(
            "Work on {names} takes {hours:g} h. Customers interrupted: {count} (at {points}).",
            names=names,
            **waiting,
        )
    else:
        yield message("Work on {names} interrupts no load.", names=names)
    board, restored = outage.order.board, outage.order.restored
    if moved := round(sum(count for block, count in enumerate(board.customers) if block not in restored)):
        yield message("Customers transferred without interruption: {count}.", count=moved)
    feeders, feeder = outage.data.derived(feeders_of)
    for name, total in zip(feeders, np.bincount(feeder).tolist(), strict=True):
        if len(points) >= total and points.data["feeder"].count(name) == total:
            yield message("This work would cut off the whole of feeder {name}.", name=name)


def notes_of(outage: SwitchedOutage) -> Iterator[Message]:
    order, points = outage.order, isolation_points(outage.network, outage.elements).tolist()
    opened = {outage.element_of(each) for each in order.board.normally_closed - order.closed_after_steps}
    yield message(
        "Before work starts, these must be open and locked: {names}.",
        names=", ".join(outage.ids[each] for each in points),
    )
    if closed := [
        outage.ids[each] for each in points if each not in opened and not outage.network.wiring.is_tie[each]
    ]:
        yield message(
            "The steps leave {names} closed. Whatever you open for the work, close again before the "
            "return to normal.",
            names=", ".join(closed),
        )
    yield message(
        "This order is advice. Check it against the real state of the network, and isolate and earth the "
        "work site by your safety rules."
    )
    if outage.network.has_limits and len(order.steps) > _LONG_ORDER:
        yield message("A lower --max-operations gives a shorter order, which supplies fewer customers.")


def warnings_of(outage: SwitchedOutage) -> Iterator[Message]:
    order, network = outage.order, outage.network
    if not outage.hours.all():
        name = outage.ids[outage.elements[outage.hours.argmin()]]
        yield message("{name} has no repair time, so its outage takes 0 h. Give --duration-h.", name=name)
    yield from _beyond_limits_not_asked_for(outage)
    if network.has_limits and len(order.steps) > network.operation.max_operations:
        yield message(
            "Isolating the element and switching back to the source alone take {count} steps, which is "
            "more than --max-operations.",
            count=len(order.steps),
        )


def _beyond_limits_not_asked_for(outage: SwitchedOutage) -> Iterator[Message]:
    has_minimum = bool(outage.wires and outage.wires.min_voltage_pu)
    for each in outage.helping_feeders:
        tie = outage.ids[each.tie]
        if each.load_point != NONE and not each.voltage_pu:
            yield message(
                "The voltage would collapse with tie {tie} closed. For an order within limits, use "
                "--min-voltage-pu.",
                tie=tie,
            )
            continue
        if each.share > SLACK:
            yield message(
                "Element {name} would carry {percent:.0f} % of its rated current. For an order that keeps "
                "within it, use --check-lines.",
                name=outage.ids[each.line],
                percent=100 * each.share,
            )
        if each.voltage_pu < USUAL_MINIMUM_PU and not has_minimum:
            yield message(
                "The voltage at {name} would fall to {voltage:.3f} pu. For an order that keeps it higher, "
                "use --min-voltage-pu.",
                name=outage.ids[each.load_point],
                voltage=each.voltage_pu,
            )
