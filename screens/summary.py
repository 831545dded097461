"""A result as lines of styled text, for the shell and for the first page of the results screen."""

from collections.abc import Callable, Iterable, Iterator

from rich.text import Text

from confia.locale import N_, _
from confia.model.problems import Problem
from confia.screens.plotting import bar, plot_lines
from confia.screens.prose import paragraph
from confia.storage.reports.layout import GAP, blocks
from confia.studies.presentation.fixed_width import padded, width_of, wrapped
from confia.studies.presentation.plots import plot_of
from confia.studies.presentation.study_tables import option_table
from confia.studies.presentation.wording import show
from confia.studies.results import Result, ResultTable

HEADING = "bold cyan"

_SHORT_ROWS, _CHARTED_ROWS, _INDEX_LINES = 12, 40, 16


def option_lines(result: Result, width: int) -> list[Text]:
    table = option_table(result, brief=True)
    # No-break spaces keep each option on one line.
    pairs = (
        f"{show(name)}: {show(value)}".replace(" ", "\xa0")
        for name, value in map(table.row, range(len(table)))
    )
    return [Text(line.replace("\xa0", " "), "dim") for line in wrapped(" · ".join(pairs), width, "")]


def index_lines(result: Result, width: int) -> Iterator[Text]:
    rows = [
        (_(i.label), show(result.system.get(i.key), result.standard_error.get(i.key)), _(i.unit), _(i.help))
        for i in result.indices
    ]
    label_width, value_width, unit_width = (
        max((width_of(row[at]) for row in rows), default=0) for at in range(3)
    )
    indent = label_width + value_width + unit_width + 2 * len(GAP) + 1
    meanings = [wrapped(row[3], width - indent, "") or [""] for row in rows]
    heights = list(map(len, meanings))
    too_tall = max(heights, default=0) > 2 or sum(heights) > max(len(rows), _INDEX_LINES)
    if width - indent < 20 or too_tall:
        # Squeezed, they would push the figures and warnings off the screen. The help and reports have them.
        meanings = [[""]] * len(rows)
    for (label, value, unit, _meaning), (first, *more) in zip(rows, meanings, strict=True):
        figure = (padded(value, value_width, right=True), "bold")
        yield Text.assemble(
            padded(label, label_width), GAP, figure, " ", padded(unit, unit_width), GAP, (first, "dim")
        )
        yield from (Text(" " * indent + part, "dim") for part in more)


def is_cut(table: ResultTable) -> bool:
    """In a summary. A short table without a ranking may well end in its main row."""
    return not table.whole and len(table) > (
        0 if table.rank_by else _CHARTED_ROWS if table.chart else _SHORT_ROWS
    )


def table_lines(table: ResultTable, width: int, most: int | None = None) -> Iterator[Text]:
    """With `most`, a longer table is cut to its worst rows."""
    if most is not None:
        table = table.hiding(*(column.key for column in table.columns[table.brief or len(table.columns) :]))
    rows = table.ranking()[: most if is_cut(table) else None]
    title = Text(show(table.title), HEADING)
    if len(rows) < len(table):
        count = N_("worst {shown} of {count}") if table.rank_by else N_("first {shown} of {count}")
        title.append("  " + _(count, shown=len(rows), count=len(table)), "not bold dim default")
    yield title
    if not rows:
        yield Text(_("(none)"), "dim")
        return
    sizes = [table.data[table.rank_by][row] or 0 for row in rows] if table.rank_by else [0] * len(rows)
    largest = max(sizes)
    for number, block in enumerate(blocks(table, rows, width)):
        room = min(20, width - block.width - len(GAP)) if largest > 0 and not number else 0
        if number:
            yield Text("", "bold")
        yield from (Text(line, "bold") for line in block.headings)
        for line, size in zip(block.rows, sizes, strict=True):
            drawn = bar(size / largest, room) if room >= 5 else ""
            yield Text.assemble(padded(line, block.width), GAP, (drawn, "cyan")) if drawn else Text(line)
        if block.total:
            yield Text(block.total, "bold")


def chart_lines(table: ResultTable, width: int, height: int = 16) -> list[Text]:
    plot = table.chart and plot_of(table, table.chart)
    return plot_lines(plot, width, height) if plot else []


def warning_lines(
    result: Result, width: int, most: int | None, reword: Callable[[object], str] = str
) -> Iterator[Text]:
    for warning in result.warnings[:most]:
        yield from paragraph(_("Warning: {text}", text=reword(warning)), width, "yellow")
    if most is not None and (more := len(result.warnings[most:])):
        yield from paragraph(
            _("Further warnings: {count}. A report lists them all.", count=more), width, "yellow"
        )


def note_lines(result: Result, width: int, reword: Callable[[object], str] = str) -> Iterator[Text]:
    for note in result.notes:
        yield from paragraph(reword(note), width, "dim")


def summary_sections(result: Result, width: int, most: int | None) -> Iterator[Iterable[Text]]:
    """System indices, then the main tables. Where a study proposes something, that comes first."""
    indices = [Text(_("System indices"), HEADING), *index_lines(result, width)] if result.indices else []
    if indices and not result.proposal:
        yield indices
    for table in result.tables:
        if (
            table.prominent
            and table.chart
            and (table.chart.style == "bars" or table.brief == 0)
            and most is not None
        ):
            yield [Text(show(table.title), HEADING), *chart_lines(table, width)]
        elif table.prominent:
            yield table_lines(table, width, most)
            yield chart_lines(table, width)
    if result.proposal:
        yield indices


def problem_text(problem: Problem) -> str:
    return _("Warning: {text}", text=problem) if problem.is_warning else _("Error: {text}", text=problem)


def spaced(sections: Iterable[Iterable[Text]]) -> list[Text]:
    """A blank line between those that have anything in them."""
    return [line for section in sections if (lines := list(section)) for line in (Text(), *lines)][1:]
