"""Fills a network from the rows of its tables."""

import math
from collections.abc import Iterator
from dataclasses import replace

from confia.locale import N_
from confia.model.distribution.element_types import (
    DISCONNECT_SWITCH,
    INTERMEDIATE_BUS,
    LINE_TYPES,
    OVERHEAD_LINE,
    SOURCE,
    TIE,
    TRANSFORMER,
)
from confia.model.fields import LARGEST_NUMBER, to_number
from confia.storage.formats.networks.maps.layers import Layer
from confia.storage.formats.networks.maps.shapes import Shape
from confia.storage.formats.networks.maps.snapping import Drawn
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.neutral.network import (
    PERFECT,
    Device,
    Load,
    Part,
    Rates,
    Section,
    Source,
    phases_in,
)
from confia.storage.formats.networks.sections.codes import Codes, flag, says_open, says_regulator
from confia.storage.formats.networks.sections.customers import lists_customers
from confia.storage.formats.networks.sections.profile import SKIP
from confia.storage.formats.networks.sections.sheets import Sheet
from confia.storage.formats.networks.sections.tables import LOAD_KEYS, STATE_KEYS
from confia.storage.formats.values.raw_table import RawTable
from confia.storage.formats.values.units import factor

_BAD_NUMBERS = N_("Cells taken as empty, since they hold no number that fits ({count}): {places}. Mend them.")
_NO_ENDS = N_("Sections left out, since they lack a node or a shape ({count}): {places}.")
_NOT_A_DEVICE = N_("Cells of the column of devices left out, since they name none ({count}): {places}.")
_SKIPPED = N_("Rows left out as their code says ({count}): {places}.")
_RATED_ONLY = N_("Lines that give their failures and no length were given 1 km ({count}): {places}.")
_NOT_A_LINE = N_(
    "Lengths left out, since their rows are not lines ({count}): {places}. If each is a line with a device "
    "at its start, name that column with --column sections.device=HEADING."
)
_LONGEST_DEVICE_KM = 0.02
_LOAD_CELLS = frozenset(LOAD_KEYS)


class Record:
    """One row: its filled cells by key, and its shape."""

    __slots__ = ("cells", "crs", "part", "shape", "sheet")

    def __init__(self, sheet: Sheet, row: int, cells: dict[str, str], shape: Shape, crs: str) -> None:
        self.sheet, self.cells, self.shape, self.crs = sheet, cells, shape, crs
        self.part = Part(type="", id=self["id"], table=sheet.source, row=row, feeder=self["feeder"])

    def __getitem__(self, key: str) -> str:
        return self.cells.get(key, "")


