"""What a screen offers to the frame.

A flow is a coroutine that awaits screens in turn. The stack resumes it inside the key press that closes a
screen, so keys that were typed ahead always reach the next one.
"""

from collections.abc import Callable, Coroutine, Generator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from rich.text import Text

from confia.locale import _
from confia.model.problems import ConfiaError

T = TypeVar("T")
Flow = Coroutine[Any, Any, Any]
# A piece of help: a paragraph, or a term and its meaning.
Topic = str | tuple[str, str]
# The rows that a typed word would act on. Raises ConfiaError if it names none.
Aim = Callable[[str], Sequence[int]]


class Back(Exception):
    """Raised where a flow awaits a screen, when the user leaves it with Esc."""


@dataclass(frozen=True)
class Command:
    """A letter for the input line, or a key alone. One list feeds the dispatch, the footer and the help."""

    letter: str
    label: str
    help: str
    # Gets whatever was typed after the letter. May return a flow to start.
    action: Callable[[str], Flow | None]
    # A key that does the same at once.
    shortcut: str = ""
    # Whether anything may follow the letter, and what the first word of that points at.
    takes_values: bool = False
    aim: Aim | None = None

    @property
    def key(self) -> str:
        """As the footer and the help name it."""
        return _("Space") if self.letter == " " else self.letter or self.shortcut.upper()


# The commands that work on an element of a circuit, given how to ask for the one under the cursor.
ElementCommands = Callable[[Callable[[], str]], list[Command]]


class ScreenStack(Protocol):
    """What a screen may ask of the stack that shows it."""

    call_soon: Callable[[Callable[[], None]], None]
    notice: str
    notice_style: str
    error: ConfiaError | None
    pending: int

    @property
    def top(self) -> "Screen[Any] | None": ...

    def notify(self, text: object, style: str = ...) -> None: ...

    def start(self, flow: Flow) -> None: ...

    def resume(self, answer: object = None, error: Exception | None = None) -> None: ...

    def attempt(self, action: Callable[[], object]) -> bool: ...

    def type_line(self, line: str) -> None: ...


class Screen(Generic[T]):
    stack: ScreenStack
    title = ""
    # What stands before the input line; None for a screen without one.
    prompt: str | None = None
    # The input line, and why it was refused.
    text = ""
    refusal = ""
    # The next character typed replaces the input, as it would a selection; editing keys keep it.
    is_replaceable = False
    # While it is on top, keys are held for the screens that follow.
    is_busy = False

    def __await__(self) -> Generator["Screen[T]", Any, T]:
        answer: T = yield self
        return answer

    def finish(self, answer: T) -> None:
        self.stack.resume(answer)

    def back(self) -> None:
        self.stack.resume(error=Back())

    def shown(self) -> None:
        """It has come to the top, for the first time or again."""

    def refresh(self) -> None:
        """Something that was being worked out in the background is ready."""

    def hidden(self) -> None:
        """It is covered or closed, or the application ends."""

    def body(self, width: int, height: int) -> list[Text]:
        return []

    def hint(self) -> Text:
        """The line under the input."""
        return Text()

    def commands(self) -> list[Command]:
        return []

    def footer_keys(self) -> list[tuple[str, str]]:
        return [(command.key, _(command.label)) for command in self.commands() if command.label]

    def help(self) -> list[Topic]:
        return []

    def enter(self) -> None:
        """Return was pressed. Raising a ConfiaError refuses the input line and keeps it."""

    def press(self, key: str) -> None:
        """A key that the input line does not take."""
        for command in self.commands():
            if key == command.shortcut:
                self.perform(command)

    def refused(self) -> None:
        """The input line was refused. A short answer is more often typed anew than mended."""
        self.is_replaceable = True

    def typed_over(self) -> None:
        """New text is about to take the place of a replaceable input line."""

    def as_typed(self, pasted: str) -> str:
        return pasted.replace("\t", " ")

    def cleared(self) -> None:
        """Ctrl-U emptied the input line."""

    def click(self, x: int, y: int) -> None:
        """The position is within the body."""

    def completions(self) -> tuple[str, list[str]]:
        """The end of the input that may be completed, and what it may become."""
        return "", []

    def paste(self, lines: list[str]) -> list[str]:
        """Takes the first of several pasted lines, and returns those left for whatever screen follows."""
        self.stack.type_line(lines[0])
        return [] if self.refusal and self.stack.top is self else lines[1:]

    def command_in(self, line: str) -> tuple[Command, str] | None:
        line = line.strip()
        # A sign needs no space after it.
        letter, _space, rest = (line[:1], "", line[1:]) if line[:1] in "/*" else line.partition(" ")
        commands = self.commands() if letter else ()
        return next(((c, rest.strip()) for c in commands if c.letter == letter.upper()), None)

    def command_for(self, key: str) -> Command | None:
        """On a screen without an input line, where a letter acts at once."""
        return next((c for c in self.commands() if key.upper() == c.letter or key == c.shortcut), None)

    def perform(self, command: Command, rest: str = "") -> None:
        if flow := command.action(rest):
            self.stack.start(flow)
