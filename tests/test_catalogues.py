import ast
from pathlib import Path
from string import Formatter

import polib
import pytest

ROOT = Path(__file__).parents[1]
MARKS = ("_", "N_", "message")


@pytest.fixture(scope="module")
def used():
    files = [file for folder in ("app", "screens", "storage") for file in (ROOT / folder).rglob("*.py")]
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
    calls = [node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", "") in MARKS]
    assert not [call for call in calls if isinstance(call.args[0], ast.JoinedStr)], "an f-string is no key"
    return {call.args[0].value for call in calls if isinstance(call.args[0], ast.Constant)}


@pytest.fixture(scope="module")
def entries():
    return [entry for file in (ROOT / "app/locale/es").glob("*.po") for entry in polib.pofile(str(file))]


def placeholders(text):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(text) if name is not None}


def test_no_message_lacks_a_translation(used, entries):
    assert len(used) > 100
    assert used - {entry.msgid for entry in entries if entry.translated()} == set()


def test_no_translation_is_unused_or_repeated(used, entries):
    keys = sorted(entry.msgid for entry in entries)
    assert keys == sorted(used & set(keys))


def test_translations_keep_their_placeholders(entries):
    assert [entry.msgid for entry in entries if placeholders(entry.msgid) != placeholders(entry.msgstr)] == []
