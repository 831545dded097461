"""What a file leaves unsettled, as a question that the application asks and a flag can answer."""

from collections.abc import Sequence
from dataclasses import dataclass

from confia.locale import Message
from confia.model.problems import DataError


@dataclass(frozen=True)
class Answer:
    name: str | Message
    # What it adds to the option.
    setting: str
    detail: str | Message = ""


@dataclass(frozen=True)
class Question:
    text: Message
    # The key of the option that settles it.
    option: str
    answers: Sequence[Answer]
    # The headings and a few rows, and where they are from.
    source: str = ""
    preview: Sequence[Sequence[str]] = ()
    # Any text is an answer too.
    is_open: bool = False


class Unsettled(DataError):
    """Nothing can be read until the question is settled. It is None if there is nothing to choose from."""

    def __init__(self, text: Message, question: Question, before: Sequence[Question] = ()) -> None:
        super().__init__(text)
        self.question = question if question.answers or question.is_open else None
        # Lesser questions whose answers may settle it.
        self.before = before


class NoNetwork(Unsettled):
    """Nothing in the files looks like sections."""
