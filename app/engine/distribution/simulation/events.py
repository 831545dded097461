"""Everything that can happen to a circuit, with its effects on runs of load points."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Floats, Ints, joined_rows, rows_of
from confia.engine.distribution.circuit import FAULT
from confia.engine.distribution.costs import sector_costs
from confia.engine.distribution.double.overlaps import double_outages
from confia.engine.distribution.fault.interruptions import effects
from confia.engine.distribution.network import Network

# Second-order cuts of the same loads whose mean lengths are within a factor of about 1.4 are drawn as one.
_LENGTHS_PER_OCTAVE = 2


class EventEffects(NamedTuple):
    """What an event adds to the columns from `start` to `stop`; the hours, on average."""

    event: Ints
    start: Ints
    stop: Ints
    sustained: Floats
    hours: Floats
    momentary: Floats
    # Of each kW, with a column for each sector.
    cost: Floats


@dataclass(frozen=True)
class Events:
    # By event: its mean rate, and that in each weather.
    rate: Floats
    rate_normal: Floats
    rate_adverse: Floats
    # In the order of the events; those of event e run from first[e] to first[e + 1].
    effects: EventEffects
    first: Ints
    network: Network

    @property
    def work(self) -> float:
        """The effects and columns of a mean year."""
        return float(self.rate @ np.diff(self.first)) + len(self.network.layout)


def events_of(network: Network) -> Events:
    """The single faults come first, and then the second-order cuts."""
    faults, given = network.faults, network.components
    cut_rate, cuts = _double_outages(network, len(faults.rate))
    parts = [cuts] + [
        EventEffects(fault, start, stop, *_effects(network, since_h, until_h))
        for fault, start, stop, since_h, until_h in network.interruptions()
    ]
    found = joined_rows(parts)
    felt = np.flatnonzero((found.start < found.stop) & np.any(found[3:6], axis=0))
    felt = felt[np.argsort(found.event[felt], kind="stable")]
    first = np.searchsorted(found.event[felt], np.arange(len(faults.rate) + len(cut_rate) + 1))
    by_weather = (
        np.where(faults.is_temporary, faults.rate, faults.share * rate[faults.element])
        for rate in (given.rate_normal, given.rate_adverse)
    )
    rate, normal, adverse = (
        np.append(single, cut_rate) * (np.diff(first) > 0) for single in (faults.rate, *by_weather)
    )
    return Events(rate, normal, adverse, rows_of(found, felt), first, network)


def _effects(network: Network, since_h: Floats, until_h: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    costs = [each.per_kw for each in sector_costs(network.operation, network.loads, since_h, until_h)]
    return *effects(network.operation, since_h, until_h), np.reshape(costs, (len(costs), len(since_h))).T


def _double_outages(network: Network, first: int) -> tuple[Floats, EventEffects]:
    """The rate and the effect of each class of second-order cuts."""
    width, keys, sums = len(network.layout) + 1, np.zeros(0, complex), np.zeros((2, 0))
    for _, start, stop, rate, hours in double_outages(network):
        length = np.round(_LENGTHS_PER_OCTAVE * np.log2(np.fmax(hours, 1e-6)))
        is_sustained = effects(network.operation, np.full(len(hours), FAULT), hours).sustained
        key = start * width + stop + 1j * (2 * length + is_sustained)
        keys, kind = np.unique(np.append(keys, key), return_inverse=True)
        sums = np.array([np.bincount(kind, values) for values in np.hstack((sums, [rate, rate * hours]))])
    start, stop = np.divmod(keys.real.astype(np.intp), width)
    each = _effects(network, np.full(len(keys), FAULT), sums[1] / sums[0])
    return sums[0], EventEffects(first + np.arange(len(keys)), start, stop, *each)
