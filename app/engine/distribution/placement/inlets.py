"""How a new device is wired in at the input of a line.

The device takes over all that supplies the line, and then feeds it. Ties and laterals stay on the line.
An entry is one `feeder[k]`, `fed[k]` of the Wiring: one name in a list of the topology table.
"""

from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Ints
from confia.engine.distribution.circuit import Wiring
from confia.engine.distribution.topology.supply import Supply
from confia.engine.graphs.pairs import pair_keys


class Inlets(NamedTuple):
    # By entry: whether a device put before its feeder takes the feeder's place in it; the same for its fed.
    replaces_feeder: Flags
    replaces_fed: Flags
    # By element. False for a line that is written against the flow, and so is supplied at its output.
    is_supplied_at_input: Flags


def find_inlets(wiring: Wiring, supply: Supply) -> Inlets:
    count = len(supply.parent)
    # Each connection twice, as seen from each of its two elements.
    element = np.append(supply.one, supply.other)
    neighbour = np.append(supply.other, supply.one)
    is_at_input = np.append(supply.at_input_of_one, supply.at_input_of_other)
    is_in_loop = np.tile(supply.connection_loop != NONE, 2)
    is_to_parent = supply.parent[element] == neighbour

    supplies_input = is_at_input & (is_to_parent | is_in_loop)
    is_supplied_at_input = np.bincount(element[supplies_input], minlength=count) > 0
    supplies_output = is_to_parent & ~is_supplied_at_input[element]
    taken_over = pair_keys(element, neighbour, count)[supplies_input | supplies_output]
    return Inlets(
        replaces_feeder=np.isin(pair_keys(wiring.feeder, wiring.fed, count), taken_over),
        replaces_fed=np.isin(pair_keys(wiring.fed, wiring.feeder, count), taken_over),
        is_supplied_at_input=is_supplied_at_input,
    )


def with_devices(wiring: Wiring, inlets: Inlets, lines: Ints) -> Wiring:
    """With a device before each of the lines. The devices are numbered on from the last element."""
    count = len(wiring.is_source)
    devices = count + np.arange(len(lines))
    # By element: the device before it, or itself if it gets none.
    inlet = np.arange(count)
    inlet[lines] = devices
    feeder = np.where(inlets.replaces_feeder, inlet[wiring.feeder], wiring.feeder)
    fed = np.where(inlets.replaces_fed, inlet[wiring.fed], wiring.fed)

    # One more entry joins each device to its line, written in the same direction as the line is.
    is_forwards = inlets.is_supplied_at_input[lines]
    neither = np.zeros(len(lines), dtype=bool)
    return Wiring(
        feeder=np.append(feeder, np.where(is_forwards, devices, lines)),
        fed=np.append(fed, np.where(is_forwards, lines, devices)),
        is_source=np.append(wiring.is_source, neither),
        is_tie=np.append(wiring.is_tie, neither),
    )
