"""What the three engines share."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]
# A named tuple of arrays of one length, which are its columns.
Table = TypeVar("Table", bound=tuple[NDArray[Any], ...])

HOURS_PER_YEAR = 8760.0
# In an array of positions: there is none.
NONE = -1


def ratio(top: ArrayLike, bottom: ArrayLike, undefined: float = np.nan) -> Floats:
    """`undefined` where the divisor is not positive."""
    is_defined = np.asarray(bottom) > 0
    with np.errstate(over="ignore"):
        return np.where(is_defined, np.divide(top, np.where(is_defined, bottom, 1)), undefined)


def rows_of(table: Table, wanted: Ints | Flags | slice) -> Table:
    return type(table)(*(column[wanted] for column in table))


def joined_rows(tables: Sequence[Table]) -> Table:
    """One table after another."""
    if len(tables) == 1:
        return tables[0]
    return type(tables[0])(*map(np.concatenate, zip(*tables, strict=True)))
