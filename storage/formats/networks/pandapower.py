"""pandapower's JSON, read as data: its own reader imports whatever modules the file names."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from confia.locale import N_, message
from confia.model.distribution.element_types import (
    DISCONNECT_SWITCH,
    FEEDER_BREAKER,
    FUSE,
    HIGH_VOLTAGE_BREAKER,
    INTERMEDIATE_BUS,
    RECLOSER,
    SUBSTATION_TRANSFORMER,
    TRANSFORMER,
)
from confia.model.distribution.planning import CONDUCTORS
from confia.model.fields import LARGEST_NUMBER, number_text
from confia.model.geodesy import guessed_crs
from confia.model.problems import DataError
from confia.model.tables import Row
from confia.storage.formats.import_log import about, some
from confia.storage.formats.networks.maps.shapes import from_geojson
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.neutral.network import (
    LOW_VOLTAGE_KV,
    PERFECT,
    SUBTRANSMISSION_KV,
    Load,
    Part,
    Point,
    Section,
    Source,
    line_type,
    name_of,
)

Record = dict[str, Any]

_LEFT_OUT = ("sgen", "gen", "storage", "motor", "ward", "xward", "dcline")
_TAP_CONTROLLERS = ("ContinuousTapControl", "DiscreteTapControl")
# What reading a table of another shape raises.
_MALFORMED = (TypeError, LookupError, ValueError, AttributeError, OverflowError, RecursionError)
_PARALLEL = N_("Lines and transformers in parallel (parallel > 1) were taken as one ({count}): {places}.")
_LOOSE_SWITCHES = N_("Switches left out, since their element does not end at their bus ({count}): {places}.")


def is_network(data: dict[str, Any]) -> bool:
    return data.get("_class") == "pandapowerNet" or {"bus", "line", "ext_grid"} <= data.keys()


def _decoded(value: Any) -> Any:
    inner = value.get("_object", value) if isinstance(value, dict) else value
    return json.loads(inner) if isinstance(inner, str) else inner


def _number(record: Record, key: str) -> float | None:
    value = record.get(key)
    return float(value) if isinstance(value, int | float) and math.fabs(value) < LARGEST_NUMBER else None


def _text(value: object) -> str:
    text = number_text(value) if isinstance(value, float) else "" if value is None else str(value)
    return text.encode(errors="replace").decode()


def _vertices(record: Record) -> list[Point]:
    return [vertex for run in from_geojson(_decoded(record.get("geo"))) for vertex in run]


def _switch_type(kind: str, is_high: bool) -> str:
    if kind == "cb":
        return HIGH_VOLTAGE_BREAKER.code if is_high else FEEDER_BREAKER.code
    if "fuse" in kind:
        return FUSE.code
    return RECLOSER.code if "reclos" in kind else DISCONNECT_SWITCH.code


def _set_point_pu(control: Record) -> float | None:
    """A discrete tap controller has a band instead of a set point."""
    lower, upper = _number(control, "vm_lower_pu"), _number(control, "vm_upper_pu")
    return (lower + upper) / 2 if lower and upper else _number(control, "vm_set_pu")


class _Reader:
    def __init__(self, data: dict[str, Any], findings: Findings) -> None:
        self._tables, self._findings, self._network = _decoded(data), findings, findings.network
        self._buses = {each["index"]: each for each in self._records("bus") if each["is_on"]}
        # By kind of switch and the index of an element, its sections.
        self._switched: dict[tuple[str, str], list[Section]] = {}

    def _records(self, table: str) -> Iterator[Record]:
        if frame := _decoded(self._tables.get(table)):
            for row, (index, cells) in enumerate(zip(frame["index"], frame["data"], strict=True), 1):
                record = dict(zip(frame["columns"], cells, strict=True), index=_text(index))
                record["is_on"] = record.get("in_service") not in (False, 0)
                name = _text(record.get("name"))
                record["part"] = {"id": name, "alias": f"{table}.{_text(index)}", "table": table, "row": row}
                yield record

    def _section(self, code: str, record: Record, one: str, other: str) -> Section:
        section = Section(type=code, one=_text(record[one]), other=_text(record[other]), **record["part"])
        section.is_open = not record["is_on"]
        if section.one in self._buses and section.other in self._buses:
            self._network.sections.append(section)
        if (_number(record, "parallel") or 1) > 1:
            self._findings.note(_PARALLEL, section)
        return section

    def read(self) -> None:
        network = self._network
        network.kv = {node: _number(bus, "vn_kv") or 0 for node, bus in self._buses.items()}
        network.points = {node: found[0] for node, bus in self._buses.items() if (found := _vertices(bus))}
        for record in self._records("bus_geodata"):
            if (x := _number(record, "x")) is not None and (y := _number(record, "y")) is not None:
                network.points.setdefault(record["index"], (x, y))
        network.crs = guessed_crs(np.array(list(network.points.values())))
        self._read_lines()
        self._read_transformers()
        try:
            self._read_tap_controllers()
        except _MALFORMED:
            # Controllers are saved as Python objects, in many ways, and the network is whole without them.
            self._findings.log.warn(
                message("The controllers could not be read, so regulators may be missing.")
            )
        self._read_switches()
        for table in ("ext_grid", "gen"):
            for record in self._records(table):
                if record["is_on"] and (table == "ext_grid" or record.get("slack") is True):
                    network.sources.append(Source(node=_text(record["bus"]), **record["part"]))
        for record in (*self._records("load"), *self._records("asymmetric_load")):
            if record["is_on"]:
                network.loads.append(self._load(record))
        if unread := [table for table in _LEFT_OUT if any(self._records(table))]:
            text = message(
                "Left out, since they are not tables of this case: {names}.", names=some(unread, 9)
            )
            self._findings.log.assume(text)

    def _load(self, record: Record) -> Load:
        mw = sum(_number(record, key) or 0 for key in ("p_mw", "p_a_mw", "p_b_mw", "p_c_mw"))
        kw, scaling = 1000 * mw + (_number(record, "p_kw") or 0), _number(record, "scaling")
        load = Load(node=_text(record["bus"]), **record["part"])
        load.load_kw = max(kw * (1 if scaling is None else scaling), 0)
        load.kva = max(1000 * (_number(record, "sn_mva") or 0), kw, load.load_kw)
        load.rates = PERFECT if self._network.kv.get(load.node, 0) <= LOW_VOLTAGE_KV else None
        return load

    def _read_lines(self) -> None:
        conductors: dict[str, Row] = {}
        drawn = {each["index"]: each.get("coords") for each in self._records("line_geodata")}
        for record in self._records("line"):
            is_high = self._network.kv.get(_text(record["from_bus"]), 0) >= SUBTRANSMISSION_KV
            code = line_type(is_cable=record.get("type") == "cs", is_high=is_high)
            line = self._section(code, record, "from_bus", "to_bus")
            line.length_km = _number(record, "length_km")
            record["geo"] = record.get("geo") or {
                "type": "LineString",
                "coordinates": drawn.get(record["index"]),
            }
            line.via = self._bends(line, _vertices(record))
            figures = (
                _number(record, "r_ohm_per_km"),
                _number(record, "x_ohm_per_km"),
                _number(record, "max_i_ka"),
            )
            r, x, amperes = (
                number_text(value * size) if value and value > 0 else ""
                for value, size in zip(figures, (1, 1, 1000), strict=True)
            )
            line.conductor = _text(record.get("std_type")) or f"R{r} X{x} {amperes}A"
            row = CONDUCTORS.row(name=line.conductor, r_ohm_km=r, x_ohm_km=x, ampacity_a=amperes)
            conductors.setdefault(line.conductor, row)
            self._switched["l", record["index"]] = [line]
        self._network.tables["conductors"] = list(conductors.values())

    def _bends(self, line: Section, vertices: list[Point]) -> list[Point]:
        """A line may be drawn from either bus."""
        start, end = map(self._network.points.get, (line.one, line.other))
        if vertices and start and math.dist(vertices[-1], start) < math.dist(vertices[0], start):
            vertices.reverse()
        return [vertex for vertex in vertices if vertex not in (start, end)]

    def _read_transformers(self) -> None:
        """A study of low voltage alone keeps its lines; elsewhere they join their transformer."""
        kv = self._network.kv
        has_feeders = any(kv[line.one] > LOW_VOLTAGE_KV for line in self._network.sections)
        for record in self._records("trafo"):
            section = self._section(SUBSTATION_TRANSFORMER.code, record, "hv_bus", "lv_bus")
            if has_feeders and 0 < kv.get(section.other, 0) <= LOW_VOLTAGE_KV:
                section.type, section.is_known = TRANSFORMER.code, True
                section.kva = 1000 * max(_number(record, "sn_mva") or 0, 0) or None
            self._switched["t", record["index"]] = [section]
        for record in self._records("trafo3w"):
            main = self._section(SUBSTATION_TRANSFORMER.code, record, "hv_bus", "mv_bus")
            # The third winding hangs from the second, and does not fail.
            record["part"] |= {"id": "", "alias": f"{main.id or main.alias}-3"}
            third = self._section(INTERMEDIATE_BUS.code, record, "mv_bus", "lv_bus")
            third.rates, self._switched["t3", record["index"]] = PERFECT, [main, third]
        for record in self._records("impedance"):
            self._section(INTERMEDIATE_BUS.code, record, "from_bus", "to_bus").rates = PERFECT

    def _read_tap_controllers(self) -> None:
        """A transformer is a regulator if a controller holds the voltage of its low side."""
        for record in self._records("controller"):
            if not record["is_on"] or record["object"]["_class"] not in _TAP_CONTROLLERS:
                continue
            control = _decoded(record["object"])
            # Before version 3 they were called trafotable and tid.
            table = control.get("element", control.get("trafotable"))
            indices = _decoded(control.get("element_index", control.get("tid")))
            if table == "trafo" and control["side"] == "lv":
                for index in indices if isinstance(indices, list) else [indices]:
                    for section in self._switched.get(("t", _text(_decoded(index))), ()):
                        section.is_regulator, section.regulates_pu = True, _set_point_pu(control)

    def _read_switches(self) -> None:
        for record in self._records("switch"):
            bus, kind = _text(record["bus"]), _text(record.get("type")).lower()
            code = _switch_type(kind, is_high=self._network.kv.get(bus, 0) >= SUBTRANSMISSION_KV)
            is_open = record.get("closed") in (False, 0)
            rating_a = 1000 * max(_number(record, "in_ka") or 0, 0) or None
            if record["et"] == "b":
                section = self._section(code, record, "bus", "element")
                section.is_open, section.rating_a = is_open, rating_a
                continue
            switch = Part(type=code, is_open=is_open, rating_a=rating_a, **record["part"])
            sections = self._switched.get((record["et"], _text(record["element"])), ())
            ends = [(each, end) for each in sections for end in (each.one, each.other) if name_of(end) == bus]
            if ends and bus in self._buses:
                self._network.insert(switch, *ends[0])
            else:
                self._findings.note(_LOOSE_SWITCHES, switch)


def read_pandapower(name: str, data: dict[str, Any], findings: Findings) -> None:
    text = message(
        "From pandapower, with the failure rates of INDCO. Each load's scaled power is its average."
    )
    findings.log.assume(text)
    try:
        _Reader(data, findings).read()
    except _MALFORMED as error:
        reason = message("Its tables are not as pandapower writes them. Save it again with to_json.")
        raise DataError(about(name, reason)) from error
