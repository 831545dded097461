"""Overlapping outages of two elements, in two-state weather and during maintenance."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import HOURS_PER_YEAR, Floats, Ints, ratio
from confia.engine.distribution.circuit import Components, Weather
from confia.engine.distribution.double.loops import Cuts, Mesh, meshes
from confia.engine.distribution.network import Network
from confia.engine.graphs.runs import Groups

_ELEMENTS_AT_ONCE = 20_000
_PAIRS_AT_ONCE = 100_000


class Outages(NamedTuple):
    rate_normal: Floats
    rate_adverse: Floats
    maintenance_rate: Floats
    repair_h: Floats
    maintenance_h: Floats

    @staticmethod
    def of(components: Components) -> "Outages":
        c = components
        return Outages(c.rate_normal, c.rate_adverse, c.maintenance_rate, c.repair_h, c.maintenance_h)

    def take(self, at: Ints) -> "Outages":
        return Outages(*(values[at] for values in self))


def overlaps(i: Outages, j: Outages, weather: Weather) -> Iterator[tuple[Floats, Floats]]:
    """The yearly rate and the length of each way in which both come to be out, whichever goes first."""
    adverse, spell_h = weather.adverse_share, weather.adverse_h
    failed_h = ratio(i.repair_h * j.repair_h, i.repair_h + j.repair_h, 0)
    in_normal = in_adverse = np.zeros(len(failed_h))
    for first, second in ((i, j), (j, i)):
        mean_rate = (1 - adverse) * first.rate_normal + adverse * first.rate_adverse
        in_normal = in_normal + mean_rate * first.repair_h * second.rate_normal
        exposed_h = first.rate_normal * first.repair_h + first.rate_adverse * spell_h
        in_adverse = in_adverse + adverse * exposed_h * second.rate_adverse
        maintained = first.maintenance_rate * first.maintenance_h / HOURS_PER_YEAR
        maintained_h = ratio(first.maintenance_h * second.repair_h, first.maintenance_h + second.repair_h, 0)
        yield maintained * second.rate_normal, maintained_h
        yield maintained * second.rate_adverse * spell_h / weather.normal_h, maintained_h + spell_h
    yield in_normal / HOURS_PER_YEAR, failed_h
    yield in_adverse / HOURS_PER_YEAR, failed_h + spell_h


def loaded_meshes(network: Network) -> Iterator[tuple[Mesh, list[int]]]:
    if network.supply.has_loops:
        start, stop = network.layout.columns_dominated_by(np.arange(len(network.supply.parent)))
        yield from meshes(network.supply, start < stop)


def double_outages(network: Network) -> Iterator[tuple[Ints, Ints, Ints, Floats, Floats]]:
    """Batches of (element, first column, last column, rate, hours), each element bearing half of its cuts."""
    batch: list[tuple[int, Cuts]] = []
    size = 0
    for mesh, elements in loaded_meshes(network):
        for element, cuts in mesh.cuts(elements):
            batch.append((element, cuts))
            if (size := size + sum(map(len, cuts))) > _ELEMENTS_AT_ONCE:
                yield from _shared(network, batch)
                batch, size = [], 0
    if batch:
        yield from _shared(network, batch)


def _shared(
    network: Network, batch: list[tuple[int, Cuts]]
) -> Iterator[tuple[Ints, Ints, Ints, Floats, Floats]]:
    """The formulas are linear in the rates, so partners with the same durations are taken together."""
    sides = [side for _, cuts in batch for side in cuts]
    side, element = np.repeat(np.arange(len(sides)), list(map(len, sides))), np.concatenate(sides)
    own = Outages.of(network.components).take(element)
    durations, alike = np.unique(own.repair_h + 1j * own.maintenance_h, return_inverse=True)
    keys, first, bundle = np.unique(side * len(durations) + alike, return_index=True, return_inverse=True)
    normal, adverse, maintenance = (np.bincount(bundle, rate).astype(float) for rate in own[:3])
    bundles = Outages(normal, adverse, maintenance, own.repair_h[first], own.maintenance_h[first])
    of_side = Groups(keys // len(durations), len(sides))
    start, stop = network.layout.columns_dominated_by(np.array([beyond for beyond, _ in batch]))
    for members in np.array_split(np.arange(len(side)), 1 + len(side) * len(durations) // _PAIRS_AT_ONCE):
        at, partner = of_side.of(side[members] ^ 1)
        at = members[at]
        for rate, hours in overlaps(own.take(at), bundles.take(partner), network.weather):
            felt = at[rate > 0]
            yield (
                element[felt],
                start[side[felt] // 2],
                stop[side[felt] // 2],
                rate[rate > 0] / 2,
                hours[rate > 0],
            )
