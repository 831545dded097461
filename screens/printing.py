"""What the command prints: results on standard output, messages and progress on standard error."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

from confia.examples import Example
from confia.locale import Message, _, message
from confia.model.kinds import KINDS
from confia.model.problems import ConfiaError, DataError, OptionError, Problem, grouped
from confia.screens.plotting import bar
from confia.screens.prose import paragraph
from confia.screens.summary import (
    HEADING,
    chart_lines,
    is_cut,
    note_lines,
    option_lines,
    problem_text,
    spaced,
    summary_sections,
    table_lines,
    warning_lines,
)
from confia.studies.presentation.study_tables import title_of
from confia.studies.presentation.wording import show
from confia.studies.progress import Progress
from confia.studies.results import Result, ResultTable, Study

SHORT_ROWS = 10


def _console(stderr: bool = False) -> Console:
    # On Windows, rich takes a file or a pipe for an old console, and would leave its last column unused.
    legacy = None if (sys.stderr if stderr else sys.stdout).isatty() else False
    return Console(
        stderr=stderr, highlight=False, markup=False, emoji=False, soft_wrap=True, legacy_windows=legacy
    )


def _print(console: Console, lines: Iterable[Text]) -> None:
    if not (lines := list(lines)):
        return
    if console.is_terminal:
        console.print(Text("\n").join(lines))
    else:
        console.file.write("".join(f"{line.plain.rstrip()}\n" for line in lines))


def _prose_width(console: Console) -> int:
    """One line in a file or pipe, so that it can be searched; folded on a terminal."""
    return console.width if console.is_terminal else sys.maxsize


def print_message(text: object, style: str = "", *, as_result: bool = False) -> None:
    console = _console(stderr=not as_result)
    _print(console, paragraph(text, _prose_width(console), style))


def print_warnings(result: Result, everything: bool) -> None:
    sys.stdout.flush()
    console = _console(stderr=True)
    _print(console, warning_lines(result, _prose_width(console), None if everything else 5 * SHORT_ROWS))


def print_problems(problems: Iterable[Problem], *, as_result: bool = False) -> None:
    console = _console(stderr=not as_result)
    width = _prose_width(console)
    shown = grouped(listed := list(problems))
    for problem in shown:
        _print(console, paragraph(problem_text(problem), width, "yellow" if problem.is_warning else "red"))
    if len(shown) < len(listed) and any(problem.table for problem in shown):
        _print(console, paragraph(_("List every row with: confia check CASE --json"), width, "dim"))


def print_tables(tables: Iterable[ResultTable]) -> None:
    console = _console()
    width = console.width
    _print(console, spaced(part for t in tables for part in (table_lines(t, width), chart_lines(t, width))))


def print_examples(examples: Iterable[Example]) -> None:
    console = _console()
    lines = [Text(), Text(_("Examples"), HEADING)]
    for example in examples:
        lines.append(
            Text.assemble(
                (example.name, "bold"), (f"  {_(KINDS[example.kind].label)} · {example.source}", "dim")
            )
        )
        lines += [Text("  ") + line for line in paragraph(_(example.shows), console.width - 2, indent="")]
    _print(console, lines)


def print_error(error: ConfiaError) -> None:
    if isinstance(error, DataError):
        print_problems(error.problems)
    else:
        print_message(_("Error: {text}", text=error), "red")


def print_study(study: Study, table: str | None, everything: bool) -> None:
    result, console = study.result, _console()
    keys = list(dict.fromkeys(found.key for found in result.tables))
    if table is not None:
        if table not in keys:
            raise OptionError(
                message("There is no table “{name}”. Use: {known}.", name=table, known=", ".join(keys))
            )
        print_tables(found for found in result.tables if found.key == table)
        return
    width = console.width
    sections: list[Iterable[Text]] = [
        [Text(f"{title_of(study)}: {show(study.name)}", "bold"), *option_lines(result, width)],
        (line for sentence in result.lead for line in paragraph(sentence, width, indent="")),
        *summary_sections(result, width, None if everything else SHORT_ROWS),
    ]
    if everything:
        sections += [table_lines(found, width) for found in result.tables if not found.prominent]
    sections.append(note_lines(result, width))
    if not everything:
        sections.append(_hints(result.tables, width))
    _print(console, spaced(sections))


def _hints(tables: list[ResultTable], width: int) -> Iterator[Text]:
    telling = (table for table in tables if len(table) >= table.comparison.least_rows)
    hidden = dict.fromkeys(t.key for t in telling if not t.prominent or (len(t) > SHORT_ROWS and is_cut(t)))
    if hidden:
        yield from paragraph(
            _("See all with --all, or one with --table: {keys}", keys=", ".join(hidden)), width, "dim"
        )
    if any(table.explained for table in tables):
        yield from paragraph(_("See the faults of one load point with --load-point ID"), width, "dim")


@contextmanager
def progress_line() -> Iterator[Progress]:
    """Appears only once a calculation has taken a moment. Off a terminal, it is a line every ten seconds."""
    console, started = _console(stderr=True), time.monotonic()
    due, is_drawn = started + (0.5 if console.is_terminal else 10), False

    def report(share: float | None, status: Message) -> None:
        nonlocal due, is_drawn
        if (now := time.monotonic()) < due:
            return
        done = "" if share is None else f"{bar(share, 16):░<16} {share:4.0%}  "
        line = Text(f"{done}{now - started:.0f} s  {show(status)}")
        if console.is_terminal:
            line.truncate(console.width - 1, overflow="ellipsis", pad=True)
            console.print(line, end="\r")
            due, is_drawn = now + 0.1, True
        else:
            console.print(line)
            due = now + 10

    try:
        yield report
    finally:
        if is_drawn:
            console.print(" " * (console.width - 1), end="\r")
