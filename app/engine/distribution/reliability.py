"""The indices of every load point, and what each element adds to their weighted sums."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from confia.engine.arrays import Floats, Ints
from confia.engine.distribution.circuit import FAULT
from confia.engine.distribution.costs import priced, sector_costs
from confia.engine.distribution.double.overlaps import double_outages
from confia.engine.distribution.indices import LoadPoints
from confia.engine.distribution.interruptions import effects, interruptions
from confia.engine.distribution.network import Network
from confia.engine.graphs.runs import run_sums

# Small batches are joined, since each costs a pass over all the columns.
_BATCH = 20_000

# Element, yearly rate, first and last column, and the period without supply.
_Outages = tuple[Ints, Floats, Ints, Ints, Floats, Floats]


@dataclass(frozen=True)
class Reliability:
    points: LoadPoints
    # By element, per year.
    customer_interruptions: Floats
    customer_hours: Floats
    customer_momentaries: Floats
    energy_kwh: Floats
    cost: Floats


def reliability(network: Network, *, with_double_outages: bool = True, by_load: bool = True) -> Reliability:
    """Without `by_load`, which saves time, the load points are all 0."""
    layout, count = network.layout, len(network.supply.parent)
    customers_before, kw_before = map(layout.sums_before, (network.loads.customers, network.loads.mean_kw))
    by_column, by_element = np.zeros((4, len(layout))), np.zeros((5, count))
    for element, rate, start, stop, since_h, until_h in _batches(_outages(network, with_double_outages)):
        customers = customers_before[stop] - customers_before[start]
        each = effects(network.operation, since_h, until_h)
        for index, effect in enumerate(each):
            if effect.any():
                effect *= rate
                by_column[index] += run_sums(start, stop, effect, len(layout)) if by_load else 0
                np.add.at(by_element[index], element, effect * customers)
        np.add.at(by_element[3], element, each.hours * (kw_before[stop] - kw_before[start]))
        for kw, per_kw in sector_costs(network.operation, network.loads, since_h, until_h):
            before = layout.sums_before(kw)
            by_column[3] += (
                run_sums(start, stop, rate * per_kw, len(layout)) * kw[layout.load] if by_load else 0
            )
            np.add.at(by_element[4], element, rate * per_kw * (before[stop] - before[start]))
    sustained, hours, momentary, cost = _net(layout.by_load(by_column), layout.by_load(abs(by_column)))
    points = LoadPoints(sustained, hours, momentary, priced(network.operation, network.loads, cost))
    return Reliability(points, *np.maximum(by_element, 0))


def _net(total: Floats, gross: Floats) -> Floats:
    """Where ties take back all of an outage, no rounding error is left of it."""
    return np.where(total > 1e-14 * gross, total, 0)


def _outages(network: Network, with_double_outages: bool) -> Iterator[_Outages]:
    faults = network.faults[0]
    for fault, start, stop, since_h, until_h in interruptions(network):
        yield faults.element[fault], faults.rate[fault], start, stop, since_h, until_h
    for element, start, stop, rate, hours in double_outages(network) if with_double_outages else ():
        yield element, rate, start, stop, np.full(len(rate), FAULT), hours


def _batches(outages: Iterator[_Outages]) -> Iterator[_Outages]:
    small: list[_Outages] = []
    size = 0
    for part in outages:
        if len(part[0]) > _BATCH:
            yield part
            continue
        small.append(part)
        if (size := size + len(part[0])) > _BATCH:
            yield tuple(map(np.concatenate, zip(*small, strict=True)))  # type: ignore[misc]
            small, size = [], 0
    if small:
        yield tuple(map(np.concatenate, zip(*small, strict=True)))  # type: ignore[misc]
