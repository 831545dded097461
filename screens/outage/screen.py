"""The switching order on screen. Moving through its steps redraws the network."""

from collections.abc import Callable
from functools import partial
from itertools import zip_longest

from rich.text import Text

from confia.locale import N_, _
from confia.screens.flag_words import in_words
from confia.screens.frame.screen import Command, Screen, Topic
from confia.screens.outage.marks import legend
from confia.screens.outage.overview import Overview
from confia.screens.outage.step_list import StepList
from confia.screens.outage.views import DiagramView, MapView, View
from confia.screens.prose import inset
from confia.screens.summary import index_lines, note_lines, option_lines, spaced, table_lines, warning_lines
from confia.screens.widgets.grid_screen import TabStrip
from confia.screens.widgets.page import Scroller
from confia.screens.widgets.working import waiting
from confia.studies.distribution.options import CHECK_LINES, MIN_VOLTAGE
from confia.studies.distribution.outage.names import type_of
from confia.studies.distribution.outage.options import OUTAGE_OPTIONS
from confia.studies.distribution.outage.states import moment_after
from confia.studies.distribution.outage.switching import SwitchedOutage
from confia.studies.presentation.geography import has_map
from confia.studies.presentation.wording import visible
from confia.studies.results import Result

_STEPS, _DIAGRAM, _MAP, _WHO, _LOADING = (
    N_("Steps"),
    N_("Diagram"),
    N_("Map"),
    N_("Who is out"),
    N_("Loading and notes"),
)
_DRAWINGS: dict[str, Callable[[SwitchedOutage], View]] = {
    _STEPS: Overview,
    _DIAGRAM: DiagramView,
    _MAP: MapView,
}
_WARNING_LINES, _ROOMY_HEIGHT = 2, 24
LIMITS_KEY = "L"


def _in_words(text: object) -> str:
    """Here one key asks for the limits."""
    worded = str(text)
    for option in (CHECK_LINES, MIN_VOLTAGE):
        worded = worded.replace(option.flag, _("the key {key}", key=LIMITS_KEY))
    return in_words(worded, OUTAGE_OPTIONS)


