"""Run as a program: has OpenDSS build a circuit, and writes what it holds as JSON.

In a process of its own, OpenDSS cannot crash the application, print over its screen or move its directory.
"""

import json
import sys
from dataclasses import asdict
from importlib import import_module
from pathlib import Path

from confia.locale import message
from confia.storage.formats.import_log import ImportLog, about
from confia.storage.formats.networks.opendss.circuit import Circuit
from confia.storage.formats.networks.opendss.extraction import Extraction
from confia.storage.formats.networks.opendss.script import Script


def build(path: Path, log: ImportLog) -> Circuit | None:
    dss = import_module("opendssdirect")
    for switch in (
        dss.Basic.AllowDOScmd,
        dss.Basic.AllowEditor,
        dss.Basic.AllowForms,
        dss.Basic.AllowChangeDir,
    ):
        switch(False)
    dss.Text.Command("clear")
    script = Script(dss, log)
    with log.collecting():
        script.follow(path)
    if not dss.Basic.NumCircuits():
        del log.problems[1:]  # without a circuit, every element fails alike
        log.fail(
            about(path.name, message("It defines no circuit. Name the master file, which has New Circuit."))
        )
    if log.problems:
        return None
    script.report()
    definitions = script.definitions
    extraction = Extraction(dss, definitions.units, definitions.unread_shapes, definitions.rated)
    circuit = extraction.circuit()
    extraction.report(log)
    return circuit


def main(script: Path, answer: Path) -> None:
    log = ImportLog()
    circuit = build(script, log)
    warnings_last = sorted(log.notes, key=lambda note: note.is_warning)
    result = {
        "circuit": circuit and asdict(circuit),
        "problems": [problem.message.encode() for problem in log.problems],
        "notes": [(note.text.encode(), note.is_warning) for note in warnings_last],
    }
    answer.write_text(json.dumps(result), encoding="ascii")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
