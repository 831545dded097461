"""The indices of every load point, and what each element adds to their weighted sums.

Every period without supply adds its effects, times its yearly rate, to a run of the Layout's columns. The
same amounts, weighted by the customers or the load of that run, go to the element that failed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Floats, Ints, joined_rows
from confia.engine.distribution.circuit import FAULT
from confia.engine.distribution.costs import priced, sector_costs
from confia.engine.distribution.double.overlaps import double_outages
from confia.engine.distribution.fault.interruptions import effects
from confia.engine.distribution.indices import LoadPoints
from confia.engine.distribution.network import Network
from confia.engine.graphs.runs import run_sums

# Smaller batches of periods are joined, since each costs a pass over all the columns.
_BATCH = 20_000


class _Periods(NamedTuple):
    """As Interruptions, with the element and the yearly rate of each one's fault."""

    element: Ints
    rate: Floats
    start: Ints
    stop: Ints
    since_h: Floats
    until_h: Floats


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
    layout, operation, loads = network.layout, network.operation, network.loads
    customers_before, kw_before = layout.sums_before(loads.customers), layout.sums_before(loads.mean_kw)
    # The rows are the fields of LoadPoints, and those of Reliability. Both begin as Effects does.
    by_column, by_element = np.zeros((4, len(layout))), np.zeros((5, len(network.supply.parent)))
    cost_by_column, (energy_by_element, cost_by_element) = by_column[-1], by_element[-2:]

    for element, rate, start, stop, since_h, until_h in _batches(_periods(network, with_double_outages)):
        customers, kw = customers_before[stop] - customers_before[start], kw_before[stop] - kw_before[start]
        each_time = effects(operation, since_h, until_h)
        for row, effect in enumerate(each_time):
            if effect.any():
                yearly = rate * effect
                np.add.at(by_element[row], element, yearly * customers)
                if by_load:
                    by_column[row] += run_sums(start, stop, yearly, len(layout))
        np.add.at(energy_by_element, element, rate * each_time.hours * kw)
        for sector in sector_costs(operation, loads, since_h, until_h):
            yearly, before = rate * sector.per_kw, layout.sums_before(sector.kw)
            np.add.at(cost_by_element, element, yearly * (before[stop] - before[start]))
            if by_load:
                cost_by_column += run_sums(start, stop, yearly, len(layout)) * sector.kw[layout.load]

    # Where ties take back all of an outage, no rounding error may be left of it.
    net, gross = layout.by_load(by_column), layout.by_load(abs(by_column))
    sustained, hours, momentary, cost = np.where(net > 1e-14 * gross, net, 0)
    points = LoadPoints(sustained, hours, momentary, priced(operation, loads, cost))
    return Reliability(points, *np.maximum(by_element, 0))


def _periods(network: Network, with_double_outages: bool) -> Iterator[_Periods]:
    faults = network.faults
    for fault, start, stop, since_h, until_h in network.interruptions():
        yield _Periods(faults.element[fault], faults.rate[fault], start, stop, since_h, until_h)
    for element, start, stop, rate, hours in double_outages(network) if with_double_outages else ():
        yield _Periods(element, rate, start, stop, np.full(len(rate), FAULT), hours)


def _batches(parts: Iterator[_Periods]) -> Iterator[_Periods]:
    small: list[_Periods] = []
    size = 0
    for part in parts:
        if len(part.rate) > _BATCH:
            yield part
            continue
        small.append(part)
        size += len(part.rate)
        if size > _BATCH:
            yield joined_rows(small)
            small, size = [], 0
    if small:
        yield joined_rows(small)
