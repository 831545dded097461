"""The faults that interrupt one load point: the table that is worked out by hand."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from confia.engine.distribution.circuit import NONE
from confia.engine.distribution.clearing import onto_taps
from confia.engine.distribution.cuts import second_order_cuts
from confia.engine.distribution.network import Network
from confia.engine.distribution.overlaps import Outages, pair_outages

# Beyond this many pairs in one block, an element's partners are listed together.
_PAIRS_LISTED = 10_000


@dataclass(frozen=True)
class Interruption:
    """All numbers but the rate and the hours are elements."""

    element: int
    rate: float
    hours: float
    # The device opened, or with `opens_section` the join whose branches are; NONE for a repair.
    opened: int = NONE
    opens_section: bool = False
    tie: int = NONE
    # For a second-order cut: what must be out as well, any one of them.
    partners: tuple[int, ...] = ()


def interruptions(network: Network, load: int, transfer: bool) -> list[Interruption]:
    """From the source outwards; second-order cuts last."""
    single = _single_faults(network, int(network.load_nodes[load]))
    rows = {fault: [row] for fault, row in single.items()}
    if transfer and network.loads.tie[load] != NONE:
        for fault, moved in _transfers(network, load):
            rest = rows[fault].pop()
            rows[fault] += [moved, replace(rest, rate=rest.rate - moved.rate)]
    kept = [row for fault in sorted(rows) for row in rows[fault] if row.rate > 1e-12 * single[fault].rate]
    return kept + list(_double_faults(network, int(network.load_nodes[load])))


def _restored(network: Network, fault: int, rate: float, hours: float, opened: int) -> Interruption:
    tree = network.tree
    if opened == NONE:
        return Interruption(int(tree.element[fault]), rate, hours)
    return Interruption(
        int(tree.element[fault]), rate, hours, int(tree.element[opened]), bool(tree.is_gate[opened])
    )


def _single_faults(network: Network, node: int) -> dict[int, Interruption]:
    tree, reach = network.tree, network.reach
    direct = reach.take(
        tree.covers(reach.top, node) & ((reach.lower == NONE) | ~tree.covers(reach.lower, node))
    )
    arrived, tap = onto_taps(tree, reach)
    own_h = tree.taps.own_h[tap]
    tapped = arrived._replace(
        hours=np.minimum(arrived.hours, own_h),
        opened=np.where(own_h < arrived.hours, arrived.top, arrived.opened),
    ).take(tree.covers(tree.taps.node[tap], node))
    # A deeper tap comes later, and replaces what holds for those above it.
    return {
        fault: _restored(network, fault, rate, hours, opened)
        for part in (direct, tapped)
        for fault, _, _, rate, hours, opened in zip(*(values.tolist() for values in part), strict=True)
    }


def _transfers(network: Network, load: int) -> Iterator[tuple[int, Interruption]]:
    tree = network.tree
    for lanes, chances in network.transfers():
        for place in lanes.load_place[lanes.load == load]:
            paths = lanes.paths
            fastest, best = {}, place
            for above in range(place - 1, lanes.fork[paths.lane[place]], -1):
                if best == place or tree.switching_h[paths.node[above]] <= tree.switching_h[paths.node[best]]:
                    best = above
                fastest[above] = int(paths.node[best])
            for fault, first, rate, hours, ready_h, _ in zip(
                *(values.tolist() for values in chances), strict=True
            ):
                if first in fastest and (opens_h := float(tree.switching_h[fastest[first]])) < hours:
                    moved = _restored(network, fault, rate, max(ready_h, opens_h), fastest[first])
                    yield fault, replace(moved, tie=int(network.loads.tie[load]))


def _double_faults(network: Network, node: int) -> Iterator[Interruption]:
    outages = Outages.of(network.components)
    for gate, section in sorted(network.tree.sections.items()):
        for first, second in second_order_cuts(section) if network.tree.covers(gate, node) else ():
            partners, listed = outages.take(np.array(second)), len(first) * len(second) <= _PAIRS_LISTED
            together = tuple(second)
            for element in first:
                rate, hours = pair_outages(outages.take(np.array([element])), partners, network.weather)
                cuts = (
                    zip(zip(second), rate, hours, strict=True)
                    if listed
                    else [(together, rate.sum(), hours.sum())]
                )
                for others, cut_rate, cut_hours in cuts:
                    if cut_rate:
                        yield Interruption(
                            element, float(cut_rate), float(cut_hours / cut_rate), partners=others
                        )
