"""Studies side by side: indices, who gains and loses, and what differs in the inputs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, product
from string import ascii_lowercase
from typing import Any

from confia.locale import N_, Message, joined, message
from confia.model.case import Case
from confia.model.editing.typed_rows import row_line
from confia.model.fields import Quantity, to_number
from confia.model.problems import OptionError
from confia.model.tables import Row, TableSpec
from confia.studies.presentation.lead import changes, figure
from confia.studies.presentation.study_tables import INDEX, choice_terms, declared_options, heading_term
from confia.studies.results import Result, ResultTable, Study, Term
from confia.studies.runner import method_of

# With more studies, only the ranking is printed by default.
_MOST_SIDE_BY_SIDE = 3

_DIFFERENCE_COLUMNS = (
    Quantity("number", N_("No.")),
    Quantity("study", N_("Study")),
    Quantity("table", N_("Table")),
    Quantity("row", N_("Row")),
    Quantity("column", N_("Column")),
    Quantity("before", N_("In A")),
    Quantity("after", N_("Changed to")),
)


def _letters() -> Iterator[str]:
    """As a spreadsheet names its columns."""
    return ("".join(name) for length in count(1) for name in product(ascii_lowercase, repeat=length))


def compare(studies: Sequence[Study]) -> Study:
    """The first is the base. Columns carry letters, since names may be long or alike."""
    if len(studies) < 2:
        raise OptionError(message("Name two or more studies or cases to compare."))
    results = [study.result for study in studies]
    if len({result.kind for result in results}) > 1:
        raise OptionError(message("These are of different kinds. Compare cases of one kind."))
    lettered, indices = dict(zip(_letters(), studies, strict=False)), _indices(results)
    if len({r.analysis for r in results}) > 1 and not set.intersection(*(set(r.system) for r in results)):
        raise OptionError(message("These studies have no index in common. Compare studies of one sort."))
    tables = [*([indices] if len(indices) else []), *_ranked_tables(results), _differences(lettered)]
    notes = [message("{letter}: {name}", letter=key.upper(), name=s.name) for key, s in lettered.items()]
    if len(studies) > _MOST_SIDE_BY_SIDE and len(indices):
        tables, notes = [replace(table, prominent=False) for table in tables], []
    ranking = list(_ranking(lettered))
    result = Result(
        kind=results[0].kind,
        analysis="compare",
        tables=[*ranking, *tables] if len(studies) > 2 else [*tables, *ranking],
        lead=list(_lead(studies)),
        notes=notes,
        extra={"studies": {letter: study.name for letter, study in lettered.items()}},
    )
    areas = [each.system_area.name if each.system_area else None for each in results]
    if len(set(areas)) > 1:
        pairs = ", ".join(
            f"{letter.upper()}: {area}" for letter, area in zip(_letters(), areas, strict=False)
        )
        text = message(
            "The indices are those of different areas ({pairs}). Run them for one area.", pairs=pairs
        )
        result.warnings.append(text)
    elif any(each.system_area and each.system_area.is_one_of_several for each in results):
        result.notes.append(message("The indices are those of area {name}.", name=areas[0]))
    if any(any(each.standard_error.values()) for each in results):
        result.notes.append(message("Sampled: a change of less than twice the standard error may be chance."))
    return Study(
        name=" / ".join(study.name for study in studies), case=None, result=result, parts=tuple(studies)
    )


def _lead(studies: Sequence[Study]) -> Iterator[Message]:
    (base, *others), leading = studies, _leading([study.result for study in studies])
    for study in others if len(others) < _MOST_SIDE_BY_SIDE else ():
        if clauses := joined(changes(leading[:2], base.result.system, study.result.system)):
            yield message(
                "From “{base}” to “{name}”, {changes}.", base=base.name, name=study.name, changes=clauses
            )
    values = [
        (value, s.name)
        for s in studies
        if leading and (value := s.result.system.get(leading[0].key)) is not None
    ]
    if len(values) > 2:
        (low, best), (high, worst) = min(values), max(values)
        yield message(
            "By {index}, the worst is “{worst}”, with {high}, and the best “{best}”, with {low}.",
            index=Message(leading[0].label),
            worst=worst,
            high=figure(high),
            best=best,
            low=figure(low),
        )
    elif others[0].result.lead[1:]:
        yield message("In “{name}”: {text}", name=others[0].name, text=others[0].result.lead[-1])


def _leading(results: list[Result]) -> list[Quantity]:
    indices = _shared_indices(results)
    return [indices[key] for key in method_of(results[0].kind).leading if key in indices] or [
        *indices.values()
    ][:3]


def _side_by_side(series: list[list[Any]], unit: str = "") -> dict[Quantity, list[Any]]:
    columns = {}
    for letter, values in zip(_letters(), series, strict=False):
        columns[Quantity(letter, letter.upper(), unit)] = values
        if letter != "a":
            changes = [_change(base, value) for base, value in zip(series[0], values, strict=True)]
            percents = [
                100 * c / abs(b) if c is not None and b else None
                for c, b in zip(changes, series[0], strict=True)
            ]
            columns[Quantity(f"change_{letter}", f"{letter.upper()} − A", unit, N_("The change from A."))] = (
                changes
            )
            columns[Quantity(f"percent_{letter}", f"{letter.upper()} − A", "%", N_("The change from A."))] = (
                percents
            )
    return columns


def _change(base: object, value: object) -> float | None:
    if not isinstance(base, int | float) or not isinstance(value, int | float):
        return None
    # Sums taken in another order differ in their last digits.
    return 0.0 if abs(value - base) <= 1e-12 * abs(base) else value - base


def _shared_indices(results: list[Result]) -> dict[str, Quantity]:
    every = dict.fromkeys(index for result in results for index in result.indices)
    # The risk of an ELCC study has the unit of the index that was chosen.
    return {i.key: i for i in every if all(other.unit == i.unit for other in every if other.key == i.key)}


def _ranking(lettered: Mapping[str, Study]) -> Iterator[ResultTable]:
    """A row for each study, the worst first."""
    results = [study.result for study in lettered.values()]
    if not (indices := _shared_indices(results)):
        return
    leading = [index.key for index in _leading(results)]
    order = sorted(lettered, key=lambda letter: -(lettered[letter].result.system.get(leading[0]) or 0))
    columns: dict[Quantity, list[Any]] = {
        Quantity("letter", "", help=N_("What the other tables call the study.")): [
            Term(letter, Message(letter.upper())) for letter in order
        ],
        Quantity("name", N_("Name")): [lettered[letter].name for letter in order],
    }
    columns |= {
        indices[k]: [lettered[each].result.system.get(k) for each in order] for k in (*leading, *indices)
    }
    yield ResultTable.of(
        "ranking",
        message("Ranking, worst first"),
        columns,
        prominent=len(results) > 2,
        brief=2 + len(leading),
        whole=True,
        rank_by=leading[0],
    )


def _indices(results: list[Result]) -> ResultTable:
    indices = _shared_indices(results)
    series = [[result.system.get(key) for key in indices] for result in results]
    names = list(map(heading_term, indices.values()))
    columns = {INDEX: names, **_side_by_side(series)}
    for letter, result in zip(_letters(), results, strict=False):
        if any(result.standard_error.values()):
            error = Quantity(f"standard_error_{letter}", f"± {letter.upper()}", help=N_("Standard error."))
            columns[error] = [result.standard_error.get(key) for key in indices]
    return ResultTable.of("indices", message("Indices"), columns, whole=True)


def _main_column(base: ResultTable, tables: list[ResultTable]) -> str:
    """Empty for a table that is not compared."""
    if max(map(len, tables)) < base.comparison.least_rows:
        return ""
    return base.comparison.column or (base.prominent and base.rank_by) or ""


def _ranked_tables(results: list[Result]) -> Iterator[ResultTable]:
    """For load points, buses and the like: the column that ranks them, greatest changes first."""
    for base in results[0].tables:
        tables = [
            table for result in results if (table := result.shown_table(base.key, base.group)) is not None
        ]
        key, first = _main_column(base, tables), base.columns[0]
        if len(tables) < len(results) or any(key not in t.data or t.columns[0] != first for t in tables):
            continue
        by_name = [dict(zip(t.data[t.columns[0].key], t.data[key], strict=True)) for t in tables]
        names = list(dict.fromkeys(name for values in by_name for name in values))
        if base.comparison.along_axis:
            names.sort()
        elif all(isinstance(name, str | Term) for name in names):
            names.sort(
                key=lambda name: -max(abs((v.get(name) or 0) - (by_name[0].get(name) or 0)) for v in by_name)
            )
        else:
            continue
        ranked = next(column for column in base.columns if column.key == key)
        absent = 0.0 if base.comparison.absent_is_zero else None
        columns = _side_by_side(
            [[values.get(name, absent) for name in names] for values in by_name], ranked.unit
        )
        title = message("{table}: {index}", table=base.title, index=Message(ranked.label))
        yield ResultTable.of(
            base.key,
            title,
            {first: names, **columns},
            group=base.group,
            prominent=base.comparison.prominent,
        )


def _differences(lettered: Mapping[str, Study]) -> ResultTable:
    base, numbers = lettered["a"], count(1)
    rows = [
        (next(numbers), letter.upper(), *difference)
        for letter, study in lettered.items()
        if study is not base
        for difference in (
            *_option_differences(base.result, study.result),
            *_case_differences(base.case, study.case),
        )
    ]
    columns = {column: [row[at] for row in rows] for at, column in enumerate(_DIFFERENCE_COLUMNS)}
    if len(lettered) == 2:
        # Always B, so it gives way to the values on a narrow screen.
        columns[_DIFFERENCE_COLUMNS[1]] = columns.pop(_DIFFERENCE_COLUMNS[1])
    return ResultTable.of("differences", message("What differs in the inputs"), columns)


def _option_differences(base: Result, other: Result) -> Iterator[tuple[Any, ...]]:
    declared = declared_options(other) | declared_options(base)
    for key in base.options | other.options:
        # What applies to one method alone follows from the change of method.
        if key in declared and declared[key].when and not (key in base.options and key in other.options):
            continue
        if (before := base.options.get(key)) != (after := other.options.get(key)):
            column = heading_term(declared[key]) if key in declared else key
            terms = choice_terms(declared[key].choices if key in declared else ())
            values = (terms.get(str(value), value) for value in (before, after))
            yield Term("options", message("Options")), None, column, *values


def _case_differences(base: Case | None, other: Case | None) -> Iterator[tuple[Any, ...]]:
    if base is None or other is None:
        return
    for spec in base.schema.tables:
        table = Term(spec.key, Message(spec.label))
        before, after = _by_name(spec, base.rows[spec.key]), _by_name(spec, other.rows[spec.key])
        if base.schema.row_order_matters:
            orders = zip((n for n in before if n in after), (n for n in after if n in before), strict=True)
            if moved := next((pair for pair in orders if pair[0] != pair[1]), None):
                yield table, None, Term("order", message("Order of rows")), *moved
        for name in before | after:
            old, new = before.get(name), after.get(name)
            if old is None or new is None:
                yield table, name, None, old and row_line(spec, old), new and row_line(spec, new)
            elif old != new:
                for column, one, two in zip(spec.columns, old, new, strict=True):
                    if one != two and not (column.is_numeric and to_number(one) == to_number(two)):
                        yield table, name, Term(column.key, Message(column.label)), one or None, two or None


def _by_name(spec: TableSpec, rows: list[Row]) -> dict[str, Row]:
    return {spec.name_of(row) if spec.unique else str(at): row for at, row in enumerate(rows, 1)}
