"""A study on screen: its summary, then each of its tables in the grid."""

from collections.abc import Callable, Container
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from rich.text import Text

from confia.locale import N_, _, message
from confia.model.problems import ConfiaError
from confia.screens.flag_words import in_words
from confia.screens.frame.screen import Command, ElementCommands, Flow, Topic
from confia.screens.plotting import plot_lines
from confia.screens.prose import paragraph
from confia.screens.summary import note_lines, option_lines, spaced, summary_sections, warning_lines
from confia.screens.widgets.grid import Grid, Source
from confia.screens.widgets.grid_screen import GridScreen
from confia.screens.widgets.page import Scroller
from confia.screens.widgets.picker import Item, Picker
from confia.storage.formats import IMPORT_OPTIONS
from confia.studies.presentation.plots import plot_of
from confia.studies.presentation.study_tables import declared_options, is_right_aligned, total_row
from confia.studies.presentation.wording import show
from confia.studies.results import Result, ResultTable

_SUMMARY_ROWS = 5


def grid_of(table: ResultTable) -> Grid:
    cells = [table.data[column.key] for column in table.columns]
    sizes = table.data[table.rank_by] if table.rank_by else []
    largest, total = max(filter(None, sizes), default=0), total_row(table)
    grid = Grid(
        Source(
            columns=table.columns,
            right_aligned=[is_right_aligned(table, column) for column in table.columns],
            count=table.__len__,
            value=lambda row, column: cells[column][row],
            text=lambda row, column: show(cells[column][row]),
            share=(lambda row: (sizes[row] or 0) / largest) if largest > 0 else None,
            total=list(map(show, total)) if total else None,
        ),
        numbered=False,
    )
    if table.rank_by:
        grid.order, grid.sorted_by = (
            table.ranking(),
            ([c.key for c in table.columns].index(table.rank_by), True),
        )
    return grid


class Circuit(NamedTuple):
    """The ids of a circuit's elements, and the commands that work on one that a table names."""

    ids: Container[str]
    commands: ElementCommands


