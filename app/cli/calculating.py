"""The commands that check, calculate and show."""

from argparse import Namespace
from dataclasses import replace

from confia.cli.arguments import given_options
from confia.cli.keeping import allow_replacing, case_named, print_json
from confia.locale import _, message, speaking
from confia.model.case import Case
from confia.model.distribution.tables import DISTRIBUTION, OUTAGE_LOG
from confia.model.problems import OptionError
from confia.model.validation import CheckedCase
from confia.screens.printing import print_message, print_problems, print_study, print_warnings, progress_line
from confia.storage.formats import IMPORT_OPTIONS
from confia.storage.formats.import_log import ImportLog
from confia.storage.formats.logs import read_log
from confia.storage.formats.logs.options import LOG_OPTIONS
from confia.storage.library import is_path
from confia.storage.reports import check_suffix, write_report
from confia.storage.workspace import Workspace
from confia.storage.workspace.cases import StoredCase
from confia.storage.workspace.database import clean_name
from confia.storage.workspace.shelf import Shelf
from confia.studies import runner
from confia.studies.analysis import Analysis
from confia.studies.compare import compare
from confia.studies.distribution.records.options import OBSERVING_OPTIONS
from confia.studies.options import resolve
from confia.studies.results import Study


def check(arguments: Namespace, workspace: Workspace) -> int:
    data = runner.check(workspace.cases.completed(case_named(arguments.case, arguments, workspace)))
    errors = len(data.errors)
    if arguments.json:
        with speaking("en"):
            problems = [problem.to_dict() for problem in data.problems]
            notes = {"notes": list(map(str, data.case.notes))} if data.case.notes else {}
            print_json({"kind": data.case.kind, "problems": problems, **notes})
    elif data.problems:
        print_problems(data.problems, as_result=True)
        print_message(
            _("Errors: {errors}. Warnings: {warnings}.", errors=errors, warnings=len(data.problems) - errors),
            as_result=True,
        )
    else:
        print_message(_("No problems found."), "green", as_result=True)
    return 1 if errors else 0


def analyse(arguments: Namespace, workspace: Workspace) -> int:
    # Refusals come before the calculation, which may be long.
    if arguments.case is None and (arguments.log is None or arguments.apply):
        raise OptionError(
            message("Give a log, a circuit with --circuit CASE, or both. --apply needs the circuit.")
        )
    _check_report(arguments)
    replaces_study = _replaces(arguments.save, workspace.studies, arguments)
    replaces_case = _replaces(arguments.save_case, workspace.cases, arguments)
    if arguments.apply and (is_path(arguments.case) or arguments.case not in workspace.cases):
        raise OptionError(
            message("--apply changes a case of the workspace. For this one, use --save-case NAME.")
        )
    stored = workspace.cases.open(arguments.case) if arguments.apply else None
    if arguments.log is None:
        study = _calculate(
            case_named(arguments.case, arguments, workspace), arguments.command, arguments, workspace
        )
    else:
        study = _estimate(arguments, workspace)
    if arguments.save is not None:
        study.name = clean_name(arguments.save)
        workspace.studies.add(study, replaces_study)
        print_message(_("Saved as study “{name}”.", name=study.name))
    _keep_proposal(study, arguments, workspace, replaces_case, stored)
    _output(study, arguments)
    if study.result.proposal and arguments.save_case is None and not stored and not arguments.json:
        print_message(
            _("Keep the proposal with --save-case NAME, or put it into the case with --apply."), "dim"
        )
    return 0


def show_study(arguments: Namespace, workspace: Workspace) -> int:
    _check_report(arguments)
    study = workspace.studies.load(arguments.study)
    _keep_proposal(study, arguments, workspace, _replaces(arguments.save_case, workspace.cases, arguments))
    _output(study, arguments)
    return 0


