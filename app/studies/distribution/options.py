"""The options of a distribution study. Those that are asked come in the order of the 1987 manual."""

from confia.locale import N_
from confia.model.fields import Type
from confia.studies.options import Option

NORMAL_WEATHER = Option(
    "normal_weather_h",
    N_("Normal weather, N"),
    N_("h"),
    N_("Mean length of a spell of normal weather. N = 1 and S = 0 turn weather off."),
    at_least=1e-6,
    default=191.0,
    asked=True,
)
ADVERSE_WEATHER = Option(
    "adverse_weather_h",
    N_("Adverse weather, S"),
    N_("h"),
    N_("Mean length of a spell of adverse weather."),
    at_least=0,
    default=1.25,
    asked=True,
)
TRANSFER = Option(
    "transfer",
    N_("Consider load transfer"),
    help=N_("Whether loads are fed through their tie once the fault is isolated."),
    type=Type.FLAG,
    default=True,
    asked=True,
)
MAX_OUTAGE = Option(
    "max_outage_h",
    N_("Time t for P(> t)"),
    N_("h"),
    N_("Each load point gets the chance that an interruption lasts longer than this."),
    at_least=0,
    default=1.0,
    asked=True,
)
LOAD_POINT = Option(
    "load_point",
    N_("Load point to explain"),
    help=N_("Adds the table of the faults that interrupt this load point."),
    type=Type.TEXT,
    names_from=("transformers", "id"),
)

DEFAULT_WEATHER = {option.key: option.default for option in (NORMAL_WEATHER, ADVERSE_WEATHER)}
