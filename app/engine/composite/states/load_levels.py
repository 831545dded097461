"""Follows states along the load curve, to find the levels at which each fails, and its critical load.

Step 0 is the peak. `LoadStepResults` has a row for each state and step that was evaluated, and `Failures`
sums them over the curve into a row for each failed state. Arrays of buses have a column for each bus.
"""

from dataclasses import dataclass, replace

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.batches import CancelCheck
from confia.engine.composite.evaluation import Cause, Evaluator
from confia.engine.composite.network import LoadCurve, States
from confia.engine.composite.state_rows import StateRows

_MIN_BATCH = 64


@dataclass
class Failures(StateRows):
    """The failed states of a batch. Shares of time and MW are means over the load curve."""

    rows: Ints  # positions in the batch
    time_share: Floats  # q: the share of the time for which the state fails
    shed: Floats  # φ
    # ν: per year, how often the load's own changes would bring the failure about.
    load_crossings: Floats
    # The part of `time_share` that reaches up to the peak; the rest is at lighter loads.
    heavy_load_share: Floats
    bus_time_share: Floats
    bus_shed: Floats
    bus_load_crossings: Floats
    by_cause: Floats  # state × (time share, shed) × cause
    # The next step below the highest failing load at which it does not fail.
    critical_step: Ints
    # These three are found at the highest failing load, but a state unsolved at any level is unsolved.
    peak_shed: Floats
    cause: Ints
    place: Ints

    def __len__(self) -> int:
        return len(self.rows)

    def including(self, rows: Ints, cause: Cause, curve: LoadCurve) -> "Failures":
        """With these rows failed as well, all the time and without shedding, unless they fail already."""
        rows = np.setdiff1d(rows, self.rows)
        added = Failures(*(np.zeros((len(rows), *a.shape[1:]), a.dtype) for a in vars(self).values()))
        added.rows[:], added.critical_step[:], added.cause[:], added.place[:] = (
            rows,
            len(curve.levels),
            cause,
            -1,
        )
        added.time_share[:] = added.heavy_load_share[:] = added.by_cause[:, 0, cause] = 1
        return Failures.joined([self, added])


@dataclass
class LoadStepResults(StateRows):
    """Evaluated states, each at one step of the curve."""

    state: Ints
    step: Ints
    shed: Floats
    bus_fails: Flags
    cause: Ints
    place: Ints

    @property
    def fails(self) -> Flags:
        fails: Flags = self.cause != Cause.NONE
        return fails


def evaluate_load_steps(
    evaluator: Evaluator, curve: LoadCurve, states: States, probes: Ints, check_cancel: CancelCheck
) -> LoadStepResults:
    """The points of the states that fail at one of the `probes`, in order of state and step.

    The gaps next to a failure are halved. Shedding is convex in the load, so where three points lie on a line
    the steps between them need no solving: an hourly curve costs a few dozen.
    """

    def visit(state: Ints, step: Ints) -> LoadStepResults:
        parts, size = [], max(len(states), _MIN_BATCH)
        for some in (slice(at, at + size) for at in range(0, len(state), size)):
            check_cancel()
            found = evaluator.evaluate(replace(states[state[some]], level=curve.levels[step[some]]))
            parts.append(
                LoadStepResults(
                    state[some], step[some], found.shed, found.bus_fails, found.cause, found.place
                )
            )
        return parts[0] if len(parts) == 1 else LoadStepResults.joined(parts)

    def in_order(parts: list[LoadStepResults]) -> LoadStepResults:
        whole = LoadStepResults.joined(parts)
        return whole[np.lexsort((whole.step, whole.state))]

    levels, last = curve.levels, len(curve.levels) - 1
    points = visit(np.arange(len(states)).repeat(len(probes)), np.tile(probes, len(states)))
    failed = np.unique(points.state[points.fails])
    points = points[np.isin(points.state, failed)]
    if not last or not len(failed):
        return points
    if probes[-1] < last:
        points = in_order([points, visit(failed, np.full(len(failed), last))])
    parts, pairs = [points], np.flatnonzero(np.diff(points.state) == 0)
    upper, lower = points[pairs], points[pairs + 1]
    while (wide := (lower.step - upper.step > 1) & (upper.fails | lower.fails)).any():
        upper, lower = upper[wide], lower[wide]
        parts.append(middle := visit(upper.state, (upper.step + lower.step) // 2))
        along = (levels[middle.step] - levels[lower.step]) / (levels[upper.step] - levels[lower.step])
        off_line = np.abs(lower.shed + along[:, None] * (upper.shed - lower.shed) - middle.shed)
        bent = off_line.sum(axis=1) > evaluator.linearity_tolerance * upper.shed.sum(axis=1)
        for end in (upper, lower):
            bent |= (end.cause != middle.cause) | (end.bus_fails != middle.bus_fails).any(axis=1)
        upper, lower = (
            LoadStepResults.joined([upper[bent], middle[bent]]),
            LoadStepResults.joined([middle[bent], lower[bent]]),
        )
    return in_order(parts)


def failures_of(points: LoadStepResults, curve: LoadCurve) -> Failures:
    """Each point stands for its step and for those down to the next point, along a straight line."""
    rows, firsts, state = np.unique(points.state, return_index=True, return_inverse=True)
    step, fails, count = points.step, points.fails, len(curve.levels)
    after = np.arange(len(step)) + (step < count - 1)
    end = np.maximum(step[after], step + 1)
    time = curve.time_above[end] - curve.time_above[step]
    shed, crossings = time[:, None] * points.shed, curve.upward_crossings[end]
    if len(gaps := np.flatnonzero(end > step + 1)):
        high, low = curve.levels[step[gaps]], curve.levels[end[gaps]]
        energy = curve.energy_above[end[gaps]] - curve.energy_above[step[gaps]]
        fallen = np.clip((high * time[gaps] - energy) / (high - low), 0, time[gaps])
        shed[gaps] += fallen[:, None] * (points.shed[gaps + 1] - points.shed[gaps])

    def summed(values: Floats) -> Floats:
        return values if len(rows) == len(step) else np.add.reduceat(values, firsts)

    def first(where: Flags, values: Ints, otherwise: int) -> Ints:
        found = np.full(len(rows), otherwise)
        np.minimum.at(found, state[where], values[where])
        return found

    by_cause = np.zeros((len(rows), 2, len(Cause)))
    np.add.at(by_cause[:, 0], (state, points.cause), time * fails)
    np.add.at(by_cause[:, 1], (state, points.cause), shed.sum(axis=1))
    peak = first(fails, np.arange(len(step)), len(step))
    unsolved = by_cause[:, 0, Cause.UNSOLVED] > 0
    return Failures(
        rows=rows,
        time_share=np.where(first(~fails, step, count) == count, 1, by_cause[:, 0].sum(axis=1)),
        shed=by_cause[:, 1].sum(axis=1),
        load_crossings=summed(crossings * (fails != fails[after])),
        heavy_load_share=curve.time_above[first(~fails, step, count)],
        bus_time_share=summed(time[:, None] * points.bus_fails),
        bus_shed=summed(shed),
        bus_load_crossings=summed(crossings[:, None] * (points.bus_fails != points.bus_fails[after])),
        by_cause=by_cause,
        critical_step=first(~fails & (step > step[peak][state]), step, count),
        peak_shed=points.shed[peak].sum(axis=1),
        cause=np.where(unsolved, Cause.UNSOLVED, points.cause[peak]),
        place=np.where(unsolved, -1, points.place[peak]),
    )
