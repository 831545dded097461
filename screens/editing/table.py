"""One table of an open case, with the input line that takes rows and commands."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple

from rich.text import Text

from confia.locale import N_, _, message
from confia.model.distribution.tables import TOPOLOGY
from confia.model.editing.typed_rows import words
from confia.model.problems import ConfiaError, Problem
from confia.model.tables import TableSpec
from confia.screens.editing import pasting
from confia.screens.editing.answers import first_word
from confia.screens.editing.entry import RowEntry
from confia.screens.editing.open_case import OpenCase
from confia.screens.editing.table_view import TableView
from confia.screens.editing.typing_aids import row_completions, row_hint, table_help
from confia.screens.frame.screen import Command, Topic
from confia.screens.widgets.question import confirm
from confia.studies.presentation.geography import has_map

# The other commands are in the help.
_IN_FOOTER = (*"VCNETUGBPDR", "F4", "F6", "F7")
_ALSO_IN_TOPOLOGY, _IN_FOOTER_WHILE_ADDING = tuple("AIS"), tuple("TCEU")


class Mode(Enum):
    COMMANDS = auto()
    NEW_ROWS = auto()
    BUILDING = auto()


class Place(NamedTuple):
    table: TableSpec
    row: int
    column: str | None = None
    element: str = ""


def _has_target(command: Command, rest: str) -> bool:
    with suppress(ConfiaError):
        return bool(command.aim and command.aim(first_word(rest)[0]))
    return False


class TableScreen(TableView):
    def __init__(
        self,
        opened: OpenCase,
        specs: Sequence[TableSpec],
        spec: TableSpec,
        commands: Callable[["TableScreen"], list[Command]],
        mode: Mode = Mode.COMMANDS,
    ) -> None:
        self._commands, self.mode = commands, mode
        self._decided: Callable[[], None] | None = None
        super().__init__(opened, specs, spec)

    def _show(self, spec: TableSpec) -> None:
        super()._show(spec)
        self._entry = RowEntry(self.opened, spec)
        self._declared: tuple[object, list[Command]] = None, []
        # Command letters that the user has said are names of rows, in a table where many rows share one.
        self._letters_that_name: set[str] = set()
        # The waiting line that is on the input line; how far back Ctrl-P has gone.
        self._offered, self._recalled = "", 0
        self.set_mode(self.mode)
        self.text = ""
        self._next_waiting()

    def switch_to(self, spec: TableSpec) -> None:
        if spec is not self.spec:
            self.hidden()
            self._show(spec)

    def go_to(self, place: Place | Problem) -> None:
        """For a row that is missing, the input line starts it."""
        self.switch_to(place.table or self.spec)
        if place.row is not None:
            self.grid.go_to(place.row, self.spec.position(place.column) if place.column else 0)
        elif place.element and not self.text:
            self.set_mode(Mode.NEW_ROWS if self.mode is Mode.COMMANDS else self.mode)
            self.text = f'"{place.element}" ' if self.command_in(place.element) else f"{place.element} "

    def open_tab(self, number: int) -> None:
        self.switch_to(self._tab_specs[number])

    def set_mode(self, mode: Mode) -> None:
        self.mode, self.prompt = mode, "›" if mode is Mode.COMMANDS else _("New row ›")

    def body(self, width: int, height: int) -> list[Text]:
        return self.table_lines(width, height, len(self._entry.waiting), self.mode is Mode.COMMANDS)

    def hint(self) -> Text:
        found, column = self.command_in(self.text), self.sheet.column
        if found and found[0].help:
            return Text.assemble((f"{found[0].letter}: ", "bold"), (_(found[0].help), "dim"))
        if self.mode is Mode.COMMANDS and not self.text and self.rows:
            return Text(f"{column.heading}: {_(column.help)}", "dim")
        return row_hint(self.opened, self.spec, self.text)

    def commands(self) -> list[Command]:
        if (key := (self.mode, self.opened.borrows(self.spec), has_map(self.opened.case))) != self._declared[
            0
        ]:
            end = Command(
                "T", N_("end"), N_("End the new rows, or leave the table."), lambda rest: self._end()
            )
            self._declared = key, self._commands(self)
            # In the footer it follows the manual's V, C, N and E.
            self._declared[1].insert(4 if self.mode is Mode.COMMANDS else 0, end)
        return self._declared[1]

    def footer_keys(self) -> list[tuple[str, str]]:
        usual = _IN_FOOTER + _ALSO_IN_TOPOLOGY if self.spec is TOPOLOGY else _IN_FOOTER
        letters = usual if self.mode is Mode.COMMANDS else _IN_FOOTER_WHILE_ADDING
        shown = [pair for pair in super().footer_keys() if pair[0] in letters]
        if self.mode is Mode.COMMANDS:
            return [(_("Return"), _("edit")), *shown]
        return [(_("Return"), _("add the row")), *shown, ("Tab", _("complete")), ("Ctrl-U", _("clear"))]

    def help(self) -> list[Topic]:
        return table_help(self.spec, self.sheet.column)

    def completions(self) -> tuple[str, list[str]]:
        is_row = bool(self.text) or self.mode is not Mode.COMMANDS
        return row_completions(self.opened, self.spec, self.text) if is_row else ("", [])

    def as_typed(self, pasted: str) -> str:
        return self._entry.as_typed(pasted)

    def press(self, key: str) -> None:
        if key in ("tab", "s-tab") and not self.text and self.mode is not Mode.BUILDING:
            specs = self._tab_specs
            self.open_tab((specs.index(self.spec) + (1 if key == "tab" else -1)) % len(specs))
        elif key in ("c-p", "c-n"):
            self._recall(1 if key == "c-p" else -1)
        super().press(key)

    def _recall(self, step: int) -> None:
        lines = ["", *reversed(self.opened.entered)]
        if self.text.strip() != lines[self._recalled]:
            self._recalled = int(self.text.strip() in lines[1:2])
            self.typed_over()
        self._recalled = max(0, min(len(lines) - 1, self._recalled + step))
        self.text, self.is_replaceable = lines[self._recalled], False

    def enter(self) -> None:
        line, self._recalled = self.text.strip(), 0
        if len(line) > 1 and [line] != self.opened.entered[-1:]:
            self.opened.entered.append(line)
        found = self.command_in(line)
        if found and self._may_be_row(line, *found):
            is_settled = found[0].letter in self._letters_that_name and not self.sheet.is_named
            if is_settled or self._is_plainly_row(line):
                self._add(line)
            else:
                self.stack.start(self._ask_which(line, *found))
        elif found:
            self._run(*found)
        elif len(line) == 1 and line.isalpha():
            raise ConfiaError(message("“{letter}” is no command here. F1 lists them.", letter=line))
        elif line:
            self._add(line)
        elif self.mode is Mode.COMMANDS and not self._entry.waiting:
            self.press("f2")
        else:
            self._next_waiting()

    def _may_be_row(self, line: str, command: Command, rest: str) -> bool:
        expects_rows = self.mode is not Mode.COMMANDS or line == self._offered or not command.takes_values
        return bool(rest) and expects_rows and self._entry.could_be_row(line)

    def _is_plainly_row(self, line: str) -> bool:
        """Such as a unit of area B, or the load called C: no command could act on it."""
        if not (found := self.command_in(line)):
            return True
        return self.spec is not TOPOLOGY and not _has_target(*found) and self._entry.could_be_row(line)

    async def _ask_which(self, line: str, command: Command, rest: str) -> None:
        self.stack.notify(f"{command.letter}: {_(command.help)}", "yellow")
        question = _("A new row named “{name}”, and not the command?", name=words(line)[0])
        if is_row := await confirm(question, default=not _has_target(command, rest), over=self):
            self._letters_that_name.add(command.letter)
        # The command may be a flow of its own, and starts once this one has ended.
        self._decided = (lambda: self._add(line)) if is_row else (lambda: self._run(command, rest))

    def shown(self) -> None:
        if decided := self._decided:
            self._decided = None
            self.stack.attempt(decided)

    def _add(self, line: str) -> None:
        self.grid.go_to(self._entry.add(line))
        self.text = ""
        self.cleared()

    def _run(self, command: Command, rest: str) -> None:
        if rest and not command.takes_values:
            raise ConfiaError(message("{letter} takes no values. Type it alone.", letter=command.letter))
        self.text, self.stack.error = "", None
        self._entry.keep("")
        self.perform(command, rest)
        if rest and self.stack.top is self and (error := self.stack.error):
            # A command that came with its values is mended like a row.
            self.stack.notify("")
            raise error

    def paste(self, lines: list[str]) -> list[str]:
        found = None if "\t" in lines[0] or self._is_plainly_row(lines[0]) else self.command_in(lines[0])
        is_command = found and (not found[1] or self.mode is Mode.COMMANDS)
        if is_command and not self.text:
            return super().paste(lines)
        if self.mode is Mode.COMMANDS and not self.text and self.rows and pasting.is_column(lines):
            self.stack.notify(pasting.fill_down(self.sheet, lines))
            return []
        end = next((at for at, line in enumerate(lines) if at and line.strip().upper() == "T"), len(lines))
        # A pasted T ends the table; the refused lines wait in it.
        then = self._end if end < len(lines) else lambda: None if self.text else self.cleared()
        rows = []
        for line in lines[:end]:
            if "\t" in line or self._is_plainly_row(line):
                rows.append(line)
            else:
                doubt = _("This line starts with a command letter. Return tries it.")
                self._entry.waiting.append((line.strip(), doubt))
        pasting.paste_rows(self, self._entry, rows, then, may_ask=end == len(lines))
        return lines[end + 1 :]

    def refused(self) -> None:
        self.is_replaceable = True
        self._entry.keep(self.text if self._is_row(self.text) else "")

    def _is_row(self, line: str) -> bool:
        return len(line.strip()) > 1 and (self.mode is not Mode.COMMANDS or not self.command_in(line))

    def typed_over(self) -> None:
        if self._is_row(self.text) and (len(words(self.text)) > 1 or self.text == self._offered):
            self._entry.set_aside(self.text, self.refusal)
        self.refusal = ""

    def cleared(self) -> None:
        self._next_waiting()
        self._entry.keep(self.text)

    def hidden(self) -> None:
        self._entry.keep(self.text if self._is_row(self.text) or self.text == self._offered else "")

    def _next_waiting(self) -> None:
        self.refusal = self._offered = ""
        if self._entry.waiting:
            self.text, reason = self._entry.waiting.pop(0)
            self.refusal = reason or _("This line was never accepted. Return tries it again.")
            self._offered, self.is_replaceable = self.text, True

    def back(self) -> None:
        if self.mode is Mode.NEW_ROWS:
            self.set_mode(Mode.COMMANDS)
        elif self.sheet.selected:
            self.sheet.select()
        elif self.grid.narrowed_by:
            self.grid.narrow()
        else:
            super().back()

    def _end(self) -> None:
        if self.mode is Mode.NEW_ROWS:
            self.set_mode(Mode.COMMANDS)
        else:
            self.finish(None)
