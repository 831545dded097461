"""The configuration of an outage area that saves most customer hours, within all the limits.

1. The dynamic programme gives the best configuration for each number of operations, within the capacities.
2. If one of them fails a load flow, a capacity is lowered, and the programme runs again.
3. In those that pass, a device is left closed if all that is behind it fits after all.
4. In a small area, branch and bound looks for something better.

Steps 3 and 4 are not needed if the programme was exact. Steps 1 to 3 do not depend on the bound that is asked
for, which only chooses among their results. So a higher bound never has less to choose from.
"""

from collections.abc import Iterator

import numpy as np

from confia.engine.distribution.fault.restore import Limit
from confia.engine.distribution.limited.area import OutageArea
from confia.engine.distribution.limited.branch_and_bound import BranchAndBound
from confia.engine.distribution.limited.configuration import RadialConfiguration
from confia.engine.distribution.limited.forest import forests_of
from confia.engine.distribution.limited.fronts import Fronts
from confia.engine.distribution.limited.programme import Candidate, DynamicProgramme, switching_times
from confia.engine.distribution.limited.relief import LimitCheck, Reliefs
from confia.engine.distribution.limited.whole_branches import with_whole_branches

# The programme runs with this bound on the operations; for a higher one, also with 4, 16... times as many.
USUAL_OPERATIONS = 20
# In groups.
_SMALL_AREA = 40
_EFFORT_IN_SMALL_AREA = 120_000
_MOST_ROUNDS = 7
# The ceilings on the ties' load rise by this ratio, until so many in a row have brought nothing better.
_LOWEST_CEILING_KVA, _CEILING_RATIO, _CEILINGS_IN_VAIN = 100.0, 1.25, 2
# The most pairs of ways in one step of the programme, divided by the sections of the area; and the most
# forests. With load flows the programme runs often, and on guesses, so it gets the fewest.
_PAIRS_BY_SECTIONS, _FEWEST_PAIRS = 10_000_000, 2500
_MOST_FORESTS = 4
# The programme takes so many switching times, divided by the groups, but no fewer than the least.
_TIMES_BY_GROUPS, _LEAST_TIMES = 400, 3
_ROUNDING_ERROR = 1e-10


