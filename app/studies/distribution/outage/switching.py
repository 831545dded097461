"""From a case and the options of an outage to the engine's switching order."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.circuit import LineLimits
from confia.engine.distribution.limited.loading import FeederLoading, Loading
from confia.engine.distribution.network import Network
from confia.engine.distribution.outage import for_planned_work, order_for, ties_onto_failed, without_operating
from confia.engine.distribution.switching.order import Order
from confia.engine.distribution.switching.switchboard import NetworkState
from confia.locale import message
from confia.model.distribution.element_types import TIE
from confia.model.problems import DataError
from confia.model.validation import CheckedCase
from confia.studies.distribution.arrays import network_of
from confia.studies.distribution.limits.wires import line_limits
from confia.studies.distribution.load_points import feeder_name
from confia.studies.distribution.options import DEFAULT_CONDITIONS
from confia.studies.distribution.outage.names import elements_in, type_of
from confia.studies.distribution.outage.options import AVOID, ELEMENT
from confia.studies.options import Options
from confia.studies.results import Term

_OUTSIDE = Term("", message("outside supply"))


@dataclass(frozen=True)
class SwitchedOutage:
    data: CheckedCase
    network: Network
    # The elements that are out, and for how long each is.
    elements: Ints
    hours: Floats
    avoided: Ints
    order: Order
    loading: Loading
    # All that the case tells of its lines, whichever limits are asked for.
    wires: LineLimits | None

    @property
    def is_planned(self) -> bool:
        return self.network.operation.is_planned

    @property
    def ids(self) -> list[str]:
        """By element."""
        return self.data.texts("topology", "id")

    def element_of(self, switch: int) -> int:
        return self.order.board.switches[switch].element

    @property
    def tripped(self) -> list[int]:
        return [] if self.is_planned else sorted(map(self.element_of, self.order.board.tripped))

    @cached_property
    def final_state(self) -> NetworkState:
        """After the last step, and until the repair."""
        return self.order.board.state(self.order.closed_after_steps)

    @cached_property
    def shedding_switches(self) -> set[int]:
        """Those that the steps leave open before sound loads, which the limits allow no supply."""
        board, closed = self.order.board, self.order.closed_after_steps
        if not self.network.has_limits or not (outages := board.incident.outages()):
            return set()
        live, faulted = board.routes(closed), set(board.block_of(outages[-1].faulted).tolist())
        return {
            step.switch
            for step in self.order.steps
            if step.switch not in closed
            if len(dead := {board.switches[step.switch].one, board.switches[step.switch].other} - live.keys())
            == 1
            if not dead & faulted
        }

    @cached_property
    def helper_of_tie(self) -> dict[int, Term | str]:
        """By tie that is closed after the last step: the feeder that supplies it."""
        links = self.network.links
        return {
            tie: self.feeder_at(int(links.far_element[entry]))
            for link, entry in self.final_state.entry_of_link.items()
            for tie in links.ties[link]
        }

    def feeder_at(self, element: int) -> Term | str:
        return _OUTSIDE if element == NONE else feeder_name(self.data, element)

    @cached_property
    def helping_feeders(self) -> list[FeederLoading]:
        return Loading(self.network, self.wires).feeders(self.final_state)


def outage_network(data: CheckedCase, options: Options) -> Network:
    """An order is physical: a closed tie feeds all that is joined to it, whichever tie the loads name."""
    return network_of(data, options | {"ties": "any"})


def switched_outage(data: CheckedCase, options: Options) -> SwitchedOutage | None:
    """None if no element that is out has supply."""
    network, named = outage_network(data, options), elements_in(data, ELEMENT, options["element"])
    avoided = _avoided(data, options["avoid"])
    elements = named[network.supply.is_in_service[named]]
    if not len(elements):
        return None
    unusable = avoided
    if options["planned"]:
        network = for_planned_work(network)
    if network.wiring.is_tie[elements].any():
        unusable = np.append(avoided, ties_onto_failed(network, elements))
    network = without_operating(network, unusable)
    hours = network.components.repair_h[elements]
    if options["duration_h"] is not None:
        hours = np.full(len(elements), options["duration_h"])
    wires = _all_wires(data, network, options)
    loading = Loading(network, network.limits or wires)
    order = order_for(network, elements, hours, loading)
    return SwitchedOutage(data, network, elements, hours, avoided, order, loading, wires)


def _avoided(data: CheckedCase, text: str | None) -> Ints:
    avoided = elements_in(data, AVOID, text)
    for element in avoided.tolist():
        if not ((type_ := type_of(data, element)).can_be_opened or type_ is TIE):
            raise AVOID.error(
                message(
                    "{name} is of type {type}, which is no switching device. Name a switch, a tie or a "
                    "protective device.",
                    name=data.texts("topology", "id")[element],
                    type=type_.code,
                )
            )
    return avoided


def _all_wires(data: CheckedCase, network: Network, options: Options) -> LineLimits | None:
    """None if the case lacks some of the data. That is an error only if a limit is asked for."""
    if not len(network.links.near):
        return None
    try:
        return line_limits(
            data, network.supply, network.loads, DEFAULT_CONDITIONS | options | {"check_lines": True}
        )
    except DataError:
        return None
