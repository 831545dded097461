"""The sum of many units, added one after another to a table held on a grid."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import as_strided

from confia.engine.arrays import Floats
from confia.engine.generation.convolution import MAX_GRID, MAX_STATES, Pulse, TooManyStates, added, unheard
from confia.engine.generation.states import PROBABILITY, TICKS_PER_MW, States, firm, made_from

# Products of rarer states would be subnormal numbers, which are slow and have lost their digits.
NEGLIGIBLE = 1e-280

_ADDITIONS_BETWEEN_TRIMS = 4
# Two-state units of one size are added together, so many at most, when they span this many steps or more.
_LARGEST_BATCH, _SHORTEST_STRIDE = 16, 16
_IDENTITY = np.eye(4)

Counted = tuple[States, int]


def _mixers(weights: Floats) -> Floats:
    """For each state, the matrix that takes the weights of a table to those of table and state together."""
    mixers = weights[PROBABILITY, :, None, None] * _IDENTITY
    mixers[:, :, PROBABILITY] = weights.T
    return mixers


def _batch(units: Sequence[States]) -> Floats:
    """The weights of having 0, 1, 2... of these two-state units in service."""
    weights = np.zeros((4, len(units) + 1))
    weights[PROBABILITY, 0] = 1
    for mixers in _mixers(np.hstack([unit.weights for unit in units])).reshape(-1, 2, 4, 4):
        weights, in_service = mixers @ weights
        weights[:, 1:] += in_service[:, :-1]
    return weights


class _Grid:
    """The weights of a table at `lowest` and at every step above it."""

    def __init__(self, size: int, step: int) -> None:
        # Allocated once: fresh memory for each unit would cost more than the arithmetic.
        self._held, self._next = np.empty((2, 4, size))
        self._scratch = np.empty(8 * size)
        self._held[:, :1] = firm().weights
        self.weights = self._held[:, :1]
        self.lowest, self.step = 0, step

    def _advance(self, length: int, lowest: int) -> None:
        self._held, self._next = self._next, self._held
        self.weights = self._held[:, :length]
        self.lowest += lowest

    def add(self, unit: States) -> None:
        length, reach = self.weights.shape[1], unit.span // self.step
        first, *others = _mixers(unit.weights)
        np.matmul(first, self.weights, out=self._next[:, :length])
        self._next[:, length : length + reach] = 0
        term = self._scratch[: 4 * length].reshape(4, length)
        for value, mixer in zip(unit.values[1:].tolist(), others, strict=True):
            shift = (value - unit.lowest) // self.step
            self._next[:, shift : shift + length] += np.matmul(mixer, self.weights, out=term)
        self._advance(length + reach, unit.lowest)

    def add_batch(self, units: Sequence[States]) -> None:
        """Cut into blocks one unit wide, each new block is a single matrix product of a few old ones."""
        count, stride, length = len(units), units[0].span // self.step, self.weights.shape[1]
        whole, rest = divmod(length, stride)
        made = whole + 1 + count
        blocks = self._scratch[: (made + count) * 4 * stride].reshape(-1, 4, stride)
        blocks[:count] = blocks[count + whole :] = 0
        blocks[count : count + whole] = self.weights[:, : length - rest].reshape(4, -1, stride).swapaxes(0, 1)
        blocks[count + whole, :, :rest] = self.weights[:, length - rest :]
        windows = as_strided(blocks, (made, 4 * (count + 1), stride), blocks.strides, writeable=False)
        mixer = _mixers(_batch(units))[::-1].swapaxes(0, 1).reshape(4, -1)
        np.matmul(mixer, windows, out=self._next[:, : made * stride].reshape(4, made, stride).swapaxes(0, 1))
        self._advance(length + count * stride, sum(unit.lowest for unit in units))

    def trim(self) -> None:
        kept = self.weights[PROBABILITY] > NEGLIGIBLE
        if np.count_nonzero(kept) > MAX_STATES:
            raise TooManyStates
        first = int(kept.argmax())
        self.weights = self.weights[:, first : len(kept) - int(kept[::-1].argmax())]
        self.lowest += first * self.step


def _batches(groups: Sequence[Counted], step: int) -> Iterator[list[States]]:
    """Small units come first, so that the table stays short for longer."""
    alike: dict[tuple[int, int], list[States]] = {}
    for unit, count in groups:
        alike.setdefault((unit.span, len(unit)), []).extend([unit] * count)
    for (span, states), units in sorted(alike.items()):
        size = _LARGEST_BATCH if states == 2 and span >= _SHORTEST_STRIDE * step else 1
        yield from (units[start : start + size] for start in range(0, len(units), size))


def _sum_on_grid(groups: Sequence[Counted], step: int, pulse: Pulse) -> States:
    reaches = [unit.span // step for unit, _ in groups]
    size = 1 + sum(reach * count for reach, (_, count) in zip(reaches, groups, strict=True))
    grid = _Grid(size + max(reaches, default=0), step)
    batches = list(_batches(groups, step))
    for done, units in enumerate(batches, 1):
        if len(units) > 1:
            grid.add_batch(units)
        else:
            grid.add(units[0])
        if len(units) > 1 or done % _ADDITIONS_BETWEEN_TRIMS == 0 or done == len(batches):
            grid.trim()
            pulse(done / len(batches))
    values = grid.lowest + step * np.arange(grid.weights.shape[1], dtype=np.int64)
    return made_from(values, grid.weights.copy(), [unit for unit, _ in groups])


def total(groups: Sequence[Counted], pulse: Pulse = unheard) -> States:
    """The sum of `count` independent copies of each table.

    Units with few decimals share a grid. The rest, for which it would be too fine, are added state by state.
    """
    on_grid: list[Counted] = []
    apart: list[Counted] = []
    step = span = 0
    for unit, count in sorted(groups, key=lambda group: -math.gcd(group[0].step, TICKS_PER_MW)):
        if not count:
            continue
        finer, wider = math.gcd(step, unit.step), span + unit.span * count
        if wider <= finer * MAX_GRID:
            on_grid.append((unit, count))
            step, span = finer, wider
        else:
            apart.append((unit, count))
    table = _sum_on_grid(on_grid, step or 1, pulse)
    for done, (unit, count) in enumerate(apart):
        fits = unit.span * count <= unit.step * MAX_GRID
        for part in [_sum_on_grid([(unit, count)], unit.step, pulse)] if fits else [unit] * count:
            table = added(table, part, pulse)
            pulse(done / len(apart))
    return table
