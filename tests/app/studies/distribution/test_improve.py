import random
from itertools import combinations, pairwise

import pytest

import confia
from confia.engine.distribution.placement import exhaustive, trials
from confia.model.distribution.tables import DEFAULT_INDCO
from confia.studies.progress import Cancelled
from confia.studies.runner import check, run
from tests.app.studies.distribution.rule.network import Network
from tests.app.studies.distribution.test_rule import some_options
from tests.app.studies.distribution.variants import as_tables, tied_feeder, varied_circuit
from tests.reference import make_case

KEYS = {"saidi": "saidi", "saifi": "saifi", "ens": "ens_kwh"}


def close(value):
    return pytest.approx(value, rel=1e-8, abs=1e-10)


def improve(case, **options):
    return run(case, options, "improve")


class BruteForce:
    """Writes each choice into the tables, and runs it."""

    def __init__(self, case, type_, hours, **options):
        self.case, self.type, self.hours, self.options = case, type_, hours, options
        self.net = net = Network(as_tables(case))
        self.lines = [row[0] for row in case.rows["lines"] if net.output(row[0]) in net.normal]

    def system(self, lines):
        # Each connection is written once, and a tie lists what it touches.
        listed = {name: list(self.net.touches.get(name, ())) for name in self.net.kind}
        for feeder, fed in sorted(self.net.connections):
            listed[fed].append(feeder)
        topology = [(f"new{line}", " ".join(listed[line]), self.type) for line in lines]
        for name, type_ in self.net.kind.items():
            topology.append((name, f"new{name}" if name in lines else " ".join(listed[name]), type_))
        switches = self.case.rows["switches"] + [(f"new{line}", str(self.hours)) for line in lines]
        indco = self.case.completed().rows["indco"]
        indco += [row for row in DEFAULT_INDCO if row[0] == self.type not in {own[0] for own in indco}]
        changed = self.case.with_tables({"topology": topology, "switches": switches, "indco": indco})
        return confia.run(changed, **self.options).system


def agrees_with_brute_force(seed):
    pick, case = random.Random(seed), varied_circuit(seed)
    type_, index = pick.choice(("BO", "RC", "SF")), pick.choice(list(KEYS))
    options = some_options(seed)
    brute, key = BruteForce(case, type_, pick.choice((0, 0.1, 0.7)), **options), KEYS[index]
    if not brute.lines:
        with pytest.raises(confia.DataError, match="no supplied line"):
            improve(case)
        return
    count = min(len(brute.lines), pick.choice((1, 1, 2, 3 if len(brute.lines) < 8 else 1)))
    # Limited ties take a search for each fault.
    count = 1 if seed % 4 == 1 else count
    values = sorted(brute.system(lines)[key] for lines in combinations(brute.lines, count))
    result = improve(case, add=type_, count=count, switching_h=brute.hours, minimise=index, **options)
    found = result.to_dict()
    assert found["search"] == "exhaustive"
    assert [found["system"][key], *(row[key] for row in found.get("runners_up", {}).values())] == close(
        values[:11]
    )
    assert found["system"] == close(brute.system(found["added"]))
    assert found["system"] == confia.run(case.with_tables(result.proposal), **options).system
    assert found["before"] == confia.run(case, **options).system
    assert sum(row["gain"] for row in found["devices"].values()) == close(found["before"][key] - values[0])
    for switch, row in found.get("remote_control", {}).items():
        faster = [(name, "0.05" if name == switch else h, *rest) for name, h, *rest in case.rows["switches"]]
        saidi = confia.run(case.with_tables({"switches": faster}), **options).system["saidi"]
        assert row["saidi_gain"] == close(found["before"]["saidi"] - saidi)


@pytest.mark.parametrize("seed", range(18))
def test_random_circuits_agree_with_brute_force(seed):
    agrees_with_brute_force(seed)


def test_small_batches_change_nothing(monkeypatch):
    monkeypatch.setattr(trials, "_BATCH_WORK", 100)
    agrees_with_brute_force(4)


@pytest.mark.parametrize("seed", range(3))
def test_no_single_move_betters_the_greedy_search(seed, monkeypatch):
    monkeypatch.setattr(exhaustive, "_EXHAUSTIVE_WORK", 0)
    case = tied_feeder(seed)
    brute, found = BruteForce(case, "RC", 0), improve(case, add="RC", count=3).to_dict()
    added = set(found["added"])
    moves = [added - {old} | {new} for old in added for new in set(brute.lines) - added]
    values = sorted(brute.system(lines)["saidi"] for lines in moves)
    assert found["search"] == "greedy"
    assert found["system"]["saidi"] <= values[0] + 1e-9
    assert [row["saidi"] for row in found["runners_up"].values()] == close(values[:10])


