"""Three drawings of the network after a step: an overview of what is switched, the diagram, and the map."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from rich.text import Text

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.switching.switchboard import LIVE
from confia.locale import _, message
from confia.model.distribution.circuit_tree import CircuitTree
from confia.model.distribution.element_types import SOURCE
from confia.model.fields import first_few
from confia.model.problems import ConfiaError
from confia.screens.outage.marks import MARKS, OPEN, device_state
from confia.screens.reading.diagram_lines import DiagramLines, sizes_of
from confia.screens.reading.map_canvas import MapCanvas, MapMark
from confia.screens.widgets.scrolling import Cursor
from confia.studies.distribution.load_points import feeder_name
from confia.studies.distribution.outage.names import type_of
from confia.studies.distribution.outage.states import Moment, Supply, failed_blocks, supply_by_element
from confia.studies.distribution.outage.switching import SwitchedOutage
from confia.studies.presentation.element_values import ElementValues
from confia.studies.presentation.geography import geography_of
from confia.studies.presentation.outage_levels import OutageLevels
from confia.studies.presentation.wording import visible
from confia.studies.results import Result, Study

_POINTS_NAMED = 3
# On the map, at most one load point shows its state in so many columns and rows.
_CELLS_A_MARK = np.array([6, 3])


class View(Protocol):
    def lines(self, moment: Moment, element: int, width: int, height: int) -> list[Text]:
        """With this element in sight."""

    def press(self, key: str) -> None: ...


class _Scrolling:
    """It follows the step's element, and the page keys move it from there."""

    def __init__(self) -> None:
        self._cursor, self._followed = Cursor(), NONE

    def press(self, key: str) -> None:
        if key in ("pageup", "pagedown"):
            self._cursor.top = max(
                0, self._cursor.top + self._cursor.page // (2 if key == "pagedown" else -2)
            )

    def _window(self, line: int | None, count: int, height: int) -> range:
        if line is not None and line != self._followed:
            self._followed = line
            if not self._cursor.top < line < self._cursor.top + height - 2:
                self._cursor.top = line - height // 2
        self._cursor.at = max(0, self._cursor.top)
        return self._cursor.window(count, height)


class _OverviewLine(NamedTuple):
    prefix: str
    # One of the two is NONE.
    switch: int
    block: int


class Overview(_Scrolling):
    """The order's devices, with all that lies between two of them as one line."""

    def __init__(self, outage: SwitchedOutage) -> None:
        super().__init__()
        self._outage, self._board, self._failed = outage, outage.order.board, failed_blocks(outage)
        self._lines = list(self._laid_out())

    def _branches(self) -> dict[int, list[tuple[int, int]]]:
        """By block: each switch below it that matters, with the block beyond it, or NONE for a tie."""
        board, order = self._board, self._outage.order
        operated = {step.switch for step in (*order.steps, *order.return_steps)}
        routes = board.routes(board.normally_closed)
        branches: dict[int, list[tuple[int, int]]] = {block: [] for block in routes}
        for number in sorted(operated - set(routes.values())):
            switch = board.switches[number]
            # It hangs from the block that it feeds, which has supply later than the other.
            ends = [block for block in (switch.one, switch.other) if block in routes]
            fed = board.routes(order.states[len(order.steps)])
            branches[max(ends, key=lambda block: (fed.get(block) == number, block), default=LIVE)].append(
                (number, NONE)
            )
        for block, number in reversed(routes.items()):
            if block != LIVE and (branches[block] or board.has_loads[block] or block in self._failed):
                siblings = branches[board.switches[number].beyond(block)]
                # The branch that leads on goes straight down.
                siblings.insert(len(siblings) if branches[block] else 0, (number, block))
        return branches

    def _laid_out(self) -> Iterator[_OverviewLine]:
        branches, waiting = self._branches(), [(NONE, LIVE, "", "")]
        while waiting:
            switch, block, prefix, indent = waiting.pop()
            if switch != NONE:
                yield _OverviewLine(prefix, switch, NONE)
            if block != NONE:
                yield _OverviewLine(indent, NONE, block)
                waiting += [(*main, indent, indent) for main in branches[block][-1:]]
                waiting += [(*side, indent + "├─", indent + "│ ") for side in reversed(branches[block][:-1])]

    def lines(self, moment: Moment, element: int, width: int, height: int) -> list[Text]:
        elements = [
            NONE if line.switch == NONE else self._outage.element_of(line.switch) for line in self._lines
        ]
        chosen = elements.index(element) if element in elements else None
        return [
            Text.assemble(
                (self._lines[at].prefix, "dim"),
                self._block(self._lines[at].block, moment)
                if elements[at] == NONE
                else self._device(elements[at], moment, at == chosen),
            )
            for at in self._window(chosen, len(self._lines), height)
        ]

    def _device(self, element: int, moment: Moment, is_chosen: bool) -> Text:
        outage, type_ = self._outage, type_of(self._outage.data, element)
        name = (visible(f"{outage.ids[element]} {type_.code}"), "bold reverse" if is_chosen else "bold")
        line = Text.assemble(f"{type_.drawn_as.character} ", name)
        line += device_state(element, moment.opened, moment.closed_ties)
        links, entries = outage.network.links, outage.final_state.entry_of_link
        for far in (int(links.far_element[link]) for link in entries if links.ties[link][-1] == element):
            line.append(
                visible(f" ← {_('outside supply') if far == NONE else feeder_name(outage.data, far)}"), "dim"
            )
        return line

    def _block(self, block: int, moment: Moment) -> Text:
        if block == LIVE:
            return Text(f"{SOURCE.drawn_as.character} {_('Normal supply')}")
        board, ids, supply = self._board, self._outage.ids, moment.by_block[block]
        failed = [ids[element] for element in self._failed.get(block, ())]
        mark = MARKS[Supply.FAULTED if failed and supply is Supply.DEAD else supply]
        load = board.load[board.block_of_load == block][: _POINTS_NAMED + 1]
        points = first_few([ids[each] for each in self._outage.network.loads.element[load]], _POINTS_NAMED)
        count = _("Customers: {count}", count=round(board.customers[block]))
        label = visible(" · ".join([*failed, count]))
        symbol = mark.symbol.strip() or "│"
        return Text.assemble(
            (f"{symbol} {label}", mark.style), (visible(f" ({points})" if points else ""), "dim")
        )


