"""What is left of the normal network when the faulted sections are taken out of it, for many cases at once.

An island is a part that stays joined. Island LIVE is all that still reaches a source, FAULTED is what was
taken out, and the islands that have lost their supply are numbered from 2 on, across all the cases.

Sections are numbered depth first, so each device on the border of the faulted sections encloses a run of
them. With section 2 faulted in

    SUPPLY ─x─ 1 ─x─ 2 ─x─ 3
                     └──x─ 4

the runs nest like brackets, 0 1 (2 (3) (4)). What is inside no bracket is live, and on the way in the pieces
are faulted and sound by turns. Closed loops then join sound pieces to each other, or to the live part.
"""

from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Ints
from confia.engine.distribution.topology.backbone import Backbone, SectionSets
from confia.engine.distribution.topology.sections import Sections
from confia.engine.graphs.graph import connected_parts
from confia.engine.graphs.pairs import SortedPairs, pair_order
from confia.engine.graphs.runs import spans

LIVE, FAULTED = 0, 1
_FIRST_CUT_OFF = 2


class Border(NamedTuple):
    """A row for each device that has a case's faulted sections on one side only."""

    case: Ints
    device: Ints
    outside: Ints


class SectionRuns(NamedTuple):
    """A row for each run of sections, in the order of the cases."""

    case: Ints
    start: Ints
    stop: Ints


class CutOffRuns(NamedTuple):
    island: Ints
    runs: SectionRuns


class AffectedEnds(NamedTuple):
    case: Ints
    # A position in the sections that were asked about.
    end: Ints


class _Brackets(NamedTuple):
    """By bracket, opening or closing, in the order of the cases and the sections that they stand before."""

    place: SortedPairs
    # How many are open after it, and the innermost of those.
    depth: Ints
    innermost: Ints
    # The opening brackets that no other encloses.
    outermost: Ints


def _brackets(sections: Sections, case: Ints, top: Ints) -> _Brackets:
    """A pair round all that lies below each `top`."""
    # At one place, closing brackets stand before opening ones.
    of_case, before_section = np.tile(case, 2), np.append(sections.end[top], top)
    order = pair_order(of_case, before_section, len(sections) + 1)
    is_opening = order >= len(top)
    depth = np.cumsum(np.where(is_opening, 1, -1))
    # The innermost open bracket is the latest opening one that leaves the same depth.
    by_depth = np.argsort(depth, kind="stable")
    latest_opening = np.maximum.accumulate(np.where(is_opening[by_depth], np.arange(len(order)), 0))
    innermost = np.empty_like(order)
    innermost[by_depth] = by_depth[latest_opening]
    place = SortedPairs(of_case[order], before_section[order], len(sections) + 1)
    return _Brackets(place, depth, innermost, np.flatnonzero(is_opening & (depth == 1)))


class Islands:
    def __init__(self, backbone: Backbone, faulted: SectionSets) -> None:
        self._sections = sections = backbone.sections
        around = backbone.devices_around(faulted)
        on_border = np.flatnonzero(around.is_on_border)
        self.border = Border(around.case[on_border], around.device[on_border], around.beyond[on_border])

        # Device s is the one above section s. One that closes a loop encloses nothing.
        encloses = self.border.device < len(sections)
        self._brackets = brackets = _brackets(
            sections, self.border.case[encloses], self.border.device[encloses]
        )
        # By bracket: the island of the sections from there to the next bracket.
        self._island = np.where(brackets.depth % 2 == 1, FAULTED, _FIRST_CUT_OFF + brackets.innermost)
        self._island[brackets.depth == 0] = LIVE
        self.count = _FIRST_CUT_OFF + len(self._island)
        if len(sections.closing_loops):
            self._join_by_closed_loops()

    def _join_by_closed_loops(self) -> None:
        devices, closing = self._sections.devices, self._sections.closing_loops
        near = np.append(devices.upper[closing], devices.lower[closing])
        far = np.append(devices.lower[closing], devices.upper[closing])
        case, end = self.affected_ends(near)
        one, other = self.of(case, near[end]), self.of(case, far[end])
        is_sound = (one != FAULTED) & (other != FAULTED)
        # Joined islands take the lowest of their numbers, and LIVE is the lowest of all.
        self._island = connected_parts(self.count, one[is_sound], other[is_sound])[self._island]

    def of(self, case: Ints, section: Ints) -> Ints:
        """The island of each section."""
        # Before the first bracket this finds -1, which reads the last one: all is live after that too.
        island: Ints = self._island[self._brackets.place.last_up_to(case, section)]
        return island

    def head(self, case: Ints, section: Ints) -> Ints:
        """The first section below the fault on the route to each of these, which have lost their supply."""
        place = self._brackets.place
        head: Ints = place.minor[self._brackets.innermost[place.last_up_to(case, section)]]
        return head

    def affected_ends(self, ends: Ints) -> AffectedEnds:
        """For each case, those of these sections that are in its faulted sections, or below them."""
        place, outermost = self._brackets.place, self._brackets.outermost
        top, order = place.minor[outermost], np.argsort(ends, kind="stable")
        ascending = ends[order]
        bracket, at = spans(
            np.searchsorted(ascending, top), np.searchsorted(ascending, self._sections.end[top])
        )
        return AffectedEnds(place.major[outermost[bracket]], order[at])

    def without_supply(self) -> SectionRuns:
        """The faulted sections, and the sound ones that they cut off."""
        place = self._brackets.place
        changes = np.flatnonzero(np.diff(self._island != LIVE, prepend=False))
        goes_dark, is_live_again = changes[::2], changes[1::2]
        return SectionRuns(place.major[goes_dark], place.minor[goes_dark], place.minor[is_live_again])

    def cut_off(self) -> CutOffRuns:
        """The sound sections that have lost their supply."""
        place, at = self._brackets.place, np.flatnonzero(self._island >= _FIRST_CUT_OFF)
        return CutOffRuns(
            self._island[at], SectionRuns(place.major[at], place.minor[at], place.minor[at + 1])
        )
