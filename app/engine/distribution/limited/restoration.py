"""Restoration within limits: each fault gets a schedule, and the hours that this saves are taken back.

The search serves the loads that name *. With limits of lines or voltage it serves those that name one tie
too; with capacities alone, those keep the method's rule. Faults in the same place, with the same trip and the
same repair time, are one incident.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints, joined_rows
from confia.engine.distribution.circuit import ANY
from confia.engine.distribution.fault.faults import Faults
from confia.engine.distribution.fault.interruptions import Interruptions, effects
from confia.engine.distribution.fault.restore import (
    Limit,
    Loss,
    Restoration,
    SearchProgress,
    Switching,
    SwitchingStep,
)
from confia.engine.distribution.fault.rule import RuleRestoration
from confia.engine.distribution.limited.bounded import BoundedSearch
from confia.engine.distribution.limited.loading import Loading
from confia.engine.distribution.limited.schedule import Period, SearchedStep, periods
from confia.engine.distribution.switching.incident import Failure, Incident
from confia.engine.distribution.switching.order import Order, order_without_return
from confia.engine.distribution.topology.sectioned import SectionedCircuit
from confia.engine.graphs.runs import runs_in, spans


class _Event(NamedTuple):
    trip: int
    failure: Failure


class _Searched(NamedTuple):
    fault: Ints
    end_h: float
    steps: list[SearchedStep]

    @property
    def periods(self) -> list[Period]:
        return periods(self.steps, self.end_h)


class LimitedRestoration(Restoration):
    def __init__(self, circuit: SectionedCircuit, faults: Faults) -> None:
        super().__init__(circuit, faults)
        self._serves_named = circuit.limits is not None
        # It gives the hours that isolation leaves, and the transfers of the loads that the search does not
        # serve.
        self._rule = RuleRestoration(circuit, faults, serves_named=not self._serves_named, serves_any=False)
        self._found: dict[_Event, _Searched] | None = None

    def prepare(self, progress: SearchProgress) -> None:
        if self._found is not None:
            return
        faults, search, found = self._faults, BoundedSearch(self._circuit), {}
        # No tie leads into a lateral.
        events = self._events(np.flatnonzero(~faults.is_temporary & ~faults.trips.is_lateral(faults.trip)))
        for done, (event, own_faults) in enumerate(events.items()):
            progress(done, len(events))
            incident = self._incident(event)
            steps, end_h = search.schedule(incident, incident.outages())
            if steps:
                found[event] = _Searched(np.array(own_faults), end_h, steps)
        self._found = found

    @property
    def _searched(self) -> dict[_Event, _Searched]:
        self.prepare(lambda done, count: None)
        return self._found or {}

    def _events(self, fault: Ints) -> dict[_Event, list[int]]:
        """With those of these faults that are each."""
        faults, events = self._faults, dict[_Event, list[int]]()
        repair_h = self._circuit.components.repair_h[faults.element[fault]]
        columns = (fault, faults.trip[fault], faults.sides.upper[fault], faults.sides.lower[fault], repair_h)
        for number, trip, *failure in zip(*(column.tolist() for column in columns), strict=True):
            events.setdefault(_Event(trip, Failure(*failure)), []).append(number)
        return events

    def _incident(self, event: _Event) -> Incident:
        _case, start, stop = self._faults.trips.without_supply(np.array([event.trip]))
        return Incident(self._circuit, [event.failure], spans(start, stop).found)

    def _orders(self, fault: Ints) -> Iterator[tuple[list[int], Order]]:
        """Each with those of these faults that it is for."""
        loading = Loading(self._circuit, self._circuit.limits)
        for event, own_faults in self._events(fault).items():
            incident = self._incident(event)
            transfers = self._searched[event].steps if event in self._searched else []
            yield own_faults, order_without_return(incident, incident.outages(), transfers, loading)

    def interruptions(self) -> Iterator[Interruptions]:
        yield from self._rule.interruptions()
        for searched in self._searched.values():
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

    def switching_steps(self, faults: Ints) -> dict[int, tuple[SwitchingStep, ...]]:
        found: dict[int, tuple[SwitchingStep, ...]] = {}
        for own_faults, order in self._orders(faults):
            switches = order.board.switches
            steps = (
                SwitchingStep(each.at_h, switches[each.switch].element, each.closes) for each in order.steps
            )
            found |= dict.fromkeys(own_faults, tuple(step for step in steps if step.element != NONE))
        return found

    def switching_for(self, load: int, back_h: Floats) -> dict[int, Switching]:
        circuit, found = self._circuit, self._rule.switching_for(load, back_h)
        if not self._serves_named and circuit.layout.tie[load] != ANY:
            return found
        section = circuit.sections.at_output[circuit.loads.element[load]]
        for own_faults, order in self._orders(np.flatnonzero(~np.isnan(back_h))):
            if switching := _transfer_of(order, int(order.board.block_of(section)), back_h[own_faults[0]]):
                found |= dict.fromkeys(own_faults, switching)
        return found

    def losses(self) -> dict[Limit, Loss]:
        found = self._rule.losses()
        for searched in self._searched.values():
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


def _transfer_of(order: Order, block: int, at_h: float) -> Switching | None:
    """The ties that feed a block at this time, if any do, and the devices round all that they feed."""
    board, closed = order.board, order.states[sum(step.at_h <= at_h for step in order.steps)]
    routes = board.routes(closed)
    if block not in routes or not (ties := board.ties_to(block, routes)):
        return None
    fed_alike = (other for other in routes if board.ties_to(other, routes) == ties)
    around = {number for other in fed_alike for number in board.switches_at[other]}
    opened = {board.switches[number].element for number in (around & board.normally_closed) - closed}
    return Switching(tuple(sorted(opened - {NONE})), tuple(board.switches[tie].element for tie in ties[::-1]))
