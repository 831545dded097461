"""Small systems solved by listing every state of their Markov chain, with no tables and no convolution.

Power is a whole number of cents of a MW. Each component is a chain of its own.
"""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from tests.reference import make_case


@dataclass
class Chain:
    values: list
    rates: np.ndarray
    probability: np.ndarray


def chain(values, rates):
    rates = np.array(rates, dtype=float)
    balance = np.vstack([(rates - np.diag(rates.sum(axis=1))).T[1:], np.ones(len(values))])
    return Chain(values, rates, np.linalg.solve(balance, np.eye(len(values))[-1]))


@dataclass
class Toy:
    """The same system twice: as rows for Confia, and as chains for the enumeration."""

    rows: dict = field(default_factory=dict)
    # (area or pair of areas, "supply" | "load" | "tie", chain)
    chains: list = field(default_factory=list)
    series: dict = field(default_factory=dict)
    areas: list = field(default_factory=list)

    def row(self, table, **cells):
        self.rows.setdefault(table, []).append(cells)

    def case(self):
        return make_case("generation", **self.rows)

    def two_state(self, table, place, size, count, failure, repair, **cells):
        rates = {"failure_rate_per_day": failure, "repair_rate_per_day": repair}
        self.row(table, count=count, capacity_mw=size / 100, **rates, **cells)
        role = "tie" if table == "ties" else "supply"
        self.chains += [(place, role, chain([size, 0], [[0, failure], [repair, 0]]))] * count

    def derated(self, area, name, size, count, outages, rates):
        unit = chain([size - outage for outage in outages], rates)
        flows = unit.probability[:, None] * unit.rates
        self.row("units", area=area, name=name, count=count, capacity_mw=size / 100)
        for at in reversed(range(len(outages))):
            self.row(
                "unit_states",
                area=area,
                name=name,
                outage_mw=outages[at] / 100,
                probability=unit.probability[at],
                rate_up_per_day=unit.rates[at, :at].sum(),
                rate_down_per_day=unit.rates[at, at + 1 :].sum(),
                cumulative_frequency_per_day=flows[:at, at:].sum(),
            )
        self.chains += [(area, "supply", unit)] * count

    def levels(self, area, low, exposure, peaks, days):
        self.row("areas", area=area, low_load_mw=low / 100, exposure=exposure)
        rates = np.zeros((len(peaks) + 1, len(peaks) + 1))
        rates[0, 1:] = np.array(days) / sum(days) / (1 - exposure)
        rates[1:, 0] = 1 / exposure
        for peak, count in zip(peaks, days, strict=True):
            self.row("load_levels", area=area, load_mw=peak / 100, days=count)
        self.chains.append((area, "load", chain([low, *peaks], rates)))

    def hourly(self, area, loads):
        self.series[area] = loads
        for hour, load in reversed(list(enumerate(loads, 1))):
            self.row("load_series", hour=hour, area=area, load_mw=load / 100)

    @property
    def size(self):
        return math.prod(len(part.values) for _, _, part in self.chains)


def random_toy(random, areas, hourly=(), hours=7):
    """Sizes are few and round, so that states coincide and loads equal capacities."""
    grain = random.choice([1000, 250, 10])

    def power(most):
        return grain * random.randint(0, most) + random.choice([0, 0, 0, 0, 7])

    def rates():
        return random.choice([(0, 1), (1, 0)] + [(random.uniform(0.05, 1), random.uniform(0.5, 3))] * 10)

    toy = Toy(areas=list(areas))
    for area in areas:
        toy.two_state("units", area, power(6), random.randint(1, 2), *rates(), area=area, name="G")
        if random.random() < 0.4:
            # Not reversible: the flows between two states differ each way.
            flows = [[0, 0.3, 0.1], [random.uniform(0.1, 2), 0, 0.7], [1.5, random.choice([0, 0.4]), 0]]
            toy.derated(area, "D", 5 * grain, random.choice([1, 1, 2]), [0, 2 * grain, 5 * grain], flows)
        elif len(areas) < 3 or random.random() < 0.4:
            toy.two_state("units", area, power(6), 1, *rates(), area=area, name="H")
        if area in hourly:
            toy.hourly(area, [power(9) for _ in range(hours)])
        else:
            peaks = [power(10) for _ in range(random.randint(1, 2))]
            toy.levels(
                area, power(4), random.choice([0.3, 0.5]), peaks, [random.randint(1, 9) for _ in peaks]
            )
    for at in range(1, len(areas)):
        ends = [areas[at], random.choice(areas[:at])]
        for _ in range(random.choice([1, 1, 2])):
            random.shuffle(ends)
            cells = {"from_area": ends[0], "to_area": ends[1]}
            toy.two_state("ties", frozenset(ends), power(4), random.choice([1, 1, 2]), *rates(), **cells)
    return toy


