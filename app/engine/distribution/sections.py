"""Parallel sections: the branches between a fork and the element where they join again."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass

from confia.engine.distribution.circuit import Components, TooMeshed, Wiring
from confia.engine.distribution.dominators import reversed_graph
from confia.engine.distribution.supply import Supply

# Elements visited, summed over all sections. A ring of 1,400 elements fed both ways reaches it.
MAX_MESH_WORK = 2_000_000

# In place of an outage time: not interrupted at all.
UNTOUCHED = -1.0


@dataclass(frozen=True)
class Section:
    fork: int
    join: int
    # The feeders of the join and of every element on its branches.
    feeders: dict[int, list[int]]

    @property
    def branches(self) -> list[int]:
        return [element for element in self.feeders if element != self.join]


@dataclass(frozen=True)
class Spread:
    """What a fault at or beyond a join does upstream of it, whatever its repair time."""

    # Until switching frees the fork of it; UNTOUCHED if every branch has protection.
    fork_h: float
    # Elements that are out for longer than their dominator: (element, the dominator's hours, its own).
    steps: list[tuple[int, float, float]]


def find_sections(supply: Supply) -> list[Section]:
    sections, work = [], 0
    for join in supply.joins:
        fork = int(supply.dominator[join])
        feeders: dict[int, list[int]] = {}
        waiting = [join]
        while waiting:
            if (element := waiting.pop()) != fork and element not in feeders:
                feeders[element] = supply.feeders(element)
                waiting += feeders[element]
        work += len(feeders)
        if work > MAX_MESH_WORK:
            raise TooMeshed(join)
        sections.append(Section(fork, join, feeders))
    return sections


def branch_heads(supply: Supply, sections: list[Section]) -> set[int]:
    """Where each redundant branch leaves its fork. No fault on the branch gets past it."""
    return {e for section in sections for e in section.branches if supply.dominator[e] == section.fork}


def _hours_joined(section: Section, opens_in: Callable[[int], float]) -> dict[int, float]:
    """How long each element stays connected to the join: the slowest path's fastest device."""
    hours: dict[int, float] = {}
    waiting = [(-math.inf, section.join)]
    while waiting:
        negated, element = heapq.heappop(waiting)
        if element in hours:
            continue
        hours[element] = -negated
        beyond = -negated if element in (section.join, section.fork) else min(-negated, opens_in(element))
        for feeder in section.feeders.get(element, ()):
            heapq.heappush(waiting, (-beyond, feeder))
    return hours


def opening_h(section: Section, components: Components) -> float:
    """The time to open every branch."""
    return _hours_joined(section, lambda element: float(components.switching_h[element]))[section.fork]


class Spreader:
    def __init__(
        self, wiring: Wiring, supply: Supply, components: Components, sections: list[Section]
    ) -> None:
        self._supply = supply
        self._switching_h = components.switching_h
        self._trips = (components.clearing > 0) | wiring.is_source
        self._work = 0
        self._onward = reversed_graph({e: f for section in sections for e, f in section.feeders.items()})
        self._depth = supply.depths() if sections else []

    def spread(self, section: Section) -> Spread:
        """The nearest device on each path trips; an element is back once some path to it is clear."""
        faulted_h = _hours_joined(
            section, lambda e: UNTOUCHED if self._trips[e] else float(self._switching_h[e])
        )
        fork_h = faulted_h[section.fork]
        out_h = self._hours_out(section, faulted_h)
        steps = []
        for element, hours in out_h.items():
            above_h = out_h.get(int(self._supply.dominator[element]), fork_h)
            if hours > above_h:
                steps.append((element, above_h, hours))
        return Spread(fork_h, steps)

    def _hours_out(self, section: Section, faulted_h: dict[int, float]) -> dict[int, float]:
        fork_h = faulted_h[section.fork]
        exposed = self._downstream([e for e in section.branches if faulted_h[e] > fork_h], section)
        entries = (e for e in exposed if any(feeder not in exposed for feeder in self._supply.feeders(e)))
        pending = [(max(fork_h, faulted_h.get(e, UNTOUCHED)), e) for e in entries]
        out_h: dict[int, float] = {}
        heapq.heapify(pending)
        while pending:
            hours, element = heapq.heappop(pending)
            if element not in out_h:
                out_h[element] = hours
                for following in self._onward.get(element, ()):
                    if following in exposed:
                        heapq.heappush(pending, (max(hours, faulted_h.get(following, UNTOUCHED)), following))
        return out_h

    def _downstream(self, waiting: list[int], section: Section) -> set[int]:
        """What these feed in any section, as long as its supply depends on the fork."""
        fork_depth = self._depth[section.fork]
        found: set[int] = set()
        while waiting:
            if (element := waiting.pop()) not in found and element != section.join:
                found.add(element)
                waiting += [e for e in self._onward.get(element, ()) if self._depth[e] > fork_depth]
        self._work += len(found)
        if self._work > MAX_MESH_WORK:
            raise TooMeshed(section.join)
        return found
