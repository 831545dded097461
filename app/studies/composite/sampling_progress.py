"""The progress of a Monte Carlo run, through each of its phases."""

import math

from confia.engine.arrays import HOURS_PER_YEAR
from confia.engine.composite.sampling.monte_carlo import Estimate, min_samples
from confia.engine.composite.states.enumeration import Enumeration
from confia.engine.composite.states.measures import EPNS
from confia.engine.composite.states.worker import System
from confia.locale import message
from confia.studies.executors.progress_relay import ProgressRelay
from confia.studies.presentation.lead import figure


class SamplingProgress:
    def __init__(self, relay: ProgressRelay, system: System, target: float, most: int) -> None:
        self._relay, self._system, self._target, self._most = relay, system, target, most
        self._share, self._evaluated = 0.0, 0
        # The latest of each, which a study that is stopped returns.
        self.estimate: Estimate | None = None
        self.enumeration: Enumeration | None = None

    def enumerated(self, order: int, so_far: Enumeration) -> None:
        self.enumeration = so_far
        status = message(
            "Enumerating up to order {order}: {done} of {total} states",
            order=order,
            done=so_far.done,
            total=self._system.components.states_up_to(order, merged=True),
        )
        self._relay.update(self._share, status)

    def evaluated(self, count: int) -> None:
        self._evaluated += count
        status = message("First samples · states judged: {count}", count=self._evaluated)
        if so_far := self.estimate:
            # The estimate comes first, since a narrow screen cuts the line.
            status = message(
                "EENS {eens} ± {error} MWh/yr · samples: {samples} · states: {count}",
                eens=figure(HOURS_PER_YEAR * so_far.findings.system[EPNS]),
                error=figure(HOURS_PER_YEAR * math.sqrt(so_far.covariance[EPNS, EPNS])),
                samples=so_far.samples,
                count=self._evaluated,
            )
        self._relay.update(self._share, status)

    def estimated(self, so_far: Estimate) -> None:
        needed = max(so_far.samples_needed(self._target), min_samples(self._system))
        self.estimate, self._share = so_far, min(1, so_far.samples / min(self._most, needed))
        self.evaluated(0)
