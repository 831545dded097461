"""Circuit operations, judged by what the engine makes of the circuit before and after."""

import random
from decimal import Decimal

import pytest

import confia
from confia.model.distribution import splicing
from confia.model.distribution.circuit_tree import CircuitTree
from confia.model.distribution.editing import laterals, open_point
from confia.model.distribution.editing.circuit import Circuit
from confia.model.distribution.editing.elements import Element, scale_rates
from confia.model.distribution.element_types import TIE, TRANSFORMER
from confia.model.distribution.tables import COORDINATES, TOPOLOGY
from confia.model.editing.editor import Editor
from confia.model.problems import DataError
from confia.studies import runner
from confia.studies.distribution.arrays import supply_of
from confia.studies.distribution.zones import ZonedTree
from tests import reference
from tests.app.model.distribution import circuits
from tests.app.studies.distribution.rule.circuits import RADIAL, random_circuit
from tests.app.studies.distribution.variants import as_case

SEEDS = range(12)


def editor_of(case):
    return Editor(case, lambda changes: None)


def hours(case):
    points = confia.run(case).shown_table("load_points").data
    return dict(zip(points["id"], points["unavailability_h"], strict=True))


def zones_of(case):
    tree = ZonedTree(case)
    return {node.id: tree.zone_of(node.number) for node in tree.nodes() if node.type is not TIE}


def written_any_way(seed, **features):
    """Some connections are listed from their other end, which may turn a device round."""
    case, pick = as_case(random_circuit(seed, **RADIAL | features)), random.Random(seed)
    editor = editor_of(case)
    circuit = Circuit(editor)
    for node in circuit.tree.nodes():
        if node.parent and node.is_supplied and node.type not in (TRANSFORMER, TIE) and pick.random() < 0.2:
            before = len(runner.check(case).errors)
            with editor.step():
                circuit.reconnect(node.parent, node, [node.id])
            if len(runner.check(case).errors) > before:
                editor.undo()
    return case, editor, pick


@pytest.mark.parametrize("seed", SEEDS)
def test_the_tree_supplies_what_the_engine_does_and_straightening_changes_nothing(seed):
    case, editor, _ = written_any_way(seed)
    supplied = {node.row for node in CircuitTree(case).nodes() if node.is_supplied and node.type is not TIE}
    assert supplied == set(supply_of(runner.check(case)).is_normal.nonzero()[0])
    before, zones = hours(case), zones_of(case)
    Circuit(editor).straighten()
    assert hours(case) == pytest.approx(before)
    assert zones_of(case) == zones


@pytest.mark.parametrize("seed", SEEDS)
def test_a_split_line_keeps_its_length_and_every_result(seed):
    case, editor, pick = written_any_way(seed)
    before = hours(case)
    for name in [n.id for n in CircuitTree(case).nodes() if n.is_supplied and n.type.is_line][:3]:
        length = splicing.length_of(editor, name)
        new = splicing.split(editor, name, length * pick.randint(1, 9) / 10)
        assert splicing.length_of(editor, name) + splicing.length_of(editor, new) == length
    assert hours(case) == pytest.approx(before)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_lateral_copied_beside_itself_fares_alike_and_deleting_it_leaves_no_trace(seed):
    case, editor, pick = written_any_way(seed, named_ties=False, any_ties=False, failing_ties=False)
    before = hours(case)
    heads = [n for n in CircuitTree(case).nodes() if n.parent and n.is_supplied and n.type is not TIE]
    head = pick.choice(heads)
    Circuit(editor).straighten()
    originals = [n.id for n in Circuit(editor)[head.id].all_below() if n.type is not TIE]
    copies = laterals.copy(editor, head.id, head.parent.id)
    after = hours(case)
    assert [after.get(name) for name in copies] == pytest.approx([after.get(name) for name in originals])
    laterals.move(editor, copies[0], next(row[0] for row in case.rows["topology"] if row[2] == "SE"))
    laterals.delete_whole(editor, copies[0])
    assert hours(case) == pytest.approx(before)


def test_an_open_point_moved_and_moved_back_changes_nothing():
    moved = 0
    for seed in range(40):
        case, editor, pick = written_any_way(seed, inner_ties=True, transfer_paths=False)
        before = hours(case)
        for tie in [row[0] for row in case.rows["topology"] if row[2] == "ST"]:
            try:
                switch = pick.choice(open_point.switches_for(editor, tie))
            except DataError:
                continue
            open_point.move_open_point(editor, tie, switch)
            assert all(node.is_supplied for node in CircuitTree(case).nodes())
            open_point.move_open_point(editor, switch, tie)
            assert hours(case) == pytest.approx(before), seed
            moved += 1
    assert moved > 10


