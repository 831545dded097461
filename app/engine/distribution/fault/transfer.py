"""Which tie feeds which section after a fault, and the devices that are opened and closed to that end.

Whichever way a restoration is found, it is given as a Schedule: the transfer that holds from each time on.
The switching follows from that alone. Sections are given as ascending arrays.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Ints
from confia.engine.distribution.fault.isolate import BackboneStage
from confia.engine.distribution.topology.sectioned import SectionedCircuit
from confia.engine.graphs.runs import Groups, positions, spans

# In place of the link that feeds a section.
FROM_SOURCE, UNSUPPLIED = -1, -2


@dataclass(frozen=True, eq=False)
class Outage:
    """From `since_h` on, these sections are faulted, and those are sound but cut off from their source.

    The laterals of the faulted sections are out with them, and are in neither array.
    """

    since_h: float
    faulted: Ints
    cut_off: Ints


def outages_of(stage: BackboneStage) -> list[Outage]:
    """By case."""
    count, cut_off = len(stage.since_h), stage.islands.cut_off().runs
    run, section = spans(cut_off.start, cut_off.stop)
    faulted_by_case = Groups(stage.faulted.case, count).split(stage.faulted.section)
    cut_off_by_case = Groups(cut_off.case[run], count).split(section)
    return list(map(Outage, stage.since_h.tolist(), faulted_by_case, cut_off_by_case))


class Transfer(NamedTuple):
    """By section that a tie feeds."""

    sections: Ints
    # The last link on its route.
    link: Ints
    # The tie that a load there may name to be served, or NONE. Loads that name ANY always are.
    name: Ints

    def at(self, sections: Ints) -> "Transfer":
        """For these sections instead, with NONE where no tie feeds one."""
        at = positions(self.sections, sections)
        return Transfer(sections, np.append(self.link, NONE)[at], np.append(self.name, NONE)[at])

    def link_at(self, section: int) -> int:
        return int(self.at(np.array([section])).link[0])

    @property
    def key(self) -> bytes:
        """The same for equal transfers, to look them up by."""
        return b"".join(each.tobytes() for each in self)


NO_TRANSFER = Transfer(*np.zeros((3, 0), np.intp))


@dataclass(frozen=True)
class Step:
    at_h: float
    outage: Outage
    transfer: Transfer


class Schedule(NamedTuple):
    """For faults that share their faulted sections, and stay joined to the backbone until `end_h`."""

    fault: Ints
    end_h: float
    steps: Sequence[Step]


class SwitchingStep(NamedTuple):
    """At one time: first these elements are opened, and then those are closed."""

    at_h: float
    opened: tuple[int, ...]
    closed: tuple[int, ...]


def switching_steps(circuit: SectionedCircuit, schedule: Schedule) -> Iterator[SwitchingStep]:
    """From the first transfer on. The devices round the faulted section are among them, tripped or not."""
    were_open: set[int] = set()
    were_closed: list[int] = []
    for step in schedule.steps:
        links = np.unique(step.transfer.link).tolist()
        if not links and not were_closed:
            continue
        are_open = open_devices(circuit, step)
        are_closed = list(dict.fromkeys(tie for link in links for tie in ties_on_route(circuit, step, link)))
        opened = (*sorted(are_open - were_open), *(tie for tie in were_closed if tie not in are_closed))
        closed = (*sorted(were_open - are_open), *(tie for tie in are_closed if tie not in were_closed))
        if opened or closed:
            yield SwitchingStep(step.at_h, opened, closed)
        were_open, were_closed = are_open, are_closed


def open_devices(circuit: SectionedCircuit, step: Step, round_link: int | None = None) -> set[int]:
    """The elements that have supply on one side, and none or another on the other.

    With `round_link`, only those that bound what this link feeds.
    """
    sections, devices = circuit.sections, circuit.sections.devices
    out = np.union1d(step.outage.faulted, step.outage.cut_off)

    def supply_of(section: Ints) -> Ints:
        # A lateral that is not listed hangs from a faulted section, as only devices at what is out are tried.
        is_lateral = circuit.backbone.is_lateral(section)
        without_ties = np.where((positions(out, section) != NONE) | is_lateral, UNSUPPLIED, FROM_SOURCE)
        link = step.transfer.at(section).link
        return np.where(link == NONE, without_ties, link)

    below_out = np.flatnonzero(positions(out, devices.upper) != NONE)
    device = np.concatenate((out, below_out, sections.closing_loops))
    upper, lower = supply_of(devices.upper[device]), supply_of(devices.lower[device])
    is_open = upper != lower
    if round_link is not None:
        is_open &= (upper == round_link) | (lower == round_link)
    return set(devices.element[device[is_open]].tolist()) - {NONE}


def links_on_route(circuit: SectionedCircuit, transfer: Transfer, link: int) -> list[int]:
    """From the live network up to this link."""
    route = [link]
    while (before := transfer.link_at(circuit.links.far[route[0]])) != NONE:
        route.insert(0, before)
    return route


def ties_on_route(circuit: SectionedCircuit, step: Step, link: int) -> list[int]:
    return [tie for each in links_on_route(circuit, step.transfer, link) for tie in circuit.links.ties[each]]
