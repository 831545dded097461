"""What can be calculated for a kind of case. Commands, menus and forms follow from these declarations."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from confia.locale import Message
from confia.model.problems import Problem
from confia.model.validation import CheckedCase
from confia.studies.options import Option, Options
from confia.studies.progress import Progress
from confia.studies.results import Result, ResultTable


def deferred(module: str, function: str) -> Callable[..., Any]:
    """A function of `confia.studies` that is imported when called, so a command loads one engine only."""
    return lambda *arguments: getattr(import_module(f"confia.studies.{module}"), function)(*arguments)


@dataclass(frozen=True, kw_only=True)
class Analysis:
    # The command: "run" for a kind's ordinary calculation.
    key: str
    label: str
    help: str
    options: tuple[Option, ...]
    # Gets a case without errors. May raise DataError or OptionError.
    calculate: Callable[[CheckedCase, Options, Progress], Result]
    # The size of the work, when it is large enough to be told before it starts.
    forewarn: Callable[[CheckedCase, Options], Message | None] | None = None
    # For an analysis that helps to finish a case: only errors in these tables stop it.
    reads: tuple[str, ...] = ()
    # Its result may carry a proposal.
    proposes: bool = False
    # The application opens it from an element, and not from the list of further analyses.
    has_own_screen: bool = False
    # What follows "confia KEY" in the examples of --help.
    examples: tuple[str, ...] = ()


@dataclass(frozen=True)
class Preset:
    """A menu entry that opens the form of "run" with these options set."""

    label: str
    help: str
    options: Mapping[str, object]


@dataclass(frozen=True, kw_only=True)
class Method:
    # The first is "run".
    analyses: tuple[Analysis, ...]
    # The keys of the indices that sum a study up. The first one ranks studies, and lower is better.
    leading: tuple[str, ...]
    presets: tuple[Preset, ...] = ()
    # Problems that take the engine to find. Like Kind.rules, it runs on damaged data too.
    check: Callable[[CheckedCase], Iterable[Problem]] | None = None
    # The tables behind one row of an `explained` table, given the study's options and the row's id.
    explain: Callable[[CheckedCase, Options, str], list[ResultTable]] | None = None
