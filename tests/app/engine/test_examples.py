"""The examples in the engine's docstrings are true."""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

APP = Path(__file__).parents[3] / "app"
WITH_EXAMPLES = [
    ".".join(file.relative_to(APP).with_suffix("").parts)
    for file in sorted((APP / "engine").rglob("*.py"))
    if ">>>" in file.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_examples(module):
    failed, tried = doctest.testmod(import_module(f"confia.{module}"))
    assert tried and not failed
