"""The AC equations of the network: powers from voltages, for many outage states at once."""

import numpy as np
from numpy.typing import NDArray

from confia.engine.composite.network import BASE_MVA, Flags, Network

Phasors = NDArray[np.complex128]


class Admittance:
    """Branches are π sections behind an ideal transformer at their start."""

    def __init__(self, network: Network) -> None:
        branches, buses = network.branches, network.buses
        self._start, self._end = start, end = branches.start, branches.end
        series, turns = 1 / (branches.r + 1j * branches.x), branches.tap * np.exp(1j * branches.shift)
        own = series + 0.5j * branches.charging
        self._two_port = np.array([own / branches.tap**2, -series / turns.conj(), -series / turns, own])
        each = np.arange(network.size)
        rows = np.concatenate([start, start, end, end, each])
        columns = np.concatenate([start, end, start, end, each])
        values = np.concatenate([*self._two_port, (buses.shunt_g + 1j * buses.shunt_b) / BASE_MVA])
        cells, cell = np.unique(rows * network.size + columns, return_inverse=True)
        self._values = np.bincount(cell, values.real) + 1j * np.bincount(cell, values.imag)
        self._columns, self._row_starts = cells % network.size, np.searchsorted(cells, each * network.size)

    def injections(self, voltage: Phasors, out: Flags) -> Phasors:
        """The MVA that each bus sends into the network."""
        current = np.add.reduceat(voltage[:, self._columns] * self._values, self._row_starts, axis=1)
        rows, branches = np.nonzero(out)
        start, end, (own, across, back, far) = (
            self._start[branches],
            self._end[branches],
            self._two_port[:, branches],
        )
        at_start, at_end = voltage[rows, start], voltage[rows, end]
        np.subtract.at(current, (rows, start), own * at_start + across * at_end)
        np.subtract.at(current, (rows, end), back * at_start + far * at_end)
        power: Phasors = BASE_MVA * voltage * current.conj()
        return power

    def flows(self, voltage: Phasors, out: Flags) -> tuple[Phasors, Phasors]:
        """The MVA that enter each branch at its start and at its end."""
        own, across, back, far = self._two_port
        at_start, at_end, scale = voltage[:, self._start], voltage[:, self._end], BASE_MVA * ~out
        return (
            scale * at_start * (own * at_start + across * at_end).conj(),
            scale * at_end * (back * at_start + far * at_end).conj(),
        )
