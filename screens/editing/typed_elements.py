"""Elements as they are typed: a type, followed by its length, time or load."""

import re
from collections.abc import Sequence

from confia.locale import Message, message
from confia.model.distribution.editing.elements import DETAILS, Element
from confia.model.distribution.element_types import ELEMENT_TYPES, TRANSFORMER
from confia.model.distribution.tables import TOPOLOGY
from confia.model.editing.typed_rows import SKIP, named_column, typed_cells, words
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
    cells = spec.by_column(typed_cells(spec, " ".join([SKIP, *values])))
    return {c.key: read_values(spec, c, [cells[c.key]])[0] for c in spec.value_columns if cells[c.key]}


def parted(line: str) -> tuple[str, list[str]]:
    """A line of the topology: its row, and the values after its type. An element may be named like a type."""
    found = [word for word in words(line) if named_column(TOPOLOGY, word) not in TOPOLOGY.keys_after_list]
    by_name = [word for word in words(line) if word not in found]
    for at in range(2, len(found) - 1):
        type_ = _VALUE.match(found[at + 1]) and type_word(found[at])
        if type_ in DETAILS and (type_ == TRANSFORMER.code or not type_word(found[-1])):
            return " ".join([*found[: at + 1], *by_name]), found[at + 1 :]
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
        if not groups or (type_word(word) and groups[-1][0] != TRANSFORMER.code):
            groups.append((read_type(word), []))
        else:
            groups[-1][1].append(word)
    chain = []
    for type_, values in groups:
        name = next((value.removeprefix(_NAMED) for value in values if value.startswith(_NAMED)), "")
        details = read_details(type_, [value for value in values if not value.startswith(_NAMED)])
        chain.append(Element(type_, details, name))
    return chain
