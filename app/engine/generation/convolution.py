"""The sum of two independent tables. It only multiplies and adds, so rare states keep their digits."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from confia.engine.generation.states import (
    PROBABILITY,
    TICKS_PER_MW,
    Floats,
    States,
    Ticks,
    made_from,
    merged,
)

MAX_STATES = 1_000_000
MAX_GRID = 2 * MAX_STATES

_PAIRS_AT_ONCE = 500_000
# Sorting a pair of states costs about as much as this many steps of a convolution, or a call as this many.
_SORT_COST, _CALL_COST = 60, 40_000

# Called often during long work, with the share done; it may raise to stop the work.
Pulse = Callable[[float], None]


def unheard(share: float) -> None:
    """The pulse of work that nobody follows."""


class TooManyStates(Exception):
    """A table would pass MAX_STATES."""


def _on_grid(values: Ticks, weights: Floats, step: int) -> Floats:
    grid = np.zeros((4, (values[-1] - values[0]) // step + 1))
    grid[:, (values - values[0]) // step] = weights
    return grid


def _strands(table: States, step: int) -> Iterator[tuple[int, Floats]]:
    """The table as grids of this step, one for each offset that its values have: (first value, grid)."""
    offsets = table.values % step
    for offset in np.unique(offsets):
        chosen = offsets == offset
        values = table.values[chosen]
        yield int(values[0]), _on_grid(values, table.weights[:, chosen], step)


def _by_grids(one: States, other: States, step: int) -> Iterator[tuple[Ticks, Floats]]:
    others = list(_strands(other, step))
    for start, a in _strands(one, step):
        for other_start, b in others:
            weights = np.array([np.convolve(row, b[PROBABILITY]) for row in a])
            weights[1:] += [np.convolve(row, a[PROBABILITY]) for row in b[1:]]
            yield start + other_start + step * np.arange(weights.shape[1], dtype=np.int64), weights


def _by_pairs(long: States, short: States) -> Iterator[tuple[Ticks, Floats]]:
    width = max(1, _PAIRS_AT_ONCE // len(long))
    for start in range(0, len(short), width):
        part = short.weights[:, start : start + width, None]
        weights = long.weights[:, None, :] * part[PROBABILITY]
        weights[1:] += part[1:] * long.probability
        yield np.add.outer(short.values[start : start + width], long.values).ravel(), weights.reshape(4, -1)


def _plan(one: States, other: States) -> tuple[float, int | None]:
    """The cost of the cheaper way to add two tables, and its grid step if it has one.

    Loads with decimals set a table's values off the grid of its units, but only by a few offsets.
    """
    by_pairs = float(_SORT_COST * len(one) * len(other))
    if by_pairs < 4 * _CALL_COST or min(len(one), len(other)) < 4:
        return by_pairs, None
    plans: list[tuple[float, int | None]] = [(by_pairs, None)]
    gaps, counts = np.unique(np.diff(max(one, other, key=len).values), return_counts=True)
    for step in {int(gaps[counts.argmax()]), TICKS_PER_MW, math.gcd(one.step, other.step)}:
        lengths = [table.span // step + 1 for table in (one, other)]
        strands = [len(np.unique(table.values % step)) for table in (one, other)]
        if max(length * count for length, count in zip(lengths, strands, strict=True)) <= MAX_GRID:
            each = math.prod(lengths) + _SORT_COST * sum(lengths) + _CALL_COST
            plans.append((float(math.prod(strands) * each), step))
    return min(plans, key=lambda plan: plan[0])


def cost_of_adding(one: States, other: States) -> float:
    """In steps of a convolution, each about a nanosecond."""
    return _plan(one, other)[0]


def added(
    one: States, other: States, pulse: Pulse = unheard, within: tuple[int, int] | None = None
) -> States:
    """`within` holds the sum between a floor and a ceiling, and saves the work beyond them."""
    if within:
        floor, ceiling = within
        one = one.around(floor - other.highest, ceiling - other.lowest)
    short, long = sorted((one, other), key=len)
    if len(short) == 1:
        table = made_from(long.values + short.lowest, long.weights, [one, other])
    else:
        step = _plan(one, other)[1]
        pieces: list[tuple[Ticks, Floats]] = []
        for values, weights in _by_pairs(long, short) if step is None else _by_grids(long, short, step):
            pieces.append((values.clip(floor - 1, ceiling + 1) if within else values, weights))
            if sum(len(values) for values, _ in pieces) > 2 * MAX_STATES:
                so_far = _joined(pieces, [])
                pieces = [(so_far.values, so_far.weights)]
                pulse(0)
        table = _joined(pieces, [one, other])
    return table.at_least(floor).at_most(ceiling) if within else table


def _joined(pieces: list[tuple[Ticks, Floats]], sources: list[States]) -> States:
    values, weights = zip(*pieces, strict=True)
    table = merged(np.concatenate(values), np.hstack(weights), sources)
    if len(table) > MAX_STATES:
        raise TooManyStates
    return table
