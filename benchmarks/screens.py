"""How quickly the application answers in a pseudo-terminal of 80×24: python benchmarks/screens.py"""

import os
import statistics
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from feeders import feeders

from confia.storage.workspace import Workspace

sys.path.append(str(Path(__file__).parents[1]))
from tests.screens.pseudo_terminal import PseudoTerminal


def first_screen_s():
    start = time.perf_counter()
    with PseudoTerminal() as terminal:
        while b"Leave" not in terminal.written:
            terminal.read(5)
        return time.perf_counter() - start


def answer_ms(terminal, keys):
    """From sending the keys to the last byte of the new screen."""
    start = time.perf_counter()
    terminal.send(keys)
    assert terminal.read(5)
    end = time.perf_counter()
    while terminal.read(0.15):
        end = time.perf_counter()
    return 1000 * (end - start)


def report(label, times, target):
    print(f"{label:<18} median {statistics.median(times):.0f} ms, worst {max(times):.0f} (target {target})")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        os.environ |= {"CONFIA_WORKSPACE": str(Path(scratch, "w.confia")), "CONFIA_LANG": "en"}
        with closing(Workspace()) as workspace:
            workspace.cases.add(feeders(100_000), "big")
        report("first screen", [1000 * first_screen_s() for _ in range(7)], 600)
        with PseudoTerminal() as terminal:
            terminal.wait_for("Main options")
            terminal.send("m\rbig\rn\r1\r")
            terminal.wait_for("Row 1 of")
            report("cursor down", [answer_ms(terminal, "\x1b[B") for _ in range(40)], 30)
            report("page down", [answer_ms(terminal, "\x1b[6~") for _ in range(20)], 30)
            for label, line in (("new row, stored", "N{0} LA2 sf"), ("renaming, stored", "c 5{0} 1 R{0}")):
                times = []
                for number in range(10):
                    answer_ms(terminal, line.format(number))
                    times.append(answer_ms(terminal, "\r"))
                report(label, times, 100)
        with closing(Workspace()) as workspace:
            assert {"N9", "R9"} <= set(workspace.cases.open("big").case.cells("topology", "id"))


if __name__ == "__main__":
    main()
