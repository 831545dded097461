"""An outage reduced to the few switches that its order may operate, and the blocks of network between them.

Block LIVE is all that keeps its supply, and the outside supplies. A transfer path is a block too. A state of
the network is then just the set of switches that are closed. For a fault of S2 in `textbook-case5`:

    LIVE ─BRK─ (S1, A) ─D2─ (S2, B) ─D3─ (S3, C, S4, D) ─TIE─ LIVE
"""

from collections import Counter
from collections.abc import Sequence, Set
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Ints
from confia.engine.distribution.circuit import NEVER
from confia.engine.distribution.fault.transfer import FROM_SOURCE, UNSUPPLIED, Outage, Transfer
from confia.engine.distribution.switching.incident import Incident
from confia.engine.distribution.topology.sections import SUPPLY
from confia.engine.graphs.graph import connected_parts

LIVE = 0
# Beside a link, FROM_SOURCE and UNSUPPLIED, as what a stage wants for a section.
FAULTED, BY_ANY_TIE = -3, -4

# By block that has supply, each after the one that feeds it: the switch through which it is fed.
Routes = dict[int, int]


class Stage(NamedTuple):
    """What is wanted from one time on."""

    at_h: float
    outage: Outage
    # What a search within limits chose. If None, any tie feeds all that it reaches.
    transfer: Transfer | None


class Switch(NamedTuple):
    # A device, a tie or a source; NONE for a breaker of ideal loop protection.
    element: int
    # Its two blocks.
    one: int
    other: int
    is_tie: bool
    # From when it can be closed.
    closing_h: float

    def beyond(self, block: int) -> int:
        return self.other if block == self.one else self.one


class Step(NamedTuple):
    at_h: float
    switch: int
    closes: bool
    # It puts two supplies in parallel, until the next step.
    is_parallel: bool = False
    # It drops loads that were back, until later steps of the same time feed them from their own source.
    interrupts: bool = False


class NetworkState(NamedTuple):
    """A state of the switchboard, as a load flow needs it."""

    dead: Ints
    transfer: Transfer
    # By link that is closed: the first link on its route.
    entry_of_link: dict[int, int]
    # By element, for the ties that have supply.
    kva_of_tie: dict[int, float]


