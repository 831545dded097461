"""The tables of a distribution circuit."""

from dataclasses import replace

from confia.locale import N_
from confia.model.case import Kind
from confia.model.distribution.element_types import (
    ELEMENT_TYPES,
    LINE_TYPES,
    PROTECTIVE_TYPES,
    SWITCH_TYPES,
    TIE,
    TRANSFORMER,
    codes_where,
)
from confia.model.distribution.outage_log import outage_log
from confia.model.distribution.planning import CONDUCTOR, CONDUCTORS, DAMAGE, MEASURES, SECTOR
from confia.model.distribution.rules import circuit_problems
from confia.model.fields import Type
from confia.model.tables import Column, Reference, Row, TableSpec

ANY_TIE = "*"

_ID = Column(
    "id",
    N_("Number"),
    help=N_("The element's number or name: any text without spaces, except 0."),
    type=Type.ID,
    spellings=("element", "elemento", "no", "num", "name", "nombre", "code", "código", "equipo"),
)
_TYPE = Column("type", N_("Type"), help=N_("The kind of element."), type=Type.CHOICE, choices=ELEMENT_TYPES)


def _element(allowed: tuple[str, ...] = (), needed: tuple[str, ...] = ()) -> Column:
    wrong_type = N_(
        "{value} is of type {type}, and this table is for {allowed}. Remove the row or change the type."
    )
    return replace(_ID, refers=Reference("topology", "id", allowed, needed, wrong_type, on_delete="drop row"))


TOPOLOGY = TableSpec(
    key="topology",
    label=N_("Topology"),
    help=N_("Every element of the circuit, and where it receives power from."),
    columns=(
        _ID,
        Column(
            "fed_by",
            N_("Receives power from"),
            help=N_("The elements that feed this one, parted by spaces; 0 or empty for none."),
            type=Type.IDS,
            required=False,
            spellings=("fed by", "alimentado por", "recibe de"),
            refers=Reference(
                "topology",
                "id",
                allowed=codes_where(lambda each: each is not TRANSFORMER),
                wrong_type=N_("{value} is a TD, which feeds nothing. Name the element that feeds {value}."),
                names_itself=N_("{name} feeds itself. Name the element upstream of it."),
                forward=True,
            ),
        ),
        _TYPE,
    ),
    unique=("id",),
    type_column="type",
    example="2 3 4 0 0 0 la",
)

LINES = TableSpec(
    key="lines",
    label=N_("Lines"),
    help=N_("The length of every LA, CB and LS."),
    columns=(
        _element(LINE_TYPES, LINE_TYPES),
        Column(
            "length_km",
            N_("Length"),
            N_("km"),
            N_("The rates of INDCO are multiplied by it."),
            above=0,
            usual_most=200,
        ),
        CONDUCTOR,
    ),
    unique=("id",),
    example="3 0.8",
    spellings=("tramos",),
)

SWITCHES = TableSpec(
    key="switches",
    label=N_("Switches"),
    help=N_("The switching time of every BO and ST. An SF, RC, DA or DB without a row takes no time."),
    columns=(
        _element(SWITCH_TYPES + PROTECTIVE_TYPES, SWITCH_TYPES),
        Column(
            "switching_h",
            N_("Switching time"),
            N_("h"),
            N_("From the fault until the device is opened, or the tie closed."),
            at_least=0,
            usual_most=12,
            spellings=("time", "tiempo", "tiempo de maniobra"),
        ),
        Column(
            "capacity_kva",
            N_("Capacity"),
            N_("kVA"),
            N_("The load (power × use factor) that this tie can take on. If empty: any load."),
            at_least=0,
            required=False,
        ),
        Column(
            "recloses",
            N_("Recloses"),
            help=N_("Whether it closes again by itself after a temporary fault. If empty: only an RC does."),
            type=Type.FLAG,
            required=False,
            by_name=True,
        ),
        Column(
            "saves_fuses",
            N_("Saves fuses"),
            help=N_("Whether it opens and recloses before the fuses below it can blow. If empty: no."),
            type=Type.FLAG,
            required=False,
            by_name=True,
        ),
        Column(
            "rating_a",
            N_("Rated current"),
            N_("A"),
            N_("The most that a transfer may send through it, when lines are checked. If empty: no limit."),
            above=0,
            required=False,
            by_name=True,
        ),
    ),
    unique=("id",),
    example="44 0.5",
    spellings=("seccionadores", "interruptores"),
)

