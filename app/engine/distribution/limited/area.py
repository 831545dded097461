"""The sound sections that a fault leaves without supply at one time, as a graph for the search.

A group is all that no device can part yet. An edge feeds one group from another, through a device that is
left closed or through a tie; or from LIVE, which stands for all that has supply. Edges are numbered in the
order in which the search tries them: first those into the groups that have most customers for their load.

A bottleneck is a place that has a capacity. The inlet of group g is bottleneck g, and the ties come after
those.
"""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints, rows_of
from confia.engine.distribution.circuit import ANY
from confia.engine.distribution.fault.transfer import Outage, Transfer
from confia.engine.distribution.topology.sectioned import SectionedCircuit
from confia.engine.graphs.graph import connected_parts
from confia.engine.graphs.runs import Groups, positions

# As an index, it reads the extra last entry of a list by group.
LIVE = -1
# What a load counts for besides its customers, so that one without any is restored if there is room.
_WEIGHT_OF_A_LOAD = 1e-6

# By bottleneck: the most kVA that may pass it.
Capacities = dict[int, float]


class SupplyEdges(NamedTuple):
    """By edge."""

    source: Ints
    target: Ints
    # NONE for a device.
    link: Ints


class Demand(NamedTuple):
    """Of some loads, or of some sums of them."""

    kva: Floats
    # What the search maximises: the customers, and a little more for each load.
    customer_weight: Floats
    customers: Floats
    kw: Floats


class GroupSupply(NamedTuple):
    """By group: the link and the name with which a transfer feeds all of it; else NONE for both."""

    link: Ints
    name: Ints


