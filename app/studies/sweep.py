"""The ordinary calculation of any kind, repeated over the values of one numeric option."""

import math
import re
from dataclasses import replace
from typing import Any

from confia.locale import N_, Message, _, joined, message, translate
from confia.model.fields import Choice, Quantity, Type, fold, number_text, to_number
from confia.model.problems import OptionError
from confia.model.validation import CheckedCase
from confia.studies.analysis import Analysis
from confia.studies.options import Option, Options, resolve
from confia.studies.presentation.lead import changes
from confia.studies.presentation.plots import is_numeric
from confia.studies.progress import Cancelled, Progress
from confia.studies.results import Chart, Comparison, Result, ResultTable, Term

MAX_VALUES = 200
_MOST_ROWS = 12

_VALUES = Option(
    "values",
    N_("Values"),
    help=N_("A list such as 0 50 100, or first:last:step such as 0:300:50."),
    type=Type.TEXT,
    required=True,
    asked=True,
)
_PLOT = Option(
    "plot",
    N_("Index to plot"),
    help=N_("Such as SAIDI or EENS. If empty: the first that changes."),
    type=Type.TEXT,
)


def sweep_of(run: Analysis) -> Analysis:
    numeric = {option.key: option for option in run.options if option.is_numeric and option.recorded}
    varied = Option(
        "option",
        N_("Option to vary"),
        help=N_("Any numeric option of the ordinary calculation."),
        type=Type.CHOICE,
        choices=tuple(Choice(key, option.label, (option.flag[2:],)) for key, option in numeric.items()),
        required=True,
        asked=True,
    )

    def calculate(data: CheckedCase, options: Options, progress: Progress) -> Result:
        return _sweep(run, numeric[options["option"]], data, options, progress)

    return Analysis(
        key="sweep",
        label=N_("Sweep an option"),
        help=N_("Repeats the calculation over the values of one option, as a table and a plot."),
        options=(varied, _VALUES, _PLOT, *(replace(option, asked=False) for option in run.options)),
        calculate=calculate,
        examples=("granda-two-area --option tie-capacity-mw --values 0:160:20",),
    )


def _listed(text: str) -> list[str]:
    if ":" not in text:
        # A comma is a decimal one where something else parts the values.
        parts = re.split(r",?[\s;]+", text) if re.search(r"[\s;]", text) else text.split(",")
        return list(filter(None, parts))
    bounds = [to_number(part.strip().replace(",", ".")) for part in text.split(":")]
    if len(bounds) != 3 or not all(map(math.isfinite, bounds)) or bounds[2] <= 0 or bounds[1] < bounds[0]:
        raise _VALUES.error(message("Write a range as first:last:step, rising, such as 0:300:50."))
    first, last, step = bounds
    steps = math.floor(min((last - first) / step + 1e-9, MAX_VALUES))
    return [number_text(first + number * step) for number in range(steps + 1)]


