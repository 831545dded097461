"""The running flows, each waiting on a screen, and what happens to the input line."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from confia.locale import _
from confia.model.editing.names import Misspelt
from confia.model.problems import ConfiaError
from confia.screens.frame.screen import Back, Flow, Screen


class Stack:
    def __init__(self, call_soon: Callable[[Callable[[], None]], None]) -> None:
        # Lets a worker thread hand its outcome to the thread of the screen.
        self.call_soon = call_soon
        self.notice, self.notice_style = "", ""
        # The last refusal that ended a flow.
        self.error: ConfiaError | None = None
        # How many pieces of background work have yet to report.
        self.pending = 0
        # Faults of the program itself. They are shown as a notice, so that the session survives them.
        self.faults: list[Exception] = []
        self._flows: list[Flow] = []
        self._screens: list[Screen[Any]] = []
        self._cycle: tuple[str, list[str]] = "", []

    @property
    def top(self) -> Screen[Any] | None:
        return self._screens[-1] if self._screens else None

    @property
    def titles(self) -> list[str]:
        return list(dict.fromkeys(part for s in self._screens for part in s.title.split("\n") if part))

    def notify(self, text: object, style: str = "green") -> None:
        self.notice, self.notice_style = str(text), style

    def start(self, flow: Flow) -> None:
        if self.top:
            self.top.hidden()
        self._flows.append(flow)
        self._advance(None, None)

    def resume(self, answer: object = None, error: Exception | None = None) -> None:
        self._screens.pop().hidden()
        self._advance(answer, error)

    def close(self) -> None:
        if self.top:
            self.top.hidden()
        self._screens.clear()
        while self._flows:
            self._flows.pop().close()

    def _advance(self, answer: object, error: Exception | None) -> None:
        flow = self._flows[-1]
        with self.guarded():
            try:
                screen = flow.throw(error) if error else flow.send(answer)
            except Exception as end:
                del self._flows[-1]
                if not isinstance(end, StopIteration | Back):
                    raise
            else:
                screen.stack = self
                self._screens.append(screen)
        if self.top:
            self.top.shown()

    @contextmanager
    def guarded(self) -> Iterator[None]:
        try:
            yield
        except ConfiaError as error:
            self.error = error
            self.notify(error, "red")
        except Exception as fault:
            self.faults.append(fault)
            self.notify(
                _("Confia itself failed here; your data is safe. Please report: {fault}", fault=repr(fault)),
                "red",
            )

    def enter(self) -> None:
        if self.top:
            self.attempt(self.top.enter)

    def attempt(self, action: Callable[[], object]) -> bool:
        """If the action is refused, the input line stays, with the reason beside it."""
        if (screen := self.top) is None:
            return False
        typed, screen.refusal, screen.is_replaceable = screen.text, "", False
        try:
            action()
        except ConfiaError as error:
            screen.text = error.mended(typed) if isinstance(error, Misspelt) else typed
            screen.refusal = str(error) if screen.text == typed else f"{error} {_('Return accepts it.')}"
            screen.refused()
            return False
        return True

    def type_line(self, line: str) -> None:
        if (screen := self.top) is None:
            return
        if screen.prompt is None:
            for character in line.strip():
                screen.press(character)
        else:
            if screen.is_replaceable:
                screen.typed_over()
            screen.text = ("" if screen.is_replaceable else screen.text) + screen.as_typed(line)
        self.enter()

    def paste(self, lines: list[str]) -> list[str]:
        """Returns the lines that must wait, because a calculation has started."""
        while lines and self.top and not self.top.is_busy:
            lines = self.top.paste(lines)
        return lines

    def complete(self) -> bool:
        """Fills in what all completions share; pressed again, goes through them."""
        if (screen := self.top) is None:
            return False
        head, words = self._cycle
        if screen.text.startswith(head) and (current := screen.text[len(head) :]) in words:
            screen.text = head + words[(words.index(current) + 1) % len(words)]
            return True
        typed, words = screen.completions()
        if not words:
            return False
        head, shared = screen.text.removesuffix(typed), os.path.commonprefix(words)  # noqa: RUF071
        is_extended = len(shared) > len(typed) or len(words) == 1
        screen.text = head + (shared if is_extended else words[0])
        self._cycle = head, [] if is_extended else words
        return True

    def end_completion(self) -> None:
        self._cycle = "", []
