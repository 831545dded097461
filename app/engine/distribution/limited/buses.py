"""The normal network as a load flow sees it: a tree of nodes, with a line, a device or a
regulator above each.

Nodes are numbered depth first from node 0, which joins the sources, so all that lies below node n is n to
end[n] - 1. A line has the number of the node below it. Values are per unit.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.circuit import LineLimits
from confia.engine.distribution.topology.sectioned import SectionedCircuit
from confia.engine.graphs.forest import nearest_marked
from confia.engine.graphs.graph import connected_parts, numbered_tree

Phasors = NDArray[np.complex128]

ROOT = 0


@dataclass(frozen=True, kw_only=True)
class Buses:
    # By node.
    parent: Ints
    end: Ints
    section: Ints
    # By node: the element above it, or NONE, with its impedance and ampacity.
    line: Ints
    impedance: Phasors
    ampacity: Floats
    # By node: the voltage at which a regulator at the end of that element holds it; NaN if there is none.
    regulates: Floats
    # By element: the node at its output. One more entry, which NONE reads, puts an outside supply at the
    # root.
    at_output: Ints
    # By device that closes a loop, which the flow takes as open: its element, and the nodes on its two sides.
    loop_device: Ints
    loop_ends: Ints

    @cached_property
    def feeder(self) -> Ints:
        """By node: the first line on its route, or ROOT. Only a shared line lets loads affect each other."""
        has_line = (self.impedance != 0) | np.isfinite(self.ampacity)
        has_line_above = has_line[nearest_marked(self.parent, has_line)[self.parent]]
        return nearest_marked(self.parent, has_line & ~has_line_above)


def find_buses(circuit: SectionedCircuit, limits: LineLimits) -> Buses:
    supply, sections = circuit.supply, circuit.sections
    element = np.arange(len(supply.parent))
    # Terminal 0 is the root; then come every element's input and output.
    input_terminal, output_terminal = 2 * element + 1, 2 * element + 2

    # Connections, and elements that are neither lines nor devices, join terminals into one bus. A regulator
    # counts as a line, even if it has no impedance.
    is_device, is_regulator = np.isin(element, sections.devices.element), ~np.isnan(limits.regulates_pu)
    is_line = (limits.impedance_pu != 0) | np.isfinite(limits.ampacity_pu) | is_regulator
    is_line &= supply.is_normal & ~supply.is_source & ~is_device
    is_plain = ~is_line & ~is_device
    one, other = supply.connected_terminals(input_terminal, output_terminal)
    bus = connected_parts(
        2 * len(element) + 1,
        np.append(one, input_terminal[is_plain]),
        np.append(other, output_terminal[is_plain]),
    )

    # The branches between buses: lines, the devices that close no loop, and one from the root to each source.
    radial = sections.devices.element[: len(sections)]
    branch, sources = (
        np.append(np.flatnonzero(is_line), radial[radial != NONE]),
        output_terminal[supply.is_source],
    )
    tree = numbered_tree(
        len(bus),
        bus[np.append(input_terminal[branch], np.full_like(sources, ROOT))],
        bus[np.append(output_terminal[branch], sources)],
    )
    node = np.where(tree.node == NONE, ROOT, tree.node)

    regulated_source = np.where(is_regulator, element, NONE)[supply.is_source]
    line = np.concatenate((branch, regulated_source, [NONE]))[tree.edge]
    at_input, at_output = node[bus[input_terminal]], node[bus[output_terminal]]
    section = np.zeros(len(tree.parent), np.intp)
    section[at_input], section[at_output] = sections.at_input, sections.at_output
    # In a closed loop, the tree may reach a regulator from its output.
    is_at_output = at_output[line] == np.arange(len(line))
    closing = sections.devices.element[sections.closing_loops]
    buses = Buses(
        parent=tree.parent,
        end=tree.end,
        section=section,
        line=line,
        impedance=np.append(limits.impedance_pu, 0)[line],
        ampacity=np.append(limits.ampacity_pu, np.inf)[line],
        regulates=np.where(is_at_output, np.append(limits.regulates_pu, np.nan)[line], np.nan),
        at_output=np.append(at_output, ROOT),
        loop_device=closing,
        loop_ends=np.column_stack((at_input[closing], at_output[closing])),
    )
    return _joined_in_series(buses, attached=at_output[np.append(circuit.loads.element, supply.touched)])


def _joined_in_series(buses: Buses, attached: Ints) -> Buses:
    """Lines of one section with nothing attached between them become one, named after the weakest."""
    # Depth first, a node's only child comes right after it.
    has_one_child = np.bincount(buses.parent, minlength=len(buses.parent)) == 1
    stays = ~has_one_child | (np.diff(buses.section, append=NONE) != 0) | ~np.isnan(buses.regulates)
    stays[np.concatenate(([ROOT], attached, buses.loop_ends.ravel()))] = True
    # By old node, and one more: the new node, which is the next that stays.
    node = np.append(np.cumsum(stays) - stays, stays.sum())
    first_joined = np.flatnonzero(np.diff(node[:-1], prepend=NONE))
    weakest = np.lexsort((buses.ampacity, node[:-1]))[first_joined]
    return replace(
        buses,
        parent=node[buses.parent[first_joined]],
        end=node[buses.end[stays]],
        section=buses.section[stays],
        line=buses.line[weakest],
        impedance=np.add.reduceat(buses.impedance, first_joined),
        ampacity=buses.ampacity[weakest],
        regulates=buses.regulates[stays],
        at_output=node[buses.at_output],
        loop_ends=node[buses.loop_ends],
    )