class Search:
    def __init__(self, area: OutageArea, check: LimitCheck) -> None:
        self.area, self._check = area, check
        self._reliefs = Reliefs(area, check)
        self._forests = forests_of(area, 1 if check.flow_check else _MOST_FORESTS)
        every_time, most_times = switching_times(area), max(_TIMES_BY_GROUPS // len(area), _LEAST_TIMES)
        spread = np.linspace(0, len(every_time) - 1, min(most_times, len(every_time))).round().astype(int)
        self._times = [every_time[at] for at in spread]
        self._skips_times = len(self._times) < len(every_time)
        self._is_exact = not self._skips_times and not self._forests[0].left_out
        # By bound of the programme: what passed.
        self._passing: dict[int, list[RadialConfiguration]] = {}

    def best(self, operations: int) -> RadialConfiguration:
        passing = [each for bound in _bounds_up_to(operations) for each in self._passing_within(bound)]
        within = [each for each in passing if each.operations <= operations]
        best = max(within, key=lambda each: each.merit)
        if self._is_exact:
            return best
        for found in reversed(within):
            grown = with_whole_branches(found, self._check, to_beat=best.customer_hours)
            best = max(best, grown, key=lambda each: each.merit)
        if len(self.area) > _SMALL_AREA:
            return best
        improved = BranchAndBound(self.area, self._check, operations).improve(best, _EFFORT_IN_SMALL_AREA)
        return best if improved is best else with_whole_branches(improved, self._check, to_beat=0)

    def binding_limits(self, found: RadialConfiguration) -> set[Limit]:
        return self._reliefs.binding_limits(found)

    def _passing_within(self, bound: int) -> list[RadialConfiguration]:
        if bound not in self._passing:
            self._passing[bound] = _unbeaten(self._run_programme(bound))
        return self._passing[bound]

    def _run_programme(self, bound: int) -> list[RadialConfiguration]:
        area, passing = self.area, [RadialConfiguration(self.area)]
        self._reliefs = reliefs = Reliefs(area, self._check)
        pairs = 0 if self._check.flow_check else _PAIRS_BY_SECTIONS // len(area.sections)
        fronts = Fronts(bound, max(pairs, _FEWEST_PAIRS))
        programme = DynamicProgramme(area, self._times, fronts)
        if self._check.flow_check:
            self._is_exact = False
            passing += self._under_rising_ceilings(programme)
            # For an entry whose ties have no rating, what it can carry by itself is a first guess.
            for entry in [each for each in area.entries if not self._is_rated(each)]:
                alone = RadialConfiguration(area, area.in_feeding_order(area.feeding_all_from(entry)))
                passing.append(reliefs.relieve(alone))
        self._add_passing(programme, reliefs, passing)
        self._is_exact &= not fronts.has_thinned
        return passing

    def _under_rising_ceilings(self, programme: DynamicProgramme) -> list[RadialConfiguration]:
        """Reliefs are guesses, which a smaller capacity may happen to improve. So smaller ones are tried too.

        The ceilings do not depend on the capacities, so a larger capacity loses none of their results.
        """
        area, passing = self.area, [RadialConfiguration(self.area)]
        capacities = [self._check.weakest_tie(area.edges[entry].link)[0] for entry in area.entries]
        highest = max((kva for kva in capacities if kva < np.inf), default=0)
        kva, in_vain = _LOWEST_CEILING_KVA, 0
        while kva < highest and in_vain < _CEILINGS_IN_VAIN:
            value_before = max(each.value for each in passing)
            has_failed = self._add_passing(programme, Reliefs(area, self._check, ceiling_kva=kva), passing)
            is_better = max(each.value for each in passing) > value_before
            in_vain = in_vain + 1 if has_failed and not is_better else 0
            kva *= _CEILING_RATIO
        return passing

    def _add_passing(
        self, programme: DynamicProgramme, reliefs: Reliefs, passing: list[RadialConfiguration]
    ) -> bool:
        """Steps 1 and 2. Tells whether some configuration failed."""
        has_failed = False
        for forest in self._forests:
            for rounds_left in reversed(range(_MOST_ROUNDS)):
                is_relieved = False
                for found in self._promising(programme.candidates(forest, reliefs.capacities), passing):
                    if not self._check.violations(found):
                        passing.append(found)
                    elif not is_relieved:
                        is_relieved, has_failed, self._is_exact = True, True, False
                        passing.append(reliefs.relieve(found))
                        if rounds_left:
                            break
                if not is_relieved:
                    break
        return has_failed

    def _is_rated(self, entry: int) -> bool:
        circuit = self.area.circuit
        ties = list(circuit.links.ties[self.area.edges[entry].link])
        return circuit.limits is not None and bool(np.isfinite(circuit.limits.ampacity_pu[ties]).any())

    def _promising(
        self, candidates: list[Candidate], passing: list[RadialConfiguration]
    ) -> Iterator[RadialConfiguration]:
        """Those that would beat the ones that have passed, the best first."""
        for candidate in reversed(candidates):
            rivals = (each.value for each in passing if each.operations <= candidate.operations)
            if candidate.value > max(rivals) + _ROUNDING_ERROR:
                found = candidate.configuration(self.area)
                yield found
                if self._skips_times:
                    yield RadialConfiguration(self.area, found.edges)


def _bounds_up_to(operations: int) -> Iterator[int]:
    yield (bound := USUAL_OPERATIONS)
    while bound < operations:
        yield (bound := 4 * bound)


def _unbeaten(found: list[RadialConfiguration]) -> list[RadialConfiguration]:
    """Those that are better than all with no more operations. Of equal ones, the last stays."""
    kept: list[RadialConfiguration] = []
    latest_first = found[::-1]
    for each in sorted(latest_first, key=lambda each: (each.operations, -round(each.value, 10))):
        if not kept or each.merit > kept[-1].merit:
            kept.append(each)
    return kept
