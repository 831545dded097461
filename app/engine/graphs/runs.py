"""Runs of consecutive numbers, and searches in sorted ones."""

import math

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints


def spans(start: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """All the numbers from each start[k] up to stop[k]: each number's k, and the number."""
    count = stop - start
    run = np.repeat(np.arange(len(start)), count)
    return run, np.arange(len(run)) + (stop - np.cumsum(count))[run]


class Groups:
    """The positions at which each label from 0 to `count` - 1 occurs."""

    def __init__(self, labels: Ints, count: int) -> None:
        self._order = np.argsort(labels, kind="stable")
        self._first = np.append(0, np.cumsum(np.bincount(labels, minlength=count)))

    def of(self, wanted: Ints) -> tuple[Ints, Ints]:
        """Every pair of a place in `wanted` and a position that has its label."""
        place, at = spans(self._first[wanted], self._first[wanted + 1])
        return place, self._order[at]


def positions(ascending: Ints, wanted: Ints) -> Ints:
    """Where each wanted number stands; NONE if it is absent."""
    at = np.searchsorted(ascending, wanted)
    return np.where(np.append(ascending, NONE)[at] == wanted, at, NONE)


def run_sums(start: Ints, stop: Ints, values: Floats, width: int) -> Floats:
    """For each of `width` places, the sum of the values whose runs cover it.

    Each value is split into a coarse part, whose running sum is exact, and a tiny rest. So no rounding error
    of one run is carried on to the places after it. The two travel together as a complex number.
    """
    total = 2.0 ** math.frexp(np.abs(values).sum())[1]
    parts, steps = np.empty(len(values), complex), np.zeros(width + 1, complex)
    # Adding so large a number rounds away all that is finer than its last digit.
    parts.real = (values + 4 * total) - 4 * total
    parts.imag = values - parts.real
    np.add.at(steps, start, parts)
    np.subtract.at(steps, stop, parts)
    running = np.cumsum(steps[:width])
    sums = running.real + running.imag
    return np.where(np.abs(sums) > total * 1e-24, sums, 0)
