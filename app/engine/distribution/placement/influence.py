"""The influence zone of each candidate: the elements whose faults it can make better or worse.

A barrier is a protective device that always clears and opens at once, so what lies on one side of it cannot
change what a fault on the other side costs. The barriers part the circuit into regions.

    A device or switch in a lateral        the elements below it, in its region
    One in the backbone                    its whole region
    A tie, new or made faster              the whole circuit

Candidates whose zones do not overlap are independent. They can be tried in the same copy of the circuit,
and the gain of each is the fall in what the faults of its own zone contribute. Reinforcement needs no zone.

Elements and sections here are those of the circuit with every site built: a plain switch wherever a device
may go, and every new tie. The elements are listed by region and then by section, so that each zone is a run
of that list.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints
from confia.engine.distribution.circuit import ANY
from confia.engine.distribution.network import Network
from confia.engine.distribution.placement.candidates import Action, CandidateSet, Measure
from confia.engine.distribution.placement.copies import side_by_side
from confia.engine.distribution.topology.sections import SUPPLY, Sections, fault_sides
from confia.engine.graphs.forest import nearest_marked, path_sums
from confia.engine.graphs.graph import connected_parts
from confia.engine.graphs.pairs import SortedPairs, pair_order


class InfluenceZones:
    # The number of elements with every site built.
    size: int
    # By candidate: its element, and that one's section, region and route. They mean nothing for a stretch.
    element: Ints
    section: Ints
    region: Ints
    route: Ints
    # By candidate: whether it builds a tie or makes one faster; whether it is in the backbone.
    is_tie: Flags
    in_backbone: Flags

    def __init__(self, candidates: CandidateSet) -> None:
        network, self.element = _with_every_site(candidates)
        sections = network.sections
        self.size = len(network.supply.parent)
        region = _regions(network)
        # With limited ties, a lateral may be shed to make room, so it matters as the backbone does.
        is_backbone = network.backbone.holds | network.has_limits
        upper, lower = fault_sides(network.supply, sections, np.arange(self.size))

        # A device where two feeders join takes its line out of their loop, which matters above it too.
        self.section = np.where(_is_fed_in_a_loop(network), upper, lower)[self.element]
        self.region = region[self.section]
        self.route = _routes(sections, region, is_backbone)[self.section]
        self.is_tie = network.wiring.is_tie[self.element] & ~candidates.is_reinforcement
        self.in_backbone = is_backbone[self.section] & ~candidates.is_reinforcement

        listing = _ElementList(region, is_backbone, upper, lower)
        self._listed = listing.elements
        first_section = np.where(self.in_backbone, 0, self.section)
        end_section = np.where(self.in_backbone, len(sections), sections.end[self.section])
        # By candidate: its zone is self._listed[start:stop].
        self._start = np.where(self.is_tie, 0, listing.position(self.region, first_section))
        self._stop = np.where(self.is_tie, len(self._listed), listing.position(self.region, end_section))

        # Neighbouring regions of the backbone share the barrier between them, though their runs are apart.
        is_odd = _barriers_above(sections, region, is_backbone) % 2 == 1
        self._in_odd_region = is_odd[self.section] & self.in_backbone & ~self.is_tie

    def independent_batches(self, tried: Ints) -> list[Ints]:
        """Parts some candidates, none of them a stretch, into batches in which no two zones overlap."""
        batches: list[Ints] = []
        for group in (tried[~self._in_odd_region[tried]], tried[self._in_odd_region[tried]]):
            if len(group):
                depth = _nesting_depth(self._start[group], self._stop[group])
                by_depth = group[np.argsort(depth, kind="stable")]
                batches += np.split(by_depth, np.cumsum(np.bincount(depth))[:-1])
        return batches

    def sums(self, batch: Ints, by_element: Floats) -> Floats:
        """For each candidate of the batch, the sum of the rows of its zone's elements."""
        # Row k has the sum over the first k elements of the list.
        before = np.zeros((len(self._listed) + 1, by_element.shape[1]))
        np.cumsum(by_element.take(self._listed, axis=0), axis=0, out=before[1:])
        sums: Floats = before[self._stop[batch]] - before[self._start[batch]]
        is_tie = self.is_tie[batch]
        if is_tie.any():
            # The whole list has some barriers twice.
            sums[is_tie] = by_element.sum(axis=0)
        return sums


