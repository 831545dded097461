"""What a value means and which texts it accepts: the base of columns, options and result quantities."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from enum import Enum
from functools import cached_property

from confia.locale import LANGUAGES, Message, _, language, message, translate

# Far above any physical quantity here, and far enough below overflow for their products.
LARGEST_NUMBER = 1e15

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_NOT_OF_NUMBERS = re.compile("[^0-9.eE+-]")
# The mark may be a decimal one, or part the thousands.
AMBIGUOUS_NUMBER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
# Taken only where the order of day and month cannot matter.
_SLASHED_DATE = re.compile(r"(\d\d?)/(\d\d?)/(\d{4})((?: .*)?)", re.ASCII)
_YES = {"1", "s", "si", "y", "yes", "true", "verdadero"}
_NO = {"0", "n", "no", "false", "falso"}


class Type(Enum):
    TEXT = "text"
    ID = "id"  # text without spaces, so that it can stand in a list
    IDS = "ids"  # ids parted by spaces
    NUMBER = "number"
    INTEGER = "integer"
    CHOICE = "choice"
    FLAG = "flag"  # kept as 1 or 0
    DATE = "date"  # kept as 1986-04-03
    MOMENT = "moment"  # kept as 1986-04-03 14:30, seconds optional


def fold(text: str) -> str:
    """The form in which spellings are compared: no case, accents or outer spaces."""
    parts = unicodedata.normalize("NFKD", text.strip().casefold())
    return "".join(part for part in parts if not unicodedata.combining(part))


def first_few(names: Sequence[str], most: int, separator: str = ", ") -> str:
    """For a message, as in “a, b, c…”."""
    return separator.join(names[:most]) + ("…" if len(names) > most else "")


def to_number(text: str) -> float:
    """The value of a cell, or NaN when it holds no plain number."""
    return float(text) if _NUMBER.fullmatch(text) else math.nan


def plain_numbers(texts: set[str]) -> dict[str, float] | None:
    """`to_number` for many cells at once, less the empty one; None unless all are numbers."""
    texts = texts - {""}
    if _NOT_OF_NUMBERS.search("".join(texts)):
        return None
    try:
        return dict(zip(texts, map(float, texts), strict=True))
    except ValueError:
        return None


def ambiguity_fault(text: str) -> Message:
    return message(
        "“{value}” may have decimals or mean {whole}. Write {whole}, or {fraction}.",
        value=text,
        whole=re.sub("[.,]", "", text),
        fraction=unmistakable(number_text(float(text.replace(",", ".")))),
    )


def unmistakable(number: str) -> str:
    """With a fourth decimal where three could be taken for thousands."""
    return number + "0" if AMBIGUOUS_NUMBER.fullmatch(number) else number


def show_written(number: str) -> str:
    """A number that is already text, such as a cell, as the reader's language needs it."""
    return unmistakable(number) if language() == "es" else number


def number_text(value: float) -> str:
    """A calculated value as a cell, without the noise of binary fractions."""
    return f"{value:.12g}"


@dataclass(frozen=True)
class Choice:
    code: str
    label: str
    spellings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Quantity:
    """A named value. Label, unit and help are catalogue keys: mark them with N_."""

    key: str
    label: str
    unit: str = ""
    help: str = ""

    @property
    def heading(self) -> str:
        return f"{_(self.label)} ({_(self.unit)})" if self.unit else _(self.label)


