"""How far each control may move in one step of successive linear programming, and when to stop.

Arrays are by control, for one state. Moves are scaled to pu of power, so that they can be compared.
"""

import numpy as np

from confia.engine.arrays import Floats

# What is not worth seeking: this share of the shedding, plus this in pu.
_RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE = 4e-3, 5e-5
# A step was good if it saved this share of what it predicted.
_GOOD_STEP = 0.6
# In pu of power: the shortest limit, and that which follows the first step, which has none.
_MIN_LIMIT, _SECOND_LIMIT = 2e-3, 0.5
# A control that keeps pressing on its limit is taken to have this many steps still to go.
_STEPS_AHEAD = 10
_MAX_IMPROVING_STEPS = 35


class MoveLimits:
    """Limits grow while the steps save what they predict, and shrink for the controls that turn back."""

    def __init__(self, count: int) -> None:
        self.limit = np.full(count, np.inf)
        self.converged, self._steps = False, 0
        self._last_move, self._turned_back, self._shed = np.zeros(count), np.zeros(count, bool), np.inf

    def widen(self, move: Floats | None) -> bool:
        """After a step that could not keep the network's limits, or no step. Whether these are to blame."""
        binding = np.isfinite(self.limit) if move is None else np.abs(move) > 0.99 * self.limit
        self.limit = np.where(binding, self.limit * (np.inf if move is None else 3), self.limit)
        return bool(binding.any())

    def update(self, move: Floats, marginal_saving: Floats, predicted: float, error: float) -> None:
        """After a step that `predicted` a shedding, of which linearising left out about `error`.

        `marginal_saving` is what each control would save for each pu that it could move further.
        """
        size, limit = np.abs(move), self.limit
        tolerance = _RELATIVE_TOLERANCE * predicted + _ABSOLUTE_TOLERANCE
        binding, turns_back = size > 0.99 * limit, move * self._last_move < 0
        pressing = binding & ~turns_back & ~self._turned_back
        ahead = (marginal_saving * size) @ np.where(pressing, _STEPS_AHEAD, binding)
        self._steps += 1
        self.converged = (
            predicted < _ABSOLUTE_TOLERANCE
            or max(abs(error), float(ahead)) < tolerance
            or self._steps > _MAX_IMPROVING_STEPS
        )
        if self.converged:
            # Short steps now only balance the equations.
            limit = np.where(binding, size / 10, np.where(turns_back, size / 3, limit))
        elif self._steps == 1:
            limit = np.maximum(_SECOND_LIMIT, size / 4)
        elif error < (1 - _GOOD_STEP) * (self._shed - predicted):
            limit = np.where(binding & ~turns_back, 2 * limit, limit)
        else:
            limit = np.where(pressing, 1.3 * limit, np.where(turns_back | binding, size / 2, limit))
        self.limit, self._turned_back = np.maximum(limit, _MIN_LIMIT), turns_back
        self._shed = predicted + error
        self._last_move = np.where(size > 1e-3 * _MIN_LIMIT, move, self._last_move)
