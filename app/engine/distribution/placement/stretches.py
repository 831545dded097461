"""Lines joined into the stretches that a crew would reinforce."""

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.network import Network
from confia.engine.graphs.forest import preorder

LEAST_KM = 0.5


def stretches(network: Network, kind: Ints, length_km: Floats) -> Ints:
    """By element: the first line of its stretch; NONE for one whose `kind` is.

    From the ends inwards, lines of one kind and one section are joined until they are long enough.
    """
    supply, own = network.supply, np.arange(len(kind))
    parent = np.where(supply.is_normal & (supply.parent != own), supply.parent, NONE)
    outwards = np.argsort(preorder(np.append(0, parent + 1))[0][1:]).tolist()
    kinds, km, section = kind.tolist(), length_km.tolist(), network.sections.at_output.tolist()
    # The nearest line above each element, passing over buses.
    above = [*parent.tolist(), NONE]
    for element in outwards:
        if kinds[above[element]] == NONE and above[element] != NONE:
            above[element] = above[above[element]]
    joins = [False] * len(kinds)
    for line in reversed(outwards):
        upper = above[line]
        is_alike = upper != NONE and (kinds[line], section[line]) == (kinds[upper], section[upper])
        if is_alike and km[line] < LEAST_KM:
            joins[line] = True
            km[upper] += km[line]
    first = np.where(kind == NONE, NONE, own)
    for line in outwards:
        if joins[line]:
            first[line] = first[above[line]]
    return first
