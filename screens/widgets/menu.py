"""A menu: a letter moves the highlight, as the arrows do, and Return chooses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rich.text import Text

from confia.locale import _
from confia.screens.frame.screen import Flow, Screen, Topic
from confia.screens.prose import inset
from confia.screens.widgets.scrolling import Cursor
from confia.studies.presentation.fixed_width import padded, width_of
from confia.studies.presentation.wording import visible

# For the entries of a list of any length: one key each, and none that a menu uses otherwise.
NUMBERING = "123456789BCEFGHIJKLO"


@dataclass(frozen=True)
class Entry:
    letter: str
    label: str
    help: str
    # None closes the menu.
    action: Callable[[], Flow] | None
    detail: str = ""
    starts_group: bool = False


class Menu(Screen[None]):
    """The entries are asked for anew each time that it is shown, since what they say may have changed."""

    def __init__(
        self, title: str, heading: Callable[[], str], entries: Callable[[], Sequence[Entry]]
    ) -> None:
        self.title, self._heading, self._entries_now = title, heading, entries
        self._entries: Sequence[Entry] = ()
        self._at, self._view = 0, Cursor()
        self._lines: list[int | None] = []
        # After a key that is no option, Return must not choose whatever was highlighted before.
        self._is_astray = False

    def shown(self) -> None:
        chosen = self._entries[self._at].letter if self._entries else ""
        self._entries = self._entries_now()
        self._at = next((at for at, entry in enumerate(self._entries) if entry.letter == chosen), 0)

    def refresh(self) -> None:
        self.shown()

    def body(self, width: int, height: int) -> list[Text]:
        self._lines = []
        spaced = len(self._entries) + sum(entry.starts_group for entry in self._entries) <= height - 4
        for number, entry in enumerate(self._entries):
            self._lines += [None, number] if entry.starts_group and spaced else [number]
        self._view.at = self._lines.index(self._at)
        label_width = max(width_of(visible(entry.label)) for entry in self._entries)
        shown = [
            self._line(self._lines[at], label_width) for at in self._view.window(len(self._lines), height - 4)
        ]
        about = inset(self._entries[self._at].help, width)
        lines = [Text(), Text(f"  {visible(self._heading())}", "bold"), Text(), *shown]
        gap = [Text()] if len(lines) + len(about) < height else []
        return [*lines, *gap, *about]

    def _line(self, number: int | None, label_width: int) -> Text:
        if number is None:
            return Text()
        entry, is_chosen = self._entries[number], number == self._at and not self._is_astray
        label = Text.assemble(
            (f" {entry.letter} ", "bold cyan"), f" {padded(visible(entry.label), label_width)} "
        )
        if is_chosen:
            label = Text(label.plain, "bold reverse")
        return Text.assemble(" › " if is_chosen else "   ", label, (f" {visible(entry.detail)}", "dim"))

    def footer_keys(self) -> list[tuple[str, str]]:
        return [(_("letter or ↑↓"), _("highlight")), (_("Return"), _("choose"))]

    def help(self) -> list[Topic]:
        return [
            _("Type an option's letter, then Return."),
            *((f"{e.letter} {e.label}", e.help) for e in self._entries),
        ]

    def press(self, key: str) -> None:
        letters = [entry.letter for entry in self._entries]
        self._is_astray, self.refusal = len(key) == 1 and key.upper() not in letters, ""
        if self._is_astray:
            self.refusal = _(
                "“{key}” is not an option. Use one of: {letters}.", key=key, letters=", ".join(letters)
            )
        elif key.upper() in letters:
            self._at = letters.index(key.upper())
        elif key in ("up", "down", "tab", "s-tab"):
            self._at = (self._at + (1 if key in ("down", "tab") else -1)) % len(letters)
        elif key in ("home", "pageup", "end", "pagedown"):
            self._at = 0 if key in ("home", "pageup") else len(letters) - 1

    def click(self, x: int, y: int) -> None:
        if self._view.point(y - 3, len(self._lines)) and (number := self._lines[self._view.at]) is not None:
            self._at, self._is_astray = number, False
            self.enter()

    def enter(self) -> None:
        if self._is_astray:
            self.refusal = _("Choose an option by its letter, or with the arrows.")
        elif action := self._entries[self._at].action:
            self.stack.start(action())
        else:
            self.finish(None)
