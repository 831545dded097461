"""Restoration within limits, by trying every radial arrangement, and what interruptions cost.

It shares nothing with the engine. Circuits are radial, and every load is taken to name *.
"""

import csv
import math
import random
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from tests.app.studies.distribution.rule import slow
from tests.app.studies.distribution.rule.network import LINES, PROTECTIVE, Network

SLACK = 1e-9
LOWEST_TAP, HIGHEST_TAP = 0.9, 1.1


@dataclass(frozen=True)
class Limits:
    check_lines: bool = False
    min_voltage_pu: float | None = None
    power_factor: float = 0.95
    load_scale: float = 1


def read_all(folder):
    """Every table in a folder, those of planning too."""
    paths = Path(folder).glob("*.csv")
    return {path.stem: list(csv.DictReader(path.read_text(encoding="utf-8").splitlines())) for path in paths}


def load_flow(tables, closed=(), opened=(), fault=None, power_factor=0.95, load_scale=1):
    """({element: pu at its output}, {line, device or tie: amperes}) of what has supply.

    Nothing passes through the fault.
    """
    grid = Grid(tables, power_factor=power_factor, load_scale=load_scale)
    tree, radial = grid.tree(opened, closed, grid.points(fault) if fault else ())
    if not radial:
        raise ValueError("operation is not radial")
    if not (flow := grid.flow(tree)):
        raise ValueError("the voltage collapses")
    return flow


def judge(tables, fault, opened, closed, **options):
    """The set of loads that have supply, and a list of what is wrong. `opened` includes what has tripped."""
    grid = Grid(tables, **options)
    section = grid.section(fault, set(opened)) if fault else set()
    lost = section & grid.sources & slow.trip(grid, fault, grid.of(*PROTECTIVE))[0] if fault else set()
    tree, radial = grid.tree(opened, closed, lost)
    wrong = ["the fault is fed"] if section & tree.keys() else []
    wrong += grid.excesses(tree) if radial else ["operation is not radial"]
    return grid.supplied(tree), wrong


def least_customer_hours(tables, may_return=True, **options):
    """({fault: customer-hours a year}, their sum) for permanent faults, in the default weather.

    A load that is back stays so, and a section that is back keeps its ties, unless it `may_return` to its
    normal route. What never lost supply is left alone.
    """
    grid, study = Grid(tables, **options), slow.Options()
    if wrong := grid.excesses(grid.tree((), ())[0]):
        raise ValueError(f"the normal state is beyond the limits: {wrong}")
    n, s = study.normal_weather_h, study.adverse_weather_h
    by_fault = {}
    for fault in grid.kind:
        normal, adverse = grid.rate(fault, "failure_rate_normal"), grid.rate(fault, "failure_rate_adverse")
        rate = (n * normal + s * adverse) / (n + s)
        if rate and any(grid.output(e) in grid.normal for e in grid.touches.get(fault, {fault})):
            by_fault[fault] = rate * sum(
                share * _least(grid, fault, zone, tripped, may_return)
                for share, _, zone, tripped in slow.clearings(grid, fault, grid.of(*PROTECTIVE))
            )
    return by_fault, sum(by_fault.values())


def fewest_customers_out(tables, element, **options):
    """The fewest customers that planned work on an element leaves without supply, within the limits."""
    grid = Grid(tables, **options)
    operable = (grid.devices | grid.ties) - {element}
    section = grid.section(element, operable)
    healthy = grid.reach(grid.sources, grid.ties, section)
    ready = {e for e in operable if not grid.points(e) <= healthy}
    return min(
        sum(grid.number(load, "customers") for load in grid.loads - grid.supplied(tree))
        for tree in _arrangements(grid, ready, section)
    )


def _least(grid, fault, zone, tripped, may_return):
    """The customer-hours of one fault, along the best sequence of arrangements."""
    repair, out = grid.number(fault, "repair_h"), grid.unsupplied(zone)
    healthy = grid.reach(grid.sources, grid.ties, zone)
    switching = {e: grid.number(e, "switching_h") for e in (grid.devices | grid.ties) - {fault}}
    times = sorted(t for t in {0.0, *switching.values()} if t < repair)
    loaded = {grid.output(load) for load in out}

    def follows(old, new):
        return all(
            (new[p] == ties or (may_return and not new[p])) if p in new else p not in loaded
            for p, ties in old.items()
        )

    best = [(0.0, {})]
    for t, until in pairwise([*times, repair]):
        ready = {e for e, hours in switching.items() if hours <= t and not grid.points(e) <= healthy}
        before, best = sorted(best, key=lambda pair: pair[0]), []
        for tree in _arrangements(grid, ready | tripped, grid.section(fault, ready | tripped)):
            new = {point: ties for point, (_, _, ties) in tree.items() if point not in healthy}
            so_far = next((hours for hours, old in before if follows(old, new)), None)
            if so_far is not None:
                waiting = sum(grid.number(load, "customers") for load in out - grid.supplied(tree))
                best.append((so_far + waiting * (until - t), new))
    return min(hours for hours, _ in best)


