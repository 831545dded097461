"""The faults that interrupt one load point: the table that is worked out by hand."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from confia.engine.arrays import Floats
from confia.engine.distribution.circuit import FAULT, RECLOSED
from confia.engine.distribution.double.overlaps import Outages, overlaps
from confia.engine.distribution.explanation.routes import second_order_cuts_of
from confia.engine.distribution.fault.interruptions import effects
from confia.engine.distribution.fault.restore import Switching, SwitchingStep
from confia.engine.distribution.network import Network

# Beyond this many pairs in one group of cuts, an element's partners are listed together.
_PAIRS_LISTED = 10_000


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
    # Within limits, where the loads compete for the ties: all that is done about the fault, for any load.
    steps: tuple[SwitchingStep, ...] = ()


def single_causes(network: Network, load: int) -> list[Cause]:
    """From the source outwards."""
    faults, restoration, back_h = network.faults, network.restoration, _back_h(network, load)
    repair_h = network.components.repair_h[faults.element]
    is_switched = (back_h >= 0) & (back_h < repair_h) & ~faults.is_temporary
    switching = restoration.switching_for(load, np.where(is_switched, back_h, np.nan))
    each_time = effects(network.operation, np.full(len(back_h), FAULT), back_h)
    felt = np.flatnonzero((back_h > FAULT) & (faults.rate > 0))
    steps = restoration.switching_steps(felt[~faults.is_temporary[felt]])
    # The faults of an element that end alike are one cause.
    rates: dict[Cause, Floats] = {}
    for fault in felt[np.lexsort((faults.element[felt], faults.sides.upper[felt]))].tolist():
        cause = Cause(
            element=int(faults.element[fault]),
            rate=0,
            momentary_rate=0,
            hours=None if back_h[fault] == RECLOSED else float(back_h[fault]),
            is_temporary=bool(faults.is_temporary[fault]),
            switching=switching.get(fault),
            steps=steps.get(fault, ()),
        )
        counts = np.array((each_time.sustained[fault], each_time.momentary[fault]))
        rates[cause] = rates.get(cause, 0) + faults.rate[fault] * counts
    return [
        replace(cause, rate=float(sustained), momentary_rate=float(momentary))
        for cause, (sustained, momentary) in rates.items()
    ]


def _back_h(network: Network, load: int) -> Floats:
    """By fault: when the load has supply again; FAULT if it never loses it."""
    columns, count = np.flatnonzero(network.layout.load == load), len(network.faults)
    cut_off_until_h, fed_since_h = np.full(count, FAULT), np.full(count, np.inf)
    for fault, start, stop, since_h, until_h in network.interruptions():
        is_own = np.searchsorted(columns, start) < np.searchsorted(columns, stop)
        is_cut_off = is_own & (since_h < until_h)
        is_fed_by_tie = is_own & (since_h > until_h) & (until_h >= 0)
        np.maximum.at(cut_off_until_h, fault[is_cut_off], until_h[is_cut_off])
        np.minimum.at(fed_since_h, fault[is_fed_by_tie], until_h[is_fed_by_tie])
    return np.where(fed_since_h < cut_off_until_h, fed_since_h, cut_off_until_h)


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
