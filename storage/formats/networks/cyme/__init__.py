"""CYME's text exports: a network file, with the equipment and load files beside it."""

import os
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from confia.locale import N_, message
from confia.model.distribution.element_types import INTERMEDIATE_BUS, TRANSFORMER
from confia.model.problems import DataError
from confia.storage.formats.import_log import ImportLog, about, some
from confia.storage.formats.networks.cyme.blocks import Blocks, Record, exports_at, read_blocks
from confia.storage.formats.networks.cyme.equipment import Equipment, origin
from confia.storage.formats.networks.neutral.elements import merged
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.neutral.network import PERFECT, Load, Part, Section, Source, phases_in

__all__ = ["exports_at", "read_cyme"]

_NO_SECTION = N_("Loads left out, since their section is not in the network file ({count}): {places}.")
_NO_ENDS = N_("Sections left out, since they lack a node or a shape ({count}): {places}.")
_IN_AMPERES = N_("Loads given in amperes were taken at their connected kVA ({count}): {places}.")


def _gathered(paths: Sequence[Path], is_named: bool, log: ImportLog) -> Blocks:
    """A folder may hold several networks. A network goes with the files of the most similar names."""
    files = {path: read_blocks(path, log) for path in paths}
    networks = [path for path in paths if files[path]["SECTION"]]
    if is_named and paths[0] in networks:
        networks = [paths[0]]
    if len(networks) != 1:
        reason = message(
            "Name the network file, which has the block [SECTION]: {names}.",
            names=some(p.name for p in paths),
        )
        raise DataError(about(paths[0].parent.resolve().name, reason))
    (network,) = networks
    chosen = [network]

    def likeness(path: Path) -> int:
        names = [path.stem, network.stem]
        return len(os.path.commonprefix(names)) + len(os.path.commonprefix([n[::-1] for n in names]))  # noqa: RUF071

    for signs in (
        ("CUSTOMERLOADS",),
        ("LINE", "CABLE", "CONDUCTOR", "SWITCH", "TRANSFORMER", "BREAKER", "FUSE"),
    ):
        having = [path for path in paths if any(files[path][sign] for sign in signs)]
        if network not in having and (others := [path for path in having if not files[path]["SECTION"]]):
            chosen.append(max(others, key=likeness))
    blocks: Blocks = defaultdict(list)
    for path in dict.fromkeys(chosen):
        for name, records in files[path].items():
            blocks[name] += records
    text = message(
        "From CYME ({names}). Each load's kW is taken as its average, and INDCO gives the rates that the "
        "equipment lacks.",
        names=some(path.name for path in dict.fromkeys(chosen)),
    )
    log.note(text)
    return blocks


def _add_sections(blocks: Blocks, findings: Findings) -> None:
    """A section is a row of devices around at most one line; with none of these it is a mere joint."""
    network, equipment = findings.network, Equipment(blocks, findings)
    bends = defaultdict(list)
    for record in sorted(blocks["INTERMEDIATENODES"], key=lambda each: each.number("seqnumber") or 0):
        if point := record.point():
            bends[record["sectionid"]].append(point)
    for record in blocks["SECTION"]:
        name, one, other = record["sectionid"], record["fromnodeid"], record["tonodeid"]
        joint = Section(
            type=INTERMEDIATE_BUS.code,
            alias=f"section.{name}",
            rates=PERFECT,
            one="",
            other="",
            **origin(record),
        )
        if not (one and other):
            findings.warn(_NO_ENDS, joint)
            continue
        parts = equipment.in_section(name) or [joint]
        line = next((at for at, part in enumerate(parts) if part.length_km is not None), 0)
        between = (network.node_beside(one if at < line else other) for at in range(len(parts) - 1))
        for part, ends in zip(parts, pairwise([one, *between, other]), strict=True):
            part.one, part.other = ends
            part.phases, part.feeder = phases_in(record["phase"]), record.network
        parts[line].via = bends.get(name, ())
        network.sections += parts
    equipment.finish()


def _add_sources(blocks: Blocks, findings: Findings) -> None:
    """The head of a feeder is no source if a substation of the file reaches it."""
    network, stations = findings.network, {each["networkid"] for each in blocks["SUBSTATION"]}
    inside = {
        each[end]
        for each in blocks["SECTION"]
        if each.network in stations
        for end in ("fromnodeid", "tonodeid")
    }
    heads = [*blocks["HEADNODES"], *blocks["FEEDER"], *blocks["SUBSTATION"], *blocks["SOURCE"]]
    sources: dict[str, Source] = {}
    for record in heads:
        node, name = record["nodeid"] or record["headnodeid"], record["networkid"]
        if node and (node not in inside or name in stations):
            feeder = "" if name in stations else name
            sources.setdefault(node, Source(node=node, alias=f"SE-{node}", feeder=feeder, **origin(record)))
    network.sources = list(sources.values())
    for record in (*blocks["SOURCE"], *blocks["SOURCEEQUIVALENT"]):
        if kv := record.number("voltage", "desiredvoltage"):
            network.kv[record["nodeid"]] = kv


def _kw(record: Record) -> float | None:
    """By ValueType, the two values are kW and kvar, kVA and %PF, kW and %PF, or amperes and %PF."""
    first, kind = record.number("value1") or 0, record["valuetype"].upper()
    if kind in ("1", "KVA_PF"):
        return first * abs(record.number("value2", least=-100) or 100) / 100
    return None if kind in ("3", "AMP_PF") else first


def _add_loads(blocks: Blocks, findings: Findings) -> None:
    """The rows, one for each customer and phase, are summed by load. Only the first load model is read."""
    sections = {each["sectionid"]: each for each in blocks["SECTION"]}
    at_start = {each["devicenumber"] for each in blocks["LOADS"] if each["location"].upper() in ("1", "S")}
    groups: defaultdict[tuple[str, str], list[Record]] = defaultdict(list)
    for record in blocks["CUSTOMERLOADS"]:
        group = groups[record["sectionid"], record["devicenumber"]]
        if record["connectionstatus"] != "1" and (
            not group or group[0]["loadmodelid"] == record["loadmodelid"]
        ):
            group.append(record)
    for (name, number), records in groups.items():
        if not records:
            continue
        part = Part(type=TRANSFORMER.code, id=number or name, **origin(records[0]))
        if name not in sections:
            findings.warn(_NO_SECTION, part)
            continue
        rows = [
            Load(
                node="",
                load_kw=_kw(each),
                kva=each.number("connectedkva") or None,
                sector=each["customertype"],
            )
            for each in records
        ]
        node = sections[name]["fromnodeid" if number in at_start else "tonodeid"]
        load = merged(rows, Load(**part.traits(), node=node))
        load.customers = round(sum(each.number("numberofcustomer") or 0 for each in records)) or None
        if load.load_kw is None:
            findings.note(_IN_AMPERES, load)
        findings.network.loads.append(load)


def read_cyme(paths: Sequence[Path], is_named: bool, findings: Findings) -> None:
    """`is_named` says that the user named the first of the files."""
    blocks = _gathered(paths, is_named, findings.log)
    findings.network.points = {each["nodeid"]: point for each in blocks["NODE"] if (point := each.point())}
    _add_sections(blocks, findings)
    _add_sources(blocks, findings)
    _add_loads(blocks, findings)