class DiagramView(_Scrolling):
    def __init__(self, outage: SwitchedOutage) -> None:
        super().__init__()
        self._outage, self._tree = outage, CircuitTree(outage.data.case)
        self._view, self._sizes = DiagramLines(self._tree, OutageLevels.of(None)), sizes_of(outage.data.case)

    def lines(self, moment: Moment, element: int, width: int, height: int) -> list[Text]:
        tree, view, supply = self._tree, self._view, supply_by_element(self._outage, moment)
        chosen, lines = view.reveal(int(tree.number_of_row[element])), []
        for at in self._window(chosen, len(view.lines), height):
            shown = view.lines[at].element
            row = int(tree.rows[shown])
            mark = MARKS[Supply(supply[row])]
            line = Text.assemble(
                (mark.symbol, mark.style), view.text(at, self._sizes.get, mark.style, at == chosen)
            )
            line.append(f" ▸ +{len(tree.all_below(shown)) - 1}" if shown in view.folded else "", "dim")
            lines.append(line + device_state(row, moment.opened, moment.closed_ties))
        return lines


class MapView:
    def __init__(self, outage: SwitchedOutage) -> None:
        elements = ElementValues(Study(name="", case=outage.data.case, result=Result()))
        if (geography := geography_of(elements)) is None:
            raise ConfiaError(message("No element has coordinates, so there is no map."))
        self._outage, self._elements, self._canvas = outage, elements, MapCanvas(elements, geography)
        self._load_points = elements.load_points[self._canvas.is_placed[elements.load_points]]
        order = outage.order
        rows = [*outage.elements.tolist(), *(outage.element_of(step.switch) for step in order.steps)]
        self._canvas.frame(self._placed(rows))
        self._in_sight = NONE

    def _placed(self, rows: list[int]) -> list[int]:
        numbers: list[int] = self._elements.tree.number_of_row[rows].tolist()
        return [number for number in numbers if self._canvas.is_placed[number]]

    def press(self, key: str) -> None:
        if self._in_sight != NONE:
            self._canvas.press(key, self._in_sight)

    def lines(self, moment: Moment, element: int, width: int, height: int) -> list[Text]:
        canvas, supply = self._canvas, supply_by_element(self._outage, moment)[self._elements.tree.rows]
        canvas.resize(width, height - 1)
        chosen = self._placed([element])
        if chosen and chosen != [self._in_sight]:
            (self._in_sight,) = chosen
            canvas.bring_into_view(self._in_sight)
        marks = [
            *self._states_of_loads(supply),
            *(MapMark(canvas.place(at), "●", "bold green") for at in self._placed(list(moment.closed_ties))),
            *(MapMark(canvas.place(at), OPEN.symbol, OPEN.style) for at in self._placed(list(moment.opened))),
            *(
                MapMark(canvas.place(at), MARKS[Supply.FAULTED].symbol, MARKS[Supply.FAULTED].style)
                for at in self._placed(self._outage.elements.tolist())
                if supply[at] != Supply.RESTORED
            ),
            *(MapMark(canvas.place(at), "", "") for at in chosen),
        ]
        styles = [MARKS[each].style or "dim" for each in Supply]
        heading = Text.assemble(canvas.scale(), "  ", (f"● {_('closed tie')}", "green"))
        return [heading, *canvas.draw(supply, [*styles, "dim"], marks)]

    def _states_of_loads(self, supply: Ints) -> Iterator[MapMark]:
        affected = self._load_points[supply[self._load_points] != Supply.NORMAL]
        affected = affected[np.argsort(-supply[affected], kind="stable")]
        places: Floats = self._canvas.places[affected]
        _patches, first = np.unique(self._canvas.cell_of(places) // _CELLS_A_MARK, axis=0, return_index=True)
        for at in first.tolist():
            mark = MARKS[min(Supply(supply[affected[at]]), Supply.DEAD)]
            yield MapMark(places[at], mark.symbol, mark.style)