def _arrangements(grid, ready, section):
    """Every feasible tree. All that is ready starts open; each link from live to dead is closed or not.

    More load never cures an excess, so an arrangement that has one is not grown further.
    """
    ends = {e: {grid.output(x) for x in grid.touches[e]} if e in grid.ties else grid.points(e) for e in ready}

    def grow(shut, undecided):
        tree, radial = grid.tree((ready & grid.devices) - shut, shut & grid.ties, section)
        assert radial, "the circuit has a closed loop"
        if (key := frozenset(tree.items())) not in grid.feasible:
            grid.feasible[key] = not grid.excesses(tree)
        if grid.feasible[key]:
            yield tree
            for e in sorted(undecided):
                if len(ends[e] - tree.keys()) == 1:
                    undecided = undecided - {e}
                    yield from grow(shut | {e}, undecided)

    return grow(set(), {e for e in ready if not ends[e] & section})


class Grid(Network):
    def __init__(self, tables, **options):
        super().__init__(tables)
        self.limits, self.feasible = Limits(**options), {}
        scale = self.limits.load_scale
        self.kva = {e: self.number(e, "kva") * self.number(e, "use_factor") * scale for e in self.loads}
        self.kw = {e: _average_kw(self, e) * scale for e in self.loads}

        # A line's impedance lies on the connection that feeds it. Per unit of 1 kVA and its feeder's voltage.
        heads = {row["id"]: float(row["kv"]) for row in tables.get("feeders", ()) if row.get("kv")}
        wires = {row["name"]: row for row in tables.get("conductors", ())}
        self.kv, self.impedance, self.ampacity = {}, {}, {}
        self.measured = {}  # link: the line, device or tie whose current it carries
        self.regulated = {}  # (the point above in the normal state, a regulator's output): pu
        kv_at = {}
        for point, (above, name, _) in self.tree((), ())[0].items():
            e = point[0]
            kv = kv_at[point] = heads.get(e, kv_at.get(above))
            if kv and self.kind[e] in LINES:
                wire = wires.get(self.cells[e].get("conductor"), {})
                ohm_km = complex(float(wire.get("r_ohm_km") or 0), float(wire.get("x_ohm_km") or 0))
                self.impedance[name] = ohm_km * self.number(e, "length_km") / (1000 * kv**2)
                self.kv[e], self.ampacity[e] = kv, float(wire.get("ampacity_a") or math.inf)
                self.measured[name] = e
            if point == self.output(e) and "regulates_pu" in self.cells[e]:
                self.regulated[above, point] = self.number(e, "regulates_pu")
        for e in self.devices | self.ties:
            if known := {kv_at.get(self.output(end)) for end in self.touches.get(e, {e})} - {None}:
                self.kv[e], self.ampacity[e] = min(known), self.number(e, "rating_a", math.inf)
                self.measured[e] = e

    def section(self, fault, opened):
        return self.reach(self.points(fault), (opened | self.ties) - {fault})

    def supplied(self, tree):
        return {load for load in self.loads if self.output(load) in tree}

    def tree(self, opened, closed, avoid=()):
        """{live point: (the point above, the link, the ties on its route)}, from the top; and if radial.

        A source among `opened` is off.
        """
        barred = set(opened) | (self.ties - set(closed))
        roots = self.sources - {self.output(e) for e in opened}
        roots |= self.outside & {self.output(tie) for tie in closed}
        order = sorted(roots.difference(avoid))
        tree, radial = dict.fromkeys(order, (None, None, frozenset())), True
        for point in order:
            above, came_by, ties = tree[point]
            for name, beyond in self.links[point]:
                if name in barred or beyond in avoid or (name == came_by and beyond == above):
                    continue
                if beyond in tree:
                    radial = False
                else:
                    tree[beyond] = point, name, ties | {name} if name in self.ties else ties
                    order.append(beyond)
        return tree, radial

    def flow(self, tree):
        """A backward-forward sweep, or None if it does not converge.

        A regulator is an ideal transformer at its element's output. Fed backwards, its ratio is 1.
        """
        per_kw = complex(1, math.tan(math.acos(self.limits.power_factor)))
        power = {self.output(load): self.kw[load] * per_kw for load in self.supplied(tree)}
        branches = [(p, above, self.impedance.get(name, 0)) for p, (above, name, _) in tree.items() if above]
        volts, tap = dict.fromkeys(tree, 1 + 0j), dict.fromkeys(tree, 1.0)
        for _ in range(200):
            current = dict.fromkeys(tree, 0j) | {p: (s / volts[p]).conjugate() for p, s in power.items()}
            for point, above, _ in reversed(branches):
                current[point] *= tap[point]
                current[above] += current[point]
            old = dict(volts)
            for point, above, z in branches:
                arriving = volts[above] - z * current[point]
                if held := self.regulated.get((above, point)):
                    tap[point] = min(max(held / abs(arriving), LOWEST_TAP), HIGHEST_TAP)
                volts[point] = arriving * tap[point]
            if all(abs(volts[p] - old[p]) < 1e-12 for p in tree):
                return {e: abs(v) for (e, side), v in volts.items() if side == "output"}, {
                    e: abs(current[p]) / (math.sqrt(3) * self.kv[e])
                    for p, (_, name, _) in tree.items()
                    if (e := self.measured.get(name))
                }
        return None

    def excesses(self, tree):
        loads, carried, on_route = self.supplied(tree), defaultdict(float), set()
        for load in loads:
            for tie in tree[self.output(load)][2]:
                carried[tie] += self.kva[load]
        wrong = [
            f"tie {tie} carries {kva:g} kVA"
            for tie, kva in sorted(carried.items())
            if kva > self.number(tie, "capacity_kva", math.inf) + SLACK
        ]
        if not self.limits.check_lines and self.limits.min_voltage_pu is None:
            return wrong
        if not (flow := self.flow(tree)):
            return [*wrong, "the voltage collapses"]
        volts, amperes = flow
        for point in (self.output(load) for load in loads if tree[self.output(load)][2]):
            while point:
                point, name, _ = tree[point]
                if name in self.measured and self.limits.check_lines:
                    on_route.add(self.measured[name])
        hot = sorted(e for e in on_route if amperes[e] > self.ampacity[e] + SLACK)
        low = sorted(e for e in loads if volts[e] < (self.limits.min_voltage_pu or 0) - SLACK)
        wrong += [f"{e} carries {amperes[e]:g} A" for e in hot]
        return wrong + [f"load {e} is at {volts[e]:g} pu" for e in low]


