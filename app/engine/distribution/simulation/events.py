"""Everything that can happen to a circuit, with its effects on runs of load points.

The load points are laid out in columns twice: all in the order of the tree, where a subtree is a run, and
then those that name a tie in the order of its lanes, where all beyond a device are a run.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Floats, Ints, ratio
from confia.engine.distribution.circuit import NONE
from confia.engine.distribution.clearing import onto_taps
from confia.engine.distribution.network import Network
from confia.engine.distribution.outages import double_outages, tap_effects
from confia.engine.distribution.transfer import savings

# Second-order cuts of one section whose mean lengths are within a factor of about 1.4 are drawn as one.
_LENGTHS_PER_OCTAVE = 2


class Effects(NamedTuple):
    """An event draws a number up to its rate, which settles what clears it. If that lies from `low` to
    `high`, the columns from `start` to `stop` get `interruptions` and, on average, `hours`."""

    event: Ints
    low: Floats
    high: Floats
    start: Ints
    stop: Ints
    interruptions: Floats
    hours: Floats


@dataclass(frozen=True)
class Events:
    # By event: its mean rate, and that in each weather.
    rate: Floats
    rate_normal: Floats
    rate_adverse: Floats
    # In the order of the events; those of event e run from first[e] to first[e + 1].
    effects: Effects
    first: Ints
    # By load point. A load that is never transferred has the last column, which stays empty, as its second.
    column: Ints
    second_column: Ints
    width: int

    @property
    def work(self) -> float:
        """The effects and columns of a mean year."""
        return float(self.rate @ np.diff(self.first)) + self.width


def events_of(network: Network, transfer: bool) -> Events:
    """Event v is a fault at node v of the tree; second-order cuts come after them."""
    tree, components = network.tree, network.components
    order = np.argsort(network.load_nodes)
    start, stop = np.searchsorted(network.load_nodes[order], [np.arange(len(tree)), tree.end])
    gate, cut_rate, cut_h = _double_faults(network)
    cuts = len(tree) + np.arange(len(gate))
    parts = [
        *_single_faults(network, start, stop),
        _reaching(cuts, cut_rate, start[gate], stop[gate], 1, cut_h),
    ]

    second_column, width = np.full(len(order), NONE), len(order)
    for lanes, chances in network.transfers() if transfer else ():
        along = np.argsort(lanes.load_place)
        second_column[lanes.load[along]] = width + np.arange(len(along))
        each = np.arange(len(chances.fault))
        for at, place, hours in savings(tree, lanes, chances._replace(fault=each, rate=np.ones(len(each)))):
            last = lanes.paths.last[lanes.paths.lane[place]]
            run = width + np.searchsorted(lanes.load_place[along], [place, last + 1])
            low, high = chances.rate_before[at], chances.rate_before[at] + chances.rate[at]
            parts.append(Effects(chances.fault[at], low, high, run[0], run[1], np.zeros(len(at)), -hours))
        width += len(along)

    effects = Effects(*map(np.concatenate, zip(*parts, strict=True)))
    felt = np.flatnonzero(effects.start < effects.stop)
    felt = felt[np.argsort(effects.event[felt], kind="stable")]
    first = np.searchsorted(effects.event[felt], np.arange(len(tree) + len(cuts) + 1))
    # All of its element's failures, but for a tie, whose two sides share them.
    part = np.nan_to_num(ratio(tree.rate, network.weather.mean_rate(components)[tree.element]))
    rates = (
        tree.rate,
        part * components.rate_normal[tree.element],
        part * components.rate_adverse[tree.element],
    )
    rate, normal, adverse = (np.append(single, cut_rate) * (np.diff(first) > 0) for single in rates)
    effects = Effects(*(values[felt] for values in effects))  # type: ignore[arg-type]
    return Events(rate, normal, adverse, effects, first, np.argsort(order), second_column, width + 1)


def _reaching(
    event: Ints, rate: Floats, start: Ints, stop: Ints, count: Floats | int, hours: Floats
) -> Effects:
    none = np.zeros(len(event))
    return Effects(event, none, rate, start, stop, none + count, hours)


def _single_faults(network: Network, start: Ints, stop: Ints) -> Iterator[Effects]:
    tree, reach = network.tree, network.reach
    whole, end = reach.lower == NONE, stop[reach.top]
    for first, last in (
        (start[reach.top], np.where(whole, end, start[reach.lower])),
        (np.where(whole, end, stop[reach.lower]), end),
    ):
        yield _reaching(reach.fault, reach.rate, first, last, 1, reach.hours)
    arrived, tap = onto_taps(tree, reach)
    node = tree.taps.node[tap]
    yield _reaching(arrived.fault, arrived.rate, start[node], stop[node], *tap_effects(tree, arrived, tap))


def _double_faults(network: Network) -> tuple[Ints, Floats, Floats]:
    """The gate, rate and mean length of each class of second-order cuts."""
    keys, sums = np.zeros((0, 2)), np.zeros((2, 0))
    for gate, _, rate, hours in double_outages(network):
        length = np.round(_LENGTHS_PER_OCTAVE * np.log2(np.fmax(ratio(hours, rate), 1e-6)))
        keys, kind = np.unique(
            np.vstack((keys, np.column_stack((gate, length)))), axis=0, return_inverse=True
        )
        sums = np.array([np.bincount(kind.ravel(), values) for values in np.hstack((sums, [rate, hours]))])
    return keys[:, 0].astype(np.intp), sums[0], np.nan_to_num(ratio(sums[1], sums[0]))
