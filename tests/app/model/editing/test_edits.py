import random
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

import confia
from confia.model.distribution import splicing
from confia.model.distribution.tables import COMPONENT_INDICES, LINES, TOPOLOGY, TRANSFORMERS
from confia.model.editing.editor import Editor
from confia.model.editing.typed_rows import read_row, row_line
from confia.model.problems import DataError
from tests import reference
from tests.app.studies.distribution.rule.circuits import RADIAL, random_circuit
from tests.app.studies.distribution.rule.network import Network
from tests.app.studies.distribution.variants import as_case, as_tables


def editor_of(case):
    return Editor(case, lambda changes: None)


@pytest.mark.parametrize(
    ("spec", "line", "row"),
    [
        (TOPOLOGY, "2 3 4 0 0 0 la", ("2", "3 4", "LA")),
        (TOPOLOGY, "2 3 4 la", ("2", "3 4", "LA")),
        (TOPOLOGY, "200 12", ("200", "", "SE")),
        (TOPOLOGY, "2\tLA\t3", ("2", "3", "LA")),
        (TOPOLOGY, "2\t3\t0\t0\tla", ("2", "3", "LA")),
        (LINES, " 3   0,8 ", ("3", "0.8")),
        (TRANSFORMERS, "172 45 .7 27 44", ("172", "45", ".7", "27", "44", "")),
        (TRANSFORMERS, "172 45 ,7 27 0", ("172", "45", ".7", "27", "", "")),
        (TRANSFORMERS, "172 load_kw=30 45 - 27", ("172", "45", "", "27", "", "30")),
    ],
)
def test_typed_rows(spec, line, row):
    row += ("",) * (len(spec.columns) - len(row))
    assert read_row(spec, line) == row
    assert read_row(spec, row_line(spec, row)) == row


def test_renaming_a_tie_follows_it_everywhere():
    case = reference.load("epiclachima-d")
    before, editor = confia.run(case).system, editor_of(case)
    editor.set_cell(TOPOLOGY, splicing.position_of(editor, "44"), TOPOLOGY.column("id"), "enlace")
    assert "44" not in " ".join(cell for rows in case.rows.values() for row in rows for cell in row).split()
    assert confia.run(case).system == before


def test_renaming_an_area_or_a_bus_follows_it_everywhere():
    for name, table, index in (("granda-two-area", "areas", "lolp"), ("rbts-composite", "buses", "epns_mw")):
        case = reference.load(name)
        options = {"order": 2} if table == "buses" else {}
        before, spec = confia.run(case, **options).system[index], case.schema.table(table)
        editor_of(case).set_cell(spec, 0, spec.columns[0], "Quito Norte")
        assert confia.run(case, **options).system[index] == pytest.approx(before)


@pytest.mark.parametrize("seed", range(40))
def test_a_perfect_bus_spliced_in_and_out_changes_nothing(seed):
    case, pick = as_case(random_circuit(seed, **RADIAL)), random.Random(seed)
    before, editor = confia.run(case).system, editor_of(case)
    net = Network(as_tables(case))
    supplied = {fed for feeder, fed in net.connections if net.output(fed) in net.normal}
    below = pick.choice([row[0] for row in case.rows["topology"] if row[0] in supplied])
    (above,) = splicing.normal_feeders(editor, below)
    splicing.insert_between(editor, "new", "BI", above, below)
    overrides = case.schema.table("overrides")
    editor.add_row(overrides, overrides.row(id="new", **dict.fromkeys(COMPONENT_INDICES, "0")))
    assert confia.run(case).system == pytest.approx(before)
    splicing.take_out(editor, "new")
    assert confia.run(case).system == pytest.approx(before)


def test_taking_out_the_element_at_a_tie_keeps_the_tie_connected():
    editor = editor_of(reference.load("epiclachima-d"))
    splicing.take_out(editor, "30")
    rows = {row[0]: row[1] for row in editor.case.rows["topology"]}
    assert (rows["29"], rows["31"], rows["44"].split()[0]) == ("28", "29", "29")


@pytest.mark.parametrize("seed", range(15))
def test_any_edits_are_undone_and_redone_exactly(seed):
    case, pick = as_case(random_circuit(seed)), random.Random(seed)
    editor, states = editor_of(case), [case.with_tables({}).rows]
    for _ in range(40):
        spec = pick.choice([spec for spec in case.schema.tables if case.rows[spec.key]])
        at, name = pick.randrange(len(case.rows[spec.key])), pick.choice(case.rows["topology"])[0]
        text = pick.choice((name, "x", "1", "la", "st", "td", "", "-3"))
        with suppress(DataError):
            match pick.randrange(4):
                case 0:
                    editor.delete_row(spec, at)
                case 1:
                    splicing.take_out(editor, name)
                case _:
                    editor.set_cell(spec, at, pick.choice(spec.columns), text)
        if case.rows != states[-1]:
            states.append(case.with_tables({}).rows)
        if not case.rows["topology"]:
            break
    assert len(states) > 2
    for state in states[-2::-1]:
        assert editor.undo() and case.rows == state
    assert editor.undo() is None
    for state in states[1:]:
        assert editor.redo() and case.rows == state


@given(st.sets(st.text("0123456789.e-+_n ,", max_size=5), max_size=4), st.sampled_from(TRANSFORMERS.columns))
def test_judging_cells_in_bulk_equals_judging_each(texts, column):
    assert column.faults(texts) == {text: column.fault(text) for text in texts if text and column.fault(text)}