TRANSFORMERS = TableSpec(
    key="transformers",
    label=N_("Transformers"),
    help=N_("The load points: one row for every TD."),
    columns=(
        _element((TRANSFORMER.code,), (TRANSFORMER.code,)),
        Column("kva", N_("Power"), N_("kVA"), N_("The nameplate rating."), at_least=0),
        Column("use_factor", N_("Use factor"), help=N_("Mean load over rating."), at_least=0, usual_most=2),
        Column(
            "customers",
            N_("Customers"),
            help=N_("How many customers it supplies."),
            type=Type.INTEGER,
            at_least=0,
            spellings=("clientes", "abonados", "usuarios"),
        ),
        Column(
            "transfer",
            N_("Transfer"),
            help=N_("The tie (ST) that can feed this load after a fault: * for any, 0 or empty for none."),
            type=Type.ID,
            required=False,
            zero_is_none=True,
            refers=Reference(
                "topology",
                "id",
                allowed=(TIE.code,),
                wrong_type=N_("{value} is of type {type}, not a tie. Name an ST, * for any, or 0 for none."),
                wildcard=ANY_TIE,
                on_delete="clear",
            ),
        ),
        Column(
            "load_kw",
            N_("Average load"),
            N_("kW"),
            N_("Used for the energy not supplied. If empty: power × use factor."),
            at_least=0,
            required=False,
        ),
        SECTOR,
    ),
    unique=("id",),
    example="172 45 .7 27 *",
    spellings=("trafos",),
)

_RATES = (
    Column(
        "failure_rate_normal",
        N_("λ normal"),
        N_("1/yr"),
        N_("Failures per year of normal weather; per km for LA, CB and LS."),
        at_least=0,
    ),
    Column(
        "failure_rate_adverse",
        N_("λ adverse"),
        N_("1/yr"),
        N_("Failures per year of adverse weather; per km for LA, CB and LS."),
        at_least=0,
    ),
    Column("repair_h", N_("Repair"), N_("h"), N_("Mean time to repair a failure."), at_least=0),
    Column(
        "maintenance_rate",
        N_("λ maint."),
        N_("1/yr"),
        N_("Maintenance outages per year; per km for LA, CB and LS. They matter only in parallel supply."),
        at_least=0,
        required=False,
    ),
    Column(
        "maintenance_h",
        N_("Maint."),
        N_("h"),
        N_("Mean length of a maintenance outage."),
        at_least=0,
        required=False,
    ),
)

_TEMPORARY_RATE = Column(
    "temporary_rate",
    N_("λ temp."),
    N_("1/yr"),
    N_("Faults per year that need no repair, in any weather; per km for LA, CB and LS."),
    at_least=0,
    required=False,
)

# The keys of the component indices, and of those among them that count faults.
COMPONENT_INDICES = tuple(column.key for column in (*_RATES, _TEMPORARY_RATE))
FAILURE_RATES = ("failure_rate_normal", "failure_rate_adverse", "temporary_rate")

INDCO = TableSpec(
    key="indco",
    label=N_("INDCO"),
    help=N_("The component indices of each type. A circuit without rows here uses the general table."),
    columns=(_TYPE, *_RATES, _TEMPORARY_RATE),
    unique=("type",),
    basic=False,
    example="la 0.01 2.6 1.55 0 0",
)

OVERRIDES = TableSpec(
    key="overrides",
    label=N_("Overrides"),
    help=N_("Indices of single elements. An empty cell takes the value of the type in INDCO."),
    columns=(
        _element(),
        *(replace(column, required=False) for column in _RATES),
        Column(
            "clearing_probability",
            N_("Clearing probability"),
            help=N_("The share of faults that this SF, RC, DA or DB clears; the rest trip the next device."),
            at_least=0,
            at_most=1,
            required=False,
        ),
        _TEMPORARY_RATE,
        Column(
            "regulates_pu",
            N_("Regulated voltage"),
            N_("pu"),
            N_("Makes the element a voltage regulator, which holds its output here as far as ±10 % allows."),
            at_least=0.8,
            at_most=1.2,
            required=False,
            by_name=True,
        ),
    ),
    unique=("id",),
    basic=False,
    example="4 0.2 - 2",
)


