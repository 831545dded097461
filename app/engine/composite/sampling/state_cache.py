"""Evaluates each sampled state once, for as long as there is room to remember it.

It keeps the key of every state that was evaluated, and the results of those that failed.
"""

from collections.abc import Callable

import numpy as np

from confia.engine.arrays import Flags, Ints
from confia.engine.batches import Executor
from confia.engine.composite.components import Counts, Keys
from confia.engine.composite.islands import find_islands
from confia.engine.composite.states.measures import FailedStates, repairs
from confia.engine.composite.states.worker import System, Worker

_MAX_CELLS = 1_000_000


class StateCache:
    def __init__(self, system: System, executor: Executor, size: int, count: Callable[[int], None]) -> None:
        """`count` is told how many states each batch, of at most `size`, has evaluated."""
        self._system, self._executor, self._count = system, executor, count
        self._size = size
        self._seen: Keys = np.zeros(0, np.uint64)
        self._failed: list[FailedStates] = []

    def with_repairs(self, down: Counts) -> tuple[FailedStates, Flags]:
        """The failures among these states and their repairs, and the `repairs` that change nothing."""
        components, network = self._system.components, self._system.network
        if sum(len(failed.keys) for failed in self._failed) * network.size + len(self._seen) > _MAX_CELLS:
            self._seen, self._failed = self._seen[:0], []
        keys = components.keys(down)
        own = self._evaluate(keys, lambda at: down[at])
        state, group, repaired = repairs(components, down)
        has_no_effect = np.zeros(len(state), bool)
        if self._system.flow == "dc":
            # By DC flow the repair of a unit changes nothing in an island that never sheds.
            found, has_no_effect = own.find(keys), group < components.unit_groups
            failed = np.flatnonzero(found >= 0)
            islands = find_islands(network, components.states(network, down[failed]).branches_out)
            sheds = np.zeros((len(down), network.size), bool)
            sheds[failed] = islands.total(own.failures.bus_time_share[found[failed]]) > 0
            bus = network.units.bus[[members[0] for members in components.members[: components.unit_groups]]]
            has_no_effect[has_no_effect] = ~sheds[state[has_no_effect], bus[group[has_no_effect]]]
        state, group = state[~has_no_effect], group[~has_no_effect]
        failures = self._evaluate(
            repaired[~has_no_effect], lambda at: down[state[at]] - components.as_counts(group[at, None])
        )
        return failures, has_no_effect

    def _evaluate(self, keys: Keys, states: Callable[[Ints], Counts]) -> FailedStates:
        """`states` gives those at some positions of `keys`, so that they are never all held at once."""
        distinct, first = np.unique(keys, return_index=True)
        new = ~np.isin(distinct, self._seen, assume_unique=True)
        self._seen = np.concatenate([self._seen, distinct[new]])
        system, size, wanted = self._system, self._size, np.sort(first[new])
        batches = (states(wanted[at : at + size]) for at in range(0, len(wanted), size))
        self._count(0)
        for down, failures in self._executor.map(system, Worker.failures, batches):
            self._failed.append(FailedStates(system.components.keys(down)[failures.rows], failures))
            self._count(len(down))
        if len(self._failed) > 1:
            self._failed = [FailedStates.joined(self._failed)]
        return self._failed[0]
