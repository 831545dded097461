"""Brazil's BDGD: the geographic database that every distributor sends to ANEEL each year."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from statistics import fmean

import numpy as np

from confia.locale import N_, message
from confia.model import geodesy
from confia.model.distribution.element_types import (
    CABLE,
    DISCONNECT_SWITCH,
    FEEDER_BREAKER,
    INTERMEDIATE_BUS,
    OVERHEAD_LINE,
    TRANSFORMER,
)
from confia.model.distribution.planning import CONDUCTORS
from confia.storage.formats.networks.bdgd import codes
from confia.storage.formats.networks.bdgd.database import Database, Record, number_in, text_in, year_of
from confia.storage.formats.networks.maps.layers import LayerReader
from confia.storage.formats.networks.maps.nearness import touches
from confia.storage.formats.networks.maps.snapping import Drawing, Drawn
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.neutral.network import (
    PERFECT,
    Device,
    Load,
    Part,
    Section,
    Source,
    phases_in,
)
from confia.studies.options import Options

_NOT_SWITCHES = N_("Open bypasses and capacitor switches were left out ({count}): {places}.")
_UNKNOWN_UNITS = N_("Devices of an unknown TIP_UNID were taken as switches ({count}): {places}.")
_FAR_SIDE = N_(
    "Open switches that name one side were joined to the line that ends beside them ({count}): {places}."
)
_NO_HEAD = N_("Feeders left out, since no line or breaker is at their PAC_INI ({count}): {places}.")
_NO_LOAD_POINT = N_("Customers left out, since their transformer or node is not there ({count}): {places}.")


def is_bdgd(layers: Mapping[str, LayerReader]) -> bool:
    return {"CTMT", "SSDMT"} <= {name.upper() for name in layers}


class _Reader:
    def __init__(self, layers: Mapping[str, LayerReader], findings: Findings, options: Options) -> None:
        self._network, self._findings, self._snap_m = findings.network, findings, options["snap_m"]
        self._drawn: list[Drawn] = []
        self._base = Database(layers, options["only_feeders"])

    def _draw(self, part: Section | Device | Load, record: Record) -> None:
        if vertices := [vertex for run in record["shape"] for vertex in run]:
            self._drawn.append(Drawn(part, vertices, record["crs"]))

    def _add(self, record: Record, part: Part, is_line: bool = False) -> None:
        """Without node columns, a device is a point on the map."""
        ends = [text_in(record, field) or self._network.node_beside("") for field in ("PAC_1", "PAC_2")]
        if is_line or self._has_nodes:
            section = Section(**part.traits(), one=ends[0], other=ends[1])
            section.phases, section.conductor = (
                phases_in(text_in(record, "FAS_CON")),
                text_in(record, "TIP_CND"),
            )
            section.length_km = number_in(record, "COMP") / 1000
            self._network.sections.append(section)
            self._draw(section, record)
        else:
            self._network.devices.append(Device(**part.traits(), node=ends[0]))
            self._draw(self._network.devices[-1], record)

    def read(self) -> None:
        lines = list(self._base.records("SSDMT"))
        self._has_nodes = any(text_in(line, "PAC_1") for line in lines)
        for record in lines:
            is_cable = codes.is_cable(text_in(record, "TIP_INST"))
            self._add(
                record,
                Part(type=CABLE.code if is_cable else OVERHEAD_LINE.code, **self._base.traits(record)),
                is_line=True,
            )
        self._read_devices()
        self._read_regulators()
        transformers = self._read_transformers()
        drawing = Drawing(self._drawn, self._network, self._findings)
        if self._has_nodes:
            drawing.place(self._snap_m)
            self._find_far_sides()
        else:
            drawing.snap(self._snap_m)
        self._read_sources()
        _read_customers(self._base, transformers, self._findings)
        self._read_conductors()

    def _read_devices(self) -> None:
        for record in self._base.records("UNSEMT"):
            unit = text_in(record, "TIP_UNID")
            device = Part(
                type=codes.device_type(unit, text_in(record, "CAP_ELO")), **self._base.traits(record)
            )
            device.is_open, device.is_remote = (
                text_in(record, "P_N_OPE") == "A",
                text_in(record, "TLCD") == "1",
            )
            if unit == codes.BYPASS and device.is_open:
                self._findings.note(_NOT_SWITCHES, device)
                continue
            if not device.type:
                device.type = DISCONNECT_SWITCH.code
                self._findings.note(_UNKNOWN_UNITS, device, unit)
            device.recloses = unit == codes.REPEATER_FUSE or None
            device.rating_a = codes.rating_a(
                device.type, text_in(record, "COR_NOM"), text_in(record, "CAP_ELO")
            )
            self._add(record, device)

    def _read_regulators(self) -> None:
        """EQRE has a row for each unit of a bank, with its set point in per unit."""
        set_points = defaultdict(list)
        for record in self._base.records("EQRE", by_feeder=False):
            if set_point := number_in(record, "TEN_REG"):
                set_points[text_in(record, "UN_RE")].append(set_point)
        regulators = list(self._base.records("UNREMT"))
        for record in regulators:
            part = Part(
                type=INTERMEDIATE_BUS.code, rates=PERFECT, is_regulator=True, **self._base.traits(record)
            )
            if part.id in set_points:
                part.regulates_pu = fmean(set_points[part.id])
            self._add(record, part)
        if regulators:
            text = message(
                "Voltage regulators, taken as buses that never fail: {count}.", count=len(regulators)
            )
            self._findings.log.assume(text)

    def _read_transformers(self) -> dict[str, Load]:
        found: dict[str, Load] = {}
        for record in self._base.records("UNTRMT"):
            load = Load(node=text_in(record, "PAC_1"), customers=0, load_kw=0, **self._base.traits(record))
            load.kva, load.has_fuse = (
                number_in(record, "POT_NOM"),
                codes.is_fuse_link(text_in(record, "CAP_ELO")),
            )
            self._network.loads.append(load)
            found.setdefault(load.id, load)
            self._draw(load, record)
        return found

    def _find_far_sides(self) -> None:
        """Of an open switch, often only one node is a line's; the other line merely ends at the same pole."""
        network, at = self._network, self._network.sections_at()
        loose = [
            (each, near, far)
            for each in network.sections
            for near, far in ((each.one, each.other), (each.other, each.one))
            if each.is_open and len(at[far]) == 1 < len(at[near]) and far in network.points
        ]
        nodes = [node for node in network.points if any(not each.is_open for each in at[node])]
        xy = np.array([network.points[node] for node in (*(far for _, _, far in loose), *nodes)]).reshape(
            -1, 2
        )
        degrees = geodesy.in_degrees(xy, network.crs)
        switches, ends = np.split(xy if degrees is None else geodesy.on_a_plane(degrees), [len(loose)])
        near = touches(switches, ends, ends, self._snap_m)
        for found in np.argsort(near.distance, kind="stable").tolist():
            (switch, own, far), node = loose[near.point[found]], nodes[near.span[found]]
            if node != own and far in (switch.one, switch.other):
                switch.move(far, node)
                self._findings.note(_FAR_SIDE, switch)

    def _read_sources(self) -> None:
        network, at = self._network, self._network.sections_at()
        breakers = {
            each.feeder: each.node
            for each in network.devices
            if each.type == FEEDER_BREAKER.code and not each.is_open
        }
        for each in network.sections:
            if each.type == FEEDER_BREAKER.code and not each.is_open:
                breakers.update((each.feeder, end) for end in (each.one, each.other) if len(at[end]) == 1)
        for code, record in self._base.feeders.items():
            name, node = self._base.names[code], text_in(record, "PAC_INI")
            if not (self._has_nodes and at.get(node)):
                node = breakers.get(name, "")
            source = Source(node=node, **self._base.traits(record))
            source.feeder = name
            if node:
                network.sources.append(source)
                network.kv[node] = codes.KV.get(text_in(record, "TEN_NOM"), 0)
            else:
                self._findings.warn(_NO_HEAD, source)

    def _read_conductors(self) -> None:
        used = {section.conductor for section in self._network.sections}
        fields = {"r_ohm_km": "R1", "x_ohm_km": "X1", "ampacity_a": "CNOM"}
        records = {text_in(each, "COD_ID"): each for each in self._base.records("SEGCON", by_feeder=False)}
        self._network.tables["conductors"] = [
            CONDUCTORS.row(
                name=name, **{key: text_in(each, at) for key, at in fields.items() if number_in(each, at)}
            )
            for name, each in records.items()
            if name and name in used
        ]


