"""How closely each reference case is met."""

import math

import confia
from confia.model.kinds import KINDS
from docs.tools.reference import regenerated, table
from tests import reference


def _worst_difference(name, run):
    result = confia.run(reference.load(name), **run["options"])
    pairs = [(result.system[key], wanted) for key, wanted in run.get("system", {}).items()]
    for point, values in run.get("load_points", {}).items():
        pairs += [(result["load_points"][point][key], wanted) for key, wanted in values.items()]
    return max(abs(found - wanted) / abs(wanted) if wanted else abs(found) for found, wanted in pairs)


def _cell(name, runs):
    parts = []
    for is_sampled in (False, True):
        chosen = [run for run in runs if (run["options"].get("method") == "monte-carlo") == is_sampled]
        if chosen:
            worst = max(1e-12, *(_worst_difference(name, run) for run in chosen))
            step = 10.0 ** math.floor(math.log10(worst))
            parts.append(
                f"{math.ceil(worst / step) * step:.0e}" + " sampled" * is_sampled + f" ({len(chosen)})"
            )
    return ", ".join(parts)


def _lines():
    for kind in KINDS.values():
        rows = []
        for name in reference.names(kind.key):
            runs = reference.expected(name)["runs"]
            origins = ("published", "outside", "recomputed")
            cells = [
                _cell(name, [run for run in runs if run["origin"].startswith(origin)]) for origin in origins
            ]
            rows.append([f"[{name}](../tests/cases/{name}/expected.json)", *cells])
        yield from ("", f"### {kind.label}")
        yield from table(["Case", "Published", "Second-hand or another program", "Recomputed"], rows)


def pages(docs):
    return {docs / "validation.md": regenerated(docs / "validation.md", _lines())}
