"""A circuit's feeders as the records need them: their elements, their customers and what was measured."""

from dataclasses import dataclass

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.model.validation import CheckedCase
from confia.studies.distribution.arrays import loads_of, supply_of
from confia.studies.distribution.load_points import feeders_of
from confia.studies.distribution.zones import heads_of
from confia.studies.presentation.fixed_width import shortened


@dataclass(frozen=True)
class Feeders:
    """Those that have loads."""

    names: list[str]
    customers: Floats
    of_load: Ints
    # NONE for an element above them all.
    of_element: Ints
    # By element: the head above it.
    head: Ints

    @property
    def heads(self) -> Ints:
        return np.unique(self.head[self.of_element != NONE])


def circuit_feeders(data: CheckedCase) -> Feeders:
    (names, of_load), loads = data.derived(feeders_of), data.derived(loads_of)
    head = heads_of(data, data.derived(supply_of))
    of_head = np.full(len(head), NONE)
    of_head[head[loads.element]] = of_load
    return Feeders(names, np.bincount(of_load, loads.customers).astype(float), of_load, of_head[head], head)


def measured(data: CheckedCase, index: str) -> Floats:
    """By feeder, its observed "saifi" or "saidi", or NaN. Of several heads with one name, the first tells."""
    feeders = data.derived(circuit_feeders)
    places = {name: place for place, name in enumerate(feeders.names)}
    values = np.full(len(places), np.nan)
    rows = zip(
        data.texts("feeders", "id"),
        data.texts("feeders", "name"),
        data.numbers("feeders", f"observed_{index}"),
        strict=True,
    )
    for head, name, value in rows:
        if (place := places.get(name or head)) is not None and np.isnan(values[place]):
            values[place] = value
    return np.where(feeders.customers > 0, values, np.nan)


def few(names: list[str]) -> str:
    shown = ", ".join(map(shortened, names[:5]))
    return f"{shown}, …" if len(names) > 5 else shown
