"""From the table of measures to the candidates of a search, and from a plan back to tables."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints
from confia.engine.distribution.circuit import ANY
from confia.engine.distribution.network import Network
from confia.engine.distribution.placement.candidates import (
    ADD,
    REINFORCE,
    REMOTE,
    TIE,
    Candidates,
    Device,
    Measure,
)
from confia.engine.distribution.placement.stretches import stretches
from confia.locale import Message, message
from confia.model.distribution.element_types import LINE_TYPES
from confia.model.distribution.planning import MEASURES
from confia.model.problems import DataError, Problem
from confia.model.validation import CheckedCase
from confia.studies.distribution.arrays import elements_named, is_of_type, lengths_of, network_of
from confia.studies.distribution.improve.proposal import NewDevice, in_name_order

ACTIONS = {"add": ADD, "remote": REMOTE, "reinforce": REINFORCE, "tie": TIE}


@dataclass(frozen=True)
class Offer:
    """A row of the table."""

    name: str
    action: str
    cost: float
    yearly_cost: float
    # The new device or tie, or the time by remote control.
    device: NewDevice
    rate_factor: float
    # Where it may go; for a tie, its ends.
    elements: Ints


@dataclass(frozen=True)
class Market:
    offers: list[Offer]
    candidates: Candidates
    # By candidate: how many it takes, or its km.
    amount: Floats
    # Whether the loads that name no tie are given *, for the circuit's first ties.
    opens_loads: bool


def market_of(data: CheckedCase, network: Network) -> Market:
    if problems := [replace(p, is_warning=False) for p in data.problems if p.table is MEASURES]:
        raise DataError(problems)
    offers = [
        _offer(data, network, dict(zip(MEASURES.keys, row, strict=True)))
        for row in data.case.rows["measures"]
    ]
    length, kind = data.derived(lengths_of), np.zeros(data.count("topology"), np.intp)
    for offer in (offer for offer in offers if offer.action == "reinforce"):
        # Lines are of one kind if the same measures can go on them; those that none can are kind 0.
        kind = np.unique(
            np.append(0, 2 * kind + np.isin(np.arange(len(kind)), offer.elements)), return_inverse=True
        )[1][1:]
    stretch = stretches(network, kind - 1, length)
    km = np.bincount(stretch + 1, length, len(kind) + 1)[1:].astype(float)
    ends: dict[tuple[int, int], int] = {}
    places: list[Ints] = []
    amounts: list[Floats] = []
    for offer in offers:
        place = offer.elements
        if offer.action == "tie":
            first, second = [*sorted(place.tolist()), NONE][:2]
            place = np.array([ends.setdefault((first, second), len(ends))])
        elif offer.action == "reinforce":
            place = place[stretch[place] == place]
        places.append(place)
        amounts.append(km[place] if offer.action == "reinforce" else np.ones(len(place)))

    measure, amount = np.repeat(np.arange(len(offers)), list(map(len, places))), np.concatenate(amounts)
    if opens_loads := bool(ends) and not network.wiring.is_tie.any():
        network = replace(network, loads=replace(network.loads, tie=np.full_like(network.loads.tie, ANY)))
    measures = [Measure(ACTIONS[each.action], _for_engine(each), each.rate_factor) for each in offers]
    cost = np.array([offer.cost for offer in offers])[measure] * amount
    candidates = Candidates(network, measures, measure, np.concatenate(places), cost, stretch, tuple(ends))
    return Market(offers, candidates, amount, opens_loads)


def _for_engine(offer: Offer) -> Device:
    return offer.device.for_engine() if offer.action != "reinforce" else Device()


def _suits(data: CheckedCase, network: Network, action: str, type_: str) -> tuple[Flags, Message]:
    """The elements that a measure can go on, and what those are called."""
    is_normal = network.supply.is_normal
    if action == "tie":
        return is_normal, message("a supplied element")
    if action == "remote":
        can_open = np.isfinite(network.components.switching_h) & (is_normal | network.wiring.is_tie)
        return can_open & is_of_type(data, *[type_] if type_ else ("BO", "ST", "RC", "DA", "DB")), message(
            "a switch or tie of its type"
        )
    types = [type_] if action == "reinforce" and type_ else LINE_TYPES
    return is_of_type(data, *types) & is_normal, message("a supplied line of its type")


def misplaced_measures(data: CheckedCase) -> Iterator[Problem]:
    network = network_of(data, {})
    for row, cells in enumerate(data.case.rows["measures"]):
        own = dict(zip(MEASURES.keys, cells, strict=True))
        names, (suits, what) = own["where"].split(), _suits(data, network, own["action"], own["type"])
        for name, element in zip(names, elements_named(data, names).tolist(), strict=True):
            if element == NONE or not suits[element]:
                text = message(
                    "“{name}” is not {what}. Correct it, or delete the measure.", name=name, what=what
                )
                yield data.problem("measures", row, "where", text)


def _offer(data: CheckedCase, network: Network, row: dict[str, str]) -> Offer:
    action, hours = row["action"], float(row["switching_h"]) if row["switching_h"] else None
    elements = np.unique(elements_named(data, row["where"].split()))
    if not len(elements):
        elements = np.flatnonzero(_suits(data, network, action, row["type"])[0])
    if action == "remote":
        elements = elements[network.components.switching_h[elements] > (hours or 0)]
    return Offer(
        row["name"],
        action,
        float(row["cost"] or 0),
        float(row["yearly_cost"] or 0),
        NewDevice.of(data, row["type"] if action == "add" else "ST", hours),
        float(row["rate_factor"] or 1),
        np.array(in_name_order(data, elements.tolist()), dtype=np.intp),
    )
