"""What several pasted lines do in a table: a column fills down, and rows are added or updated."""

from collections.abc import Callable
from contextlib import suppress

from confia.locale import _, message
from confia.model.problems import ConfiaError
from confia.screens.editing.changing import change, fill
from confia.screens.editing.entry import Paste, RowEntry
from confia.screens.editing.sheet import Sheet
from confia.screens.editing.table_view import TableView
from confia.screens.frame.screen import Back
from confia.screens.widgets.question import confirm


def is_column(lines: list[str]) -> bool:
    return any(map(str.strip, lines)) and all(len(line.split()) < 2 and "\t" not in line for line in lines)


def fill_down(sheet: Sheet, lines: list[str]) -> str:
    """From the cursor, over the selected rows if it is on one. An empty line leaves its cell as it is."""
    row = sheet.current_row()
    is_selected = sheet.is_selected(row)
    rows = sheet.chosen() if is_selected else sheet.grid.view
    if len(lines) == 1:
        return change(sheet, rows if is_selected else [row], lines[0].strip())
    if not (is_selected and len(lines) == len(rows)):
        rows = rows[rows.index(row) :]
    if len(lines) > len(rows):
        raise ConfiaError(
            message(
                "{count} values were pasted, and {room} rows are left from the cursor. Nothing was changed.",
                count=len(lines),
                room=len(rows),
            )
        )
    return fill(sheet, {row: line.strip() for row, line in zip(rows, lines, strict=False) if line.strip()})


def paste_rows(
    view: TableView, entry: RowEntry, lines: list[str], then: Callable[[], None], may_ask: bool
) -> None:
    """If more was pasted after the rows, it must not answer a question, so none is asked."""
    paste = entry.sort_out(lines)
    if paste.updates and may_ask:
        entry.undecided = [line for line, _read in (*paste.new, *paste.updates.values())]
        view.stack.start(_ask_and_take(view, entry, paste, then))
        return
    paste.new, paste.updates = [*paste.new, *paste.updates.values()], {}
    _take(view, entry, paste, then)


async def _ask_and_take(view: TableView, entry: RowEntry, paste: Paste, then: Callable[[], None]) -> None:
    existing, updates = list(paste.updates), False
    with suppress(Back):
        question = _("Pasted rows that exist: {count}. Update them?", count=len(existing))
        updates = await confirm(question, default=True, over=view, aim=lambda word: existing)
    entry.undecided, paste.updates = [], paste.updates if updates else {}
    _take(view, entry, paste, then)


def _take(view: TableView, entry: RowEntry, paste: Paste, then: Callable[[], None]) -> None:
    added, updated = entry.take(paste)
    if added or updated:
        view.grid.go_to((added or updated)[-1])
    notes = [
        _("Rows added: {added}. Waiting to be mended: {count}.", added=len(added), count=len(entry.waiting)),
        *([_("Updated: {count}.", count=len(updated))] if updated else []),
        *map(str, paste.remarks),
    ]
    view.stack.notify(" ".join(notes), "yellow" if entry.waiting or paste.remarks else "green")
    entry.keep(view.text)
    then()
