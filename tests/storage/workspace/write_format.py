"""Writes the fixture of a new format version: python -m tests.storage.workspace.write_format"""

import gzip
import json
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from confia.locale import message
from confia.model.distribution.tables import DISTRIBUTION, FEEDERS, INDCO
from confia.storage.workspace import Workspace
from confia.storage.workspace.database import FORMAT_VERSION
from confia.studies import runner
from confia.studies.results import Study
from tests import reference

FORMATS = Path(__file__).parent / "formats"

STUDIES = {
    "analytic": ("textbook-case4", "run", {"load_point": "B"}),
    "parallel": ("parallel-supply", "run", {}),
    "momentary": ("fuse-saving", "run", {"momentary_min": 3, "load_point": "c"}),
    "years": ("textbook-case4", "run", {"years": 200, "limit_saidi": 3}),
    "improve": ("synthetic-log", "improve", {"add": "RC", "device_cost": 9000, "kwh_cost": 2}),
    "plan": ("synthetic-log", "plan", {"budget": 3000, "kwh_cost": 8, "discount_pct": 8, "life_years": 20}),
    "costs": ("textbook-costs", "run", {}),
    "limited": ("two-limited-ties", "run", {}),
    "outage": ("textbook-case4", "outage", {"element": "S2", "avoid": "D3"}),
    "tripped": ("textbook-case4", "outage", {"tripped": "BRK"}),
    "estimate": ("synthetic-log", "estimate", {}),
    "calibrate": ("synthetic-log", "calibrate", {"saifi": 5, "saidi": 9}),
    "areas": ("granda-two-area", "run", {}),
    "derated": ("granda-derated", "run", {}),
    "bands": ("ecuador-2005", "run", {"table_rows": 10}),
    "hourly": ("rts79-hourly", "run", {"table_rows": 10}),
    "sequential": ("sun-and-battery", "run", {"years": 50}),
    "elcc": ("granda-two-area", "elcc", {}),
    "levels": ("ecuador-1986", "levels", {}),
    "rates": ("ecuador-2005", "rates", {}),
    "sweep": ("granda-two-area", "sweep", {"option": "exposure", "values": "0.3 0.5"}),
    "enumeration": ("billinton-5bus", "run", {"order": 1}),
    "ac": ("rbts-composite", "run", {"flow": "ac", "order": 1}),
    "sampling": ("rbts-composite", "run", {"scope": "transmission"}),
    "rank": ("rbts-composite", "rank", {"pairs": False}),
    "shares": ("rbts-composite", "shares", {"order": 1}),
}
_LONGEST = {"load_series": 48, "output_series": 48, "daily_load": 80}


def _cells(case):
    keyed = {
        spec.key: [
            {key: cell for key, cell in zip(spec.keys, row, strict=True) if cell}
            for row in case.rows[spec.key]
        ]
        for spec in case.schema.tables
    }
    return {"kind": case.kind, "notes": list(map(str, case.notes))} | {
        k: rows for k, rows in keyed.items() if rows
    }


def contents(workspace):
    """All that a user stored, by name and key, so that later columns and tables change nothing here."""
    studies = [workspace.studies.load(entry.name) for entry in workspace.studies.entries()]
    return {
        "language": workspace.setting("language"),
        "general": [list(row[:6]) for row in workspace.cases.general(DISTRIBUTION)["indco"]],
        "drafts": workspace.cases.open("Ñ <unfinished>").drafts("topology"),
        "steps": [
            [step.made, step.label.encode(), step.is_undone]
            for name in ("fuse-saving",)
            if name in workspace.cases
            for step in workspace.cases.open(name).steps()
        ],
        "deleted": [
            [item.name, item.deleted]
            for shelf in (workspace.cases, workspace.studies)
            for item in shelf.deleted()
        ],
        "cases": {
            entry.name: _cells(workspace.cases.open(entry.name).case) for entry in workspace.cases.entries()
        },
        "studies": {
            study.name: {
                "made": [study.created, study.version],
                "case": _cells(study.case),
                "proposed": _cells(study.as_proposed()[0]) if study.result.proposal else None,
                "result": study.result.to_dict(),
            }
            for study in studies
        },
    }


def _fill(workspace):
    workspace.remember("language", "es")
    workspace.cases.open_general(DISTRIBUTION).editor.set_cell(INDCO, 0, INDCO.columns[1], "0,02")
    for name, (source, command, options) in STUDIES.items():
        case = reference.load(source)
        case = case.with_tables(
            {key: case.rows[key][:most] for key, most in _LONGEST.items() if key in case.rows}
        )
        workspace.cases.add(case, source, replace=True)
        case = workspace.cases.completed(case)
        workspace.studies.add(Study(name=name, case=case, result=runner.run(case, options, command)))
    mapped = reference.load("mux")
    workspace.cases.add(mapped.with_tables({key: rows[:20] for key, rows in mapped.rows.items()}), "mux")
    editor = workspace.cases.open("fuse-saving").editor
    editor.add_row(FEEDERS, FEEDERS.row(id="B", name="Sur", kv="13.8"))
    editor.set_cell(FEEDERS, 0, FEEDERS.column("kv"), "22")
    editor.undo()
    workspace.studies.add(replace(workspace.studies.load("parallel"), name="deleted"))
    workspace.studies.delete("deleted")
    unfinished = reference.make_case("distribution", topology=[{"id": "=1", "type": "??"}])
    workspace.cases.add(replace(unfinished, notes=(message("Paste"),)), "Ñ <unfinished>")
    workspace.cases.open("Ñ <unfinished>").keep_drafts("topology", ["2 1 zz"])


if __name__ == "__main__":
    path = FORMATS / f"{FORMAT_VERSION}.confia"
    assert not path.exists(), "a released format is never rewritten"
    with closing(Workspace(path)) as written:
        _fill(written)
        path.with_suffix(".json.gz").write_bytes(
            gzip.compress(json.dumps(contents(written)).encode(), mtime=0)
        )
