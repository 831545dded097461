"""A scan: the gains of the candidates that matter, without trying every one.

Candidates along one route have overlapping influence zones, so each takes a copy of the circuit. But
their gains change gradually along it. So a large family of them is sampled at intervals, and then ever more
closely round the best samples.

A family is one measure along one route of a lateral, or all over the backbone of one region. Stretches and
ties belong to none, and are always tried: stretches take no copy, and ties are few and unlike each other.

`among`, `gains` and `cost` are by candidate. The gain of one that was not tried is NaN.
"""

from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.distribution.placement.goals import GainsOf
from confia.engine.distribution.placement.sorting import lowest_first
from confia.engine.distribution.placement.trials import Trials
from confia.engine.graphs.pairs import pair_keys

# The work of sampling one family of each measure. On a small circuit it covers every candidate.
_SAMPLING_WORK = 100_000
# The samples of a family on any circuit: fewer could step over the peak of a long trunk.
_MIN_SAMPLES = 14
# The best samples that are looked round, since a route may have several peaks.
_PEAKS = 3
# The new samples on each side of a peak, which cut the gap to its neighbour to a quarter.
_SAMPLES_BESIDE = 3
# A sample with less than this share of the best gain for the cost is unlikely to stand beside a better one.
_PROMISING_SHARE = 0.75


class _Families(NamedTuple):
    """Some candidates, family by family, and in each family along its route."""

    candidate: Ints
    # For each of them: its family is candidate[start:stop].
    start: Ints
    stop: Ints


class Scanner:
    def __init__(self, trials: Trials) -> None:
        candidates, influence = trials.candidates, trials.influence
        measures = len(candidates.measures)
        self._samples = max(_MIN_SAMPLES, _SAMPLING_WORK // (trials.work_per_copy * measures))
        self._is_always_tried = candidates.is_reinforcement | influence.is_tie
        # Regions count down from -1 here, so that none has the number of a route.
        region_or_route = np.where(influence.in_backbone, -1 - influence.region, influence.route)
        self._family = pair_keys(region_or_route, candidates.measure, measures)
        order = np.lexsort((influence.section, influence.route, self._family))
        self._in_family_order = order[~self._is_always_tried[order]]

    def sample(self, among: Flags) -> Ints:
        """The candidates with which a full scan starts."""
        listed, start, stop = self._families(among)
        interval = np.ceil((stop - start) / self._samples).astype(np.intp)
        place_in_family = np.arange(len(listed)) - start
        sampled = listed[place_in_family % interval == 0]
        return np.append(sampled, np.flatnonzero(among & self._is_always_tried))

    def try_only(self, gains_of: GainsOf, tried: Ints) -> Floats:
        gains, distinct = np.full(len(self._family), np.nan), np.unique(tried)
        if len(distinct):
            gains[distinct] = gains_of(distinct)
        return gains

    def scan(self, gains_of: GainsOf, first: Ints, among: Flags, cost: Floats) -> Floats:
        """Tries the `first`, and then closes in on the best gains for the cost, until their neighbours are
        all known."""
        gains, families = self.try_only(gains_of, first), self._families(among)
        while True:
            closer = _round_the_peaks(families, gains / cost)
            if not len(closer):
                return gains
            gains[closer] = gains_of(closer)

    def _families(self, among: Flags) -> _Families:
        listed = self._in_family_order[among[self._in_family_order]]
        family = self._family[listed]
        start, stop = np.searchsorted(family, family, "left"), np.searchsorted(family, family, "right")
        return _Families(listed, start, stop)


def _round_the_peaks(families: _Families, gain_per_cost: Floats) -> Ints:
    """Candidates that are not yet tried, between each of the best samples and the samples beside it."""
    along = gain_per_cost[families.candidate]
    # From here on, numbers are positions in the families' list.
    samples = np.flatnonzero(~np.isnan(along))
    if len(samples) in (0, len(along)):
        return np.zeros(0, np.intp)
    promising = max(_PROMISING_SHARE * np.nanmax(gain_per_cost), 0)
    sample_before, sample_after = np.append(-1, samples[:-1]), np.append(samples[1:], len(along))

    closer = [np.zeros(0, np.intp)]
    for best in lowest_first(-along[samples])[:_PEAKS]:
        peak = samples[best]
        if along[peak] <= promising:
            continue
        start, stop = families.start[peak], families.stop[peak]
        for gap_end in (max(sample_before[best], start - 1), min(sample_after[best], stop)):
            between = np.linspace(peak, gap_end, _SAMPLES_BESIDE + 2)[1:-1]
            closer.append(between.round().astype(np.intp).clip(start, stop - 1))
    return families.candidate[np.setdiff1d(np.concatenate(closer), samples)]
