"""Importance sampling: states are drawn from a mixture of systems that fail more often than the real one.

Every member of the mixture has independent components, and is a row of log odds, ln(U / (1 − U)), by group.
One is the real system, which bounds the weights. The states that are drawn are state × group.
"""

import math
from dataclasses import dataclass

import numpy as np

from confia.engine.arrays import Floats, Ints
from confia.engine.composite.components import Components, Counts
from confia.engine.composite.network import Network
from confia.engine.composite.sampling.neighbourhoods import Neighbourhoods

REAL_SHARE = 0.15
# The shares of the strata: neighbourhoods; the real system; units short; branches weak; both; all tilted to
# the lowest order that is sampled; and, once there is something to learn from, its average and its patterns.
_FIRST_SHARES = (0.35, REAL_SHARE, 0.05, 0.1, 0.25, 0.1)
_LATER_SHARES = (0.25, REAL_SHARE, 0.04, 0.06, 0.13, 0.07, 0.05, 0.25)
# A large network has far more cuts than patterns can follow, and failed states are the slow ones.
_LARGE, _LARGE_SHARES = 1000, (0.67, REAL_SHARE, 0.02, 0.04, 0.04, 0.02, 0.02, 0.04)
_MAX_PATTERNS = 150
# States less likely than the LOLP by more than about e to this power are not worth seeking.
_ENTROPY_MARGIN = 4.0


@dataclass(frozen=True)
class Draw:
    down: Counts
    # The likelihood ratio: the real probability of each state over its probability in the mixture.
    weight: Floats
    stratum: Ints


def _unavailability(log_odds: Floats) -> Floats:
    unavailability: Floats = np.exp(-np.logaddexp(0, -log_odds))
    return unavailability


def _tilted(
    log_odds: Floats, direction: Floats, sizes: Ints, target: float, max_entropy: float = math.inf
) -> Floats:
    """Exponential tilting: the log odds, moved along `direction` until the outages' mean sum of it reaches
    `target`, or until the relative entropy reaches `max_entropy`."""
    if not direction.any():
        return log_odds
    target = min(target, 0.7 * float(sizes @ direction))
    low, high = 0.0, 60 / direction.max()
    for _ in range(24):
        middle = (low + high) / 2
        moved = log_odds + middle * direction
        mean = (sizes * direction) @ _unavailability(moved)
        entropy = middle * mean - sizes @ (np.logaddexp(0, moved) - np.logaddexp(0, log_odds))
        low, high = (middle, high) if mean < target and entropy < max_entropy else (low, middle)
    return log_odds + low * direction


class ImportanceDistribution:
    def __init__(
        self, network: Network, components: Components, capacity: Floats, margin: float, min_order: int
    ) -> None:
        """`capacity` is that of each group's units, and `margin` the MW that may be lost without shortage."""
        self._components, self._capacity, self._margin = components, capacity, margin
        self._local = Neighbourhoods(network, components, pairs=min_order > 2)
        real, sizes, down = components.log_odds, components.sizes, components.unavailability
        self._is_branch = np.arange(len(components)) >= components.unit_groups
        # One or two more branches are out, and one that seldom fails gets its turn too.
        extra = min(1.5 / max(1, int(sizes @ self._is_branch)), 0.4)
        self._weak_branches = np.where(self._is_branch, np.logaddexp(real, math.log(extra)), real)
        self._high_order = _tilted(real, np.ones_like(down), sizes, min_order)
        # By the branches that are out: the sum of the states' scores, and of their scores times their counts.
        self._patterns: dict[bytes, tuple[float, Floats]] = {}

    def learn(self, down: Counts, scores: Floats) -> None:
        """`scores` says how much each state counts in the estimate."""
        patterns = self._patterns
        for state, score in zip(down[scores > 0], scores[scores > 0].tolist(), strict=True):
            key = state[self._is_branch].tobytes()
            total, outages = patterns.get(key, (0.0, 0.0))
            patterns[key] = total + score, outages + score * state
        self._patterns = dict(sorted(patterns.items(), key=lambda item: -item[1][0])[: 3 * _MAX_PATTERNS])

    def _cross_entropy_members(self) -> tuple[Floats, Floats]:
        """Cross entropy: members in which a component is down about as often as in the states that count.

        The first follows them all, and one follows each of the sets of branches that count most.
        """
        real = self._components.unavailability
        totals, outages = map(np.array, zip(*self._patterns.values(), strict=True))
        average = outages.sum(axis=0) / totals.sum()
        totals, outages = totals[:_MAX_PATTERNS], outages[:_MAX_PATTERNS]
        seen = np.vstack([average, outages / totals[:, None]]) / self._components.sizes
        # A pattern's units are known from few states, so they keep some of their real behaviour.
        smoothing = np.where(self._is_branch, 0.98, 0.9)
        unavailability = np.clip(smoothing * seen + (1 - smoothing) * real, np.minimum(real, 0.5), 1 - 1e-9)
        return np.log(unavailability) - np.log1p(-unavailability), totals**0.75 / (totals**0.75).sum()

    def draw(self, random: np.random.Generator, count: int, lolp: float) -> Draw:
        """Each stratum gets its exact share of the draws. `lolp` is the estimate so far."""
        real, sizes = self._components.log_odds, self._components.sizes
        max_entropy = _ENTROPY_MARGIN - math.log(lolp) if lolp > 0 else math.inf
        units_short = _tilted(real, self._capacity, sizes, self._margin, max_entropy)
        members = np.array(
            [
                real,
                units_short,
                self._weak_branches,
                np.where(self._is_branch, self._weak_branches, units_short),
                self._high_order,
            ]
        )
        later = _LARGE_SHARES if len(real) > _LARGE else _LATER_SHARES
        planned = np.array(later if self._patterns else _FIRST_SHARES)
        stratum = np.searchsorted(np.cumsum(planned), (np.arange(count) + 0.5) / count)
        shares, member = np.bincount(stratum, minlength=len(planned)) / count, stratum - 1
        if self._patterns:
            learnt, parts = self._cross_entropy_members()
            last = stratum == len(planned) - 1
            member[last] += random.choice(len(parts), last.sum(), p=parts)
            members, shares = np.vstack([members, learnt]), np.concatenate([shares[:-1], shares[-1] * parts])
        unavailability, local = _unavailability(members)[member], stratum == 0
        unavailability[local] = _unavailability(self._local.pick(random, int(local.sum())))
        trials = random.random((count, sizes.sum())) < np.repeat(unavailability, sizes, axis=1)
        down = np.add.reduceat(trials, np.cumsum(sizes) - sizes, axis=1, dtype=np.int32)
        logs = down @ members.T - np.logaddexp(0, members) @ sizes
        # Each member's probability over the real one.
        logs = np.column_stack([self._local.log_ratio(down), logs - logs[:, :1]])
        highest = logs.max(axis=1)
        return Draw(down, np.exp(-highest) / (np.exp(logs - highest[:, None]) @ shares), stratum)
