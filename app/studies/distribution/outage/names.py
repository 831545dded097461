"""The elements that an option names."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from confia.engine.arrays import Ints
from confia.locale import Message, message
from confia.model.distribution.element_types import ElementType, element_type
from confia.model.validation import CheckedCase
from confia.studies.options import Option

_MOST_OFFERED = 5


def names_in(data: CheckedCase, text: str | None) -> list[str]:
    """An id may itself have a comma."""
    known = data.rows_by("topology", "id")
    words = (text or "").split()
    names = (name for word in words for name in ([word] if word in known else re.split("[,;]", word)))
    return list(dict.fromkeys(filter(None, names)))


def elements_in(data: CheckedCase, option: Option, text: str | None) -> Ints:
    known, names = data.rows_by("topology", "id"), names_in(data, text)
    for name in names:
        if name not in known:
            raise option.error(no_such_element(name, data.texts("topology", "id")))
    return np.array([known[name] for name in names], dtype=np.intp)


def type_of(data: CheckedCase, element: int) -> ElementType:
    return element_type(data.texts("topology", "type")[element])


def no_such_element(name: str, known: Sequence[str]) -> Message:
    typed, by_lower_case = name.lower(), {each.lower(): each for each in known}
    containing = sorted((each for each in by_lower_case if typed in each), key=len)
    alike = get_close_matches(typed, by_lower_case, _MOST_OFFERED, cutoff=0.5) if not containing else []
    if nearest := [by_lower_case[each] for each in (containing or alike)[:_MOST_OFFERED]]:
        return message(
            "There is no element “{name}”. The nearest names are: {names}.",
            name=name,
            names=", ".join(nearest),
        )
    return message("There is no element “{name}”. Give its number from the topology.", name=name)
