"""What both methods of finding a load-carrying capability take and give."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from confia.locale import Message
from confia.studies.options import Options
from confia.studies.progress import Cancelled


class Element(NamedTuple):
    """One unit, store or line of a row."""

    name: str
    area: str
    table: str
    row: int


class Capability(NamedTuple):
    size_mw: float
    # NaN if the risk without the element gives nothing to hold constant.
    elcc_mw: float
    error_mw: float
    risk_without: float
    risk_with: float


class Valuation(NamedTuple):
    # Of each element in turn. If the user stopped the study, the last ones are missing.
    capabilities: list[Capability]
    notes: list[Message]
    warnings: list[Message]
    # Those that the method chose itself.
    options: Options


@contextmanager
def until_stopped(found: Sequence[Capability]) -> Iterator[None]:
    """Once an element has been valued, a stop ends the work and keeps what was found."""
    try:
        yield
    except (KeyboardInterrupt, Cancelled):
        if not found:
            raise
