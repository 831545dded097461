"""What the cells that give a type or a state mean."""

import re
from functools import cache
from typing import Literal

from confia.locale import N_, Message, message
from confia.model.distribution.element_types import (
    CABLE,
    DISCONNECT_SWITCH,
    ELEMENT_TYPES,
    FEEDER_BREAKER,
    FUSE,
    INTERMEDIATE_BUS,
    LINE_TYPES,
    OVERHEAD_LINE,
    PROTECTIVE_TYPES,
    RECLOSER,
    SOURCE,
    TIE,
    TRANSFORMER,
)
from confia.model.distribution.tables import TOPOLOGY
from confia.model.fields import Field, Type, fold
from confia.storage.formats.import_log import ImportLog
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.neutral.network import Part
from confia.storage.formats.networks.sections.profile import CLOSED, OPEN, SKIP, Layout
from confia.storage.formats.networks.sections.sheets import Sheet
from confia.storage.formats.questions import Answer, Question
from confia.storage.formats.values.units import words

# The beginnings of words, in English, Spanish and Portuguese. The first type that fits is taken.
_STEMS = {
    FUSE.code: "fus cutout portafus cortacirc",
    RECLOSER.code: "reclos reconect religad sectionali seccionaliz",
    FEEDER_BREAKER.code: "breaker disyunt disjunt interruptor",
    TIE.code: "tie enlace",
    DISCONNECT_SWITCH.code: "switch disconnect isolator seccionad cuchilla chave",
    INTERMEDIATE_BUS.code: "regula busbar jumper puente",
    TRANSFORMER.code: "transf trafo load carga",
    SOURCE.code: "source fuente fonte substation subesta",
    CABLE.code: "cable underground subterr ug",
    OVERHEAD_LINE.code: "line linha overhead aere oh tramo trecho section segment",
}
_STATES = {
    **dict.fromkeys(("open", "normally open", "abierto", "abierta", "aberto", "aberta", "no", "n.o."), True),
    **dict.fromkeys(("na", "n.a.", "normalmente abierto"), True),
    **dict.fromkeys(
        ("closed", "close", "normally closed", "cerrado", "cerrada", "fechado", "fechada"), False
    ),
    **dict.fromkeys(("nc", "n.c.", "nf", "normalmente cerrado"), False),
}
# As in "Seccionador NA" or "switch (open)".
_ENDS_OPEN = re.compile(r"[ (](n\.?a\.?|abiert[oa]|abert[oa]|open)\)?$", re.IGNORECASE)
_YES_OR_NO = Field("flag", "", type=Type.FLAG)
_MOST_QUESTIONS = 40

_UNKNOWN_TYPE = N_(
    "Rows of an unknown type were taken as lines, or as switches if they have no length ({count}): "
    "{places}. Say what a code means, as in --code FUS=SF."
)
_NUMBERED_TYPE = N_(
    "Numbers were taken as the type codes of 1987 ({count}): {places}. If they are the company's own, say "
    "what they mean, as in --code 4=BO."
)
_UNKNOWN_STATE = N_(
    "Rows of an unknown state were taken as closed ({count}): {places}. Say what a code means, as in "
    "--code A=open."
)


def flag(cell: str) -> bool | None:
    return {"1": True, "0": False}.get(
        _YES_OR_NO.clean({"x": "1", "sim": "1", "nao": "0"}.get(fold(cell), cell))
    )


def says_open(type_cell: str) -> bool:
    return bool(_ENDS_OPEN.search(type_cell))


def says_regulator(type_cell: str) -> bool:
    return any(word.startswith("regula") for word in words(type_cell))


def _known_type(text: str) -> str:
    column = TOPOLOGY.column("type")
    if not column.fault(code := column.clean(text)):
        return code
    parts = words(text)
    fits = (
        code
        for code, stems in _STEMS.items()
        for stem in stems.split()
        if any(part.startswith(stem) if len(stem) > 2 else part == stem for part in parts)
    )
    return next(fits, "")


class Codes:
    def __init__(self, layout: Layout, findings: Findings) -> None:
        self._layout, self._findings = layout, findings
        # By code and by what it is a code of, where it was first met, and whether that row looks like a line.
        self._unknown: dict[tuple[str, Literal["section", "device", "state"]], tuple[Sheet, int, bool]] = {}
        self._meanings = cache(self._meaning)

    def _meaning(self, text: str, is_cell: bool, is_device: bool) -> tuple[str, str]:
        """The type, if any fits, and the warning that it needs."""
        if code := self._layout.types.get(fold(text)):
            return code, ""
        code = _known_type(text)
        if not is_cell and not is_device:
            return CABLE.code if code == CABLE.code else OVERHEAD_LINE.code, ""
        if is_device and code in LINE_TYPES:
            # Among devices, CB is a circuit breaker.
            code = FEEDER_BREAKER.code if fold(text) == "cb" else ""
        return code, _UNKNOWN_TYPE if not code else _NUMBERED_TYPE * text.isdigit()

    def type(self, cell: str, sheet: Sheet, part: Part, is_device: bool) -> str:
        """Without a cell, the name of the sheet may tell. `part.type` is what to assume otherwise."""
        text = cell or sheet.name
        code, warning = self._meanings(text, bool(cell), is_device)
        if warning:
            self._findings.warn(warning, part, text)
            met = (sheet, part.row, not is_device and part.type in LINE_TYPES)
            self._unknown.setdefault((text, "device" if is_device else "section"), met)
        return code or part.type

    def is_open(self, cells: dict[str, str], sheet: Sheet, part: Part) -> bool:
        """`cells` are by key. Of the states of several phases, one that is closed decides."""
        states, unknown = [], []
        for key, cell in cells.items():
            state = self._layout.states.get(fold(cell))
            if state is None and key in (OPEN, CLOSED) and (yes := flag(cell)) is not None:
                state = yes == (key == OPEN)
            if state is None and (state := _STATES.get(fold(cell))) is None:
                unknown.append(cell)
            else:
                states.append(state)
        if unknown and not states:
            self._findings.warn(_UNKNOWN_STATE, part, unknown[0])
            self._unknown.setdefault((unknown[0], "state"), (sheet, part.row, False))
        return bool(states) and all(states)

    def report(self, log: ImportLog) -> None:
        """Asks what each unknown code means."""
        for (code, of), (sheet, row, is_line) in list(self._unknown.items())[:_MOST_QUESTIONS]:
            answers = [
                Answer(message("closed"), f"{code}={CLOSED}"),
                Answer(message("open"), f"{code}={OPEN}"),
            ]
            if of != "state":
                likely = LINE_TYPES if is_line else (DISCONNECT_SWITCH.code, *PROTECTIVE_TYPES)
                first = (_known_type(code), *likely)
                types = sorted(ELEMENT_TYPES, key=lambda each: (*first, each.code).index(each.code))
                answers = [Answer(each.code, f"{code}={each.code}", Message(each.label)) for each in types]
                answers.append(Answer(message("leave these rows out"), f"{code}={SKIP}"))
            text = message("What does the code “{code}” mean?", code=code)
            log.ask(Question(text, "code", answers, sheet.source, sheet.preview_from(row)))
