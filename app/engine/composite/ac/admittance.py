"""The AC equations of the network: powers from voltages, for many outage states at once."""

import numpy as np
from numpy.typing import NDArray

from confia.engine.arrays import Flags
from confia.engine.composite.network import BASE_MVA, Network

Phasors = NDArray[np.complex128]


class Admittance:
    """Branches are π sections behind an ideal transformer at their start."""

    def __init__(self, network: Network) -> None:
        branches, buses = network.branches, network.buses
        self._from_bus, self._to_bus = from_bus, to_bus = branches.from_bus, branches.to_bus
        series, turns = 1 / (branches.r + 1j * branches.x), branches.tap * np.exp(1j * branches.shift)
        ytt = series + 0.5j * branches.charging
        self.two_port = np.array([ytt / branches.tap**2, -series / turns.conj(), -series / turns, ytt])
        each = np.arange(network.size)
        rows = np.concatenate([from_bus, from_bus, to_bus, to_bus, each])
        columns = np.concatenate([from_bus, to_bus, from_bus, to_bus, each])
        values = np.concatenate([*self.two_port, (buses.shunt_g + 1j * buses.shunt_b) / BASE_MVA])
        cells, cell = np.unique(rows * network.size + columns, return_inverse=True)
        values = np.bincount(cell, values.real) + 1j * np.bincount(cell, values.imag)
        rows, columns = np.divmod(cells, network.size)
        # The sparse matrix in layers: the first entry of every row, then the second, and so on. With the
        # fullest rows first, each layer covers a leading slice of them.
        self._place = np.argsort(np.argsort(-np.bincount(rows), kind="stable"))
        depth = np.arange(len(rows)) - np.searchsorted(rows, rows)
        layers = np.split(np.lexsort((self._place[rows], depth)), np.cumsum(np.bincount(depth))[:-1])
        self._ybus_layers = [(columns[layer], values[layer, None]) for layer in layers]

    def injections(self, voltage: Phasors, out: Flags) -> Phasors:
        """The MVA that each bus sends into the network."""
        by_bus = np.ascontiguousarray(voltage.T)
        sums = np.zeros_like(by_bus)
        for columns, values in self._ybus_layers:
            sums[: len(columns)] += by_bus[columns] * values
        current = np.ascontiguousarray(sums[self._place].T)
        rows, branches = np.nonzero(out)
        from_bus, to_bus, (yff, yft, ytf, ytt) = (
            self._from_bus[branches],
            self._to_bus[branches],
            self.two_port[:, branches],
        )
        v_from, v_to = voltage[rows, from_bus], voltage[rows, to_bus]
        np.subtract.at(current, (rows, from_bus), yff * v_from + yft * v_to)
        np.subtract.at(current, (rows, to_bus), ytf * v_from + ytt * v_to)
        power: Phasors = BASE_MVA * voltage * current.conj()
        return power

    def flows(self, voltage: Phasors, out: Flags) -> tuple[Phasors, Phasors]:
        """The MVA that enter each branch at its start and at its end."""
        yff, yft, ytf, ytt = self.two_port
        v_from, v_to, scale = voltage[:, self._from_bus], voltage[:, self._to_bus], BASE_MVA * ~out
        return (
            scale * v_from * (yff * v_from + yft * v_to).conj(),
            scale * v_to * (ytf * v_from + ytt * v_to).conj(),
        )
