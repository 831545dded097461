"""The commands of every table: view, change, add and delete."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from confia.locale import N_, _, message
from confia.model.distribution.editing import laterals
from confia.model.distribution.tables import TOPOLOGY
from confia.model.problems import ConfiaError
from confia.screens.editing.answers import Answers
from confia.screens.editing.changing import change
from confia.screens.editing.pasting import fill_down, is_column
from confia.screens.editing.sheet import ALL, Sheet
from confia.screens.editing.table import Mode, TableScreen
from confia.screens.editing.typing_aids import suggestions
from confia.screens.frame.screen import Command
from confia.screens.widgets.filtering import column_named
from confia.screens.widgets.question import Question, starting_with

_VIEW = N_("View all the rows from the first, in the order entered.")
_CHANGE = N_("Change: row, column, value. Rows: 8, 2-5, *, a name, or #8. Multiply: *1.1")
_DELETE = N_("Delete a row: by its name if the table has names, else by its number. Also 2-5 and *.")


def cell_commands(screen: TableScreen) -> list[Command]:
    sheet = screen.sheet
    return [
        Command("V", N_("view"), _VIEW, partial(_view, screen)),
        Command("C", N_("change"), _CHANGE, partial(_change, screen), "", True, sheet.rows_numbered),
        Command("N", N_("new"), N_("Type new rows; T ends them."), partial(_new_rows, screen)),
        Command("E", N_("delete"), _DELETE, partial(_delete, screen), "", True, sheet.rows_named),
        Command("F2", "", N_("Edit the cursor's cell; so does Return alone."), partial(_edit, screen), "f2"),
    ]


def _view(screen: TableScreen, rest: str) -> None:
    screen.sheet.select()
    screen.grid.sorted_by = None
    screen.grid.narrow()
    screen.grid.go_to(0, 0)


def _new_rows(screen: TableScreen, rest: str) -> None:
    if screen.mode is Mode.COMMANDS:
        screen.set_mode(Mode.NEW_ROWS)
    screen.grid.go_to(len(screen.rows))


def _setter(screen: TableScreen, rows: Sequence[int]) -> Callable[[str], None]:
    editor = screen.opened.stored.editor
    chosen = [screen.rows[row] for row in rows]

    def accept(text: str) -> None:
        # Another window may have changed the rows, which are then read anew.
        if screen.opened.stored.editor is not editor and (
            max(rows) >= len(screen.rows) or [screen.rows[row] for row in rows] != chosen
        ):
            raise ConfiaError(message("The rows have moved. Press Esc, and choose the cell again."))
        if not text and len(rows) > 1:
            raise ConfiaError(message("Give a value, or - to empty the cells."))
        screen.stack.notify(change(screen.sheet, rows, text))

    return accept


def _heading(sheet: Sheet, rows: Sequence[int]) -> str:
    heading = sheet.column.heading
    return f"{heading} · {_('Rows: {count}', count=len(rows))}" if len(rows) > 1 else heading


class _CellInput(Question[None]):
    """A column that is pasted into it fills down."""

    def __init__(self, sheet: Sheet, question: str, accept: Callable[[str], None], **settings: Any) -> None:
        super().__init__(question, accept, **settings)
        self._sheet = sheet

    def paste(self, lines: list[str]) -> list[str]:
        if len(lines) == 1 or not is_column(lines):
            return super().paste(lines)
        self.stack.notify(fill_down(self._sheet, lines))
        self.back()
        return []


async def _edit(screen: TableScreen, rest: str) -> None:
    """On a selected row, the value goes to all that are selected."""
    sheet = screen.sheet
    row = sheet.current_row()
    rows = sheet.chosen() if sheet.is_selected(row) else [row]
    screen.cell_input = _CellInput(
        sheet,
        _heading(sheet, rows),
        _setter(screen, rows),
        text=sheet.as_typed(row) if len(rows) == 1 else "",
        over=screen,
        suggest=partial(suggestions, screen.opened, sheet.spec, sheet.column),
    )
    screen.cell_input.is_replaceable = True
    try:
        await screen.cell_input
    finally:
        screen.cell_input = None
    if len(rows) == 1:
        sheet.press("down")


def _names(sheet: Sheet, typed: str) -> list[str]:
    return starting_with(typed, map(sheet.spec.id_of, sheet.rows)) if sheet.is_named and typed else []


async def _change(screen: TableScreen, rest: str) -> None:
    sheet, grid, answers = screen.sheet, screen.grid, Answers(screen, rest)
    offered = ALL if sheet.selected else str(sheet.current_row() + 1)
    rows = await answers.word(_("Row"), sheet.rows_numbered, offered=offered, aim=sheet.rows_numbered)
    if grid.row not in rows:
        grid.go_to(rows[0])
    grid.column = await answers.word(
        _("Column"), partial(column_named, sheet.columns), offered=str(grid.column + 1), aim=lambda word: rows
    )
    await answers.line(
        _heading(sheet, rows),
        _setter(screen, rows),
        offered=sheet.as_typed(rows[0]) if len(rows) == 1 else "",
        suggest=partial(suggestions, screen.opened, sheet.spec, sheet.column),
        aim=lambda word: rows,
    )


async def _delete(screen: TableScreen, rest: str) -> None:
    sheet, spec = screen.sheet, screen.spec
    row = sheet.current_row()

    def delete(text: str) -> None:
        rows = sheet.rows_named(text)
        name = sheet.described(rows) if len(rows) > 1 else spec.name_of(sheet.rows[rows[0]])
        with screen.opened.owning(spec) as editor, editor.step(message("Deleted: {name}", name=name)):
            if spec is TOPOLOGY:
                laterals.delete(editor, rows)
            else:
                editor.delete_rows(spec, rows)
        if text == ALL:
            sheet.select()
            sheet.grid.narrow()
        screen.stack.notify(_("Deleted: {name}. U brings it back.", name=name))

    await Answers(screen, rest).line(
        f"{_('Delete')} · {spec.id_column.heading if sheet.is_named else _('Row')}",
        delete,
        offered=ALL if sheet.selected else sheet.id_at(row) if sheet.is_named else str(row + 1),
        suggest=partial(_names, sheet),
        aim=sheet.rows_named,
    )
