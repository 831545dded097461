"""What the screens with a grid share: a strip of tabs, finding, filtering and sorting."""

from collections.abc import Sequence
from functools import cached_property

from rich.text import Text

from confia.locale import N_, _, message
from confia.model.problems import ConfiaError
from confia.screens.frame.screen import Command, Screen, T
from confia.screens.widgets.filtering import row_filter
from confia.screens.widgets.grid import Grid
from confia.screens.widgets.question import Question
from confia.studies.presentation.fixed_width import width_of
from confia.studies.presentation.wording import visible


def tab_spans(labels: Sequence[str], current: int, width: int) -> dict[int, tuple[int, str]]:
    """The tabs that fit around the current one: where each starts, and its text."""
    texts = [f" {visible(label)} " for label in labels]
    first, last = 0, current
    while first < current and width_of("".join(texts[first : current + 2])) > width - 2:
        first += 1
    while last + 1 < len(texts) and width_of("".join(texts[first : last + 2])) <= width - 2:
        last += 1
    return {
        at: (bool(first) + width_of("".join(texts[first:at])), texts[at]) for at in range(first, last + 1)
    }


class TabStrip:
    def __init__(self) -> None:
        self._ends: list[tuple[int, int]] = []

    def line(self, labels: Sequence[str], current: int, width: int) -> Text:
        spans = tab_spans(labels, current, width)
        self._ends = [(at, start + width_of(text)) for at, (start, text) in spans.items()]
        tabs = (
            (text, "bold underline cyan" if at == current else "dim") for at, (_start, text) in spans.items()
        )
        return Text.assemble(
            "‹" if min(spans) > 0 else "", *tabs, "›" if max(spans) < len(labels) - 1 else ""
        )

    def tab_at(self, x: int) -> int | None:
        return next((at for at, end in self._ends if x < end), None)


class GridScreen(Screen[T]):
    """Its body starts with one line of tabs."""

    grid: Grid
    _wanted = ""

    @cached_property
    def tabs(self) -> TabStrip:
        return TabStrip()

    def open_tab(self, number: int) -> None:
        """A tab was clicked."""

    def click(self, x: int, y: int) -> None:
        if y:
            self.grid.click(x, y - 1)
        elif (number := self.tabs.tab_at(x)) is not None:
            self.open_tab(number)

    def browsing_commands(self) -> list[Command]:
        sort = N_("Sort by the cursor's column: rising, falling, as entered.")
        narrow = N_(
            "Show only some rows: those with a text, or as in 3=la, 2>1.5 or 2<>0. W alone shows all."
        )
        return [
            Command("B", N_("find"), N_("Find a text; F3 finds the next."), self._ask_and_find, "/", True),
            Command("/", "", "", self._ask_and_find, takes_values=True),
            Command("O", N_("sort"), sort, self._sort, takes_values=True),
            Command("W", "", narrow, self._ask_and_narrow, takes_values=True),
        ]

    def press(self, key: str) -> None:
        self.move(key)
        if key == "f3" and self._wanted:
            self._find(self._wanted, again=True)
        super().press(key)

    def move(self, key: str) -> None:
        self.grid.press(key)

    def _sort(self, rest: str) -> None:
        if rest.isdecimal() and 0 < int(rest[:4]) <= len(self.grid.source.columns):
            self.grid.column = int(rest[:4]) - 1
        self.grid.sort()

    async def _ask_and_narrow(self, rest: str) -> None:
        if rest or self.grid.narrowed_by:
            self._narrow(rest)
        else:
            await Question(_("Filter"), self._narrow, over=self, example="la   3=la   2>1.5")

    def _narrow(self, typed: str) -> None:
        matches = row_filter(self.grid.source, typed) if typed else None
        if matches and not any(map(matches, range(self.grid.source.count()))):
            raise ConfiaError(message("No row matches “{text}”.", text=typed))
        self.grid.narrow(typed, matches)
        self.stack.notify(
            _("Rows that match: {count}. W shows all again.", count=len(self.grid.view)) if typed else ""
        )

    async def _ask_and_find(self, rest: str) -> None:
        if rest:
            self._find(rest)
        else:
            await Question(_("Find"), self._find, offered=self._wanted, over=self)

    def _find(self, wanted: str, again: bool = False) -> None:
        is_repeated, self._wanted = again or wanted == self._wanted, wanted
        if wanted and not self.grid.find(wanted, is_repeated):
            raise ConfiaError(message("“{text}” is not in this table.", text=wanted))
