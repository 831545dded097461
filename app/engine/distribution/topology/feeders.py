"""The feeder that each element belongs to. See `feeders` under "Results" in the method.

All arrays are by element.
"""

import numpy as np

from confia.engine.arrays import Flags, Ints
from confia.engine.distribution.topology.supply import Supply
from confia.engine.graphs.forest import nearest_marked


def feeder_heads(supply: Supply, is_listed: Flags, is_breaker: Flags, protects: Flags) -> Ints:
    """The nearest listed head above each element, else the nearest feeder breaker, else the first protective
    device from the source, else the source."""
    parent = np.where(supply.is_normal, supply.parent, np.arange(len(supply.parent)))
    has_protection_above = protects[nearest_marked(parent, protects)[parent]]
    head = nearest_marked(parent, protects & ~has_protection_above)
    # Each rule in turn overrides the weaker ones, where it finds a head.
    for is_head in (is_breaker, is_listed):
        if is_head.any():
            nearest = nearest_marked(parent, is_head)
            head = np.where(is_head[nearest], nearest, head)
    return head
