"""Which tie feeds which section after a fault. Sections are given as ascending arrays."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Ints
from confia.engine.graphs.runs import positions

# In place of the link that feeds a section.
FROM_SOURCE, UNSUPPLIED = -1, -2


@dataclass(frozen=True, eq=False)
class Outage:
    """From `since_h` on, these sections are faulted, and those are sound but cut off from their source.

    The laterals of the faulted sections are out with them, and count as faulted.
    """

    since_h: float
    faulted: Ints
    cut_off: Ints


class Transfer(NamedTuple):
    """By section that a tie feeds."""

    sections: Ints
    # The last link on its route.
    link: Ints
    # The tie that a load there may name to be served, or NONE. Loads that name ANY always are.
    name: Ints

    def at(self, sections: Ints) -> "Transfer":
        """For these sections instead, with NONE where no tie feeds one."""
        at = positions(self.sections, sections)
        return Transfer(sections, np.append(self.link, NONE)[at], np.append(self.name, NONE)[at])

    @property
    def key(self) -> bytes:
        """The same for equal transfers, to look them up by."""
        return b"".join(each.tobytes() for each in self)


NO_TRANSFER = Transfer(*np.zeros((3, 0), np.intp))


@dataclass(frozen=True)
class Step:
    at_h: float
    outage: Outage
    transfer: Transfer
