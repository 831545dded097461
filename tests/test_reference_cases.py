import pytest

import confia
from confia.model.kinds import KINDS
from tests import reference

RUNS = [
    pytest.param(name, run, id=f"{name}-{number}")
    for kind in KINDS
    for name in reference.names(kind)
    for number, run in enumerate(reference.expected(name)["runs"])
]


@pytest.mark.parametrize(("name", "run"), RUNS)
def test_results_agree_with_the_reference(name, run):
    result = confia.run(confia.load(reference.folder(name)), **run["options"]).to_dict()

    def agree(obtained, wanted):
        tolerance = {"rel": run["rel_tol"], "abs": max(run.get("abs_tol", 0), 1e-15)}
        assert {key: obtained[key] for key in wanted} == pytest.approx(wanted, **tolerance)

    agree(result["system"], run.get("system", {}))
    for point, wanted in run.get("load_points", {}).items():
        agree(result["load_points"][point], wanted)
    for bus, span in run.get("buses", {}).items():
        low, high = span["epns_mw_min"] * (1 - 1e-5) - 1e-8, span["epns_mw_max"] * (1 + 1e-5) + 1e-8
        assert low <= result["buses"][bus]["epns_mw"] <= high
