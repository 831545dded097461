"""Times plans, limited transfers and simulated years: python benchmarks/decisions.py [NETWORK]

Each figure is the processor time of a whole study, from the case's text to its tables. The network is a
real one with conductors, such as a BDGD.
"""

import random
import sys
import time

from feeders import feeders

from confia import Case, load
from confia.model.distribution.planning import MEASURES
from confia.model.distribution.tables import DISTRIBUTION, LINES, SWITCHES, TOPOLOGY, TRANSFORMERS
from confia.model.editing.typed_rows import read_row
from confia.model.tables import Row
from confia.studies.runner import run


def feeder(size: int, longest_lateral: int) -> Case:
    """A trunk with a switch in every tenth span, fused laterals, and a tie at its end."""
    pick = random.Random(1987)
    rows: dict[str, list[Row]] = {spec.key: [] for spec in DISTRIBUTION.tables}

    def add(type_: str, fed_by: str, name: str = "") -> str:
        name = name or f"{type_}{len(rows['topology'])}"
        rows["topology"].append(TOPOLOGY.row(id=name, type=type_, fed_by=fed_by))
        if type_ == "LA":
            rows["lines"].append(LINES.row(id=name, length_km=f"{pick.uniform(0.05, 0.6):.3f}"))
        elif type_ in ("BO", "ST"):
            rows["switches"].append(SWITCHES.row(id=name, switching_h=pick.choice(("0.5", "1"))))
        elif type_ == "TD":
            customers = str(pick.randint(1, 40))
            rows["transformers"].append(
                TRANSFORMERS.row(id=name, kva="50", use_factor="0.7", customers=customers, transfer="TIE")
            )
        return name

    trunk, spans = add("DB", add("SE", "")), 0
    while len(rows["topology"]) < size:
        spans += 1
        end = trunk = add("LA", trunk if spans % 10 else add("BO", trunk))
        for span in range(pick.randint(0, longest_lateral)):
            end = add("LA", end if span else add("SF", end))
            add("TD", add("SF", end))
        if end == trunk:
            add("TD", trunk)
    add("ST", trunk, "TIE")
    return Case(DISTRIBUTION, "feeder", rows)


def with_conductors(case: Case) -> Case:
    """A wire of 400 A, which a long feeder overloads, so that nearly every transfer meets its limit."""
    return case.replace(
        lines=[row | {"conductor": "wire"} for row in case.table("lines")],
        conductors=[{"name": "wire", "r_ohm_km": 0.3, "x_ohm_km": 0.3, "ampacity_a": 400}],
        feeders=[{"id": case.table("topology")[0]["id"], "kv": 13.8}],
    )


def measure(what: str, target: str, case: Case, key: str, **options: object) -> None:
    start = time.process_time()
    result = run(case, options, key)
    steps = f", {len(result['steps'])} steps" if key == "plan" else ""
    print(
        f"{what:<58}{time.process_time() - start:7.2f} s  {target:<8}{result.extra.get('search', '')}{steps}"
    )


def measure_real(case: Case) -> None:
    measure(
        "Real network, line and voltage limits", "2 s", case, "run", check_lines=True, min_voltage_pu=0.93
    )
    offers = (
        "bo add bo 3000 - 1",
        "rc add rc 12000",
        "sf add sf 1500",
        "far remote - 5000 - 0.05",
        "trim reinforce la 4000 - - 0.6",
    )
    case = case.with_tables({"measures": [read_row(MEASURES, line) for line in offers]})
    measure("Real network, a plan of five kinds of measure", "10 s", case, "plan", budget=45_000)


def main() -> None:
    print(f"{'Study':<58}{'Time':>9}  Target")
    for device in ("BO", "RC"):
        for shape, lateral in (("with laterals", 5), ("all trunk", 0)):
            what = f"5 {device} on 1,000 elements, {shape}"
            measure(what, "5 s", feeder(1000, lateral), "improve", add=device, count=5)
    measure("2 RC on 100 lines", "", feeder(210, 0), "improve", add="RC", count=2)
    for size in (2000, 20_000):
        measure(
            f"2 BO on one deep feeder of {size:,} elements", "", feeders(size, deep=True), "improve", count=2
        )
        measure("  without reclosers", "", feeder(size, 5), "improve", count=2)
    for size, target in ((1000, ""), (3000, ""), (10_000, "10 s")):
        case = with_conductors(feeders(size, deep=True))
        measure(f"Line limits on one deep feeder of {size:,} elements", target, case, "run", check_lines=True)
    if sys.argv[1:]:
        measure_real(load(sys.argv[1]))
    measure(
        "100,000 years of rbts-bus2-e (relsad: 2.4 s for one)",
        "2 s",
        load("rbts-bus2-e"),
        "run",
        years=100_000,
    )
    measure("10,000 years of 10,000 elements", "", feeder(10_000, 5), "run", years=10_000)


if __name__ == "__main__":
    main()
