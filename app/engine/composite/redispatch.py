"""Clears the overloads of one AC solution at least cost, by a linear program about that solution."""

from dataclasses import dataclass

import numpy as np

from confia.engine.composite.dispatch import blocks
from confia.engine.composite.network import NEGLIGIBLE_MW, Floats, Network, States
from confia.engine.composite.programs import Bounds, Program, injections
from confia.engine.composite.shedding import SheddingProgram
from confia.engine.composite.verdict import supply_at_buses

# On a scale where the units' costs span 0 to 1.
_SHEDDING_COST = 1e5
_MINIMUM_OUTPUT_COST = 10.0
_MOVEMENT_COST = 1e-3


@dataclass(frozen=True)
class Correction:
    output: Floats
    shed: Floats


class Redispatch:
    def __init__(self, network: Network) -> None:
        self._network = network
        units, buses = network.units, np.arange(network.size)
        cost = (units.cost - units.cost.min()) / (np.ptp(units.cost) or 1)
        # Leaving a schedule must cost more than any saving, or the whole dispatch would be redone.
        moving = _MOVEMENT_COST + 0.5 * np.isfinite(units.scheduled).any()
        costs = np.concatenate([cost - _MINIMUM_OUTPUT_COST, cost - moving, cost + moving])
        columns = {
            "net": injections(buses, -2 * _MINIMUM_OUTPUT_COST),
            "blocks": injections(np.tile(units.bus, 3), costs),
            "shed": injections(buses, _SHEDDING_COST),
        }
        self._cheapest = Program(network, columns, incremental=True)
        self._shedding = SheddingProgram(network, incremental=True)

    def restart(self) -> None:
        self._cheapest.restart()
        self._shedding.restart()

    def remember(self) -> None:
        self._cheapest.remember()
        self._shedding.remember()

    def solve(
        self, state: States, output: Floats, covered: Floats, demand: Floats, change: Bounds
    ) -> Correction | None:
        """`covered` is each bus's present supply plus shedding; `change` bounds the change of each flow."""
        network, out = self._network, state.branches_out[0]
        floor, sizes = blocks(network, state, output[None])
        lowest = network.at_buses(floor, network.units.bus)[0] - covered
        net = (lowest, lowest + state.level * network.buses.infeed)
        program = self._cheapest
        if not program.solve(out, net=net, blocks=(0.0, sizes[0]), shed=(0.0, demand), flow=change):
            return None
        values = program.values()
        if values[program.span["shed"]].sum() > NEGLIGIBLE_MW:
            highest = supply_at_buses(network, state)[0] - covered
            fair = self._shedding.solve(out, (lowest, highest), demand, change)
            if fair and program.solve(out, shed=(0.0, np.minimum(demand, fair.at_buses * (1 + 1e-7)))):
                values = program.values()
        shed = values[program.span["shed"]]
        output = floor[0] + values[program.span["blocks"]].reshape(3, -1).sum(axis=0)
        return Correction(output, np.where(shed > NEGLIGIBLE_MW, shed, 0))
