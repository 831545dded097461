"""Many variants of a circuit side by side as one network, so that one calculation serves them all."""

from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import chain

import numpy as np

from confia.engine.arrays import Ints
from confia.engine.distribution.circuit import NONE, Components, Loads, Wiring
from confia.engine.distribution.network import Network
from confia.engine.distribution.placement.sites import Sites
from confia.engine.distribution.supply import Supply

# The sites that are changed, by their positions in Sites.element.
Plan = tuple[int, ...]


def side_by_side(sites: Sites, plans: Sequence[Plan]) -> Network:
    """Element e of the circuit under plan k is element k × size + e."""
    network, copies = sites.network, len(plans)
    wiring, supply, loads, size = network.wiring, network.supply, network.loads, network.supply.root
    offsets = range(0, copies * size, size)

    def shifted(elements: Ints) -> Ints:
        return np.where(elements == NONE, NONE, elements + np.array(offsets)[:, None]).ravel()

    def shifted_lists(lists: dict[int, list[int]]) -> dict[int, list[int]]:
        return {key + by: [e + by for e in elements] for by in offsets for key, elements in lists.items()}

    copy = np.repeat(np.arange(copies), list(map(len, plans)))
    element = sites.element[np.fromiter(chain.from_iterable(plans), np.intp)]
    components = {f.name: np.tile(getattr(network.components, f.name), copies) for f in fields(Components)}
    for name, values in components.items():
        values[copy * size + element] = getattr(sites.changed, name)[element]

    repeated = Loads(*(np.tile(getattr(loads, field.name), copies) for field in fields(Loads)))
    return Network(
        Wiring(
            shifted(wiring.feeder),
            shifted(wiring.fed),
            np.tile(wiring.is_source, copies),
            np.tile(wiring.is_tie, copies),
        ),
        Supply(
            np.where(np.tile(supply.dominator == size, copies), copies * size, shifted(supply.dominator)),
            shifted_lists(supply.joins),
            shifted_lists(supply.tie_ends),
            np.tile(supply.on_transfer_path, copies),
        ),
        Components(**components),
        replace(repeated, element=shifted(loads.element), tie=shifted(loads.tie)),
        network.weather,
    )
