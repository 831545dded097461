"""The islands of many outage states at once.

An island is named by its lowest bus, which is the reference for its angles. That bus is not a slack bus: the
merit order balances the island. For four buses in a row, intact and then without the middle branch:

    reference_bus    [[0, 0, 0, 0],        number    [[0, 0, 0, 0],
                      [0, 0, 2, 2]]                   [1, 1, 2, 2]]
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.composite.network import Network
from confia.engine.composite.state_rows import StateRows
from confia.engine.graphs.graph import connected_parts


@dataclass
class Islands(StateRows):
    reference_bus: Ints  # state × bus

    @cached_property
    def is_reference(self) -> Flags:
        flags: Flags = self.reference_bus == np.arange(self.reference_bus.shape[1])
        return flags

    @property
    def count(self) -> Ints:
        counts: Ints = self.is_reference.sum(axis=1)
        return counts

    @cached_property
    def number(self) -> Ints:
        """For each state and bus, the number of its island among all those of the batch."""
        numbers = np.cumsum(self.is_reference).reshape(self.reference_bus.shape) - 1
        return np.take_along_axis(numbers, self.reference_bus, axis=1)

    def sums(self, values: Floats | Flags) -> Floats:
        """By island number."""
        return np.bincount(self.number.ravel(), values.ravel()).astype(np.float64, copy=False)

    def total(self, values: Floats | Flags) -> Floats:
        """For each bus, the sum over its island."""
        return self.sums(values)[self.number]


def find_islands(network: Network, branches_out: Flags) -> Islands:
    """The batch is one graph, in which bus b of state s is vertex s · buses + b."""
    count, size = len(branches_out), network.size
    offset = np.arange(count)[:, None] * size
    closed = ~branches_out
    from_vertex, to_vertex = (
        (offset + network.branches.from_bus)[closed],
        (offset + network.branches.to_bus)[closed],
    )
    return Islands(connected_parts(count * size, from_vertex, to_vertex).reshape(count, size) - offset)
