"""Importance sampling: states are drawn from a mixture of systems that fail more often than the real one.

Every member of the mixture has independent components. One is the real system, which bounds the weights.
"""

import numpy as np

from confia.engine.composite.components import Components, Counts
from confia.engine.composite.network import Floats

REAL_SHARE = 0.15
# Of the draws, once there is something to learn from.
_AVERAGE_SHARE, _PATTERN_SHARE = 0.1, 0.35
_MOST_PATTERNS = 60


def _chance(log_odds: Floats) -> Floats:
    chance: Floats = np.exp(-np.logaddexp(0, -log_odds))
    return chance


def _tilted(log_odds: Floats, direction: Floats, sizes: Floats, target: float) -> Floats:
    """The log odds, moved along `direction` until the outages' mean sum of it is at least `target`."""
    if not direction.any():
        return log_odds
    target = min(target, 0.7 * float(sizes @ direction))
    low, high = 0.0, 60 / direction.max()
    for _ in range(30):
        middle = (low + high) / 2
        if (sizes * direction) @ _chance(log_odds + middle * direction) < target:
            low = middle
        else:
            high = middle
    return log_odds + low * direction


class Proposal:
    def __init__(self, components: Components, capacity: Floats, margin: float, least_order: int) -> None:
        """`least_order` is the lowest order that is left to the sampling."""
        self._components = components
        real, sizes = components.log_odds, components.sizes.astype(float)
        is_branch = (np.arange(len(components)) >= components.unit_groups).astype(float)
        # Units lose the whole margin on average.
        short = _tilted(real, capacity, sizes, margin)
        # About two more branches are out, and one that seldom fails gets its turn too.
        extra = np.minimum(2 / max(1, sizes @ is_branch), 0.4)
        down = components.unavailability
        weak = np.where(is_branch, np.log(down + extra) - np.log1p(-down), real)
        deep = _tilted(real, 1 + 0 * real, sizes, least_order)
        self._fixed = [real, short, weak, np.where(is_branch, weak, short), deep]
        self._members, self._shares = np.array(self._fixed), self._spread(1.0)
        # By the branches that are out: the sum of the states' scores, and of their scores times their counts.
        self._patterns: dict[bytes, tuple[float, Floats]] = {}

    def _spread(self, share: float) -> Floats:
        others = len(self._fixed) - 1
        return np.array([REAL_SHARE] + [(share - REAL_SHARE) / others] * others)

    def draw(self, random: np.random.Generator, count: int) -> tuple[Counts, Floats]:
        """States, and for each its real probability over its probability here."""
        sizes = self._components.sizes
        chances = _chance(self._members)[random.choice(len(self._shares), count, p=self._shares)]
        trials = random.random((count, sizes.sum())) < np.repeat(chances, sizes, axis=1)
        down = np.add.reduceat(trials, np.cumsum(sizes) - sizes, axis=1, dtype=np.int32)
        logs = down @ self._members.T - np.logaddexp(0, self._members) @ sizes
        weight: Floats = np.exp(logs[:, 0] - np.logaddexp.reduce(logs + np.log(self._shares), axis=1))
        return down, weight

    def learn(self, down: Counts, scores: Floats) -> None:
        """`scores` says how much each state counts in the estimate."""
        patterns = self._patterns
        for state, score in zip(down[scores > 0], scores[scores > 0].tolist(), strict=True):
            key = state[self._components.unit_groups :].tobytes()
            total, outages = patterns.get(key, (0.0, 0.0))
            patterns[key] = total + score, outages + score * state
        self._patterns = dict(sorted(patterns.items(), key=lambda item: -item[1][0])[: 5 * _MOST_PATTERNS])

    def adapt(self) -> None:
        """Cross entropy: in each new member a component is down about as often as in the states that count.

        One member follows them all, and one follows each of the sets of branches that count most.
        """
        if not self._patterns:
            return
        components, real = self._components, self._components.unavailability
        totals, outages = map(np.array, zip(*self._patterns.values(), strict=True))
        average = outages.sum(axis=0) / totals.sum()
        totals, outages = totals[:_MOST_PATTERNS], outages[:_MOST_PATTERNS]
        seen = np.vstack([average, outages / totals[:, None]]) / components.sizes
        # A pattern's units are known from few states, so they keep some of their real behaviour.
        trust = np.where(np.arange(len(components)) < components.unit_groups, 0.7, 0.98)
        chance = np.clip(trust * seen + (1 - trust) * real, np.minimum(real, 0.5), 1 - 1e-9)
        shares = totals**0.75
        self._members = np.vstack([self._fixed, np.log(chance) - np.log1p(-chance)])
        fixed = self._spread(1 - _AVERAGE_SHARE - _PATTERN_SHARE)
        self._shares = np.concatenate([fixed, [_AVERAGE_SHARE], _PATTERN_SHARE * shares / shares.sum()])
