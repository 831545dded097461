import json
import shlex
from dataclasses import dataclass

import pytest

from confia.cli.main import main


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def confia(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(line):
        try:
            code = main(shlex.split(line))
        except SystemExit as end:
            code = end.code
        return Outcome(code, *capsys.readouterr())

    return run
