import ast
import subprocess
import sys
from pathlib import Path

import pytest

import confia

ROOT = Path(__file__).parents[1]
MODEL = {"model", "locale", "version"}
STUDIES = {"studies", "engine", *MODEL}
STORAGE = {"storage", "examples", *STUDIES}
MAY_IMPORT = {
    "app/engine": {"engine"},
    "app/locale": set(),
    "app/examples": {"locale"},
    "app/model": MODEL,
    "app/studies": STUDIES,
    "storage": STORAGE,
    "screens": {"screens", *STORAGE},
    "app/cli": {"cli", "screens", *STORAGE},
}


def imported_under(folder):
    for file in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert not node.level, f"a relative import in {file}"
                yield from (f"{node.module}.{alias.name}" for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    names = list(imported_under(folder))
    assert names
    assert {f"{name}.".split(".")[1] for name in names if name.split(".")[0] == "confia"} <= MAY_IMPORT[
        folder
    ]
    if folder != "screens":
        assert not {name.split(".")[0] for name in names} & {"rich", "prompt_toolkit"}


def loaded_by(script):
    command = [sys.executable, "-c", f"import sys; {script}; print(*sys.modules)"]
    return set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())


def test_heavy_libraries_wait_until_they_are_needed():
    assert "numpy" not in loaded_by(
        "import confia.cli.main, confia.screens.flows.home, confia.screens.frame.terminal"
    )
    loaded = loaded_by("import confia.cli.parser as p, confia.screens.flows.actions; p.build_parser()")
    assert not loaded & {"highspy", "openpyxl", "uniplot", "distributed", "opendssdirect", "scipy"}


def test_the_public_api_is_what_the_manual_documents():
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in confia.__all__ if f"confia.{name}" not in manual] == []
