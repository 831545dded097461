"""Pareto fronts: the ways to switch a part of an outage area that no other way beats.

A way is beaten by one that takes no more operations, draws no more kVA, and is worth at least as much.
A way that has a tie of its own draws a negative load: the room that is left in that tie.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Floats, Ints

# With more ways than this, a coarse table first drops most of the beaten ones, to save sorting them.
_FEW_WAYS, _KVA_BANDS = 400, 256
# A smaller difference in value is rounding error.
_DECIMALS = 10


class Feeding(NamedTuple):
    """An edge of the area feeds its target, from this time on."""

    edge: int
    at_h: float


class Front:
    """The arrays are by way."""

    __slots__ = ("feeding", "kva", "operations", "parts", "value")

    def __init__(
        self,
        operations: Ints,
        kva: Floats,
        value: Floats,
        parts: Callable[[int], Iterable[tuple["Front", int]]] = lambda way: (),
        feeding: Feeding | None = None,
    ) -> None:
        """`parts` gives the ways of other fronts that a way is made of. All the ways have the `feeding`."""
        self.operations, self.kva, self.value = operations, kva, value
        self.parts, self.feeding = parts, feeding

    def __len__(self) -> int:
        return len(self.value)

    def only(self, kept: Ints) -> "Front":
        return Front(self.operations[kept], self.kva[kept], self.value[kept], lambda way: [(self, kept[way])])

    def through(self, operations: int, feeding: Feeding | None = None, kva: Floats | None = None) -> "Front":
        """The same ways, seen across an edge that takes some more operations."""
        drawn = self.kva if kva is None else kva
        return Front(self.operations + operations, drawn, self.value, lambda way: [(self, way)], feeding)

    def drawing_at_most(self, kva: float) -> "Front":
        return self if kva == np.inf else self.only(np.flatnonzero(self.kva <= kva))

    def feedings(self, way: int) -> list[Feeding]:
        """All that one way does."""
        found, waiting = [], [(self, way)]
        while waiting:
            front, at = waiting.pop()
            if front.feeding:
                found.append(front.feeding)
            waiting += front.parts(at)
        return found


def one_way(operations: int, kva: float, value: float, feeding: Feeding | None = None) -> Front:
    return Front(np.array([operations]), np.array([kva], float), np.array([value], float), feeding=feeding)


DOING_NOTHING = one_way(0, 0, 0)
NO_WAY = DOING_NOTHING.only(np.zeros(0, np.intp))


class Fronts:
    """Combines fronts within a bound on the operations."""

    def __init__(self, most_operations: int, most_pairs: int) -> None:
        """Two fronts that would make more than `most_pairs` pairs of ways are thinned first."""
        self._most_operations, self._most_pairs = most_operations, most_pairs
        self.has_thinned = False

    def either(self, choices: Sequence[Front]) -> Front:
        """Of equal ways, the first stays."""
        fronts = [each for each in choices if len(each)]
        if len(fronts) < 2:
            return fronts[0] if fronts else NO_WAY
        operations = np.concatenate([each.operations for each in fronts])
        kva, value = np.concatenate([f.kva for f in fronts]), np.concatenate([f.value for f in fronts])
        kept = _unbeaten(operations, kva, value)

        def parts(way: int) -> list[tuple[Front, int]]:
            first = [0, *accumulate(map(len, fronts))]
            which = bisect_right(first, kept[way]) - 1
            return [(fronts[which], kept[way] - first[which])]

        return Front(operations[kept], kva[kept], value[kept], parts)

    def both(self, one: Front, other: Front, most_kva: float = np.inf) -> Front:
        """Each way of one part of the area with each way of another part."""
        if not len(one) or not len(other):
            return NO_WAY
        if len(one) * len(other) > self._most_pairs:
            one, other = self._thinned_pair(one, other)
        operations = (one.operations[:, None] + other.operations).ravel()
        kva, value = (one.kva[:, None] + other.kva).ravel(), (one.value[:, None] + other.value).ravel()
        kept = ((operations <= self._most_operations) & (kva <= most_kva)).nonzero()[0]
        if len(one) > 1 and len(other) > 1 and len(kept) > 1:
            kept = kept[_unbeaten(operations[kept], kva[kept], value[kept])]
        width = len(other)
        return Front(
            operations[kept],
            kva[kept],
            value[kept],
            lambda way: [(one, kept[way] // width), (other, kept[way] % width)],
        )

    def _thinned_pair(self, one: Front, other: Front) -> tuple[Front, Front]:
        self.has_thinned = True
        shorter, longer = sorted((one, other), key=len)
        shorter = _thinned(shorter, int(self._most_pairs**0.5))
        return shorter, _thinned(longer, self._most_pairs // len(shorter))


def without_room(front: Front) -> Front:
    """Once their tie feeds nothing further: the best way for each number of operations, with most room."""
    if not len(front):
        return front
    order = np.lexsort((front.kva, -front.value.round(_DECIMALS), front.operations))
    value = front.value[order].round(_DECIMALS)
    best = front.only(order[np.append(True, value[1:] > np.maximum.accumulate(value)[:-1])])
    return best.through(0, kva=np.zeros(len(best)))


def _unbeaten(operations: Ints, kva: Floats, value: Floats) -> Ints:
    """The positions of the ways that no other beats.

    >>> _unbeaten(np.array([1, 2, 2]), np.array([50.0, 60, 40]), np.array([7.0, 7, 5]))
    array([2, 0])
    """
    rounded = value.round(_DECIMALS)
    if len(value) > _FEW_WAYS:
        left = _unbeaten_by_lower_bands(operations, kva, rounded)
        order = left[np.lexsort((operations[left], -rounded[left], kva[left]))]
    else:
        order = np.lexsort((operations, -rounded, kva))
    # In that order, only an earlier way can beat a later one. best[k, n] is the highest value among the first
    # n ways, with k operations or fewer.
    count, worth, place = operations[order], rounded[order], np.arange(len(order))
    best = np.full((count.max() + 1, len(order) + 1), -np.inf)
    best[:, 1:] = np.where(count <= np.arange(len(best))[:, None], worth, -np.inf)
    kept: Ints = order[worth > np.maximum.accumulate(best, axis=1)[count, place]]
    return kept


def _unbeaten_by_lower_bands(operations: Ints, kva: Floats, value: Floats) -> Ints:
    highest = kva.max()
    lowest = kva.min(where=kva > -np.inf, initial=highest)
    if lowest == highest:
        return np.arange(len(kva))
    band = ((np.maximum(kva, lowest) - lowest) * (_KVA_BANDS / (highest - lowest))).astype(np.intp)
    # best[k, b] is the highest value in the bands below b, with k operations or fewer.
    best = np.full((operations.max() + 1, _KVA_BANDS + 2), -np.inf)
    cell = operations * best.shape[1] + band
    np.maximum.at(best.ravel(), cell + 1, value)
    best = np.maximum.accumulate(np.maximum.accumulate(best, axis=0), axis=1)
    return np.flatnonzero(value > best.ravel()[cell])


def _thinned(front: Front, size: int) -> Front:
    """About so many ways: for each number of operations the best, and the lightest in each band of value."""
    if len(front) <= size:
        return front
    order = np.lexsort((front.value, front.operations))
    operations, value = front.operations[order], front.value[order]
    is_best = np.append(operations[1:] != operations[:-1], True)
    is_lightest = np.append(True, is_best[:-1])
    width = (value[is_best] - value[is_lightest]).sum() / size
    band = value // max(width, 10.0**-_DECIMALS)
    return front.only(order[is_best | is_lightest | np.append(True, band[1:] != band[:-1])])
