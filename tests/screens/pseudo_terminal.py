"""The installed command in a pseudo-terminal."""

import os
import select
import subprocess
import sys
import time

import pyte


class PseudoTerminal:
    def __init__(self, *arguments, size=(80, 24), **environment):
        import termios

        self._master, slave = os.openpty()
        termios.tcsetwinsize(slave, size[::-1])
        self.written = b""
        self._emulator = pyte.Screen(*size)
        self._stream = pyte.ByteStream(self._emulator)
        self.process = subprocess.Popen(
            [sys.executable, "-m", "confia", *arguments],
            stdin=slave,
            stdout=slave,
            stderr=slave,
            env={**os.environ, "TERM": "xterm", "PYTHONIOENCODING": "utf-8", **environment},
            start_new_session=True,
        )
        os.close(slave)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.kill()
        self.process.wait()
        self.close()

    def close(self):
        if self._master is not None:
            os.close(self._master)
            self._master = None

    def send(self, text):
        os.write(self._master, text.encode())

    def read(self, timeout):
        """What arrives next, if anything does."""
        if not select.select([self._master], [], [], timeout)[0]:
            return b""
        data = os.read(self._master, 65536)
        self.written += data
        return data

    def wait_for(self, text, patience=60):
        deadline = time.monotonic() + patience
        while text not in (screen := "\n".join(self._emulator.display)):
            assert time.monotonic() < deadline, f"no {text!r} in\n{screen}"
            self._stream.feed(self.read(0.5))
        return screen
