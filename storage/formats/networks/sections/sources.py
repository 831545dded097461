"""The sources of a network: as the user names them, as its tables state them, or by its shape."""

import re
from contextlib import suppress

from confia.locale import N_, message
from confia.model.distribution.element_types import (
    FEEDER_BREAKER,
    HIGH_VOLTAGE_BREAKER,
    RECLOSER,
    SUBSTATION_TRANSFORMER,
    TRANSFORMER,
)
from confia.model.fields import fold
from confia.storage.formats.import_log import some
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.neutral.network import Device, Network, Source, name_of
from confia.storage.formats.networks.neutral.trace import Trace
from confia.storage.formats.questions import Answer, Question, Unsettled
from confia.studies.options import Options

_SOURCE_NAME = re.compile(r"\b(source|substation|fuente|subestaci[oó]n|fonte)", re.IGNORECASE)
_MOST_OFFERED = 200

_GUESSED = N_(
    "Sources told by the shape of the network ({count}): {places}. If that is wrong, name them with --source."
)
_IDLE_SOURCES = N_("Sources left out, since no section ends at their node ({count}): {places}.")


def _named_node(name: str, network: Network, trace: Trace) -> str | None:
    """A node; else the free end of a part with that id; else the node nearest to “x y”."""
    at = trace.at
    if found := next((node for node in (name, *at) if node in at and fold(node) == fold(name)), None):
        return found
    for section in network.sections:
        if fold(section.id) == fold(name):
            return min(section.one, section.other, key=lambda end: len(at[end]))
    if device := next((each for each in network.devices if fold(each.id) == fold(name)), None):
        return device.node
    with suppress(ValueError):
        x, y = map(float, name.split())
        places = [
            (abs(px - x) + abs(py - y), node) for node, (px, py) in network.points.items() if node in at
        ]
        return min(places)[1]
    return None


class _Shape:
    """What the shape of a network says of its sources."""

    def __init__(self, network: Network, trace: Trace) -> None:
        self._at = trace.at
        self._loaded = {load.node for load in network.loads}
        self._closed = {each.node: each.type for each in network.devices if not each.is_open}
        fed = self._loaded | {each.one for each in network.sections if each.type == TRANSFORMER.code}
        parts = sorted(trace.islands(each.node for each in network.devices if each.is_open), key=len)[::-1]
        self._parts = [nodes for nodes in parts if not fed.isdisjoint(nodes)] or parts[:1]

    def _marked(self, nodes: list[str]) -> list[str]:
        """Of one connected part, the nodes called a source, else its dead ends behind a breaker."""
        if named := [node for node in nodes if node == name_of(node) and _SOURCE_NAME.search(node)]:
            return named
        ends = [node for node in nodes if len(self._at[node]) == 1 and node not in self._loaded]
        ends = [node for node in ends if not self._at[node][0].is_open]
        for types in (
            (FEEDER_BREAKER.code, HIGH_VOLTAGE_BREAKER.code, SUBSTATION_TRANSFORMER.code),
            (RECLOSER.code,),
        ):
            if found := [n for n in ends if self._at[n][0].type in types or self._closed.get(n) in types]:
                return found
        return []

    def _roots(self, nodes: list[str]) -> list[str]:
        """Where the rows start from, or where they all lead, if they run one way."""
        closed = [each for node in nodes for each in self._at[node] if not each.is_open]
        sides = ({each.other for each in closed}, {each.one for each in closed})
        roots = [[node for node in nodes if node not in side] for side in sides]
        return next((found for found in roots if len(found) == 1 and found[0] not in self._loaded), roots[0])

    def sources(self, is_drawn: bool) -> tuple[list[str], list[str]]:
        """Those that it settles, and the nodes to offer in any case."""
        marks = list(map(self._marked, self._parts))
        # Several in one part are sources only if each heads a feeder of another name.
        clear = [found for found in marks if len({self._at[node][0].feeder for node in found}) == len(found)]
        sure = [node for found in clear for node in found]
        roots = [self._roots(nodes) for nodes in self._parts[:_MOST_OFFERED]]
        offered = list(dict.fromkeys(node for found in (*marks, *roots) for node in found))
        if not marks or marks[0]:
            return (sure if clear[:1] == marks[:1] else []), offered
        # A part that merely runs one way may be an island, so that sign counts only for the main one.
        is_main = 2 * sum(map(len, self._parts[1:])) <= len(self._parts[0])
        return ([*roots[0], *sure] if is_main and len(roots[0]) == 1 and not is_drawn else []), offered


def settle_sources(findings: Findings, options: Options) -> None:
    network, log = findings.network, findings.log
    stated, network.sources = network.sources, []
    trace = Trace(network)
    for source in stated:
        if source.node not in trace.at:
            findings.warn(_IDLE_SOURCES, source)
    stated = [source for source in stated if source.node in trace.at]
    names = [name.strip() for name in (options["source"] or "").split(",") if name.strip()]
    named = {name: _named_node(name, network, trace) for name in names}
    if options["profile"] and not any(named.values()):
        # The profile was kept from another of the company's networks.
        named = {}
    if named and all(named.values()):
        known = {source.node: source for source in stated}
        network.sources = [known.get(node) or _source(node) for node in filter(None, named.values())]
        return
    if stated and not named:
        network.sources = stated
        return
    sure, offered = _Shape(network, trace).sources(network.is_snapped)
    answers = [_answer(node, network, trace) for node in offered[:_MOST_OFFERED]]
    asked = message("Which node is the source? Part several by commas.")
    if sure and not named:
        network.sources = list(map(_source, sure))
        for node in sure:
            findings.note(_GUESSED, Device(type="", node=node))
        guess = ",".join(map(name_of, sure))
        others = (each for each in answers if each.setting != guess)
        log.ask(
            Question(asked, "source", [Answer(guess, "", message("by the shape")), *others], is_open=True)
        )
        return
    likely = some((f"{each.name} ({each.detail})".removesuffix(" ()") for each in answers), 8) or "-"
    text = message("Name the nodes of the sources with --source. They may be among: {nodes}.", nodes=likely)
    if unknown := [name for name, node in named.items() if not node]:
        text = message("There is no node “{name}”. {remedy}", name=unknown[0], remedy=text)
    elif any(question.option == "code" for question in log.questions):
        text = message(
            "{reason} The cause may be a type or a state that was not understood: say what it means, as in "
            "--code A=open.",
            reason=text,
        )
    raise Unsettled(text, Question(asked, "source", answers, is_open=True), log.questions)


def _source(node: str) -> Source:
    return Source(node=node, alias=f"SE-{name_of(node)}")


def _answer(node: str, network: Network, trace: Trace) -> Answer:
    point = network.points.get(node)
    beside = some(filter(None, (each.id for each in trace.at[node])), 3)
    return Answer(
        name_of(node), name_of(node), f"{point[0]:.8g} {point[1]:.8g} {beside}".strip() if point else beside
    )
