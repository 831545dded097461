"""Which faults a candidate can matter to: its sphere.

A device in a lateral matters only to the faults below it, and one in the backbone to all that can be joined
to it. Either way that ends at protection which always clears, and opens at once. Candidates whose spheres are
apart can be tried in the same copy of the circuit, and told apart by what the faults of each contribute.
"""

from dataclasses import replace

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.circuit import ANY
from confia.engine.distribution.network import Network
from confia.engine.distribution.placement.candidates import ADD, REINFORCE, TIE, Candidates, Measure
from confia.engine.distribution.placement.copies import side_by_side
from confia.engine.distribution.topology.sections import SUPPLY, fault_sides
from confia.engine.graphs.forest import nearest_marked, path_sums
from confia.engine.graphs.graph import connected_parts


class Spheres:
    """The elements are listed so that each sphere is a run of the list."""

    def __init__(self, candidates: Candidates) -> None:
        network, self.element = _with_every_site(candidates)
        sections, supply, holds = network.sections, network.supply, network.backbone.holds
        self.size, stride = len(supply.parent), len(sections) + 1
        if network.restoration.is_limited:
            holds = np.ones_like(holds)
        cluster = _clusters(network)
        upper, lower = fault_sides(supply, sections, np.arange(self.size))
        # A failed device between two clusters of the backbone is in the spheres of both.
        both = np.flatnonzero(holds[lower] & (cluster[upper] != cluster[lower]))
        section = np.append(np.where(cluster[upper] == cluster[lower], lower, upper), lower[both])
        keys = cluster[section] * stride + section
        order = np.argsort(keys, kind="stable")
        self._listed, keys = np.append(np.arange(self.size), both)[order], keys[order]

        # A device where two feeders join takes its line out of their loop, which matters above it too.
        is_looped = np.bincount(supply.other[supply.connection_loop != NONE], minlength=self.size) > 0
        own = np.where(is_looped, upper, lower)[self.element]
        span = np.where(holds[own], [[0], [stride - 1]], (own, sections.end[own]))
        self._first, self._end = np.searchsorted(keys, cluster[own] * stride + span)
        self.is_tie = network.wiring.is_tie[self.element] & (candidates.action != REINFORCE)
        self._first[self.is_tie], self._end[self.is_tie] = 0, len(keys)
        self.in_backbone = holds[own] & (candidates.action != REINFORCE)
        is_head = (cluster != cluster[sections.parent]) & holds
        is_odd = path_sums(sections.parent, is_head.astype(float)) % 2 > 0
        self._is_odd = is_odd[own] & holds[own] & ~self.is_tie

        # Gains change gradually along a route: down from a section, always into the largest branch.
        size, largest = sections.end - np.arange(len(sections)), np.zeros(len(sections), np.intp)
        np.maximum.at(largest, sections.parent[1:], size[1:])
        turns_off = (size < largest[sections.parent]) | (cluster != cluster[sections.parent])
        route = nearest_marked(sections.parent, turns_off | (holds != holds[sections.parent]))[own]
        # By candidate: a number for those that are sampled together, and one that orders them.
        self.family = (
            np.where(holds[own], -1 - cluster[own], route) * len(candidates.measures) + candidates.measure
        )
        self.order = route * stride + own

    def turns(self, tried: Ints) -> Ints:
        """A number for each of these candidates. The spheres of those with the same one are apart."""
        turn, taken = np.empty_like(tried), 0
        for group in (np.flatnonzero(~self._is_odd[tried]), np.flatnonzero(self._is_odd[tried])):
            first, end = self._first[tried[group]], self._end[tried[group]]
            order = np.lexsort((-end, first))
            enclosing = np.arange(len(group)) - np.searchsorted(np.sort(end), first[order], side="right")
            turn[group[order]] = taken + np.maximum(enclosing, 0)
            taken += int(enclosing.max(initial=-1)) + 1
        return turn

    def sums(self, tried: Ints, by_element: Floats) -> Floats:
        """Over the sphere of each; `by_element` has them in its first axis."""
        before = np.concatenate((0 * by_element[:1], np.cumsum(by_element[self._listed], axis=0)))
        sums: Floats = before[self._end[tried]] - before[self._first[tried]]
        # The whole list has some elements twice.
        sums[self.is_tie[tried]] = by_element.sum(axis=0)
        return sums


def _with_every_site(candidates: Candidates) -> tuple[Network, Ints]:
    """With every new tie, and a plain switch wherever a device may go. Also each candidate's element in
    it."""
    is_new = np.flatnonzero(np.isin(candidates.action, (ADD, TIE)))
    _, first, alike = np.unique(candidates.slot[is_new], return_index=True, return_inverse=True)
    plain = [Measure(ADD) if measure.action == ADD else measure for measure in candidates.measures]
    network, _, made = side_by_side(replace(candidates, measures=plain), [tuple(is_new[first].tolist())])
    element = candidates.place * (candidates.action != REINFORCE)
    element[made] = len(candidates.network.supply.parent) + np.arange(len(made))
    element[is_new] = element[is_new[first]][alike]
    return network, element


def _clusters(network: Network) -> Ints:
    """By section: the first of those whose faults its devices can matter to."""
    sections, given, holds = network.sections, network.components, network.backbone.holds
    devices, count = sections.devices, len(sections)
    element = devices.element[:count]
    bounds = (devices.protects & (devices.switching_h == 0))[:count] & sections.is_radial
    bounds &= (given.clearing[element] == 1) & ~(given.is_fuse[element] & given.saves_fuses.any())
    # A limited tie may need a device opened far from the fault.
    if np.isfinite(network.links.capacity_kva[network.links.capacity_kva > 0]).any():
        bounds &= ~holds & (ANY not in network.layout.tie)
    joining = np.append(np.flatnonzero(~bounds & (sections.parent != SUPPLY)), sections.closing_loops)
    tie = network.supply.tie
    failing = tie[given.rate_normal[tie] + given.rate_adverse[tie] + given.temporary_rate[tie] > 0]
    one, other = fault_sides(network.supply, sections, failing)
    # Sources that a loop joins are one cluster.
    looped = np.flatnonzero(~sections.is_radial)
    joining = np.append(joining, looped)
    return connected_parts(
        count, np.append(devices.upper[joining], one), np.append(devices.lower[joining], other)
    )