class _ElementList:
    """The elements in order of region, and then of section. Here element 1 is a barrier in the backbone:

    >>> region, upper, lower = np.array([0, 1, 2]), np.array([1, 1, 2]), np.array([1, 2, 2])
    >>> _ElementList(region, np.array([False, True, True]), upper, lower).elements.tolist()
    [0, 1, 2, 1]
    """

    def __init__(self, region: Ints, is_backbone: Flags, upper: Ints, lower: Ints) -> None:
        """The first two are by section. The others are by element: the sections on its two sides."""
        # A failed barrier bounds nothing. It is a fault of the region above, and in the backbone also of
        # the one below, which a tie or a loop may feed.
        is_barrier = region[upper] != region[lower]
        listed_twice = np.flatnonzero(is_barrier & is_backbone[lower])
        element = np.append(np.arange(len(upper)), listed_twice)
        section = np.append(np.where(is_barrier, upper, lower), lower[listed_twice])

        order = pair_order(region[section], section, len(region) + 1)
        self.elements = element[order]
        self._places = SortedPairs(region[section[order]], section[order], len(region) + 1)

    def position(self, region: Ints, section: Ints) -> Ints:
        """Where each region's elements from that section on start."""
        return self._places.first_from(region, section)


def _nesting_depth(start: Ints, stop: Ints) -> Ints:
    """How many other runs enclose each run. None is empty, and any two are apart or one within the other.

    >>> start, stop = np.array([0, 2, 2, 6]), np.array([9, 5, 5, 8])
    >>> _nesting_depth(start, stop).tolist()
    [0, 1, 2, 1]
    """
    outer_first = np.lexsort((-stop, start))
    started_before = np.arange(len(start))
    stopped_before = np.searchsorted(np.sort(stop), start[outer_first], side="right")
    depth = np.empty_like(start)
    depth[outer_first] = started_before - stopped_before
    return depth


class _Sites(NamedTuple):
    network: Network
    # By candidate: the element that it builds, or controls remotely; 0 for a stretch.
    element: Ints


def _with_every_site(candidates: CandidateSet) -> _Sites:
    builders = np.flatnonzero(np.isin(candidates.action, (Action.ADD, Action.TIE)))
    # Those that share a slot share a site, which the first of them builds.
    _, first, site = np.unique(candidates.slot[builders], return_index=True, return_inverse=True)
    plain = [Measure(Action.ADD) if each.action is Action.ADD else each for each in candidates.measures]
    copies = side_by_side(replace(candidates, measures=plain), [tuple(builders[first].tolist())])

    element = np.where(candidates.is_reinforcement, 0, candidates.place)
    element[copies.built.candidate] = copies.numbering.size + np.arange(len(first))
    element[builders] = element[builders[first]][site]
    return _Sites(copies.network, element)


def _is_fed_in_a_loop(network: Network) -> Flags:
    """By element."""
    supply = network.supply
    return np.bincount(supply.other[supply.connection_loop != NONE], minlength=len(supply.parent)) > 0


def _barriers(network: Network) -> Flags:
    """By section: whether the device above it is a barrier."""
    sections, components = network.sections, network.components
    devices, count = sections.devices, len(sections)
    element = devices.element[:count]
    trips_at_once = (devices.protects & (devices.switching_h == 0))[:count]
    always_clears = components.clearing[element] == 1
    may_be_saved = components.is_fuse[element] & components.saves_fuses.any()
    is_barrier: Flags = trips_at_once & always_clears & ~may_be_saved & sections.is_radial

    # A limited tie may need a device opened far from the fault: in the backbone, or anywhere for `*`.
    capacity_kva = network.links.capacity_kva
    if np.isfinite(capacity_kva[capacity_kva > 0]).any():
        is_barrier &= ~network.backbone.holds & (ANY not in network.layout.tie)
    return is_barrier


def _regions(network: Network) -> Ints:
    """By section: the first section of its region."""
    sections = network.sections
    # Each source starts a region of its own, unless a loop joins it to another.
    is_passed = ~_barriers(network) & (sections.parent != SUPPLY)
    joining = np.append(np.flatnonzero(is_passed | ~sections.is_radial), sections.closing_loops)
    # A tie that fails is a fault on both its sides, and so joins them.
    one_side, other_side = fault_sides(network.supply, sections, network.failing_ties)
    return connected_parts(
        len(sections),
        np.append(sections.devices.upper[joining], one_side),
        np.append(sections.devices.lower[joining], other_side),
    )


def _barriers_above(sections: Sections, region: Ints, is_backbone: Flags) -> Floats:
    """By section of the backbone: how many regions start between it and the supply."""
    starts_region = (region != region[sections.parent]) & is_backbone
    return path_sums(sections.parent, starts_region.astype(float))


def _routes(sections: Sections, region: Ints, is_backbone: Flags) -> Ints:
    """By section: the first section of its route.

    A route runs downwards, always into the largest branch, until its region or the backbone ends.
    """
    parent = sections.parent
    size = sections.end - np.arange(len(sections))
    largest_branch = np.zeros(len(sections), np.intp)
    np.maximum.at(largest_branch, parent[1:], size[1:])
    is_side_branch = size < largest_branch[parent]
    starts_route = is_side_branch | (region != region[parent]) | (is_backbone != is_backbone[parent])
    return nearest_marked(parent, starts_route)
