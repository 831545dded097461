"""What is wrong, as data, and the errors that carry it to the user."""

from collections.abc import Iterable
from dataclasses import dataclass

from confia.locale import Message, message
from confia.model.tables import TableSpec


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


class ConfiaError(Exception):
    """Something that the user can mend. Its text says how, so it is shown without a traceback."""


class DataError(ConfiaError):
    """Data that cannot be read or calculated, with every problem found."""

    def __init__(self, problems: Iterable[Problem] | Message) -> None:
        self.problems = [Problem(problems)] if isinstance(problems, Message) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class OptionError(ConfiaError):
    """An option that is unknown, out of range or at odds with another."""

    def __init__(self, text: Message, key: str | None = None, reason: Message | None = None) -> None:
        super().__init__(text)
        # For a form: the option at fault, and the reason without its name.
        self.key, self.reason = key, reason or text
