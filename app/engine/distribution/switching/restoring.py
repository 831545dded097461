"""The steps that bring loads back after a fault: step 3 of the method, one device at a time.

At each stage the dead blocks form islands, each of which is energised as a whole. The closed devices on an
island's border are opened, and then one switch into it is closed. An island without loads is energised only
on the way to one that has some. So every step is needed, and none closes a loop.
"""

from heapq import heappop, heappush
from typing import NamedTuple, Protocol

from confia.engine.distribution.fault.transfer import FROM_SOURCE, UNSUPPLIED
from confia.engine.distribution.switching.switchboard import (
    FAULTED,
    NetworkState,
    Stage,
    Step,
    Switchboard,
)


class LoadCheck(Protocol):
    """What an order asks about currents and voltages."""

    # Whether there are lines and voltages to compare ties by.
    has_data: bool

    def is_within_limits(self, state: NetworkState) -> bool: ...

    def strain(self, state: NetworkState) -> float:
        """The less, the more room is left."""


class _Island(NamedTuple):
    blocks: list[int]
    # The closed switches that join it to what is not to be fed with it, each with the block beyond.
    border: list[tuple[int, int]]
    customers: float
    has_loads: bool


class _Way(NamedTuple):
    """To energise an island. Ways compare by what is preferred: fewer steps, then fewer ties."""

    # Less those that open the last island's own border, which any way needs.
    step_count: int
    # Between the source and the island.
    tie_count: int
    # From what has supply onwards: each switch to close, with the island that it leads into.
    path: tuple[tuple[int, int], ...]


