"""The bus admittance matrix, Ybus: injections and branch flows from voltages, for many outage states at once.

A branch is a π section, with y = 1 / (r + jx) and charging b, behind an ideal transformer of ratio
t = tap · exp(j·shift) at its from bus:

    ┌ I_from ┐   ┌ yff  yft ┐ ┌ V_from ┐        yff = (y + jb/2) / |t|²        yft = −y / conj(t)
    │        │ = │          │ │        │
    └ I_to   ┘   └ ytf  ytt ┘ └ V_to   ┘        ytf = −y / t                   ytt = y + jb/2

Ybus is the sum of these matrices and of the bus shunts, for the intact network. A state takes away the
currents of its branches that are `out`. Voltages are state × bus, in pu; `out` and flows are state × branch.
"""

import numpy as np
from numpy.typing import NDArray

from confia.engine.arrays import Flags
from confia.engine.composite.network import BASE_MVA, Network

Phasors = NDArray[np.complex128]


class Admittance:
    def __init__(self, network: Network) -> None:
        branches, buses = network.branches, network.buses
        self._from_bus, self._to_bus = from_bus, to_bus = branches.from_bus, branches.to_bus
        series, turns = 1 / (branches.r + 1j * branches.x), branches.tap * np.exp(1j * branches.shift)
        ytt = series + 0.5j * branches.charging
        yff, yft, ytf = ytt / branches.tap**2, -series / turns.conj(), -series / turns
        self.two_port = np.array([yff, yft, ytf, ytt])
        each = np.arange(network.size)
        rows = np.concatenate([from_bus, from_bus, to_bus, to_bus, each])
        columns = np.concatenate([from_bus, to_bus, from_bus, to_bus, each])
        values = np.concatenate([yff, yft, ytf, ytt, (buses.shunt_g + 1j * buses.shunt_b) / BASE_MVA])
        cells, cell = np.unique(rows * network.size + columns, return_inverse=True)
        values = np.bincount(cell, values.real) + 1j * np.bincount(cell, values.imag)
        rows, columns = np.divmod(cells, network.size)
        # Ybus is kept in layers: the first entry of every row, then the second, and so on. With the
        # fullest rows first, each layer covers a leading slice of them.
        self._sorted_row = np.argsort(np.argsort(-np.bincount(rows), kind="stable"))
        depth = np.arange(len(rows)) - np.searchsorted(rows, rows)
        layers = np.split(np.lexsort((self._sorted_row[rows], depth)), np.cumsum(np.bincount(depth))[:-1])
        self._ybus_layers = [(columns[layer], values[layer, None]) for layer in layers]

    def injections(self, voltage: Phasors, out: Flags) -> Phasors:
        """The MVA that each bus injects into the network: S = V · conj(Ybus · V)."""
        by_bus = np.ascontiguousarray(voltage.T)
        sums = np.zeros_like(by_bus)
        for columns, values in self._ybus_layers:
            sums[: len(columns)] += by_bus[columns] * values
        current = np.ascontiguousarray(sums[self._sorted_row].T)
        rows, branches = np.nonzero(out)
        from_bus, to_bus = self._from_bus[branches], self._to_bus[branches]
        yff, yft, ytf, ytt = self.two_port[:, branches]
        v_from, v_to = voltage[rows, from_bus], voltage[rows, to_bus]
        np.subtract.at(current, (rows, from_bus), yff * v_from + yft * v_to)
        np.subtract.at(current, (rows, to_bus), ytf * v_from + ytt * v_to)
        power: Phasors = BASE_MVA * voltage * current.conj()
        return power

    def flows(self, voltage: Phasors, out: Flags) -> tuple[Phasors, Phasors]:
        """The MVA that enter each branch at its from bus and at its to bus."""
        yff, yft, ytf, ytt = self.two_port
        v_from, v_to, scale = voltage[:, self._from_bus], voltage[:, self._to_bus], BASE_MVA * ~out
        return (
            scale * v_from * (yff * v_from + yft * v_to).conj(),
            scale * v_to * (ytf * v_from + ytt * v_to).conj(),
        )
