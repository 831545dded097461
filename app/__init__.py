"""Power-system reliability studies. What this module exports is the public API; the rest is private."""

from os import PathLike

from confia.model.case import Case
from confia.model.problems import ConfiaError, DataError, OptionError
from confia.studies import runner as _runner
from confia.studies.results import Result
from confia.version import VERSION as __version__

__all__ = ["Case", "ConfiaError", "DataError", "OptionError", "Result", "__version__", "load", "run"]


def load(path: str | PathLike[str]) -> Case:
    """Read a case."""
    from pathlib import Path

    from confia.examples import EXAMPLES
    from confia.storage.formats import read_case

    return read_case(EXAMPLES[str(path)].path if path in EXAMPLES else Path(path)).case


def run(case: Case, /, **options: object) -> Result:
    """Calculate the reliability of a case."""
    return _runner.run(case, options)
