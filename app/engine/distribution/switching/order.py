"""The switching order of one outage, from the trip to the return to normal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, rows_of
from confia.engine.distribution.fault.transfer import NO_TRANSFER, Outage, Transfer
from confia.engine.distribution.fault.transfer import Step as TransferStep
from confia.engine.distribution.switching.changeover import changeover, undone
from confia.engine.distribution.switching.incident import Incident
from confia.engine.distribution.switching.restoring import LoadCheck, Restoring
from confia.engine.distribution.switching.switchboard import Stage, Step, Switchboard
from confia.engine.graphs.runs import positions

# The transfers that a search within limits chose, each from its time on; or None if ties carry any load.
Transfers = Sequence[TransferStep] | None


class Restored(NamedTuple):
    at_h: float
    # A position among the steps, which go on with those of the return.
    step: int
    is_by_tie: bool


@dataclass(frozen=True)
class Order:
    board: Switchboard
    # The switches that are closed before the first step.
    start: frozenset[int]
    steps: list[Step]
    return_steps: list[Step]

    @cached_property
    def states(self) -> list[frozenset[int]]:
        """The switches that are closed at the start, after each step, and after each step of the return."""
        states = [self.start]
        for step in (*self.steps, *self.return_steps):
            states.append(states[-1] ^ {step.switch})
        return states

    @property
    def closed_after_steps(self) -> frozenset[int]:
        """The switches that are closed after the last step, before the return begins."""
        return self.states[len(self.steps)]

    @cached_property
    def restored(self) -> dict[int, Restored]:
        """By block that loses supply: when it first has it again."""
        board, found = self.board, dict[int, Restored]()
        were_live = board.routes(self.start)
        for number, step in enumerate((*self.steps, *self.return_steps)):
            routes = board.routes(self.states[number + 1])
            for block in routes.keys() - were_live.keys() - found.keys():
                found[block] = Restored(step.at_h, number, bool(board.ties_to(block, routes)))
            were_live = routes
        return found


def order_without_return(
    incident: Incident, outages: Sequence[Outage], transfers: Transfers, check: LoadCheck
) -> Order:
    order = _carried_out(incident, list(_stages(incident, outages, incident.end_h, transfers)), [], check)
    if not incident.circuit.operation.is_planned:
        return order
    # The same state is reached from the normal one, without a trip.
    normal = order.board.normally_closed
    return Order(order.board, normal, changeover(order.board, check, normal, order.states[-1], 0), [])


def switching_order(
    incident: Incident, outages: Sequence[Outage], transfers: Transfers, check: LoadCheck
) -> Order:
    order = order_without_return(incident, outages, transfers, check)
    if incident.circuit.operation.is_planned:
        return replace(order, return_steps=undone(order.steps, incident.end_h))
    last_h = order.steps[-1].at_h if order.steps else 0
    if after_repairs := list(_after_early_repairs(incident, last_h, transfers)):
        stages = [
            each for each in _stages(incident, outages, incident.end_h, transfers) if each.at_h <= last_h
        ]
        order = _carried_out(incident, stages, after_repairs, check)
    last = changeover(order.board, check, order.states[-1], order.board.normally_closed, incident.end_h)
    return replace(order, return_steps=[*order.return_steps, *last])


def _carried_out(incident: Incident, stages: list[Stage], returning: list[Stage], check: LoadCheck) -> Order:
    board = Switchboard(incident, stages + returning)
    restoring = Restoring(board, check)
    start = frozenset(restoring.closed)
    for stage in stages:
        restoring.carry_out(stage)
    steps, return_steps = restoring.steps.copy(), []
    for stage in returning:
        # Only the state is taken from it, since a return may put supplies in parallel, and so drops nobody.
        before = restoring.closed.copy()
        restoring.carry_out(stage)
        if incident.circuit.has_limits and not check.is_within_limits(board.state(restoring.closed)):
            restoring.closed = before
        return_steps += changeover(board, check, before, restoring.closed, stage.at_h)
    return Order(board, start, steps, return_steps)


def _stages(
    incident: Incident, outages: Sequence[Outage], end_h: float, transfers: Transfers
) -> Iterator[Stage]:
    """A new one starts with each outage, and when a tie is ready or a transfer is due."""
    if transfers is None:
        hours = set(incident.circuit.links.closing_h[incident.links()].tolist())
    else:
        hours = {step.at_h for step in transfers}
    ends_h = [*(later.since_h for later in outages[1:]), end_h]
    for outage, until_h in zip(outages, ends_h, strict=False):
        for at_h in sorted({outage.since_h, *(each for each in hours if outage.since_h < each < until_h)}):
            yield Stage(at_h, outage, None if transfers is None else _holding(transfers, at_h, outage))


def _holding(transfers: Sequence[TransferStep], at_h: float, outage: Outage) -> Transfer:
    """The latest transfer, less what the source can feed again."""
    latest = next((step.transfer for step in reversed(transfers) if step.at_h <= at_h), NO_TRANSFER)
    return rows_of(latest, np.flatnonzero(positions(outage.cut_off, latest.sections) != NONE))


def _after_early_repairs(incident: Incident, last_step_h: float, transfers: Transfers) -> Iterator[Stage]:
    """Of several failures, each is put back in service once it is repaired and the steps are done."""
    repairs_h = sorted({max(each.repair_h, last_step_h) for each in incident.failures})
    made = None if transfers is None else [step for step in transfers if step.at_h <= last_step_h]
    for since_h, until_h in pairwise(repairs_h):
        yield from _stages(incident, incident.outages_between(since_h, until_h), until_h, made)
