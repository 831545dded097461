"""Plans put through the ordinary calculation.

Changing a site alters only what the faults of one subtree, its sphere, contribute. Sites whose spheres
are apart are therefore tried in the same copy of the circuit, and told apart by those contributions.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from confia.engine.arrays import Floats, Ints
from confia.engine.distribution.circuit import TooMeshed
from confia.engine.distribution.lanes import tie_lanes
from confia.engine.distribution.network import Network
from confia.engine.distribution.outages import reliability
from confia.engine.distribution.placement.copies import Plan, side_by_side
from confia.engine.distribution.placement.sites import Sites

# The last axis of all totals: customer interruptions, customer hours and energy, per year.
INTERRUPTIONS, HOURS, ENERGY = range(3)

# Work is counted in radial elements. One in a parallel section takes about this many times as long.
_MESH_WORK = 30
_WORK_AT_ONCE = 30_000


class Trials:
    def __init__(self, sites: Sites, transfer: bool) -> None:
        self._sites, self._transfer = sites, transfer
        tree = sites.network.tree
        self._first = _spheres(sites.network, transfer)[tree.node[sites.element]]
        self._end = tree.end[self._first]
        self.count = len(sites.element)
        self.work = len(tree) + _MESH_WORK * sum(len(section.feeders) for section in tree.sections.values())
        self._at_once = max(1, _WORK_AT_ONCE // self.work)
        # Told the number of copies each time that some have been calculated.
        self.advance: Callable[[int], None] = lambda copies: None

    def totals(self, plans: Sequence[Plan]) -> Floats:
        """By plan."""
        return np.array([by_element.sum(axis=1) for by_element in self._contributions(plans)]).reshape(-1, 3)

    def with_each(self, plan: Plan, further: Ints) -> Floats:
        """The totals of the plan with each of these sites in turn."""
        turn = self._turns(further)
        groups = [np.flatnonzero(turn == number) for number in range(turn.max(initial=-1) + 1)]
        found = self._contributions([plan, *((*plan, *further[group].tolist()) for group in groups)])
        base, tree = next(found), self._sites.network.tree
        totals = np.tile(base.sum(axis=1), (len(further), 1))
        for group, changed in zip(groups, found, strict=True):
            for index, change in enumerate(changed - base):
                before = np.cumsum(np.bincount(tree.node + 1, change, len(tree) + 1))
                totals[group, index] += (
                    before[self._end[further[group]]] - before[self._first[further[group]]]
                )
        return totals

    def copies_to_try(self, sites: Ints) -> int:
        return int(self._turns(sites).max(initial=-1)) + 2

    def trunks(self, longer_than: int) -> list[Ints]:
        """Large groups of sites with one sphere, like those on the way to a tie; from the top down."""
        order = np.argsort(self._sites.network.tree.node[self._sites.element])
        return [
            order[self._first[order] == top] for top in np.flatnonzero(np.bincount(self._first) > longer_than)
        ]

    def _turns(self, sites: Ints) -> Ints:
        """How many spheres enclose each site's, equal ones counted in order. Equal turns never overlap."""
        order = np.argsort(self._first[sites], kind="stable")
        closed = np.searchsorted(np.sort(self._end[sites]), self._first[sites][order], side="right")
        turn = np.empty_like(sites)
        turn[order] = np.arange(len(sites)) - closed
        return turn

    def _contributions(self, plans: Sequence[Plan]) -> Iterator[Floats]:
        """For each plan, by total and by element."""
        done = 0
        while batch := plans[done : done + self._at_once]:
            try:
                found = reliability(side_by_side(self._sites, batch), self._transfer)
            except TooMeshed:
                if len(batch) == 1:
                    raise
                self._at_once = len(batch) // 2
                continue
            parts = found.customer_interruptions, found.customer_hours, found.energy_kwh
            done += len(batch)
            self.advance(len(batch))
            yield from np.stack([part.reshape(len(batch), -1) for part in parts], axis=1)


def _spheres(network: Network, transfer: bool) -> Ints:
    """By node, the top of its sphere. Of two ancestors, the higher has the lower number."""
    tree = network.tree
    top = np.arange(len(tree))
    for lanes in tie_lanes(tree, network.supply, network.loads) if transfer else ():
        head = lanes.fork[lanes.paths.lane] + 1
        beyond = np.flatnonzero(np.arange(len(head)) >= head)
        np.minimum.at(top, lanes.paths.node[beyond], lanes.paths.node[head[beyond]])
    for gate, section in sorted(tree.sections.items()):
        np.minimum.at(top, tree.node[list(section.feeders)], top[tree.parent[gate]])
    # What a tie's own failures contribute is counted at the root, for both of its sides.
    ties_before = np.cumsum(np.append([0, 0], network.wiring.is_tie[tree.element[1:]]))
    return np.where(ties_before[tree.end[top]] > ties_before[top], 0, top)