def _average_kw(net, load):
    return net.number(load, "load_kw", net.number(load, "kva") * net.number(load, "use_factor"))


def ecost(tables, kwh_cost=None, **options):
    """{load: what its sustained single interruptions cost a year}; 0 where nothing prices them."""
    net, curves = Network(tables), defaultdict(lambda: [(0.0, 0.0)])
    for row in tables.get("damage", ()):
        curves[row["sector"]].append((float(row["duration_h"]), float(row["cost_per_kw"])))
    costs = dict.fromkeys(sorted(net.loads), 0.0)
    for _, load, rate, hours in slow.interruptions(tables, **options):
        pieces = list(
            pairwise(sorted(curves.get(net.cells[load].get("sector"), [(0, 0), (1, kwh_cost or 0)])))
        )
        (t0, c0), (t1, c1) = next((piece for piece in pieces if hours <= piece[1][0]), pieces[-1])
        costs[load] += rate * _average_kw(net, load) * (c0 + (c1 - c0) * (hours - t0) / (t1 - t0))
    return costs


def put(tables, table, **cells):
    """Add a row of text to a table."""
    tables.setdefault(table, []).append({column: str(value) for column, value in cells.items()})


def put_element(tables, kind, *feeders):
    e = f"{kind.lower()}{len(tables.get('topology', ())) + 1}"
    put(tables, "topology", id=e, type=kind, fed_by=" ".join(feeders))
    return e


