"""The tables in which a utility may give its network, with the headings that are known unaided."""

from confia.locale import N_
from confia.model.fields import Type
from confia.model.tables import Column, TableSpec


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


def _column(key: str, label: str, spellings: str, unit: str = "", type_: Type = Type.TEXT) -> Column:
    """None is required by itself: a shape on a map may stand in for a node."""
    return Column(key, label, unit, type=type_, required=False, spellings=_names(spellings))


def _number(key: str, label: str, spellings: str, unit: str = "") -> Column:
    return _column(key, label, spellings, unit, Type.NUMBER)


def _end(*words: str) -> str:
    nouns = ("node", "bus", "node id", "nodo", "nudo", "barra", "no", "pac", "poste")
    pairs = (pair for word in words for noun in nouns for pair in (f"{word} {noun}", f"{noun} {word}"))
    return ", ".join((*(word for word in words if len(word) > 1), *pairs))


_ID = _column(
    "id",
    N_("Number"),
    "section id, line id, device id, load id, cod id, element id, code, código, name, nombre, nome, "
    "element, elemento, section, tramo, trecho, line, línea, transformer, transformador, trafo, equipo",
)
_FROM = _column(
    "from_node",
    N_("From node"),
    _end("from", "start", "f", "1", "i", "sending", "desde", "de", "inicio", "inicial", "origen", "origem")
    + ", nodo de envío, nodo envío, nodo de origen, nodo de inicio, upstream node, parent node",
)
_TO = _column(
    "to_node",
    N_("To node"),
    _end("to", "end", "t", "2", "j", "receiving", "hasta", "para", "fin", "final", "destino")
    + ", nodo de recibo, nodo recibo, nodo de destino, nodo de llegada, downstream node",
)
_NODE = _column("node", N_("Node"), "node id, bus, bus id, bus1, nudo, barra, nó, pac, pac 1, poste")
_TYPE = _column("type", N_("Type"), "kind, class, clase, device type, tipo de equipo, tipo de red")
_FEEDER = _column("feeder", N_("Feeder"), "feeder id, circuit, circuito, primario, alimentador id")
_SWITCHING = _number(
    "switching_h", N_("Switching time"), "switch time, sectioning time, tiempo de maniobra", N_("h")
)
_RATING = _number(
    "rating_a",
    N_("Rated current"),
    "current rating, nominal current, rated amps, amp rating, device rating, fuse rating, "
    "intensidad nominal, corriente asignada, capacidad a, amperaje, corrente nominal, i nom",
    N_("A"),
)
_SET_POINT = _number(
    "regulates_pu",
    N_("Regulated voltage"),
    "voltage set point, regulator set point, tensión regulada, tensión de consigna, voltaje de consigna, "
    "tensão regulada, tensão de regulação",
    N_("pu"),
)
_PLACE = (
    _number("x", N_("x"), "longitude, lon, lng, easting, east, este, coord x, x coord, coordenada x, utm x"),
    _number(
        "y", N_("y"), "latitude, latitud, lat, northing, north, norte, coord y, y coord, coordenada y, utm y"
    ),
)
_STATES = (
    _column("open", N_("Normally open"), "is open, abierto, abierta, aberto, aberta, normalmente abierto"),
    _column("closed", N_("Normally closed"), "is closed, cerrado, cerrada, fechado, fechada"),
    _column("state", N_("Normal state"), "status, normal status, estado, estado normal, posición normal"),
    # For a device that has a state for each phase.
    Column("state_b", "state_b", type=Type.TEXT, required=False),
    Column("state_c", "state_c", type=Type.TEXT, required=False),
    _column("remote", N_("Remote control"), "remote controlled, scada, telemando, telecomandado"),
)
_LOAD = (
    _number(
        "kva",
        N_("Power"),
        "kvas, trafo kva, kva trafo, rating, rated kva, installed kva, potência, capacidad",
        N_("kVA"),
    ),
    _number("use_factor", N_("Use factor"), "utilization factor, factor de utilización, fu"),
    _number(
        "customers",
        N_("Customers"),
        "no of customers, number of customers, num customers, numcust, consumers, abonados, usuarios, "
        "clientes, clientes servidos, usuarios servidos, consumidores, número de clientes, no clientes, num "
        "clientes",
    ),
    _number("load_kw", N_("Average load"), "kw, p, demand, demanda, carga, demanda media", N_("kW")),
    _column("sector", N_("Sector"), "customer type, customer class, tipo de cliente, setor"),
)

SECTIONS = TableSpec(
    key="sections",
    label=N_("Sections"),
    help="",
    columns=(
        _FROM,
        _TO,
        _ID,
        _TYPE,
        _number("length_km", N_("Length"), "len, long, distance, distancia, comprimento", N_("km")),
        _column("length_unit", N_("Unit of length"), "unit, units, length units, unidad, unidades"),
        _SWITCHING,
        _column("device", N_("Device"), "protection, protección, dispositivo, switchgear"),
        _column("conductor", N_("Conductor"), "linecode, wire, calibre, condutor"),
        _column("phases", N_("Phases"), "phase, fase, fases"),
        _number("failures", N_("Failures a year"), "lambda perm"),
        _number("temporary_faults", N_("Temporary faults a year"), "lambda temp"),
        _number("repair_h", N_("Repair"), "repair time, r perm, tiempo de reparación", N_("h")),
        _FEEDER,
        *_STATES,
        *_LOAD,
        _RATING,
        _SET_POINT,
    ),
    spellings=_names("lines, segments, branches, spans, cables, tramos, secciones, líneas, ramas, trechos"),
)
LOADS = TableSpec(
    key="loads",
    label=N_("Loads"),
    help="",
    columns=(_NODE, _ID, *_LOAD, *_PLACE),
    spellings=_names("transformers, load points, customers, cargas, transformadores, trafos, clientes"),
)
DEVICES = TableSpec(
    key="devices",
    label=N_("Devices"),
    help="",
    columns=(
        _FROM,
        _TO,
        _NODE,
        _ID,
        _TYPE,
        _SWITCHING,
        _FEEDER,
        *_STATES,
        *_LOAD,
        *_PLACE,
        _RATING,
        _SET_POINT,
    ),
    spellings=_names(
        "switches, switchgear, fuses, reclosers, breakers, protection, equipos, dispositivos, "
        "seccionadores, fusibles, reconectadores, interruptores, protecciones, chaves"
    ),
)
NODES = TableSpec(
    key="nodes",
    label=N_("Nodes"),
    help="",
    columns=(
        _column("node", _NODE.label, ", ".join((*_NODE.spellings, "id, name, nombre, código"))),
        _column("source", N_("Source"), "is source, substation, fuente, subestación, fonte"),
        _number("kv", N_("Voltage"), "base kv, tensión, voltaje", N_("kV")),
        _number("x", N_("x"), ", ".join((*_PLACE[0].spellings, "longitud"))),
        _PLACE[1],
    ),
    spellings=_names("buses, buscoords, coordinates, nodos, nudos, barras, coordenadas"),
)
SOURCES = TableSpec(
    key="sources",
    label=N_("Sources"),
    help="",
    columns=(_NODE, _ID, _FEEDER, NODES.column("kv"), *_PLACE),
    spellings=_names("substations, fuentes, subestaciones, fontes"),
)
TABLES = {spec.key: spec for spec in (SECTIONS, LOADS, DEVICES, NODES, SOURCES)}

STATE_KEYS = ("open", "closed", "state", "state_b", "state_c")
LOAD_KEYS = ("kva", "customers", "load_kw")
