"""What a study has found so far: the indices summed over the states, and the worst contingencies.

A state is weighted by its probability in an enumeration, and by its likelihood ratio in a sample.
"""

from dataclasses import dataclass, field

import numpy as np

from confia.engine.arrays import Floats
from confia.engine.composite.components import Components, Counts
from confia.engine.composite.evaluation import Cause
from confia.engine.composite.states.load_levels import Failures
from confia.engine.composite.states.measures import Contributions

LISTED = 1000


@dataclass(frozen=True)
class Contingency:
    """A failed state. Its probability takes in the states that differ by identical components."""

    # A group appears once for each member that is down.
    groups: tuple[int, ...]
    multiplicity: float
    probability: float
    time_share: float
    critical_step: int
    shed: float
    load_crossings: float
    peak_shed: float
    cause: Cause
    place: int


@dataclass
class Shortlist:
    """The failed states that score highest: by expected shedding, or else by probability of failure."""

    by_shedding: bool
    _entries: dict[tuple[int, ...], Contingency] = field(default_factory=dict)
    _threshold: float = 0.0

    def _score(self, probability: Floats, time: Floats, shed: Floats) -> Floats:
        # Failures that shed nothing come last, the likeliest first.
        return probability * (shed + 1e-9 * time if self.by_shedding else time)

    def add(self, components: Components, down: Counts, failures: Failures) -> None:
        down = down[failures.rows]
        probability, multiplicity = components.probability(down), components.multiplicity(down)
        scores = self._score(probability, failures.time_share, failures.shed)
        best = np.argsort(-scores, kind="stable")[:LISTED]
        best = best[scores[best] >= self._threshold]
        for at in best.tolist():
            groups = tuple(np.repeat(out := np.flatnonzero(down[at]), down[at, out]).tolist())
            self._entries[groups] = Contingency(
                groups,
                float(multiplicity[at]),
                float(probability[at]),
                float(failures.time_share[at]),
                int(failures.critical_step[at]),
                float(failures.shed[at]),
                float(failures.load_crossings[at]),
                float(failures.peak_shed[at]),
                Cause(failures.cause[at]),
                int(failures.place[at]),
            )
        if len(self._entries) > 2 * LISTED:
            kept = self.ranked()
            self._entries = {entry.groups: entry for entry in kept}
            self._threshold = float(self._scores(kept[-1:])[0])

    def _scores(self, entries: list[Contingency]) -> Floats:
        return self._score(
            *np.array([(e.probability, e.time_share, e.shed) for e in entries]).reshape(-1, 3).T
        )

    def ranked(self) -> list[Contingency]:
        entries = list(self._entries.values())
        return [entries[at] for at in np.argsort(-self._scores(entries), kind="stable")[:LISTED]]


@dataclass
class Findings:
    """Sums over states, by the measures of `measures`."""

    system: Floats
    buses: Floats  # measure × bus
    savings: Floats  # by group
    causes: Floats  # (LOLP, EPNS) × cause
    worst: Shortlist = field(default_factory=lambda: Shortlist(by_shedding=True))
    unsolved: Shortlist = field(default_factory=lambda: Shortlist(by_shedding=False))
    unsolved_states: int = 0

    @staticmethod
    def empty(buses: int, groups: int) -> "Findings":
        return Findings(np.zeros(4), np.zeros((4, buses)), np.zeros(groups), np.zeros((2, len(Cause))))

    def add(self, found: Contributions, weight: Floats) -> None:
        """`weight` says how much each state of the batch stands for."""
        weight = weight[found.rows]
        self.system += weight @ found.system
        self.buses += np.einsum("s,smb->mb", weight, found.buses)
        self.savings += weight @ found.savings

    def note(
        self, components: Components, down: Counts, failures: Failures, weight: Floats, count: Floats
    ) -> None:
        """Lists a batch's failures. `count` is how many states each of the batch stands for."""
        weight = weight[failures.rows]
        self.causes += np.tensordot(weight, failures.by_cause, 1)
        self.worst.add(components, down, failures)
        unsolved = failures[failures.cause == Cause.UNSOLVED]
        self.unsolved.add(components, down, unsolved)
        self.unsolved_states += round(count[unsolved.rows].sum())
