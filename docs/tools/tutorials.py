"""Replays a tutorial on the real program, and fills in its screens and outputs.

A `keys` block is typed: each line with Return, or pressed if it is in brackets, such as [Tab]. A `screen`
block becomes what is then on the screen. A `console` block is one command, and becomes its output.
"""

import os
import re
import shlex
import subprocess
import sys

from confia.locale import speaking
from tests.screens.driver import application

_BLOCK = re.compile(r"^```(keys|screen|console)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def pages(docs):
    return sorted(docs.glob("tutorial*.md"))


def _type(app, lines):
    for line in lines:
        if line.startswith("["):
            app.press(*(name.replace("Enter", "Return") for name in re.findall(r"\[(.*?)\]", line)))
        else:
            app.type(line)
        assert not app.terminal.screen.refusal, f"{line!r} is refused:\n{app.screen}"


def _output(command, folder, language):
    settings = {
        "CONFIA_WORKSPACE": "w.confia",
        "CONFIA_LANG": language,
        "COLUMNS": "80",
        "PYTHONIOENCODING": "utf-8",
    }
    done = subprocess.run(
        [sys.executable, "-m", *shlex.split(command.removeprefix("$ "))],
        cwd=folder,
        env=os.environ | settings,
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    return f"{command}\n{done.stdout}"


def replayed(page, folder):
    language = "es" if page.name.endswith(".es.md") else "en"
    folder.mkdir()
    with speaking(language), application(folder / "w.confia") as app:

        def replay(block):
            kind, text = block.groups()
            if kind == "keys":
                _type(app, text.splitlines())
            elif kind == "screen":
                text = re.sub(r"\n{3,}", "\n\n", app.screen) + "\n"
            else:
                text = _output(text.splitlines()[0], folder, language)
            return f"```{kind}\n{text}```"

        return _BLOCK.sub(replay, page.read_text(encoding="utf-8"))


def unseen_numbers(text):
    """The numbers in bold that no screen or output of their section shows."""
    for section in re.split(r"^## ", text, flags=re.MULTILINE):
        shown = " ".join(body for kind, body in _BLOCK.findall(section) if kind != "keys").split()
        yield from (number for number in re.findall(r"\*\*(-?[\d.]+)\*\*", section) if number not in shown)
