"""Voltage regulators in the load flow: ideal transformers whose ratio holds their output at a set voltage.

    V(output) = ratio × V(input)        I(input) = ratio × I(output)

A node's boost is the product of the ratios on its route. Referred to the source's side, its voltage is
V / boost, its current I × boost, and an impedance Z / boost². In those values the regulators vanish, and the
sweeps are those of a network without any.
"""

import numpy as np

from confia.engine.arrays import Flags
from confia.engine.distribution.limited.buses import Phasors

_LEAST_RATIO, _MOST_RATIO = 0.9, 1.1
_TOLERANCE = 1e-7


class Taps:
    """The ratios of the regulators during one load flow."""

    def __init__(self, nodes: list[int], set_points: list[float], is_beyond: Flags) -> None:
        """`is_beyond` is by regulator and node: whether the node is fed through it, as its own node is."""
        self._nodes, self._set_points = nodes, set_points
        self._is_beyond = is_beyond.astype(float)
        # By regulator: the others on its route.
        self._upstream = [
            [other for other, own in enumerate(nodes) if own != node and is_beyond[other, node]]
            for node in nodes
        ]
        self._source_first = sorted(range(len(nodes)), key=lambda each: len(self._upstream[each]))
        self._ratios = [1.0] * len(nodes)
        # By node: at the node itself, and on the line above it, which is before the node's own regulator.
        self.boost = self.boost_at_input = np.ones(is_beyond.shape[1])

    def adjust(self, referred_voltage: Phasors) -> bool:
        """Sets each ratio for these voltages, and tells whether any has moved."""
        ratios = self._ratios.copy()
        for each in self._source_first:
            at_input = abs(referred_voltage[self._nodes[each]])
            for other in self._upstream[each]:
                at_input *= ratios[other]
            ratios[each] = min(max(self._set_points[each] / at_input, _LEAST_RATIO), _MOST_RATIO)
        if all(abs(new - old) < _TOLERANCE for new, old in zip(ratios, self._ratios, strict=True)):
            return False
        self._ratios = ratios
        self.boost = np.exp(np.log(ratios) @ self._is_beyond)
        self.boost_at_input = self.boost.copy()
        self.boost_at_input[self._nodes] /= ratios
        return True
