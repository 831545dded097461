"""Tries every configuration of a small area that could beat a given one, within a fixed effort.

Unlike the dynamic programme, it takes any chain of ties and any closed loop, and asks the load flow itself.

Branch: each edge of the frontier in turn is taken, and is then left out of the branches after it.
Bound: a branch is given up if all the groups that it could still reach would not match the best so far, or if
what it has left out already takes too many operations. If the effort runs out, the best so far stands.
"""

from confia.engine.arrays import NONE
from confia.engine.distribution.limited.area import LIVE, OutageArea
from confia.engine.distribution.limited.configuration import RadialConfiguration
from confia.engine.distribution.limited.relief import LimitCheck

# Effort is counted in groups visited. A configuration takes this much for each of its groups.
_EFFORT_OF_A_FED_GROUP = 10
# That of a load flow, and of each of its nodes.
_EFFORT_OF_A_FLOW, _EFFORT_OF_A_NODE = 100, 8
_ROUNDING_ERROR = 1e-7


class BranchAndBound:
    def __init__(self, area: OutageArea, check: LimitCheck, most_operations: int) -> None:
        self._area, self._check, self._most_operations = area, check, most_operations
        self._effort_of_a_check = 0
        if check.flow_check:
            nodes = check.flow_check(area.history.outages[-1]).node_count
            self._effort_of_a_check = _EFFORT_OF_A_FLOW + _EFFORT_OF_A_NODE * nodes
        # By group: the most customer hours that feeding it could save.
        first_h = min(area.edges[entry].ready_h for entry in area.entries)
        names = {area.name_by(area.edges[entry], NONE) for entry in area.entries}
        self._at_best = [
            max(area.demand(name).customer_weight[group] for name in names)
            * max(area.until_h[group] - max(area.since_h[group], first_h), 0)
            for group in range(len(area))
        ]

    def improve(self, best: RadialConfiguration, effort: int) -> RadialConfiguration:
        self._best, self._effort_left = best, effort
        self._branch({}, self._area.edges_from[LIVE], 0)
        return self._best

    def _branch(self, taken: dict[int, int], frontier: list[int], operations: int) -> None:
        """`taken` has the edge into each group that is fed. They need at least so many `operations`."""
        area = self._area
        for at, number in enumerate(frontier):
            edge = area.edges[number]
            if edge.target in taken:
                continue
            if self._effort_left < 0 or self._bound(taken, frontier[at:]) < self._best.customer_hours:
                return
            needed = operations + area.isolating_operations[edge.target] + (0 if edge.link == NONE else 1)
            grown = taken | {edge.target: number}
            if needed <= self._most_operations and self._try(grown):
                self._branch(grown, area.edges_from[edge.target] + frontier[at + 1 :], needed)

    def _try(self, taken: dict[int, int]) -> bool:
        """Whether it is within the limits. If not, neither is any that feeds more."""
        found = RadialConfiguration(self._area, taken.values())
        self._effort_left -= _EFFORT_OF_A_FED_GROUP * len(taken)
        if any(self._check.overloaded_ties(found)):
            return False
        self._effort_left -= self._effort_of_a_check
        if self._check.violations(found):
            return False
        if found.operations <= self._most_operations and found.merit > self._best.merit:
            self._best = found
        return True

    def _bound(self, taken: dict[int, int], frontier: list[int]) -> float:
        """For what is fed and all that could still be, were there no limits."""
        area, reached, waiting = self._area, set(taken), frontier.copy()
        for edge in waiting:
            if (group := area.edges[edge].target) not in reached:
                reached.add(group)
                waiting += area.edges_from[group]
        self._effort_left -= len(reached)
        return sum(self._at_best[group] for group in reached) + _ROUNDING_ERROR
