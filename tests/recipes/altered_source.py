"""Copies of the source, changed as the recipes of docs/architecture.md say, and runs of them."""

import ast
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def copy_of_source(folder):
    """Laid out as it is installed. Returns the package's folder."""
    package = shutil.copytree(ROOT / "app", folder / "confia")
    for name in ("screens", "storage"):
        shutil.copytree(ROOT / name, package / name)
    return package


def add_column_to_every_table(package):
    """The table `lines` gets `lines_remark`, and so on: last, optional, and of text."""
    for file in (package / "model").rglob("*.py"):
        if "TableSpec(" not in (source := file.read_text(encoding="utf-8")):
            continue
        module = ast.parse("from confia.model.fields import Type\n" + source)
        for call in ast.walk(module):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "TableSpec":
                given = {keyword.arg: keyword for keyword in call.keywords}
                key, columns = (ast.unparse(given[name].value) for name in ("key", "columns"))
                column = f"Column({key} + '_remark', 'Remark', type=Type.TEXT, required=False)"
                given["columns"].value = ast.parse(f"(*{columns}, {column})", mode="eval").body
        file.write_text(ast.unparse(module), encoding="utf-8")


def add_element_types(package, *declarations):
    file = package / "model/distribution/element_types.py"
    before, after = file.read_text(encoding="utf-8").split("\n)\n_BY_CODE")
    file.write_text(f"{before}{', '.join(declarations)})\n_BY_CODE{after}", encoding="utf-8")


def printed_by(module, package):
    """The JSON that a module of the tests prints, when it runs with this package as Confia."""
    home = package.parent
    settings = {"PYTHONPATH": str(home), "CONFIA_WORKSPACE": str(home / "w.confia"), "CONFIA_LANG": "en"}
    command = [sys.executable, "-m", module, str(home)]
    ended = subprocess.run(command, cwd=ROOT, env=os.environ | settings, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return json.loads(ended.stdout)
