"""Solves B·x = rhs for many outage states with one inverse of B, by the compensation method.

B is inverted for the intact network. A state changes it by U·Vᵀ, with one column for each branch that is out
and each bus that changes type, and the Sherman-Morrison-Woodbury formula corrects the intact solution.
`rhs` and x are state × bus. Zᵀ and Vᵀ are state × change × bus, padded with zeros.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.composite.network import Branches, Network

# The inverse is dense: at this many buses it takes 400 MB.
MAX_BUSES = 7000


def _slots(flags: Flags) -> tuple[Ints, Ints, Ints]:
    """The row and column of each set flag, and how many come before it in its row."""
    rows, columns = np.nonzero(flags)
    return rows, columns, np.arange(len(rows)) - np.searchsorted(rows, rows)


@dataclass(frozen=True)
class CompensatedSolver:
    """For each state of a batch, (B + U Vᵀ)⁻¹ = B⁻¹ − Z (I + Vᵀ Z)⁻¹ Vᵀ B⁻¹, with Z = B⁻¹ U."""

    inverse: NDArray[np.floating]
    z: Floats
    v: Floats
    compensation: NDArray[np.floating]  # (I + Vᵀ Z)⁻¹
    singular: Flags

    def __getitem__(self, rows: Flags | Ints) -> "CompensatedSolver":
        return CompensatedSolver(
            self.inverse, self.z[rows], self.v[rows], self.compensation[rows], self.singular[rows]
        )

    def __call__(self, rhs: Floats) -> Floats:
        inverse, rhs = self.inverse, rhs.astype(self.inverse.dtype, copy=False)
        # Reading the whole inverse is the cost of a small batch, so a few injections read only their rows.
        if 4 * len(used := np.flatnonzero(rhs.any(axis=0))) < len(inverse):
            inverse, rhs = inverse[used], rhs[:, used]
        uncompensated = (rhs @ inverse).astype(np.float64, copy=False)
        weights = self.compensation @ (self.v @ uncompensated[:, :, None])
        solution: Floats = uncompensated - (weights.transpose(0, 2, 1) @ self.z)[:, 0]
        return solution

    def ptdf(self, branches: Branches, which: Ints, is_fixed: Flags) -> Floats:
        """Power transfer distribution factors, `which` × bus: the DC flow for each MW that a bus injects and
        its reference bus takes. Each branch is in its own state, or all are in the only one."""
        incidence, each = np.zeros((len(which), len(self.inverse))), np.arange(len(which))
        incidence[each, branches.from_bus[which]], incidence[each, branches.to_bus[which]] = 1, -1
        return branches.susceptance[which, None] * self(incidence * ~is_fixed)


class SusceptanceMatrix:
    """Σ b·a·aᵀ over the branches, plus a diagonal: Bbus of the DC flow, or B′ or B″ of the AC flow.

    A branch's vector `a` has `ratio` at its from bus and −1 at its to bus. The row of a bus that `is_fixed`
    is that of the identity matrix: it is a reference bus in Bbus and B′, and a PV or dead bus in B″.
    `single_precision` is twice as fast, and is enough for the steps of an iteration.
    """

    def __init__(
        self,
        network: Network,
        susceptance: Floats,
        ratio: Floats,
        diagonal: Floats,
        is_fixed: Flags,
        single_precision: bool = False,
    ) -> None:
        self._from_bus, self._to_bus = network.branches.from_bus, network.branches.to_bus
        self._susceptance, self._ratio, self._is_fixed = susceptance, ratio, is_fixed
        from_bus, to_bus = self._from_bus, self._to_bus
        self._matrix = matrix = np.diag(diagonal)
        np.add.at(matrix, (from_bus, from_bus), susceptance * ratio**2)
        np.add.at(matrix, (to_bus, to_bus), susceptance)
        np.add.at(matrix, (from_bus, to_bus), -susceptance * ratio)
        np.add.at(matrix, (to_bus, from_bus), -susceptance * ratio)
        buses = np.flatnonzero(is_fixed)
        kept = matrix[buses]
        matrix[buses] = 0
        matrix[buses, buses] = 1
        try:
            # Transposed, so that the response to an injection at a bus is a row.
            self._inverse: Floats = np.linalg.inv(matrix.T).astype(np.float64, copy=False)
            self._singular = False
        except np.linalg.LinAlgError:
            # Reactances of opposite signs can cancel.
            self._inverse, self._singular = np.zeros_like(matrix), True
        matrix[buses] = kept
        self._applied = self._inverse.astype(np.float32) if single_precision else self._inverse

    def solver(self, branches_out: Flags, is_fixed: Flags) -> CompensatedSolver:
        """Each branch out, and each bus fixed or released, is a change of rank one."""
        count, size = is_fixed.shape
        rows, columns, slots = _slots(np.hstack([is_fixed != self._is_fixed, branches_out]))
        rank = int(slots.max(initial=-1)) + 1
        z, v = np.zeros((count, rank, size)), np.zeros((count, rank, size))

        row, bus, slot = (part[columns < size] for part in (rows, columns, slots))
        sign = np.where(is_fixed[row, bus], -1.0, 1.0)
        z[row, slot] = self._inverse[bus]
        v[row, slot] = sign[:, None] * self._matrix[bus]
        v[row, slot, bus] -= sign

        row, branch, slot = (part[columns >= size] for part in (rows, columns - size, slots))
        from_bus, to_bus, ratio, b = (
            a[branch] for a in (self._from_bus, self._to_bus, self._ratio, self._susceptance)
        )
        at_from, at_to = b * ratio * ~is_fixed[row, from_bus], b * ~is_fixed[row, to_bus]
        z[row, slot] = at_to[:, None] * self._inverse[to_bus] - at_from[:, None] * self._inverse[from_bus]
        v[row, slot, from_bus] = ratio
        v[row, slot, to_bus] = -1

        compensation: NDArray[np.floating] = np.eye(rank) + v @ z.transpose(0, 2, 1)
        singular = np.full(count, self._singular)
        try:
            compensation = np.linalg.inv(compensation)
        except np.linalg.LinAlgError:
            singular |= np.linalg.slogdet(compensation).sign == 0
            compensation[singular] = np.eye(rank)
            compensation = np.linalg.inv(compensation)
        return CompensatedSolver(self._applied, z, v, compensation, singular)
