"""A case's problems, indices and tree, worked out after every edit on a thread that no key waits for."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from confia.model.case import Case
from confia.model.distribution.circuit_tree import CircuitTree
from confia.model.distribution.tables import DISTRIBUTION
from confia.model.problems import ConfiaError, Problem
from confia.model.tables import Row
from confia.model.validation import CheckedCase
from confia.screens.frame.screen import ScreenStack
from confia.screens.reading.diagram_lines import DiagramLines
from confia.studies import runner
from confia.studies.presentation.outage_levels import OutageLevels

_SHOWN_INDICES = ("saifi", "saidi")
# The work on a larger case would slow the keys down, so it starts at a pause between them.
_ROWS_AT_ONCE = 30_000
_PAUSE_S = 0.25
_NO_LEVELS = OutageLevels.of(None)


@dataclass
class Assessment:
    errors: int
    warnings: int
    # By table and row: the problems, and their columns (None for the whole row).
    problems: dict[str, dict[int, list[Problem]]] = field(default_factory=dict)
    flagged: dict[str, dict[int, set[int | None]]] = field(default_factory=dict)
    # For a circuit without errors, under the default options.
    indices: dict[str, float] = field(default_factory=dict)
    failure_rates: Mapping[str, float] = field(default_factory=dict)
    levels: OutageLevels = _NO_LEVELS


def assess(case: Case) -> Assessment:
    data = runner.check(case)
    errors = len(data.errors)
    found = Assessment(errors, len(data.problems) - errors)
    for problem in data.problems:
        if (spec := problem.table) and problem.row is not None:
            column = spec.position(problem.column) if problem.column else None
            found.problems.setdefault(spec.key, {}).setdefault(problem.row, []).append(problem)
            found.flagged.setdefault(spec.key, {}).setdefault(problem.row, set()).add(column)
    if case.schema is DISTRIBUTION and not errors:
        _calculate(data, found)
    return found


def _calculate(data: CheckedCase, found: Assessment) -> None:
    from confia.engine.distribution.indices import system_indices
    from confia.engine.distribution.reliability import reliability
    from confia.studies.distribution.arrays import network_of

    try:
        network = network_of(data, {})
        points = reliability(network).points
    except ConfiaError:
        # A run tells why.
        return
    system, names = system_indices(network.loads, points), data.texts("transformers", "id")
    found.indices = {key: system[key] for key in _SHOWN_INDICES if math.isfinite(system[key])}
    found.failure_rates = dict(zip(names, points.failure_rate.tolist(), strict=True))
    if np.isfinite(hours := points.unavailability_h).all():
        by_name = dict(zip(names, hours.tolist(), strict=True))
        found.levels = OutageLevels(by_name, float(hours.min()), float(hours.max()))


class Assessor:
    """One thread at a time, on a copy of the rows. Edits made meanwhile are taken together by the next."""

    def __init__(self, stack: ScreenStack) -> None:
        self.latest: Assessment | None = None
        # The last indices that there were before the latest.
        self.earlier: Mapping[str, float] = {}
        self.diagram: DiagramLines | None = None
        self._stack, self._is_working = stack, False
        self._stamp = self._asked = self._tree_stamp = object()
        self._asked_at, self._is_large = 0.0, False
        self._tree_rows: list[Row] | None = None

    @property
    def is_current(self) -> bool:
        return self._stamp == self._asked

    def request(self, stamp: object, case: Case, general: Mapping[str, list[Row]], with_tree: bool) -> None:
        self._asked, self._asked_at = stamp, time.monotonic()
        self._is_large = sum(map(len, case.rows.values())) > _ROWS_AT_ONCE
        if self._is_working:
            return
        if stamp != self._stamp:
            copy = _copy_of(case)
            self._start(lambda: partial(self._assessed, stamp, assess(copy.completed(general))), stamp)
        elif with_tree and stamp != self._tree_stamp:
            self._tree_stamp = stamp
            if case.rows["topology"] != self._tree_rows:
                copy = _copy_of(case)
                self._start(lambda: partial(self._drawn, copy, _unfolded(copy)), stamp)

    def _assessed(self, stamp: object, assessment: Assessment) -> None:
        self.earlier = (self.latest.indices if self.latest else None) or self.earlier
        self.latest, self._stamp = assessment, stamp

    def _drawn(self, case: Case, diagram: DiagramLines) -> None:
        self.diagram, self._tree_rows = diagram, case.rows["topology"]

    def _failed(self, stamp: object, fault: Exception) -> None:
        self.latest, self._stamp = None, stamp
        raise fault

    def _start(self, work: Callable[[], Callable[[], None]], stamp: object) -> None:
        """`work` returns what is then done on the screen's thread."""
        stack = self._stack

        def report(outcome: Callable[[], None]) -> None:
            self._is_working = False
            stack.pending -= 1
            outcome()
            if stack.top:
                stack.top.refresh()

        def run() -> None:
            while self._is_large and (left := self._asked_at + _PAUSE_S - time.monotonic()) > 0:
                time.sleep(left)
            try:
                outcome = work() if stamp == self._asked else lambda: None
            except Exception as fault:
                outcome = partial(self._failed, stamp, fault)
            stack.call_soon(partial(report, outcome))

        self._is_working = True
        stack.pending += 1
        threading.Thread(target=run, daemon=True).start()


def _unfolded(case: Case) -> DiagramLines:
    return DiagramLines(CircuitTree(case), _NO_LEVELS, folds_laterals=False)


def _copy_of(case: Case) -> Case:
    return replace(case, rows={key: list(rows) for key, rows in case.rows.items()})
