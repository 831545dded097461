"""The commands that list, import and export cases."""

import json
import re
import sys
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from confia.cli.arguments import given_options
from confia.examples import EXAMPLES
from confia.locale import N_, Message, _, message
from confia.model.case import Case
from confia.model.fields import Field, Quantity, Type
from confia.model.kinds import KINDS
from confia.model.problems import ConfiaError, OptionError
from confia.screens.printing import print_error, print_examples, print_message, print_tables
from confia.storage.formats import IMPORT_OPTIONS, Imported, read_case, read_table
from confia.storage.library import export, find_case, is_path, is_taken, matching
from confia.storage.profiles import Profiles
from confia.storage.workspace import Workspace
from confia.storage.workspace.database import clean_name
from confia.studies import runner
from confia.studies.presentation.wording import show_moment, visible
from confia.studies.results import ResultTable

_NOT_ASCII = re.compile("[^\x00-\x7f]+")
_YES_OR_NO = Field("answer", "", type=Type.FLAG)


def print_json(data: dict[str, Any]) -> None:
    import orjson

    text = orjson.dumps(data).decode()
    # Escaped, names survive any encoding of the output.
    print(text if text.isascii() else _NOT_ASCII.sub(lambda found: json.dumps(found[0])[1:-1], text))


def _read(
    read: Callable[[dict[str, object]], Imported], arguments: Namespace, workspace: Workspace
) -> Imported:
    """With the options of the command, which are kept as a profile only once they have served."""
    profiles = Profiles(workspace)
    options = profiles.resolved(given_options(arguments, IMPORT_OPTIONS))
    name = options.pop("save_profile", None)
    if name and is_path(profiles.path(name)) and str(profiles.path(name)) != options.get("profile"):
        allow_replacing(name, arguments)
    found = read(options)
    if name:
        print_message(_("Written: {path}", path=profiles.save(name, options)), "green")
    return found


def case_named(name: str, arguments: Namespace, workspace: Workspace) -> Case:
    found = _read(partial(find_case, name, workspace), arguments, workspace)
    for warning in found.warnings:
        print_message(_("Warning: {text}", text=warning), "yellow")
    return found.case


def allow_replacing(name: str, arguments: Namespace) -> bool:
    """For a name that is taken: True, or an error."""
    if getattr(arguments, "force", False):
        return True
    if sys.stdin and sys.stdin.isatty() and sys.stderr.isatty():
        question = _("“{name}” already exists. Replace it?", name=visible(name))
        print(f"{question} {_('(Y/N)')} ", end="", file=sys.stderr, flush=True)
        if _YES_OR_NO.clean(sys.stdin.readline()) == "1":
            return True
    raise ConfiaError(message("“{name}” already exists. Choose another name, or add --force.", name=name))


def list_all(arguments: Namespace, workspace: Workspace) -> int:
    cases, studies = workspace.cases.entries(), workspace.studies.entries()
    if arguments.json:
        print_json(
            {
                "cases": {case.name: {"kind": case.kind} for case in cases},
                "studies": {
                    s.name: {"kind": s.kind, "case": s.case_name, "created": s.created} for s in studies
                },
                "examples": {
                    e.name: {"kind": e.kind, "shows": e.shows, "source": e.source} for e in EXAMPLES.values()
                },
            }
        )
        return 0
    name = Quantity("name", N_("Name"))
    case_columns = {
        name: [c.name for c in cases],
        Quantity("kind", N_("Kind")): [_(KINDS[c.kind].label) for c in cases],
    }
    study_columns = {
        name: [study.name for study in studies],
        Quantity("case", N_("Case")): [study.case_name for study in studies],
        Quantity("title", N_("Study")): [_(study.title) for study in studies],
        Quantity("created", N_("Calculated")): [show_moment(study.created) for study in studies],
    }
    print_message(_("Workspace: {path}", path=workspace.database.path), "dim")
    print_tables(
        [
            ResultTable.of("cases", message("Cases"), case_columns),
            ResultTable.of("studies", message("Studies"), study_columns),
        ]
    )
    print_examples(EXAMPLES.values())
    return 0


def import_cases(arguments: Namespace, workspace: Workspace) -> int:
    """A path that fails does not stop the others."""
    paths = [path for given in arguments.paths for path in matching(given)]
    if len(paths) == 1:
        _import_case(paths[0], arguments, workspace, set())
        return 0
    if arguments.name is not None or arguments.table is not None:
        raise OptionError(message("--name and --table go with one path. Import the paths one by one."))
    failed, names = 0, set[str]()
    for path in paths:
        try:
            names.add(_import_case(path, arguments, workspace, names))
        except OptionError:
            raise
        except ConfiaError as error:
            failed += 1
            print_message(_("Not imported: {path}", path=path), "red")
            print_error(error)
    return 1 if failed else 0


def _import_case(path: Path, arguments: Namespace, workspace: Workspace, just_imported: set[str]) -> str:
    if arguments.table is not None:
        case, summary = _import_table(path, arguments, workspace)
    else:
        found = _read(partial(read_case, path), arguments, workspace)
        case, summary = found.case, found.summary
        case.name = clean_name(case.name if arguments.name is None else arguments.name)
        if case.name in just_imported:
            # As with one Master.dss in each feeder's folder. Not even --force lets them replace each other.
            stem = f"{path.resolve().parent.name}-{case.name}"
            names = (f"{stem}-{n}" if n > 1 else stem for n in count(1))
            case.name = next(name for name in map(clean_name, names) if name not in just_imported)
        workspace.cases.add(
            case, case.name, case.name in workspace.cases and allow_replacing(case.name, arguments)
        )
    for line in summary:
        print_message(line, as_result=True)
    print_message(_("Saved as case “{name}”.", name=case.name), "green", as_result=True)
    if errors := runner.check(workspace.cases.completed(case)).errors:
        print_message(
            _(
                "Errors to mend: {count}. See them with confia check, or in the application.",
                count=len(errors),
            ),
            "yellow",
        )
    return case.name


def _import_table(path: Path, arguments: Namespace, workspace: Workspace) -> tuple[Case, list[Message]]:
    if arguments.name is None:
        raise OptionError(message("With --table, name the case of the workspace with --name."))
    stored = workspace.cases.open(arguments.name)
    if arguments.table not in stored.case.rows:
        known = ", ".join(stored.case.rows)
        raise OptionError(
            message("There is no table “{name}”. Use: {known}.", name=arguments.table, known=known)
        )
    spec = stored.case.schema.table(arguments.table)
    rows, summary = read_table(path, spec, given_options(arguments, IMPORT_OPTIONS))
    if stored.case.rows[spec.key]:
        allow_replacing(f"{stored.case.name}: {_(spec.label)}", arguments)
    stored.editor.replace_tables({spec.key: rows})
    return stored.case, summary


def export_case(arguments: Namespace, workspace: Workspace) -> int:
    found = _read(partial(find_case, arguments.case, workspace), arguments, workspace)
    path = arguments.path
    notes = export(found.case, path, workspace, not is_taken(path) or allow_replacing(str(path), arguments))
    for line in (*found.summary, *notes):
        print_message(line, as_result=True)
    print_message(_("Written: {path}", path=path), "green", as_result=True)
    return 0
