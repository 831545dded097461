"""Step 3, restore, by the method's rule: a load is back once a path round the fault joins it to a source.

Isolation gives the periods for which a load is cut off from its own source. In each of its backbone stages,
ties lead into the islands without supply, and the periods for which a tie feeds a load are taken back.

    A load that names a tie   is fed once that tie can be closed, if the tie's far end is live.
    A load that names *       is fed once the slowest tie of the quickest chain from the live network can be.

The arrays hold all the cases of a stage at once.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints, joined_rows, rows_of
from confia.engine.distribution.circuit import ANY
from confia.engine.distribution.fault.faults import Faults
from confia.engine.distribution.fault.interruptions import Interruptions, effects
from confia.engine.distribution.fault.isolate import BackboneStage, LateralStage, isolate
from confia.engine.distribution.fault.named_capacity import NamedCapacities
from confia.engine.distribution.fault.restore import (
    Limit,
    LimitKind,
    Loss,
    Restoration,
    SearchProgress,
    Switching,
    SwitchingStep,
)
from confia.engine.distribution.topology.islands import FAULTED, LIVE
from confia.engine.distribution.topology.sectioned import SectionedCircuit
from confia.engine.graphs.runs import Groups, Runs


class Entrances(NamedTuple):
    """In a case, a link leads into an island without supply from another, which may be LIVE."""

    case: Ints
    link: Ints
    island: Ints
    far_island: Ints


class Backfeeds(NamedTuple):
    """In a case, a link feeds those loads in a run of sections that name a tie, or ANY, for some time."""

    case: Ints
    link: Ints
    name: Ints
    start: Ints
    stop: Ints
    since_h: Floats
    until_h: Floats
    # The device opened to keep within the tie's capacity, or NONE.
    limiting_device: Ints


class RuleRestoration(Restoration):
    def __init__(
        self, circuit: SectionedCircuit, faults: Faults, *, serves_named: bool = True, serves_any: bool = True
    ) -> None:
        """It transfers only the loads that it serves: those that name one tie, and those that name *."""
        super().__init__(circuit, faults)
        self._serves_named, self._serves_any = serves_named, serves_any and circuit.layout.has_any

    @cached_property
    def _capacities(self) -> NamedCapacities:
        return NamedCapacities(self._circuit)

    @cached_property
    def _takes_only_a_part(self) -> Flags:
        """By link: whether the loads that name it are more than its capacity."""
        has_capacity = np.isfinite(self._circuit.links.capacity_kva)
        return self._capacities.binds if has_capacity.any() else has_capacity

    def prepare(self, progress: SearchProgress) -> None:
        """Nothing is slow."""

    def interruptions(self) -> Iterator[Interruptions]:
        for stage in isolate(self._circuit, self._faults):
            cut_off = stage.interruptions(self._circuit.layout)
            if isinstance(stage, BackboneStage) and len(self._circuit.links.near):
                fed = self._periods(stage, self._backfeeds(stage))
                yield joined_rows([cut_off, fed.taken_back()])
            else:
                yield cut_off

    def _backfeeds(self, stage: BackboneStage) -> Backfeeds:
        entrances, links = self._entrances(stage), self._circuit.links
        direct = self._for_named_loads(entrances)
        is_partial = self._takes_only_a_part[direct.link]
        whole = rows_of(direct, ~is_partial)
        found = [self._whole_islands(stage, whole, links.name[whole.link], links.closing_h[whole.link])]
        if is_partial.any():
            found += self._within_capacity(stage, rows_of(direct, is_partial))
        if self._serves_any:
            chained, ready_h = self._quickest_chains(entrances, stage.islands.count)
            found.append(self._whole_islands(stage, chained, np.full_like(chained.link, ANY), ready_h))
        return joined_rows(found)

    def _entrances(self, stage: BackboneStage) -> Entrances:
        """Those whose ties can be closed before the stage ends."""
        links, islands = self._circuit.links, stage.islands
        affected = islands.affected_ends(links.near)
        case, link = rows_of(affected, links.closing_h[affected.end] < stage.until_h[affected.case])
        found = Entrances(case, link, islands.of(case, links.near[link]), islands.of(case, links.far[link]))
        is_cut_off = (found.island != LIVE) & (found.island != FAULTED)
        return rows_of(found, is_cut_off & (found.far_island != FAULTED) & (found.far_island != found.island))

    def _for_named_loads(self, entrances: Entrances) -> Entrances:
        can_be_named = self._circuit.links.name[entrances.link] != NONE
        return rows_of(entrances, can_be_named & (entrances.far_island == LIVE) & self._serves_named)

    def _quickest_chains(self, entrances: Entrances, island_count: int) -> tuple[Entrances, Floats]:
        """For each island that ties can reach: the entrance by which they first do, and when."""
        links = self._circuit.links
        usable = rows_of(entrances, np.isinf(links.capacity_kva[entrances.link]) & self._serves_any)
        closing_h = links.closing_h[usable.link]
        # By island.
        ready_h, entrance = np.full(island_count, np.inf), np.full(island_count, NONE)
        ready_h[LIVE] = 0
        while True:
            offered_h = np.maximum(closing_h, ready_h[usable.far_island])
            sooner = np.flatnonzero(offered_h < ready_h[usable.island])
            if not len(sooner):
                return rows_of(usable, entrance[entrance != NONE]), ready_h[entrance != NONE]
            np.minimum.at(ready_h, usable.island[sooner], offered_h[sooner])
            quickest = sooner[offered_h[sooner] == ready_h[usable.island[sooner]]]
            entrance[usable.island[quickest]] = quickest

    @staticmethod
    def _whole_islands(stage: BackboneStage, entrances: Entrances, name: Ints, since_h: Floats) -> Backfeeds:
        cut_off = stage.islands.cut_off()
        at, run = Groups(cut_off.island, stage.islands.count).of(entrances.island)
        case, start, stop = rows_of(cut_off.runs, run)
        until_h, no_device = np.full(len(at), np.inf), np.full(len(at), NONE)
        return Backfeeds(case, entrances.link[at], name[at], start, stop, since_h[at], until_h, no_device)

    def _within_capacity(self, stage: BackboneStage, entrances: Entrances) -> Iterator[Backfeeds]:
        links, end = self._circuit.links, self._circuit.sections.end
        head = stage.islands.head(entrances.case, links.near[entrances.link])
        for at, top, since_h, until_h in self._capacities.transfers(entrances.link, head):
            link = entrances.link[at]
            yield Backfeeds(entrances.case[at], link, links.name[link], top, end[top], since_h, until_h, top)

    def _columns(self, backfeeds: Backfeeds) -> Runs:
        return self._circuit.layout.columns_naming(backfeeds.name, backfeeds.start, backfeeds.stop)

    def _periods(self, stage: BackboneStage, backfeeds: Backfeeds) -> Interruptions:
        """Those for which the backfeeds hold within the stage."""
        since_h = np.maximum(backfeeds.since_h, stage.since_h[backfeeds.case])
        until_h = np.minimum(backfeeds.until_h, stage.until_h[backfeeds.case])
        return stage.for_each_fault(backfeeds.case, self._columns(backfeeds), since_h, until_h)

    def _backbone_stages(self) -> Iterator[BackboneStage]:
        return (each for each in isolate(self._circuit, self._faults) if isinstance(each, BackboneStage))

    def switching_steps(self, faults: Ints) -> dict[int, tuple[SwitchingStep, ...]]:
        """There are none: each load has its own tie here, which no one order could give them all."""
        return {}

    def switching_for(self, load: int, back_h: Floats) -> dict[int, Switching]:
        found: dict[int, Switching] = {}
        for stage in isolate(self._circuit, self._faults, np.flatnonzero(~np.isnan(back_h))):
            hours = back_h[stage.fault]
            if isinstance(stage, LateralStage):
                for at in np.flatnonzero(stage.since_h == hours).tolist():
                    found[int(stage.fault[at])] = Switching(self._elements(stage.top[at : at + 1]))
            elif isinstance(stage, BackboneStage):
                end_h = np.minimum(stage.until_h[stage.case], stage.end_h)
                is_back = (stage.since_h[stage.case] <= hours) & (hours < end_h)
                by_case = self._switching_in(stage, load, np.unique(stage.case[is_back]))
                for fault, case in zip(
                    stage.fault[is_back].tolist(), stage.case[is_back].tolist(), strict=True
                ):
                    found[fault] = by_case[case]
        return found

    def _switching_in(self, stage: BackboneStage, load: int, cases: Ints) -> dict[int, Switching]:
        """By case: the devices between the load's island and the fault, and the ties into that island."""
        if not len(cases):
            return {}
        circuit, islands, border = self._circuit, stage.islands, stage.islands.border
        section, name = circuit.sections.at_output[circuit.loads.element[load]], circuit.layout.tie[load]
        every = self._backfeeds(stage)
        own = rows_of(every, (every.name == name) & (every.start <= section) & (section < every.stop))
        latest_first = np.argsort(-own.since_h, kind="stable")
        first_backfeed = dict(zip(own.case[latest_first].tolist(), latest_first.tolist(), strict=True))
        chains = self._quickest_chains(self._entrances(stage), islands.count)[0]
        entrance = {island: at for at, island in enumerate(chains.island.tolist())}
        bordered = islands.of(border.case, border.outside)

        found = {}
        for case, island in zip(
            cases.tolist(), islands.of(cases, np.full_like(cases, section)).tolist(), strict=True
        ):
            opened, route = border.device[(border.case == case) & (bordered == island)], list[int]()
            if case in first_backfeed and name == ANY:
                reached = island
                while reached != LIVE:
                    route.insert(0, chains.link[entrance[reached]])
                    reached = chains.far_island[entrance[reached]]
            elif case in first_backfeed:
                at = first_backfeed[case]
                route = [int(own.link[at])]
                if own.limiting_device[at] != NONE:
                    opened = own.limiting_device[at : at + 1]
            ties = tuple(tie for link in route for tie in circuit.links.ties[link])
            found[case] = Switching(self._elements(opened), ties)
        return found

    def _elements(self, devices: Ints) -> tuple[int, ...]:
        return tuple(sorted(set(self._circuit.sections.devices.element[devices].tolist()) - {NONE}))

    def losses(self) -> dict[Limit, Loss]:
        """What the ties that loads name would save if they took whole islands, less what they do save."""
        links = self._circuit.links
        is_partial: Flags = self._takes_only_a_part & (links.capacity_kva > 0) & self._serves_named
        if not is_partial.any():
            return {}
        unlimited, limited = np.zeros((2, len(self._circuit.supply.parent), len(Loss._fields)))
        for stage in self._backbone_stages():
            direct = self._for_named_loads(self._entrances(stage))
            partial = rows_of(direct, is_partial[direct.link])
            whole = self._whole_islands(
                stage, partial, links.name[partial.link], links.closing_h[partial.link]
            )
            unlimited += self._saved_by_tie(self._periods(stage, whole))
            for backfeeds in self._within_capacity(stage, partial):
                limited += self._saved_by_tie(self._periods(stage, backfeeds))
        lost = np.where(unlimited - limited > 1e-12 * unlimited, unlimited - limited, 0)
        ties = np.flatnonzero(lost.any(axis=1)).tolist()
        return {Limit(LimitKind.CAPACITY, tie): Loss(*lost[tie].tolist()) for tie in ties}

    def _saved_by_tie(self, fed: Interruptions) -> Floats:
        """By element, the fields of a Loss."""
        circuit, layout = self._circuit, self._circuit.layout
        hours = self._faults.rate[fed.fault] * effects(circuit.operation, fed.since_h, fed.until_h).hours
        tie, saved = layout.tie[layout.load[fed.start]], []
        for by_load in (circuit.loads.customers, circuit.loads.mean_kw):
            before = layout.sums_before(by_load)
            saved.append(
                np.bincount(tie, hours * (before[fed.stop] - before[fed.start]), len(circuit.supply.parent))
            )
        return np.column_stack(saved)
