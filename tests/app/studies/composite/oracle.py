"""The DC indices by their definitions: a fresh linear program for every state and load step, no shortcuts."""

import math
from itertools import combinations

import highspy

INF = highspy.kHighsInf


class StateProgram:
    def __init__(self, tables, out, level):
        self.highs = highspy.Highs()
        self.highs.silent()
        self.loads = {row["bus"]: level * row["load_mw"] for row in tables["buses"]}
        angle = {bus: self.variable(-INF, INF) for bus in self.loads}
        self.shed = {bus: self.variable(0, load) for bus, load in self.loads.items() if load > 0}
        balance = {bus: {column: 1} for bus, column in self.shed.items()}
        for bus in self.loads.keys() - self.shed.keys():
            balance[bus] = {self.variable(self.loads[bus], 0): 1}
        for row in tables["generators"]:
            if row["name"] not in out:
                balance[row["bus"]][self.variable(0, row["capacity_mw"])] = 1
        for row in tables["branches"]:
            if row["name"] not in out:
                rating, per_radian = row["rating_mva"] or INF, 100 / (row["x_pu"] * (row.get("tap") or 1))
                flow, shift = (
                    self.variable(-rating, rating),
                    -per_radian * math.radians(row.get("shift_deg", 0)),
                )
                law = {flow: 1, angle[row["from_bus"]]: -per_radian, angle[row["to_bus"]]: per_radian}
                self.constrain(shift, law, shift)
                balance[row["from_bus"]][flow], balance[row["to_bus"]][flow] = -1, 1
        for bus, load in self.loads.items():
            self.constrain(load, balance[bus], load)

    def variable(self, low, high):
        self.highs.addVar(low, high)
        return self.highs.getNumCol() - 1

    def constrain(self, low, terms, high):
        self.highs.addRow(low, high, len(terms), list(terms), list(terms.values()))

    def least(self, columns):
        count = self.highs.getNumCol()
        self.highs.changeColsCost(count, range(count), [float(column in columns) for column in range(count)])
        self.highs.run()
        assert self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.highs.getObjectiveValue()

    def total(self):
        total = self.least(self.shed.values())
        return total if total > 1e-6 else 0

    def shared(self):
        """Lowers the largest share, and then asks of each bus in turn whether it could shed any less."""
        self.constrain(0, dict.fromkeys(self.shed.values(), 1), self.total() + 1e-9)
        found = {}
        while open_buses := self.shed.keys() - found.keys():
            share = self.variable(0, INF)
            for bus in open_buses:
                self.constrain(-INF, {self.shed[bus]: 1, share: -self.loads[bus]}, 0)
            lowest = self.least([share])
            self.highs.changeColBounds(share, 0, lowest + 1e-10)
            for bus in open_buses:
                if self.least([self.shed[bus]]) > lowest * self.loads[bus] - 1e-4:
                    found[bus] = lowest * self.loads[bus]
            assert open_buses & found.keys()
        return found


def rates(tables):
    """By name: (unavailability, repairs per year)."""
    units = {
        row["name"]: (row["mttr_h"] / (row["mttf_h"] + row["mttr_h"]), 8760 / row["mttr_h"])
        for row in tables["generators"]
        if row["mttr_h"]
    }
    hours = {
        row["name"]: (row["failure_rate_per_yr"] * row["repair_h"], row["repair_h"])
        for row in tables["branches"]
    }
    return units | {name: (out / (out + 8760), 8760 / repair) for name, (out, repair) in hours.items()}


def steps(tables):
    curve = tables.get("load_curve") or [{"load_pu": 1, "hours": 1}]
    return [(row["load_pu"], row["hours"] / sum(step["hours"] for step in curve)) for row in curve]


def states(tables, order):
    """Each set of names out, with its probability."""
    known = rates(tables)
    for size in range(order + 1):
        for out in map(frozenset, combinations(known, size)):
            yield out, math.prod(down if name in out else 1 - down for name, (down, _) in known.items())


def indices(tables, order):
    known, time = rates(tables), {}
    keys = ("lolp", "epns_mw", "lolf_per_yr", "coverage", "states", "failed_states", "cut_states")
    sums = dict.fromkeys((*keys, "cut_lolp_lower", "cut_lolp_upper"), 0)
    for out, probability in states(tables, order):
        sheds = [(weight, StateProgram(tables, out, level).total()) for level, weight in steps(tables)]
        q = time[out] = sum(weight for weight, shed in sheds if shed)
        is_cut = q > 0 and all(q > time[out - {name}] + 1e-12 for name in out)
        sums["lolp"] += probability * q
        sums["epns_mw"] += probability * sum(weight * shed for weight, shed in sheds)
        sums["lolf_per_yr"] += probability * sum(known[name][1] * abs(q - time[out - {name}]) for name in out)
        sums["coverage"] += probability
        sums["states"] += 1
        sums["failed_states"] += q > 0
        sums["cut_states"] += is_cut
        sums["cut_lolp_lower"] += is_cut * probability * q
        sums["cut_lolp_upper"] += is_cut * q * math.prod(known[name][0] for name in out)
    return sums


def bus_shedding(tables, order):
    sums = dict.fromkeys((row["bus"] for row in tables["buses"]), 0)
    for out, probability in states(tables, order):
        for level, weight in steps(tables):
            for bus, shed in StateProgram(tables, out, level).shared().items():
                sums[bus] += probability * weight * shed
    return sums
