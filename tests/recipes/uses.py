"""What people do with cases. Each use gives the same outcome whether or not the tables have remarks.

Run as a module, it prints the outcomes as JSON.
"""

import gzip
import json
import re
import shutil
import sys
import traceback
from contextlib import closing
from functools import partial
from pathlib import Path
from tempfile import mkdtemp

import confia
from confia.model.kinds import KINDS
from confia.storage.reports import write_report
from confia.storage.workspace import Workspace
from confia.studies.results import Study
from tests import reference
from tests.screens.driver import application
from tests.storage.reports.towns import study_of, village
from tests.storage.workspace.test_formats import holds
from tests.storage.workspace.write_format import FORMATS, STUDIES, contents


def remark_key(spec):
    return f"{spec.key}_remark"


def remarked(case):
    """Every row has a remark of its own, if its table has the column."""
    tables = {
        spec.key: [
            spec.with_cells(row, **{remark_key(spec): f"r{number}"})
            for number, row in enumerate(case.rows[spec.key])
        ]
        for spec in case.schema.tables
        # A file of series holds one column of values for each name, and nothing else.
        if remark_key(spec) in spec.keys and not spec.spread
    }
    return case.with_tables(tables)


def cells_of(case):
    """All but the remarks."""
    return {
        spec.key: [
            {key: cell for key, cell in spec.by_column(row).items() if key != remark_key(spec)}
            for row in case.rows[spec.key]
        ]
        for spec in case.schema.tables
    }


def remarks_of(case):
    return {
        f"{spec.key} {spec.name_of(row)}": spec.by_column(row).get(remark_key(spec))
        for spec in case.schema.tables
        for row in case.rows[spec.key]
    }


def change(before, after):
    """The new tables, and the rows that are still there but have lost their remark."""
    old, new = remarks_of(before), remarks_of(after)
    return {"tables": cells_of(after), "lost": [row for row in old if row in new and new[row] != old[row]]}


def study(source, command, options, folder):
    case = remarked(reference.load(source).completed())
    result = confia.analyse(case, command, **options)
    return {"result": result.to_dict(), **change(case, case.with_tables(result.proposal))}


def calibrate_each_feeder(folder):
    measured = [{"id": "B", "observed_saifi": 2, "observed_saidi": 3}]
    case = remarked(mapped_village().replace(feeders=measured, overrides=[{"id": "L1", "repair_h": 2}]))
    result = confia.analyse(case, "calibrate")
    return {"result": result.to_dict(), **change(case, case.with_tables(result.proposal))}


def load_levels(folder):
    """The levels are all new rows, but those of the areas are only changed."""
    outcome = study(*STUDIES["levels"], folder)
    return outcome | {"lost": [row for row in outcome["lost"] if not row.startswith("load_levels")]}


def missing_rates(folder):
    case = mapped_village()
    try:
        confia.run(remarked(case.with_tables({"indco": case.rows["indco"][:1]})))
    except confia.DataError as error:
        return str(error)
    raise AssertionError("the case was accepted")


def mapped_village():
    return study_of(village()).case


def reports(folder):
    case = remarked(mapped_village())
    for suffix in (".html", ".geojson", ".txt", ".xlsx"):
        write_report(Study(name="village", case=case, result=confia.run(case)), folder / f"report{suffix}")
    return {
        "drawings": re.findall(r"<svg.*?</svg>", (folder / "report.html").read_text(encoding="utf-8")),
        "features": json.loads((folder / "report.geojson").read_bytes()),
    }


def exported_and_imported(folder):
    outcomes = []
    for source in ("synthetic-log", "textbook-costs", "granda-derated", "ecuador-2005", "billinton-5bus"):
        case = remarked(reference.load(source).completed())
        for path in (folder / source, folder / f"{source}.xlsx"):
            confia.save(case, path)
            outcomes.append(change(case, confia.load(path)))
    return outcomes


def series_exported_and_imported(folder):
    case = remarked(reference.load("sun-and-battery"))
    case = case.with_tables({key: rows[:24] for key, rows in case.rows.items()})
    confia.save(case, folder / "case")
    return change(case, confia.load(folder / "case"))


def stored_workspaces(folder):
    for stored in FORMATS.glob("*.confia"):
        expected = json.loads(gzip.decompress(stored.with_suffix(".json.gz").read_bytes()))
        with closing(Workspace(shutil.copyfile(stored, folder / stored.name))) as workspace:
            assert holds(contents(workspace), expected)


EDITS = (
    *("x1 L1 la 0.5", "n1 x1 0 0 0 0 8", "x2\tTD\tn1", "c x2 value 10 1 1", "c L2 value *2", "c L2 type cb"),
    *("s L3 40%", "a L1 sf td 50 .7 30", "i L2 bo 0.5", "k F L3", "m F L3", "x x1", "j T D", "z n1"),
    *("ll L1", "* 0.5", "e far", "u"),
)


def circuit_commands(folder):
    outcomes = []
    with application(folder / "w.confia", size=(160, 30)) as app:
        case = remarked(mapped_village())
        app.workspace.cases.add(case, "village")
        app.type("m", "village", "n", "1")
        for line in EDITS:
            if "\t" in line:
                app.paste(f"{line}\n")
            else:
                app.type(line)
            before, case = case, app.workspace.cases.open("village").case
            assert not app.terminal.stack.error and (case != before or line.startswith("ll")), app.screen
            outcomes.append(change(before, case))
        outcomes.append(app.type("d").screen)
        app.press("Esc", *["Tab"] * 4).type("p7l", "0")
        outcomes.append(cells_of(app.workspace.cases.open("village").case))
    return outcomes


def typed_remarks(folder):
    """The new column of the topology is typed by name, since the list of feeders has no fixed length."""
    topology, lines = (KINDS["distribution"].table(key) for key in ("topology", "lines"))
    if remark_key(topology) not in topology.keys:
        return
    with application(folder / "w.confia") as app:
        app.type("c", "demo", "1 0 se topology_remark=a", "2 1 la 2.5 b topology_remark=c", "3 2 1 la")
        assert app.rows("demo", "topology") == [
            ("1", "", "SE", "a"),
            ("2", "1", "LA", "c"),
            ("3", "2 1", "LA", ""),
        ]
        assert app.rows("demo", "lines") == [lines.row(id="2", length_km="2.5", lines_remark="b")]


_STUDIED = ("analytic", "costs", "limited", "years", "improve", "plan", "estimate", "calibrate")
_STUDIED += ("areas", "derated", "bands", "elcc", "rates", "enumeration", "shares")
_OTHERS = (calibrate_each_feeder, missing_rates, reports, stored_workspaces, circuit_commands, typed_remarks)
_OTHERS += (exported_and_imported, series_exported_and_imported, load_levels)
USES = {name: partial(study, *STUDIES[name]) for name in _STUDIED} | {use.__name__: use for use in _OTHERS}


def outcome_of(name, folder):
    try:
        return {"outcome": USES[name](folder)}
    except Exception:
        return {"error": traceback.format_exc()}


if __name__ == "__main__":
    outcomes = {name: outcome_of(name, Path(mkdtemp(dir=sys.argv[1]))) for name in USES}
    lacking = [
        spec.key for kind in KINDS.values() for spec in kind.tables if remark_key(spec) not in spec.keys
    ]
    print(json.dumps({"tables_without_remarks": lacking, **outcomes}))
