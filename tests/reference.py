"""The reference cases. A folder with only an expected.json takes its tables from the example of that name."""

import json
from pathlib import Path

from confia.examples import EXAMPLES
from confia.model.case import Case
from confia.model.kinds import KINDS
from confia.storage.formats import read_case

CASES = Path(__file__).parent / "cases"


def folder(name):
    return EXAMPLES[name].path if name in EXAMPLES else CASES / name


def load(name):
    return read_case(folder(name)).case


def expected(name):
    return json.loads((CASES / name / "expected.json").read_text(encoding="utf-8"))


def names(kind):
    marker = f"{KINDS[kind].marker}.csv"
    return [path.name for path in sorted(CASES.iterdir()) if (folder(path.name) / marker).exists()]


def make_case(kind, **tables):
    """A case from rows given as dicts of some of their cells."""
    schema = KINDS[kind]
    rows = {
        key: [schema.table(key).row(**{k: str(v) for k, v in row.items()}) for row in given]
        for key, given in tables.items()
    }
    return Case(schema, "test", rows)
