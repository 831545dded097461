"""Ties as links between two sections."""

from itertools import chain, combinations, compress
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.circuit import ANY, Components
from confia.engine.distribution.topology.sections import SUPPLY, Sections
from confia.engine.distribution.topology.supply import Supply


class _Link(NamedTuple):
    # An element, NONE for an outside supply, or below that a transfer path.
    ends: tuple[int, int]
    ties: tuple[int, ...]


class Ties:
    """Link 2k leads into a section from the far side, and link 2k + 1 is its reverse.

    An outside supply is section SUPPLY. Ties in series, with a transfer path between them, make one link.
    """

    def __init__(self, supply: Supply, sections: Sections, components: Components, usable: set[int]) -> None:
        tie, *touched = supply.tie_ends()
        place = np.append(
            np.where(supply.is_normal, np.arange(len(supply.parent)), -2 - supply.dead_part), NONE
        )
        section = np.append(sections.at_output, SUPPLY)
        is_usable = np.isin(tie, list(usable)) | (ANY in usable)
        tie, ends = tie[is_usable], place[np.column_stack(touched)[is_usable]]
        is_direct = ends.min(axis=1, initial=0) >= NONE
        in_series = _through_transfer_paths(
            [
                _Link((one, other), (own,))
                for own, one, other in np.column_stack((tie, ends))[~is_direct].tolist()
            ],
            components,
        )
        self.elements: list[tuple[int, ...]] = list(zip(np.repeat(tie[is_direct], 2).tolist()))
        self.elements += [ties for link in in_series for ties in (link.ties[::-1], link.ties)]
        ends = np.append(ends[is_direct], [link.ends for link in in_series]).astype(np.intp).reshape(-1, 2)
        joins_two = np.repeat(section[ends[:, 0]] != section[ends[:, 1]], 2)
        self.elements = list(compress(self.elements, joins_two))
        self.near_element: Ints = ends.ravel()[joins_two]
        self.far_element: Ints = ends[:, ::-1].ravel()[joins_two]
        self.near: Ints = section[self.near_element]
        self.far: Ints = section[self.far_element]

        count, each = (
            np.fromiter(map(len, self.elements), np.intp),
            np.fromiter(chain(*self.elements), np.intp),
        )
        first = np.cumsum(count) - count
        # The tie that a load must name to use the link; NONE for ties in series.
        self.name: Ints = np.where(count > 1, NONE, each[first])
        self.closing_h: Floats = np.maximum.reduceat(components.switching_h[each], first)
        self.capacity_kva: Floats = np.minimum.reduceat(components.capacity_kva[each], first)


def _towards(link: _Link, end: int) -> tuple[int, ...]:
    return link.ties if link.ends[1] == end else link.ties[::-1]


def _through_transfer_paths(links: list[_Link], components: Components) -> list[_Link]:
    """Every two links that meet in a transfer path become one. Between the same ends, the quickest stays."""
    for path in sorted({end for link in links for end in link.ends if end < NONE}):
        meeting = [link for link in links if link.ends.count(path) == 1]
        links = [link for link in links if path not in link.ends] + [
            _Link(
                (sum(one.ends) - path, sum(other.ends) - path),
                _towards(one, path) + _towards(other, path)[::-1],
            )
            for one, other in combinations(meeting, 2)
        ]
        links.sort(key=lambda link: -components.switching_h[list(link.ties)].max())
        links = list({tuple(sorted(link.ends)): link for link in links}.values())
    return links
