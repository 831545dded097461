"""State enumeration, order by order, with minimal cut states.

Each batch is state × group, as in `components`. The failures of one order are kept for the next, whose
repairs lead to them: the frequency and the test for a minimal cut need both.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from confia.engine.arrays import Floats
from confia.engine.batches import Executor
from confia.engine.composite.components import Counts
from confia.engine.composite.evaluation import Cause
from confia.engine.composite.states.findings import Findings, Shortlist
from confia.engine.composite.states.load_levels import Failures
from confia.engine.composite.states.measures import LOLP, FailedStates, contributions, repairs
from confia.engine.composite.states.ranking import selected
from confia.engine.composite.states.worker import System, Worker


@dataclass
class Enumeration:
    findings: Findings
    states: int = 0
    failed_states: int = 0
    # Merged states passed so far, selected or not.
    done: int = 0
    # While an order is being ranked: how many of its merged states have been.
    ranked: int = 0
    coverage: float = 0.0
    intact: Failures | None = None
    # The single outages that fail, if they were enumerated; their `rows` are their groups.
    singles: Failures | None = None
    cut_states: int = 0
    # (probability, frequency) × (lower, upper)
    cut_bounds: Floats = field(default_factory=lambda: np.zeros((2, 2)))
    cuts: Shortlist = field(default_factory=lambda: Shortlist(by_shedding=False))


def enumerate_states(
    system: System,
    executor: Executor,
    order: int,
    watch: Callable[[Enumeration], None],
    select: int | None = None,
    coherent: bool = False,
) -> Enumeration:
    """With `select`, only the severe states of each order are evaluated. If `coherent`, a state that
    contains a failed one is failed."""
    components = system.components
    total = Enumeration(Findings.empty(system.network.size, len(components)))
    order = min(order, components.count)
    lower_order: FailedStates | None = None
    for size in range(order + 1):
        listed = components.states_of_order(size, system.batch_size_given(total.intact))
        batches: Iterable[Counts] = map(components.as_counts, listed)
        if select is not None and size:
            batches = selected(
                system, executor, size, select, lambda done: watch(replace(total, ranked=done))
            )
        failed_parts, singles = [], []
        for down, failures in executor.map(system, Worker.failures, batches):
            if size == 0:
                total.intact, total.singles = failures, failures[failures.rows[:0]]
            elif coherent and lower_order:
                state, _, keys = repairs(components, down)
                failures = failures.including(
                    state[lower_order.find(keys) >= 0], Cause.INHERITED, system.network.curve
                )
            if size == 1:
                singles.append(replace(failures, rows=down[failures.rows].argmax(axis=1)))
            failed = FailedStates(components.keys(down)[failures.rows], failures)
            _add(total, system, down, failed, lower_order or failed)
            if size < order:
                failed_parts.append(failed)
            total.done += len(down)
            watch(total)
        total.done = components.states_up_to(size, merged=True)
        if singles:
            total.singles = Failures.joined(singles)
        if failed_parts:
            lower_order = FailedStates.joined(failed_parts)
    return total


def _add(
    total: Enumeration, system: System, down: Counts, failed: FailedStates, lower_order: FailedStates
) -> None:
    components, findings, failures = system.components, total.findings, failed.failures
    probability, multiplicity = components.probability(down), components.multiplicity(down)
    total.states += round(multiplicity.sum())
    total.failed_states += round(multiplicity[failures.rows].sum())
    found = contributions(components, down, failed, lower_order)
    findings.add(found, probability)
    findings.note(components, down, failures, probability, multiplicity)

    cuts = found.rows[found.is_minimal_cut]
    cut_probability = components.probability_of_at_least(down[cuts])
    terms = np.array([found.system[found.is_minimal_cut, LOLP], found.ending_rate[found.is_minimal_cut]])
    total.cut_bounds += terms @ np.column_stack([probability[cuts], cut_probability])
    total.cut_states += round(multiplicity[cuts].sum())
    total.cuts.add(components, down, failures[failed.find(components.keys(down[cuts]))])
    # Last, so that a study stopped midway claims no state whose failures it has not counted.
    total.coverage += float(probability.sum())
