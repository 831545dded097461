"""Many variants of a circuit side by side as one network, so that one calculation serves them all."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np

from confia.engine.arrays import NONE, Ints
from confia.engine.distribution.circuit import Components, Loads, Wiring
from confia.engine.distribution.network import Network
from confia.engine.distribution.placement.candidates import (
    ADD,
    REINFORCE,
    REMOTE,
    TIE,
    Candidates,
    Device,
    Plan,
)
from confia.engine.distribution.topology.supply import trace_supply
from confia.engine.graphs.runs import Groups

Arrays = TypeVar("Arrays", Wiring, Components, Loads)


class Copies(NamedTuple):
    """Element e of the circuit under plan k is element k × size + e. New elements come after all those."""

    network: Network
    # By new element: its plan, and its candidate.
    copy: Ints
    candidate: Ints


def side_by_side(candidates: Candidates, plans: Sequence[Plan], loads: Loads | None = None) -> Copies:
    network, copies, measures = candidates.network, len(plans), candidates.measures
    size = len(network.supply.parent)
    offsets = size * np.arange(copies)[:, None]

    def repeated(arrays: Arrays) -> Arrays:
        """Their indices are elements, unless negative."""
        tiled = {
            name: np.where(values < 0, values, values + offsets).ravel()
            if values.dtype == np.intp
            else np.tile(values, copies)
            for name, values in vars(arrays).items()
        }
        return replace(arrays, **tiled)

    copy = np.repeat(np.arange(copies), list(map(len, plans)))
    taken = np.fromiter(chain.from_iterable(plans), np.intp)
    measure, place, offset = candidates.measure[taken], candidates.place[taken], copy * size
    added, remote, reinforced, tied = (
        np.flatnonzero(candidates.action[taken] == a) for a in (ADD, REMOTE, REINFORCE, TIE)
    )
    new = np.append(added, tied)
    devices = dict(
        zip(Device._fields, map(np.array, zip(*(each.device for each in measures), strict=True)), strict=True)
    )
    given = vars(repeated(network.components))
    components = Components(**{name: np.append(given[name], devices[name][measure[new]]) for name in given})
    components.switching_h[(offset + place)[remote]] = devices["switching_h"][measure[remote]]
    if len(reinforced) and candidates.stretch is not None:
        at, line = Groups(candidates.stretch + 1, size + 1).of(place[reinforced] + 1)
        factor = np.array([each.rate_factor for each in measures])[measure[reinforced[at]]]
        for rate in (components.rate_normal, components.rate_adverse, components.temporary_rate):
            rate[offset[reinforced[at]] + line] *= factor

    wiring, element = repeated(network.wiring), copies * size + np.arange(len(new))
    lines = (offset + place)[added]
    feeder, fed = candidates.inlets.spliced(
        wiring.feeder, wiring.fed, lines, element[: len(added)], copies * size
    )
    ends = np.array(candidates.tie_ends, dtype=np.intp).reshape(-1, 2)[place[tied]]
    tie, side = np.nonzero(ends != NONE)
    wiring = Wiring(
        np.append(feeder, ends[tie, side] + offset[tied[tie]]),
        np.append(fed, element[len(added) + tie]),
        np.append(wiring.is_source, np.zeros(len(new), dtype=bool)),
        np.append(wiring.is_tie, np.arange(len(new)) >= len(added)),
    )
    whole = replace(
        network,
        wiring=wiring,
        supply=trace_supply(wiring),
        components=components,
        loads=repeated(loads or network.loads),
    )
    return Copies(whole, copy[new], taken[new])