def even_feeder(lines):
    """Equal lines in a row, each with an equal load. Only lines and reclosers fail."""
    names = ["B", *(f"L{number}" for number in range(1, lines + 1))]
    topology = [{"id": "S", "type": "SE"}, {"id": "B", "type": "DB", "fed_by": "S"}]
    for above, line in pairwise(names):
        topology += [
            {"id": line, "type": "LA", "fed_by": above},
            {"id": f"P{line}", "type": "TD", "fed_by": line},
        ]
    rates = {"LA": 1, "TD": 0, "DB": 0, "RC": 0.01}
    return make_case(
        "distribution",
        topology=topology,
        lines=[{"id": line, "length_km": 1} for line in names[1:]],
        transformers=[{"id": f"P{line}", "kva": 10, "use_factor": 1, "customers": 1} for line in names[1:]],
        indco=[
            {"type": t, "failure_rate_normal": r, "failure_rate_adverse": r, "repair_h": 4}
            for t, r in rates.items()
        ],
    )


def test_exchanges_undo_a_greedy_first_choice(monkeypatch):
    # Greedy halves the feeder and then quarters it; thirds are better.
    monkeypatch.setattr(exhaustive, "_EXHAUSTIVE_WORK", 0)
    monkeypatch.setattr(exhaustive, "_PAIRS_ALWAYS_TRIED", 0)
    found = improve(even_feeder(12), add="RC", count=2).to_dict()
    assert (found["search"], set(found["added"])) == ("greedy", {"L5", "L9"})


def test_a_long_trunk_is_sampled_and_still_cut_evenly():
    case = even_feeder(200)
    case.rows["topology"].append(("T", "L200", "ST"))
    case.rows["switches"].append(("T", "0.5", ""))
    case.rows["transformers"] = [(*row[:4], "T", "") for row in case.rows["transformers"]]
    found = improve(case, count=3, switching_h=0.5).to_dict()
    assert (found["search"], found["added"]) == ("greedy", ["L101", "L51", "L151"])


def test_payback_is_the_cost_over_the_yearly_saving():
    # A switch halfway spares 2 loads of 10 kW 3 h in each of 2 faults a year: 120 kWh.
    found = improve(even_feeder(4), switching_h=1, device_cost=600, kwh_cost=2)["payback"]
    assert found == {"L3": close({"saving": 240, "payback_years": 2.5, "cumulative_payback_years": 2.5})}


def test_equal_choices_go_by_name_whatever_the_order_of_the_rows():
    case = even_feeder(19)
    turned = case.with_tables({key: rows[::-1] for key, rows in case.rows.items()})
    assert improve(case)["added"] == improve(turned)["added"] == ["L10"]
    assert (
        improve(case, minimise="saifi", count=2)["added"]
        == improve(turned, minimise="saifi", count=2)["added"]
        == ["L1", "L2"]
    )


def test_too_many_devices_and_harmful_ones_are_told_of():
    found = improve(even_feeder(3), add="RC", count=9, device_cost=1, kwh_cost=1).to_dict()
    assert sorted(found["added"]) == ["L1", "L2", "L3"]
    assert found["devices"]["L1"]["gain"] == close(-0.04)
    assert found["payback"]["L1"]["payback_years"] is None
    assert "fewer lines" in found["warnings"][0]
    assert "After device 2" in found["warnings"][1]


def test_the_proposal_has_fresh_names_and_the_rates_that_it_needs():
    case = confia.load("textbook-case5")
    case.rows["topology"].append(("sf-1", "S1", "SF"))
    assert [row["device"] for row in improve(case, add="SF", count=2)["devices"].values()] == ["SF-2", "SF-3"]
    result = improve(case, add="RC")
    assert result.proposal["indco"][-1][:2] == ("RC", "0.004")
    assert not check(case.with_tables(result.proposal)).errors


def test_reverse_entries_and_ties_survive_a_device_on_every_line():
    case = confia.load("epiclachima-d")
    result = improve(case, count=99, switching_h=1000)
    assert result.system == close(result["before"])
    (only_problem,) = check(case.with_tables(result.proposal)).problems
    assert "unusually high" in str(only_problem)


def test_a_circuit_without_customers_is_improved_by_energy():
    case = even_feeder(4)
    case.rows["transformers"] = [(*row[:3], "0", *row[4:]) for row in case.rows["transformers"]]
    with pytest.raises(confia.OptionError, match="no customers"):
        improve(case)
    assert improve(case, minimise="ens")["added"] == ["L3"]


def test_the_search_can_be_stopped():
    def stop(share, status):
        raise Cancelled

    with pytest.raises(Cancelled):
        run(even_feeder(4), {}, "improve", stop)
