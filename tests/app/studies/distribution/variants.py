"""Circuits in which transfer matters, and changes to any circuit."""

import random

import pytest

from confia.model.distribution.tables import DISTRIBUTION, SWITCHES
from tests.app.studies.distribution.rule.circuits import RADIAL, random_circuit
from tests.reference import make_case


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-13)


def as_case(tables):
    cleaned = {
        key: [
            {name: DISTRIBUTION.table(key).column(name).clean(cell) for name, cell in row.items()}
            for row in rows
        ]
        for key, rows in tables.items()
    }
    return make_case("distribution", **cleaned)


def as_tables(case):
    keyed = {
        spec.key: [dict(zip(spec.keys, row, strict=True)) for row in case.rows[spec.key]]
        for spec in case.schema.tables
    }
    for row in keyed["switches"]:
        row |= {key: {"1": "yes", "0": "no", "": ""}[row[key]] for key in ("recloses", "saves_fuses")}
    return keyed


def with_capacity(case, capacity):
    """`capacity()` gives that of each tie."""
    ties = {row["id"] for row in case.table("topology") if row["type"] == "ST"}
    rows = [
        SWITCHES.with_cells(row, capacity_kva=str(capacity()) if SWITCHES.id_of(row) in ties else "")
        for row in case.rows["switches"]
    ]
    return case.with_tables({"switches": rows})


def tied_feeder(seed):
    """Two trunks with switches, imperfect reclosers and laterals, and a tie between their ends."""
    pick = random.Random(seed)
    tables = {key: [] for key in ("topology", "lines", "switches", "transformers", "overrides")}

    def add(type_, fed_by, name=None):
        name = name or f"{type_}{len(tables['topology'])}"
        tables["topology"].append({"id": name, "type": type_, "fed_by": fed_by})
        if type_ == "LA":
            tables["lines"].append({"id": name, "length_km": pick.randint(5, 40)})
        if type_ in ("BO", "RC", "ST"):
            tables["switches"].append({"id": name, "switching_h": pick.choice((0.05, 0.3, 0.5, 1))})
        if type_ == "RC":
            tables["overrides"].append({"id": name, "clearing_probability": pick.choice((0.4, 0.8, 1))})
        if type_ == "TD":
            load = {"kva": pick.choice((50, 100, 300)), "use_factor": 0.7, "customers": pick.randint(1, 40)}
            tables["transformers"].append({"id": name, **load, "transfer": pick.choice(("T", "T", "T", ""))})
        return name

    head, ends = add("DB", add("SE", "")), []
    for sections in (4, 2):
        trunk = head
        for _ in range(sections):
            trunk = add("LA", add(pick.choice(("BO", "BO", "RC")), trunk))
            add("TD", add("LA", add("SF", trunk)) if pick.random() < 0.4 else trunk)
        ends.append(trunk)
    add("ST", " ".join(ends[: pick.choice((1, 2, 2))]), "T")
    return make_case("distribution", **tables)


def varied_circuit(seed):
    """Each shape in turn, with and without limited ties."""
    shapes = [RADIAL, {}, {"protected_loops": True}, {"bare_loops": True, "parallel_sources": True}]
    kind = seed % (len(shapes) + 2)
    case = as_case(random_circuit(seed, **shapes[kind])) if kind < len(shapes) else tied_feeder(seed)
    return with_capacity(case, lambda: 250) if seed % 4 == 1 else case
