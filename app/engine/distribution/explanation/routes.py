"""One load point's paths from the sources, and the cuts that break them all."""

from collections.abc import Iterator

import numpy as np

from confia.engine.arrays import NONE
from confia.engine.distribution.double.loops import Cuts, meshes
from confia.engine.distribution.network import Network

# A mesh has more dead ends than can be tried.
_MOST_STEPS = 1_000_000


def first_order_cuts_of(network: Network, load: int) -> list[int]:
    """The elements on all its paths, from the source outwards."""
    dominator, found = network.supply.dominator.tolist(), [int(network.loads.element[load])]
    while dominator[found[-1]] != NONE:
        found.append(dominator[found[-1]])
    return found[::-1]


def second_order_cuts_of(network: Network, load: int) -> Iterator[Cuts]:
    on_all_paths = np.zeros(len(network.supply.parent), dtype=bool)
    on_all_paths[first_order_cuts_of(network, load)] = True
    for mesh, elements in meshes(network.supply, on_all_paths):
        yield from (cuts for _, cuts in mesh.cuts(elements))


def paths_of(network: Network, load: int, most: int) -> tuple[list[list[int]], bool]:
    """Up to `most` of them, each from a source to the load; and whether these are all."""
    supply, common = network.supply, first_order_cuts_of(network, load)
    parent = supply.parent.tolist()
    back = {element: [parent[element]] for element in common if supply.loop[element] == NONE}
    in_loops = (supply.connection_loop != NONE) & np.isin(supply.connection_loop, supply.loop[common])
    for one, other, loop in np.column_stack((supply.one, supply.other, supply.connection_loop))[
        in_loops
    ].tolist():
        for here, there in ((one, other), (other, one)):
            if supply.loop[here] == loop:
                # The shortest route is tried first.
                back.setdefault(here, []).insert(0 if there == parent[here] else len(back[here]), there)
    paths: list[list[int]] = []
    route, choices = {common[-1]: None}, [iter(back[common[-1]])]
    for _ in range(_MOST_STEPS + 2 * len(parent)):
        if not choices or len(paths) > most:
            break
        if (element := next(choices[-1], None)) is None:
            route.popitem()
            choices.pop()
        elif parent[element] == element:
            paths.append([element, *reversed(route)])
        elif element not in route:
            route[element] = None
            choices.append(iter(back[element]))
    return sorted(paths[:most], key=len), not choices