class Restoring:
    """It starts from the normal state with the tripped devices open."""

    def __init__(self, board: Switchboard, check: LoadCheck) -> None:
        self._board, self._check = board, check
        self.closed = set(board.normally_closed - board.tripped)
        self.steps: list[Step] = []
        # By block, for the stage in hand.
        self._wanted: list[int] = []

    def carry_out(self, stage: Stage) -> None:
        """Loads on a tie stay there when their own source comes back, unless that breaks a limit."""
        self._wanted, closed_before = self._board.wanted(stage), frozenset(self.closed)
        spare_ties, steps = self._ties_no_longer_needed(), self._feed(stage)
        for count in range(1, len(spare_ties) + 1):
            if not steps or self._check.is_within_limits(self._board.state(self.closed)):
                break
            self.closed = set(closed_before.difference(spare_ties[:count]))
            steps = self._feed(stage)
            # The loads are dropped as late as they can be.
            live = self._board.routes(closed_before).values()
            first = next((at for at, step in enumerate(steps) if step.closes or step.switch in live), 0)
            steps[first:first] = [Step(stage.at_h, tie, False, interrupts=True) for tie in spare_ties[:count]]
        self.steps += steps

    def _ties_no_longer_needed(self) -> list[int]:
        """Those that feed what a search within limits takes to be back on its source."""
        switches = self._board.switches
        return [
            number
            for block, number in reversed(self._board.routes(self.closed).items())
            if self._wanted[block] == FROM_SOURCE and number in self.closed and switches[number].is_tie
        ]

    def _feed(self, stage: Stage) -> list[Step]:
        usable, steps = self._usable_switches(stage), list[Step]()
        while True:
            islands, island_of = self._islands(usable)
            ways = self._best_ways(usable, islands, island_of)
            if not ways:
                return steps
            energised: set[int] = set()
            for island in sorted(ways, key=lambda island: -islands[island].customers):
                way = self._with_most_room(ways[island], islands)
                # Where two ways cross the same island, the later one is sought again.
                if energised.isdisjoint(crossed := [each for _switch, each in way.path]):
                    energised.update(crossed)
                    for switch, closes in self._operations(way, islands):
                        steps.append(Step(stage.at_h, switch, closes))
                        self.closed ^= {switch}

    def _usable_switches(self, stage: Stage) -> set[int]:
        """Those that may be closed at this stage, whether or not they are now."""
        links, switches = self._board.incident.circuit.links, self._board.switches
        chosen_ties = {tie for link in set(self._wanted) if link >= 0 for tie in links.ties[link]}
        usable = set()
        for number, switch in enumerate(switches):
            one, other = self._wanted[switch.one], self._wanted[switch.other]
            if switch.closing_h > stage.at_h or {one, other} & {FAULTED, UNSUPPLIED}:
                continue
            if switch.is_tie:
                is_wanted = stage.transfer is None or switch.element in chosen_ties
            else:
                is_wanted = one == other
            if is_wanted:
                usable.add(number)
        return usable

    def _islands(self, usable: set[int]) -> tuple[list[_Island], dict[int, int]]:
        """The dead blocks that are to have supply; and by block, its island."""
        board, live = self._board, self._board.routes(self.closed)
        islands, island_of, staying_closed = list[_Island](), dict[int, int](), usable & self.closed
        for first in range(len(board)):
            if first in live or first in island_of or self._wanted[first] in (FAULTED, UNSUPPLIED):
                continue
            blocks = self._joined(first, staying_closed)
            border = [
                (number, board.switches[number].beyond(block))
                for block in blocks
                for number in board.switches_at[block]
                if number in self.closed and number not in usable
            ]
            island_of |= dict.fromkeys(blocks, len(islands))
            customers = sum(board.customers[block] for block in blocks)
            islands.append(_Island(blocks, border, customers, any(board.has_loads[b] for b in blocks)))
        return islands, island_of

    def _joined(self, first: int, through: set[int]) -> list[int]:
        blocks, seen = [first], {first}
        for block in blocks:
            for number in self._board.switches_at[block]:
                if number in through and (beyond := self._board.switches[number].beyond(block)) not in seen:
                    seen.add(beyond)
                    blocks.append(beyond)
        return blocks

    def _leads_nowhere(self, beyond: int, closed: set[int]) -> bool:
        """Whether all that is joined to a block is sound, unwanted and without load, so may stay joined."""
        return self._wanted[beyond] == UNSUPPLIED and all(
            self._wanted[each] == UNSUPPLIED and not self._board.has_loads[each]
            for each in self._joined(beyond, closed)
        )

    def _best_ways(
        self, usable: set[int], islands: list[_Island], island_of: dict[int, int]
    ) -> dict[int, list[_Way]]:
        """By island with loads, for those that are the easiest to reach: all its equally good ways."""
        board, routes, waiting = self._board, self._board.routes(self.closed), list[_Way]()

        def go_on(way: _Way, block: int) -> None:
            for number in board.switches_at[block]:
                switch = board.switches[number]
                if number in usable and number not in self.closed and switch.beyond(block) in island_of:
                    island = island_of[switch.beyond(block)]
                    opened = 0 if islands[island].has_loads else len(islands[island].border)
                    path = (*way.path, (number, island))
                    heappush(waiting, _Way(way.step_count + opened + 1, way.tie_count + switch.is_tie, path))

        for block in routes:
            go_on(_Way(0, len(board.ties_to(block, routes)), ()), block)
        found: dict[int, list[_Way]] = {}
        crossed, least = set[int](), None
        while waiting and (least is None or waiting[0][:2] == least):
            way = heappop(waiting)
            _switch, island = way.path[-1]
            if islands[island].has_loads:
                found.setdefault(island, []).append(way)
                least = way[:2]
            elif island not in crossed:
                crossed.add(island)
                for block in islands[island].blocks:
                    go_on(way, block)
        return found

    def _with_most_room(self, ways: list[_Way], islands: list[_Island]) -> _Way:
        def strain(way: _Way) -> float:
            operated = {switch for switch, _closes in self._operations(way, islands)}
            return self._check.strain(self._board.state(self.closed ^ operated))

        return min(ways, key=strain) if len(ways) > 1 and self._check.has_data else ways[0]

    def _operations(self, way: _Way, islands: list[_Island]) -> list[tuple[int, bool]]:
        """Each switch, and whether it is closed or opened."""
        operations, closed = [], self.closed.copy()
        for switch, island in way.path:
            for number, beyond in islands[island].border:
                if number in closed and not self._leads_nowhere(beyond, closed - {number}):
                    operations.append((number, False))
                    closed.remove(number)
            operations.append((switch, True))
        return operations
