"""The one builder: a network in, the tables of a distribution case out."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count
from operator import itemgetter

from confia.locale import N_, message
from confia.model.case import Case
from confia.model.distribution import tables
from confia.model.distribution.element_types import (
    LINE_TYPES,
    PROTECTIVE_TYPES,
    SWITCH_TYPES,
    TIE,
    TRANSFORMER,
)
from confia.model.distribution.tables import ANY_TIE
from confia.model.fields import number_text
from confia.model.tables import Row, TableSpec
from confia.storage.formats.networks.neutral.elements import ONE_CUSTOMER, Elements
from confia.storage.formats.networks.neutral.feeders import feeder_rows
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.neutral.network import (
    PERFECT,
    Load,
    Network,
    Part,
    Point,
    Section,
    name_of,
)
from confia.storage.formats.networks.neutral.regulators import with_set_points
from confia.storage.formats.networks.neutral.repairs import repair
from confia.studies.options import Options

# A case needs lengths above zero.
SHORTEST_KM = 1e-6

_NO_LENGTH = N_("Lines with no length, or one of zero, were given 1 mm ({count}): {places}.")
_RENAMED = N_("Ids that are repeated, or are not allowed, were changed ({count}): {places}.")
_FULLY_LOADED = N_(
    "Loads with no average load or use factor are taken at their full rating, which overstates the energy "
    "not supplied ({count}): {places}."
)
_NOT_RATED = N_(
    "Rated currents left out, since only a switch, a protective device or a tie has one ({count}): {places}."
)
_NO_POWER = N_("Loads with no power or rating count as 0 kW ({count}): {places}.")


def _maker(spec: TableSpec, *keys: str) -> Callable[..., Row]:
    """Makes rows of a table from the cells of these columns; `TableSpec.row` is too slow for so many."""
    pick = itemgetter(*(keys.index(key) if key in keys else len(keys) for key in spec.keys))
    return lambda *cells: pick((*cells, ""))


def _text(value: float | None) -> str:
    return "" if value is None else number_text(value)


def _xy(point: Point) -> tuple[str, str]:
    return f"{point[0]:.10g}", f"{point[1]:.10g}"


def _stand_in(part: Part) -> str:
    if isinstance(part, Section):
        ends = name_of(part.one), name_of(part.other)
        return "-".join(ends) if ends[0] != ends[1] else f"{part.type}-{ends[0]}"
    return name_of(part.node) if isinstance(part, Load) else part.type


def _ids(parts: Iterable[Part], findings: Findings) -> dict[Part, str]:
    """The utility's own ids come first, and among parts that share one, load points."""
    own = {part: "_".join(part.id.split()) for part in parts}
    uses, taken = Counter(own.values()), {"", "0", ANY_TIE}
    ids = {part: name for part, name in own.items() if uses[name] == 1 and name not in taken}
    taken.update(ids.values())
    numbers: dict[str, Iterator[int]] = {}
    for part in sorted(
        (part for part in own if part not in ids), key=lambda p: (not p.id, p.type != TRANSFORMER.code)
    ):
        name = wanted = "_".join((part.alias or part.id or _stand_in(part)).split())
        if name in taken:
            name = stem = f"{wanted}-{part.type}"
            while name in taken:
                name = f"{stem}-{next(numbers.setdefault(stem, count(2)))}"
            if part.id:
                findings.note(_RENAMED, part, f"→ {name}")
        taken.add(name)
        ids[part] = name
    return {part: ids[part] for part in own}


