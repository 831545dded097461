"""The heads of a network's feeders."""

from collections import defaultdict
from collections.abc import Mapping

from confia.model.distribution.element_types import (
    CABLE,
    FEEDER_BREAKER,
    LINE_TYPES,
    OVERHEAD_LINE,
    PROTECTIVE_TYPES,
    RECLOSER,
    TIE,
    TRANSFORMER,
)
from confia.model.distribution.tables import FEEDERS
from confia.model.fields import number_text
from confia.model.tables import Row
from confia.storage.formats.networks.neutral.elements import Elements
from confia.storage.formats.networks.neutral.network import Network, Part, Source


def _heads(elements: Elements) -> dict[Part, str]:
    """With their names. Where the data name none: the last breaker before the lines, else the first line."""
    children: defaultdict[Part, list[Part]] = defaultdict(list)
    for part, feeders in elements.fed_by.items():
        if feeders and part.type != TIE.code:
            children[feeders[0]].append(part)
    found: dict[Part, str] = {}
    for source in (part for part in elements.fed_by if isinstance(part, Source)):
        if source.feeder:
            first = children[source]
            is_breaker = len(first) == 1 and first[0].type in PROTECTIVE_TYPES
            found[first[0] if is_breaker else source] = source.feeder
            continue
        # Each with the head so far, and whether a line has been passed since a breaker.
        waiting: list[tuple[Part, Part, bool]] = [(source, source, False)]
        names: dict[Part, str] = {}
        while waiting:
            part, head, is_settled = waiting.pop()
            is_first = head is source and part.type in (OVERHEAD_LINE.code, CABLE.code, RECLOSER.code)
            if is_first or (part.type == FEEDER_BREAKER.code and not is_settled):
                head = part
            if part.feeder:
                names.setdefault(head, part.feeder)
            if part.type == TRANSFORMER.code:
                found[head] = names.get(head, "")
            is_settled |= head.type == FEEDER_BREAKER.code and part.type in LINE_TYPES
            waiting += ((child, head, is_settled) for child in reversed(children[part]))
    return found


def _kv(network: Network, elements: Elements, head: Part) -> float | None:
    node = elements.node[head]
    above = (section.one for section in elements.trace.route(node))
    return next(filter(None, map(network.kv.get, (node, *above))), None)


def feeder_rows(network: Network, elements: Elements, ids: Mapping[Part, str]) -> list[Row]:
    rows = []
    for head, name in _heads(elements).items():
        kv, observed = _kv(network, elements, head), network.observed.get(name)
        saifi, saidi = (f"{value:.6g}" for value in observed) if observed else ("", "")
        cells = {"kv": number_text(kv) if kv else "", "observed_saifi": saifi, "observed_saidi": saidi}
        rows.append(FEEDERS.row(id=ids[head], name=name, **cells))
    return rows
