"""Power-system reliability studies. What this module exports is the public API; the rest is private."""

import os as _os
import typing as _typing

from confia.model.case import Case
from confia.model.problems import ConfiaError, DataError, OptionError
from confia.version import VERSION as __version__

if _typing.TYPE_CHECKING:
    from confia.studies.results import Result

__all__ = [
    "Case",
    "ConfiaError",
    "DataError",
    "OptionError",
    "Result",
    "__version__",
    "analyse",
    "load",
    "run",
]


def load(path: str | _os.PathLike[str], /, **options: object) -> Case:
    """The case at a path, else of that name in the workspace, else that example.

    The options are those of `confia import`. A circuit without an INDCO gets the general one.
    """
    from contextlib import closing

    from confia.storage.library import find_case
    from confia.storage.workspace import Workspace

    with closing(Workspace()) as workspace:
        return workspace.cases.completed(find_case(_os.fspath(path), workspace, options).case)


def run(case: Case, /, **options: object) -> "Result":
    """The reliability of a case. The options are those of `confia run`, with underscores."""
    return analyse(case, "run", **options)


def analyse(case: Case, command: str, /, **options: object) -> "Result":
    """The result of another calculating command, such as "improve" or "sweep"."""
    from confia.studies import runner

    if not isinstance(case, Case):
        raise TypeError(f"expected a Case, as from confia.load(...), not {type(case).__name__}")
    return runner.run(case, options, command)


def __getattr__(name: str) -> "type[Result]":
    # Results need numpy, for which the application's first screen does not wait.
    if name != "Result":
        raise AttributeError(f"module 'confia' has no attribute {name!r}")
    from confia.studies.results import Result

    return Result