class OrderScreen(Screen[None]):
    def __init__(
        self, outage: SwitchedOutage, result: Result, commands: Callable[["OrderScreen"], list[Command]]
    ) -> None:
        self._commands, self._strip, self._tab = commands, TabStrip(), _STEPS
        self._tabs = [_STEPS, _DIAGRAM, *([_MAP] if has_map(outage.data.case) else []), _WHO, _LOADING]
        self._panes_top = 0
        self.show(outage, result)

    def show(self, outage: SwitchedOutage, result: Result) -> None:
        """A new order, on the same tab."""
        self.outage, self.result, self.steps = outage, result, StepList(outage, result)
        names = ", ".join(outage.ids[element] for element in outage.elements)
        self.title = (
            _("Work on {names}", names=names) if outage.is_planned else _("Fault of {names}", names=names)
        )
        self._views: dict[str, View] = {}
        self._pages = {_WHO: Scroller(self._who_is_out), _LOADING: Scroller(self._loading_and_notes)}
        if self._tab in _DRAWINGS:
            self._views[self._tab] = _DRAWINGS[self._tab](outage)

    def _who_is_out(self, width: int) -> list[Text]:
        points = self.result.shown_table("load_points")
        assert points is not None
        return [
            Text(" ") + line
            for line in spaced([index_lines(self.result, width - 2), table_lines(points, width - 2)])
        ]

    def _loading_and_notes(self, width: int) -> list[Text]:
        result, width, loading = self.result, width - 2, self.result.shown_table("loading")
        sections = [
            warning_lines(result, width, None, _in_words),
            table_lines(loading, width) if loading else [],
            option_lines(result, width),
            note_lines(result, width, _in_words),
        ]
        return [Text(" ") + line for line in spaced(sections)]

    def body(self, width: int, height: int) -> list[Text]:
        tabs = self._strip.line([_(tab) for tab in self._tabs], self._tabs.index(self._tab), width)
        if self._tab in self._pages:
            return [tabs, *self._pages[self._tab].lines(width, height - 1)]
        top = [
            tabs,
            *inset(" ".join(map(str, self.result.lead)), width, "", margin=1),
            *self._warning(width),
            *([Text()] if height > _ROOMY_HEIGHT else []),
        ]
        self._panes_top, room = len(top), max(3, height - len(top) - 2)
        steps, row = self.steps, self.steps.row
        moment = moment_after(self.outage, row.step_count)
        drawing = self._views[self._tab].lines(moment, row.element, max(10, width - steps.width - 2), room)
        panes = [
            Text.assemble(left, " " * (steps.width - left.cell_len), ("▏ ", "dim"), right)
            for left, right, _line in zip_longest(steps.lines(room), drawing, range(room), fillvalue=Text())
        ]
        return [*top, *panes, self._about_step(), Text(" ") + legend(self.outage.is_planned)]

    def _warning(self, width: int) -> list[Text]:
        if not (warnings := self.result.warnings):
            return []
        text = _("Warning: {text}", text=_in_words(warnings[0]))
        if len(warnings) > 1:
            text = _("Warning 1 of {count}: {text}", count=len(warnings), text=_in_words(warnings[0]))
        lines = inset(text, width, "yellow", margin=1)
        return (
            lines
            if len(lines) <= _WARNING_LINES
            else [*lines[: _WARNING_LINES - 1], lines[_WARNING_LINES - 1] + " …"]
        )

    def _about_step(self) -> Text:
        row = self.steps.row
        about = f" {self.outage.ids[row.element]}: {_(type_of(self.outage.data, row.element).label)}"
        return Text.assemble(
            visible(about), (visible(f" · ! {row.remark}" if row.remark else ""), "bold yellow")
        )

    def commands(self) -> list[Command]:
        return self._commands(self)

    def footer_keys(self) -> list[tuple[str, str]]:
        moves = ("↑↓", _("scroll") if self._tab in self._pages else _("steps"))
        zoom = [("+ -", _("zoom"))] if self._tab == _MAP else []
        return [moves, ("Tab", _("next view")), *zoom, *super().footer_keys()]

    def help(self) -> list[Topic]:
        return [
            _("Move through the steps with the arrows. The drawing shows the network after the chosen step."),
            (_("h"), _("The hours from the start of the outage.")),
            (_("Out"), _("The customers without supply after the step.")),
            ("!", _("The step has a remark, which shows under the list when the step is chosen.")),
            (
                "Tab",
                _("Go to the diagram, the map, the load points that are out, and the loading afterwards."),
            ),
            (_("PgUp PgDn"), _("Scroll the drawing.")),
        ]

    def press(self, key: str) -> None:
        if key in ("tab", "s-tab", "right", "left"):
            self._open_tab(self._tabs.index(self._tab) + (1 if key in ("tab", "right") else -1))
        elif command := self.command_for(key):
            self.perform(command)
        elif self._tab in self._pages:
            self._pages[self._tab].press(key)
        elif key in ("up", "down", "home", "end"):
            self.steps.press(key)
        else:
            self._views[self._tab].press(key)

    def enter(self) -> None:
        self.press("down")

    def click(self, x: int, y: int) -> None:
        if not y and (number := self._strip.tab_at(x)) is not None:
            self._open_tab(number)
        elif self._tab in _DRAWINGS and x < self.steps.width:
            self.steps.point(y - self._panes_top)

    def _open_tab(self, number: int) -> None:
        tab = self._tabs[number % len(self._tabs)]

        async def draw() -> None:
            self._views[tab] = await waiting(_("Drawing"), partial(_DRAWINGS[tab], self.outage))
            self._tab = tab

        if tab in _DRAWINGS and tab not in self._views:
            self.stack.start(draw())
        else:
            self._tab = tab
