"""What can fail, and the probability of each state.

Identical units, and identical parallel branches, form one group. The groups of units come first.
A batch of states, `down`, is state × group: how many members of each group are down. A row is a merged state,
which stands for all the sets of components that have those counts. With groups of 3, 1 and 2 members:

    as counts    [2, 0, 1]
    as a list    [0, 0, 2]    of order 3, and of multiplicity C(3, 2) · C(2, 1) = 6
"""

import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from confia.engine.arrays import Floats, Ints
from confia.engine.composite.network import Branches, Network, States, Units

Counts = NDArray[np.int32]
Keys = NDArray[np.uint64]


def _groups(parts: Units | Branches) -> list[tuple[int, ...]]:
    alike: dict[bytes, list[int]] = {}
    for at, data in enumerate(np.column_stack(astuple(parts))):
        if parts.failure_rate[at] > 0:
            alike.setdefault(data.tobytes(), []).append(at)
    return [tuple(members) for members in alike.values()]


@cache
def _combinations(sizes: tuple[int, ...], max_out: int, merged: bool) -> list[int]:
    """In how many ways none, one and so on up to `max_out` of these groups' members can be out."""
    if not merged:
        return [math.comb(sum(sizes), count) for count in range(max_out + 1)]
    combinations = [1] + [0] * max_out
    for size in sizes:
        combinations = [sum(combinations[max(0, total - size) : total + 1]) for total in range(max_out + 1)]
    return combinations


@dataclass(frozen=True)
class Components:
    # The units, or the branches, of each group.
    members: tuple[tuple[int, ...], ...]
    unit_groups: int
    failure_rate: Floats
    repair_rate: Floats
    # An enumeration takes out no more units, and no more branches, than this.
    max_out: tuple[float, float] = (math.inf, math.inf)

    @staticmethod
    def of(network: Network, units: bool = True, branches: bool = True) -> "Components":
        of_units = _groups(network.units) if units else []
        of_branches = _groups(network.branches) if branches else []
        firsts = (
            [(network.units, group[0]) for group in of_units],
            [(network.branches, g[0]) for g in of_branches],
        )
        rates = [(parts.failure_rate[at], parts.repair_rate[at]) for some in firsts for parts, at in some]
        failure, repair = np.array(rates).reshape(-1, 2).T
        return Components((*of_units, *of_branches), len(of_units), failure, repair)

    def __len__(self) -> int:
        return len(self.members)

    @cached_property
    def sizes(self) -> Ints:
        return np.array([len(group) for group in self.members], np.intp)

    @property
    def count(self) -> int:
        return int(self.sizes.sum())

    @cached_property
    def unavailability(self) -> Floats:
        return self.failure_rate / (self.failure_rate + self.repair_rate)

    @cached_property
    def log_odds(self) -> Floats:
        return np.log(self.failure_rate) - np.log(self.repair_rate)

    @cached_property
    def _log_factorials(self) -> Floats:
        return np.array([math.lgamma(n + 1) for n in range(self.sizes.max(initial=0) + 1)])

    @cached_property
    def key_terms(self) -> Keys:
        """A state's hash key is the sum of these, modulo 2⁶⁴, so a repair is a subtraction."""
        return np.random.default_rng(0).integers(0, 2**64, len(self), np.uint64)

    def keys(self, down: Counts) -> Keys:
        keys: Keys = down.astype(np.uint64) @ self.key_terms
        return keys

    def multiplicity(self, down: Counts) -> Floats:
        """How many sets of single components each state stands for."""
        several = self.sizes > 1
        sizes, counts, logs = self.sizes[several], down[:, several], self._log_factorials
        multiplicity: Floats = np.exp((logs[sizes] - logs[counts] - logs[sizes - counts]).sum(axis=1)).round()
        return multiplicity

    def probability(self, down: Counts) -> Floats:
        """Of each merged state: its multiplicity times Π(out) U · Π(in) (1 − U)."""
        intact = -self.sizes @ np.logaddexp(0, self.log_odds)
        probability: Floats = self.multiplicity(down) * np.exp(intact + down @ self.log_odds)
        return probability

    def probability_of_at_least(self, down: Counts) -> Floats:
        """That a state's components are down whatever the others do: its multiplicity times Π(out) U."""
        probability: Floats = self.multiplicity(down) * np.exp(down @ np.log(self.unavailability))
        return probability

    @cached_property
    def _positions(self) -> Ints:
        """For each component: its position among the units or branches, its group, and its rank there."""
        positions = [
            (at, group, rank) for group, ats in enumerate(self.members) for rank, at in enumerate(ats)
        ]
        return np.array(positions, np.intp).reshape(-1, 3).T

    def states(self, network: Network, down: Counts) -> States:
        """At the highest load, with the first members of each group out."""
        intact, (at, group, rank) = States.intact(network), self._positions
        states = intact[np.zeros(len(down), np.intp)]
        units = group < self.unit_groups
        states.units_out[:, at[units]] = down[:, group[units]] > rank[units]
        states.branches_out[:, at[~units]] = down[:, group[~units]] > rank[~units]
        return states

    def states_up_to(self, order: int, merged: bool = False) -> int:
        """How many sets of at most `order` components there are; if `merged`, how many different ones."""
        order = min(order, self.count)
        units, branches = (
            _combinations(tuple(sizes.tolist()), int(min(order, max_out)), merged)
            for sizes, max_out in zip(np.split(self.sizes, [self.unit_groups]), self.max_out, strict=True)
        )
        return sum(combinations * sum(branches[: order - out + 1]) for out, combinations in enumerate(units))

    def probability_above(self, order: int) -> float:
        """That more than `order` components are down, summed without cancellation."""
        exactly, above = np.zeros(min(order, self.count) + 1), 0.0
        exactly[0] = 1
        for unavailability in np.repeat(self.unavailability, self.sizes):
            moved = exactly * unavailability
            above += moved[-1]
            exactly -= moved
            exactly[1:] += moved[:-1]
        return float(above)

    def states_of_order(self, order: int, batch_size: int) -> Iterator[Ints]:
        """Every state of this order as a rising list of groups, in batches of at most `batch_size`."""
        if order == 0:
            yield np.zeros((1, 0), np.intp)
            return
        for shorter in self.states_of_order(order - 1, max(64, 16 * batch_size // max(1, len(self)))):
            lowest = np.zeros(len(shorter), np.intp)
            if order > 1:
                last = shorter[:, -1]
                lowest = last + ((shorter == last[:, None]).sum(axis=1) == self.sizes[last])
            rows, groups = np.nonzero(np.arange(len(self)) >= lowest[:, None])
            longer = np.column_stack([shorter[rows], groups])
            units = (longer < self.unit_groups).sum(axis=1)
            longer = longer[(units <= self.max_out[0]) & (order - units <= self.max_out[1])]
            if len(longer):
                yield from np.array_split(longer, -(-len(longer) // batch_size))

    def as_counts(self, listed: Ints) -> Counts:
        down = np.zeros((len(listed), len(self)), np.int32)
        for groups in listed.T:
            down[np.arange(len(listed)), groups] += 1
        return down
