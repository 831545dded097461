"""A coarse map of a circuit, coloured by result."""

from collections.abc import Callable, Iterator

import numpy as np
from rich.text import Text

from confia.engine.arrays import Floats
from confia.locale import _, message
from confia.model.distribution.element_types import ELEMENT_TYPES, SOURCE, TIE, TRANSFORMER
from confia.model.problems import ConfiaError
from confia.screens.frame.screen import Command, ElementCommands, Flow, Screen, Topic
from confia.screens.reading import braille
from confia.screens.reading.map_canvas import MapCanvas, MapMark
from confia.screens.widgets.question import Question, starting_with
from confia.studies.presentation.colourings import colourings
from confia.studies.presentation.element_values import CUSTOMERS, HOURS, RATE, ElementValues
from confia.studies.presentation.wording import show_number, visible
from confia.studies.results import Study

# Later ones are drawn over earlier ones. Those of a type appear once few enough are in view.
_MARKED = (
    *(each for each in ELEMENT_TYPES if each.is_fuse),
    *(each for each in ELEMENT_TYPES if each.is_plain_switch),
    TRANSFORMER,
    TIE,
    *(each for each in ELEMENT_TYPES if each.clears_faults and not each.is_fuse),
    SOURCE,
)
_CELLS_A_SYMBOL = 50
_RAMP = ("blue", "cyan", "green", "yellow", "red")
_DISTINCT = ("cyan", "yellow", "green", "red", "magenta", "blue", "bright_green", "bright_magenta")
_MOVES = {"left": (-1, 0), "right": (1, 0), "up": (0, 1), "down": (0, -1)}


