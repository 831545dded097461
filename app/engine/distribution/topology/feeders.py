"""Which feeder each element is on, and which loads a tie could serve."""

import numpy as np

from confia.engine.arrays import NONE, Flags, Ints
from confia.engine.distribution.topology.sections import SUPPLY, Sections
from confia.engine.distribution.topology.supply import Supply
from confia.engine.graphs.forest import nearest_marked


def feeder_heads(supply: Supply, is_listed: Flags, is_breaker: Flags, protects: Flags) -> Ints:
    """By element: the nearest listed head above it, else the nearest feeder breaker, else the first
    protective device from the source, else the source."""
    own = np.arange(len(supply.parent))
    parent = np.where(supply.is_normal, supply.parent, own)
    is_first = protects & ~protects[nearest_marked(parent, protects)[parent]]
    head = nearest_marked(parent, is_first)
    for marked in (is_breaker, is_listed):
        if marked.any():
            nearest = nearest_marked(parent, marked)
            head = np.where(marked[nearest], nearest, head)
    return head


def first_devices(sections: Sections, near: Ints, far: Ints) -> tuple[Ints, Ints]:
    """For each link: the sections below the first and the second device on the route to its near end, counted
    from where that parts from the route to the far end. NONE if there are not so many."""
    first, second = np.full((2, len(near)), NONE)
    link, top = np.arange(len(near)), near
    while len(on := np.flatnonzero(~sections.covers(top, far[link]) & (sections.parent[top] != SUPPLY))):
        link, top = link[on], top[on]
        first[link], second[link] = top, first[link]
        top = sections.parent[top]
    return first, second
