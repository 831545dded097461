"""Joins what was read row by row: shapes to nodes, and devices to sections."""

from collections import defaultdict

from confia.locale import N_
from confia.model.distribution.element_types import LINE_TYPES
from confia.model.fields import fold
from confia.storage.formats.networks.maps.snapping import Drawing, Drawn
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.neutral.network import Device, Load, Section, Source, name_of
from confia.storage.formats.networks.sections.reading import Reader

_RESPELT = N_("Nodes matched although their case or accents differ ({count}): {places}.")
_FROM_COORDINATES = N_("Lines without a length were measured between their nodes ({count}): {places}.")


def join(reader: Reader, findings: Findings, snap_m: float, by_shape: bool) -> None:
    network = findings.network
    if not by_shape:
        _match_spellings(reader, findings)
        _draw_unmeasured(reader, findings)
    if reader.drawn:
        drawing = Drawing(reader.drawn, network, findings)
        (drawing.snap if by_shape else drawing.place)(snap_m)
    # A device between the two nodes of a section is at its end, not beside it.
    lines = {
        ends: each for each in network.sections for ends in ((each.one, each.other), (each.other, each.one))
    }
    for device, section in reader.at_ends:
        network.insert(device, section, section.one)
    for device in reader.between:
        if (line := lines.get((device.one, device.other))) and line.type in LINE_TYPES:
            end = line.one if name_of(line.one) == device.one else line.other
            placed = network.insert(device, line, end)
            placed.is_open, line.is_open = device.is_open, line.is_open and not device.is_open
            placed.switching_h = line.switching_h if device.switching_h is None else device.switching_h
        elif line:
            line.type, line.is_open, line.id = device.type, device.is_open, line.id or device.id
            line.rating_a = device.rating_a or line.rating_a
            line.is_regulator |= device.is_regulator
            line.regulates_pu = device.regulates_pu or line.regulates_pu
        else:
            network.sections.append(device)
    network.kv |= {source.node: kv for source, kv in reader.source_kv.items() if kv}


def _match_spellings(reader: Reader, findings: Findings) -> None:
    network = findings.network
    nodes = {end for each in (*network.sections, *reader.between) for end in (each.one, each.other)}
    drawn = (each.part for each in reader.drawn if isinstance(each.part, Device) and not each.part.type)
    parts: list[Load | Device | Source] = [*network.loads, *network.devices, *network.sources, *drawn]
    if strays := [part for part in parts if part.node and part.node not in nodes]:
        spelt: defaultdict[str, list[str]] = defaultdict(list)
        for node in nodes:
            spelt[fold(node)].append(node)
        for part in strays:
            if len(found := spelt[fold(part.node)]) == 1:
                findings.note(_RESPELT, part, found[0])
                part.node = found[0]


def _draw_unmeasured(reader: Reader, findings: Findings) -> None:
    places = {each.part.node: each for each in reader.drawn if not isinstance(each.part, Section)}
    drawn = {each.part for each in reader.drawn}
    for line in findings.network.sections:
        one, other = places.get(line.one), places.get(line.other)
        if line.type in LINE_TYPES and line.length_km is None and line not in drawn and one and other:
            reader.drawn.append(Drawn(line, [one.vertices[0], other.vertices[0]], one.crs))
            findings.note(_FROM_COORDINATES, line)
