"""Who is without supply after each fault, and when: trip, isolate and restore put together."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.circuit import ANY, FAULT, RECLOSED, Operation
from confia.engine.distribution.fault.isolate import (
    BackboneStage,
    LateralStage,
    isolate_in_backbone,
    isolate_in_laterals,
)
from confia.engine.distribution.limited.schedule import Schedule, Scheduler
from confia.engine.distribution.network import Network
from confia.engine.distribution.topology.islands import Islands
from confia.engine.graphs.runs import Groups


class Interruptions(NamedTuple):
    """A fault keeps the columns from `start` to `stop` out, from one time until another.

    Where the second time is the earlier, that period is taken back: a tie feeds those columns during it.
    """

    fault: Ints
    start: Ints
    stop: Ints
    since_h: Floats
    until_h: Floats


class Effects(NamedTuple):
    """What an interruption adds to a load point each time."""

    sustained: Floats
    hours: Floats
    momentary: Floats


def effects(operation: Operation, since_h: Floats, until_h: Floats) -> Effects:
    """Each is what a whole interruption that ends at `until_h` counts for, less one that ends at `since_h`.

    So the periods of one interruption add up to what its whole length counts for.
    """
    is_long, was_long = until_h > operation.brief_h, since_h > operation.brief_h
    sustained = np.subtract(is_long, was_long, dtype=float)
    begun = np.subtract(until_h > FAULT, since_h > FAULT, dtype=float)
    return Effects(sustained, until_h * is_long - since_h * was_long, begun - sustained)


Stage = LateralStage | BackboneStage | Schedule | Interruptions


def interruptions(network: Network) -> Iterator[Interruptions]:
    return (in_stage(network, stage) for stage in stages(network))


def stages(network: Network) -> Iterable[Stage]:
    """Between them, they cover the whole time of every fault. A search is made only once for a network."""
    if not (network.limits or network.restoration.is_limited):
        return _stages(network)
    if not network.searched:
        network.searched.extend(list(_stages(network)))
    return network.searched


def _stages(network: Network) -> Iterator[Stage]:
    (faults, trips), operation = network.faults, network.operation
    saver = trips.fuse_saver(faults.trip)
    temporary = np.flatnonzero(faults.is_temporary)
    trip = np.where(saver == NONE, faults.trip, saver)[temporary]
    back_h = np.where(trips.protection.recloses[trip], RECLOSED, operation.reset_h)
    yield _tripped(network, temporary, trip, back_h)

    fault = np.flatnonzero(~faults.is_temporary)
    section, trip, end_h = (
        faults.one[fault],
        faults.trip[fault],
        network.components.repair_h[faults.element[fault]],
    )
    # A recloser that tries to save a fuse interrupts all below it, until the fuse blows all the same.
    saved = fault[saver[fault] != NONE]
    briefly = np.full(len(saved), RECLOSED)
    yield _tripped(network, saved, saver[saved], briefly)
    counted_twice = _tripped(network, saved, faults.trip[saved], briefly)
    yield counted_twice._replace(since_h=counted_twice.until_h, until_h=counted_twice.since_h)

    yield from isolate_in_laterals(trips, fault, section, trip, end_h)
    is_lateral = trips.is_lateral(trip)
    yield _tripped(network, fault, trip, end_h * is_lateral)
    on = np.flatnonzero(~is_lateral)
    other = faults.other[fault[on]]
    other = np.where(network.backbone.holds[other], other, section[on])
    scheduler = Scheduler(network) if network.limits or network.restoration.is_limited else None
    for stage in isolate_in_backbone(trips, fault[on], section[on], other, trip[on], end_h[on]):
        if scheduler:
            scheduler.follow(stage, Islands(network.backbone, stage.faulted))
        yield stage
    if scheduler:
        yield from scheduler.schedules()


def _tripped(network: Network, fault: Ints, trip: Ints, until_h: Floats) -> Interruptions:
    first = network.layout.first
    at, start, stop = network.faults[1].without_supply(trip)
    return Interruptions(fault[at], first[start], first[stop], np.full(len(at), FAULT), until_h[at])


def in_stage(network: Network, stage: Stage) -> Interruptions:
    first = network.layout.first
    if isinstance(stage, Interruptions):
        return stage
    if isinstance(stage, LateralStage):
        stop = first[network.sections.end[stage.top]]
        return Interruptions(stage.fault, first[stage.top], stop, stage.since_h, stage.until_h)
    if isinstance(stage, Schedule):
        return _scheduled(network, stage)
    islands, faults = Islands(network.backbone, stage.faulted), Groups(stage.case, len(stage.since_h))

    def periods(case: Ints, start: Ints, stop: Ints, since_h: Floats, until_h: Floats) -> Interruptions:
        felt = np.flatnonzero((start < stop) & (since_h < until_h))
        run, at = faults.of(case[felt])
        run, end_h = felt[run], stage.end_h[at]
        hours = np.minimum(since_h[run], end_h), np.minimum(until_h[run], end_h)
        return Interruptions(stage.fault[at], start[run], stop[run], *hours)

    case, start, stop = islands.without_supply()
    parts = [periods(case, first[start], first[stop], stage.since_h[case], stage.until_h[case])]
    transfers = () if network.limits else network.restoration.transfers(islands, stage.until_h)
    for case, _, start, stop, since_h, until_h, _ in transfers:
        since_h, until_h = np.maximum(since_h, stage.since_h[case]), np.minimum(until_h, stage.until_h[case])
        fed = periods(case, start, stop, since_h, until_h)
        parts.append(fed._replace(since_h=fed.until_h, until_h=fed.since_h))
    return Interruptions(*map(np.concatenate, zip(*parts, strict=True)))


def _scheduled(network: Network, schedule: Schedule) -> Interruptions:
    runs, periods = [np.zeros((2, 0), np.intp)], [np.zeros((2, 0))]
    for step, since_h, until_h in schedule.periods:
        sections, _, name = step.transfer
        for tie in {ANY, *name.tolist()} - {NONE} if network.limits else {ANY}:
            fed = sections[(name == tie) | (tie == ANY)]
            bounds = np.array([fed[np.diff(fed, prepend=-1) != 1], fed[np.diff(fed, append=-1) != 1] + 1])
            runs.append(network.layout.naming(np.array(tie), bounds))
            periods.append(np.tile([[until_h], [since_h]], bounds.shape[1]))
    (start, stop), hours = np.hstack(runs), np.hstack(periods)
    run = np.tile(np.flatnonzero(start < stop), len(schedule.fault))
    return Interruptions(
        np.repeat(schedule.fault, (start < stop).sum()), start[run], stop[run], *hours[:, run]
    )
