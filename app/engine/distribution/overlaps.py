"""Overlapping outages of two elements, in two-state weather and during maintenance."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import HOURS_PER_YEAR, Floats, Ints
from confia.engine.distribution.circuit import Components, Weather
from confia.engine.distribution.cuts import Block
from confia.engine.distribution.forest import spans

_PAIRS_AT_ONCE = 500_000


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


def _both_out_h(first: Floats, second: Floats) -> Floats:
    total = first + second
    return np.divide(first * second, total, out=np.zeros_like(total), where=total > 0)


def overlap(i: Outages, j: Outages, weather: Weather) -> tuple[Floats, Floats]:
    """The rate and the yearly hours of j failing while i is out."""
    adverse, spell_h = weather.adverse_share, weather.adverse_h
    failed_h, maintained_h = _both_out_h(i.repair_h, j.repair_h), _both_out_h(i.maintenance_h, j.repair_h)
    in_maintenance = i.maintenance_rate * i.maintenance_h
    rows = (
        ((1 - adverse) * i.rate_normal * j.rate_normal * i.repair_h, failed_h),
        (adverse * i.rate_normal * j.rate_adverse * i.repair_h, failed_h + spell_h),
        (adverse * i.rate_adverse * j.rate_normal * i.repair_h, failed_h),
        (adverse * i.rate_adverse * j.rate_adverse * spell_h, failed_h + spell_h),
        (in_maintenance * j.rate_normal, maintained_h),
        (in_maintenance * j.rate_adverse * spell_h / weather.normal_h, maintained_h + spell_h),
    )
    rate = np.sum([rate for rate, _ in rows], axis=0)
    hours = np.sum([rate * duration for rate, duration in rows], axis=0)
    return rate / HOURS_PER_YEAR, hours / HOURS_PER_YEAR


def pair_outages(one: Outages, other: Outages, weather: Weather) -> tuple[Floats, Floats]:
    """The rate and the yearly hours of a cut, whichever element goes first."""
    (rate, hours), (other_rate, other_hours) = overlap(one, other, weather), overlap(other, one, weather)
    return rate + other_rate, hours + other_hours


def shared_outages(
    blocks: Iterable[tuple[int, Block]], components: Components, weather: Weather
) -> Iterator[tuple[Ints, Ints, Floats, Floats]]:
    """Batches of (label of the block, element, rate, yearly hours), each element bearing half of its cuts.

    The formulas are linear in the rates, so partners with the same durations are taken together.
    """
    outages = Outages.of(components)
    rows: list[list[float]] | None = None
    members: list[tuple[int, int, int, int]] = []
    bundles: list[list[float]] = []
    pairs = 0
    for label, (first, second) in blocks:
        rows = rows or np.column_stack(outages).tolist()
        for elements, partners in ((first, second), (second, first)):
            bundled = _bundled(rows[partner] for partner in partners)
            start = len(bundles)
            bundles += bundled
            for element in elements:
                members.append((label, element, start, len(bundled)))
                pairs += len(bundled)
                if pairs > _PAIRS_AT_ONCE:
                    yield _evaluate(members, bundles, outages, weather)
                    members, bundles, start, pairs = [], list(bundled), 0, 0
    if members:
        yield _evaluate(members, bundles, outages, weather)


def _bundled(rows: Iterable[list[float]]) -> list[list[float]]:
    bundles: dict[tuple[float, float], list[float]] = {}
    for normal, adverse, maintenance, repair_h, maintenance_h in rows:
        bundle = bundles.setdefault((repair_h, maintenance_h), [0, 0, 0, repair_h, maintenance_h])
        bundle[0] += normal
        bundle[1] += adverse
        bundle[2] += maintenance
    return list(bundles.values())


def _evaluate(
    members: list[tuple[int, int, int, int]], bundles: list[list[float]], outages: Outages, weather: Weather
) -> tuple[Ints, Ints, Floats, Floats]:
    label, element, start, count = np.array(members).T
    member, bundle = spans(start, count)
    partners = Outages(*np.array(bundles, dtype=float).T).take(bundle)
    rate, hours = pair_outages(outages.take(element[member]), partners, weather)
    return label[member], element[member], rate / 2, hours / 2