class Reader:
    def __init__(self, findings: Findings, codes: Codes, crs: str, by_shape: bool) -> None:
        self._network, self._findings, self._codes = findings.network, findings, codes
        self._crs, self._by_shape = crs, by_shape
        self.drawn: list[Drawn] = []
        # Devices at the from end of a section, and those that name two nodes.
        self.at_ends: list[tuple[Part, Section]] = []
        self.between: list[Section] = []
        # Loads of tables that give no numbers of customers, so that each row is one.
        self.customers: list[Load] = []
        self.source_kv: dict[Source, float] = {}
        self.with_long_devices: set[Sheet] = set()

    def read(self, sheet: Sheet, table: RawTable) -> None:
        add = {
            "sections": self._section,
            "loads": self._load,
            "devices": self._device,
            "nodes": self._node,
            "sources": self._source,
        }[table.spec.key]
        before = len(self._network.loads)
        is_uncounted = table.spec.key == "loads" and "customers" not in table.cells
        if is_uncounted and lists_customers(table):
            # No customer's name or number may enter a case.
            table.cells.pop("id", None)
        for record in self._records(sheet, table):
            add(record)
        if is_uncounted:
            self.customers += self._network.loads[before:]

    def _records(self, sheet: Sheet, table: RawTable) -> Iterator[Record]:
        crs = self._crs or (sheet.content.crs if isinstance(sheet.content, Layer) else "")
        shapes = sheet.shapes or [()] * len(table.row_numbers)
        for row, shape, *cells in zip(table.row_numbers, shapes, *table.cells.values(), strict=True):
            filled = {key: cell for key, cell in zip(table.cells, cells, strict=True) if cell}
            record = Record(sheet, row, filled, shape, crs)
            if not shape and ("x" in filled or "y" in filled):
                x, y = self._number(record, "x", -math.inf), self._number(record, "y", -math.inf)
                record.shape = () if x is None or y is None else [[(x, y)]]
            yield record

    def _number(self, record: Record, key: str, least: float = 0) -> float | None:
        if not (cell := record[key]):
            return None
        value = to_number(cell)
        if value >= least and abs(value) < LARGEST_NUMBER and (key != "customers" or value.is_integer()):
            return value
        self._findings.warn(_BAD_NUMBERS, record.part, f"{key}: {cell[:20]}")
        return None

    def _draw(
        self, part: Section | Device | Load | Source, record: Record, shape: Shape | None = None
    ) -> None:
        if vertices := [vertex for run in shape or record.shape for vertex in run]:
            is_line = isinstance(part, Section)
            self.drawn.append(Drawn(part, vertices if is_line else vertices[-1:], record.crs))

    def _node_of(self, record: Record, key: str = "node") -> str:
        return "" if self._by_shape else record[key]

    def _operated(self, record: Record, part: Part) -> Part:
        states = {key: cell for key, cell in record.cells.items() if key in STATE_KEYS}
        is_said_open = says_open(record["device"] if part.type in LINE_TYPES else record["type"])
        is_open = self._codes.is_open(states, record.sheet, part) if states else is_said_open
        part.is_open = part.type == TIE.code or is_open
        part.switching_h = self._number(record, "switching_h")
        part.is_remote = bool(record["remote"] and flag(record["remote"]))
        part.rating_a = self._number(record, "rating_a") or None
        part.regulates_pu = self._number(record, "regulates_pu") or None
        is_called_regulator = part.type == INTERMEDIATE_BUS.code and says_regulator(
            record["type"] or record.sheet.name
        )
        part.is_regulator = is_called_regulator or part.regulates_pu is not None
        return part

    def _new_load(self, record: Record, node: str) -> Load:
        load = Load(**record.part.traits(type=TRANSFORMER.code), node=node, sector=record["sector"])
        load.is_open, load.rates, load.rating_a = False, None, None
        load.kva, load.use_factor, load.load_kw, customers = (
            self._number(record, key) for key in ("kva", "use_factor", "load_kw", "customers")
        )
        load.customers = None if customers is None else int(customers)
        return load

    def _load(self, record: Record, key: str = "node") -> None:
        self._network.loads.append(self._new_load(record, self._node_of(record, key)))
        self._draw(self._network.loads[-1], record)

    def _source(self, record: Record, key: str = "node") -> None:
        source = Source(**record.part.traits(type=SOURCE.code), node=self._node_of(record, key))
        source.alias = "" if source.id or not source.node else f"SE-{source.node}"
        self._network.sources.append(source)
        self.source_kv[source] = self._number(record, "kv") or 0
        self._draw(source, record)

    def _node(self, record: Record) -> None:
        node = self._node_of(record)
        if record["source"] and flag(record["source"]) is not False:
            self._source(record)
        elif node:
            self._draw(Device(type="", node=node), record)
        if node and (kv := self._number(record, "kv")):
            self._network.kv[node] = kv

    def _length_km(self, record: Record) -> float | None:
        length = self._number(record, "length_km")
        if length and (unit := record["length_unit"]):
            if size := factor(unit, "km"):
                return length * size
            self._findings.warn(_BAD_NUMBERS, record.part, f"length_unit: {unit[:20]}")
        return length

    def _section(self, record: Record) -> None:
        part, length = record.part, self._length_km(record)
        one, other = self._node_of(record, "from_node"), self._node_of(record, "to_node")
        looks_like_line = length or record.shape or not record["type"]
        part.type = OVERHEAD_LINE.code if looks_like_line else DISCONNECT_SWITCH.code
        part.type = self._codes.type(record["type"], record.sheet, part, is_device=False)
        if part.type == SKIP:
            self._findings.note(_SKIPPED, part)
        elif part.type == SOURCE.code:
            self._source(record, "to_node" if other else "from_node")
        elif part.type == TRANSFORMER.code and (
            self._by_shape or one == other or not one or other in ("", "0")
        ):
            self._load(record, "from_node" if one else "to_node")
        elif not (record.shape if self._by_shape else one and other):
            self._findings.warn(_NO_ENDS, part)
        else:
            section = Section(**self._operated(record, part).traits(), one=one, other=other, length_km=length)
            self._complete(section, record)

    def _complete(self, section: Section, record: Record) -> None:
        section.conductor = record["conductor"]
        if section.type not in LINE_TYPES and (section.length_km or 0) > _LONGEST_DEVICE_KM:
            self._findings.warn(_NOT_A_LINE, section)
            self.with_long_devices.add(record.sheet)
        if record["phases"]:
            section.phases = phases_in(record["phases"])
        self._give_rates(section, record)
        runs = record.shape if self._by_shape else ()
        for number, run in enumerate(runs[1:], 2):
            section.length_km = None
            self._network.sections.append(replace(section, id=section.id and f"{section.id}/{number}"))
            self._draw(self._network.sections[-1], record, [run])
        self._network.sections.append(section)
        self._draw(section, record, runs[:1])
        if record["device"] and flag(record["device"]) is not False:
            device = Part(type=DISCONNECT_SWITCH.code, table=section.table, row=section.row)
            device.type = self._codes.type(record["device"], record.sheet, device, is_device=True)
            if device.type in (TRANSFORMER.code, SOURCE.code, *LINE_TYPES):
                self._findings.warn(_NOT_A_DEVICE, device, record["device"])
            elif device.type != SKIP:
                device.alias = f"{section.id}-{device.type}" if section.id else ""
                device.is_open, section.is_open = section.is_open or device.type == TIE.code, False
                device.switching_h, device.is_remote = section.switching_h, section.is_remote
                device.rating_a, section.rating_a = section.rating_a, None
                if device.type == INTERMEDIATE_BUS.code and says_regulator(record["device"]):
                    device.is_regulator, section.is_regulator = True, False
                    device.regulates_pu = section.regulates_pu
                self.at_ends.append((device, section))
        if section.type == TRANSFORMER.code:
            load = self._new_load(record, section.other)
            section.kva = load.kva
            section.load = load if record.cells.keys() & {"customers", "load_kw", "use_factor"} else None
        elif not _LOAD_CELLS.isdisjoint(record.cells):
            load = self._new_load(record, section.other)
            load.id = ""
            if load.kva or load.customers or load.load_kw:
                self._network.loads.append(load)
                self._draw(load, record)

    def _give_rates(self, section: Section, record: Record) -> None:
        """The file's are for the whole section, and a case's are per km."""
        if section.type == INTERMEDIATE_BUS.code:
            section.rates = PERFECT
        if record.cells.keys().isdisjoint(("failures", "repair_h", "temporary_faults")):
            return
        rate, temporary = self._number(record, "failures"), self._number(record, "temporary_faults")
        is_line = section.type in LINE_TYPES
        if is_line and (rate, temporary) != (None, None) and not section.length_km:
            section.length_km = 1
            self._findings.note(_RATED_ONLY, section)
        km = (is_line and section.length_km) or 1
        section.rates = Rates(
            rate and rate / km, self._number(record, "repair_h"), temporary and temporary / km
        )

    def _device(self, record: Record) -> None:
        part, has_ends = record.part, not self._by_shape and record["from_node"] and record["to_node"]
        part.type = DISCONNECT_SWITCH.code
        if not record["type"] and not _LOAD_CELLS.isdisjoint(record.cells):
            part.type = TRANSFORMER.code
        else:
            part.type = self._codes.type(record["type"], record.sheet, part, is_device=True)
        key = "node" if record["node"] else "from_node"
        if part.type == SKIP:
            self._findings.note(_SKIPPED, part)
        elif part.type in (TRANSFORMER.code, SOURCE.code):
            (self._load if part.type == TRANSFORMER.code else self._source)(record, key)
        elif has_ends:
            traits = self._operated(record, part).traits()
            self.between.append(Section(**traits, one=record["from_node"], other=record["to_node"]))
        else:
            device = Device(**self._operated(record, part).traits(), node=self._node_of(record, key))
            self._network.devices.append(device)
            self._draw(device, record)
        made = self.between if has_ends else self._network.devices
        if part.type == INTERMEDIATE_BUS.code and made:
            made[-1].rates = PERFECT
