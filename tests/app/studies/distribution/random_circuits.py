"""Small random circuits with everything that the method knows."""

import random

from tests.reference import make_case

TIMES = (0, 0.05, 0.3, 0.5, 1, 2, 6)
INNER = ("LA", "LA", "LA", "CB", "LS", "BO", "BO", "BO", "SF", "RC", "DA", "DB", "BI", "BC", "TS")


def random_circuit(seed, *, size=22, parallel=0, cycles=False):
    """`parallel` is the number of extra feeders; with `cycles` they may point upstream too."""
    pick = random.Random(seed)
    types = {f"S{number}": "SE" for number in range(pick.choice((1, 1, 2)))}
    feeders = {name: [] for name in types}
    for number in range(pick.randint(3, size)):
        feeders[f"e{number}"] = [pick.choice(list(types)[-pick.choice((1, 1, 2, 4, 99)) :])]
        types[f"e{number}"] = pick.choice(INNER)
    trunk = list(types)
    inner = [name for name in trunk if types[name] != "SE"]
    loads = [f"p{number}" for number in range(pick.randint(1, 7))]
    for name in loads:
        types[name], feeders[name] = "TD", [pick.choice(trunk)]
    order = list(types)
    for name in pick.choices(inner + loads[:2], k=parallel):
        feeders[name].append(
            pick.choice([e for e in trunk if e != name and (cycles or order.index(e) < order.index(name))])
        )
    for name in pick.sample(inner, 2):
        if types[feeders[name][0]] != "SE" and (cycles or not parallel):
            feeders[feeders[name][0]].append(name)
    ties = _add_ties(pick, types, feeders, trunk)
    doubtful = [name for name in types if types[name] in ("SF", "RC", "DA", "DB") and pick.random() < 0.5]
    tables = {
        "topology": [{"id": name, "type": types[name], "fed_by": " ".join(feeders[name])} for name in types],
        "lines": [
            {"id": n, "length_km": pick.randint(1, 30) / 10} for n in types if types[n] in ("LA", "CB", "LS")
        ],
        "switches": [
            {"id": name, "switching_h": pick.choice(TIMES)}
            for name in types
            if types[name] in ("BO", "ST") or name in doubtful
        ],
        "transformers": [
            {
                "id": name,
                "kva": pick.choice((15, 50, 300)),
                "use_factor": 0.7,
                "customers": pick.randint(1, 40),
                "transfer": pick.choice([*ties, *ties, ""]),
            }
            for name in loads
        ],
        "overrides": [
            {
                "id": name,
                "failure_rate_normal": pick.choice(("", 0.3, 0.02)),
                "repair_h": pick.choice(("", 0.2, 1, 4, 9)),
                "clearing_probability": pick.choice(("", 0, 0.5, 0.9)) if name in doubtful else "",
            }
            for name in types
            if name in doubtful or pick.random() < 0.5
        ],
    }
    for rows in tables.values():
        pick.shuffle(rows)
    return make_case("distribution", **tables)


def _add_ties(pick, types, feeders, trunk):
    ties = [f"T{number}" for number in range(pick.randint(0, 3))]
    for tie in ties:
        types[tie], feeders[tie] = "ST", []
        for side, end in enumerate(pick.sample(trunk[-12:], pick.choice((1, 2, 2)))):
            style = pick.randrange(3)
            if style == 0:
                feeders[tie].append(end)
            elif style == 1:
                feeders[end].append(tie)
            else:
                types[f"{tie}-{side}"], feeders[f"{tie}-{side}"] = "LA", [tie]
                feeders[end].append(f"{tie}-{side}")
    return ties
