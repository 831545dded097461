import pytest

from confia.model.kinds import KINDS
from confia.storage.formats import read_table

SPECS = {spec.key: spec for kind in KINDS.values() for spec in kind.tables}


@pytest.fixture
def read(tmp_path):
    """Reads a text as one table, giving dicts of the filled cells. The summary is left in `read.told`."""

    def read(table, content, name="table.csv", **options):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        rows, summary = read_table(path, SPECS[table], options)
        read.told = "\n".join(map(str, summary))
        return [{key: cell for key, cell in zip(SPECS[table].keys, row, strict=True) if cell} for row in rows]

    return read


@pytest.fixture
def folder(tmp_path):
    """Makes a folder of files from {name: text}."""

    def folder(files):
        path = tmp_path / "case"
        for name, text in files.items():
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            (path / name).write_text(text, encoding="utf-8")
        return path

    return folder
