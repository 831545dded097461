"""The work that an executor spreads: tasks on batches of states, each independent of all others.

A task is a method of `Worker` that takes a batch, `down`, which is state × group.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal
from uuid import uuid4

import numpy as np

from confia.engine.arrays import Ints
from confia.engine.batches import CancelCheck, Executor, T, Task
from confia.engine.composite.ac.evaluator import AcEvaluator
from confia.engine.composite.ac.loadflow import OperatingPoint
from confia.engine.composite.ac.violations import Violations, violations
from confia.engine.composite.components import Components, Counts
from confia.engine.composite.dc.evaluator import DcEvaluator
from confia.engine.composite.dispatch import intact_output
from confia.engine.composite.evaluation import Cause, Evaluator, PerformanceIndices
from confia.engine.composite.network import Network, States
from confia.engine.composite.states.load_levels import (
    Failures,
    LoadStepResults,
    evaluate_load_steps,
    failures_of,
)

# A longer load curve is searched between this many of its steps.
_INTACT_PROBES = 500


@dataclass(frozen=True)
class System:
    """All that a worker needs to evaluate states."""

    network: Network
    components: Components
    flow: Literal["dc", "ac"]
    # If set, a state also fails when the units that it loses were producing this many MW or more.
    reserve: float | None = None
    # Limits that the intact network violates by AC flow are widened, so that only a worsening counts.
    accept_base: bool = False
    # AC corrections may move the set points and switch the shunts.
    free_voltages: bool = False
    token: str = field(default_factory=lambda: uuid4().hex)

    def worker(self, check_cancel: CancelCheck) -> "Worker":
        return Worker(self, check_cancel)

    @property
    def work_per_state(self) -> int:
        """Roughly, the work that one state takes."""
        return self.network.size + len(self.network.branches.x) + len(self.network.units.bus)

    @property
    def batch_size(self) -> int:
        """It depends on the network alone, so the batches are the same on every executor."""
        return max(32, min(2048, (400_000 if self.flow == "dc" else 40_000) // self.work_per_state))

    def batch_size_given(self, intact: Failures | None) -> int:
        """If even the intact network fails, every AC state is slow; smaller batches keep the count moving."""
        return max(32, self.batch_size // 5) if intact and self.flow == "ac" else self.batch_size


class Worker:
    """Holds a system's factorisations and linear programs between batches."""

    def __init__(self, system: System, check_cancel: CancelCheck) -> None:
        self.system, self.check_cancel = system, check_cancel

    @cached_property
    def evaluator(self) -> Evaluator:
        system = self.system
        if system.flow == "dc":
            return DcEvaluator(system.network, self.check_cancel)
        return AcEvaluator(system.network, self.check_cancel, system.accept_base, system.free_voltages)

    @cached_property
    def _intact(self) -> LoadStepResults:
        network, count = self.system.network, len(self.system.network.curve.levels)
        probes = np.linspace(
            0, count - 1, min(count, _INTACT_PROBES) if self.evaluator.light_load_matters else 1
        )
        steps = probes.round().astype(np.intp)
        return evaluate_load_steps(
            self.evaluator, network.curve, States.intact(network), steps, self.check_cancel
        )

    @cached_property
    def _probes(self) -> Ints:
        """Outages are evaluated at both ends of the curve, and where the intact network starts to fail."""
        if not self.evaluator.light_load_matters or not (last := len(self.system.network.curve.levels) - 1):
            return np.zeros(1, np.intp)
        intact = self._intact
        starts = intact.step[1:][intact.fails[1:] & ~intact.fails[:-1]]
        return np.unique([0, *starts, last])

    def intact_points(self, down: Counts) -> LoadStepResults:
        return self._intact

    def failures(self, down: Counts) -> Failures:
        network, reserve = self.system.network, self.system.reserve
        states = self.system.components.states(network, down)
        points = (
            evaluate_load_steps(self.evaluator, network.curve, states, self._probes, self.check_cancel)
            if down.any()
            else self._intact
        )
        found = failures_of(points, network.curve)
        if reserve is None:
            return found
        exhausted = states.units_out @ intact_output(network) >= reserve * (1 - 1e-9)
        return found.including(np.flatnonzero(exhausted), Cause.RESERVE, network.curve)

    def performance_indices(self, down: Counts) -> PerformanceIndices:
        return self.evaluator.performance_indices(self.system.components.states(self.system.network, down))

    def base_flow(self, down: Counts) -> tuple[OperatingPoint, Violations, Violations]:
        """The intact AC solution, its violations, and those that it had before it was corrected."""
        evaluator = self.evaluator
        assert isinstance(evaluator, AcEvaluator)
        return (
            evaluator.base,
            violations(self.system.network, evaluator.flow, evaluator.base),
            evaluator.uncorrected_violations,
        )


def of_intact(system: System, executor: Executor, task: Task[Worker, Counts, T]) -> T:
    [(_, found)] = executor.map(system, task, [np.zeros((1, len(system.components)), np.int32)])
    return found