class Switchboard:
    def __init__(self, incident: Incident, stages: Sequence[Stage]) -> None:
        self.incident = incident
        # A device is needed if it trips, or if some stage wants its two sides to differ.
        is_needed = incident.is_tripped.copy()
        for wanted in map(self._wanted_by_place, stages):
            is_needed |= wanted[incident.upper] != wanted[incident.lower]
        part = connected_parts(incident.live + 1, incident.upper[~is_needed], incident.lower[~is_needed])
        # The live place is the last, and becomes the first block.
        first_places = np.flatnonzero(part == np.arange(len(part)))
        self._first_place = np.roll(first_places, 1)
        self._block_of_place: Ints = (np.searchsorted(first_places, part) + 1) % len(first_places)

        self.switches = self._devices(is_needed)
        self.tripped = frozenset(np.flatnonzero(incident.is_tripped[is_needed]).tolist())
        self.normally_closed = frozenset(range(len(self.switches)))
        # By transfer path: its block.
        self._paths: dict[int, int] = {}
        self._links = incident.links().tolist()
        self._add_ties()
        self.switches_at: list[list[int]] = [[] for _block in range(len(self))]
        for number, switch in enumerate(self.switches):
            self.switches_at[switch.one].append(number)
            self.switches_at[switch.other].append(number)

        circuit = incident.circuit
        place, self.load = circuit.layout.loads_in(incident.dark)
        # By interrupted load, as `load` lists them.
        self.block_of_load: Ints = self._block_of_place[place]
        # By block.
        self.has_loads: list[bool] = (np.bincount(self.block_of_load, minlength=len(self)) > 0).tolist()
        self.customers, self._kva = (
            np.bincount(self.block_of_load, by_load[self.load], len(self)).tolist()
            for by_load in (circuit.loads.customers, circuit.load_kva * (circuit.layout.tie != NONE))
        )

    def __len__(self) -> int:
        return len(self._first_place) + len(self._paths)

    def block_of(self, section: Ints) -> Ints:
        block: Ints = self._block_of_place[self.incident.place[section]]
        return block

    def block_at_output(self, element: int) -> int:
        """LIVE for NONE, which is an outside supply."""
        circuit = self.incident.circuit
        if element == NONE:
            return LIVE
        if circuit.supply.parent[element] == NONE:
            return self._paths.setdefault(int(circuit.supply.dead_part[element]), len(self))
        return int(self.block_of(circuit.sections.at_output[element]))

    def _devices(self, is_needed: Flags) -> list[Switch]:
        incident, circuit = self.incident, self.incident.circuit
        devices, device = circuit.sections.devices, incident.device[is_needed]
        element = devices.element[device]
        # The perfect breaker above a source stands for the source itself.
        above_source = np.flatnonzero(devices.upper[device] == SUPPLY)
        if len(above_source):
            source = np.flatnonzero(circuit.wiring.is_source)
            source = source[incident.place[circuit.sections.at_output[source]] != incident.live]
            by_section = above_source[np.argsort(devices.lower[device[above_source]], kind="stable")]
            element[by_section] = source[np.argsort(circuit.sections.at_output[source], kind="stable")]
        # Closing a device again needs no time of its own.
        closing_h = np.where(incident.switching_h[is_needed] == NEVER, NEVER, 0)
        one, other = (self._block_of_place[side[is_needed]] for side in (incident.upper, incident.lower))
        columns = element.tolist(), one.tolist(), other.tolist(), [False] * len(device), closing_h.tolist()
        return list(map(Switch, *columns))

    def _add_ties(self) -> None:
        circuit = self.incident.circuit
        for tie in sorted({tie for link in self._links for tie in circuit.links.ties[link]}):
            one, other = map(self.block_at_output, circuit.ends_of_tie[tie])
            if one != other:
                closing_h = float(circuit.components.switching_h[tie])
                self.switches.append(Switch(tie, one, other, True, closing_h))

    def _wanted_by_place(self, stage: Stage) -> Ints:
        place = self.incident.place
        wanted = np.full(self.incident.live + 1, BY_ANY_TIE if stage.transfer is None else FROM_SOURCE)
        if stage.transfer is not None:
            wanted[place[stage.outage.cut_off]] = UNSUPPLIED
            wanted[place[stage.transfer.sections]] = stage.transfer.link
        wanted[place[stage.outage.faulted]] = FAULTED
        return wanted

    def wanted(self, stage: Stage) -> list[int]:
        """By block: a link, FROM_SOURCE, UNSUPPLIED, FAULTED or BY_ANY_TIE."""
        of_sections: list[int] = self._wanted_by_place(stage)[self._first_place].tolist()
        return of_sections + [BY_ANY_TIE] * len(self._paths)

    def routes(self, closed: Set[int]) -> Routes:
        routes, reached = {LIVE: NONE}, [LIVE]
        for block in reached:
            for number in self.switches_at[block]:
                if number in closed and (beyond := self.switches[number].beyond(block)) not in routes:
                    routes[beyond] = number
                    reached.append(beyond)
        return routes

    def route_to(self, block: int, routes: Routes) -> list[int]:
        """The switches through which a block is fed, the nearest first."""
        route = []
        while block != LIVE:
            route.append(routes[block])
            block = self.switches[route[-1]].beyond(block)
        return route

    def ties_to(self, block: int, routes: Routes) -> list[int]:
        return [number for number in self.route_to(block, routes) if self.switches[number].is_tie]

    def customers_out(self, routes: Routes) -> float:
        return float(sum(count for block, count in enumerate(self.customers) if block not in routes))

    def state(self, closed: Set[int]) -> NetworkState:
        routes, links = self.routes(closed), self.incident.circuit.links
        link_of_block, entry_of_link = np.full(len(self), UNSUPPLIED), dict[int, int]()
        kva_of_tie: Counter[int] = Counter()
        for block in routes:
            ties = [self.switches[number].element for number in self.ties_to(block, routes)]
            kva_of_tie.update(dict.fromkeys(ties, self._kva[block]))
            feeding = LIVE if block == LIVE else self.switches[routes[block]].beyond(block)
            link_before = FROM_SOURCE if block == LIVE else int(link_of_block[feeding])
            link_of_block[block] = link_before
            if block != LIVE and self.switches[routes[block]].is_tie and block < len(self._first_place):
                link = link_of_block[block] = self._link_into(block, ties)
                entry_of_link[link] = entry_of_link.get(link_before, link)
        dark, by_section = self.incident.dark, link_of_block[self._block_of_place[:-1]]
        fed = by_section[by_section >= 0]
        transfer = Transfer(dark[by_section >= 0], fed, links.name[fed])
        return NetworkState(dark[by_section == UNSUPPLIED], transfer, entry_of_link, dict(kva_of_tie))

    def _link_into(self, block: int, ties: list[int]) -> int:
        """The one that ends in the first of these ties. Across a transfer path, it has the next ones too."""
        links = self.incident.circuit.links
        into_block = [
            link
            for link in self._links
            if links.ties[link][-1] == ties[0] and self.block_of(links.near[link]) == block
        ]
        return int(max(into_block, key=lambda link: set(links.ties[link]) <= set(ties)))
