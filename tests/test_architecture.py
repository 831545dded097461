import ast
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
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
PACKAGES = {"app": "confia", "screens": "confia.screens", "storage": "confia.storage"}


def imported_by(file):
    """Full names, wherever the import stands: inside a function or under TYPE_CHECKING too."""
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"a relative import in {file}"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def imported_under(folder):
    return [name for file in (ROOT / folder).rglob("*.py") for name in imported_by(file)]


def import_circle(root):
    """The modules of one circle, or none."""
    files = {
        ".".join((package, *file.relative_to(root / folder).with_suffix("").parts)).removesuffix(
            ".__init__"
        ): file
        for folder, package in PACKAGES.items()
        for file in (root / folder).rglob("*.py")
    }
    graph = {
        module: {name if name in files else name.rpartition(".")[0] for name in imported_by(file)}
        for module, file in files.items()
    }
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_no_modules_import_each_other_in_a_circle():
    assert import_circle(ROOT) == []


@pytest.mark.parametrize(
    "closing",
    [
        "from confia.first import name",
        "from confia import first",
        "import confia.first",
        "if TYPE_CHECKING:\n    from confia.first import Name",
        "def later():\n    from confia.first import name",
    ],
)
def test_a_planted_circle_is_found(tmp_path, closing):
    for folder in PACKAGES:
        (tmp_path / folder).mkdir()
    (tmp_path / "app/first.py").write_text("from confia.storage import name")
    (tmp_path / "storage/__init__.py").write_text("from confia.screens.last import name")
    (tmp_path / "screens/last.py").write_text("import sys")
    assert import_circle(tmp_path) == []
    (tmp_path / "screens/last.py").write_text(closing)
    assert set(import_circle(tmp_path)) == {"confia.first", "confia.storage", "confia.screens.last"}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    names = imported_under(folder)
    assert names
    assert {f"{name}.".split(".")[1] for name in names if name.split(".")[0] == "confia"} <= MAY_IMPORT[
        folder
    ]
    if folder != "screens":
        assert not {name.split(".")[0] for name in names} & {"rich", "prompt_toolkit"}


@pytest.mark.parametrize(
    ("folder", "package", "subfolders"),
    [
        ("app/engine/composite", "confia.engine.composite", ["dc", "ac", "states", "sampling"]),
        (
            "app/engine/distribution",
            "confia.engine.distribution",
            ["topology", "fault", "switching", "limited", "double", "explanation", "simulation", "placement"],
        ),
        ("storage/formats", "confia.storage.formats", ["cells", "values", "hourly", "tables", "networks"]),
    ],
)
def test_a_subfolder_imports_none_of_those_after_it(folder, package, subfolders):
    for at, each in enumerate(subfolders):
        names, later = (
            imported_under(f"{folder}/{each}"),
            tuple(f"{package}.{name}." for name in subfolders[at + 1 :]),
        )
        assert names
        assert [name for name in names if f"{name}.".startswith(later)] == []


@pytest.mark.parametrize("folder", ["topology", "fault", "switching", "limited"])
def test_the_steps_of_a_fault_know_nothing_of_what_puts_them_together(folder):
    above = ("confia.engine.distribution.network.", "confia.engine.distribution.reliability.")
    assert [
        name for name in imported_under(f"app/engine/distribution/{folder}") if name.startswith(above)
    ] == []


def test_the_executors_know_no_kind_of_case():
    parts = {part for name in imported_under("app/studies/executors") for part in name.split(".")}
    assert not parts & {"distribution", "generation", "composite"}


def loaded_by(script):
    command = [sys.executable, "-c", f"import sys; {script}; print(*sys.modules)"]
    return set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())


def test_heavy_libraries_wait_until_they_are_needed():
    assert "numpy" not in loaded_by(
        "import confia.cli.main, confia.screens.flows.home, confia.screens.frame.terminal"
    )
    loaded = loaded_by("import confia.cli.parser as p, confia.screens.flows.actions; p.build_parser()")
    assert not loaded & {
        "highspy",
        "python_calamine",
        "xlrd",
        "pyogrio",
        "pyproj",
        "uniplot",
        "distributed",
        "opendssdirect",
        "scipy",
    }
    assert not [name for name in loaded if name.startswith(("confia.engine.composite.ac", "numpy.random"))]


def test_the_public_api_is_what_the_manual_documents():
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in confia.__all__ if f"confia.{name}" not in manual] == []
