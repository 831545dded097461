"""The sound sections that one fault leaves without supply, as a graph for the search.

A group is some sections that are fed together or not at all. An edge feeds one group from another, through a
device that is left closed or through a link of ties; or from LIVE, which stands for all that has supply. An
edge from LIVE is an entry.

The graph holds for the whole time of the fault. As devices open, the faulted section shrinks: that adds
groups, and gives others back to their own source. So each group has a period in which a tie can feed it.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints
from confia.engine.distribution.circuit import ANY, NEVER
from confia.engine.distribution.fault.transfer import Outage
from confia.engine.distribution.topology.sectioned import SectionedCircuit
from confia.engine.graphs.graph import connected_parts
from confia.engine.graphs.runs import positions

# As an index, it reads the extra last entry of a list by group.
LIVE = -1
# What a load without customers counts for, so that it is restored if there is room.
_WEIGHT_WITHOUT_CUSTOMERS = 1e-4
# Of two choices that restore as many customers, the one with more kW is worth this much more for each kW.
WEIGHT_OF_A_KW = 1e-9


class FaultHistory:
    """The outages that a fault has in turn, until `end_h`."""

    def __init__(self, circuit: SectionedCircuit, outages: list[Outage], end_h: float) -> None:
        self.circuit, self.end_h = circuit, end_h
        self.outages = [each for each in outages if each.since_h < end_h]
        # Those that are cut off at some time, in ascending order.
        self.sections: Ints = np.unique(np.concatenate([each.cut_off for each in outages]))
        links = circuit.links
        can_feed = (links.capacity_kva > 0) & (links.closing_h < end_h)
        # Those that lead into these sections.
        self.links: Ints = np.flatnonzero(can_feed & (positions(self.sections, links.near) != NONE))

    def periods(self) -> Iterator[tuple[Outage, float]]:
        """Each outage, and when it ends."""
        ends_h = [*(later.since_h for later in self.outages[1:]), self.end_h]
        return zip(self.outages, ends_h, strict=False)

    @cached_property
    def cut_off_h(self) -> tuple[Floats, Floats]:
        """By section of `sections`: from when it is sound but cut off, and until when."""
        since_h, until_h = np.full((2, len(self.sections)), self.end_h)
        for outage, end_h in self.periods():
            at = np.searchsorted(self.sections, outage.cut_off)
            since_h[at], until_h[at] = np.minimum(since_h[at], outage.since_h), end_h
        return since_h, until_h

    def live_h(self, section: Ints) -> Floats:
        """From when each section of the backbone has supply from its own source."""
        live_h = np.zeros(len(section))
        for outage, end_h in self.periods():
            live_h[np.isin(section, outage.faulted) | (positions(outage.cut_off, section) != NONE)] = end_h
        return live_h


class SupplyEdge(NamedTuple):
    source: int
    target: int
    # NONE for a device.
    link: int
    # From when the link can be closed, or the device can be open.
    ready_h: float
    # To close the link, or to open the device.
    operations: int


class Demand(NamedTuple):
    """By group."""

    kva: list[float]
    customers: list[float]
    kw: list[float]
    # What the search maximises, times the hours: the customers, and a little for a load without any.
    customer_weight: list[float]


class OutageArea:
    def __init__(self, history: FaultHistory, may_open: Flags) -> None:
        """`may_open` is by device of the circuit. Those that bound a faulted section always may."""
        self.history, self.circuit, self.sections = history, history.circuit, history.sections
        sections, (since_h, until_h) = self.circuit.sections, history.cut_off_h
        faulted = [outage.faulted for outage in history.outages]
        device = np.unique(np.concatenate((self.sections, sections.closing_loops, *faulted)))
        upper = positions(self.sections, sections.devices.upper[device])
        lower = positions(self.sections, sections.devices.lower[device])
        is_inside = (upper != NONE) & (lower != NONE)

        # A device with a faulted section on one side is open by the time that its other side is sound.
        bounds_a_fault = since_h[upper] != since_h[lower]
        opens_h = np.where(
            bounds_a_fault, np.minimum(since_h[upper], since_h[lower]), sections.devices.switching_h[device]
        )
        is_useful = may_open[device] & self._parts_something(device) & (opens_h < until_h[lower])
        can_open = is_inside & (is_useful | bounds_a_fault | (until_h[upper] != until_h[lower]))
        stays_closed = is_inside & ~can_open
        part = connected_parts(len(self.sections), upper[stays_closed], lower[stays_closed])
        is_first = part == np.arange(len(part))
        # By section of the area: its group.
        self.group: Ints = (np.cumsum(is_first) - 1)[part]

        # By group: the period in which a tie can feed it, and whether it leads to no tie and no closed loop.
        self.since_h: list[float] = since_h[is_first].tolist()
        self.until_h: list[float] = until_h[is_first].tolist()
        self.is_lateral: list[bool] = (~self.circuit.backbone.holds[self.sections[is_first]]).tolist()
        # By group: the devices between it and the faulted sections that never become part of the area.
        # One that may not be operated is there only if it has tripped.
        is_operated = (sections.devices.element[device] != NONE) & (
            sections.devices.switching_h[device] < NEVER
        )
        operations = is_operated.astype(np.intp)
        is_border = (upper != NONE) != (lower != NONE)
        bordering = np.repeat(self.group[np.maximum(upper, lower)[is_border]], operations[is_border])
        self.isolating_operations: list[int] = np.bincount(bordering, minlength=len(self)).tolist()

        parts = np.flatnonzero(can_open & (self.group[upper] != self.group[lower]))
        columns = (self.group[upper], self.group[lower], opens_h, operations)
        self.edges = [
            SupplyEdge(source, target, NONE, hours, count)
            for one, other, hours, count in zip(*(each[parts].tolist() for each in columns), strict=True)
            for source, target in ((one, other), (other, one))
        ]
        # By edge through a device, which come first: its element.
        self.device_of_edge: list[int] = np.repeat(sections.devices.element[device[parts]], 2).tolist()
        self.edges += self._link_edges()
        # By group, and last for LIVE.
        self.edges_from: list[list[int]] = [[] for _ in range(len(self) + 1)]
        for number, edge in enumerate(self.edges):
            self.edges_from[edge.source].append(number)
        self._demands: dict[int, Demand] = {}

    def __len__(self) -> int:
        return len(self.since_h)

    @property
    def entries(self) -> list[int]:
        return self.edges_from[LIVE]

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

    def _link_edges(self) -> Iterator[SupplyEdge]:
        """A link whose far end is cut off, and later back on its source, gives two edges."""
        links, usable = self.circuit.links, self.history.links
        columns = (
            usable,
            self.group_of(links.near[usable]),
            self.group_of(links.far[usable]),
            links.closing_h[usable],
            self.history.live_h(links.far[usable]),
        )
        for link, near, far, closing_h, live_h in zip(*(each.tolist() for each in columns), strict=True):
            operations = len(links.ties[link])
            if max(closing_h, live_h) < self.until_h[near]:
                yield SupplyEdge(LIVE, near, link, max(closing_h, live_h), operations)
            if far not in (LIVE, near) and closing_h < min(self.until_h[near], self.until_h[far]):
                yield SupplyEdge(far, near, link, closing_h, operations)

    @cached_property
    def _served_loads(self) -> tuple[Ints, Ints]:
        """Those that the search serves, and the group of each."""
        at, load = self.circuit.layout.loads_in(self.sections)
        tie = self.circuit.layout.tie[load]
        # Without line limits, the loads that name one tie are left to the method's rule.
        is_served = (tie == ANY) | ((tie != NONE) & (self.circuit.limits is not None))
        return load[is_served], self.group[at[is_served]]

    @cached_property
    def _named_ties(self) -> set[int]:
        return set(np.unique(self.circuit.layout.tie[self._served_loads[0]]).tolist())

    def name_by(self, edge: SupplyEdge, name_before: int) -> int:
        """The tie whose loads are served beyond an edge, besides those that name *; or NONE."""
        if edge.link == NONE:
            return name_before
        # Only loads that name * can use a chain of ties.
        name = int(self.circuit.links.name[edge.link]) if edge.source == LIVE else NONE
        return name if name in self._named_ties else NONE

    def demand(self, name: int) -> Demand:
        """Of the loads that name this tie or *."""
        if name not in self._demands:
            circuit, (load, group) = self.circuit, self._served_loads
            tie = circuit.layout.tie[load]
            is_served, customers = (tie == ANY) | (tie == name), circuit.loads.customers[load]
            weight = np.maximum(customers, _WEIGHT_WITHOUT_CUSTOMERS)
            by_load = (circuit.load_kva[load], customers, circuit.loads.mean_kw[load], weight)
            sums = (np.bincount(group, values * is_served, len(self)).tolist() for values in by_load)
            self._demands[name] = Demand(*sums)
        return self._demands[name]

    def devices_from(self, group: int) -> list[int]:
        return [edge for edge in self.edges_from[group] if self.edges[edge].link == NONE]

    def feeding_all_from(self, first: int, barred: Iterable[int] = ()) -> list[int]:
        """This edge, and those that feed all that devices join to it, but for some groups."""
        reached, found = {*barred, self.edges[first].target}, [first]
        for edge in found:
            for onward in self.devices_from(self.edges[edge].target):
                if self.edges[onward].target not in reached:
                    reached.add(self.edges[onward].target)
                    found.append(onward)
        return found

    def in_feeding_order(self, edges: Iterable[int]) -> list[int]:
        """Depth first from LIVE, with each group's laterals before the rest of the backbone.

        Edges that the others do not join to LIVE are left out.
        """
        onward: dict[int, list[int]] = {}
        for edge in sorted(edges, key=lambda each: (self.is_lateral[self.edges[each].target], -each)):
            onward.setdefault(self.edges[edge].source, []).append(edge)
        ordered, waiting = [], onward.get(LIVE, [])
        while waiting:
            ordered.append(waiting.pop())
            waiting += onward.get(self.edges[ordered[-1]].target, ())
        return ordered
