"""The new device, and the tables of a circuit that has some."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count, islice

import numpy as np

from confia.engine.distribution.placement.candidates import Device, inlets
from confia.model.distribution.element_types import PROTECTIVE_TYPES
from confia.model.distribution.tables import DEFAULT_INDCO, INDCO, SWITCHES, TOPOLOGY
from confia.model.fields import fold, number_text
from confia.model.tables import Row
from confia.model.validation import CheckedCase
from confia.studies.distribution.arrays import components_of, is_of_type, supply_of, wiring_of

_USUAL_SWITCHING_H = 1.0


@dataclass(frozen=True)
class NewDevice:
    type: str
    # None for a protective device that gets no row among the switches.
    switching_h: float | None
    # Its type's row of INDCO, if there is one.
    rates: Row | None
    has_default_rates: bool

    @staticmethod
    def of(data: CheckedCase, type_: str, switching_h: float | None) -> "NewDevice":
        if switching_h is None and type_ not in PROTECTIVE_TYPES:
            present = data.derived(components_of).switching_h[is_of_type(data, type_)]
            switching_h = float(np.median(present)) if len(present) else _USUAL_SWITCHING_H
        own, default = (
            next((row for row in rows if row[0] == type_), None)
            for rows in (data.case.rows["indco"], DEFAULT_INDCO)
        )
        return NewDevice(type_, switching_h, own or default, bool(default and not own))

    def for_engine(self) -> Device:
        normal, adverse, repair_h, maintenance, maintenance_h, temporary = (
            float(cell or 0) for cell in (self.rates or INDCO.row())[1:]
        )
        return Device(
            *(normal, adverse, repair_h, maintenance, maintenance_h, temporary),
            switching_h=self.switching_h or 0,
            protects=self.type in PROTECTIVE_TYPES,
            is_fuse=self.type == "SF",
            recloses=self.type == "RC",
        )


def in_name_order(data: CheckedCase, elements: Iterable[int]) -> list[int]:
    """L2 before L10. Ties are broken in this order, which the order of the rows cannot change."""
    names = data.texts("topology", "id")

    def key(element: int) -> tuple[str, str]:
        return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), names[element]), names[element]

    return sorted(elements, key=key)


def fresh_names(data: CheckedCase, type_: str, how_many: int) -> list[str]:
    """The log may remember elements that are gone, so its names are avoided too."""
    taken = set(map(fold, {*data.texts("topology", "id"), *data.texts("outage_log", "element")}))
    names = (f"{type_}-{number}" for number in count(1))
    return list(islice((name for name in names if fold(name) not in taken), how_many))


def with_devices(data: CheckedCase, at_line: dict[int, tuple[str, NewDevice]]) -> dict[str, list[Row]]:
    """The tables that change, given each new device's name. It takes over what supplies its line."""
    rows, wiring, count = data.case.rows, data.derived(wiring_of), data.count("topology")
    names = [*data.texts("topology", "id"), *(name for name, _ in at_line.values())]
    lines, new = np.array(list(at_line), dtype=np.intp), count + np.arange(len(at_line))
    feeders, fed = inlets(wiring, data.derived(supply_of)).spliced(
        wiring.feeder, wiring.fed, lines, new, count
    )
    listed: list[list[str]] = [[] for _ in names]
    for feeder, element in zip(feeders.tolist(), fed.tolist(), strict=True):
        # What supplies a line stays first in its list.
        listed[element].insert(0 if feeder >= count and element in at_line else len(names), names[feeder])
    fed_by = dict(zip(names, map(" ".join, listed), strict=True))
    topology: list[Row] = []
    for element, (name, _, type_) in enumerate(rows["topology"]):
        if element in at_line:
            added, device = at_line[element]
            topology.append(TOPOLOGY.row(id=added, fed_by=fed_by[added], type=device.type))
        topology.append(TOPOLOGY.row(id=name, fed_by=fed_by[name], type=type_))
    tables = {"topology": topology}
    if timed := [
        SWITCHES.row(id=name, switching_h=number_text(device.switching_h))
        for name, device in at_line.values()
        if device.switching_h is not None
    ]:
        tables["switches"] = [*rows["switches"], *timed]
    if rates := {device.rates for _, device in at_line.values() if device.rates and device.has_default_rates}:
        tables["indco"] = [*rows["indco"], *sorted(rates)]
    return tables
