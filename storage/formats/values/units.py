"""The units in which a heading may say that its column is given."""

import re

from confia.model.fields import fold

_SYMBOLS = str.maketrans({"λ": " lambda ", "μ": " mu ", "%": " percent ", "°": "o", "#": "no"})
_WORD = re.compile(r"[^\W_]+")


def words(text: str) -> list[str]:
    """A heading without case, accents or punctuation."""
    return _WORD.findall(fold(text).translate(_SYMBOLS))


def _rates(*periods: str) -> str:
    events = ("1", "per", "por", "f", "failures", "fallas", "occ", "oc")
    return " ".join(event + period for event in events for period in periods)


# By what is measured: the spellings of each unit, as `words` leaves them, and its size.
_FAMILIES: tuple[dict[str, float], ...] = (
    {
        "km kms kilometers kilometres kilometros": 1,
        "m mt mts meters metres metros": 1e-3,
        "ft feet foot pie pies": 0.3048e-3,
        "kft": 0.3048,
        "mi mile miles milla millas": 1.609344,
    },
    {
        "h hr hrs hour hours hora horas": 1,
        "min mins minutes minutos": 1 / 60,
        "s sec seg seconds segundos": 1 / 3600,
        "d day days dia dias": 24,
        "yr year years ano anos": 8760,
    },
    {
        _rates("yr", "year", "a", "ano", "kmyr", "yrkm", "kmyear", "kmano", "anokm"): 1,
        _rates("d", "day", "dia"): 365,
        _rates("h", "hour", "hora"): 8760,
    },
    {"w": 1e-3, "kw": 1, "mw": 1e3, "gw": 1e6},
    {"va": 1e-3, "kva": 1, "mva": 1e3},
    {"kvar": 1, "mvar": 1e3},
    {"v": 1e-3, "kv": 1},
    {"amp amps ampere amperes amperios": 1, "ka": 1e3},
    {"pu": 1, "percent pct": 0.01},
    {"o deg degrees grados": 1},
    {"mwh usdmwh permwh": 1},
)
_SIZES = {
    spelling: (family, size)
    for family, units in enumerate(_FAMILIES)
    for spellings, size in units.items()
    for spelling in spellings.split()
}


def is_unit(spelling: str) -> bool:
    return spelling in _SIZES


def factor(given: str, wanted: str) -> float | None:
    """What turns a value in the given unit into the wanted one ("" for a ratio), if anything does."""
    given, wanted = "".join(words(given)), "".join(words(wanted)) or "pu"
    # A lone A is not among the spellings, since it names a node or a phase more often than a unit.
    given, wanted = ("amp" if unit == "a" else unit for unit in (given, wanted))
    if given == wanted:
        return 1
    if given not in _SIZES or wanted not in _SIZES or _SIZES[given][0] != _SIZES[wanted][0]:
        return None
    return _SIZES[given][1] / _SIZES[wanted][1]
