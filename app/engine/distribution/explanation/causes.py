"""The faults that interrupt one load point: the table that is worked out by hand."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints
from confia.engine.distribution.circuit import ANY, FAULT, RECLOSED
from confia.engine.distribution.double.overlaps import Outages, overlaps
from confia.engine.distribution.explanation.routes import second_order_cuts_of
from confia.engine.distribution.fault.isolate import BackboneStage, LateralStage
from confia.engine.distribution.interruptions import effects, in_stage, stages
from confia.engine.distribution.limited.schedule import Schedule
from confia.engine.distribution.limited.switching import Operations, open_devices, operations, route
from confia.engine.distribution.network import Network
from confia.engine.distribution.topology.islands import LIVE, Islands

# Beyond this many pairs in one group of cuts, an element's partners are listed together.
_PAIRS_LISTED = 10_000


@dataclass(frozen=True)
class Switching:
    """The elements operated to bring the load back."""

    opened: tuple[int, ...]
    ties: tuple[int, ...] = ()


@dataclass(frozen=True)
class Cause:
    element: int
    # Of its sustained interruptions, and of its momentary ones.
    rate: float
    momentary_rate: float
    # None if reclosing ends them.
    hours: float | None
    is_temporary: bool = False
    switching: Switching | None = None
    # For a second-order cut: what must be out as well, any one of them.
    partners: tuple[int, ...] = ()
    # Where limits call for a search: all that is done about the fault, for any load.
    steps: tuple[Operations, ...] = ()


def single_causes(network: Network, load: int) -> list[Cause]:
    """From the source outwards."""
    faults, columns = network.faults[0], np.flatnonzero(network.layout.load == load)
    back_h = _back_h(network, columns)
    is_switched = (
        (back_h >= 0) & (back_h < network.components.repair_h[faults.element]) & ~faults.is_temporary
    )
    switching = dict(_switching(network, load, columns, np.where(is_switched, back_h, np.nan)))
    each = effects(network.operation, np.full(len(back_h), FAULT), back_h)
    felt = np.flatnonzero((back_h > FAULT) & (faults.rate > 0))
    steps = {
        fault: done
        for stage in stages(network)
        if isinstance(stage, Schedule) and (back_h[stage.fault] > FAULT).any()
        for done in [tuple(operations(network, stage))]
        for fault in stage.fault.tolist()
    }
    rates: dict[Cause, Floats] = {}
    for fault in felt[np.lexsort((faults.element[felt], faults.one[felt]))].tolist():
        hours = None if back_h[fault] == RECLOSED else float(back_h[fault])
        how = Cause(
            int(faults.element[fault]),
            0,
            0,
            hours,
            bool(faults.is_temporary[fault]),
            switching.get(fault),
            steps=steps.get(fault, ()),
        )
        rates[how] = rates.get(how, 0) + faults.rate[fault] * np.array(
            (each.sustained[fault], each.momentary[fault])
        )
    return [replace(how, rate=float(rate[0]), momentary_rate=float(rate[1])) for how, rate in rates.items()]


def _covers(columns: Ints, start: Ints, stop: Ints) -> Flags:
    covers: Flags = np.searchsorted(columns, start) < np.searchsorted(columns, stop)
    return covers


def _back_h(network: Network, columns: Ints) -> Floats:
    """By fault: when the load has supply again; FAULT if it never loses it."""
    count = len(network.faults[0].rate)
    out_h, fed_h = np.full(count, FAULT), np.full(count, np.inf)
    for stage in stages(network):
        fault, start, stop, since_h, until_h = in_stage(network, stage)
        own = _covers(columns, start, stop)
        out, fed = own & (since_h < until_h), own & (since_h > until_h) & (until_h >= 0)
        np.maximum.at(out_h, fault[out], until_h[out])
        np.minimum.at(fed_h, fault[fed], until_h[fed])
    return np.where(fed_h < out_h, fed_h, out_h)


def _switching(network: Network, load: int, columns: Ints, back_h: Floats) -> Iterator[tuple[int, Switching]]:
    """For each fault, what has been operated at the time that it is given."""
    element = network.sections.devices.element
    for stage in stages(network):
        if isinstance(stage, LateralStage):
            for at in np.flatnonzero(stage.since_h == back_h[stage.fault]).tolist():
                yield int(stage.fault[at]), Switching(_named(element[stage.top[at : at + 1]]))
        elif isinstance(stage, Schedule):
            section = network.sections.at_output[network.loads.element[load : load + 1]]
            for step in stage.steps:
                now, link = (
                    stage.fault[back_h[stage.fault] == step.moment.at_h],
                    int(step.transfer.among(section)[0][0]),
                )
                if len(now) and link != NONE and (network.limits or network.layout.tie[load] == ANY):
                    done = Switching(
                        tuple(sorted(open_devices(network, step, link))), tuple(route(network, step, link))
                    )
                    yield from ((fault, done) for fault in now.tolist())
        elif isinstance(stage, BackboneStage):
            hours = back_h[stage.fault]
            now = (stage.since_h[stage.case] <= hours) & (
                hours < np.minimum(stage.until_h[stage.case], stage.end_h)
            )
            if now.any():
                cases = dict(zip(stage.case[now].tolist(), hours[now].tolist(), strict=True))
                steps = dict(_in_backbone(network, stage, load, columns, cases))
                yield from zip(
                    stage.fault[now].tolist(), map(steps.__getitem__, stage.case[now]), strict=True
                )


def _named(elements: Ints) -> tuple[int, ...]:
    return tuple(sorted(set(elements.tolist()) - {NONE}))


def _in_backbone(
    network: Network, stage: BackboneStage, load: int, columns: Ints, cases: dict[int, float]
) -> Iterator[tuple[int, Switching]]:
    backbone, restoration, element = network.backbone, network.restoration, network.sections.devices.element
    islands = Islands(backbone, stage.faulted)
    border_case, outside = np.divmod(islands.outside, backbone.stride)
    bordered = islands.of(border_case, outside)
    section = network.sections.at_output[network.loads.element[load]]
    transfers = {
        (case, since_h): (link, opened)
        for found in restoration.transfers(islands, stage.until_h)
        for case, link, _, _, since_h, _, opened in zip(
            *(values[_covers(columns, found.start, found.stop)].tolist() for values in found), strict=True
        )
    }
    first = {case: operated for (case, _), operated in sorted(transfers.items(), reverse=True)}
    backfeeds = restoration.backfeeds(islands, stage.until_h)
    way_in = {int(backfeeds.island[at]): at for at in restoration.earliest(backfeeds, islands.count)[0]}
    for case in cases:
        island = int(islands.of(np.array([case]), section)[0])
        opened, links = islands.border[(border_case == case) & (bordered == island)], []
        if island != LIVE and (
            network.limits or (network.layout.tie[load] == ANY and restoration.is_limited)
        ):
            # The schedule of the fault tells.
            island = LIVE
        if island != LIVE and network.layout.tie[load] != ANY:
            link, limiting = first[case]
            opened, links = opened if limiting == NONE else np.array([limiting]), [link]
        while island != LIVE and network.layout.tie[load] == ANY:
            links.insert(0, backfeeds.link[way_in[island]])
            island = int(backfeeds.far_island[way_in[island]])
        ties = tuple(tie for link in links for tie in restoration.ties.elements[link])
        yield case, Switching(_named(element[opened]), ties)


def double_causes(network: Network, load: int) -> Iterator[Cause]:
    outages = Outages.of(network.components)
    for sides in second_order_cuts_of(network, load):
        first, second = sorted(sides, key=min)
        partners, is_listed = outages.take(second), len(first) * len(second) <= _PAIRS_LISTED
        groups = list(zip(second.tolist())) if is_listed else [tuple(second.tolist())]
        for element in first.tolist():
            own = outages.take(np.full(len(second), element))
            sums = sum(
                rate * np.array(effects(network.operation, np.full(len(hours), FAULT), hours))
                for rate, hours in overlaps(own, partners, network.weather)
            )
            by_group = np.transpose(sums) if is_listed else [np.sum(sums, axis=1)]
            for others, (rate, hours, momentary_rate) in zip(groups, by_group, strict=True):
                yield Cause(element, rate, momentary_rate, hours / rate if rate else 0, partners=others)
