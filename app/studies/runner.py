"""Checks a case and runs an analysis on it, for any kind."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from importlib import import_module

from confia.locale import Message, message
from confia.model.case import Case
from confia.model.problems import DataError, OptionError, grouped
from confia.model.validation import CheckedCase
from confia.studies.analysis import Analysis, Method
from confia.studies.options import Options, resolve
from confia.studies.progress import Progress, unwatched
from confia.studies.results import Result
from confia.studies.sweep import sweep_of


@cache
def method_of(kind: str) -> Method:
    """Imported on first use, so that the menu opens without loading any engine."""
    method: Method = import_module(f"confia.studies.{kind}.method").METHOD
    return replace(method, analyses=(*method.analyses, sweep_of(method.analyses[0])))


def analysis_of(kind: str, key: str = "run") -> Analysis:
    analyses = method_of(kind).analyses
    for analysis in analyses:
        if analysis.key == key:
            return analysis
    known = ", ".join(analysis.key for analysis in analyses)
    raise OptionError(
        message("“{name}” does not apply to this kind of case. Use: {known}.", name=key, known=known)
    )


def check(case: Case) -> CheckedCase:
    """The case with all its problems, errors first."""
    data = CheckedCase(case.completed())
    method = method_of(case.kind)
    if method.check and not data.is_oversized:
        data.problems += method.check(data)
    data.problems.sort(key=lambda problem: problem.is_warning)
    return data


def require_sound(data: CheckedCase, analysis: Analysis) -> None:
    errors = data.errors
    if analysis.reads and not data.is_oversized:
        errors = [error for error in errors if error.table and error.table.key in analysis.reads]
    if errors:
        raise DataError(errors)


def forewarning(data: CheckedCase, analysis: Analysis, options: Options) -> Message | None:
    require_sound(data, analysis)
    return analysis.forewarn(data, options) if analysis.forewarn else None


def calculate(
    data: CheckedCase, analysis: Analysis, options: Options, progress: Progress = unwatched
) -> Result:
    require_sound(data, analysis)
    return completed(analysis.calculate(data, options, progress), data, analysis, options)


def completed(result: Result, data: CheckedCase, analysis: Analysis, options: Options) -> Result:
    """With what every result tells: its options, and the notes and warnings of its case."""
    unrecorded = {option.key for option in analysis.options if not option.recorded}
    result.kind, result.analysis = data.case.kind, analysis.key
    # An analysis may report what it chose for an option that was left open.
    result.options = {
        key: value for key, value in (options | result.options).items() if key not in unrecorded
    }
    result.notes += data.case.notes
    relevant = (p for p in data.problems if p.is_warning and not (p.table and p.table.advisory))
    result.warnings += [problem.as_message() for problem in grouped(relevant)]
    return result


def run(case: Case, given: Mapping[str, object], key: str = "run", progress: Progress = unwatched) -> Result:
    analysis = analysis_of(case.kind, key)
    options = resolve(analysis.options, given)
    return calculate(check(case), analysis, options, progress)
