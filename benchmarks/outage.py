"""From F4 to the switching order on screen, in a pseudo-terminal: python benchmarks/outage.py"""

import os
import random
import tempfile
from contextlib import closing
from pathlib import Path

import pyte
from feeders import feeders

import confia
from confia.storage.workspace import Workspace
from screens import answer_ms, editing, report, settle  # noqa: TID251

F4, ESC = "\x1bOS", "\x1b"


def shown_ms(terminal, keys, text):
    """Until the last byte of the new screen, which must have this text."""
    measured, screen = answer_ms(terminal, keys, quiet_s=0.8), pyte.Screen(80, 24)
    pyte.ByteStream(screen).feed(terminal.written)
    assert text in "\n".join(screen.display), "\n".join(screen.display)
    return measured


def trunk_lines(case, count):
    """Those whose faults interrupt most customers, which are the ones that take switching."""
    result = confia.run(case)
    customers = {zone["zone"]: zone["customers"] for zone in result.table("zones")}
    lines = [row for row in result.table("contributions") if row["type"] == "LA"]
    most = max(customers[row["zone"]] for row in lines)
    return random.Random(1987).sample(
        [row["id"] for row in lines if customers[row["zone"]] > most / 2], count
    )


def orders(name, lines, with_limits):
    free, limited = [], []
    with editing(name, 2) as terminal:
        for line in lines:
            answer_ms(terminal, f"b {line}\r")
            free.append(shown_ms(terminal, F4, "A fault of"))
            if with_limits:
                answer_ms(terminal, "l0.93")
                limited.append(shown_ms(terminal, "\r", "no limits"))
            answer_ms(terminal, ESC, 0.3)
        settle(terminal)
    return free, limited


def main():
    with tempfile.TemporaryDirectory() as scratch:
        os.environ |= {"CONFIA_WORKSPACE": str(Path(scratch, "w.confia")), "CONFIA_LANG": "en"}
        town, large = confia.load("mux"), feeders(100_000)
        with closing(Workspace()) as workspace:
            workspace.cases.add(town, "town")
            workspace.cases.add(large, "large")
        free, limited = orders("town", trunk_lines(town, 20), with_limits=True)
        report("mux: the order", free, 100)
        report("mux: the order within limits", limited, 500)
        report("100,000: the order", orders("large", trunk_lines(large, 8), with_limits=False)[0], 1000)


if __name__ == "__main__":
    main()
