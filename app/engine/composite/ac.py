"""Judges states by AC load flow: redispatch against overloads, and shedding against low voltages."""

import numpy as np

from confia.engine.composite.admittance import Phasors
from confia.engine.composite.dispatch import Stack, starting_output
from confia.engine.composite.loadflow import Controls, LoadFlow, Point
from confia.engine.composite.network import BASE_MVA, NEGLIGIBLE_MW, Floats, Ints, Network, States
from confia.engine.composite.redispatch import Redispatch
from confia.engine.composite.relief import Relief
from confia.engine.composite.verdict import Cause, Pulse, Severity, Verdict, overload_index, shortfall
from confia.engine.composite.violations import violations, voltage_cause

_MOST_ROUNDS = 12


class AcJudge:
    linearity = 0.01

    def __init__(self, network: Network) -> None:
        self._network = network
        self.flow = LoadFlow(network)
        self._redispatch = Redispatch(network)
        intact = States.intact(network)
        self._base: Point | None = None
        base = self.solved(intact, lambda: None)
        if base.solved[0]:
            self._base = base
            self.flow.centre_on(base)
            # Leaves the programs with a basis from which every batch can start.
            self._correction(
                base, violations(network, self.flow, base).flows, np.ones(network.size), base.lacking[0]
            )
            self._redispatch.remember()

    def _guess(self, states: States) -> Point:
        """The intact solution, as the start for each state."""
        point = self.flow.flat(states, starting_output(self._network, states))
        if self._base is not None:
            point.magnitude[:], point.limited[:] = self._base.magnitude, self._base.limited
            point.angle[:] = self._base.angle
        return point

    def solved(self, states: States, pulse: Pulse) -> Point:
        """The load flow at the least-cost dispatch, before any correction."""
        point = self._guess(states)
        self.flow.solve(point, pulse)
        return point

    def begin_batch(self) -> None:
        self._redispatch.restart()

    def judge(self, states: States, pulse: Pulse) -> Verdict:
        network, count = self._network, len(states)
        point = self.solved(states, pulse)
        demand = states.level[:, None] * network.buses.demand
        relief = Relief(network, count)
        for_flows = np.zeros_like(demand)
        cause, place = np.zeros(count, np.intp), np.full(count, -1)
        bottleneck, stuck = place.copy(), np.zeros(count, bool)
        rows = np.arange(count)
        for _ in range(_MOST_ROUNDS):
            part = point[rows]
            found = violations(network, self.flow, part)
            overloaded = found.overload.any(axis=1) & part.solved & ~stuck[rows]
            # A redispatch may mend the voltages too, so it is tried before shedding for them.
            waiting = overloaded & (bottleneck[rows] < 0)
            for at in np.flatnonzero(overloaded).tolist():
                pulse()
                row, flows = rows[at], (found.flows[0][at, None], found.flows[1][at, None])
                if bottleneck[row] < 0:
                    bottleneck[row] = found.overload[at].argmax()
                one = part[np.array([at])]
                if corrected := self._correction(
                    one, flows, relief.left[row], for_flows[row] + one.lacking[0]
                ):
                    point.start[row], for_flows[row] = corrected
                else:
                    stuck[row], overloaded[at] = True, False
            relieved = relief.stage(rows, part, found, ~waiting | stuck[rows])
            first = relieved & (cause[rows] == Cause.NONE)
            cause[rows[first]], place[rows[first]] = (value[first] for value in voltage_cause(part, found))
            rows = rows[overloaded | relieved]
            if not len(rows):
                break
            part = point[rows]
            dropped = np.divide(for_flows, demand, out=np.zeros_like(demand), where=demand > 0)
            part.served = np.maximum(relief.left - dropped, 0)[rows]
            fresh = self._guess(part.states[~part.solved])
            for name in ("magnitude", "angle", "limited"):
                getattr(part, name)[~part.solved] = getattr(fresh, name)
            self.flow.solve(part, pulse)
            point[rows] = part
        return self._verdict(point, demand, cause, place, bottleneck)

    def _correction(
        self, one: Point, flows: tuple[Phasors, Phasors], left: Floats, shed: Floats
    ) -> tuple[Floats, Floats] | None:
        """The units' output, and the MW to shed, that bring one state's flows within their ratings."""
        network, rating = self._network, self._network.branches.rating
        demand = one.states.level * network.buses.demand
        stack = Stack(network, one.states, one.islands, one.start, demand * one.served)
        output = stack.output(one.islands.sums(one.supply + one.lacking))[0]
        near, far = flows[0][0], flows[1][0]
        # Reactive flow is taken as fixed, but may not use up a rating: it falls with the active flow.
        rooms = [np.sqrt(np.maximum(rating**2 - end.imag**2, (0.3 * rating) ** 2)) for end in (near, far)]
        low = np.maximum(-rooms[0] - near.real, far.real - rooms[1])
        high = np.minimum(rooms[0] - near.real, far.real + rooms[1])
        found = self._redispatch.solve(one.states, output, one.supply[0] + shed, demand * left, (low, high))
        return found and (found.output, found.shed)

    def _verdict(self, point: Point, demand: Floats, cause: Ints, place: Ints, bottleneck: Ints) -> Verdict:
        """`cause` and `place` say why load was shed for voltage, `bottleneck` what was overloaded at first."""
        network, branches = self._network, self._network.branches
        found = violations(network, self.flow, point)
        shed = demand * (1 - point.served) + point.lacking
        shed[shed.sum(axis=1) <= NEGLIGIBLE_MW] = 0
        solved = point.solved[:, None]
        ends = network.at_buses(found.overload, branches.start) + network.at_buses(
            found.overload, branches.end
        )
        out_of_band = (found.low + found.high + np.abs(found.reactive) > 0) | ~solved
        suffers = (shed > 0) | (out_of_band | (ends > 0)) & solved
        unexplained = (cause == Cause.NONE) & out_of_band.any(axis=1)
        cause[unexplained], place[unexplained] = (value[unexplained] for value in voltage_cause(point, found))
        cause[~point.solved], place[~point.solved] = Cause.UNSOLVED, -1
        unexplained = (cause == Cause.NONE) & suffers.any(axis=1)
        lacking, reason = shortfall(network, point.states, point.islands, self.flow.whole)
        cut_off = (demand * ~Controls(network, point).live).any(axis=1)
        reason[cut_off & (point.islands.count > self.flow.whole.count)] = Cause.ISLANDING
        congested = (bottleneck >= 0) & (lacking <= NEGLIGIBLE_MW) | found.overload.any(axis=1)
        cause[unexplained] = np.where(congested, Cause.OVERLOAD, reason)[unexplained]
        return Verdict(shed, suffers, cause, np.where(cause == Cause.OVERLOAD, bottleneck, place))

    def severity(self, states: States) -> Severity:
        """After one iteration from the intact solution."""
        network, point = self._network, self._guess(states)
        controls = Controls(network, point)
        self.flow.iterate(point, controls, 1)
        found = violations(network, self.flow, point)
        active = np.maximum(*(np.abs(flow.real) for flow in found.flows))
        crossed = np.abs(np.where(found.reactive > 0, controls.qmax, controls.qmin))
        reactive = np.abs(found.reactive) / np.where(crossed > 0, crossed, BASE_MVA)
        voltage = found.low / network.buses.vmin + found.high / network.buses.vmax
        return Severity(
            overload_index(active, network.branches.rating),
            (voltage + reactive).sum(axis=1),
            point.islands.count > self.flow.whole.count,
            point.lacking.sum(axis=1) > NEGLIGIBLE_MW,
        )
