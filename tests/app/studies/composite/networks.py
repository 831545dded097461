"""Small networks for the composite tests, as dicts of rows."""

import random

from tests.reference import make_case


def case_of(tables):
    return make_case("composite", **tables)


def tables_of(case):
    return {
        spec.key: [
            {key: cell for key, cell in zip(spec.keys, row, strict=True) if cell}
            for row in case.rows[spec.key]
        ]
        for spec in case.schema.tables
    }


def unit(name, bus, capacity, **cells):
    return {"name": name, "bus": bus, "capacity_mw": capacity, "mttf_h": 900, "mttr_h": 100, **cells}


def branch(name, start, end, rating=0, **cells):
    outages = {"failure_rate_per_yr": 8.76, "repair_h": 10}
    return {
        "name": name,
        "from_bus": start,
        "to_bus": end,
        "x_pu": 0.1,
        "rating_mva": rating,
        **outages,
        **cells,
    }


def two_buses(load=50, units=(100,), lines=(0,), **bus):
    """Units at A, which are out a tenth of the time, feed B through lines that are out 1/101 of it."""
    return {
        "buses": [{"bus": "A"}, {"bus": "B", "load_mw": load, **bus}],
        "generators": [unit(f"G{at + 1}", "A", capacity) for at, capacity in enumerate(units)],
        "branches": [branch(f"L{at + 1}", "A", "B", rating) for at, rating in enumerate(lines)],
    }


def stressed(seed):
    """Tight ratings, and by chance: twins, islands, shifters, series capacitors, infeeds and a load curve."""
    pick = random.Random(seed)
    names = [f"bus {letter}" for letter in "abcdef"[: pick.randint(3, 6)]]
    buses = [{"bus": name, "load_mw": pick.choice([0, -10, 15, 20, 35, 50])} for name in names]
    generators, branches = [], []
    for at in range(pick.randint(2, 3)):
        data = (pick.choice(names), pick.choice([20, 45, 60, 90]))
        times = {"mttf_h": pick.choice([400, 2000]), "mttr_h": pick.choice([0, 20, 50, 100])}
        generators += [unit(f"G{at}{twin}", *data, **times) for twin in range(pick.choice([1, 1, 2]))]
    ends = [(name, pick.choice(names[:at])) for at, name in enumerate(names) if at and pick.random() < 0.9]
    for at, pair in enumerate(ends + [pick.sample(names, 2) for _ in range(pick.randint(1, 2))]):
        cells = {
            "x_pu": pick.choice([0.05, 0.1, 0.23, 0.4, -0.02]),
            "tap": pick.choice([0, 1, 0.95]),
            "shift_deg": pick.choice([0, 0, 0, 0.05]),
            "repair_h": pick.choice([10, 300]),
        }
        rating = pick.choice([0, 15, 25, 40])
        branches += [
            branch(f"L{at}{twin}", *pair, rating, **cells) for twin in range(pick.choice([1, 1, 1, 2]))
        ]
    curve = [{"load_pu": level, "hours": pick.randint(1, 9)} for level in (0.7, 1, 0.45)]
    return {
        "buses": buses,
        "generators": generators,
        "branches": branches,
        "load_curve": curve * (seed % 3 == 0),
    }