class Results(GridScreen[None]):
    """Without a result, it has no summary and shows just the tables."""

    prompt = "›"

    def __init__(
        self,
        title: str,
        result: Result | None,
        tables: list[ResultTable],
        commands: list[Command],
        explain: Callable[[str], Flow] | None = None,
        circuit: Circuit | None = None,
    ) -> None:
        self._circuit = circuit
        self.title, self._result, self._commands, self._explain = title, result, commands, explain
        self._pages: list[ResultTable | None] = [*([None] if result else []), *tables]
        self._summary = Scroller(self._summary_lines)
        self._grids: dict[int, Grid] = {}
        self.open_tab(0)

    def open_tab(self, number: int) -> None:
        self._at, self._shows_chart = number % len(self._pages), False
        self._table = self._pages[self._at]
        if self._table is not None:
            self.grid = self._grids[self._at] = self._grids.get(self._at) or grid_of(self._table)

    def _labels(self) -> list[str]:
        return [_("Summary") if table is None else str(table.title) for table in self._pages]

    def _summary_lines(self, width: int) -> list[Text]:
        result, width = self._result, width - 2
        assert result is not None
        sections = list(summary_sections(result, width, _SUMMARY_ROWS))
        reword = partial(in_words, options=[*declared_options(result).values(), *IMPORT_OPTIONS])
        remarks = [
            *warning_lines(result, width, 10 * _SUMMARY_ROWS, reword),
            *note_lines(result, width, reword),
        ]
        sections.insert(bool(result.indices and not result.proposal), remarks)
        lead = [line for sentence in result.lead for line in paragraph(sentence, width, indent="")]
        return [Text(" ") + line for line in spaced([lead, *sections, option_lines(result, width)])]

    def body(self, width: int, height: int) -> list[Text]:
        tabs, table = self.tabs.line(self._labels(), self._at, width), self._table
        if table is None:
            return [tabs, *self._summary.lines(width, height - 1)]
        if self._shows_chart and table.chart:
            column = table.columns[self.grid.column].key
            chart = (
                table.chart
                if column in (table.chart.x, *table.chart.ys)
                else replace(table.chart, ys=(column,))
            )
            plot = plot_of(table, chart)
            return [
                tabs,
                *(plot_lines(plot, width, height - 1) if plot else [Text(_("There is nothing to plot."))]),
            ]
        lines = self.grid.lines(width, height - 2)
        place = _("Row {row} of {count}", row=min(self.grid.cursor.at + 1, len(table)), count=len(table))
        # The grid shortens long text, so the cursor's cell is repeated whole.
        cell = "" if self.grid.row is None else self.grid.source.text(self.grid.row, self.grid.column)
        return [tabs, *lines, *[Text()] * (height - 2 - len(lines)), Text(f"{place}   {cell}", "dim")]

    def hint(self) -> Text:
        if found := self.command_in(self.text):
            return Text.assemble((f"{found[0].letter}: ", "bold"), (_(found[0].help), "dim"))
        if self._table is None:
            return Text()
        column = self._table.columns[self.grid.column]
        return Text(f"{column.heading}: {_(column.help)}" if column.help else column.heading, "dim")

    def commands(self) -> list[Command]:
        own = self.browsing_commands() if self._table is not None else []
        if self._table is not None and self._table.chart:
            help_ = N_("Switch between table and plot; ←→ choose the column that is plotted.")
            own.insert(0, Command("G", N_("plot"), help_, self._toggle_chart))
        if len(self._pages) > 1:
            own.append(Command("L", N_("tables"), N_("Choose a table from a list."), self._choose))
        if self._circuit and self._element():
            own += self._circuit.commands(self._element)
        return [
            *own,
            *self._commands,
            Command("T", "", N_("Leave the results."), lambda rest: self.finish(None)),
        ]

    def _element(self) -> str:
        """The one that the cursor's cell names, else the first that its row does."""
        if self._table is None or self.grid.row is None or not self._circuit:
            return ""
        columns, cells = self._table.columns, self._table.row(self.grid.row)
        at = (self.grid.column, *range(len(cells)))
        # A cell of an input table is text, though it holds a number.
        texts = (
            cells[k]
            for k in at
            if isinstance(cells[k], str) and not is_right_aligned(self._table, columns[k])
        )
        return next((name for text in texts for name in text.split()[:1] if name in self._circuit.ids), "")

    def footer_keys(self) -> list[tuple[str, str]]:
        explains = [(_("Return"), _("faults"))] if self._table is not None and self._table.explained else []
        if self._table is not None and self._table.parts_in:
            explains = [(_("Return"), _("its elements"))]
        turns = [("Tab", _("next table"))] if len(self._pages) > 1 else []
        return [*turns, *explains, *super().footer_keys()]

    def help(self) -> list[Topic]:
        quantities = (
            self._table.columns if self._table is not None else self._result.indices if self._result else ()
        )
        return [self._labels()[self._at], *((quantity.heading, _(quantity.help)) for quantity in quantities)]

    def press(self, key: str) -> None:
        if key in ("tab", "s-tab"):
            self.open_tab(self._at + (1 if key == "tab" else -1))
        elif self._table is None:
            self._summary.press(key)
        else:
            super().press(key)

    def click(self, x: int, y: int) -> None:
        if self._table is not None or not y:
            super().click(x, y)

    def enter(self) -> None:
        line, self.text, table = self.text.strip(), "", self._table
        if found := self.command_in(line):
            self.perform(*found)
        elif line:
            raise ConfiaError(message("“{letter}” is no command here. F1 lists them.", letter=line))
        elif table is None:
            self.press("tab")
        elif table.explained and self._explain and self.grid.row is not None:
            self.stack.start(self._explain(table.ids[self.grid.row]))
        elif table.parts_in and self.grid.row is not None:
            self.stack.start(self._show_parts(table, table.ids[self.grid.row]))

    async def _show_parts(self, table: ResultTable, name: str) -> None:
        parts = next(page for page in self._pages if page is not None and page.key == table.parts_in)
        await Results(name, None, [parts.parts_of(table, name)], [], circuit=self._circuit)

    def _toggle_chart(self, rest: str) -> None:
        self._shows_chart = not self._shows_chart

    async def _choose(self, rest: str) -> None:
        counts = ["" if table is None else _("Rows: {count}", count=len(table)) for table in self._pages]
        self.open_tab(await Picker("", _("Tables"), _("Table"), list(map(Item, self._labels(), counts))))
