"""The best configuration of a forest for each number of operations, within capacities: a dynamic programme.

Each tie feeds a connected region, so at most one region crosses any branch of a tree. From the leaves up,
each group therefore has three kinds of front, for all that hangs from it:

    unfed        the group is not fed
    from_above   it is fed through its parent, and draws some kVA from there
    from_below   it is fed by a tie at it or under it, which has some room left

The last two are kept for each Supply: the time from which the group is fed, and the tie that its loads may
name. A child that is fed later than its parent costs two operations, as the device is opened and closed
again. The result is exact unless a front had to be thinned, or some switching times were passed over.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE
from confia.engine.distribution.limited.area import WEIGHT_OF_A_KW, OutageArea
from confia.engine.distribution.limited.configuration import RadialConfiguration
from confia.engine.distribution.limited.forest import Branch, Forest
from confia.engine.distribution.limited.fronts import (
    DOING_NOTHING,
    NO_WAY,
    Feeding,
    Front,
    Fronts,
    one_way,
    without_room,
)

# By edge: the most kVA that may pass it. An edge that is not listed has no limit.
Capacities = Mapping[int, float]


class Supply(NamedTuple):
    name: int
    at_h: float


class _Subtree(NamedTuple):
    unfed: Front
    from_above: dict[Supply, Front]
    from_below: dict[Supply, Front]


_OUT_OF_REACH = _Subtree(DOING_NOTHING, {}, {})


class Candidate(NamedTuple):
    """A way of the final front. Its configuration is made only when it is wanted."""

    operations: int
    value: float
    front: Front
    way: int

    def configuration(self, area: OutageArea) -> RadialConfiguration:
        feedings = self.front.feedings(self.way)
        fed_h = {area.edges[edge].target: at_h for edge, at_h in feedings}
        return RadialConfiguration(area, area.in_feeding_order(edge for edge, _ in feedings), fed_h)


def switching_times(area: OutageArea) -> list[float]:
    """Those at which it may become possible to feed something more."""
    first_h = min((area.edges[entry].ready_h for entry in area.entries), default=np.inf)
    hours = {*area.since_h, *(edge.ready_h for edge in area.edges)}
    return sorted(each for each in hours if first_h <= each < area.history.end_h)


class DynamicProgramme:
    def __init__(self, area: OutageArea, times: list[float], fronts: Fronts) -> None:
        self._area, self._times, self._fronts = area, times, fronts
        self._capacities: Capacities = {}
        # By group and name: its fronts with its laterals alone. They seldom change when the capacities do.
        self._with_laterals: dict[tuple[int, int], dict[Supply, Front]] = {}
        self._entries_at: dict[int, list[int]] = {}
        for entry in area.entries:
            self._entries_at.setdefault(area.edges[entry].target, []).append(entry)

    def candidates(self, forest: Forest, capacities: Capacities) -> list[Candidate]:
        """By rising operations, each worth more than the one before."""
        area = self._area
        changed = [edge for edge, kva in capacities.items() if kva != self._capacities.get(edge)]
        if any(area.is_lateral[area.edges[edge].target] for edge in changed):
            self._with_laterals.clear()
        self._forest, self._capacities = forest, dict(capacities)
        room, subtrees = self._room_by_group(), dict[int, _Subtree]()
        for group in reversed(self._forest.children):
            if not area.is_lateral[group]:
                subtrees[group] = self._subtree(group, room.get(group, {}), subtrees)
        whole = DOING_NOTHING
        for root in self._forest.roots:
            whole = self._fronts.both(whole, self._on_its_own(subtrees[root], 0, 0))
        best = without_room(whole)
        return [
            Candidate(int(best.operations[at]), float(best.value[at]), best, at) for at in range(len(best))
        ]

    def _capacity(self, edge: int) -> float:
        return self._capacities.get(edge, np.inf)

    def _room_by_group(self) -> dict[int, dict[int, float]]:
        """By group of the backbone within reach of a tie, and by name: the most kVA that could come to it."""
        area, room = self._area, dict[int, dict[int, float]]()
        # By edge and name.
        offered: dict[tuple[int, int], float] = {}
        waiting = [(entry, NONE, np.inf) for entry in area.entries]
        while waiting:
            number, name_before, kva_before = waiting.pop()
            edge, kva = area.edges[number], min(kva_before, self._capacity(number))
            name = area.name_by(edge, name_before)
            left = kva - area.demand(name).kva[edge.target]
            if left < 0 or kva <= offered.get((number, name), -np.inf):
                continue
            offered[number, name] = kva
            by_name = room.setdefault(edge.target, {})
            by_name[name] = max(kva, by_name.get(name, 0))
            for beyond, onward, _ in self._forest.around[edge.target]:
                if beyond != edge.source and not area.is_lateral[beyond]:
                    waiting.append((onward, name, left))
        return room

    def _subtree(self, group: int, room: dict[int, float], subtrees: dict[int, _Subtree]) -> _Subtree:
        """Adds the children of the backbone one by one."""
        fronts, area = self._fronts, self._area
        unfed, from_below = DOING_NOTHING, dict[Supply, Front]()
        from_above = {
            supply: front.drawing_at_most(kva)
            for name, kva in room.items()
            for supply, front in self._group_and_laterals(group, name).items()
        }
        for branch in self._forest.children[group]:
            if area.is_lateral[branch.child]:
                continue
            child = subtrees.pop(branch.child)
            for supply, so_far in from_above.items():
                taking = self._child_taking(branch, child, supply)
                giving = self._child_giving(branch, child, supply)
                fed_by_earlier = fronts.both(from_below.get(supply, NO_WAY), taking, 0)
                from_below[supply] = fronts.either([fed_by_earlier, fronts.both(so_far, giving, 0)])
                from_above[supply] = fronts.both(so_far, taking, room[supply.name])
            if child is not _OUT_OF_REACH:
                edge = area.edges[branch.down]
                opening = (edge.ready_h, edge.operations) if edge.link == NONE else (0, 0)
                apart = self._on_its_own(child, *opening)
                unfed = apart if unfed is DOING_NOTHING else fronts.both(unfed, apart)
        for supply, drawing in from_above.items():
            by_own_ties = fronts.both(drawing, fronts.either(list(self._entries(group, supply))), 0)
            from_below[supply] = fronts.either([by_own_ties, from_below.get(supply, NO_WAY)])
        if not from_above and unfed is DOING_NOTHING:
            return _OUT_OF_REACH
        return _Subtree(unfed, from_above, from_below)

    def _entries(self, group: int, supply: Supply) -> Iterator[Front]:
        for entry in self._entries_at.get(group, ()):
            edge = self._area.edges[entry]
            if edge.ready_h <= supply.at_h and self._area.name_by(edge, NONE) == supply.name:
                yield one_way(edge.operations, -self._capacity(entry), 0, Feeding(entry, supply.at_h))

    def _group_and_laterals(self, top: int, name: int) -> dict[Supply, Front]:
        if (top, name) not in self._with_laterals:
            area, children = self._area, self._forest.children
            groups, found = [top], dict[int, dict[Supply, Front]]()
            for group in groups:
                groups += [each.child for each in children[group] if area.is_lateral[each.child]]
            for group in reversed(groups):
                found[group] = fed = self._group_alone(group, name)
                for branch in children[group]:
                    if area.is_lateral[branch.child]:
                        child = _Subtree(DOING_NOTHING, found.pop(branch.child), {})
                        for supply, so_far in fed.items():
                            fed[supply] = self._fronts.both(so_far, self._child_taking(branch, child, supply))
            self._with_laterals[top, name] = found[top]
        return self._with_laterals[top, name]

    def _group_alone(self, group: int, name: int) -> dict[Supply, Front]:
        area, demand = self._area, self._area.demand(name)
        weight = demand.customer_weight[group] + WEIGHT_OF_A_KW * demand.kw[group]
        return {
            Supply(name, at_h): one_way(
                area.isolating_operations[group], demand.kva[group], weight * (area.until_h[group] - at_h)
            )
            for at_h in self._times
            if area.since_h[group] <= at_h < area.until_h[group]
        }

    def _on_its_own(self, child: _Subtree, opens_h: float, operations: int) -> Front:
        """Under a parent that is not fed. If the child is fed, the device between them has to be open."""
        fed = self._fed_apart(child, opens_h).through(operations)
        return self._fronts.either([child.unfed, fed])

    def _fed_apart(self, child: _Subtree, opens_h: float) -> Front:
        in_time = [front for supply, front in child.from_below.items() if supply.at_h >= opens_h]
        return without_room(self._fronts.either(in_time)) if in_time else NO_WAY

    def _child_taking(self, branch: Branch, child: _Subtree, parent: Supply) -> Front:
        """Under a parent that is fed from elsewhere: the child is parted from it, or is fed through it."""
        edge, choices = self._area.edges[branch.down], []
        if edge.link != NONE:
            choices += [child.unfed, self._fed_apart(child, 0)]
        elif edge.ready_h <= parent.at_h:
            parted = (child.unfed, self._fed_apart(child, edge.ready_h))
            choices += [each.through(edge.operations) for each in parted if len(each)]
        for supply, front in child.from_above.items():
            if (operations := self._operations_to_feed(branch.down, parent, supply)) is not None:
                fitting = front.drawing_at_most(self._capacity(branch.down))
                choices.append(fitting.through(operations, Feeding(branch.down, supply.at_h)))
        return self._fronts.either(choices)

    def _child_giving(self, branch: Branch, child: _Subtree, parent: Supply) -> Front:
        """The child's tie feeds the parent too."""
        choices = []
        for supply, front in child.from_below.items():
            if (operations := self._operations_to_feed(branch.up, supply, parent)) is not None:
                room = np.maximum(front.kva, -self._capacity(branch.up))
                choices.append(front.through(operations, Feeding(branch.up, parent.at_h), room))
        return self._fronts.either(choices)

    def _operations_to_feed(self, number: int, source: Supply, target: Supply) -> int | None:
        """None if the edge cannot join these two supplies."""
        edge = self._area.edges[number]
        if target.at_h < source.at_h or target.name != self._area.name_by(edge, source.name):
            return None
        if edge.link != NONE:
            return edge.operations if edge.ready_h <= target.at_h else None
        if target.at_h == source.at_h:
            return 0
        return 2 * edge.operations if edge.ready_h <= source.at_h else None
