"""A schedule of transfers as the steps that an operator takes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE
from confia.engine.distribution.limited.loadflow import FROM_SOURCE, UNSUPPLIED
from confia.engine.distribution.limited.schedule import Schedule, Step
from confia.engine.distribution.network import Network
from confia.engine.graphs.runs import positions


class Operations(NamedTuple):
    """At one time: first these elements are opened, and then those are closed."""

    at_h: float
    opened: tuple[int, ...]
    closed: tuple[int, ...]


def open_devices(network: Network, step: Step, link: int | None = None) -> set[int]:
    """Those with supply on one side and none, or another, on the other; or only round what one link feeds."""
    devices, outage = network.sections.devices, step.moment.outage
    out = np.union1d(outage.faulted, outage.cut_off)
    device = np.concatenate(
        (out, np.flatnonzero(positions(out, devices.upper) != NONE), network.sections.closing_loops)
    )
    upper, lower = (
        np.where(fed == NONE, np.where(is_out, UNSUPPLIED, FROM_SOURCE), fed)
        for side in (devices.upper[device], devices.lower[device])
        for fed in [step.transfer.among(side)[0]]
        # A lateral of a faulted section is not listed, but is out with it.
        for is_out in [(positions(out, side) != NONE) | (~network.backbone.holds[side] & (side > 0))]
    )
    is_open = (upper != lower) & (True if link is None else (upper == link) | (lower == link))
    return set(devices.element[device[is_open]].tolist()) - {NONE}


def route(network: Network, step: Step, link: int) -> list[int]:
    """The ties from the live network up to a link."""
    ties: list[int] = []
    while link != NONE:
        ties[:0] = network.ties.elements[link]
        link = int(step.transfer.among(network.ties.far[link : link + 1])[0][0])
    return ties


def operations(network: Network, schedule: Schedule) -> Iterator[Operations]:
    """The devices that bound the faulted section are among them, even one that has tripped."""
    were_open, were_closed = set[int](), list[int]()
    for step in schedule.steps:
        if not len(step.transfer.link) and not were_closed:
            continue
        links = np.unique(step.transfer.link).tolist()
        are_open = open_devices(network, step)
        are_closed = list(dict.fromkeys(tie for link in links for tie in route(network, step, link)))
        opened = (*sorted(are_open - were_open), *(tie for tie in were_closed if tie not in are_closed))
        closed = (*sorted(were_open - are_open), *(tie for tie in are_closed if tie not in were_closed))
        if opened or closed:
            yield Operations(step.moment.at_h, opened, closed)
        were_open, were_closed = are_open, are_closed