def random_limited_circuit(seed, wires=False, one_time=True):
    """1 to 3 feeders, 6 to 12 sections and 2 to 4 ties. Only lines fail."""
    rng, tables = random.Random(seed), {}
    times = rng.sample((0.1, 0.5, 1, 2), 1 if one_time else rng.randint(2, 3))
    source = put_element(tables, "SE")
    heads = [put_element(tables, "DB", source) for _ in range(rng.randint(1, 3))]

    def section(device):
        line = device
        for _ in range(rng.choice((1, 1, 1, 2))):
            line = put_element(tables, rng.choice(("LA", "LA", "CB")), line)
            put(tables, "lines", id=line, length_km=round(rng.uniform(0.5, 3), 2))
            if device in heads or rng.random() < 0.85:
                size = {"kva": rng.choice((50, 100, 160, 250, 400)), "use_factor": rng.choice((0.5, 0.8, 1))}
                load = put_element(tables, "TD", line)
                put(tables, "transformers", id=load, **size, customers=rng.randint(1, 200), transfer="*")
        return line

    trunks, laterals, timed = [[section(head)] for head in heads], [], []
    for k in range(rng.randint(6, 12) - len(heads)):
        trunk = trunks[k] if k < len(trunks) else rng.choice(trunks)
        if k >= len(trunks) and rng.random() < 0.35:
            laterals.append(section(put_element(tables, "SF", rng.choice(trunk))))
        else:
            timed.append(put_element(tables, "BO", trunk[-1] if rng.random() < 0.65 else rng.choice(trunk)))
            trunk.append(section(timed[-1]))

    share = sum(float(row["kva"]) * float(row["use_factor"]) for row in tables["transformers"]) / len(heads)
    capacity = {}
    for k in range(rng.randint(2, 4)):
        trunk = rng.choice(trunks)
        near = rng.choice(laterals if k and laterals and rng.random() < 0.15 else trunk[1:] + trunk[-1:])
        elsewhere = [e for other in trunks if other is not trunk for e in other]
        far = rng.choice(([], elsewhere, elsewhere, [e for e in trunk if e != near] if k else []))
        timed.append(put_element(tables, "ST", near, *rng.sample(far, min(1, len(far)))))
        if rng.random() < (0.5 if wires else 0.9):
            capacity[timed[-1]] = 10 * math.ceil(share * rng.uniform(0.1, 0.9 if wires else 0.45) / 10)
    for k, e in enumerate(rng.sample(timed, len(timed))):
        put(tables, "switches", id=e, switching_h=times[k % len(times)], capacity_kva=capacity.get(e, ""))
    for kind in ("LA", "CB", "TD", "SF", "DB"):
        rate, repair = {"LA": (0.1, 4), "CB": (0.05, 8)}.get(kind, (0, 1))
        put(tables, "indco", type=kind, failure_rate_normal=rate, failure_rate_adverse=rate, repair_h=repair)
    if wires:
        _string_wires(tables, heads, rng)
    return tables


def _string_wires(tables, heads, rng):
    """Size three conductors to the normal state at the default power factor, with little to spare."""
    kv = rng.choice((4.16, 6.3, 13.8))
    tables["feeders"] = [{"id": head, "kv": str(kv)} for head in heads]
    amperes = load_flow(tables)[1]
    most, sizes = (
        max(amperes[row["id"]] for row in tables["lines"]) * rng.uniform(1.12, 1.4),
        {"heavy": 1, "medium": 0.6, "light": 0.3},
    )
    for row in tables["lines"]:
        fit = [name for name, size in sizes.items() if size * most > 1.1 * amperes[row["id"]]]
        row["conductor"] = rng.choice(fit[-2:])
    lowest, ohms = rng.uniform(0.952, 0.965), 0.01
    for _ in range(4):
        tables["conductors"] = []
        for name, size in sizes.items():
            wire = {"r_ohm_km": round(ohms / size, 5), "x_ohm_km": round(0.9 * ohms, 5)}
            put(tables, "conductors", name=name, **wire, ampacity_a=round(size * most, 2))
        ohms *= (1 - lowest) / (1 - min(load_flow(tables)[0].values()))


def random_rated_circuit(seed, one_time=True):
    """A limited circuit with wires, ratings on some devices and ties, and one or two regulators.

    The normal state is within the ratings, and above 0.95 pu.
    """
    rng, tables = random.Random(seed), random_limited_circuit(seed, wires=True, one_time=one_time)
    lines = {row["id"] for row in tables["lines"]}
    fed_by_a_line = [row for row in tables["topology"] if row["fed_by"] in lines and row["type"] == "BO"]
    for row in rng.sample(fed_by_a_line, min(len(fed_by_a_line), rng.randint(1, 2))):
        row["fed_by"] = put_element(tables, "BI", row["fed_by"])
        put(tables, "overrides", id=row["fed_by"], regulates_pu=rng.choice((1, 1.02, 1.05)))
    put(tables, "indco", type="BI", failure_rate_normal=0, failure_rate_adverse=0, repair_h=1)

    amperes, switches = load_flow(tables)[1], {row["id"]: row for row in tables["switches"]}
    for row in tables["topology"]:
        if row["type"] in ("SF", "BO", "DB", "ST") and rng.random() < 0.4:
            if row["id"] not in switches:
                put(tables, "switches", id=row["id"], switching_h=0)
            spare = max(amperes.values()) * rng.uniform(0.05, 0.6)
            rating = round(1.05 * amperes.get(row["id"], 0) + spare, 2)
            switches.get(row["id"], tables["switches"][-1])["rating_a"] = str(rating)
    return tables
