"""Sorting and searching by two or more numbers at once.

numpy is quick only with one key, so the numbers of a row are packed into one. Only this file does that.
"""

from typing import NamedTuple, Self

import numpy as np

from confia.engine.arrays import NONE, Flags, Ints
from confia.engine.graphs.runs import positions


def pair_keys(major: Ints, minor: Ints, width: int) -> Ints:
    """One number for each pair, which sorts and compares as the pair does. `minor` is 0 to `width` - 1.

    >>> pair_keys(np.array([1, 1, 2]), np.array([0, 7, 3]), 10)
    array([10, 17, 23])
    """
    return major * width + minor


class SortedPairs:
    """Pairs (major, minor) in ascending order. A minor number is from 0 to `width` - 1.

    >>> pairs = SortedPairs.sorting(np.array([1, 0, 1]), np.array([8, 5, 2]), width=9)
    >>> pairs.major, pairs.minor, pairs.position_of(np.array([1, 1]), np.array([8, 5]))
    (array([0, 1, 1]), array([5, 2, 8]), array([ 2, -1]))
    """

    def __init__(self, major: Ints, minor: Ints, width: int) -> None:
        """For pairs that are in order already."""
        self.major, self.minor, self.width = major, minor, width
        self._keys = pair_keys(major, minor, width)

    @classmethod
    def sorting(cls, major: Ints, minor: Ints, width: int) -> Self:
        """Each pair once."""
        keys = np.sort(pair_keys(major, minor, width))
        is_new = np.ones(len(keys), dtype=bool)
        is_new[1:] = keys[1:] != keys[:-1]
        return cls(*np.divmod(keys[is_new], width), width)

    def __len__(self) -> int:
        return len(self._keys)

    def position_of(self, major: Ints, minor: Ints) -> Ints:
        """NONE for a pair that is absent."""
        return positions(self._keys, pair_keys(major, minor, self.width))

    def has(self, major: Ints, minor: Ints) -> Flags:
        is_present: Flags = self.position_of(major, minor) != NONE
        return is_present

    def first_from(self, major: Ints, minor: Ints) -> Ints:
        """The position of the first pair that is not less than each of these."""
        return np.searchsorted(self._keys, pair_keys(major, minor, self.width))

    def last_up_to(self, major: Ints, minor: Ints) -> Ints:
        """The position of the last pair that is not greater than each of these; -1 if all are."""
        return np.searchsorted(self._keys, pair_keys(major, minor, self.width), side="right") - 1


def pair_order(major: Ints, minor: Ints, width: int) -> Ints:
    """The positions of the pairs from the least up. Equal ones keep their order."""
    return np.argsort(pair_keys(major, minor, width), kind="stable")


class Distinct(NamedTuple):
    # By distinct row, in ascending order: where it first stands.
    first: Ints
    # By row: which of the distinct ones it is.
    number: Ints


def distinct(*columns: Ints) -> Distinct:
    """Numbers the different rows of a table of whole numbers, none of which is negative.

    >>> distinct(np.array([7, 3, 7]), np.array([1, 1, 1]))
    Distinct(first=array([1, 0]), number=array([1, 0, 1]))
    """
    keys = np.ravel_multi_index(columns, [column.max(initial=0) + 1 for column in columns])
    _, first, number = np.unique(keys, return_index=True, return_inverse=True)
    return Distinct(first, number)
