"""Gives every device two sides, and mends what utilities' models commonly get away with."""

from collections import defaultdict
from dataclasses import replace

from confia.locale import N_
from confia.model.distribution.element_types import (
    FEEDER_BREAKER,
    FUSE,
    HIGH_VOLTAGE_BREAKER,
    INTERMEDIATE_BUS,
    LINE_TYPES,
    RECLOSER,
    SUBSTATION_TRANSFORMER,
    TIE,
    TRANSFORMER,
)
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.neutral.network import PERFECT, Device, Load, Network, Section
from confia.storage.formats.networks.neutral.trace import Trace

BREAKER_TYPES = (FEEDER_BREAKER.code, HIGH_VOLTAGE_BREAKER.code, RECLOSER.code)

_CLOSES_ON_ITSELF = N_("Sections left out, since both ends are one node ({count}): {places}.")
_HEAD_IN_SERIES = N_("Breakers that hung from a source were put in series with it ({count}): {places}.")
_ONE_LINE_OF_SEVERAL = N_(
    "Devices at a junction were put on one of its lines, which may be the wrong one ({count}): {places}."
)
_SHARED_POLES = N_("Lines of different feeders that touch on the map were kept apart ({count}): {places}.")
_OFF_THE_NETWORK = N_("Devices left out, since no source reaches them ({count}): {places}.")
_NOT_A_LOAD_POINT = N_(
    "Transformers that feed other ones or switchgear were taken as TS ({count}): {places}."
)


def repair(network: Network, findings: Findings) -> None:
    for section in network.sections:
        if section.one == section.other:
            findings.note(_CLOSES_ON_ITSELF, section)
        elif section.type == TIE.code and not section.is_open:
            # What is left of a tie whose open point is a device of its own.
            section.type, section.rates = INTERMEDIATE_BUS.code, PERFECT
    network.sections = [each for each in network.sections if each.one != each.other]
    _put_head_breakers_in_series(network, findings)
    _place_open_devices(network, findings)
    if network.is_snapped:
        _part_feeders(network, findings)
    if any(not device.is_open for device in network.devices):
        _place_closed_devices(network, findings)
    if any(section.type == TRANSFORMER.code for section in network.sections):
        _find_substation_transformers(network, findings)


def _put_head_breakers_in_series(network: Network, findings: Findings) -> None:
    at, loaded = network.sections_at(), {load.node for load in network.loads}
    for source in network.sources:
        stubs = [
            (each, end)
            for each in at[source.node]
            for end in (each.one, each.other)
            if each.type in BREAKER_TYPES and not each.is_open and len(at[end]) == 1 and end not in loaded
        ]
        others = [each for each in at[source.node] if each.type not in BREAKER_TYPES]
        if len(stubs) == 1 and others:
            breaker, end = stubs[0]
            if source.node in network.points:
                network.points.setdefault(end, network.points[source.node])
            if source.node in network.kv:
                network.kv[end] = network.kv[source.node]
            source.node = end
            findings.note(_HEAD_IN_SERIES, breaker)


def _km_beyond(trace: Trace) -> defaultdict[str, float]:
    total: defaultdict[str, float] = defaultdict(float)
    for node, section in reversed(trace.inlet.items()):
        if section:
            total[section.one] += total[node] + (section.length_km or 0)
    return total


def _place_open_devices(network: Network, findings: Findings) -> None:
    """At a junction, it is on a line that would else close a loop, or on the shortest branch."""
    if not (devices := [each for each in network.devices if each.is_open]):
        return
    at, parted, at_junctions = network.sections_at(), {}, []
    for device in devices:
        sections = at[device.node]
        if len(sections) > 2:
            at_junctions.append(device)
        elif len(sections) == 2:
            parted[device.node] = network.insert(device, sections.pop(), device.node).other
        else:
            beyond = network.node_beside(device.node)
            network.sections.append(Section(**device.traits(), one=device.node, other=beyond))
    if not parted and not at_junctions:
        return
    trace = Trace(network)
    for load in network.loads:
        if load.node in parted and load.node not in trace.inlet:
            load.node = parted[load.node]
    km = _km_beyond(trace)
    for device in at_junctions:
        node = device.node
        lines = [each for each in at[node] if node in (each.one, each.other) and not each.is_open]
        if lines := [each for each in lines if each is not trace.inlet.get(node)]:
            line = min(lines, key=lambda each: (each not in trace.in_loops, km[each.other]))
            network.insert(device, line, node)
        findings.warn(_ONE_LINE_OF_SEVERAL if lines else _OFF_THE_NETWORK, device)


