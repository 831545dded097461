"""Lines joined into the stretches that a crew would reinforce.

From the ends of the circuit inwards, a line that is too short joins the one above it, if both are in one
section and the same measures can go on both. A stretch is named after its first line, the one nearest the
source, so an array "by stretch" is by element too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints
from confia.engine.distribution.network import Network
from confia.engine.graphs.forest import preorder
from confia.engine.graphs.runs import Groups, Matches

# No crew is sent out for less.
_MIN_LENGTH_KM = 0.5


@dataclass(frozen=True)
class Stretches:
    # By element: the first line of its stretch; NONE for what cannot be reinforced.
    first_line: Ints
    # By stretch.
    length_km: Floats

    def lines_of(self, stretches: Ints) -> Matches:
        position, at = self._groups.of(stretches)
        return Matches(position, self._lines[at])

    def sums(self, by_element: Floats) -> Floats:
        """By stretch: the sum over its lines. The elements are the first axis."""
        sums = np.zeros_like(by_element)
        np.add.at(sums, self.first_line[self._lines], by_element[self._lines])
        return sums

    @cached_property
    def _lines(self) -> Ints:
        return np.flatnonzero(self.first_line != NONE)

    @cached_property
    def _groups(self) -> Groups:
        return Groups(self.first_line[self._lines], len(self.first_line))


def find_stretches(network: Network, allowed: Sequence[Flags], length_km: Floats) -> Stretches:
    """`allowed` has, for each measure that reinforces, the elements that it can go on."""
    count = len(length_km)
    if not allowed:
        return Stretches(np.full(count, NONE), np.zeros(count))
    is_line = np.any(allowed, axis=0)
    upper_line = _upper_lines(network, is_line.tolist())
    # Two lines may join only if these are equal.
    kind = list(zip(network.sections.at_output.tolist(), *(each.tolist() for each in allowed), strict=True))

    joined_km = length_km.tolist()
    joining = []
    for line, upper in reversed(upper_line.items()):
        if joined_km[line] < _MIN_LENGTH_KM and kind[line] == kind[upper]:
            joined_km[upper] += joined_km[line]
            joining.append(line)

    first_line = np.where(is_line, np.arange(count), NONE)
    for line in reversed(joining):
        first_line[line] = first_line[upper_line[line]]
    return Stretches(first_line, np.bincount(first_line[is_line], length_km[is_line], count).astype(float))


def _upper_lines(network: Network, is_line: list[bool]) -> dict[int, int]:
    """The nearest line above each line that has one, passing over buses. In order from the sources out."""
    supply = network.supply
    is_top = ~supply.is_normal | supply.is_source
    parent = np.where(is_top, NONE, supply.parent)
    # `preorder` needs a single root: node 0, with element e as node e + 1.
    outwards = (preorder(np.append(0, parent + 1)).nodes[1:] - 1).tolist()

    above = parent.tolist()
    for element in outwards:
        if above[element] != NONE and not is_line[above[element]]:
            above[element] = above[above[element]]
    return {line: above[line] for line in outwards if is_line[line] and above[line] != NONE}
