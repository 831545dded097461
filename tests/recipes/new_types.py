"""A circuit with two further types of element, typed into the application. Prints what is seen, as JSON."""

import json
import sys
from pathlib import Path

import confia
from confia.storage.reports import write_report
from confia.studies import runner
from confia.studies.results import Study
from tests.screens.driver import application


def seen_with(device, line, folder):
    topology = ("1 0 se", "2 1 db", f"3 2 {line} 2", "4 3 td 50 1 10", f"5 3 {device}", f"6 5 {line}")
    topology += ("7 6 sf", "8 7 td 50 1 30")
    with application(folder / "w.confia") as app:
        app.type("c", "demo", *topology, "t")
        problems = runner.check(app.workspace.cases.open("demo").case).problems
        app.type("6 3", "t", "5 0.1 saves_fuses=yes", "t", "t")
        case = app.workspace.cases.open("demo").case.replace(
            coordinates=[{"id": name, "x": 500 * int(name), "y": 0} for name in "1356"],
            overrides=[{"id": "6", "temporary_rate": 0.5}],
        )
        app.workspace.cases.add(case, "demo", replace=True)
        diagram = app.type("m", "demo", "n", "d").screen
    study = Study(name="demo", case=case.completed(), result=confia.run(case))
    for suffix in (".html", ".geojson"):
        write_report(study, folder / f"report{suffix}")
    with application(folder / "w.confia") as app:
        app.workspace.studies.add(study)
        map_ = app.type("v", "demo", "m").screen
    return {
        "problems": [str(problem.as_message()) for problem in problems],
        "result": study.result.to_dict(),
        "diagram": diagram,
        "map": map_,
        "page": (folder / "report.html").read_text(encoding="utf-8"),
        "features": json.loads((folder / "report.geojson").read_bytes())["features"],
    }


if __name__ == "__main__":
    print(json.dumps(seen_with("pr", "sp", Path(sys.argv[1]))))