class Map(Screen[None]):
    """The cursor is on an element. Return starts `explain` for a load point."""

    def __init__(
        self,
        study: Study,
        element_commands: ElementCommands,
        explain: Callable[[str], Flow] | None = None,
        element: str = "",
    ) -> None:
        self.title, self._explain = _("Map"), explain
        elements = self._elements = ElementValues(study)
        self._canvas, self._colourings = MapCanvas(elements), colourings(elements)
        is_placed = self._canvas.is_placed
        self._element_commands = element_commands(lambda: elements.ids[self._cursor])
        by_type = {type_: elements.of_type(type_.code) for type_ in _MARKED}
        self._by_type = {type_: found[is_placed[found]] for type_, found in by_type.items()}
        self._cursor = [*elements.worst_served(self._by_type[TRANSFORMER]), int(is_placed.argmax())][0]
        if element in elements.tree and is_placed[elements.tree.number_of(element)]:
            self._cursor = elements.tree.number_of(element)
        # Where the cursor may rest. Of those on one spot, it takes the load point.
        self._stops = np.concatenate([self._by_type[type_] for type_ in (TRANSFORMER, *_MARKED)])

    def _styles(self) -> list[str]:
        """By level; the last is for -1."""
        colouring = self._colourings[0]
        if colouring.sample is None:
            return [*_DISTINCT, "dim"]
        return [*(_RAMP[round(at)] for at in np.linspace(0, len(_RAMP) - 1, len(colouring.colours))), "dim"]

    def body(self, width: int, height: int) -> list[Text]:
        colouring, styles = self._colourings[0], self._styles()
        keys = [Text(f"■ {label}", style) for label, style in zip(colouring.labels(), styles, strict=False)]
        levels = colouring.levels()
        self._canvas.resize(width, height - 3)
        drawing = self._canvas.draw(levels, styles, self._marks([styles[level] for level in levels.tolist()]))
        heading = Text.assemble(" ", (colouring.quantity.heading, "bold"), "   ", self._canvas.scale())
        return [heading, Text(" ") + Text("  ").join(keys), *drawing, Text(" " + visible(self._about()))]

    def _marks(self, styles: list[str]) -> Iterator[MapMark]:
        """The cursor comes last, with no mark of its own."""
        canvas = self._canvas
        for type_, elements in self._by_type.items():
            seen = elements[canvas.is_in_view(canvas.places[elements])].tolist()
            for at in seen if len(seen) <= canvas.cell_count / _CELLS_A_SYMBOL else ():
                style = styles[at] if type_ is TRANSFORMER else "magenta" if type_ is TIE else "bold"
                yield MapMark(canvas.places[at], type_.drawn_as.character, style)
        for at, site in self._elements.sites.items():
            if canvas.is_placed[at]:
                yield MapMark(
                    canvas.place(at), site.mark if len(site.mark) == 1 else "+", "bold black on green"
                )
        yield MapMark(canvas.place(self._cursor), "", "")

    def _about(self) -> str:
        elements, at = self._elements, self._cursor
        parts = [f"{elements.ids[at]} {elements.types[at]}"]
        if at in elements.sites:
            parts.append(str(elements.sites[at]))
        for quantity, label in ((HOURS, "U"), (RATE, "λ"), (CUSTOMERS, _("Customers"))):
            if np.isfinite(value := float(elements.columns[quantity][at])):
                parts.append(f"{label} {show_number(value, 3)} {_(quantity.unit)}".strip())
        names, feeder = elements.feeders
        return " · ".join(parts + ([names[feeder[at]]] if len(names) > 1 and feeder[at] >= 0 else []))

    def commands(self) -> list[Command]:
        return self._element_commands

    def footer_keys(self) -> list[tuple[str, str]]:
        keys = [("←↑↓→", _("move")), ("+ -", _("zoom")), ("Tab", _("colours")), ("B", _("find"))]
        return [*keys, *([(_("Return"), _("faults"))] if self._explain else []), *super().footer_keys()]

    def help(self) -> list[Topic]:
        return [
            _("Each character takes the worst colour in it. Symbols appear as you come closer."),
            *self._canvas.remarks,
            ("←↑↓→", _("Move the cursor to another load point or device. A click does so too.")),
            ("+ - 0", _("Come closer to the cursor, draw back, or see the whole network.")),
            ("Tab", _("Colour by another result.")),
            ("1 2 +", _("The sites of a proposal, by step.")),
            *((f"{each.drawn_as.character} {each.code}", _(each.label)) for each in _MARKED),
        ]

    def press(self, key: str) -> None:
        if key in _MOVES:
            self._step(np.array(_MOVES[key]))
        elif key in ("tab", "s-tab"):
            cut = 1 if key == "tab" else -1
            self._colourings = self._colourings[cut:] + self._colourings[:cut]
        elif key.upper() == "B":
            self.stack.start(self._find())
        else:
            self._canvas.press(key, self._cursor)
            super().press(key)

    def _go_to(self, element: int) -> None:
        self._cursor = element
        self._canvas.bring_into_view(element)

    def _step(self, direction: Floats) -> None:
        """To the nearest symbol that is at least a character further that way, by preference straight on."""
        stops = self._stops
        offsets = (self._canvas.places[stops] - self._canvas.place(self._cursor)) / self._canvas.dot
        ahead, aside = offsets @ direction, np.abs(offsets @ direction[::-1])
        if (is_ahead := ahead >= np.abs(direction) @ braille.DOTS).any():
            self._go_to(int(stops[np.where(is_ahead, ahead + 2 * aside, np.inf).argmin()]))

    def click(self, x: int, y: int) -> None:
        stops = self._stops
        offsets = (
            self._canvas.in_dots(self._canvas.places[stops]) - np.array([x + 0.5, y - 1.5]) * braille.DOTS
        )
        if len(stops):
            self._go_to(int(stops[np.hypot(*offsets.T).argmin()]))

    def enter(self) -> None:
        if self._explain and self._elements.tree.types[self._cursor] is TRANSFORMER:
            self.stack.start(self._explain(self._elements.ids[self._cursor]))

    async def _find(self) -> None:
        numbers = {name: at for at, name in enumerate(self._elements.ids) if self._canvas.is_placed[at]}

        def find(name: str) -> None:
            if name and name not in numbers:
                raise ConfiaError(message("No element on the map has this name."))
            self._go_to(numbers.get(name, self._cursor))

        await Question(_("Find"), find, over=self, suggest=lambda typed: starting_with(typed, numbers))
