"""How each state is drawn: with a symbol as well as a colour."""

from typing import NamedTuple

from rich.text import Text

from confia.locale import N_, _
from confia.studies.distribution.outage.states import Moment, Supply


class Mark(NamedTuple):
    symbol: str
    style: str
    label: str


OPEN = Mark("‖", "bold magenta", N_("open"))
CLOSED = Mark("=", "bold green", N_("closed"))
MARKS = {
    Supply.NORMAL: Mark(" ", "", ""),
    Supply.RESTORED: Mark("✓", "green", N_("restored")),
    Supply.DEAD: Mark("░", "yellow", N_("without supply")),
    Supply.FAULTED: Mark("✗", "bold red", N_("faulted")),
}


def legend(is_planned: bool) -> Text:
    faulted, dead, restored = (MARKS[each] for each in (Supply.FAULTED, Supply.DEAD, Supply.RESTORED))
    if is_planned:
        faulted, restored = faulted._replace(label=N_("work")), restored._replace(label=N_("transferred"))
    marks = (faulted, dead, restored, OPEN._replace(label=N_("open device")))
    return Text("  ").join(Text(f"{mark.symbol} {_(mark.label)}", mark.style) for mark in marks)


def device_state(element: int, moment: Moment) -> Text:
    """Only where it is not the normal one."""
    for mark, elements in ((OPEN, moment.opened), (CLOSED, moment.closed_ties)):
        if element in elements:
            return Text(f" {mark.symbol} {_(mark.label)}", mark.style)
    return Text()
