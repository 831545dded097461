"""The circuit contracted to sections, and the sections gathered into protection zones.

A section is all that no device can part. Section 0 is SUPPLY, from which every source hangs. The others are
numbered depth first along their routes from it, so all that lies below section s is s to end[s] - 1:

    SUPPLY ─x─ 1 ─x─ 2 ─x─ 3        parent = [0, 0, 1, 2, 2]
                     └──x─ 4        end    = [5, 5, 5, 4, 5]

Device s (an x) is the one above section s. Devices that close a loop are numbered after the last of these.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints
from confia.engine.distribution.topology.supply import Supply
from confia.engine.graphs.graph import blocks, connected_parts, numbered_tree

SUPPLY = 0


@dataclass(frozen=True)
class Devices:
    """By device. Device 0 only fills the place of SUPPLY, which has none above it."""

    # NONE for the perfect, instant breakers that are no element: one above each source, and those of ideal
    # loop protection.
    element: Ints
    # The sections on its two sides.
    upper: Ints
    lower: Ints
    switching_h: Floats
    protects: Flags


class FaultSides(NamedTuple):
    """By failed element: the sections that the fault is in. They differ only for a device or a tie."""

    upper: Ints
    lower: Ints


@dataclass(frozen=True)
class Sections:
    # By section.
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
        """The devices that close a loop."""
        return np.arange(len(self), len(self.devices.element))

    @cached_property
    def zone(self) -> Ints:
        """By section: the first section of its protection zone, which ends at devices that clear faults."""
        switches = np.flatnonzero(~self.devices.protects)
        return connected_parts(len(self), self.devices.upper[switches], self.devices.lower[switches])

    @cached_property
    def is_radial(self) -> Flags:
        """By section: whether the device above it is in no closed loop."""
        closing = self.closing_loops
        if not len(closing):
            return np.ones(len(self), dtype=bool)
        loops = blocks(self.parent, self.devices.upper[closing], self.devices.lower[closing])
        in_no_loop: Flags = loops.of_tree_edge == NONE
        return in_no_loop

    def covers(self, top: Ints | int, section: Ints | int) -> Flags:
        """Whether each section is `top`, or lies below it."""
        is_below: Flags = (top <= section) & (section < self.end[top])
        return is_below

    def touched_by_tie(self, element: Ints) -> Ints:
        """The section at the output of each element; SUPPLY for NONE, which is an outside supply."""
        return np.where(element == NONE, SUPPLY, self.at_output[element])


def fault_sides(supply: Supply, sections: Sections, element: Ints) -> FaultSides:
    """A failed device or tie bounds nothing, so its fault is in the sections on both its sides."""
    one, other = sections.at_input.copy(), sections.at_output.copy()
    ends = supply.tie_ends()
    one[ends.tie], other[ends.tie] = sections.touched_by_tie(ends.one), sections.touched_by_tie(ends.other)
    upper, lower = np.minimum(one, other)[element], np.maximum(one, other)[element]
    # An outside supply never fails.
    return FaultSides(np.where(upper == SUPPLY, lower, upper), lower)


class _Contraction(NamedTuple):
    """The sections and devices, before they are put in order. SUPPLY is section 0 already."""

    section_count: int
    # By element.
    at_input: Ints
    at_output: Ints
    # By device: its element, and the sections at its input and its output.
    element: Ints
    one: Ints
    other: Ints


def find_sections(supply: Supply, switching_h: Floats, protects: Flags, ideal_loops: bool) -> Sections:
    """The arrays are by element. A device is an element whose switching time is finite."""
    contracted = _contract(supply, np.isfinite(switching_h), ideal_loops)
    tree = numbered_tree(contracted.section_count, contracted.one, contracted.other)
    parent, number = tree.parent, tree.node

    device_above = tree.edge[1:]
    closes_loop = np.ones(len(contracted.element), dtype=bool)
    closes_loop[device_above] = False
    element = np.concatenate(([NONE], contracted.element[device_above], contracted.element[closes_loop]))
    devices = Devices(
        element=element,
        upper=np.append(parent, number[contracted.one[closes_loop]]),
        lower=np.append(np.arange(len(parent)), number[contracted.other[closes_loop]]),
        switching_h=np.where(element == NONE, 0, switching_h[element]),
        protects=protects[element] | (element == NONE),
    )
    return Sections(
        parent=parent,
        end=tree.end,
        devices=devices,
        at_output=number[contracted.at_output],
        at_input=number[contracted.at_input],
    )


def _contract(supply: Supply, can_open: Flags, ideal_loops: bool) -> _Contraction:
    """Connections join terminals into sections. A device has two terminals, and any other element one."""
    is_device = can_open & supply.is_normal
    # Terminal 0 is SUPPLY. Those of the elements follow in their order, a device's input first.
    output_terminal = np.cumsum(1 + is_device)
    input_terminal = output_terminal - is_device
    one, other = supply.connected_terminals(input_terminal, output_terminal)
    has_ideal_breaker = (supply.connection_loop != NONE) & ideal_loops

    first_joined = connected_parts(
        output_terminal[-1] + 1, one[~has_ideal_breaker], other[~has_ideal_breaker]
    )
    starts_section = first_joined == np.arange(len(first_joined))
    starts_section[output_terminal[~supply.is_normal]] = False
    section_of_terminal = np.where(starts_section, np.cumsum(starts_section) - 1, SUPPLY)[first_joined]

    # The circuit's own devices, then a breaker above each source, then the ideal ones.
    device, source = np.flatnonzero(is_device), output_terminal[supply.is_source]
    inputs = np.concatenate((input_terminal[device], np.zeros_like(source), one[has_ideal_breaker]))
    outputs = np.concatenate((output_terminal[device], source, other[has_ideal_breaker]))
    return _Contraction(
        section_count=int(starts_section.sum()),
        at_input=section_of_terminal[input_terminal],
        at_output=section_of_terminal[output_terminal],
        element=np.append(device, np.full(len(inputs) - len(device), NONE)),
        one=section_of_terminal[inputs],
        other=section_of_terminal[outputs],
    )
