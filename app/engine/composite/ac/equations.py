"""The AC power flow equations of one state, and its limits, linearised about a point. All is per unit.

    variables, x    θ and V of each bus | Q and P of each generator bus | the share served of each load |
                    the share switched out of each shunt, if shunts may be switched
    mismatch        P of each bus | Q of each bus: what leaves the bus, less what it generates
    limits          −V of each bus | V of each bus | |S| at each from end | |S| at each to end

The Jacobian, ∂mismatch/∂x, is sparse, with its entries in the order of their columns.
"""

from dataclasses import dataclass

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.composite.ac.admittance import Admittance
from confia.engine.composite.network import BASE_MVA, Network


@dataclass(frozen=True)
class Linearisation:
    """The equations about one point."""

    mismatch: Floats
    jacobian: Floats  # the entries at `PowerFlowEquations.rows` and `PowerFlowEquations.columns`
    # By limit: the value that it applies to.
    constrained: Floats
    gradients: Floats  # limit × the four variables of `PowerFlowEquations.depends_on`


class PowerFlowEquations:
    """`angle`, `voltage`, `q_gen`, `p_gen`, `served` and `shunt_out` are positions in x."""

    def __init__(self, network: Network, admittance: Admittance, switching: bool) -> None:
        buses, branches, size = network.buses, network.branches, network.size
        self.gen_buses, self.load_buses = np.unique(network.units.bus), np.flatnonzero(buses.load)
        self.shunt_buses, each = np.flatnonzero(buses.shunt_b * switching), np.arange(size)
        places = (each, each, self.gen_buses, self.gen_buses, self.load_buses, self.shunt_buses)
        # By variable.
        self.bus = np.concatenate(places)
        numbers = np.split(np.arange(len(self.bus)), np.cumsum([len(some) for some in places[:-1]]))
        self.angle, self.voltage, self.q_gen, self.p_gen, self.served, self.shunt_out = numbers
        self._size, self._load = size, (buses.load + 1j * buses.reactive_load) / BASE_MVA
        self._shunt = (buses.shunt_g - 1j * buses.shunt_b) / BASE_MVA

        # Each branch twice: seen from its from bus, and from its to bus.
        self._near = near = np.concatenate([branches.from_bus, branches.to_bus])
        self._far = far = np.concatenate([branches.to_bus, branches.from_bus])
        yff, yft, ytf, ytt = admittance.two_port
        self._y_self_conj = np.concatenate([yff, ytt]).conj()
        self._y_mutual_conj = np.concatenate([yft, ytf]).conj()
        of_ends = np.column_stack([near, far, size + near, size + far])
        self.depends_on: Ints = np.vstack([np.tile(self.voltage[:, None], (2, 4)), of_ends])
        self._voltage_gradients = np.outer(np.repeat([-1.0, 1.0], size), [1, 0, 0, 0])
        rows = np.concatenate([near.repeat(4), self.bus[size:]])
        columns = np.concatenate([of_ends.ravel(), np.arange(size, len(self.bus))])
        cells = (2 * size * columns + rows)[:, None] + [0, size]
        cells, self._cell = np.unique(cells.ravel(), return_inverse=True)
        self.columns, self.rows = np.divmod(cells, 2 * size)

    def linearise(self, x: Floats, level: float, closed: Flags) -> Linearisation:
        """`closed` marks the ends of the branches that carry power."""
        size, magnitude = self._size, x[self.voltage]
        voltage = magnitude * np.exp(1j * x[self.angle])
        v_near, v_far = magnitude[self._near], magnitude[self._far]
        s_mutual = closed * self._y_mutual_conj * voltage[self._near] * voltage[self._far].conj()
        s_self = closed * self._y_self_conj * v_near**2
        flow = s_self + s_mutual
        # With respect to θ_near, θ_far, V_near and V_far.
        ds_dx = np.array([1j * s_mutual, -1j * s_mutual, (flow + s_self) / v_near, s_mutual / v_far]).T

        load, shunt = level * self._load, self._shunt.copy()
        removable = -1j * shunt.imag[self.shunt_buses]
        shunt[self.shunt_buses] += removable * x[self.shunt_out]
        mismatch = np.bincount(self._near, flow.real, size) + 1j * np.bincount(self._near, flow.imag, size)
        mismatch += shunt * magnitude**2 + load
        mismatch[self.load_buses] -= load[self.load_buses] * (1 - x[self.served])
        mismatch[self.gen_buses] -= x[self.p_gen] + 1j * x[self.q_gen]
        ones = np.ones(len(self.gen_buses))
        others = (-1j * ones, -ones, load[self.load_buses], removable * magnitude[self.shunt_buses] ** 2)
        entries = np.concatenate([ds_dx.ravel(), 2 * shunt * magnitude, *others])

        mva = np.abs(flow)
        direction = (flow.conj() / np.maximum(mva, 1e-9))[:, None]
        return Linearisation(
            np.concatenate([mismatch.real, mismatch.imag]),
            np.bincount(self._cell, entries.view(np.float64)).astype(np.float64, copy=False),
            np.concatenate([-magnitude, magnitude, mva]),
            np.concatenate([self._voltage_gradients, (direction * ds_dx).real]),
        )
