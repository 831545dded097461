"""Periods without supply, and what each adds to a load point's indices.

Time runs in hours from the start of switching. Before 0 come two instants, FAULT and RECLOSED. An
interruption is given as periods that add up to it, so each step can give its own without knowing the others'.
A load that is cut off until a repair at 4 h, and fed by a tie from 1 h on, has

    FAULT to 0 (trip)    0 to 4 (isolate)    4 to 1, which takes those hours back (restore)
"""

from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Floats, Ints
from confia.engine.distribution.circuit import FAULT, Operation


class Interruptions(NamedTuple):
    """By period: a fault keeps a run of the Layout's columns without supply, from one time until another."""

    fault: Ints
    start: Ints
    stop: Ints
    since_h: Floats
    until_h: Floats

    def taken_back(self) -> "Interruptions":
        """The periods that cancel these."""
        return self._replace(since_h=self.until_h, until_h=self.since_h)


class Effects(NamedTuple):
    """By period: what it adds to a load point each time that the fault happens."""

    sustained: Floats
    hours: Floats
    momentary: Floats


def effects(operation: Operation, since_h: Floats, until_h: Floats) -> Effects:
    """Each is what a whole interruption that ends at `until_h` counts for, less one that ends at `since_h`.

    So the periods of one interruption add up to what its whole length counts for.
    """
    is_long, was_long = until_h > operation.brief_h, since_h > operation.brief_h
    sustained = np.subtract(is_long, was_long, dtype=float)
    begun = np.subtract(until_h > FAULT, since_h > FAULT, dtype=float)
    return Effects(sustained, until_h * is_long - since_h * was_long, begun - sustained)