@dataclass(frozen=True, kw_only=True)
class Field(Quantity):
    """A value that users give as text."""

    type: Type = Type.NUMBER
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    below: float | None = None
    choices: tuple[Choice, ...] = ()
    zero_is_none: bool = False

    @property
    def is_numeric(self) -> bool:
        return self.type in (Type.NUMBER, Type.INTEGER)

    @cached_property
    def _codes(self) -> dict[str, str]:
        return {
            fold(name): choice.code for choice in self.choices for name in (*choice.spellings, choice.code)
        }

    def _code_named(self, text: str) -> str:
        for choice in self.choices:
            if any(fold(translate(choice.label, code)) == fold(text) for code in LANGUAGES):
                return choice.code
        return text

    def clean(self, text: str) -> str:
        """The stored spelling of what someone typed. What is not understood stays, for `fault` to report."""
        text = text.strip()
        if not text:
            return text
        if self.is_numeric:
            pointed = text.replace(",", ".")
            return pointed if _NUMBER.fullmatch(pointed) else text
        if self.type is Type.CHOICE:
            return self._codes.get(fold(text)) or self._code_named(text)
        if self.type is Type.FLAG:
            return "1" if fold(text) in _YES else "0" if fold(text) in _NO else text
        if self.type in (Type.DATE, Type.MOMENT) and (slashed := _SLASHED_DATE.fullmatch(text)):
            month, day = sorted(map(int, slashed.groups()[:2]))
            if day > 12 or day == month:
                return f"{slashed[3]}-{month:02}-{day:02}{slashed[4]}"
        if self.type is Type.IDS:
            return " ".join(name for name in text.split() if name != "0")
        return "" if self.zero_is_none and text == "0" else text

    def fault(self, text: str) -> Message | None:
        """Why a cleaned, non-empty text is not acceptable."""
        if self.is_numeric:
            return self._number_fault(text)
        if self.type is Type.CHOICE and all(text != choice.code for choice in self.choices):
            return message(
                "“{value}” is not known here. Use one of: {codes}.", value=text, codes=self._offered()
            )
        if self.type is Type.FLAG and text not in ("0", "1"):
            return message("“{value}” is neither yes nor no. Answer Y or N.", value=text)
        if self.type is Type.ID and (text == "0" or len(text.split()) != 1):
            return message(
                "“{value}” cannot be an id. Use no spaces, and not 0, which means none.", value=text
            )
        if self.type in (Type.DATE, Type.MOMENT):
            return self._date_fault(text)
        return None

    def _offered(self) -> Message | str:
        return ", ".join(choice.code for choice in self.choices)

    def faults(self, texts: set[str]) -> dict[str, Message]:
        """`fault` for many texts. Ids are mostly all different, so they are passed in one go."""
        if self.type in (Type.TEXT, Type.IDS):
            return {}
        joined = "".join(texts)
        if self.is_numeric and (values := plain_numbers(texts)):
            # The acceptable numbers are an interval, so its ends speak for all.
            ends = repr(min(values.values())), repr(max(values.values()))
            are_whole = self.type is Type.NUMBER or (
                "." not in joined and all(map(float.is_integer, values.values()))
            )
            if are_whole and not any(map(self._number_fault, ends)):
                return {}
        if self.type is Type.ID and "0" not in texts and joined.split() == [joined]:
            return {}
        return {text: fault for text in texts if text and (fault := self.fault(text))}

    def _date_fault(self, text: str) -> Message | None:
        try:
            if self.type is Type.DATE:
                date.fromisoformat(text)
                return None
            if datetime.fromisoformat(text).tzinfo is None:
                return None
            return message("“{value}” has a time zone. Give the local time alone.", value=text)
        except ValueError:
            pass
        example = "1986-12-31" if self.type is Type.DATE else "1986-12-31T14:30"
        return message(
            "“{value}” is not a clear date. Write the year first, like {example}.",
            value=text,
            example=example,
        )

    def _number_fault(self, text: str) -> Message | None:
        value = to_number(text)
        if math.isnan(value):
            return message("“{value}” is not a number. Write one like 12 or 0.5.", value=text)
        if abs(value) > LARGEST_NUMBER:
            return message("{value} is too large. Check the exponent and the unit.", value=text)
        if self.type is Type.INTEGER and AMBIGUOUS_NUMBER.fullmatch(text):
            return message(
                "“{value}” is not clear as a whole number. Write digits alone, like {whole}.",
                value=text,
                whole=text.replace(".", ""),
            )
        if self.type is Type.INTEGER and not value.is_integer():
            return message("{value} is not a whole number. Leave out the decimals.", value=text)
        if self.at_least is not None and value < self.at_least:
            return message("{value} is too low. Give {limit:.12g} or more.", value=text, limit=self.at_least)
        if self.above is not None and value <= self.above:
            return message("{value} is too low. Give more than {limit:.12g}.", value=text, limit=self.above)
        if self.at_most is not None and value > self.at_most:
            return message("{value} is too high. Give {limit:.12g} or less.", value=text, limit=self.at_most)
        if self.below is not None and value >= self.below:
            return message("{value} is too high. Give less than {limit:.12g}.", value=text, limit=self.below)
        return None
