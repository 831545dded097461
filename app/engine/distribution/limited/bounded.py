"""The transfers of one incident, within the limits and within the most operations that its order may have."""

from typing import NamedTuple

from confia.engine.distribution.fault.transfer import Outage
from confia.engine.distribution.limited.loading import Loading
from confia.engine.distribution.limited.schedule import Scheduler, SearchedStep
from confia.engine.distribution.switching.incident import Incident
from confia.engine.distribution.switching.order import Order, order_without_return
from confia.engine.distribution.topology.sectioned import SectionedCircuit


class Schedule(NamedTuple):
    steps: list[SearchedStep]
    # The repair, or the time from which the source can feed all that the ties could.
    end_h: float


class BoundedSearch:
    def __init__(self, circuit: SectionedCircuit) -> None:
        self._circuit, self._scheduler = circuit, Scheduler(circuit)
        self._loading = Loading(circuit, circuit.limits)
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
        without_transfers = len(order_without_return(incident, outages, [], self._loading).steps)
        left = max(most - without_transfers, 0)
        while True:
            steps = self._scheduler.best_steps(cutting_off, end_h, left)
            if not left or not steps:
                return Schedule(steps, end_h)
            # Only the whole order shows the steps that take loads back from a tie to their source.
            order = order_without_return(incident, outages, steps, self._loading)
            if len(order.steps) > most:
                left = max(left - (len(order.steps) - most), 0)
            elif self._overloads_on_the_way(order):
                left = max(min(left, len(order.steps) - without_transfers) - 1, 0)
            else:
                return Schedule(steps, end_h)

    def _overloads_on_the_way(self, order: Order) -> bool:
        """In planned work a tie may carry loads that have yet to move on. After a fault, load only grows."""
        if not self._circuit.operation.is_planned:
            return False
        ends_a_move = (
            after for before, after in zip(order.steps, order.states[2:], strict=False) if before.is_parallel
        )
        return not all(self._loading.is_within_limits(order.board.state(closed)) for closed in ends_a_move)
