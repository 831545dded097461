"""Contingency ranking by two performance indices: PI_MW for overloads, PI_VQ for voltages and reactive power.

A `Ranking` has a row for each contingency, in the order in which they were given.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.batches import Executor
from confia.engine.composite.components import Components, Counts
from confia.engine.composite.state_rows import StateRows
from confia.engine.composite.states.worker import System, Worker


@dataclass
class Ranking(StateRows):
    # A row of groups for each contingency, padded with −1.
    groups: Ints
    pi_mw: Floats
    pi_vq: Floats
    splits: Flags
    lacks_generation: Flags

    def severe(self, count: int) -> "Ranking":
        """The first `count` of each ranking that violate something, and all that split or lack generation."""
        kept = self.splits | self.lacks_generation
        for index in (self.pi_mw, self.pi_vq):
            first = np.argsort(-index.round(9), kind="stable")[:count]
            kept[first[index[first] > 0]] = True
        return self[kept]


def _as_group_lists(down: Counts, width: int) -> Ints:
    listed = np.full((len(down), width), -1)
    state, group = np.nonzero(down)
    state, group = np.repeat(state, down[state, group]), np.repeat(group, down[state, group])
    listed[state, np.arange(len(state)) - np.searchsorted(state, state)] = group
    return listed


def rank(
    system: System, executor: Executor, listed: Iterable[Ints], width: int, watch: Callable[[int], None]
) -> Ranking:
    """`listed` gives batches of states, as rows of at most `width` groups."""
    none = np.zeros(0)
    parts, done = [Ranking(np.zeros((0, width), np.intp), none, none, none > 0, none > 0)], 0
    for down, found in executor.map(
        system, Worker.performance_indices, map(system.components.as_counts, listed)
    ):
        parts.append(
            Ranking(
                _as_group_lists(down, width), found.pi_mw, found.pi_vq, found.splits, found.lacks_generation
            )
        )
        done += len(down)
        watch(done)
    return Ranking.joined(parts)


def candidates(components: Components, pairs: bool, batch_size: int) -> Iterator[Ints]:
    """Single outages and, if `pairs`, each branch with each unit, in batches of at most `batch_size`."""

    def with_units() -> Iterator[Ints]:
        units = components.unit_groups
        count = units * (len(components) - units)
        for first in range(0, count, batch_size):
            branch, unit = np.divmod(np.arange(first, min(first + batch_size, count)), units)
            yield np.column_stack([unit, units + branch])

    return chain(components.states_of_order(1, batch_size), with_units() if pairs else ())


def selected(
    system: System, executor: Executor, order: int, count: int, watch: Callable[[int], None]
) -> Iterator[Counts]:
    """The severe states of one order, in batches. `watch` is told how many have been ranked."""
    size = system.batch_size
    groups = (
        rank(system, executor, system.components.states_of_order(order, size), order, watch)
        .severe(count)
        .groups
    )
    return (system.components.as_counts(groups[at : at + size]) for at in range(0, len(groups), size))
