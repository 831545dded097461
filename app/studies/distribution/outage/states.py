"""What has supply after each step of a switching order, for whatever draws the circuit."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Ints
from confia.studies.distribution.outage.switching import SwitchedOutage


class Supply(IntEnum):
    """Where a drawing has room for one only, the greater is shown."""

    NORMAL, RESTORED, DEAD, FAULTED = range(4)


class Moment(NamedTuple):
    by_block: list[Supply]
    # The elements among the order's devices and ties that are open, and the ties that are closed.
    opened: set[int]
    closed_ties: set[int]


def moment_after(outage: SwitchedOutage, step_count: int) -> Moment:
    """The steps of the return count after the others. A load that a tie feeds is restored, dropped or not."""
    order, board = outage.order, outage.order.board
    closed = order.states[step_count]
    routes, by_block = board.routes(closed), []
    for block in range(len(board)):
        was_out = block in order.restored and order.restored[block].step < step_count
        if block not in routes:
            by_block.append(Supply.DEAD)
        elif was_out or board.ties_to(block, routes):
            by_block.append(Supply.RESTORED)
        else:
            by_block.append(Supply.NORMAL)
    opened = {board.switches[number].element for number in board.normally_closed - closed}
    closed_ties = {board.switches[number].element for number in closed - board.normally_closed}
    return Moment(by_block, opened, closed_ties)


def supply_by_element(outage: SwitchedOutage, moment: Moment) -> Ints:
    """By row of the topology: the Supply at its output. A failure's section is FAULTED while dead."""
    network, board = outage.network, outage.order.board
    section = network.sections.at_output
    supply = np.array(moment.by_block)[board.block_of(section)]
    failed = [each for failure in board.incident.failures for each in (failure.upper, failure.lower)]
    supply[(supply == Supply.DEAD) & np.isin(section, failed)] = Supply.FAULTED
    for element in outage.elements[network.wiring.is_tie[outage.elements]].tolist():
        supply[element] = max(supply[end] for end in network.ends_of_tie[element] if end != NONE)
    return supply
