"""What a reader reports: what it read, assumed and left out, what it would ask, and what stopped it.

Every reader is given one `ImportLog`, and writes in it as it goes. An object that first counts or gathers
what it meets, so as to say each thing once, has a method `report` that writes it in the log.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from confia.locale import Message, message
from confia.model.case import Case
from confia.model.problems import DataError, Problem, grouped_messages
from confia.model.tables import TableSpec
from confia.storage.formats.questions import Question
from confia.studies.presentation.fixed_width import shortened

# How Python keeps the bytes of a file's name that are not UTF-8.
_STRAY_BYTE = re.compile(r"[\ud800-\udfff]")


@dataclass
class Imported:
    case: Case
    # What was read, assumed and left out.
    summary: list[Message] = field(default_factory=list)
    # The part of the summary that must be seen even when no summary is shown.
    warnings: list[Message] = field(default_factory=list)
    # What the user could settle. Until then, the summary states what was assumed.
    questions: list[Question] = field(default_factory=list)


def _legible(name: str) -> str:
    """No result or workspace can hold such bytes. They are most likely Windows-1252."""
    return _STRAY_BYTE.sub(lambda found: bytes([ord(found[0]) & 0xFF]).decode("cp1252", "replace"), name)


def _made_legible(text: Message) -> Message:
    values = {
        key: _made_legible(value)
        if isinstance(value, Message)
        else _legible(value)
        if isinstance(value, str)
        else value
        for key, value in text.values.items()
    }
    return Message(text.key, values)


def some(names: Iterable[object], shown: int = 5) -> str:
    """The first few of a list that may be long."""
    texts = [shortened(str(name)) for name in names]
    rest = len(texts) - shown
    return ", ".join(texts[:shown]) + (f" … (+{rest})" if rest > 0 else "")


def about(source: str, reason: Message, row: int | None = None) -> Message:
    """The reason, led by its file or sheet and by the row as an editor numbers it."""
    place = source if row is None else message("{place}, row {row}", place=source, row=row)
    return message("{place}: {reason}", place=place, reason=reason)


def rows_read(spec: TableSpec, count: int) -> Message:
    return message("{table}, rows read: {count}", table=Message(spec.label), count=count)


class Note(NamedTuple):
    text: Message
    # It may change the results, so it must be seen even when no summary is shown.
    is_warning: bool = False
    # Lines that follow it in the summary, and are not kept with the case.
    details: Sequence[Message] = ()


@dataclass
class ImportLog:
    # What the case as a whole rests on. These are listed first.
    assumptions: list[Note] = field(default_factory=list)
    # What was met in the files. Where many differ only in their place, the first stands for all.
    notes: list[Note] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    @property
    def summary(self) -> list[Message]:
        """The text of every note, whether it is a warning or not."""
        return [note.text for note in self.notes]

    @property
    def warnings(self) -> list[Message]:
        return [note.text for note in self.notes if note.is_warning]

    def assume(self, text: Message, *, is_warning: bool = False, details: Sequence[Message] = ()) -> None:
        self.assumptions.append(Note(text, is_warning, details))

    def note(self, text: Message, *, is_warning: bool = False) -> None:
        self.notes.append(Note(text, is_warning))

    def warn(self, text: Message) -> None:
        self.note(text, is_warning=True)

    def ask(self, question: Question) -> None:
        self.questions.append(question)

    def fail(self, text: Message) -> None:
        self.problems.append(Problem(text))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Goes on after a file that cannot be read, so that all the problems are reported at once."""
        try:
            yield
        except DataError as error:
            self.problems += error.problems

    def stop_on_problems(self) -> None:
        if self.problems:
            raise DataError(self.problems)

    def finish(self, case: Case) -> Imported:
        """What was assumed and left out joins the case's notes, which its results and reports repeat."""
        self.stop_on_problems()
        counts = [rows_read(case.schema.table(key), len(rows)) for key, rows in case.rows.items() if rows]
        assumed = [note.text for note in self.assumptions]
        texts = [*case.notes, *assumed, *grouped_messages(self.summary)]
        notes = tuple(dict.fromkeys(map(_made_legible, texts)))
        details = {_made_legible(note.text): note.details for note in self.assumptions}
        lines = [line for note in notes for line in (note, *details.get(note, ()))]
        warnings = [note.text for note in self.assumptions if note.is_warning]
        warnings += dict.fromkeys(grouped_messages(self.warnings))
        case = replace(case, name=_legible(case.name), notes=notes)
        return Imported(case, [*counts, *lines], warnings, self.questions)
