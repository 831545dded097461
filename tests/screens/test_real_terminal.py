import os
import re
import subprocess
import sys

import pytest

from tests.screens.pseudo_terminal import PseudoTerminal

needs_pty = pytest.mark.skipif(not hasattr(os, "openpty"), reason="no pseudo-terminals here")


@needs_pty
@pytest.mark.parametrize("ending", ["kill", "close", "ctrl-c"])
def test_nothing_accepted_is_lost(ending):
    with PseudoTerminal("--lang", "es") as terminal:
        terminal.wait_for("Opciones principales")
        terminal.send("c\rNorte\r1 0 se\r2 1 db\r3 2 la\r4 3")
        terminal.wait_for("› 4 3")
        {"kill": terminal.process.kill, "close": terminal.close, "ctrl-c": lambda: terminal.send("\x03")}[
            ending
        ]()
        code = terminal.process.wait(30)
        assert code == 0 or ending != "ctrl-c"
    with PseudoTerminal() as terminal:
        terminal.wait_for("Main options")
        terminal.send("m\rNorte\rn\r1\r")
        assert re.search(r"3 +3 +2 +LA", terminal.wait_for("Row 1 of 3"))


@needs_pty
def test_no_colour_and_an_encoding_without_box_characters():
    with PseudoTerminal(NO_COLOR="1", PYTHONIOENCODING="ascii") as terminal:
        terminal.wait_for(">  C  Build")
        terminal.send("r\rtextbook\r\r\r\r\r\rd\r")
        terminal.wait_for("v A TD")
        assert not re.search(rb"\x1b\[[0-9;]*\b[39][0-7][;m]", terminal.written)


@needs_pty
def test_a_dumb_terminal_is_pointed_to_run():
    with PseudoTerminal(TERM="dumb") as terminal:
        terminal.wait_for("confia run")
        assert terminal.process.wait(30) == 2


def test_no_terminal_is_pointed_to_run():
    done = subprocess.run([sys.executable, "-m", "confia"], input="", capture_output=True, text=True)
    assert (done.returncode, done.stdout, "confia run" in done.stderr) == (2, "", True)
