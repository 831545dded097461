"""The ties, as links by which one section can be fed from another.

A link has a direction: it feeds its near end from its far end. So each tie gives two links, 2k and 2k + 1.
An outside supply is section SUPPLY. Ties in series make one link; what lies between them, which no source
reaches normally, is a transfer path.
"""

from dataclasses import dataclass
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.circuit import ANY, Components
from confia.engine.distribution.topology.sections import SUPPLY, Sections
from confia.engine.distribution.topology.supply import Supply


@dataclass(frozen=True)
class TieLinks:
    """By link."""

    # The ties that must be closed, from the far end to the near one.
    ties: list[tuple[int, ...]]
    # The sections at its ends.
    near: Ints
    far: Ints
    # The elements that it touches there; NONE for an outside supply.
    near_element: Ints
    far_element: Ints
    # The tie that a load must name to use it; NONE for ties in series, which only * can use.
    name: Ints
    # Of its slowest tie, and of its weakest.
    closing_h: Floats
    capacity_kva: Floats


class _Series(NamedTuple):
    """Ties in series, listed from `start` to `end`. Each end is an element, or NONE."""

    start: int
    end: int
    ties: tuple[int, ...]

    def ending_at(self, end: int) -> "_Series":
        return self if self.end == end else _Series(self.end, self.start, self.ties[::-1])


def find_links(supply: Supply, sections: Sections, components: Components, named: set[int]) -> TieLinks:
    """Those of the ties that the loads name; all of them, if some load names ANY."""
    ends = supply.tie_ends()
    is_usable = np.isin(ends.tie, list(named)) | (ANY in named)
    tie = ends.tie[is_usable]
    touched = np.column_stack((ends.one, ends.other))[is_usable]
    is_on_path = (touched != NONE) & ~supply.is_normal[touched]
    # One element of each transfer path stands for all of it.
    joined = np.where(is_on_path, supply.dead_part[touched], touched)
    singles = list(map(_Series, joined[:, 0].tolist(), joined[:, 1].tolist(), zip(tie.tolist())))
    meets_path = is_on_path.any(axis=1).tolist()
    series = [each for each, meets in zip(singles, meets_path, strict=True) if not meets]
    series += _across_transfer_paths(
        [each for each, meets in zip(singles, meets_path, strict=True) if meets],
        paths=set(joined[is_on_path].tolist()),
        switching_h=components.switching_h,
    )
    return _both_ways(series, sections, components)


def _across_transfer_paths(series: list[_Series], paths: set[int], switching_h: Floats) -> list[_Series]:
    """Every two that meet in a transfer path become one. Between the same ends, the quickest stays."""
    for path in sorted(paths, reverse=True):
        meeting = [each.ending_at(path) for each in series if (each.start == path) != (each.end == path)]
        series = [each for each in series if path not in (each.start, each.end)]
        for one, other in combinations(meeting, 2):
            series.append(_Series(one.start, other.start, one.ties + other.ties[::-1]))
        slowest_first = sorted(series, key=lambda each: -switching_h[list(each.ties)].max())
        series = list({frozenset((each.start, each.end)): each for each in slowest_first}.values())
    return series


def _both_ways(series: list[_Series], sections: Sections, components: Components) -> TieLinks:
    element = np.array([(each.start, each.end) for each in series], dtype=np.intp).reshape(-1, 2)
    section = sections.touched_by_tie(element)
    # A tie within one section can restore nothing.
    useful = np.flatnonzero(section[:, 0] != section[:, 1])
    ties = [way for at in useful.tolist() for way in (series[at].ties[::-1], series[at].ties)]
    every_tie, count = np.fromiter(chain.from_iterable(ties), np.intp), np.fromiter(map(len, ties), np.intp)
    first = np.cumsum(count) - count
    return TieLinks(
        ties=ties,
        near=section[useful].ravel(),
        far=section[useful, ::-1].ravel(),
        near_element=element[useful].ravel(),
        far_element=element[useful, ::-1].ravel(),
        name=np.where(count == 1, every_tie[first], NONE),
        closing_h=np.maximum.reduceat(components.switching_h[every_tie], first),
        capacity_kva=np.minimum.reduceat(components.capacity_kva[every_tie], first),
    )


class FirstDevices(NamedTuple):
    """By link: the sections below the first and the second device; NONE if there are not so many."""

    first: Ints
    second: Ints


def first_devices(sections: Sections, links: TieLinks) -> FirstDevices:
    """Those on the route to each link's near end, counted from where it parts from the route to the far end.

    A link can help only the loads below the first.
    """
    first, second = np.full((2, len(links.near)), NONE)
    link, top = np.arange(len(links.near)), links.near
    while len(link):
        is_own_route = ~sections.covers(top, links.far[link]) & (sections.parent[top] != SUPPLY)
        link, top = link[is_own_route], top[is_own_route]
        first[link], second[link] = top, first[link]
        top = sections.parent[top]
    return FirstDevices(first, second)