def typed(*lines, lengths=(), places=()):
    case = circuits.typed(*lines)
    case.rows["lines"] += lengths
    case.rows["coordinates"] += [
        COORDINATES.row(**dict(zip(COORDINATES.keys, p, strict=False))) for p in places
    ]
    return case, editor_of(case)


def listing(case):
    return {name: f"{fed_by} {type_}".strip() for name, fed_by, type_, *_ in case.rows["topology"]}


def test_what_lies_between_the_open_points_is_turned_round_and_stays_in_place():
    case, editor = typed(
        *("s SE", "a s LA", "w a BO", "b w LA", "load b TD", "c s LA", "t b c ST"),
        places=[("s", "0", "0"), ("a", "1", "0"), ("b", "3", "0", "1.5 1; 2.5 1"), ("c", "3", "0")],
    )
    open_point.move_open_point(editor, "t", "w")
    assert listing(case).items() >= {"t": "c BO", "load": "t TD", "b": "t LA", "w": "a b ST"}.items()
    assert case.rows["coordinates"][2][:4] == ("b", "1", "0", "2.5 1; 1.5 1")
    assert case.rows["coordinates"][4][:3] == ("t", "3", "0")


def test_an_open_point_is_refused_a_switch_that_leaves_its_loop_once_the_rows_are_straightened():
    case, editor = typed(
        *("s1 SE", "r s1 RC", "w r BO", "a w d LA", "s2 SE", "b s2 d LS", "d DA"),
        *("r2 s1 RC", "c r2 LA", "w2 c BO", "e w2 LA", "t a e ST"),
    )
    before = listing(case)
    assert "w" in open_point.switches_for(editor, "t")
    with pytest.raises(DataError, match="Use one of: w2"):
        open_point.move_open_point(editor, "t", "w")
    assert listing(case) == before


def test_a_split_follows_the_bends_and_keeps_the_conductor():
    case, editor = typed(
        *("1 SE", "2 1 LA", "3 2 TD"),
        lengths=[("2", "0.3", "4/0")],
        places=[("1", "0", "0"), ("2", "4", "6", "4 0; 4 5", "EPSG:32717")],
    )
    assert splicing.split(editor, "2", Decimal("0.18")) == "4"
    assert case.rows["lines"] == [("2", "0.18", "4/0"), ("4", "0.12", "4/0")]
    assert case.rows["coordinates"][1:] == [("2", "4", "2", "4 0", "EPSG:32717"), ("4", "4", "6", "4 5", "")]
    splicing.take_out(editor, "2")
    assert case.rows["coordinates"] == [
        ("1", "0", "0", "", "EPSG:32717"),
        ("4", "4", "6", "4 0; 4 2; 4 5", ""),
    ]


def test_what_is_added_takes_after_its_neighbours():
    case, editor = typed("S SE", "L1 S LA", "T L1 ST", lengths=[("L1", "1", "4/0")])
    load = Element("TD", {"kva": "50", "use_factor": "1", "customers": "3"})
    assert splicing.add_below(editor, "L1", [Element("LA", {"length_km": "2"}), load]) == ["LA1", "TD1"]
    assert (case.cells("lines", "conductor"), case.cells("transformers", "transfer")) == (["4/0"] * 2, ["*"])
    case.rows["transformers"][:] = [("TD1", "50", "1", "3", "T", "", "rural")]
    splicing.add_below(editor_of(case), "L1", [load])
    assert case.rows["transformers"][1] == ("TD2", "50", "1", "3", "T", "", "rural")


def test_reverse_entries_do_not_keep_an_element_from_being_deleted():
    case, editor = typed("1 SE", "2 1 3 LA", "3 2 4 BO", "4 3 LA")
    with pytest.raises(DataError, match="3 feeds 4"):
        laterals.delete(editor, [2])
    laterals.delete(editor, [3])
    laterals.delete(editor, [2])
    assert listing(case) == {"1": "SE", "2": "1 LA"}


def test_a_deleted_lateral_takes_its_tie_along():
    case, editor = typed("1 SE", "2 1 LA", "3 1 LA", "4 2 3 ST")
    laterals.delete_whole(editor, "3")
    assert list(listing(case)) == ["1", "2"]


def test_scaling_every_rate_scales_the_indices():
    case = reference.load("textbook-case5").completed()
    before, editor = confia.run(case).system, editor_of(case)
    for factor in (0.5, 0.8):
        scale_rates(editor, case.cells(TOPOLOGY.key, "id"), factor, case.rows["indco"])
    after = confia.run(case).system
    assert (after["saifi"], after["saidi"]) == pytest.approx((0.4 * before["saifi"], 0.4 * before["saidi"]))
