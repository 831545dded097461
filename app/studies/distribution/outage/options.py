"""The options of an outage study."""

from dataclasses import replace

from confia.locale import N_
from confia.model.fields import Type
from confia.studies.distribution.options import ADVERSE_WEATHER, LINE_CHECKS, NORMAL_WEATHER
from confia.studies.options import Option

ELEMENT = Option(
    "element",
    N_("Element that is out"),
    help=N_("The one that has failed or is to be worked on. Separate several with commas."),
    type=Type.TEXT,
    names_from=("topology", "id"),
)
TRIPPED = Option(
    "tripped",
    N_("Device that has tripped"),
    help=N_("For a fault that has not been found: lists the sections to patrol, the likeliest first."),
    type=Type.TEXT,
    names_from=("topology", "id"),
)
PLANNED = Option(
    "planned",
    N_("Planned work"),
    help=N_("Nothing trips, and loads are transferred before the work section is switched off."),
    type=Type.FLAG,
    default=False,
    is_minor=True,
)
DURATION = Option(
    "duration_h",
    N_("Duration"),
    N_("h"),
    N_("If empty: the element's repair time, or its maintenance time for planned work."),
    above=0,
    at_most=8760,
)
AVOID = Option(
    "avoid",
    N_("Devices not available"),
    help=N_("Those that must not be operated. Separate several with commas."),
    type=Type.TEXT,
    names_from=("topology", "id"),
)

# The weather only weighs the sections of a fault that has not been found.
_WEATHER = tuple(replace(each, asked=False, is_minor=True) for each in (NORMAL_WEATHER, ADVERSE_WEATHER))
OUTAGE_OPTIONS = (ELEMENT, TRIPPED, PLANNED, DURATION, AVOID, *LINE_CHECKS, *_WEATHER)
