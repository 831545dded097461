"""Linear programs on HiGHS. A column is a variable, and a row is a constraint.

Columns and rows are numbered in the order in which they are added, and the solution's arrays follow that.
"""

from typing import Any

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints

# Compressed sparse columns: where each column's entries start, their rows and their values.
CscMatrix = tuple[Ints, Ints, Floats]


def _highspy() -> Any:
    """Imported on first use, so that the other kinds of study do not wait for it."""
    import highspy

    return highspy


def _indices(values: Ints) -> Any:
    return values.astype(np.int32)


def crash_basis(basic: Flags, rows: int) -> object:
    """A starting basis of these columns and no row. HiGHS repairs it if it is singular."""
    basis, status = _highspy().HighsBasis(), _highspy().HighsBasisStatus
    basis.col_status = [status.kBasic if flag else status.kNonbasic for flag in basic.tolist()]
    basis.row_status = [status.kNonbasic] * rows
    basis.valid = basis.alien = True
    return basis


class LinearProgram:
    """HiGHS's simplex method. After a change of bounds, or with more rows, it goes on from where it was."""

    def __init__(self) -> None:
        self._highs = highs = _highspy().Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("solver", "simplex")
        highs.setOptionValue("presolve", "off")
        # Devex pricing: steepest-edge weights cost more to set up than the few pivots of a warm start.
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)

    def load(
        self,
        cost: Floats,
        lower: Floats,
        upper: Floats,
        row_lower: Floats,
        row_upper: Floats,
        matrix: CscMatrix,
    ) -> None:
        """Minimises cost·x, with lower ≤ x ≤ upper and row_lower ≤ matrix·x ≤ row_upper."""
        starts, rows, values = matrix
        shape, continuous = (len(cost), len(row_lower), len(values)), np.zeros(len(cost), np.int32)
        entries = (_indices(starts), _indices(rows), values)
        self._highs.passModel(
            *shape, 1, 1, 0.0, cost, lower, upper, row_lower, row_upper, *entries, continuous
        )

    def add_rows(
        self, matrix: Floats, row_lower: Floats | float, row_upper: Floats | float, penalty: float = 0.0
    ) -> None:
        """Over the leading columns. With a `penalty`, a slack variable lets each row exceed its bound."""
        count, (rows, columns) = len(matrix), np.nonzero(matrix)
        each, first = np.arange(count, dtype=np.int32), self._highs.getNumRow()
        entries = (len(rows), _indices(np.searchsorted(rows, each)), _indices(columns), matrix[rows, columns])
        self._highs.addRows(count, np.full(count, row_lower), np.full(count, row_upper), *entries)
        if penalty:
            ones = np.ones(count)
            self._highs.addCols(
                count, penalty * ones, 0 * ones, np.inf * ones, count, each, first + each, -ones
            )

    def add_minimax(self, columns: Ints, weights: Floats, cost: float) -> Ints:
        """Adds a variable t of this cost, and the rows x ≤ weight·t, whose numbers it gives."""
        highs, count = self._highs, len(columns)
        each, first = np.arange(count, dtype=np.int32), highs.getNumRow()
        highs.addRows(
            count, np.full(count, -np.inf), 0 * weights, count, each, _indices(columns), np.ones(count)
        )
        highs.addCol(cost, 0.0, np.inf, count, first + each, -weights)
        return np.arange(first, first + count)

    def free_rows(self, rows: Ints) -> None:
        for row in rows.tolist():
            self._highs.changeRowBounds(row, -np.inf, np.inf)

    def set_costs(self, cost: Floats) -> None:
        """Of the leading columns."""
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def bound_columns(self, lower: Floats, upper: Floats) -> None:
        """The leading ones."""
        self._highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)

    def basis(self) -> object:
        basis = self._highs.getBasis()
        return basis if basis.valid else None

    def start_from(self, basis: object) -> None:
        if basis is not None:
            self._highs.setBasis(basis)

    def solve(self) -> bool:
        """Whether there is an optimum."""
        highs, optimal = self._highs, _highspy().HighsModelStatus.kOptimal
        highs.run()
        if highs.getModelStatus() != optimal:
            # A warm start can stall on a badly scaled network, so only a cold one is believed.
            highs.clearSolver()
            highs.run()
        self._solution = highs.getSolution()
        return bool(highs.getModelStatus() == optimal)

    def values(self) -> Floats:
        return np.array(self._solution.col_value)

    def reduced_costs(self) -> Floats:
        return np.array(self._solution.col_dual)

    def row_duals(self) -> Floats:
        return np.array(self._solution.row_dual)
