"""Hints and completions for what is being typed into a table."""

from collections.abc import Iterator

from rich.text import Text

from confia.locale import _
from confia.model.distribution.editing.elements import DETAILS
from confia.model.distribution.tables import TOPOLOGY
from confia.model.editing.typed_rows import expected_columns, words
from confia.model.fields import Type
from confia.model.tables import Column, TableSpec
from confia.screens.editing.open_case import OpenCase
from confia.screens.editing.typed_elements import parted, type_word
from confia.screens.frame.screen import Topic
from confia.screens.widgets.question import offers, starting_with


def _candidates(opened: OpenCase, spec: TableSpec, column: Column) -> Iterator[str]:
    yield from (choice.code for choice in column.choices)
    if column.type is Type.TEXT and column.key in spec.keys and spec.unique != (column.key,):
        yield from dict.fromkeys(opened.case.cells(spec.key, column.key))
    if (reference := column.refers) is None:
        return
    if reference.wildcard:
        yield reference.wildcard
    if reference.needed and opened.missing(spec):
        yield from opened.missing(spec)
    else:
        target = opened.case.schema.table(reference.table)
        # The latest first, since a feeder is typed from the source outwards.
        for row in reversed(opened.case.rows[target.key]):
            if not reference.allowed or target.type_of(row) in reference.allowed:
                yield target.cell(row, reference.column)


def suggestions(opened: OpenCase, spec: TableSpec, column: Column, typed: str) -> list[str]:
    return list(dict.fromkeys(starting_with(typed, _candidates(opened, spec, column))))


def _being_typed(spec: TableSpec, line: str) -> tuple[TableSpec, str]:
    """After an element's type, the line goes on as a row of its lines, switches or transformers."""
    if spec is TOPOLOGY:
        row, values = parted(line)
        found, ends_word = words(row), line.endswith(" ")
        if len(found) > 2 and (values or ends_word) and (details := DETAILS.get(type_word(found[-1]))):
            return details, " ".join([found[0], *values]) + (" " if ends_word else "")
    return spec, line


def row_completions(opened: OpenCase, spec: TableSpec, line: str) -> tuple[str, list[str]]:
    spec, line = _being_typed(spec, line)
    typed = line.rpartition(" ")[2].rpartition("=")[2]
    columns = reversed(expected_columns(spec, line)) if typed else expected_columns(spec, line)
    names = [name for column in columns for name in suggestions(opened, spec, column, typed)]
    return typed, [f'"{name}"' if " " in name else name for name in dict.fromkeys(names)]


def row_hint(opened: OpenCase, spec: TableSpec, line: str) -> Text:
    """The value that is expected next."""
    spec, line = _being_typed(spec, line)
    columns = expected_columns(spec, line)
    if not columns and len(words(line)) > len(spec.columns):
        return Text(_("There are more values than columns."), "yellow")
    if not columns:
        return Text(_("The row is complete: press Return."), "dim")
    wanted = f" {_('or')} ".join(column.heading for column in columns)
    hint = Text.assemble(("→ ", "dim"), (wanted, "bold"))
    if not columns[-1].required:
        hint.append(f" ({_('optional')})", "dim")
    if not line:
        return hint.append("   " + _("Example: {example}", example=spec.example), "dim")
    typed, names = row_completions(opened, spec, line)
    meanings = (
        _(c.label) for column in columns for c in column.choices if c.code.casefold() == typed.casefold()
    )
    if meaning := next(meanings, ""):
        return hint.append(f"   {typed.upper()}: {meaning}", "cyan")
    return hint.append("   ") + offers(names)


def table_help(spec: TableSpec, first: Column) -> list[Topic]:
    """The cursor's column comes first."""
    entries: list[Topic] = [
        f"{first.heading}: {_(first.help)}",
        *_codes(first),
        f"{_(spec.label)}: {_(spec.help)}",
    ]
    entries += [
        (f"{number} {column.heading}", _(column.help)) for number, column in enumerate(spec.columns, 1)
    ]
    entries.append(
        _(
            "Type a row as its values parted by spaces, such as: {example}. A decimal comma is fine, "
            "- skips a value, and quotes keep spaces. Many rows can be pasted at once, also from a "
            "spreadsheet.",
            example=spec.example,
        )
    )
    if spec is TOPOLOGY:
        entries.append(_("A length, time or load may follow the type: 4 3 la 2.5, or 5 4 td 50 .7 30."))
    entries.append(
        _(
            "The arrows, the page keys and the mouse move the cursor, and with Shift the keys select rows. "
            "Tab goes to the next table. A pasted column fills down from the cursor. Ctrl-P and Ctrl-N "
            "bring back earlier lines. For C and E, * is the rows selected, or else all that show."
        )
    )
    for column in spec.columns:
        if column.choices and column is not first:
            entries += [f"{column.heading}:", *_codes(column)]
    return entries


def _codes(column: Column) -> list[Topic]:
    return [(choice.code, _(choice.label)) for choice in column.choices]
