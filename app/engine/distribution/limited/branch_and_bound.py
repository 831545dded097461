"""Looks for a radial configuration that restores more than a given one, within a fixed effort.

Branch: each edge of the frontier in turn is taken, and is then left out of the branches after it.
Bound: a branch is given up if all the groups that it could still reach would not beat the best so far.
If the effort runs out first, the best so far stands.
"""

from collections.abc import Callable

from confia.engine.distribution.limited.area import Capacities
from confia.engine.distribution.limited.configuration import GrowingConfiguration, RadialConfiguration
from confia.engine.distribution.limited.greedy import Greedy

# Effort is counted in groups visited. A bound takes this much besides those that it visits.
_EFFORT_OF_A_BOUND = 5
# A smaller gain in customer weight is rounding error.
_LEAST_GAIN = 1e-9


class BranchAndBound:
    def __init__(
        self,
        greedy: Greedy,
        capacities: Capacities,
        breaks_limits: Callable[[RadialConfiguration], bool] | None = None,
        effort_of_a_check: int = 0,
    ) -> None:
        """Without `breaks_limits`, only the capacities bind."""
        self._greedy, self._capacities = greedy, capacities
        self._breaks_limits, self._effort_of_a_check = breaks_limits, effort_of_a_check

    def improve(
        self, best: RadialConfiguration, base: RadialConfiguration, effort: int
    ) -> RadialConfiguration:
        """Tries the configurations that feed all that `base` does, in the same way."""
        self._best, self._best_weight, self._effort_left = best, best.customer_weight, effort
        self._area, self._growing = base.area, GrowingConfiguration(base, self._capacities)
        self._branch(self._growing.frontier())
        return self._greedy.repeating(self._best.transfer)

    def _branch(self, frontier: list[int]) -> None:
        growing = self._growing
        if growing.customer_weight > self._best_weight + _LEAST_GAIN:
            self._best, self._best_weight = growing.finished(), growing.customer_weight
        for at, edge in enumerate(frontier):
            if self._effort_left < 0 or self._bound(frontier[at:]) < self._best_weight + _LEAST_GAIN:
                return
            path = self._greedy.may_take(growing, edge)
            if path is None:
                continue
            growing.add(path)
            # More load never cures a violation, and a group without load causes none.
            if not path.kva or self._is_within_limits():
                self._branch(sorted(growing.onward(self._area.targets[edge]) + frontier[at + 1 :]))
            growing.undo()

    def _is_within_limits(self) -> bool:
        if self._breaks_limits is None:
            return True
        self._effort_left -= self._effort_of_a_check
        return not self._breaks_limits(self._growing.finished())

    def _bound(self, frontier: list[int]) -> float:
        """The weight of what is fed, and of all that could still be, were there no limits."""
        targets, edges_from = self._area.targets, self._area.edges_from
        is_seen, reachable, waiting = self._growing.is_fed.copy(), [], frontier.copy()
        for edge in waiting:
            group = targets[edge]
            if not is_seen[group]:
                is_seen[group] = True
                reachable.append(group)
                waiting += edges_from[group]
        self._effort_left -= _EFFORT_OF_A_BOUND + len(reachable)
        return self._growing.customer_weight + sum(map(self._area.whole_weight.__getitem__, reachable))
