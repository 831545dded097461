"""Gives back the load that the corrections of an AC state shed beyond need."""

import numpy as np

from confia.engine.arrays import Floats, Ints
from confia.engine.composite.loadflow import LoadFlow, Point
from confia.engine.composite.network import NEGLIGIBLE_MW, Network
from confia.engine.composite.programs import cheapest_within
from confia.engine.composite.verdict import Pulse, supply_at_buses
from confia.engine.composite.violations import strain

# Shares of a state's shedding: what is not worth seeking, and what is worth moving it to other buses for.
CLOSE_ENOUGH, _WORTH_MOVING = 0.005, 0.015
_MOST_TRIALS, _MOST_MOVES = 10, 4
# Each bus among which the shedding may move costs a load flow, in which it gets back this share of its load.
_MOST_BUSES, _PROBE = 8, 0.02


class Restoration:
    def __init__(self, network: Network, flow: LoadFlow, pulse: Pulse) -> None:
        self._network, self._flow, self._pulse = network, flow, pulse

    def restore(self, point: Point) -> None:
        """In place. No limit is crossed anew, and none that was crossed gets worse."""
        network, cut = self._network, self._cut(point)
        idle = (supply_at_buses(network, point.states) - point.supply) * (point.islands.total(cut) > 0)
        # Where no capacity stands idle, load given back would only be shed again.
        spare = idle.sum(axis=1) > CLOSE_ENOUGH * self._shed(point) + NEGLIGIBLE_MW
        rows = np.flatnonzero(point.solved & spare)
        if not len(rows):
            return
        part = point[rows]
        present = strain(network, self._flow, part)
        allowed = np.where(present > 1, present + 0.5, 1)
        aim = np.maximum((present + allowed) / 2, 0)
        self._scale(part, allowed, aim)
        point[rows] = part
        at, reach = np.arange(len(rows)), np.ones(len(rows))
        for _ in range(_MOST_MOVES):
            at = at[np.count_nonzero(self._cut(point[rows[at]]), axis=1) > 1]
            if not len(at):
                return
            promising, part = self._moved(point[rows[at]], aim[at], reach[at])
            if not len(at := at[promising]):
                return
            self._flow.solve(part, self._pulse)
            self._scale(part, allowed[at], aim[at])
            better = part.solved & (strain(network, self._flow, part) <= allowed[at]).all(axis=1)
            better &= self._shed(part) < (1 - CLOSE_ENOUGH) * self._shed(point[rows[at]])
            point[rows[at[better]]] = part[better]
            # The slopes did not hold that far.
            reach[at[~better]] /= 4

    def _demand(self, point: Point) -> Floats:
        return point.states.level[:, None] * self._network.buses.demand

    def _cut(self, point: Point) -> Floats:
        """The MW that the corrections shed at each bus."""
        return self._demand(point) * (1 - point.served)

    def _shed(self, point: Point) -> Floats:
        shed: Floats = (self._cut(point) + point.lacking).sum(axis=1)
        return shed

    def _scale(self, point: Point, allowed: Floats, aim: Floats) -> None:
        """Finds the least multiple of each state's shedding that keeps the limits, by bracketed secants."""
        network, count = self._network, len(point.states)
        loaded, served = network.buses.demand > 0, point.served.copy()
        last, last_strain = np.ones(count), strain(network, self._flow, point)
        within = (last_strain <= allowed).all(axis=1)
        # The greatest multiple known to fail, and the least known to do.
        low, high = np.where(within, -np.inf, 1), np.where(within, 1, np.inf)
        trial, rows = np.where(within, 0.95, 1.05), np.flatnonzero(point.solved)
        for _ in range(_MOST_TRIALS):
            if not len(rows):
                return
            part, tried = point[rows], trial[rows]
            scaled = np.maximum(1 - tried[:, None] * (1 - served[rows]), 0)
            part.served = np.where(loaded, scaled, served[rows])
            self._flow.solve(part, self._pulse)
            found = strain(network, self._flow, part)
            within = part.solved & (found <= allowed[rows]).all(axis=1)
            point[rows[within]] = part[within]
            high[rows[within]], low[rows[~within]] = tried[within], tried[~within]
            slope = (found - last_strain[rows]) / (tried - last[rows])[:, None]
            steps = np.divide(aim[rows] - found, slope, out=np.full_like(slope, -np.inf), where=slope < -1e-9)
            root = np.clip(tried + steps.max(axis=1), 0, 2 * tried)
            last[rows[part.solved]], last_strain[rows[part.solved]] = tried[part.solved], found[part.solved]
            floor, ceiling = np.maximum(low[rows], 0), high[rows]
            settled = (within & (root >= (1 - CLOSE_ENOUGH) * ceiling)) | (floor >= 0.99 * ceiling)
            trusted = part.solved & (root > low[rows] + 1e-4) & (root < ceiling - 1e-4)
            trial[rows] = np.where(trusted, root, (floor + np.minimum(ceiling, 1.5 * floor + 1)) / 2)
            rows = rows[~settled & (trial[rows] != last[rows])]

    def _moved(self, point: Point, aim: Floats, reach: Floats) -> tuple[Ints, Point]:
        """The states that would shed clearly less if it were shared otherwise, and those shares, unsolved.

        No bus's share changes by more than `reach`.
        """
        network, cut, demand = self._network, self._cut(point), self._demand(point)
        place = np.argsort(np.argsort(-cut.round(6), axis=1, kind="stable"), axis=1)
        state, bus = np.nonzero((cut > 0) & (place < _MOST_BUSES))
        probes = point[state]
        probes.served[np.arange(len(state)), bus] += _PROBE
        self._flow.solve(probes, self._pulse)
        present, shed = strain(network, self._flow, point), self._shed(point)
        # By share of each bus's load that is given back.
        slopes = (strain(network, self._flow, probes) - present[state]) / _PROBE
        costs = (self._shed(probes) - shed[state]) / _PROBE
        # Load that only moves into the shortage saves nothing, but shedding more is never free.
        usable = probes.solved & (costs < -0.5 * demand[state, bus])
        promising = []
        for row in range(len(shed)):
            own = np.flatnonzero((state == row) & usable)
            served, room = point.served[row, bus[own]], np.maximum(aim[row] - present[row], 0)
            if len(own) > 1:
                bounds = -np.minimum(served, reach[row]), np.minimum(1 - served, reach[row])
                change = cheapest_within(costs[own], slopes[own].T, room, *bounds)
                if -costs[own] @ change > _WORTH_MOVING * shed[row]:
                    point.served[row, bus[own]] = np.where(served + change > 1 - 1e-9, 1, served + change)
                    promising.append(row)
        rows = np.array(promising, np.intp)
        return rows, point[rows]
