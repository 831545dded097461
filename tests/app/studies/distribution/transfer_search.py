"""The search for transfers, asked about one fault at a time, and a brute force to compare it with."""

import random
from itertools import combinations, pairwise

import numpy as np

from confia.engine.arrays import NONE
from confia.engine.distribution.limited.schedule import Scheduler, periods
from confia.engine.distribution.switching.incident import Failure, Incident, dark_sections
from confia.studies.distribution.arrays import network_of
from confia.studies.runner import check
from tests.app.studies.distribution.rule.arrangements import Grid, put, put_element


class Searched:
    """A permanent fault of one line of a case."""

    def __init__(self, case, line, **options):
        self.names = [row["id"] for row in case.table("topology")]
        self.network = network = network_of(check(case), options)
        element = self.names.index(line)
        section = int(network.sections.at_output[element])
        failures = [Failure(section, section, float(network.components.repair_h[element]))]
        self.incident = Incident(network, failures, dark_sections(network.sections, failures))
        self.outages, self._scheduler = self.incident.outages(), Scheduler(network)

    def steps(self, operations):
        return self._scheduler.best_steps(self.outages, self.incident.end_h, operations)

    def customer_hours(self, steps):
        """Those that the transfers save. Every load is taken to name *."""
        loads = self.network.loads
        section = self.network.sections.at_output[loads.element]
        return sum(
            loads.customers[np.isin(section, step.transfer.sections)].sum() * (until_h - since_h)
            for step, since_h, until_h in periods(steps, self.incident.end_h)
        )

    def switches(self, step):
        """The devices that are open round what the ties feed, and the ties that are closed."""
        devices = self.network.sections.devices
        upper, lower = step.transfer.at(devices.upper).link, step.transfer.at(devices.lower).link
        opened = devices.element[(upper != lower) & (devices.element != NONE)]
        ties = (tie for link in step.transfer.link for tie in self.network.links.ties[link])
        return {self.names[each] for each in opened}, {self.names[each] for each in ties}

    def operations(self, steps):
        """Every change of state, but for those that take loads back to their own source."""
        count, states = 0, [(set(), set()), *map(self.switches, steps)]
        for step, ((were_open, were_closed), (are_open, are_closed)) in zip(
            steps, pairwise(states), strict=True
        ):
            sections = self.network.sections
            closed_again = [self.names.index(each) for each in were_open - are_open]
            count += len(are_open - were_open) + len(are_closed - were_closed)
            count += int(np.isin(sections.at_output[closed_again], step.transfer.sections).sum())
        return count


def most_customers_by_operations(tables, line, most, **options):
    """For 0 to `most` operations: the most customers that ties can feed, by trying every set of switches."""
    grid = Grid(tables, **options)
    section = grid.section(line, grid.devices)
    healthy = grid.reach(grid.sources, grid.ties, section)
    # The device above the fault is opened to bring loads back from their source, which does not count.
    above = {e for e in grid.devices if grid.points(e) & section and grid.points(e) & healthy}
    ties = {e for e in grid.ties if any(grid.output(end) not in healthy for end in grid.touches[e])}
    devices = {e for e in grid.devices if not grid.points(e) & healthy}
    best = [0.0]
    for count in range(1, most + 1):
        best.append(best[-1])
        for chosen in map(set, combinations(sorted(devices | ties), count)):
            if chosen & ties:
                tree, is_radial = grid.tree(above | (chosen & devices), chosen & ties)
                fed = [load for load in grid.supplied(tree) if grid.output(load) not in healthy]
                customers = sum(grid.number(load, "customers") for load in fed)
                if (
                    customers > best[-1]
                    and is_radial
                    and not section & tree.keys()
                    and not grid.excesses(tree)
                ):
                    best[-1] = customers
    return best


def branched_feeder(seed, size, times=(1,), ties=4, inner_ties=0):
    """So many sections with a load each, and ties to outside supplies. Only the first line, `head`, fails."""
    pick, tables = random.Random(seed), {}
    breaker = put_element(tables, "DB", put_element(tables, "SE"))
    put(tables, "topology", id="head", type="LA", fed_by=breaker)
    put(tables, "lines", id="head", length_km=1, conductor="trunk")
    lines = []
    for _ in range(size):
        kind, above = (
            pick.choice(("BO", "BO", "SF")),
            pick.choice(lines[-pick.choice((1, 3, 20)) :] or ["head"]),
        )
        device = put_element(tables, kind, above)
        put(tables, "switches", id=device, switching_h=pick.choice(times))
        lines.append(put_element(tables, "LA", device))
        put(tables, "lines", id=lines[-1], length_km=round(pick.uniform(0.3, 2), 2), conductor="trunk")
        load = {"kva": pick.choice((45, 75, 112.5, 225)), "use_factor": round(pick.uniform(0.3, 0.9), 2)}
        transformer = put_element(tables, "TD", lines[-1])
        put(tables, "transformers", id=transformer, customers=pick.randint(1, 200), transfer="*", **load)
    for ends in [1] * ties + [2] * inner_ties:
        tie = put_element(tables, "ST", *pick.sample(lines, ends))
        put(tables, "switches", id=tie, switching_h=pick.choice(times))
    for kind in ("LA", "TD", "SF", "DB"):
        put(tables, "indco", type=kind, failure_rate_normal=0, failure_rate_adverse=0, repair_h=4)
    put(tables, "overrides", id="head", failure_rate_normal=1, failure_rate_adverse=1)
    put(tables, "conductors", name="trunk", r_ohm_km=1.2, x_ohm_km=0.5, ampacity_a=400)
    put(tables, "feeders", id=breaker, kv=13.8)
    return tables
