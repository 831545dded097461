"""Text to read and scroll, such as the help."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from rich.text import Text

from confia.locale import _
from confia.screens.frame.screen import Command, Screen, Topic
from confia.screens.prose import inset
from confia.screens.widgets.scrolling import Cursor
from confia.studies.presentation.fixed_width import padded, width_of, wrapped
from confia.studies.presentation.wording import visible

_WIDEST_TERM = 26


class Scroller:
    def __init__(self, lines_for: Callable[[int], list[Text]]) -> None:
        self._lines_for, self._width, self._cursor = lines_for, 0, Cursor()
        self._lines: list[Text] = []

    def press(self, key: str) -> None:
        self._cursor.move(key, max(1, len(self._lines) - self._cursor.page + 1))

    def lines(self, width: int, height: int) -> list[Text]:
        if width != self._width:
            self._width, self._lines = width, self._lines_for(width)
        if len(self._lines) <= height:
            return self._lines
        self._cursor.page = max(1, height - 1)
        self.press("")
        first, last = self._cursor.at, self._cursor.at + self._cursor.page
        more = _("↑↓ lines {first}–{last} of {count}", first=first + 1, last=last, count=len(self._lines))
        return [*self._lines[first:last], Text(padded(more, width, right=True), "dim")]


def explained(entries: Sequence[Topic], width: int) -> list[Text]:
    """Paragraphs, and terms beside their meanings."""
    terms = [width_of(visible(entry[0])) for entry in entries if isinstance(entry, tuple)]
    indent = 3 + min(_WIDEST_TERM, max(terms, default=0))
    lines: list[Text] = []
    for before, entry in pairwise(["", *entries]):
        if isinstance(entry, str) or isinstance(before, str):
            lines.append(Text())
        if isinstance(entry, str):
            lines += inset(entry, width, "", margin=1)
            continue
        term = " " + visible(entry[0])
        if width_of(term) >= indent - 1:
            lines.append(Text(term, "bold"))
            term = ""
        for line in wrapped(entry[1], width - indent - 1, "") or [""]:
            lines.append(Text.assemble((padded(term, indent), "bold"), line))
            term = ""
    return lines


class Page(Screen[None]):
    def __init__(self, title: str, entries: Sequence[Topic], commands: Sequence[Command] = ()) -> None:
        self.title, self._commands = title, commands
        self._scroller = Scroller(lambda width: explained(entries, width))

    def body(self, width: int, height: int) -> list[Text]:
        return self._scroller.lines(width, height)

    def commands(self) -> list[Command]:
        return list(self._commands)

    def footer_keys(self) -> list[tuple[str, str]]:
        return [(_("Return"), _("continue")), ("↑↓", _("scroll")), *super().footer_keys()]

    def press(self, key: str) -> None:
        self._scroller.press(key)
        super().press(key)

    def enter(self) -> None:
        self.finish(None)


class _Help(Page):
    """F1 on it opens nothing further."""


async def help_page(screen: Screen[Any]) -> None:
    if isinstance(screen, _Help):
        return
    commands = [(_keys_of(c.key, c.shortcut), _(c.help)) for c in screen.commands() if c.help]
    everywhere = [
        ("Esc", _("Go back. Whatever was accepted is already stored.")),
        ("Tab", _("Complete what is being typed.")),
        ("Ctrl-U", _("Clear the input line.")),
        ("Ctrl-C", _("Leave Confia, or cancel a calculation.")),
    ]
    how = _("Press a key:") if screen.prompt is None else _("Type a letter, then Return:")
    typed: list[Topic] = [how, *commands] if commands else []
    await _Help(_("Help"), [*screen.help(), *typed, _("Everywhere:"), *everywhere])


def _keys_of(letter: str, shortcut: str) -> str:
    return ", ".join(dict.fromkeys(filter(None, (letter, shortcut.upper().replace("C-", "Ctrl-")))))