def _sweep(run: Analysis, varied: Option, data: CheckedCase, options: Options, progress: Progress) -> Result:
    try:
        values = sorted({varied.read(text) for text in _listed(options["values"])})
    except OptionError as error:
        raise _VALUES.error(error.reason) from error
    if not 0 < len(values) <= MAX_VALUES:
        raise _VALUES.error(message("Give from 1 to {most} values.", most=MAX_VALUES))
    fixed = options | dict([varied.when] if varied.when else [])
    given = {option.key: fixed.get(option.key) for option in run.options if option.applies(fixed)}
    results: list[Result] = []
    stops: list[BaseException] = []
    for done, value in enumerate(values):

        def report(share: float | None, status: Message | None = None, done: int = done) -> None:
            text = message("Value {number} of {count}", number=done + 1, count=len(values))
            try:
                progress((done + (share or 0)) / len(values), text)
            except (Cancelled, KeyboardInterrupt) as stop:
                stops.append(stop)
                raise

        report(0)
        results.append(run.calculate(data, resolve(run.options, given | {varied.key: value}), report))
        # A calculation that is stopped may give what it has, which is no point of a sweep.
        if stops or results[-1].extra.get("interrupted"):
            raise stops[0] if stops else KeyboardInterrupt
    columns = _columns(results)
    axis = Quantity("value", varied.label, varied.unit, varied.help)
    table = ResultTable.of("sweep", message("Sweep"), {axis: values, **columns})
    table.chart = _chart(columns, options["plot"])
    if table.chart:
        table.comparison = Comparison.main(table.chart.ys[0], along_axis=True)
    common = [warning for warning in results[0].warnings if all(warning in r.warnings for r in results)]
    own = [
        message("{label} = {value:g}: {text}", label=Message(varied.label), value=value, text=warning)
        for value, result in zip(values, results, strict=True)
        for warning in result.warnings
        if warning not in common
    ]
    tables = [table]
    if len(values) > 1 and all(result.system == results[0].system for result in results):
        if (detail := _what_changes(axis, values, results)) is None:
            common.append(message("These values all give the same results."))
        else:
            tables.insert(0, detail)
            table.prominent = bool(options["plot"])
    unused = dict.fromkeys(option.key for option in run.options if option.key not in given)
    lead = []
    if clauses := joined(changes(results[0].indices[:2], results[0].system, results[-1].system)):
        ends = {"first": values[0], "last": values[-1], "label": Message(varied.label)}
        lead.append(
            message("As “{label}” goes from {first:g} to {last:g}, {changes}.", changes=clauses, **ends)
        )
    return Result(
        lead=lead, tables=tables, warnings=common + own, options=unused | given | {varied.key: None}
    )


def _what_changes(axis: Quantity, values: list[float], results: list[Result]) -> ResultTable | None:
    """For an option that moves no system index: the first column that it moves, such as the reserve."""
    for table in (table for table in results[0].tables if table.prominent):
        for column in table.columns[1:]:
            cells = [_cells(result, table.key, column.key) for result in results]
            rows = {name: [each.get(name) for each in cells] for name in cells[0]}
            moved = [name for name, row in rows.items() if len(set(row)) > 1 and row != values]
            if moved and is_numeric(rows[moved[0]]):
                columns = {
                    Quantity(f"{column.key}/{code}", label, column.unit, column.help): rows[code, label]
                    for code, label in (rows if len(rows) <= _MOST_ROWS else moved[:_MOST_ROWS])
                }
                title = message("{table}: {index}", table=message("Sweep"), index=Message(column.label))
                chart = Chart(axis.key, tuple(each.key for each in columns))
                return ResultTable.of("sweep_detail", title, {axis: values, **columns}, chart=chart)
    return None


def _cells(result: Result, table_key: str, column_key: str) -> dict[tuple[str, str], Any]:
    """One column of all the tables with this key, by the code and the label of each row, worst first."""
    tables = [table for table in result.tables if table.key == table_key and column_key in table.data]
    cells = {}
    for table in tables:
        for row in table.ranking():
            name = table.data[table.columns[0].key][row]
            group, code = f"{table.group}/" * (len(tables) > 1), name.code if isinstance(name, Term) else name
            cells[f"{group}{code}", f"{group}{name}"] = table.data[column_key][row]
    return cells


def _columns(results: list[Result]) -> dict[Quantity, list[float | None]]:
    columns = {}
    for index in {index.key: index for result in results for index in result.indices}.values():
        values = [result.system.get(index.key) for result in results]
        if any(isinstance(value, int | float) for value in values):
            columns[index] = values
            errors = [result.standard_error.get(index.key) for result in results]
            if any(errors):
                columns[
                    Quantity(f"{index.key}_standard_error", index.label, N_("± error"), N_("Standard error."))
                ] = errors
    return columns


def _chart(columns: dict[Quantity, list[float | None]], wanted: str | None) -> Chart | None:
    if wanted:
        named = (
            i.key for i in columns if fold(wanted) in map(fold, (i.key, i.label, translate(i.label, "es")))
        )
        if (key := next(named, None)) is None:
            known = ", ".join(dict.fromkeys(_(index.label) for index in columns))
            raise _PLOT.error(
                message("“{value}” is not known here. Use one of: {codes}.", value=wanted, codes=known)
            )
    else:
        changing = [index for index, values in columns.items() if len(set(values)) > 1]
        key = next((index.key for index in changing or columns), None)
    return Chart("value", (key,)) if key else None