class OutageArea:
    def __init__(
        self, circuit: SectionedCircuit, outage: Outage, link: Ints, at_h: float, *, split: bool
    ) -> None:
        """`link` are those that lead into it. Unless it is `split`, each of its islands is one group."""
        self.circuit, self.sections = circuit, outage.cut_off
        devices = circuit.sections.devices
        device = np.append(self.sections, circuit.sections.closing_loops)
        upper, lower = (
            positions(self.sections, devices.upper[device]),
            positions(self.sections, devices.lower[device]),
        )
        is_inside = (upper != NONE) & (lower != NONE)
        self.has_loops = bool(is_inside[len(self.sections) :].any())
        can_open = is_inside & (devices.switching_h[device] <= at_h) & self._parts_something(device) & split
        stays_closed = is_inside & ~can_open
        part = connected_parts(len(self.sections), upper[stays_closed], lower[stays_closed])
        is_first = part == np.arange(len(part))
        # By section of the area: its group. And by group: its first section.
        self.group: Ints = (np.cumsum(is_first) - 1)[part]
        self.head: Ints = self.sections[is_first]

        at, load = circuit.layout.loads_in(self.sections)
        # Without line limits, the loads that name one tie are left to the method's rule.
        tie = circuit.layout.tie[load]
        is_served = (tie == ANY) | ((tie != NONE) & (circuit.limits is not None))
        of_loads = _demand_of_loads(circuit, load[is_served])
        self._sum_by_name(self.group[at[is_served]], tie[is_served], of_loads)

        links = circuit.links
        ready = link[(links.closing_h[link] <= at_h) & (positions(outage.faulted, links.far[link]) == NONE)]
        one, other = self.group[upper[can_open]], self.group[lower[can_open]]
        edges = SupplyEdges(
            source=np.concatenate((one, other, self.group_of(links.far[ready]))),
            target=np.concatenate((other, one, self.group_of(links.near[ready]))),
            link=np.append(np.full(2 * len(one), NONE), ready),
        )
        self._number_edges(
            rows_of(edges, edges.source != edges.target), self._customer_density(at[is_served], of_loads)
        )

    def __len__(self) -> int:
        return len(self.head)

    def group_of(self, section: Ints) -> Ints:
        """LIVE for a section outside the area."""
        at = positions(self.sections, section)
        return np.where(at == NONE, LIVE, self.group[at])

    def _parts_something(self, device: Ints) -> Flags:
        """Whether there is a load or a tie below each."""
        lower = self.circuit.sections.devices.lower[device]
        start, stop = self.circuit.layout.columns(lower, self.circuit.sections.end[lower])
        has_some: Flags = (start < stop) | self.circuit.backbone.holds[lower]
        return has_some

    def _sum_by_name(self, group: Ints, tie: Ints, of_loads: Demand) -> None:
        """A row for each tie that the loads name, and a last one for ANY; a column for each group."""
        self._names = np.unique(tie[tie != ANY])
        sums = np.zeros((len(of_loads), len(self._names) + 1, len(self)))
        row = positions(self._names, tie)
        for field, values in zip(sums, of_loads, strict=True):
            np.add.at(field, (row, group), values)
        self._own_weight = Demand(*sums).customer_weight.copy()
        # A tie serves the loads that name it, and those that name ANY.
        sums[:, :-1] += sums[:, -1:]
        self._demand = Demand(*sums)
        self._as_lists: dict[int, tuple[list[float], list[float]]] = {}

    def demand(self, group: Ints, name: Ints) -> Demand:
        """Of each group, when fed by a tie of that name."""
        row = positions(self._names, name)
        return Demand(*(field[row, group] for field in self._demand))

    def kva_and_weight(self, name: int) -> tuple[list[float], list[float]]:
        """Those of `demand`, as lists by group."""
        if name not in self._as_lists:
            demand = self.demand(np.arange(len(self)), np.full(len(self), name))
            self._as_lists[name] = demand.kva.tolist(), demand.customer_weight.tolist()
        return self._as_lists[name]

    def weight_naming(self, tie: int) -> float:
        """Of all the loads that name this very tie."""
        return float(sum(self._own_weight[:-1][self._names == tie].ravel().tolist()))

    @cached_property
    def whole_weight(self) -> list[float]:
        """By group: of all its loads, whatever they name."""
        weights: list[float] = self._own_weight.sum(axis=0).tolist()
        return weights

    def _customer_density(self, place: Ints, of_loads: Demand) -> Floats:
        """By group: customers for each kVA. `place` is by load, its position among the area's sections."""
        kva_before = np.append(0, np.cumsum(of_loads.kva))
        weight_before = np.append(0, np.cumsum(of_loads.customer_weight))
        # A lateral is judged with all that it leads to.
        start = np.searchsorted(place, np.searchsorted(self.sections, self.head))
        stop = np.searchsorted(place, np.searchsorted(self.sections, self.circuit.sections.end[self.head]))
        density: Floats = (weight_before[stop] - weight_before[start]) / (
            kva_before[stop] - kva_before[start] + 1e-9
        )
        # The backbone leads anywhere, so it counts as no less than the average.
        average = weight_before[-1] / (kva_before[-1] + 1e-9)
        np.maximum(density, average, out=density, where=self.circuit.backbone.holds[self.head])
        return density

    def _number_edges(self, edges: SupplyEdges, density: Floats) -> None:
        order = np.lexsort((edges.link, edges.target, edges.source, -density[edges.target]))
        self.edges = rows_of(edges, order)
        # A loop over single edges reads a list several times quicker than an array.
        self.sources: list[int] = self.edges.source.tolist()
        self.targets: list[int] = self.edges.target.tolist()
        self.links: list[int] = self.edges.link.tolist()
        number = np.empty_like(order)
        number[order] = np.arange(len(order))
        # LIVE's edges come last, so that its own index finds them.
        by_source = Groups(edges.source % (len(self) + 1), len(self) + 1)
        self._by_source, self._first_from = number[by_source.positions], by_source.first

    @cached_property
    def edges_from(self) -> list[list[int]]:
        """By group, and last for LIVE."""
        edges, first = self._by_source.tolist(), self._first_from.tolist()
        return [edges[start:stop] for start, stop in pairwise(first)]

    @cached_property
    def entry_count(self) -> int:
        return int(np.count_nonzero(self.edges.source == LIVE))

    def tie_bottlenecks(self, link: int) -> tuple[int, ...]:
        return tuple(self.bottleneck_of_tie(tie) for tie in self.circuit.links.ties[link])

    def bottleneck_of_tie(self, tie: int) -> int:
        return len(self) + tie

    def tie_of_bottleneck(self, bottleneck: int) -> int:
        return bottleneck - len(self)

    def supply_by_group(self, transfer: Transfer) -> GroupSupply:
        by_section = transfer.at(self.sections)
        link, name = np.full((2, len(self)), NONE)
        link[self.group], name[self.group] = by_section.link, by_section.name
        partly_fed = self.group[by_section.link != link[self.group]]
        link[partly_fed] = name[partly_fed] = NONE
        return GroupSupply(link, name)


def _demand_of_loads(circuit: SectionedCircuit, load: Ints) -> Demand:
    loads = circuit.loads
    kva, customers = circuit.load_kva[load], loads.customers[load]
    # Of two loads with as many customers, the larger counts for a little more.
    weight = customers + _WEIGHT_OF_A_LOAD * (1 + kva / (1 + kva.max(initial=0)))
    return Demand(kva, weight, customers, loads.mean_kw[load])
