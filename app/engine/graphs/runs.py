"""Runs of consecutive numbers, and searches in sorted ones. A run goes from `start` up to `stop`, less it."""

import math
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints


class Runs(NamedTuple):
    start: Ints
    stop: Ints


class Matches(NamedTuple):
    """The answers to many questions at once, a row for each answer, in the order of the questions."""

    # The position of the question.
    asked: Ints
    found: Ints


def spans(start: Ints, stop: Ints) -> Matches:
    """All the numbers of each run.

    >>> spans(np.array([7, 2]), np.array([9, 3]))
    Matches(asked=array([0, 0, 1]), found=array([7, 8, 2]))
    """
    count = stop - start
    run = np.repeat(np.arange(len(start)), count)
    return Matches(run, np.arange(len(run)) + (stop - np.cumsum(count))[run])


def runs_in(ascending: Ints) -> Runs:
    """The reverse of `spans`.

    >>> runs_in(np.array([2, 7, 8]))
    Runs(start=array([2, 7]), stop=array([3, 9]))
    """
    is_first, is_last = np.ones((2, len(ascending)), dtype=bool)
    is_first[1:] = is_last[:-1] = np.diff(ascending) != 1
    return Runs(ascending[is_first], ascending[is_last] + 1)


class Groups:
    """The positions at which each label from 0 to `count` - 1 occurs.

    >>> Groups(np.array([1, 0, 1]), 2).of(np.array([1, 0]))
    Matches(asked=array([0, 0, 1]), found=array([0, 2, 1]))
    """

    def __init__(self, labels: Ints, count: int) -> None:
        # Those of label k are positions[first[k] : first[k + 1]].
        self.positions = np.argsort(labels, kind="stable")
        self.first: Ints = np.append(0, np.cumsum(np.bincount(labels, minlength=count)))

    def of(self, wanted: Ints) -> Matches:
        asked, at = spans(self.first[wanted], self.first[wanted + 1])
        return Matches(asked, self.positions[at])

    def split(self, values: Ints) -> list[Ints]:
        """By label: the values at its positions."""
        return np.split(values[self.positions], self.first[1:-1])


def positions(ascending: Ints, wanted: Ints) -> Ints:
    """Where each wanted number stands; NONE if it is absent.

    >>> positions(np.array([2, 7, 8]), np.array([7, 5]))
    array([ 1, -1])
    """
    at = np.searchsorted(ascending, wanted)
    return np.where(np.append(ascending, NONE)[at] == wanted, at, NONE)


def covered(start: Ints, stop: Ints, width: int) -> Flags:
    """For each of `width` places, whether some run covers it.

    >>> covered(np.array([1]), np.array([3]), 4)
    array([False,  True,  True, False])
    """
    steps = np.bincount(start, minlength=width + 1) - np.bincount(stop, minlength=width + 1)
    return np.cumsum(steps[:width]) > 0


def run_sums(start: Ints, stop: Ints, values: Floats, width: int) -> Floats:
    """For each of `width` places, the sum of the values whose runs cover it.

    >>> run_sums(np.array([0, 1]), np.array([2, 3]), np.array([10.0, 5]), 4)
    array([10., 15.,  5.,  0.])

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
