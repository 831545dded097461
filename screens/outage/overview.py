"""The devices that an order operates, with all that lies between two of them as one line."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from rich.text import Text

from confia.engine.arrays import NONE
from confia.engine.distribution.switching.switchboard import LIVE
from confia.locale import _
from confia.model.distribution.element_types import SOURCE, WIRE
from confia.model.fields import first_few
from confia.screens.outage.marks import MARKS, device_state
from confia.screens.outage.scrolling import Scrolling
from confia.studies.distribution.outage.names import type_of
from confia.studies.distribution.outage.states import Moment, Supply
from confia.studies.distribution.outage.switching import SwitchedOutage
from confia.studies.presentation.wording import visible

_POINTS_NAMED = 3


class _Line(NamedTuple):
    prefix: str
    # One of the two is NONE. A stretch is named after its first block.
    element: int
    stretch: int


class _Branch(NamedTuple):
    element: int
    # NONE beyond a tie, or a device that closes a loop.
    stretch: int


class Overview(Scrolling):
    def __init__(self, outage: SwitchedOutage) -> None:
        super().__init__()
        order, board = outage.order, outage.order.board
        self._outage, self._routes = outage, board.routes(board.normally_closed)
        self._operated = {step.switch for step in (*order.steps, *order.return_steps)}
        # By block: the stretch that it is in, which no step parts.
        self._stretch = np.arange(len(board))
        for block, number in self._routes.items():
            if block != LIVE and number not in self._operated:
                self._stretch[block] = self._stretch[board.switches[number].beyond(block)]
        self._lines = list(self._laid_out())

    def _branches(self) -> dict[int, list[_Branch]]:
        """By stretch. The last goes straight down."""
        board, order, routes = self._outage.order.board, self._outage.order, self._routes
        branches: dict[int, list[_Branch]] = {block: [] for block in routes}
        fed_through = board.routes(order.closed_after_steps)
        for number in sorted(self._operated - set(routes.values())):
            switch = board.switches[number]
            ends = [block for block in (switch.one, switch.other) if block in routes]
            fed = max(ends, key=lambda block: (fed_through.get(block) == number, block), default=LIVE)
            branches[self._stretch[fed]].append(_Branch(switch.element, NONE))
        for block, number in reversed(routes.items()):
            if number in self._operated:
                switch = board.switches[number]
                siblings = branches[self._stretch[switch.beyond(block)]]
                siblings.insert(len(siblings) if branches[block] else 0, _Branch(switch.element, block))
        return branches

    def _laid_out(self) -> Iterator[_Line]:
        branches, waiting = self._branches(), [(_Branch(NONE, LIVE), "", "")]
        while waiting:
            (element, stretch), prefix, indent = waiting.pop()
            if element != NONE:
                yield _Line(prefix, element, NONE)
            if stretch != NONE:
                yield _Line(indent, NONE, stretch)
                waiting += [(main, indent, indent) for main in branches[stretch][-1:]]
                waiting += [(side, indent + "├─", indent + "│ ") for side in reversed(branches[stretch][:-1])]

    def lines(self, moment: Moment, element: int, width: int, height: int) -> list[Text]:
        chosen = next((at for at, line in enumerate(self._lines) if line.element == element), None)
        drawn = []
        for at in self._window(chosen, len(self._lines), height):
            line = self._lines[at]
            if line.element == NONE:
                text = self._of_stretch(line.stretch, moment)
            else:
                text = self._of_device(line.element, moment, at == chosen)
            drawn.append(Text.assemble((line.prefix, "dim"), text))
        return drawn

    def _of_device(self, element: int, moment: Moment, is_chosen: bool) -> Text:
        outage, type_ = self._outage, type_of(self._outage.data, element)
        name = (visible(f"{outage.ids[element]} {type_.code}"), "bold reverse" if is_chosen else "bold")
        line = Text.assemble(f"{type_.drawn_as.character} ", name, device_state(element, moment))
        if element in outage.helper_of_tie:
            line.append(visible(f" ← {outage.helper_of_tie[element]}"), "dim")
        return line

    def _of_stretch(self, stretch: int, moment: Moment) -> Text:
        if stretch == LIVE:
            return Text(f"{SOURCE.drawn_as.character} {_('Normal supply')}")
        outage, board, supply = self._outage, self._outage.order.board, moment.by_block[stretch]
        place = board.block_of(np.array([failure.upper for failure in board.incident.failures]))
        failed = [outage.ids[element] for element in outage.elements[self._stretch[place] == stretch]]
        mark = MARKS[Supply.FAULTED if failed and supply is Supply.DEAD else supply]
        loads, load = outage.network.loads, board.load[self._stretch[board.block_of_load] == stretch]
        points = first_few(
            [outage.ids[each] for each in loads.element[load[: _POINTS_NAMED + 1]]], _POINTS_NAMED
        )
        label = " · ".join([*failed, _("Customers: {count}", count=round(loads.customers[load].sum()))])
        return Text.assemble(
            (visible(f"{mark.symbol.strip() or WIRE.character} {label}"), mark.style),
            (visible(f" ({points})" if points else ""), "dim"),
        )
