"""What is wrong, as data, and the errors that carry it to the user."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from confia.locale import Message, message
from confia.model.tables import TableSpec

# Up to so many problems of one cause are listed one by one.
_LISTED_APART = 5
_EXAMPLES = 4


@dataclass(frozen=True)
class Problem:
    """The message says what is wrong and how to mend it; the other fields say where."""

    message: Message
    table: TableSpec | None = None
    row: int | None = None  # from 0; shown from 1
    column: str | None = None
    element: str = ""
    is_warning: bool = False

    def as_message(self) -> Message:
        """The place and the reason in one sentence."""
        if self.table is None:
            return self.message
        place = Message(self.table.label)
        if self.row is not None:
            place = message("{place}, row {row}", place=place, row=self.row + 1)
            if self.element:
                place = message("{place} ({element})", place=place, element=self.element)
        if self.column:
            label = Message(self.table.column(self.column).label)
            place = message("{place}, column “{column}”", place=place, column=label)
        return message("{place}: {reason}", place=place, reason=self.message)

    def __str__(self) -> str:
        return str(self.as_message())

    def to_dict(self) -> dict[str, object]:
        return {
            "severity": "warning" if self.is_warning else "error",
            "table": self.table.key if self.table else None,
            "row": None if self.row is None else self.row + 1,
            "column": self.column,
            "element": self.element or None,
            "message": str(self.message),
        }


def _cause(text: Message) -> tuple[object, ...]:
    """The wording without its values, except the file that it is about."""
    inner = (_cause(value) for value in text.values.values() if isinstance(value, Message))
    place = text.values.get("place")
    return text.key, place if isinstance(place, str) else None, *inner


def _values(text: Message) -> list[object]:
    return [
        part
        for value in text.values.values()
        for part in (_values(value) if isinstance(value, Message) else [value])
    ]


def _example(problem: Problem, first: Problem) -> str:
    """What tells a problem from the first of its cause."""
    place = problem.message.values.get("place")
    row = place.values.get("row") if isinstance(place, Message) else None
    if problem.row is not None or row is not None:
        number = row if problem.row is None else problem.row + 1
        return f"{number} ({problem.element[:30]})" if problem.element else str(number)
    pairs = zip(_values(problem.message), _values(first.message), strict=False)
    return problem.element[:30] or next((str(own)[:30] for own, other in pairs if own != other), "")


def _as_one(problems: list[Problem]) -> Problem:
    first, *others = problems
    examples = [text for problem in others[:_EXAMPLES] if (text := _example(problem, first))]
    values = {"first": first.message, "count": len(others), "examples": ", ".join([*examples, "…"])}
    if first.row is not None or isinstance(first.message.values.get("place"), Message):
        return replace(first, message=message("{first} Likewise in {count} more rows: {examples}", **values))
    return replace(first, message=message("{first} Likewise for {count} more: {examples}", **values))


def grouped(problems: Iterable[Problem]) -> list[Problem]:
    """For people to read: where one cause gives many problems, the first stands for all, with their count."""
    listed = list(problems)
    causes = [(p.table and p.table.key, p.column, p.is_warning, _cause(p.message)) for p in listed]
    groups: dict[object, list[Problem]] = {}
    for cause, problem in zip(causes, listed, strict=True):
        groups.setdefault(cause, []).append(problem)
    shown = []
    for cause, problem in zip(causes, listed, strict=True):
        if len(group := groups[cause]) > _LISTED_APART:
            shown.append(_as_one(group))
            group.clear()
        elif group:
            shown.append(problem)
    return shown


def grouped_messages(messages: Iterable[Message]) -> list[Message]:
    return [problem.message for problem in grouped(map(Problem, messages))]


class ConfiaError(Exception):
    """Something that the user can mend. Its text says how, so it is shown without a traceback."""


class DataError(ConfiaError):
    """Data that cannot be read or calculated, with every problem found."""

    def __init__(self, problems: Iterable[Problem] | Message) -> None:
        self.problems = [Problem(problems)] if isinstance(problems, Message) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, grouped(self.problems)))


class OptionError(ConfiaError):
    """An option that is unknown, out of range or at odds with another."""

    def __init__(self, text: Message, key: str | None = None, reason: Message | None = None) -> None:
        super().__init__(text)
        # For a form: the option at fault, and the reason without its name.
        self.key, self.reason = key, reason or text
