"""Spanish and English wording. The English text is the key into the gettext catalogues beside this file."""

import locale
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any, Literal, TypeVar

LANGUAGES = {"es": "Español", "en": "English"}

_chosen: str | None = None


def system_language() -> str:
    """The language of CONFIA_LANG, else of the locale, else English."""
    names = [os.environ.get(name) for name in ("CONFIA_LANG", "LC_ALL", "LC_MESSAGES", "LANG")]
    # Not by getlocale, which fails on a name such as es-EC, of Windows.
    name = next(filter(None, names), None) or locale.setlocale(locale.LC_CTYPE)
    return "es" if re.match(r"(es|spanish)(?![a-z])", name.lower()) else "en"


def language() -> str:
    return _chosen or system_language()


def set_language(code: str | None) -> None:
    global _chosen
    _chosen = code


@contextmanager
def speaking(code: str) -> Iterator[None]:
    before = _chosen
    set_language(code)
    try:
        yield
    finally:
        set_language(before)


@cache
def catalogue(code: str) -> dict[str, str]:
    """The .po files are read as they are, so there is no compiled copy to fall out of date."""
    if code == "en":
        return {}
    import polib

    files = sorted((Path(__file__).parent / code).glob("*.po"))
    return {entry.msgid: entry.msgstr for file in files for entry in polib.pofile(str(file)) if entry.msgstr}


def translate(text: str, code: str) -> str:
    return catalogue(code).get(text, text)


class _Unmistakable(Formatter):
    """A reader of decimal commas takes 47.931 for thousands, and 47.9310 for what it is."""

    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(value, format_spec)
        return text + "0" * bool(isinstance(value, float) and re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", text))


_PLAIN, _SPANISH = Formatter(), _Unmistakable()


def _(text: str, /, **values: object) -> str:
    """Translate now, filling in the {placeholders}."""
    translated = translate(text, language())
    formatter = _SPANISH if language() == "es" else _PLAIN
    return formatter.vformat(translated, (), values) if values else translated


def N_(text: str) -> str:
    """Mark a text for the catalogue; whoever shows it calls `_`."""
    return text


@dataclass(frozen=True)
class Message:
    """A sentence kept as data, worded when it is shown. Values are JSON scalars or other messages."""

    key: str
    values: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __str__(self) -> str:
        return _(self.key, **self.values)

    def encode(self) -> dict[str, Any]:
        values = {k: v.encode() if isinstance(v, Message) else v for k, v in self.values.items()}
        return {"key": self.key, "values": values}

    @staticmethod
    def decode(data: Mapping[str, Any]) -> "Message":
        values = {k: Message.decode(v) if isinstance(v, dict) else v for k, v in data["values"].items()}
        return Message(data["key"], values)


def message(key: str, /, **values: object) -> Message:
    """Mark a text for the catalogue and keep it, with its values, for later."""
    return Message(key, values)


_Text = TypeVar("_Text", bound=Message | str)
_PAIRS = {",": N_("{first}, {last}"), ";": N_("{first}; {last}")}


def joined(texts: Iterable[_Text], separator: Literal[",", ";"] = ",") -> Message | _Text | None:
    """A list as one message, whose parts are still worded when it is shown. None if there are no texts."""
    so_far: Message | _Text | None = None
    for text in texts:
        so_far = text if so_far is None else Message(_PAIRS[separator], {"first": so_far, "last": text})
    return so_far
