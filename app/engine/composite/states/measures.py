"""What each state adds to the indices, given the failures of the states one repair away from it.

An index is the mean of a test function of the state. The four functions are the measures, which are positions
along an axis. With the method's symbols, for state i and the states j that its repairs lead to:

    LOLP            qᵢ, the share of the time for which it fails
    EPNS            φᵢ, its mean shedding in MW
    LOLF            Σⱼ μ |qᵢ − qⱼ|, the frequency that outages and repairs bring
    LOLF_OF_LOAD    νᵢ, the frequency that changes of load bring
"""

from dataclasses import dataclass

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.composite.components import Components, Counts, Keys
from confia.engine.composite.states.load_levels import Failures

LOLP, EPNS, LOLF, LOLF_OF_LOAD = range(4)


class FailedStates:
    """Failed states, found by key. A state that is absent counts as healthy."""

    def __init__(self, keys: Keys, failures: Failures) -> None:
        order = np.argsort(keys)
        self.keys, self.failures = keys[order], failures[order]

    @staticmethod
    def joined(parts: "list[FailedStates]") -> "FailedStates":
        return FailedStates(
            np.concatenate([p.keys for p in parts]), Failures.joined([p.failures for p in parts])
        )

    def find(self, keys: Keys) -> Ints:
        """Positions in `failures`; −1 for a healthy state."""
        if not len(self.keys):
            return np.full(len(keys), -1)
        at = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        return np.where(self.keys[at] == keys, at, -1)


def _picked(values: Floats, at: Ints) -> Floats:
    picked = np.zeros((len(at), *values.shape[1:]))
    picked[at >= 0] = values[at[at >= 0]]
    return picked


@dataclass(frozen=True)
class Contributions:
    """A row for each state that adds anything: it fails, or one of its repairs does."""

    rows: Ints
    system: Floats  # state × measure
    buses: Floats  # state × measure × bus
    # State × group: the MW of shedding that repairs in the group would save, summed over its members.
    savings: Floats
    is_minimal_cut: Flags
    # Per year, how often the failure ends by a repair or by the fall of the load.
    ending_rate: Floats


def repairs(components: Components, down: Counts) -> tuple[Ints, Ints, Keys]:
    """For each state and group with a member down: the state, the group and the repaired state's key."""
    state, group = np.nonzero(down)
    return state, group, components.keys(down)[state] - components.key_terms[group]


def contributions(
    components: Components,
    down: Counts,
    failed: FailedStates,
    repaired: FailedStates,
    has_no_effect: Flags | None = None,
) -> Contributions:
    """`has_no_effect` marks the `repairs` that are known to change nothing."""
    found = failed.find(components.keys(down))
    state, group, keys = repairs(components, down)
    if has_no_effect is not None:
        state, group, keys = state[~has_no_effect], group[~has_no_effect], keys[~has_no_effect]
    after = repaired.find(keys)
    matters = found >= 0
    matters[state[after >= 0]] = True
    rows, kept = np.flatnonzero(matters), matters[state]
    members = down[state, group][kept]
    found, state, group, after = found[rows], (np.cumsum(matters) - 1)[state[kept]], group[kept], after[kept]
    rate = members * components.repair_rate[group]

    time, shed = _picked(failed.failures.time_share, found), _picked(failed.failures.shed, found)
    gain = time[state] - _picked(repaired.failures.time_share, after)
    # A repair may shorten the failure at heavy loads and lengthen it at light ones, and both are changes.
    heavy, heavy_after = (
        _picked(failed.failures.heavy_load_share, found)[state],
        _picked(repaired.failures.heavy_load_share, after),
    )
    healthy, healthy_after = 1 - time[state], 1 - time[state] + gain
    in_both = np.minimum(heavy + healthy, heavy_after + healthy_after) - np.maximum(heavy, heavy_after)
    share_changed = np.maximum(np.abs(gain), (healthy + healthy_after - 2 * in_both.clip(0)) - 1e-12)
    frequency = np.bincount(state, rate * share_changed, len(rows))
    load_crossings = _picked(failed.failures.load_crossings, found)
    bus_time_share = _picked(failed.failures.bus_time_share, found)
    bus_frequency = np.zeros_like(bus_time_share)
    # One repair of each state at a time keeps the arrays as small as the batch.
    turn = np.arange(len(state)) - np.searchsorted(state, state)
    for now in (turn == number for number in range(turn.max(initial=-1) + 1)):
        change = bus_time_share[state[now]] - _picked(repaired.failures.bus_time_share, after[now])
        bus_frequency[state[now]] += rate[now, None] * np.abs(change)
    savings = np.zeros((len(rows), len(components)))
    savings[state, group] = members * (shed[state] - _picked(repaired.failures.shed, after))
    is_minimal_cut = found >= 0
    is_minimal_cut[state[gain <= 1e-12]] = False
    return Contributions(
        rows,
        np.column_stack([time, shed, frequency, load_crossings]),
        np.stack(
            [
                bus_time_share,
                _picked(failed.failures.bus_shed, found),
                bus_frequency,
                _picked(failed.failures.bus_load_crossings, found),
            ],
            axis=1,
        ),
        savings,
        is_minimal_cut,
        frequency + load_crossings,
    )