def compare_studies(arguments: Namespace, workspace: Workspace) -> int:
    _check_report(arguments)
    saved = [name for name in arguments.names if not is_path(name) and name in workspace.studies]
    if len(saved) == len(arguments.names) and given_options(arguments, arguments.declared):
        raise OptionError(message("Saved studies keep their options. Name cases to calculate with others."))
    studies = [
        workspace.studies.load(name) if name in saved else _whole_run(name, arguments, workspace)
        for name in arguments.names
    ]
    _output(compare(studies), arguments)
    return 0


def _replaces(name: str | None, shelf: Shelf, arguments: Namespace) -> bool:
    return name is not None and clean_name(name) in shelf and allow_replacing(name, arguments)


def _estimate(arguments: Namespace, workspace: Workspace) -> Study:
    """From a log in a file, with its circuit or alone."""
    path, log = arguments.log, ImportLog()
    case = (
        Case(DISTRIBUTION, path.stem)
        if arguments.case is None
        else case_named(arguments.case, arguments, workspace)
    )
    analysis = runner.analysis_of(case.kind, arguments.command)  # refuses the kinds that have no log
    declared = (*IMPORT_OPTIONS, *LOG_OPTIONS)
    case = case.with_tables(
        {OUTAGE_LOG.key: read_log(path, resolve(declared, given_options(arguments, declared)), log)}
    )
    if arguments.case is None:
        alone = replace(analysis, options=OBSERVING_OPTIONS, reads=(OUTAGE_LOG.key,))
        study = _study(CheckedCase(case), alone, arguments)
    else:
        study = _calculate(case, arguments.command, arguments, workspace)
    study.result.notes += [text for text in log.summary if text not in log.warnings]
    study.result.warnings[:0] = log.warnings
    return study


def _keep_proposal(
    study: Study, arguments: Namespace, workspace: Workspace, replaces: bool, stored: StoredCase | None = None
) -> None:
    if not study.result.proposal:
        if arguments.save_case is not None or stored:
            print_message(_("The study proposes no change."), "yellow")
        return
    if arguments.save_case is not None:
        workspace.cases.add_proposal(study, arguments.save_case, replaces)
        print_message(_("Saved as case “{name}”.", name=arguments.save_case))
    if stored:
        stored.editor.replace_tables(study.result.proposal)
        print_message(_("Applied to “{name}”.", name=stored.case.name))


def _check_report(arguments: Namespace) -> None:
    if arguments.report:
        check_suffix(arguments.report)
        if is_path(arguments.report):
            allow_replacing(str(arguments.report), arguments)


def _calculate(case: Case, key: str, arguments: Namespace, workspace: Workspace) -> Study:
    analysis = runner.analysis_of(case.kind, key)
    return _study(runner.check(workspace.cases.completed(case)), analysis, arguments)


def _whole_run(name: str, arguments: Namespace, workspace: Workspace) -> Study:
    study = _calculate(case_named(name, arguments, workspace), "run", arguments, workspace)
    if study.result.extra.get("interrupted"):
        raise KeyboardInterrupt
    return study


def _study(data: CheckedCase, analysis: Analysis, arguments: Namespace) -> Study:
    options = resolve(analysis.options, given_options(arguments, arguments.declared))
    if warning := runner.forewarning(data, analysis, options):
        print_message(warning, "yellow")
    with progress_line() as progress:
        return Study(
            name=data.case.name, case=data.case, result=runner.calculate(data, analysis, options, progress)
        )


def _for_report(study: Study) -> Study:
    """A log alone has no circuit to draw, and its rows would only repeat the file."""
    case = study.case if study.case and study.case.rows[study.case.schema.marker] else None
    return replace(study, case=case, parts=tuple(map(_for_report, study.parts)))


def _output(study: Study, arguments: Namespace) -> None:
    if arguments.report:
        write_report(_for_report(study), arguments.report)
        print_message(_("Written: {path}", path=arguments.report))
    if arguments.json:
        print_json(study.result.to_dict())
    else:
        print_study(study, arguments.table, arguments.all)
    print_warnings(study.result, arguments.all or arguments.json)
