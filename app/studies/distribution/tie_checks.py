"""Ties that are drawn wrongly, or that loads do not use as they could."""

from collections.abc import Iterator

import numpy as np

from confia.engine.arrays import NONE, Flags, Ints
from confia.engine.distribution.circuit import ANY
from confia.engine.distribution.network import Network
from confia.engine.distribution.topology.ties import find_links, first_devices
from confia.engine.graphs.forest import nearest_marked
from confia.engine.graphs.runs import Runs, covered
from confia.locale import message
from confia.model.problems import Problem
from confia.model.validation import CheckedCase
from confia.studies.distribution.arrays import supply_of, wiring_of
from confia.studies.distribution.load_points import feeders_of


def misdrawn_ties(data: CheckedCase) -> Iterator[Problem]:
    wiring, supply, names = data.derived(wiring_of), data.derived(supply_of), data.texts("topology", "id")
    for tie in np.flatnonzero(np.bincount(supply.tie) > 2).tolist():
        text = message(
            "A tie has two sides, and this one touches {names}. Use one tie for each pair.",
            names=", ".join(names[end] for end in supply.touched[supply.tie == tie][:6]),
        )
        yield data.problem("topology", tie, "fed_by", text)
    for row in np.unique(wiring.fed[wiring.is_tie[wiring.fed] & wiring.is_tie[wiring.feeder]]).tolist():
        yield data.problem(
            "topology", row, "fed_by", message("Two ties are in series. Make one of them a BO.")
        )


def unused_ties(data: CheckedCase, network: Network) -> Iterator[Problem]:
    if not network.wiring.is_tie.any():
        return
    links, named = find_links(network.supply, network.sections, network.components, {ANY}), network.loads.tie
    linking = {tie for ties in links.ties for tie in ties}
    supply, supplied = network.supply, network.supply.is_normal[network.supply.touched]
    touching, beyond = set(supply.tie[supplied].tolist()), set(supply.tie[~supplied].tolist())
    for tie in sorted(set(np.flatnonzero(network.wiring.is_tie).tolist()) - linking):
        if tie not in touching:
            text = message("This tie touches no supplied element. Name its neighbours.")
            yield data.problem("topology", tie, "fed_by", text, warning=True)
        elif tie in beyond:
            text = message(
                "No source lies beyond this tie. For an outside supply, let it touch one element only."
            )
            yield data.problem("topology", tie, "fed_by", text, warning=True)
    if ANY not in named and (unnamed := sorted(touching - beyond - set(named.tolist()))):
        text = message(
            "No load names this tie, so it is never used (such ties: {count}). Name it in the transformers.",
            count=len(unnamed),
        )
        yield data.problem("topology", unnamed[0], None, text, warning=True)
    first, second = first_devices(network.sections, links)
    yield from _left_out(data, network, second[(second != NONE) & (links.capacity_kva > 0)])
    if not network.supply.has_loops:
        yield from _never_helped(data, network, links.name[first != NONE], first[first != NONE])


def _loads_in(network: Network, columns: Runs) -> Flags:
    layout = network.layout
    return layout.by_load(covered(*columns, len(layout)).astype(float)) > 0


def _never_helped(data: CheckedCase, network: Network, tie: Ints, top: Ints) -> Iterator[Problem]:
    named, layout = network.loads.tie, network.layout
    helped = _loads_in(network, layout.columns_naming(tie, top, network.sections.end[top]))
    useless = np.flatnonzero((named >= 0) & ~helped)
    _, first, counts = np.unique(named[useless], return_index=True, return_counts=True)
    for row, count in zip(useless[first].tolist(), counts.tolist(), strict=True):
        text = message(
            "Tie {tie} can never help this load (load points like it: {count}): no device can part them "
            "both from a fault. Add a switch, or name another tie.",
            tie=data.texts("transformers", "transfer")[row],
            count=count,
        )
        yield data.problem("transformers", row, "transfer", text, warning=True)


def _left_out(data: CheckedCase, network: Network, top: Ints) -> Iterator[Problem]:
    """A load's neighbours are those of its feeder that hang from the same zone of the trunk, or one above."""
    names_none, sections = network.loads.tie == NONE, network.sections
    if names_none.all() or not names_none.any():
        return
    trunk = nearest_marked(sections.parent, network.backbone.holds)
    zones = np.unique(sections.zone[trunk[sections.at_output[network.loads.element[~names_none]]]])
    feeder = data.derived(feeders_of)[1]
    left_out = names_none & np.isin(feeder, feeder[~names_none])
    for heads in (top, zones):
        left_out &= _loads_in(network, network.layout.columns(heads, sections.end[heads]))
    if len(rows := np.flatnonzero(left_out)):
        text = message(
            "This load names no tie, while its neighbours do and one could feed it (load points like it: "
            "{count}). Name the tie, or * for any.",
            count=len(rows),
        )
        yield data.problem("transformers", rows[0], "transfer", text, warning=True)
