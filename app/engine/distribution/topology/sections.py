"""The circuit as sections, each of all that no device can part, and the devices between them.

Sections are numbered depth first along their routes from the supply, which is section 0. So all that lies
below section s is s to end[s] - 1, and what is above it has a lower number.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints
from confia.engine.distribution.topology.supply import Supply
from confia.engine.graphs.forest import preorder
from confia.engine.graphs.graph import blocks, connected_parts, spanning_tree

SUPPLY = 0


@dataclass(frozen=True)
class Devices:
    """Device s is the one above section s. Those that close a loop come after the last of these.

    A source hangs from the supply by a perfect breaker, and ideal loop protection adds others: they have no
    element.
    """

    element: Ints
    upper: Ints
    lower: Ints
    switching_h: Floats
    protects: Flags


@dataclass(frozen=True)
class Sections:
    parent: Ints
    end: Ints
    devices: Devices
    # By element: the section at its output, and at its input. Outside the normal network, SUPPLY.
    at_output: Ints
    at_input: Ints

    def __len__(self) -> int:
        return len(self.parent)

    @property
    def closing_loops(self) -> Ints:
        return np.arange(len(self), len(self.devices.element))

    @cached_property
    def zone(self) -> Ints:
        """By section: the first section of its protection zone."""
        plain = np.flatnonzero(~self.devices.protects)
        return connected_parts(len(self), self.devices.upper[plain], self.devices.lower[plain])

    @cached_property
    def is_radial(self) -> Flags:
        """By section: whether the device above it is in no closed loop."""
        if not len(closing := self.closing_loops):
            return np.ones(len(self), dtype=bool)
        radial: Flags = (
            blocks(self.parent, self.devices.upper[closing], self.devices.lower[closing])[0] == NONE
        )
        return radial

    def covers(self, top: Ints | int, section: Ints | int) -> Flags:
        covered: Flags = (top <= section) & (section < self.end[top])
        return covered


def find_sections(supply: Supply, switching_h: Floats, protects: Flags, ideal_loops: bool) -> Sections:
    count = len(supply.parent)
    is_source = supply.parent == np.arange(count)
    device = np.flatnonzero(np.isfinite(switching_h) & supply.is_normal)
    # Terminal 0 is the supply. Each element has one, and a device another, before it, for its input.
    terminals = np.ones(count, dtype=np.intp)
    terminals[device] = 2
    output = np.cumsum(terminals)
    inlet = output + 1 - terminals
    one = np.where(supply.at_input_of_one, inlet[supply.one], output[supply.one])
    other = np.where(supply.at_input_of_other, inlet[supply.other], output[supply.other])
    has_breaker = (supply.connection_loop != NONE) & ideal_loops
    first = connected_parts(output[-1] + 1, one[~has_breaker], other[~has_breaker])
    is_first = first == np.arange(len(first))
    is_first[output[~supply.is_normal]] = False
    part = np.where(is_first, np.cumsum(is_first) - 1, SUPPLY)[first]

    source = output[is_source]
    upper = part[np.concatenate((inlet[device], np.zeros_like(source), one[has_breaker]))]
    lower = part[np.concatenate((output[device], source, other[has_breaker]))]
    parent, above = spanning_tree(int(is_first.sum()), upper, lower, np.array([SUPPLY]))
    number, size = preorder(parent)
    order = np.empty_like(number)
    order[number] = np.arange(len(number))
    closes_loop = np.ones(len(upper), dtype=bool)
    closes_loop[above[1:]] = False
    closing = np.flatnonzero(closes_loop)

    element = np.append(device, np.full(len(upper) - len(device) + 1, NONE))[np.append(above[order], closing)]
    parent = number[parent[order]]
    devices = Devices(
        element,
        np.append(parent, number[upper[closing]]),
        np.append(np.arange(len(parent)), number[lower[closing]]),
        np.where(element == NONE, 0, switching_h[element]),
        protects[element] | (element == NONE),
    )
    section = number[part]
    return Sections(parent, (number + size)[order], devices, section[output], section[inlet])
