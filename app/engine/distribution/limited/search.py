"""The configuration that restores most customers of an outage area at one time, within all the limits.

1. Ties take groups greedily, within their capacities.
2. Where a load flow finds a violation, what causes it is given a lower capacity, and the ties take again.
3. If some rounds of that do not cure it, the groups that were taken last are given up.
4. Branch and bound looks for something better.
"""

import numpy as np

from confia.engine.distribution.fault.named_capacity import SLACK
from confia.engine.distribution.fault.restore import Limit, LimitKind
from confia.engine.distribution.fault.transfer import Transfer
from confia.engine.distribution.limited.area import Capacities, OutageArea
from confia.engine.distribution.limited.branch_and_bound import BranchAndBound
from confia.engine.distribution.limited.configuration import RadialConfiguration
from confia.engine.distribution.limited.greedy import Greedy
from confia.engine.distribution.limited.violations import FlowCheck, Violation

# With no more groups than this, branch and bound starts afresh. In a larger area it only adds to what was
# found.
_SMALL_AREA = 40
_EFFORT_IN_SMALL_AREA, _EFFORT_IN_LARGE_AREA = 120_000, 30_000
# That of a load flow, and of each of its nodes.
_EFFORT_OF_A_FLOW, _EFFORT_OF_A_NODE = 100, 8
_MOST_RELIEFS = 6
# A relief takes off at least a little, or it might change nothing.
_MOST_SHARE_KEPT = 0.98


class Search:
    def __init__(
        self,
        area: OutageArea,
        greedy: Greedy,
        tie_kva: dict[int, float],
        flows: FlowCheck | None,
        start: Transfer,
    ) -> None:
        """`tie_kva` has the capacities of the ties, by element. All that `start` feeds stays fed."""
        self._area, self._greedy, self._flows, self._start = area, greedy, flows, start
        self._given: Capacities = {area.bottleneck_of_tie(tie): kva for tie, kva in tie_kva.items()}
        # The same, with the reliefs; and by bottleneck, the limit that its relief stands for.
        self._relieved = dict(self._given)
        self._reasons: dict[int, Limit] = {}
        self.unlimited = greedy.configuration({})

    def _exceeds_a_capacity(self, found: RadialConfiguration) -> bool:
        return any(kva > self._given.get(tie, np.inf) * SLACK for tie, kva in found.kva_of_ties().items())

    def _violations(self, found: RadialConfiguration) -> list[Violation]:
        if self._flows is None or not found.customer_weight:
            return []
        return self._flows.violations(found.transfer, found.entry_of_link)

    def all_fits(self) -> bool:
        return not self._exceeds_a_capacity(self.unlimited) and not self._violations(self.unlimited)

    def best(self) -> RadialConfiguration:
        if self.all_fits():
            return self.unlimited
        if not self._exceeds_a_capacity(self.unlimited):
            self._relieve(self.unlimited)
        for _ in range(_MOST_RELIEFS):
            found = self._within_capacities()
            if not self._violations(found):
                break
            self._relieve(found)
        else:
            found = self._backed_off(found)
        # Lowered capacities are only a guess at what the flows allow.
        return self._improved_by_flows(found) if self._reasons else found

    def _within_capacities(self) -> RadialConfiguration:
        trials = [self._greedy.configuration(self._relieved)]
        if self._area.entry_count > 1:
            trials.append(self._greedy.configuration(self._relieved, by_turns=True))
        found = max(trials, key=lambda each: each.customer_weight)
        if len(self._area) > _SMALL_AREA or self._reasons:
            return found
        # No flow has objected yet, so the capacities may be all that binds.
        base = self._greedy.repeating(self._start)
        return BranchAndBound(self._greedy, self._given).improve(found, base, _EFFORT_IN_SMALL_AREA)

    def _relieve(self, found: RadialConfiguration) -> None:
        """Lowers the capacity of the entries that cause each violation, or of the group that it is in."""
        violations, kva_of_ties = self._violations(found), found.kva_of_ties()
        groups = self._area.group_of(np.array([each.section for each in violations], dtype=np.intp)).tolist()
        for violation, group in zip(violations, groups, strict=True):
            first_ties = [self._area.tie_bottlenecks(entry)[0] for entry in violation.entries]
            carried = {tie: kva_of_ties[tie] for tie in first_ties} or {
                group: float(found.kva_into_group[group])
            }
            share = min(max(violation.share, 0), _MOST_SHARE_KEPT)
            for bottleneck, kva in carried.items():
                if kva * share < self._relieved.get(bottleneck, np.inf):
                    self._relieved[bottleneck], self._reasons[bottleneck] = kva * share, violation.limit

    def _backed_off(self, found: RadialConfiguration) -> RadialConfiguration:
        """As many of its first groups as pass the load flow, by bisection."""
        passing, failing = len(self._greedy.repeating(self._start)), len(found)
        while failing - passing > 1:
            middle = (passing + failing) // 2
            if self._violations(found.first(middle)):
                failing = middle
            else:
                passing = middle
        return found.first(passing)

    def _improved_by_flows(self, found: RadialConfiguration) -> RadialConfiguration:
        assert self._flows
        search = BranchAndBound(
            self._greedy,
            self._given,
            breaks_limits=lambda each: bool(self._violations(each)),
            effort_of_a_check=_EFFORT_OF_A_FLOW + _EFFORT_OF_A_NODE * self._flows.node_count,
        )
        if len(self._area) <= _SMALL_AREA:
            return search.improve(found, self._greedy.repeating(self._start), _EFFORT_IN_SMALL_AREA)
        return search.improve(found, self._greedy.repeating(found.transfer), _EFFORT_IN_LARGE_AREA)

    def binding_limits(self, found: RadialConfiguration) -> set[Limit]:
        """Those that keep a configuration from feeding more."""
        limits = {
            self._reasons.get(each) or Limit(LimitKind.CAPACITY, self._area.tie_of_bottleneck(each))
            for each in self._greedy.full_bottlenecks(found.transfer, self._relieved)
        }
        return limits or set(self._reasons.values())