class Builder:
    def __init__(self, network: Network, findings: Findings, options: Options) -> None:
        self._network, self._findings, self._options = network, findings, options
        repair(network, findings)
        self._elements = Elements(network, findings, options["transformer_fuses"])
        self.ids = _ids(self._elements.fed_by, findings)

    def case(self, rate_tables: Mapping[str, list[Row]] | None = None) -> Case:
        """`rate_tables` are an INDCO and overrides that stand in for the rates of the parts."""
        row, ids = _maker(tables.TOPOLOGY, "id", "type", "fed_by"), self.ids
        rows = {
            "topology": [
                row(ids[part], part.type, " ".join(dict.fromkeys(map(ids.__getitem__, feeders))))
                for part, feeders in self._elements.fed_by.items()
            ],
            "lines": list(self._lines()),
            "switches": list(self._switches()),
            "transformers": list(self._loads()),
            "feeders": feeder_rows(self._network, self._elements, ids),
            "coordinates": list(self._coordinates()),
            **self._network.tables,
        }
        given = rows.get("overrides", [])
        listed = {tables.OVERRIDES.cell(each, "id") for each in given}
        added = (each for each in self._overrides() if tables.OVERRIDES.cell(each, "id") not in listed)
        rows["overrides"] = [*given, *added]
        rows |= rate_tables or {}
        rows["overrides"] = with_set_points(rows["overrides"], ids, self._findings)
        return Case(tables.DISTRIBUTION, self._network.name, rows)

    def _lines(self) -> Iterator[Row]:
        row = _maker(tables.LINES, "id", "length_km", "conductor")
        for part, name in self.ids.items():
            if isinstance(part, Section) and part.type in LINE_TYPES:
                if not part.length_km:
                    self._findings.warn(_NO_LENGTH, part)
                yield row(name, number_text(max(part.length_km or 0, SHORTEST_KM)), part.conductor)

    def _switches(self) -> Iterator[Row]:
        row = _maker(
            tables.SWITCHES, "id", "switching_h", "capacity_kva", "recloses", "saves_fuses", "rating_a"
        )
        manual, remote = self._options["manual_switch_h"], self._options["remote_switch_h"]
        assumed: set[bool] = set()
        for part, name in self.ids.items():
            hours, rating = part.switching_h, _text(part.rating_a)
            if part.type in SWITCH_TYPES:
                if hours is None:
                    assumed.add(part.is_remote)
                    hours = remote if part.is_remote else manual
                yield row(name, number_text(hours), "0" * (part in self._elements.idle), "", "", rating)
            elif part.type in PROTECTIVE_TYPES:
                recloses = "" if part.recloses is None else str(int(part.recloses))
                if hours is not None or recloses or part.saves_fuses or rating:
                    # Without a row it would take 0 h too.
                    yield row(name, number_text(hours or 0), "", recloses, "1" * part.saves_fuses, rating)
            elif rating:
                self._findings.note(_NOT_RATED, part)
        log = self._findings.log
        if False in assumed:
            log.assume(message("Switches and ties are assumed to take {hours:g} h.", hours=manual))
        if True in assumed:
            log.assume(message("Remote switches are assumed to take {hours:g} h.", hours=remote))
        if any(part.type == TIE.code and part not in self._elements.idle for part in self.ids):
            log.assume(message("Each load may use any tie (*), without a check of capacity."))

    def _loads(self) -> Iterator[Row]:
        keys = ("id", "kva", "use_factor", "customers", "transfer", "load_kw", "sector")
        row = _maker(tables.TRANSFORMERS, *keys)
        for load, name in self.ids.items():
            if not isinstance(load, Load):
                continue
            kva, factor, kw = load.kva, load.use_factor, load.load_kw
            if kva is None and kw is None:
                self._findings.note(_NO_POWER, load)
            elif factor is None and kw is None:
                self._findings.note(_FULLY_LOADED, load)
            if not kva:
                kva = (kw or 0) / (factor or 1)
            if factor is None:
                factor = 1 if kw is None else kw / kva if kva else 0
            if load.customers is None:
                self._findings.note(ONE_CUSTOMER, load)
            customers = str(1 if load.customers is None else load.customers)
            yield row(name, f"{kva:.6g}", f"{factor:.6g}", customers, ANY_TIE, _text(kw), load.sector)

    def _overrides(self) -> Iterator[Row]:
        keys = ("failure_rate_normal", "failure_rate_adverse", "repair_h", "maintenance_rate")
        row = _maker(tables.OVERRIDES, "id", *keys, "temporary_rate")
        for part, name in self.ids.items():
            if part.rates is PERFECT:
                yield row(name, "0", "0", "", "0", "")
            elif part.rates and any(value is not None for value in part.rates):
                rate, repair_h, temporary = map(_text, part.rates)
                yield row(name, rate, rate, repair_h, "", temporary)

    def _coordinates(self) -> Iterator[Row]:
        row = _maker(tables.COORDINATES, "id", "x", "y", "via", "crs")
        points, crs = self._network.points, self._network.crs
        for part, node in self._elements.node.items():
            if point := points.get(node):
                bends = part.via if isinstance(part, Section) and part.type in LINE_TYPES else ()
                yield row(self.ids[part], *_xy(point), "; ".join(" ".join(_xy(bend)) for bend in bends), crs)
                crs = ""
