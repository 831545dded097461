import contextlib
import csv
import io
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from confia import DataError
from confia.locale import translate
from confia.model.case import Case
from confia.model.fields import to_number
from confia.model.kinds import KINDS
from confia.model.validation import CheckedCase
from confia.storage.formats import read_case, read_table, write_case
from tests import reference

AWKWARD = [
    *("", "0", "1", "2", "1.0", "2.0", "1.1", "1.10", "7", "007", "0.0", "1 2", "1,2", "-", "-3", "+3", ".5"),
    *("1.250", "1.250,5", "1 250", "70%", "1:30", "1e999", "32.0", "4.36262e-04", "0.1234567890123456789"),
    *("03/04/1986", "1986-04-03", "1986-04-03T14:30", "19860403", "31525", "3 Apr 1986", "Apr 3 1986"),
    *("=cmd()", "'=cmd()", "'", "''", "'a", "'a,b", '="7"', "<script>", "\x1b[31m", "a\nb", "a\rb", "a\0"),
    *("_x001B_", "e\u0301", "a;b", '"', "#N/A", "hour", "A", "a", "A (MW)", "LA", "Total", "sep=;"),
]
CELLS = st.one_of(st.sampled_from(AWKWARD), st.text(st.characters(codec="utf-8"), max_size=5))


@st.composite
def cases(draw):
    kind = draw(st.sampled_from(list(KINDS.values())))
    rows = {}
    for spec in kind.tables:
        if spec.key == kind.marker or draw(st.booleans()):
            cells = st.tuples(*(CELLS.map(column.clean) for column in spec.columns))
            rows[spec.key] = draw(st.lists(cells, max_size=3))
    return Case(kind, "any", rows)


@pytest.mark.parametrize("name", ["out", "out.xlsx"])
@settings(max_examples=60)
@given(case=cases())
def test_any_case_reads_back_as_it_was_written(name, case):
    with tempfile.TemporaryDirectory() as scratch:
        write_case(case, Path(scratch, name))
        assert read_case(Path(scratch, name)).case.rows == case.rows


def test_a_reference_reads_back_beside_a_name_that_needs_a_mark(tmp_path):
    kind = KINDS["distribution"]
    rows = {"measures": [kind.table("measures").row(where="A")]}
    for name in ("'a", "a\0"):
        case = Case(kind, "any", rows | {"topology": [kind.table("topology").row(id=name)]})
        write_case(case, tmp_path / "out.xlsx", overwrite=True)
        assert read_case(tmp_path / "out.xlsx").case.rows == case.rows


TABLES = [
    (case.schema.table(key), rows[:25])
    for case in map(reference.load, ["textbook-case5", "ecuador-1986", "ecuador-2005", "rbts-composite"])
    for key, rows in case.rows.items()
    if rows
]


def values(spec, rows):
    numeric = [column.is_numeric for column in spec.columns]
    return [
        [to_number(cell) if cell and flag else cell for cell, flag in zip(row, numeric, strict=True)]
        for row in rows
    ]


@settings(max_examples=150)
@given(st.sampled_from(TABLES), st.randoms(use_true_random=False))
def test_a_table_saved_in_any_manner_gives_the_same_values(table, random):
    spec, rows = table
    delimiter, language = random.choice(",;\t"), random.choice(["en", "es"])
    mark = "." if delimiter == "," else random.choice(".,")
    order = random.sample(range(len(spec.columns)), len(spec.columns))

    def heading(column):
        label = translate(column.label, language)
        with_unit = f"{label} ({translate(column.unit, language)})" if column.unit else label
        return random.choice([str.upper, str.lower, str])(random.choice([column.key, label, with_unit]))

    def cell(row, at):
        return row[at].replace(".", mark) if spec.columns[at].is_numeric else row[at]

    pad = random.choice(["", " "])
    lines = [["Empresa Eléctrica, 1987"], []] * random.randint(0, 1)
    lines += [[*(heading(spec.columns[at]) for at in order), "Remarks"]]
    lines += [[*(pad + cell(row, at) + pad for at in order), "a, b; c"] for row in rows]
    lines.insert(random.randint(0, len(lines)), [""] * random.randint(0, 3))
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=random.choice(["\n", "\r\n", "\r"])).writerows(lines)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "table.csv")
        path.write_bytes(text.getvalue().encode(random.choice(["utf-8", "utf-8-sig", "utf-16"])))
        assert values(spec, read_table(path, spec)[0]) == values(spec, rows)


SAMPLES = {
    "topology.csv": b'id;type;fed_by\n1;SE;\n"2";LA;1\n3.0;TD;2 0\n',
    "units.csv": b"area,name,Capacity (kW),FOR\nA,G,1.250,2%\n",
    "A.TOP": b"1 0 se\n2 1 0 0 la\nT\n",
    "case.m": b"function mpc = a\nmpc.baseMVA = 50/3;\nmpc.bus = [1 3 5 0 0 0 1 1 0 0 1 1.1 .9];\n"
    b"mpc.gen = [1 0 0 1 -1 1 100 1 9 0];\nmpc.branch = [];\nmpc.gencost = [1 0 0 2 0 0 9 5];\n"
    b"mpc.bus(:, [PD QD]) = mpc.bus(:, [PD QD]) / 1e3;\n",
}
DAMAGE = st.one_of(st.binary(max_size=3), st.text("0123456789\"'\n;,[]()=^-:e%", max_size=3).map(str.encode))


@settings(max_examples=400)
@given(
    st.sampled_from(list(SAMPLES)),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 4), DAMAGE), max_size=4),
)
def test_a_damaged_file_gives_a_case_or_a_message(name, injuries):
    content = bytearray(SAMPLES[name])
    for place, length, new in injuries:
        at = int(place * len(content))
        content[at : at + length] = new
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.suppress(DataError) if injuries else contextlib.nullcontext(),
    ):
        Path(scratch, name).write_bytes(content)
        imported = read_case(Path(scratch, name))
        assert all(map(str, [*imported.summary, *CheckedCase(imported.case).problems]))
