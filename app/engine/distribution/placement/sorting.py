"""Ways to put arrays in order, so that neither rounding nor chance decides between equal choices."""

import numpy as np

from confia.engine.arrays import Floats, Ints

# Totals that differ by a smaller share than this differ by rounding alone.
ROUNDING = 1e-10


def lowest_first(values: Floats) -> Ints:
    """The positions of the values in rising order. Those that differ only by rounding keep their order.

    >>> values = np.array([0.1 + 0.2, 0.3, 0.1])
    >>> lowest_first(values).tolist()
    [2, 0, 1]
    """
    order = np.argsort(values, kind="stable")
    really_rises = np.diff(values[order], prepend=0) > ROUNDING * np.abs(values).max(initial=0)
    return order[np.lexsort((order, np.cumsum(really_rises)))]


def highest(values: Floats, count: int) -> list[int]:
    """The positions of the `count` highest values, the highest first. NaN is passed over.

    >>> values = np.array([1, np.nan, 3, 2])
    >>> highest(values, 2)
    [2, 3]
    """
    known = np.flatnonzero(~np.isnan(values))
    positions: list[int] = known[lowest_first(-values[known])[:count]].tolist()
    return positions
