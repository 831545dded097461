"""The diagram and the map of a circuit after one step of a switching order."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np
from rich.text import Text

from confia.engine.arrays import NONE, Floats, Ints
from confia.locale import _
from confia.model.distribution.circuit_tree import CircuitTree
from confia.screens.outage.marks import CLOSED, MARKS, OPEN, device_state
from confia.screens.outage.scrolling import Scrolling
from confia.screens.reading.diagram_lines import DiagramLines, sizes_of
from confia.screens.reading.map_canvas import MapCanvas, MapMark
from confia.studies.distribution.outage.states import Moment, Supply, supply_by_element
from confia.studies.distribution.outage.switching import SwitchedOutage
from confia.studies.presentation.element_values import ElementValues
from confia.studies.presentation.outage_levels import OutageLevels
from confia.studies.results import Result, Study

# On the map, at most one load point shows its state in so many columns and rows.
_CELLS_A_MARK = np.array([6, 3])


class View(Protocol):
    def lines(self, moment: Moment, element: int, width: int, height: int) -> list[Text]:
        """With this element in sight."""

    def press(self, key: str) -> None: ...


class DiagramView(Scrolling):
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
            lines.append(line + device_state(row, moment))
        return lines


class MapView:
    def __init__(self, outage: SwitchedOutage) -> None:
        elements = ElementValues(Study(name="", case=outage.data.case, result=Result()))
        self._outage, self._elements, self._canvas = outage, elements, MapCanvas(elements)
        self._load_points = elements.load_points[self._canvas.is_placed[elements.load_points]]
        self._in_sight, self._is_framed = NONE, False

    def _placed(self, rows: list[int]) -> list[int]:
        numbers: list[int] = self._elements.tree.number_of_row[rows].tolist()
        return [number for number in numbers if self._canvas.is_placed[number]]

    def press(self, key: str) -> None:
        if self._in_sight != NONE:
            self._canvas.press(key, self._in_sight)

    def lines(self, moment: Moment, element: int, width: int, height: int) -> list[Text]:
        canvas, supply = self._canvas, supply_by_element(self._outage, moment)[self._elements.tree.rows]
        canvas.resize(width, height - 1)
        outage, failed = self._outage, self._outage.elements.tolist()
        # What has tripped may be far away, so the map stays with the crew at the fault.
        if not self._is_framed:
            operated = {outage.element_of(step.switch) for step in outage.order.steps} - set(outage.tripped)
            canvas.frame(self._placed([*failed, *operated]))
            self._is_framed = True
        chosen = self._placed(failed[:1] if element in outage.tripped else [element])
        if chosen and chosen != [self._in_sight]:
            (self._in_sight,) = chosen
            canvas.bring_into_view(self._in_sight)
        marks = [
            *self._states_of_loads(supply),
            *(
                MapMark(canvas.place(at), CLOSED.symbol, CLOSED.style)
                for at in self._placed(list(moment.closed_ties))
            ),
            *(MapMark(canvas.place(at), OPEN.symbol, OPEN.style) for at in self._placed(list(moment.opened))),
            *(
                MapMark(canvas.place(at), MARKS[Supply.FAULTED].symbol, MARKS[Supply.FAULTED].style)
                for at in self._placed(failed)
                if supply[at] != Supply.RESTORED
            ),
            *(MapMark(canvas.place(at), "", "") for at in chosen),
        ]
        styles = [MARKS[each].style or "dim" for each in Supply]
        heading = Text.assemble(canvas.scale(), "  ", (f"{CLOSED.symbol} {_('closed tie')}", CLOSED.style))
        return [heading, *canvas.draw(supply, [*styles, "dim"], marks)]

    def _states_of_loads(self, supply: Ints) -> Iterator[MapMark]:
        affected = self._load_points[supply[self._load_points] != Supply.NORMAL]
        affected = affected[np.argsort(-supply[affected], kind="stable")]
        places: Floats = self._canvas.places[affected]
        _patches, first = np.unique(self._canvas.cell_of(places) // _CELLS_A_MARK, axis=0, return_index=True)
        for at in first.tolist():
            mark = MARKS[min(Supply(supply[affected[at]]), Supply.DEAD)]
            yield MapMark(places[at], mark.symbol, mark.style)
