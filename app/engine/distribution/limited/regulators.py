"""Voltage regulators in the load flow: ideal transformers whose ratio holds their output at a set voltage.

    V(output) = ratio × V(input)        I(input) = ratio × I(output)

A node's boost is the product of the ratios on its route. Referred to the source's side, its voltage is
V / boost, its current I × boost, and an impedance Z / boost². In those values the regulators vanish, and the
sweeps are those of a network without any.
"""

from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats
from confia.engine.distribution.limited.buses import Phasors

_LEAST_RATIO, _MOST_RATIO = 0.9, 1.1


class Regulator(NamedTuple):
    # That at its output.
    node: int
    set_point_pu: float
    # By node: whether it is fed through the regulator, as the regulator's own node is.
    feeds: Flags


class Taps:
    """The ratios of the regulators during one load flow."""

    def __init__(self, regulators: list[Regulator]) -> None:
        # Each comes after those that feed it.
        self._regulators = sorted(regulators, key=lambda each: -np.count_nonzero(each.feeds))
        # By node: the last regulator on its route, or NONE; and the same for the line above the node.
        self._last, self._last_at_input = np.full((2, len(regulators[0].feeds)), NONE)
        for number, (node, _, feeds) in enumerate(self._regulators):
            before = self._last[node]
            self._last[feeds] = self._last_at_input[feeds] = number
            self._last_at_input[node] = before
        # By regulator: the boost at its output. NONE reads the extra last entry.
        self._boost = np.ones(len(regulators) + 1)

    def adjust(self, referred_voltage: Phasors) -> None:
        for number, (node, set_point_pu, _) in enumerate(self._regulators):
            before = self._boost[self._last_at_input[node]]
            ratio = set_point_pu / (abs(referred_voltage[node]) * before)
            self._boost[number] = before * min(max(ratio, _LEAST_RATIO), _MOST_RATIO)

    def referred(self, impedance: Phasors) -> Phasors:
        """By node: that of the line above it."""
        return impedance * (self._boost**-2)[self._last_at_input]

    @property
    def boost(self) -> Floats:
        """By node."""
        return self._boost[self._last]

    @property
    def boost_at_input(self) -> Floats:
        """By node: on the line above it, which is before the node's own regulator."""
        return self._boost[self._last_at_input]
