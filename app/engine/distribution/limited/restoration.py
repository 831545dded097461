"""Restoration within limits: each fault gets a schedule, and the hours that this saves are taken back.

The search serves the loads that name *. With limits of lines or voltage it serves those that name one tie
too; with capacities alone, those keep the method's rule. Faults that have the same outages in turn, and end
at the same time, share a schedule.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints, joined_rows
from confia.engine.distribution.circuit import ANY
from confia.engine.distribution.fault.faults import Faults
from confia.engine.distribution.fault.interruptions import Interruptions, effects
from confia.engine.distribution.fault.isolate import BackboneStage, isolate
from confia.engine.distribution.fault.restore import Limit, Loss, Restoration, SearchProgress, Switching
from confia.engine.distribution.fault.rule import RuleRestoration
from confia.engine.distribution.fault.transfer import (
    Outage,
    Schedule,
    open_devices,
    outages_of,
    ties_on_route,
)
from confia.engine.distribution.limited.schedule import Period, Scheduler, SearchedStep, periods
from confia.engine.distribution.topology.sectioned import SectionedCircuit
from confia.engine.graphs.runs import runs_in


class _History(NamedTuple):
    """The outages that some faults have in turn, until they are repaired or parted from the backbone."""

    outages: tuple[Outage, ...]
    end_h: float


class _Searched(NamedTuple):
    fault: Ints
    end_h: float
    steps: list[SearchedStep]

    @property
    def periods(self) -> list[Period]:
        return periods(self.steps, self.end_h)


class LimitedRestoration(Restoration):
    is_limited = True

    @staticmethod
    def is_needed(circuit: SectionedCircuit) -> bool:
        capacity = circuit.links.capacity_kva
        has_limited_tie = bool(((capacity > 0) & (capacity < np.inf)).any())
        return circuit.limits is not None or (circuit.layout.has_any and has_limited_tie)

    def __init__(self, circuit: SectionedCircuit, faults: Faults) -> None:
        super().__init__(circuit, faults)
        self._serves_named = circuit.limits is not None
        # It gives the hours that isolation leaves, and the transfers of the loads that the search does not
        # serve.
        self._rule = RuleRestoration(circuit, faults, serves_named=not self._serves_named, serves_any=False)
        self._found: list[_Searched] | None = None

    def prepare(self, progress: SearchProgress) -> None:
        if self._found is not None:
            return
        scheduler, histories, found = Scheduler(self._circuit), self._histories(), []
        for done, ((outages, end_h), faults) in enumerate(histories.items()):
            progress(done, len(histories))
            if steps := scheduler.best_steps(list(outages), end_h, self._circuit.operation.max_operations):
                found.append(_Searched(np.array(faults), end_h, steps))
        self._found = found

    @property
    def _searched(self) -> list[_Searched]:
        self.prepare(lambda done, count: None)
        return self._found or []

    def _histories(self) -> dict[_History, list[int]]:
        """With the faults that have each."""
        of_fault: dict[int, _History] = {}
        for stage in isolate(self._circuit, self._faults):
            if isinstance(stage, BackboneStage):
                outages = outages_of(stage)
                for fault, case, end_h in zip(
                    stage.fault.tolist(), stage.case.tolist(), stage.end_h.tolist(), strict=True
                ):
                    earlier = of_fault[fault].outages if fault in of_fault else ()
                    of_fault[fault] = _History((*earlier, outages[case]), end_h)
        histories: dict[_History, list[int]] = {}
        for fault, history in of_fault.items():
            histories.setdefault(history, []).append(fault)
        return histories

    def interruptions(self) -> Iterator[Interruptions]:
        yield from self._rule.interruptions()
        for searched in self._searched:
            fed = [each for period in searched.periods for each in self._fed_during(period, searched.fault)]
            yield joined_rows(fed).taken_back()

    def _fed_during(self, period: Period, faults: Ints) -> Iterator[Interruptions]:
        transfer = period.step.transfer
        named = np.setdiff1d(transfer.name, NONE).tolist() if self._serves_named else []
        for name in (ANY, *named):
            sections = runs_in(transfer.sections if name == ANY else transfer.sections[transfer.name == name])
            start, stop = self._circuit.layout.columns_naming(np.array(name), *sections)
            has_loads = np.flatnonzero(start < stop)
            run, fault = np.tile(has_loads, len(faults)), np.repeat(faults, len(has_loads))
            since_h, until_h = np.full(len(run), period.since_h), np.full(len(run), period.until_h)
            yield Interruptions(fault, start[run], stop[run], since_h, until_h)

    def schedules(self, faults: Ints) -> Iterator[Schedule]:
        is_wanted = np.zeros(len(self._faults), dtype=bool)
        is_wanted[faults] = True
        for fault, end_h, steps in self._searched:
            if is_wanted[fault].any():
                yield Schedule(fault[is_wanted[fault]], end_h, steps)

    def switching_for(self, load: int, back_h: Floats) -> dict[int, Switching]:
        circuit, found = self._circuit, self._rule.switching_for(load, back_h)
        if not self._serves_named and circuit.layout.tie[load] != ANY:
            return found
        section = circuit.sections.at_output[circuit.loads.element[load]]
        for searched in self._searched:
            for step in searched.steps:
                back_now = searched.fault[back_h[searched.fault] == step.at_h].tolist()
                if back_now and (link := step.transfer.link_at(section)) != NONE:
                    opened = tuple(sorted(open_devices(circuit, step, round_link=link)))
                    found |= dict.fromkeys(
                        back_now, Switching(opened, tuple(ties_on_route(circuit, step, link)))
                    )
        return found

    def losses(self) -> dict[Limit, Loss]:
        found = self._rule.losses()
        for searched in self._searched:
            rate = self._faults.rate[searched.fault].sum()
            every_limit = {
                limit for step in searched.steps if step.shortfall for limit in step.shortfall.limits
            }
            for step, since_h, until_h in searched.periods:
                if step.shortfall is None:
                    continue
                # A step that no limit holds back is keeping room for what a later one restores.
                limits = sorted(step.shortfall.limits or every_limit)
                hours = rate * float(
                    effects(self._circuit.operation, np.array(since_h), np.array(until_h)).hours
                )
                for limit in limits:
                    so_far = found.get(limit, Loss(0, 0))
                    found[limit] = Loss(
                        so_far.customer_hours + hours / len(limits) * step.shortfall.customers,
                        so_far.energy_kwh + hours / len(limits) * step.shortfall.kw,
                    )
        return found
