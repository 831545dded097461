"""Elements as they are typed: a type, followed by its length, time or load."""

import re
from collections.abc import Sequence

from confia.locale import Message, message
from confia.model.distribution.editing.elements import DETAILS, Element
from confia.model.distribution.element_types import ELEMENT_TYPES
from confia.model.distribution.tables import TOPOLOGY
from confia.model.editing.typed_rows import typed_cells, words
from confia.model.problems import DataError
from confia.storage.formats.tables.pasted import read_values

_TYPE = TOPOLOGY.column("type")
_LABELS = {choice.code: choice.label for choice in ELEMENT_TYPES}
_VALUE = re.compile(r"[-+.,\d]|\w+=")
_NAMED = "id="
# The number, five feeders and the type.
_VALUES_IN_1987 = 7


def type_word(word: str) -> str:
    """The type that a word spells in letters, or nothing."""
    return code if word[:1].isalpha() and len(word) > 1 and (code := _TYPE.clean(word)) in _LABELS else ""


def read_type(word: str) -> str:
    code = _TYPE.clean(word)
    if fault := _TYPE.fault(code):
        raise DataError(fault)
    return code


def read_details(type_: str, values: Sequence[str]) -> dict[str, str]:
    """The cells that are given, by column key."""
    if not values:
        return {}
    if type_ not in DETAILS:
        raise DataError(message("{type} has no length, time or load. Leave out what follows it.", type=type_))
    spec = DETAILS[type_]
    cells = zip(spec.columns[1:], typed_cells(spec, " ".join(["-", *values]))[1:], strict=True)
    return {column.key: read_values(spec, column, [cell])[0] for column, cell in cells if cell}


def parted(line: str) -> tuple[str, list[str]]:
    """A line of the topology: its row, and the values after its type. An element may be named like a type."""
    found = words(line)
    for at in range(2, len(found) - 1):
        type_ = _VALUE.match(found[at + 1]) and type_word(found[at])
        if type_ in DETAILS and (type_ == "TD" or not type_word(found[-1])):
            return " ".join(found[: at + 1]), found[at + 1 :]
    return line, []


def numbered_type_doubt(line: str) -> Message | None:
    """In `14 7 3` the 3 may be a cable, or a feeder before a forgotten type. Zeros show the form of 1987."""
    found = words(line)
    if not 1 < len(found) < _VALUES_IN_1987 or "0" in found or not found[-1].isdecimal() or "\t" in line:
        return None
    if (code := _TYPE.clean(found[-1])) not in _LABELS:
        return None
    return message(
        "Is the type missing? Add it, or press Return again to take {number} for {code} ({type}).",
        number=found[-1],
        code=code,
        type=Message(_LABELS[code]),
    )


def read_chain(line: str) -> list[Element]:
    """Such as `sf td 50 .7 30`. A TD ends it, and id=T9 names an element."""
    groups: list[tuple[str, list[str]]] = []
    for word in words(line) or [""]:
        if not groups or (type_word(word) and groups[-1][0] != "TD"):
            groups.append((read_type(word), []))
        else:
            groups[-1][1].append(word)
    chain = []
    for type_, values in groups:
        name = next((value.removeprefix(_NAMED) for value in values if value.startswith(_NAMED)), "")
        details = read_details(type_, [value for value in values if not value.startswith(_NAMED)])
        chain.append(Element(type_, details, name))
    return chain
