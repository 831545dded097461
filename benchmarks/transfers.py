"""Measures the search for transfers within limits: python -m benchmarks.transfers [PART...]

They give the figures of docs/transfers.md. A part is best, capacity, bound or speed; or the path of
CINELDI.xlsx from the repository of Extended-RELRAD, which has the impedances of that feeder.
"""

import sys
import time
from itertools import accumulate

from openpyxl import load_workbook

import confia
from benchmarks.feeders import feeders
from confia.engine.distribution.limited.schedule import Scheduler
from tests.app.studies.distribution.rule.arrangements import least_customer_hours, random_limited_circuit
from tests.app.studies.distribution.transfer_search import Searched, branched_feeder
from tests.app.studies.distribution.variants import as_case, with_capacity

FLOWS = {"check_lines": True, "min_voltage_pu": 0.93}
# By kind of circuit: how many, the arguments of branched_feeder, and the options of the study.
KINDS = {
    "50 sections": (20, {"size": 50}, {}),
    "50 sections, three switching times": (10, {"size": 50, "times": (0.1, 0.5, 1)}, {}),
    "50 sections, three inner ties": (10, {"size": 50, "inner_ties": 3}, {}),
    "200 sections": (5, {"size": 200}, {}),
    "600 sections": (5, {"size": 600}, {}),
    "50 sections, voltage": (10, {"size": 50}, {"min_voltage_pu": 0.97}),
    "200 sections, voltage": (5, {"size": 200}, {"min_voltage_pu": 0.95}),
}


def best():
    """Small circuits with chains of ties, half of them with several switching times."""
    for what, options in (("capacities", {}), ("lines and voltage", FLOWS)):
        excess = []
        for seed in range(80):
            tables = random_limited_circuit(seed, wires=bool(options), one_time=seed % 2 == 0)
            points = confia.run(as_case(tables), **options)["load_points"].values()
            hours = sum(point["unavailability_h"] * point["customers"] for point in points)
            excess.append(hours / least_customer_hours(tables, **options)[1] - 1)
        exact = sum(abs(each) < 1e-9 for each in excess)
        print(f"{what}: the best in {exact} of {len(excess)} circuits; at worst {max(excess):.3%} more hours")


def report(what, series):
    """Each series has the customer hours saved with ever more room. A loss is against the best before."""
    losses = [
        1 - saved / most if most else 0
        for each in series
        for saved, most in zip(each[1:], accumulate(each, max), strict=False)
    ]
    worse = sum(each > 1e-9 for each in losses)
    print(f"{what:<40}worse in {worse} of {len(losses)} steps, by at most {max(0, *losses):.2%}")


def capacity():
    for what, (count, shape, options) in KINDS.items():
        series = []
        for seed in range(count):
            case, step = as_case(branched_feeder(seed, **shape)), shape["size"]
            cases = (with_capacity(case, lambda kva=kva: kva) for kva in range(4 * step, 25 * step, step))
            faults = (Searched(each, "head", **options) for each in cases)
            series.append([fault.customer_hours(fault.steps(20)) for fault in faults])
        report(what, series)


def bound():
    for what, (count, shape, options) in KINDS.items():
        series = []
        for seed in range(count):
            case = with_capacity(
                as_case(branched_feeder(seed, **shape)), lambda size=shape["size"]: 14 * size
            )
            fault = Searched(case, "head", **options)
            series.append([fault.customer_hours(fault.steps(operations)) for operations in range(1, 32)])
        report(what, series)


def speed():
    """Processor time."""
    search, seconds = Scheduler.best_steps, []

    def timed(*arguments):
        start = time.process_time()
        steps = search(*arguments)
        seconds.append(time.process_time() - start)
        return steps

    Scheduler.best_steps, mux = timed, confia.load("mux")
    studies = {f"Mux, lines and voltage, loads × {x}": (mux, FLOWS | {"load_scale": x}) for x in (1, 2)}
    studies["Mux, ties of 500 kVA"] = (with_capacity(mux, lambda: 500), {})
    for size in (3000, 10_000):
        case = with_capacity(feeders(size, deep=True), lambda: 5000)
        studies[f"One feeder of {size:,} elements, a tie of 5 MVA"] = (case, {"ties": "any"})
    for what, (case, options) in studies.items():
        seconds.clear()
        start = time.process_time()
        confia.run(case, **options)
        print(f"{what:<50}{time.process_time() - start:6.1f} s; the slowest fault {max(seconds):.2f} s")
    Scheduler.best_steps = search


def cineldi(workbook):
    case, rows = confia.load("cineldi"), list(load_workbook(workbook, data_only=True)["Lines"].values)
    branches = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    wired = case.replace(
        conductors=[
            {
                "name": "L{From_Bus}_{To_Bus}".format(**row),
                "r_ohm_km": row["r [ohm]"],
                "x_ohm_km": row["x [ohm]"],
            }
            for row in branches
        ],
        lines=[row | {"conductor": row["id"]} for row in case.table("lines")],
        feeders=[{"id": "B1", "kv": 22}],
    )
    loads = [row | {"customers": round(1000 * row["kva"])} for row in case.table("transformers")]
    cases = (wired, wired.replace(transformers=loads))
    settings = ((2000, 0.9, 1), (2000, 0.95, 1), (1000, 0.95, 1), (2000, 0.95, 0.955), (2000, 0.95, 0.953))
    for kw, voltage, source in settings:
        options = {"min_voltage_pu": voltage, "source_voltage_pu": source}
        runs = (confia.run(with_capacity(each, lambda kw=kw: kw), **options) for each in cases)
        mwh = (f"{each.system['ens_kwh'] / 1000:.3f}" for each in runs)
        print(f"{kw} kW a tie, {voltage} pu, sources at {source} pu: MWh", *mwh)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (best, capacity, bound, speed)}
    for name in sys.argv[1:] or parts:
        print(f"\n{name}")
        if name in parts:
            parts[name]()
        else:
            cineldi(name)
