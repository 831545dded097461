"""Runs the real application on a pipe, and reads its screen through a terminal emulator."""

import io
import threading
from contextlib import contextmanager

import pyte
from prompt_toolkit.data_structures import Size
from prompt_toolkit.filters import Condition
from prompt_toolkit.input import create_pipe_input
from prompt_toolkit.output import ColorDepth
from prompt_toolkit.output.vt100 import Vt100_Output

from confia.screens.flows.home import Home
from confia.screens.frame.terminal import Terminal
from confia.storage.workspace import Workspace

KEYS = {
    "Return": "\r",
    "Esc": "\x1b",
    "Tab": "\t",
    "Shift-Tab": "\x1b[Z",
    "Up": "\x1b[A",
    "Down": "\x1b[B",
    "Shift-Up": "\x1b[1;2A",
    "Shift-Down": "\x1b[1;2B",
    "Shift-End": "\x1b[1;2F",
    "Right": "\x1b[C",
    "Left": "\x1b[D",
    "Home": "\x1b[H",
    "End": "\x1b[F",
    "PageUp": "\x1b[5~",
    "PageDown": "\x1b[6~",
    "Backspace": "\x7f",
    "F1": "\x1bOP",
    "F2": "\x1bOQ",
    "F3": "\x1bOR",
    "F4": "\x1bOS",
    "F6": "\x1b[17~",
    "F7": "\x1b[18~",
    "F5": "\x1b[15~",
    "Ctrl-C": "\x03",
    "Ctrl-N": "\x0e",
    "Ctrl-P": "\x10",
    "Ctrl-U": "\x15",
    "Ctrl-Y": "\x19",
    "Ctrl-Z": "\x1a",
}
# No keyboard has F24. Sent last, it tells when all before it has been dealt with.
_MARKER = "\x1b[24;2~"
_PATIENCE_S = 60


class Driver:
    def __init__(self, pipe, workspace, size, encoding):
        self.workspace, self._pipe, self._written = workspace, pipe, io.StringIO()
        self.emulator = pyte.Screen(*size)
        self._stream = pyte.Stream(self.emulator)
        output = Vt100_Output(
            self._written, self._size, default_color_depth=ColorDepth.DEPTH_4_BIT, enable_cpr=False
        )
        output.encoding = lambda: encoding
        self.terminal = Terminal(pipe, output)
        self._marked, self._drawn, self._read, self.has_ended = False, threading.Event(), 0, False
        is_idle = Condition(lambda: not self.terminal.screen.is_busy)
        self.terminal.application.key_bindings.add("f24", eager=True, filter=is_idle)(self._mark)
        self.terminal.application.after_render += self._rendered
        self.thread = threading.Thread(target=self._run, daemon=True)
        self.thread.start()
        self.send("")

    def _size(self):
        return Size(self.emulator.lines, self.emulator.columns)

    def _run(self):
        try:
            self.terminal.run(Home(self.workspace, self.terminal.stack).flow())
        finally:
            self.has_ended = True
            self._drawn.set()

    def _mark(self, event):
        self._marked = True

    def _rendered(self, application):
        if self._marked and not self.terminal.stack.pending:
            self._marked = False
            self._drawn.set()

    def send(self, data, wait=True):
        """All at once, as if typed ahead."""
        self._drawn.clear()
        self._pipe.send_text(data + _MARKER * wait)
        if wait and not self.has_ended:
            assert self._drawn.wait(_PATIENCE_S), "the application does not answer"
        if self.terminal.stack.faults:
            raise self.terminal.stack.faults[0]
        return self

    def type(self, *lines):
        return self.send("".join(f"{line}\r" for line in lines))

    def press(self, *keys):
        return self.send("".join(KEYS.get(key, key) for key in keys))

    def paste(self, text):
        return self.send(f"\x1b[200~{text}\x1b[201~")

    def click(self, x, y):
        return self.send(f"\x1b[<0;{x + 1};{y + 1}M\x1b[<0;{x + 1};{y + 1}m")

    def resize(self, columns, lines):
        self.emulator.resize(lines, columns)
        return self.send("")

    @property
    def screen(self):
        written = self._written.getvalue()
        self._stream.feed(written[self._read :])
        self._read = len(written)
        return "\n".join(line.rstrip() for line in self.emulator.display)

    @property
    def words(self):
        """The screen on one line, so that folding does not hide a sentence."""
        return " ".join(self.screen.split())

    def rows(self, case, table):
        """As another program finds them in the file."""
        other = Workspace(self.workspace.database.path)
        try:
            return other.cases.open(case).case.rows[table]
        finally:
            other.close()


@contextmanager
def application(path=None, size=(80, 24), encoding="utf-8"):
    workspace = Workspace(path)
    with create_pipe_input() as pipe:
        driver = Driver(pipe, workspace, size, encoding)
        try:
            yield driver
        finally:
            pipe.close()
            driver.thread.join(_PATIENCE_S)
            workspace.close()