def _yearly(key: str, label: str, unit: str, help_: str) -> Column:
    return Column(key, label, unit, help_, at_least=0, required=False)


_LIMIT_HELP = N_("The most that this feeder may have in a year.")
_OBSERVED_HELP = N_("What was measured on this feeder in a year.")

FEEDERS = TableSpec(
    key="feeders",
    label=N_("Feeders"),
    help=N_("The element that heads each feeder. A load under none belongs to the nearest DB above it."),
    columns=(
        replace(_element(), spellings=("head", "cabecera", "element", "elemento")),
        Column(
            "name",
            N_("Name"),
            help=N_("What results call the feeder. Heads with the same name make one feeder."),
            type=Type.TEXT,
            required=False,
        ),
        Column("kv", N_("Voltage"), N_("kV"), N_("Nominal, between phases."), above=0, required=False),
        _yearly("limit_saifi", N_("Limit of SAIFI"), N_("1/yr"), _LIMIT_HELP),
        _yearly("limit_saidi", N_("Limit of SAIDI"), N_("h/yr"), _LIMIT_HELP),
        _yearly("limit_fmik", N_("Limit of FMIk"), N_("1/yr"), _LIMIT_HELP),
        _yearly("limit_ttik", N_("Limit of TTIk"), N_("h/yr"), _LIMIT_HELP),
        _yearly("observed_saifi", N_("Observed SAIFI"), N_("1/yr"), _OBSERVED_HELP),
        _yearly("observed_saidi", N_("Observed SAIDI"), N_("h/yr"), _OBSERVED_HELP),
    ),
    unique=("id",),
    basic=False,
    example="2 North 13.8",
    spellings=("primarios",),
)

_EAST = ("longitude", "longitud", "lon", "easting", "este")
_NORTH = ("latitude", "latitud", "lat", "northing", "norte")

COORDINATES = TableSpec(
    key="coordinates",
    label=N_("Coordinates"),
    help=N_("Where the output of each element is. One without a row is drawn at what feeds it."),
    columns=(
        _element(),
        Column("x", N_("x"), help=N_("Longitude, or distance east."), spellings=_EAST),
        Column("y", N_("y"), help=N_("Latitude, or distance north."), spellings=_NORTH),
        Column(
            "via",
            N_("Via"),
            help=N_("The bends of a line from its input onwards, as x y pairs: 1.5 2; 3 4.5"),
            type=Type.TEXT,
            required=False,
        ),
        Column(
            "crs",
            N_("System"),
            help=N_("The coordinate system, such as EPSG:4326. The first that is given holds for all."),
            type=Type.TEXT,
            required=False,
        ),
    ),
    unique=("id",),
    basic=False,
    example="3 -78.52 -0.25",
)

OUTAGE_LOG = outage_log(ELEMENT_TYPES)

# By table: the main value of its elements, which the grid and the diagram show beside their names.
SIZE_COLUMNS = {
    LINES.key: LINES.column("length_km"),
    SWITCHES.key: SWITCHES.column("switching_h"),
    TRANSFORMERS.key: TRANSFORMERS.column("kva"),
}

DEFAULT_INDCO: list[Row] = [
    INDCO.row(type=each.code, **each.default_rates._asdict()) for each in ELEMENT_TYPES if each.default_rates
]


DISTRIBUTION = Kind(
    key="distribution",
    label=N_("Distribution circuit"),
    tables=(
        TOPOLOGY,
        LINES,
        SWITCHES,
        TRANSFORMERS,
        INDCO,
        OVERRIDES,
        OUTAGE_LOG,
        FEEDERS,
        COORDINATES,
        CONDUCTORS,
        DAMAGE,
        MEASURES,
    ),
    marker="topology",
    general={"indco": DEFAULT_INDCO},
    rules=circuit_problems,
)
