"""Synthetic circuits of any size."""

import random

from confia import Case
from confia.model.distribution.tables import DISTRIBUTION


def feeders(size, *, deep=False, ties=0, times=3, sources=1, each=1000):
    """Feeders of about `each` elements, tied in pairs; if `deep`, a single one with an outside supply.

    Every fifth span of a trunk has a switch and every fortieth a recloser. Each span has a fused lateral
    with one to five fused transformers. Further ties, up to `ties` in all, join trunks at random places.
    Switches take one of so many `times`; if None, every device has its own.
    """
    pick, case = random.Random(1987), Case(DISTRIBUTION, "synthetic")
    topology = case.rows["topology"]

    def put(table, **cells):
        case.rows[table].append(DISTRIBUTION.table(table).row(**cells))

    def hours():
        return (
            pick.choice(("0.05", "0.5", "1", "0.75", "0.25")[:times])
            if times
            else f"{pick.uniform(0.01, 1.5):.9f}"
        )

    def add(type_, fed_by):
        name = f"{type_}{len(topology)}"
        put("topology", id=name, fed_by=fed_by, type=type_)
        if type_ == "LA":
            put("lines", id=name, length_km=f"{pick.uniform(0.05, 0.6):.3f}")
        elif type_ == "BO" or (times is None and type_ in ("SF", "RC", "DB")):
            put("switches", id=name, switching_h=hours())
        return name

    roots, count = [add("SE", "") for _ in range(sources)], 1 if deep else max(1, round(size / each))
    trunk_ends, spans = {}, []
    for number in range(count):
        trunk, span, tie = add("DB", roots[number * sources // count]), 0, f"T{number // 2}"
        while len(topology) * count < size * (number + 1):
            span += 1
            trunk = add("LA", trunk if span % 5 else add("BO" if span % 40 else "RC", trunk))
            spans.append(trunk)
            lateral = add("SF", trunk)
            for _ in range(pick.randint(1, 5)):
                lateral = add("LA", lateral)
                sizes = {"kva": pick.choice(("15", "25", "50", "75")), "customers": str(pick.randint(1, 40))}
                put("transformers", id=add("TD", add("SF", lateral)), use_factor="0.7", transfer=tie, **sizes)
        trunk_ends.setdefault(tie, []).append(trunk)
    for tie, ends in trunk_ends.items():
        put("topology", id=tie, fed_by=" ".join(ends), type="ST")
        put("switches", id=tie, switching_h="0.75")
    for number in range(len(trunk_ends), ties):
        put("topology", id=f"T{number}", fed_by=" ".join(pick.sample(spans, 2)), type="ST")
        put("switches", id=f"T{number}", switching_h=hours())
    return case.completed()
