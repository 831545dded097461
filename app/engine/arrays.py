"""What the three engines share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]

HOURS_PER_YEAR = 8760.0
# In an array of positions: there is none.
NONE = -1


def ratio(top: ArrayLike, bottom: ArrayLike, undefined: float = np.nan) -> Floats:
    """`undefined` where the divisor is not positive."""
    is_defined = np.asarray(bottom) > 0
    with np.errstate(over="ignore"):
        return np.where(is_defined, np.divide(top, np.where(is_defined, bottom, 1)), undefined)
