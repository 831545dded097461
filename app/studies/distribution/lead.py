"""The few sentences with which the result of a circuit opens."""

from collections.abc import Iterator

from confia.locale import Message, joined, message
from confia.model.distribution.element_types import ELEMENT_TYPES
from confia.model.fields import first_few
from confia.studies.distribution import quantities as q
from confia.studies.presentation.lead import changes, figure, worst_row
from confia.studies.results import Result


def lead_of(result: Result) -> Iterator[Message]:
    saifi, saidi = result.system["saifi"], result.system["saidi"]
    if saidi is None:
        yield message("{kwh} kWh a year are not supplied.", kwh=figure(result.system["ens_kwh"]))
    else:
        yield message(
            "The average customer has {count} interruptions a year, for {hours} h in all.",
            count=figure(saifi),
            hours=figure(saidi),
        )
    if result.system.get("ecost") is not None:
        yield message("They cost {cost} a year.", cost=figure(result.system["ecost"]))
    yield from _worst_feeder(result)
    if saidi and (causes := result.shown_table("contributions")):
        by_type: dict[str, float] = {}
        for type_, hours in zip(causes.data["type"], causes.data["saidi"], strict=True):
            by_type[type_] = by_type.get(type_, 0) + hours
        main = max(ELEMENT_TYPES, key=lambda choice: by_type.get(choice.code, 0))
        share, worst = 100 * by_type[main.code] / saidi, worst_row(causes)
        yield message(
            "Main cause: {type}, with {share:.0f} % of SAIDI.", type=Message(main.label), share=share
        )
        if 0.05 * saidi < worst["saidi"] < 0.999 * by_type[main.code]:
            share = 100 * worst["saidi"] / saidi
            yield message("Element {name} alone gives {share:.0f} %.", name=worst["id"], share=share)
    if saidi and (zones := result.shown_table("zones")) and zones.prominent:
        worst = worst_row(zones)
        yield message(
            "The worst protection zone is that of {name}, with {km:g} km of line and {share:.0f} % of SAIDI.",
            name=worst["zone"],
            km=figure(worst["length_km"]),
            share=100 * worst["saidi"] / saidi,
        )
    yield from limits_met(result)


def lead_of_proposal(before: Result, after: Result) -> Iterator[Message]:
    if clauses := joined(
        changes(
            (q.SAIDI, q.SAIFI, q.ECOST if q.ECOST in after.indices else q.ENS), before.system, after.system
        )
    ):
        yield message("With the proposal, {changes}.", changes=clauses)
    yield from _worst_feeder(after)
    yield from limits_met(after)


def _worst_feeder(result: Result) -> Iterator[Message]:
    feeders = result.shown_table("feeders")
    if result.system["saidi"] and feeders and len(feeders) > 1:
        worst = worst_row(feeders)
        yield message(
            "The worst feeder is {name}, with a SAIDI of {hours} h.",
            name=worst["feeder"],
            hours=figure(worst["saidi"]),
        )


def limits_met(result: Result) -> Iterator[Message]:
    if limits := result.shown_table("feeder_limits"):
        rows = zip(limits.data["feeder"], limits.data["verdict"], strict=True)
        if failing := list(dict.fromkeys(name for name, verdict in rows if verdict.code == "fail")):
            yield message(
                "Feeders that break a limit in a mean year: {count} of {total} ({names}).",
                count=len(failing),
                total=len(set(limits.data["feeder"])),
                names=first_few(failing, 3),
            )
        else:
            yield message("All limits are met in a mean year.")