def _part_feeders(network: Network, findings: Findings) -> None:
    """Two feeders may share a pole. A line stays joined there if nothing else supplies it."""
    points: list[Load | Device] = [*network.loads, *network.devices]
    owners = {each.node: each.feeder for each in points if each.feeder}
    joints: dict[Section, list[Section]] = {}
    for node, sections in network.sections_at().items():
        lines = [each for each in sections if each.feeder and not each.is_open]
        feeders = sorted({each.feeder for each in lines}, key=lambda name: (name != owners.get(node), name))
        for feeder in feeders[1:]:
            # With no phases, a joint is the last way by which the trace reaches a node.
            joint = Section(
                type=INTERMEDIATE_BUS.code, one=node, other=network.node_beside(node), phases=frozenset()
            )
            joints[joint] = [each for each in lines if each.feeder == feeder]
            for line in joints[joint]:
                line.move(node, joint.other)
    if not joints:
        return
    ends = {joint: (joint.one, joint.other) for joint in joints}
    needless = set(Trace(replace(network, sections=[*network.sections, *joints])).spare)
    for joint, lines in joints.items():
        if joint in needless:
            findings.note(_SHARED_POLES, lines[0])
        else:
            for line in lines:
                line.move(ends[joint][1], ends[joint][0])


def _place_closed_devices(network: Network, findings: Findings) -> None:
    """A device feeds all that is at its node. On a map, a fuse or a switch at a junction heads a branch."""
    trace = Trace(network)
    km = _km_beyond(trace)
    by_node: defaultdict[str, list[Device]] = defaultdict(list)
    for device in (each for each in network.devices if not each.is_open):
        if device.node in trace.inlet:
            by_node[device.node].append(device)
        else:
            findings.note(_OFF_THE_NETWORK, device)
    sources = {source.node: source for source in network.sources}
    # The choices are made before any section is moved.
    branches = {
        node: sorted(trace.outlets(node), key=lambda each: -km[each.other] - (each.length_km or 0))
        for node in (by_node if network.is_snapped else ())
    }
    for node, devices in by_node.items():
        inlet, lines = trace.inlet[node], branches.get(node, [])
        is_junction = len(lines) > 1
        # Fuses are the likeliest to head the shortest branches.
        for device in sorted(devices, key=lambda each: each.type != FUSE.code):
            if lines and (device.type not in BREAKER_TYPES or (inlet is None and len(devices) > 1)):
                network.insert(device, lines.pop(), node)
                if is_junction:
                    findings.note(_ONE_LINE_OF_SEVERAL, device)
            elif inlet:
                inlet = network.insert(device, inlet, node)
            else:
                source, above = sources[node], network.node_beside(node)
                network.sections.append(Section(**device.traits(), one=above, other=source.node))
                if node in network.kv:
                    network.kv[above] = network.kv[node]
                source.node = above


def _find_substation_transformers(network: Network, findings: Findings) -> None:
    """Files call both kinds “transformer”, and a TD would swallow the whole feeder beyond it."""
    trace = Trace(network)
    rated = {load.node for load in network.loads if load.kva}
    above_more: set[str] = set()
    for node, section in reversed(trace.inlet.items()):
        if section is None:
            continue
        if section.type == TRANSFORMER.code and node in above_more and not section.is_known:
            section.type = SUBSTATION_TRANSFORMER.code
            findings.note(_NOT_A_LOAD_POINT, section)
        if node in above_more or section.type not in (*LINE_TYPES, INTERMEDIATE_BUS.code) or node in rated:
            above_more.add(section.one)
