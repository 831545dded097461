"""The prompt_toolkit application: its layout, and its keys."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from prompt_toolkit.application import Application
from prompt_toolkit.buffer import Buffer
from prompt_toolkit.document import Document
from prompt_toolkit.filters import Condition
from prompt_toolkit.input import Input
from prompt_toolkit.key_binding import KeyBindings, KeyPress, KeyPressEvent
from prompt_toolkit.key_binding.bindings.named_commands import get_by_name
from prompt_toolkit.keys import Keys
from prompt_toolkit.layout import ConditionalContainer, Dimension, HSplit, Layout, Window
from prompt_toolkit.layout.controls import BufferControl, UIContent, UIControl
from prompt_toolkit.layout.processors import (
    BeforeInput,
    ConditionalProcessor,
    Processor,
    Transformation,
    TransformationInput,
)
from prompt_toolkit.mouse_events import MouseEvent, MouseEventType
from prompt_toolkit.output import Output
from rich.text import Text

from confia.screens.frame import chrome
from confia.screens.frame.painting import paint
from confia.screens.frame.screen import Flow, Screen
from confia.screens.frame.stack import Stack
from confia.screens.legible import legible
from confia.screens.widgets.page import help_page
from confia.studies.presentation.wording import visible

_SCREEN_KEYS = (
    *("up", "down", "pageup", "pagedown", "c-home", "c-end", "s-tab"),
    *("s-up", "s-down", "s-pageup", "s-pagedown", "s-home", "s-end"),
    *("f2", "f3", "f4", "f5", "f6", "f7", "c-z", "c-y", "c-p", "c-n"),
)
_UNUSED_KEYS = ("c-r", "c-s", "c-q", "c-x", "c-@", "c-]", "c-_", "s-left", "s-right")
# These move within the input line when there is something in it.
_SHARED_KEYS = ("left", "right", "home", "end")
_LINE_COMMANDS = ("backward-char", "forward-char", "beginning-of-line", "end-of-line")
_NOBODY: Screen[None] = Screen()


class _Lines(UIControl):
    def __init__(
        self, terminal: "Terminal", draw: Callable[[int, int], list[Text]], takes_mouse: bool
    ) -> None:
        self._terminal, self._draw, self._takes_mouse = terminal, draw, takes_mouse

    def create_content(self, width: int, height: int) -> UIContent:
        lines = paint(self._draw(width, height), width, self._terminal.encoding)
        # A space ends each, so that a click on an empty line still has a position.
        filled = [[*line, ("", " ")] for line in lines]
        return UIContent(filled.__getitem__, len(filled), show_cursor=False)

    def mouse_handler(self, mouse_event: MouseEvent) -> None:
        if self._takes_mouse:
            self._terminal.mouse(mouse_event)


class _Selected(Processor):
    def apply_transformation(self, transformation_input: TransformationInput) -> Transformation:
        return Transformation([("reverse", fragment[1]) for fragment in transformation_input.fragments])


class Terminal:
    def __init__(self, keyboard: Input | None = None, display: Output | None = None) -> None:
        self.stack = Stack(self._call_soon)
        self._held: list[KeyPress] = []
        self._buffer = Buffer(multiline=False, on_text_changed=self._typed)
        has_input = Condition(lambda: self.screen.prompt is not None)
        prompt = BeforeInput(lambda: [("bold", legible(visible(f"{self.screen.prompt} "), self.encoding))])
        selected = ConditionalProcessor(_Selected(), Condition(lambda: self.screen.is_replaceable))
        line = Window(BufferControl(self._buffer, input_processors=[selected, prompt]), height=1)
        parts = HSplit(
            [
                Window(_Lines(self, self.upper, takes_mouse=True), height=Dimension(min=1)),
                ConditionalContainer(line, has_input),
                Window(_Lines(self, self.lower, takes_mouse=False), height=self._lower_height),
            ]
        )
        self.application: Application[None] = Application(
            Layout(parts, line),
            key_bindings=self._bindings(has_input),
            full_screen=True,
            mouse_support=True,
            input=keyboard,
            output=display,
        )
        self.application.ttimeoutlen = 0.05
        # Left alone, the window stays scrolled after a long line, and hides the start of later prompts.
        self.application.before_render += lambda application: setattr(line, "horizontal_scroll", 0)
        self.encoding = self.application.output.encoding() or "utf-8"

    @property
    def screen(self) -> Screen[object]:
        return self.stack.top or _NOBODY  # type: ignore[return-value]

    def run(self, flow: Flow) -> None:
        try:
            # EOFError: the terminal was closed.
            with suppress(EOFError):
                self.application.run(pre_run=lambda: self._act(partial(self.stack.start, flow)))
        finally:
            self.stack.close()

    def upper(self, width: int, height: int) -> list[Text]:
        body: list[Text] = []
        messages = chrome.message_lines(self.stack, self.screen, width)[: max(0, height - 2)]
        room = max(0, height - 1 - len(messages))
        with self.stack.guarded():
            body = self.screen.body(width, room)[:room]
        return [chrome.header(self.stack, width), *body, *[Text()] * (room - len(body)), *messages]

    def lower(self, width: int, height: int) -> list[Text]:
        hint = [] if self.screen.prompt is None else [Text()]
        with self.stack.guarded():
            hint = hint and [self.screen.hint()]
        return [*hint, *chrome.footer(self.screen, width)]

    def _lower_height(self) -> int:
        width = self.application.output.get_size().columns
        return (self.screen.prompt is not None) + len(chrome.footer(self.screen, width))

    def mouse(self, event: MouseEvent) -> None:
        if event.event_type is MouseEventType.MOUSE_UP:
            self._act(partial(self.screen.click, event.position.x, event.position.y - 1))
        elif event.event_type in (MouseEventType.SCROLL_UP, MouseEventType.SCROLL_DOWN):
            self._act(
                partial(self.screen.press, "up" if event.event_type is MouseEventType.SCROLL_UP else "down")
            )

    def _typed(self, buffer: Buffer) -> None:
        if self.stack.top and self.screen.text != buffer.text:
            self.screen.text, self.screen.is_replaceable = buffer.text, False
            self.stack.end_completion()

    def _act(self, action: Callable[[], object]) -> None:
        """Does something to the screens, then brings the input line into step."""
        with self.stack.guarded():
            action()
        if self.stack.top is None:
            if not self.application.is_done:
                self.application.exit()
        elif self._buffer.text != self.screen.text:
            self._buffer.set_document(Document(self.screen.text))

    def _call_soon(self, action: Callable[[], None]) -> None:
        def act() -> None:
            self._act(action)
            if self._held and not self.screen.is_busy:
                held, self._held = self._held, []
                self.application.key_processor.feed_multiple(held, first=True)
                self.application.key_processor.process_keys()
            self.application.invalidate()

        # The application may have ended while a worker was still running.
        with suppress(RuntimeError):
            if loop := self.application.loop:
                loop.call_soon_threadsafe(act, context=self.application.context)

    def _bindings(self, has_input: Condition) -> KeyBindings:
        bindings, stack = KeyBindings(), self.stack
        is_busy = Condition(lambda: self.screen.is_busy)
        is_empty = Condition(lambda: not self._buffer.text)

        def bind(key: str, action: Callable[[KeyPressEvent], object], when: Condition | None = None) -> None:
            def handle(event: KeyPressEvent) -> None:
                stack.notify("")
                self._act(partial(action, event))

            bindings.add(key, filter=~is_busy & when if when is not None else ~is_busy, eager=True)(handle)

        def pressing(key: str) -> Callable[[KeyPressEvent], None]:
            return lambda event: self.screen.press(key)

        for key in _SCREEN_KEYS:
            bind(key, pressing(key))
        for key in _SHARED_KEYS:
            bind(key, pressing(key), is_empty)
        for key, command in zip(_SHARED_KEYS, _LINE_COMMANDS, strict=True):
            bind(key, partial(self._move_in_line, command), Condition(lambda: not is_empty()))
        for key in ("c-m", "c-j"):
            bind(key, lambda event: stack.enter())
        bind("escape", lambda event: self.screen.back())
        bind("c-c", lambda event: stack.close())
        bind(Keys.SIGINT, lambda event: stack.close())
        bind("f1", lambda event: stack.start(help_page(self.screen)))
        bind("c-i", lambda event: None if stack.complete() else self.screen.press("tab"))
        bind("c-u", lambda event: self._clear())
        bind(Keys.BracketedPaste, lambda event: self._paste(event.data))
        bindings.add(Keys.Any, filter=~is_busy)(lambda event: self._act(partial(self._character, event.data)))
        # Without these, the editing keys would fill the hidden input line.
        for key in ("c-h", "delete"):
            bind(key, pressing("backspace"), Condition(lambda: not has_input()))
        for key in _UNUSED_KEYS:
            bind(key, lambda event: None)
        bindings.add(Keys.Any, filter=is_busy, eager=True)(self._hold)
        return bindings

    def _hold(self, event: KeyPressEvent) -> None:
        press = event.key_sequence[0]
        if press.key in (Keys.Escape, Keys.ControlC, Keys.SIGINT):
            self._held.clear()
            self._act(self.screen.back)
        elif press.key not in (Keys.Vt100MouseEvent, Keys.WindowsMouseEvent, Keys.CPRResponse):
            self._held.append(press)

    def _character(self, character: str) -> None:
        if not character.isprintable():
            return
        screen = self.screen
        if screen.prompt is None:
            self.stack.notify("")
            screen.press(character)
            return
        screen.is_replaceable &= character != " "
        self._insert(character)

    def _insert(self, text: str) -> None:
        if self.screen.is_replaceable:
            self.screen.typed_over()
            self._buffer.set_document(Document())
        self.screen.is_replaceable = False
        self._buffer.insert_text(text)

    def _move_in_line(self, command: str, event: KeyPressEvent) -> None:
        self.screen.is_replaceable = False
        get_by_name(command).call(event)

    def _clear(self) -> None:
        self.screen.text = self.screen.refusal = ""
        self.screen.cleared()

    def _paste(self, data: str) -> None:
        lines = data.replace("\r\n", "\n").replace("\r", "\n").split("\n")
        if len(lines) > 1:
            if waiting := self.stack.paste(lines if lines[-1] else lines[:-1]):
                self._held.append(KeyPress(Keys.BracketedPaste, "\n".join([*waiting, ""])))
        elif self.screen.prompt is not None:
            self._insert(self.screen.as_typed(data))
