import random
import sqlite3
from contextlib import closing
from unittest.mock import patch

import pytest

from confia import ConfiaError
from confia.locale import set_language
from confia.storage.workspace import Workspace
from confia.studies import runner
from tests.screens.driver import KEYS, application

STARTS = (
    (),
    ("m", "textbook-case5", "n", "1"),
    ("m", "parallel-supply", "n", "5"),
    ("r", "loop-two-feeders", "", "", "", "", ""),
    ("g", "m", "granda-two-area", "n", "1"),
    ("t", "m", "rbts-composite", "n", "3"),
    ("c", "new"),
    ("a",),
    ("m", "loop-two-feeders", "n", "d"),
    ("o",),
    ("w", "textbook-case5", "S2"),
    ("w", "loop-two-feeders", ""),
)
WORDS = (
    "1",
    "2",
    "3",
    "0",
    "-",
    "0,5",
    "-1",
    "1e400",
    "S1",
    "D2",
    "TIE",
    "la",
    "td",
    "st",
    "é配",
    '"',
    "=",
    "c 1 2 x",
    "9 S1 bo",
    "*",
    "2-5",
    "*1.1",
    "50%",
    "1.500",
    "3=la",
)
# Without paths, a stray export cannot leave the test's folder.
LETTERS = "abcdefghijklmnoprstuvwxyz*"


def random_input(pick):
    keys = [key for name, key in KEYS.items() if name != "Ctrl-C"]
    return pick.choices(
        (
            pick.choice(LETTERS) + "\r",
            " ".join(pick.choices(WORDS, k=pick.randint(1, 3))) + "\r",
            " ".join((pick.choice(LETTERS), *pick.choices(WORDS, k=pick.randint(1, 3)))) + "\r",
            "\r",
            pick.choice(keys),
            "\x15",
            chr(pick.choice((1, 2, 4, 5, 6, 7, 11, 12, 14, 15, 16, 18, 19, 20, 22, 23, 24))),
            f"\x1b[<0;{pick.randint(1, 80)};{pick.randint(1, 24)}m",
            f"\x1b[200~{pick.choice(WORDS)}\t{pick.choice(WORDS)}\n{pick.choice(WORDS)}\x1b[201~",
        ),
        (8, 3, 4, 6, 7, 3, 1, 1, 1),
    )[0]


def press_random_keys(seed, count):
    pick = random.Random(seed)
    set_language(pick.choice(("es", "en")))
    # A word typed as the scheduler's address must never be dialled.
    no_cluster = patch(
        "confia.studies.executors.dask_cluster.connected", side_effect=ConfiaError("No cluster.")
    )
    with no_cluster, application() as app:
        app.type(*STARTS[seed % len(STARTS)])
        for _ in range(count):
            if pick.random() < 0.02:
                app.resize(pick.randint(5, 160), pick.randint(3, 50))
            app.send(random_input(pick))
    return app.workspace


@pytest.mark.parametrize("seed", range(len(STARTS)))
def test_random_keys_crash_nothing_and_damage_nothing(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with closing(press_random_keys(seed, 150)) as workspace:
        workspace.remember("still", "writable")
        for entry in workspace.cases.entries():
            assert runner.check(workspace.cases.open(entry.name).case).case.kind == entry.kind
        for entry in workspace.studies.entries():
            assert workspace.studies.load(entry.name).result.to_dict()["kind"] == entry.kind
        with closing(sqlite3.connect(workspace.database.path)) as sql:
            assert sql.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def random_command(pick, case):
    """Mostly well formed, so that it changes something."""
    one, other = (pick.choice(case.rows["topology"] or [("1",)])[0] for _ in range(2))
    return pick.choice(
        (
            f"a {one} sf td 50 .7 30",
            f"a {one} la 1.5",
            f"i {one} bo 0.5",
            f"s {one} 30%",
            f"x {one}",
            f"e {one}",
            f"m {one} {other}",
            f"k {one} {other}",
            f"z {one}",
            f"j {one} {other}",
            f"l {one}\rc * 3 cb",
            f"ll {one}\r* 0.7",
            f"c #{one} 1 {other}x",
            f"c #{one} 3 {pick.choice(('st', 'bo', 'td'))}",
            "w 3=la\rc * 4 *1.1\rv",
            "u",
            "y",
        )
    )


@pytest.mark.parametrize("name", ["textbook-case5", "loop-two-feeders"])
def test_random_commands_store_what_they_show_and_can_all_be_undone(name):
    pick = random.Random(name)
    with application(size=(125, 12)) as app:
        app.type("m", name, "n", "1")
        table = app.terminal.screen
        original = table.opened.case.with_tables({}).rows
        for _ in range(25):
            app.type(random_command(pick, table.opened.case))
            app.send("\x15" if app.terminal.screen is table else "\x1b")
        shown = table.opened.case.rows
    with closing(Workspace()) as workspace:
        stored = workspace.cases.open(name)
        assert stored.case.rows == shown != original
        while stored.editor.undo():
            pass
        assert workspace.cases.open(name).case.rows == original