def small_toy(random, areas, hourly=(), hours=7):
    return next(
        toy for _ in itertools.count() if (toy := random_toy(random, areas, hourly, hours)).size < 20_000
    )


class Enumeration:
    """Arrays with one axis for each component."""

    def __init__(self, toy, factor=1.0):
        self.toy, self.factor = toy, factor
        self.shape = [len(part.values) for _, _, part in toy.chains]
        self.probability = math.prod(self.along(at, c.probability) for at, (_, _, c) in enumerate(toy.chains))

    def along(self, axis, values):
        return np.reshape(values, [-1 if at == axis else 1 for at in range(len(self.shape))])

    def total(self, place, role):
        parts = [
            self.along(at, c.values) for at, (*key, c) in enumerate(self.toy.chains) if key == [place, role]
        ]
        return sum(parts, np.zeros(self.shape))

    def offer(self, lender, receiver, hour):
        surplus = np.maximum(self.margin(lender, hour, receiver), 0)
        return np.minimum(surplus, self.total(frozenset((lender, receiver)), "tie"))

    def margin(self, area, hour=0, towards=None, isolated=False):
        load = self.toy.series[area][hour] if area in self.toy.series else self.total(area, "load")
        margin = self.total(area, "supply") - load * self.factor
        tied = {end for ends, role, _ in self.toy.chains if role == "tie" and area in ends for end in ends}
        for other in () if isolated else tied - {area, towards}:
            margin = margin + self.offer(other, area, hour)
        return margin.round(6)

    def flow(self, origin, target):
        """How often the system goes from one set of states to another."""
        total = 0.0
        for axis, (_, _, part) in enumerate(self.toy.chains):
            leaving, arriving = np.moveaxis(self.probability * origin, axis, 0), np.moveaxis(target, axis, 0)
            for i, j in zip(*np.nonzero(part.rates), strict=True):
                total += part.rates[i, j] * (leaving[i] * arriving[j]).sum()
        return total

    def chance(self, states):
        return (self.probability * states).sum()

    def indices(self, area, isolated=False):
        hours = max(map(len, self.toy.series.values()), default=1)
        margins = [self.margin(area, hour, isolated=isolated) for hour in range(hours)]
        lost = [margin < 0 for margin in margins]
        lolp = np.mean([self.chance(states) for states in lost])
        frequency = np.mean(
            [self.flow(~now, now) + 24 * self.chance(now & ~lost[hour - 1]) for hour, now in enumerate(lost)]
        )
        shortfall = np.mean([self.chance(np.maximum(-margin, 0)) for margin in margins]) / 100
        period = hours if area in self.toy.series else 8760
        return {
            "lolp": lolp,
            "frequency_per_day": frequency,
            "lole_h": lolp * period,
            "lole_days": self.days_lost(area, lost),
            "lolf_per_yr": frequency * period / 24,
            "eens_mwh": shortfall * period,
        }

    def days_lost(self, area, lost):
        if loads := self.toy.series.get(area):
            days = [range(len(loads))[start : start + 24] for start in range(0, len(loads), 24)]
            return sum(self.chance(lost[max(day, key=loads.__getitem__)]) for day in days)
        axis, load = next((at, c) for at, (*key, c) in enumerate(self.toy.chains) if key == [area, "load"])
        at_peak = self.along(axis, np.arange(len(load.values)) > 0)
        in_day = [self.chance(at_peak & (now | now.take([0], axis))) for now in lost]
        return 365 * np.mean(in_day) / self.chance(at_peak)

    def table(self, values):
        """By value in MW: probability, both departure rates, cumulative frequency and probability."""
        rows = {}
        for value in np.unique(values[self.probability > 1e-14])[::-1]:
            here, chance = values == value, self.chance(values == value)
            rows[value / 100] = [
                chance,
                self.flow(here, values > value) / chance,
                self.flow(here, values < value) / chance,
                self.flow(values > value, values <= value),
                self.chance(values <= value),
            ]
        return rows