def _read_customers(base: Database, transformers: dict[str, Load], findings: Findings) -> None:
    """Only sums leave here. A medium-voltage customer is on the transformer at its node, if any."""
    network, nodes = findings.network, findings.network.sections_at()
    at_node = {load.node: load for load in transformers.values()} if not network.is_snapped else {}
    energy: defaultdict[Load, Counter[str]] = defaultdict(Counter)
    totals: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for layer in ("UCBT", "UCMT"):
        for record in base.records(layer):
            if layer == "UCBT":
                load = transformers.get(text_in(record, "UNI_TR_MT") or text_in(record, "UNI_TR_D"))
            elif not (load := at_node.get(node := text_in(record, "PAC"))) and nodes.get(node):
                load = at_node[node] = Load(node=node, customers=0)
                network.loads.append(load)
            if load:
                load.customers = (load.customers or 0) + 1
                energy[load][codes.sector(text_in(record, "CLAS_SUB"))] += year_of(record, "ENE")  # type: ignore[assignment]
            else:
                findings.warn(
                    _NO_LOAD_POINT, Part(type=TRANSFORMER.code, table=record["table"], row=record["row"])
                )
            if "FIC_01" in record:
                sums = {"count": 1, "FIC": year_of(record, "FIC"), "DIC": year_of(record, "DIC")}
                totals[base.names.get(text_in(record, "CTMT"), "")].update(sums)
    for load, by_sector in energy.items():
        load.load_kw, load.sector = round(by_sector.total() / 8760, 4), by_sector.most_common(1)[0][0]
    for name, total in totals.items():
        network.observed[name] = total["FIC"] / total["count"], total["DIC"] / total["count"]


def read_bdgd(layers: Mapping[str, LayerReader], findings: Findings, options: Options) -> None:
    findings.log.assume(
        message(
            "From a BDGD, with the failure rates of INDCO. Active customers are counted at their "
            "transformer, whose average load is their year's energy and whose sector is the largest in it."
        )
    )
    _Reader(layers, findings, options).read()
    if options["transformer_fuses"] is None and any(load.has_fuse for load in findings.network.loads):
        findings.log.assume(message("Each transformer with a fuse link (CAP_ELO) was given its fuse."))
