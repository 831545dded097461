"""Sites: the elements that a plan may change, and what they would become."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Flags, Ints
from confia.engine.distribution.circuit import Components, Wiring
from confia.engine.distribution.network import Network
from confia.engine.distribution.supply import trace_supply


class Device(NamedTuple):
    """One element's share of Components. The defaults are those of a bare conductor that never fails."""

    rate_normal: float = 0
    rate_adverse: float = 0
    repair_h: float = 0
    maintenance_rate: float = 0
    maintenance_h: float = 0
    switching_h: float = np.inf
    clearing: float = 0
    capacity_kva: float = np.inf


@dataclass(frozen=True)
class Sites:
    network: Network
    element: Ints
    # The components with every site changed.
    changed: Components


def line_inputs(network: Network, lines: Ints, device: Device) -> Sites:
    """A place for the device before each line. Until a plan takes it, it is a bare conductor."""
    wiring, count = network.wiring, network.supply.root
    added = count + np.arange(len(lines))
    inlet = np.arange(count)
    inlet[lines] = added
    unflagged = np.zeros(len(lines), dtype=bool)
    spliced = Wiring(
        np.append(wiring.feeder, added),
        np.append(np.where(_supplying_entries(network), inlet[wiring.fed], wiring.fed), lines),
        np.append(wiring.is_source, unflagged),
        np.append(wiring.is_tie, unflagged),
    )

    def extended(by: Device) -> Components:
        return Components(
            **{
                field.name: np.append(
                    getattr(network.components, field.name), np.full(len(lines), getattr(by, field.name))
                )
                for field in fields(Components)
            }
        )

    bare = replace(network, wiring=spliced, supply=trace_supply(spliced), components=extended(Device()))
    return Sites(bare, added, extended(device))


def _supplying_entries(network: Network) -> Flags:
    """All but ties and reverse entries, which stay at the line."""
    wiring, supply = network.wiring, network.supply
    supplying: Flags = supply.dominator[wiring.fed] == wiring.feeder
    for at in np.flatnonzero(np.isin(wiring.fed, list(supply.joins))):
        supplying[at] = wiring.feeder[at] in supply.joins[wiring.fed[at]]
    return supplying


def faster_switches(network: Network, switches: Ints, switching_h: float) -> Sites:
    hours = network.components.switching_h.copy()
    hours[switches] = switching_h
    return Sites(network, switches, replace(network.components, switching_h=hours))
