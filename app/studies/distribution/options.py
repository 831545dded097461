"""The options of a distribution study. Those that are asked come in the order of the 1987 manual."""

from confia.locale import N_
from confia.model.fields import Choice, Type
from confia.studies.options import Option, Options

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
TIES = Option(
    "ties",
    N_("Ties that a load may use"),
    help=N_("The one named in its row of the transformers, or any, as if every row had *."),
    type=Type.CHOICE,
    choices=(Choice("named", N_("named")), Choice("any", N_("any"))),
    default="named",
    is_minor=True,
)
LOOP_PROTECTION = Option(
    "loop_protection",
    N_("Protection of closed loops"),
    help=N_(
        "The devices that the circuit has, or an ideal breaker at every connection, as textbooks assume."
    ),
    type=Type.CHOICE,
    choices=(Choice("devices", N_("devices")), Choice("ideal", N_("ideal"))),
    default="devices",
    is_minor=True,
)
RESET = Option(
    "reset_h",
    N_("Time to reset"),
    N_("h"),
    N_("To replace a fuse or close a breaker after a temporary fault that nothing recloses."),
    at_least=0,
    default=1.0,
    is_minor=True,
)
MOMENTARY = Option(
    "momentary_min",
    N_("Longest momentary interruption"),
    N_("min"),
    N_("Interruptions up to this long count in MAIFI alone. If empty: only those that reclosing ends."),
    at_least=0,
)
KWH_COST = Option(
    "kwh_cost",
    N_("Cost of a kWh not supplied"),
    help=N_("In any currency. It prices the loads that have no curve in the table of damage."),
    at_least=0,
)
CHECK_LINES = Option(
    "check_lines",
    N_("Check the lines' ampacity"),
    help=N_("Transfers are made only as far as the lines on their route can carry them."),
    type=Type.FLAG,
    default=False,
    is_minor=True,
)
MIN_VOLTAGE = Option(
    "min_voltage_pu",
    N_("Least voltage"),
    N_("pu"),
    N_("Transfers are made only as far as no load falls below this. If empty: any voltage."),
    at_least=0.5,
    below=1,
)
SOURCE_VOLTAGE = Option(
    "source_voltage_pu",
    N_("Voltage of the sources"),
    N_("pu"),
    N_("At every source and outside supply, for the checks of lines and voltage."),
    at_least=0.8,
    at_most=1.2,
    default=1.0,
    is_minor=True,
)
POWER_FACTOR = Option(
    "power_factor",
    N_("Power factor"),
    help=N_("Of all loads, lagging, for the checks of lines and voltage."),
    at_least=0.1,
    at_most=1,
    default=0.95,
    is_minor=True,
)
LOAD_SCALE = Option(
    "load_scale",
    N_("Load during transfers"),
    help=N_("Over the average load, as for the peak. It counts against the limits of ties and lines only."),
    above=0,
    default=1.0,
    is_minor=True,
)
MAX_OPERATIONS = Option(
    "max_operations",
    N_("Maximum operations"),
    help=N_("The most switching steps of one restoration, when ties, lines or voltage have limits."),
    type=Type.INTEGER,
    at_least=1,
    default=20,
    is_minor=True,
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
PLANNED_WORK = Option(
    "planned_work",
    N_("Count planned work"),
    help=N_("Adds the SAIFI and SAIDI of maintenance, with loads transferred beforehand where ties allow."),
    type=Type.FLAG,
    default=False,
    is_minor=True,
)
LOAD_POINT = Option(
    "load_point",
    N_("Load point to explain"),
    help=N_("Adds the faults that interrupt this load point, its paths and its cuts."),
    type=Type.TEXT,
    names_from=("transformers", "id"),
)

# What every study of a circuit assumes.
CONDITIONS = (NORMAL_WEATHER, ADVERSE_WEATHER, TRANSFER, TIES, LOOP_PROTECTION, RESET, MOMENTARY, KWH_COST)
LINE_CHECKS = (CHECK_LINES, MIN_VOLTAGE, SOURCE_VOLTAGE, POWER_FACTOR, LOAD_SCALE, MAX_OPERATIONS)
DEFAULT_CONDITIONS: Options = {option.key: option.default for option in (*CONDITIONS, *LINE_CHECKS)}
