"""The parts of the search that `plan` and `improve` share, and the tables that they propose."""

import numpy as np
import pytest

import confia
from confia.engine.distribution.placement import exhaustive, greedy, search
from confia.engine.distribution.placement.trials import Trials
from confia.model.distribution.planning import MEASURES
from confia.model.distribution.tables import DEFAULT_INDCO, INDCO, OVERRIDES, SWITCHES, TOPOLOGY, TRANSFORMERS
from confia.model.fields import Type
from confia.model.tables import Column
from confia.model.validation import CheckedCase
from confia.studies.distribution.arrays import network_of
from confia.studies.distribution.plan.measures import candidate_set, read_measures
from confia.studies.distribution.plan.proposal import proposal_of
from confia.studies.distribution.plan.steps import steps_of
from confia.studies.runner import check
from tests.app.studies.distribution.test_faults import feeder
from tests.app.studies.distribution.variants import close, tied_feeder, varied_circuit
from tests.test_architecture import imported_under


def with_every_action(case):
    lines = case.cells("lines", "id")
    measures = [
        MEASURES.row(name="switch", action="add", type="BO", cost="300", switching_h="0.2"),
        MEASURES.row(name="recloser", action="add", type="RC", cost="700"),
        MEASURES.row(name="remote", action="remote", cost="400", switching_h="0.05"),
        MEASURES.row(name="trimming", action="reinforce", cost="40", rate_factor="0.6"),
        MEASURES.row(name="link", action="tie", cost="500", switching_h="0.5", where=lines[0]),
    ]
    return case.with_tables({"measures": measures})


@pytest.mark.parametrize("seed", range(12))
def test_gains_found_in_shared_copies_are_those_of_each_candidate_alone(seed):
    data = check(with_every_action(varied_circuit(seed)))
    network = network_of(data, {"ties": "any", "kwh_cost": 2})
    trials = Trials(candidate_set(data, network, read_measures(data, network)))
    slot = trials.candidates.slot
    plan = (seed % len(slot),)
    is_estimated = trials.candidates.is_reinforcement & network.supply.has_loops
    tried = np.flatnonzero((slot != slot[plan]) & ~is_estimated)
    totals = trials.totals([plan, *((*plan, candidate) for candidate in tried.tolist())])
    assert trials.gains(plan, tried) == pytest.approx(totals[0] - totals[1:], abs=1e-9 * totals.max())


def test_devices_behind_different_fuses_share_a_copy():
    laterals = "; ".join(f"f{n} b sf; l{n} f{n} la; p{n} l{n} td" for n in range(20))
    data = check(feeder(f"s se; b s db; {laterals}", measures="switch add bo 100 - 0.5"))
    network = network_of(data, {})
    trials = Trials(candidate_set(data, network, read_measures(data, network)))
    assert [len(batch) for batch in trials.influence.independent_batches(np.arange(20))] == [20]


@pytest.mark.parametrize("seed", range(3))
def test_the_shortlist_between_slow_scans_loses_little(seed, monkeypatch):
    monkeypatch.setattr(exhaustive, "_EXHAUSTIVE_WORK", 0)
    monkeypatch.setattr(search, "_EXCHANGE_WORK", 10_000)
    case = with_every_action(tied_feeder(seed))

    def gain():
        result = confia.analyse(case, "plan", budget=2500, ties="any")
        assert result["spent"] <= 2500
        return result["before"]["saidi"] - result.system["saidi"]

    with_full_scans = gain()
    for module in (search, greedy):
        monkeypatch.setattr(module, "QUICK_SCAN_WORK", 0)
    assert gain() >= 0.95 * with_full_scans > 0


def test_improve_proposes_what_a_plan_of_its_one_measure_does():
    case = tied_feeder(0)
    measure = MEASURES.row(name="recloser", action="add", type="RC", cost="1")
    planned = confia.analyse(case.with_tables({"measures": [measure]}), "plan", budget=2)
    improved = confia.analyse(case, "improve", add="RC", count=2)
    assert (improved.proposal, improved["sites"]) == (planned.proposal, planned["sites"])
    assert improved.system == close(planned.system)


def test_the_plan_imports_nothing_from_its_preset():
    names = imported_under("app/studies/distribution/plan")
    assert names
    assert [name for name in names if ".improve" in name] == []


def test_a_proposal_keeps_the_cells_of_a_column_that_it_does_not_know(monkeypatch):
    case = feeder(
        "s se; b s db; m b la; k m bo; n k la; p n td",
        "k 1",
        transfer="",
        overrides="m 0.4",
        measures="new add rc 1 - - - n; far remote - 1 - 0.1; "
        "trim reinforce - 1 - - 0.5 m; link tie - 1 - 1 - n",
    )
    case.rows["indco"] += [row for row in DEFAULT_INDCO if INDCO.cell(row, "type") == "RC"]

    def proposal():
        data = CheckedCase(case)
        network = network_of(data, {})
        specs = read_measures(data, network)
        return proposal_of(data, steps_of(data, specs, candidate_set(data, network, specs), (0, 1, 2, 3)))

    plain = proposal()
    assert set(plain) == {"topology", "switches", "overrides", "transformers"}
    old_names = {key: case.cells(key, "id") for key in plain}
    remark = Column("remark", "Remark", type=Type.TEXT, required=False)
    for table in (TOPOLOGY, SWITCHES, OVERRIDES, TRANSFORMERS, INDCO, MEASURES):
        case.rows[table.key] = [(*row, f"on {table.name_of(row)}") for row in case.rows[table.key]]
        monkeypatch.setitem(vars(table), "keys", (*table.keys, remark.key))
        monkeypatch.setitem(vars(table), "columns", (*table.columns, remark))

    def with_remark(key, row):
        name = case.schema.table(key).name_of(row)
        return (*row, f"on {name}" if name in old_names[key] else "")

    assert proposal() == {key: [with_remark(key, row) for row in rows] for key, rows in plain.items()}
