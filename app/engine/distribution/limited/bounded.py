"""The transfers of one incident, within the limits and within the most operations that its order may have."""

from typing import NamedTuple

from confia.engine.distribution.fault.transfer import Outage
from confia.engine.distribution.limited.loading import Loading
from confia.engine.distribution.limited.schedule import Scheduler, SearchedStep
from confia.engine.distribution.switching.incident import Incident
from confia.engine.distribution.switching.order import restoring_steps
from confia.engine.distribution.topology.sectioned import SectionedCircuit


class Schedule(NamedTuple):
    steps: list[SearchedStep]
    # The repair, or the time from which the source can feed all that the ties could.
    end_h: float


class BoundedSearch:
    def __init__(self, circuit: SectionedCircuit) -> None:
        self._circuit, self._scheduler = circuit, Scheduler(circuit)
        self.loading = Loading(circuit, circuit.limits)
        # Incidents that have the same outage share one, and with it the scheduler's work.
        self._outages: dict[tuple[float, bytes], Outage] = {}

    def schedule(self, incident: Incident, outages: list[Outage]) -> Schedule:
        """Switching back to the source comes first, and the transfers get the operations that are left."""
        cutting_off = [self._outages.setdefault((o.since_h, o.faulted.tobytes()), o) for o in outages]
        end_h = incident.end_h
        while cutting_off and not len(cutting_off[-1].cut_off):
            end_h = cutting_off.pop().since_h
        if not cutting_off or not len(incident.links()):
            return Schedule([], end_h)

        most = self._circuit.operation.max_operations
        left = max(most - self._operations(incident, outages, []), 0)
        while True:
            steps = self._scheduler.best_steps(cutting_off, end_h, left)
            # Only the whole order shows the steps that take loads back from a tie to their source.
            excess = self._operations(incident, outages, steps) - most if left and steps else 0
            if excess <= 0:
                return Schedule(steps, end_h)
            left = max(left - excess, 0)

    def _operations(self, incident: Incident, outages: list[Outage], steps: list[SearchedStep]) -> int:
        order = restoring_steps(incident, outages, steps, self.loading)
        opened_by_hand = order.board.tripped if self._circuit.operation.is_planned else ()
        return len(order.steps) + len(opened_by_hand)
