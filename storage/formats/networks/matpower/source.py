"""The matrices of a MATPOWER file. Any statement that is not understood stops the reading."""

import ast
import math
import re

import numpy as np

from confia.locale import Message, message
from confia.model.problems import DataError
from confia.storage.formats.import_log import ImportLog, about, some
from confia.storage.formats.networks.matpower.arithmetic import (
    Matrix,
    NotUnderstoodError,
    evaluate,
    name_of,
    parse,
    scalar,
    select,
)
from confia.studies.presentation.fixed_width import shortened

# The leading columns of each matrix, by MATPOWER's names.
COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS",
}
_USED = (*COLUMNS, "baseMVA", "gencost", "dcline")
# Beside the names of things, these say nothing of the network.
_LABELS = ("version", "gentype", "genfuel")
_CONSTANTS = {
    **{name: at for names in COLUMNS.values() for at, name in enumerate(names.split(), 1)},
    **{"PQ": 1, "PV": 2, "REF": 3, "NONE": 4, "ANGMIN": 12, "ANGMAX": 13},
    **{"pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "true": 1, "false": 0},
}

_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
_NOT_CODE = re.compile(r"""'(?<![\w\])]')[^'\n]*'|"[^"\n]*"|%.*|#.*|\.\.\..*\n""")
# Stands for the line end of a continued line, so that lines can still be counted.
_CONTINUED = "\f"
_STATEMENT = re.compile(r"(?:[^;\n\[\]{}]++|\[[^\[\]]*+\]|\{[^{}]*+\})++")
_GAP = re.compile(r"[\s;,]*")
_FUNCTION = re.compile(r"function\b\s*(?:\[?\s*(\w+)\s*\]?\s*=)?")
_DECLARATION = re.compile(r"define_constants|\[[\w\s,~]*\]\s*=\s*idx_\w+(\(\))?")
_FIELD = re.compile(r"[A-Za-z]\w*(?:\.\w+)+")
_OPENS_BLOCK = re.compile(r"(if|for|while|switch|try)\b")
_ENDS_BLOCK = re.compile(r"end(if|for|while|switch|function)?")


def _without_comments(text: str) -> str:
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace(_CONTINUED, " ")
    depth = 0
    first, *rest = _BLOCK_MARK.split(text)
    kept = [first]
    for mark, part in zip(rest[::2], rest[1::2], strict=True):
        depth = depth + 1 if mark == "{" else max(depth - 1, 0)
        kept.append("\n" * part.count("\n") if depth else part)
    replacements = {"'": "''", '"': "''", ".": _CONTINUED}
    return _NOT_CODE.sub(lambda match: replacements.get(match[0][0], ""), "".join(kept))


def _lines_in(text: str) -> int:
    return text.count("\n") + text.count(_CONTINUED)


class Source:
    def __init__(self, text: str, name: str) -> None:
        self._name = name
        self._known = {name: np.array([[value]], dtype=float) for name, value in _CONSTANTS.items()}
        # Version 1 of the format has plain variables in place of mpc's fields.
        self._prefix = "mpc."
        self._line = 1
        self._skipped_depth = 0
        self._adjusted: list[int] = []
        self._left_out: dict[str, None] = {}
        with np.errstate(all="ignore"):
            self._read(_without_comments(text))

    def matrix(self, key: str) -> Matrix | None:
        return self._known.get(self._prefix + key)

    def report(self, log: ImportLog) -> None:
        if self._left_out:
            reason = message(
                "Data that the study does not use were left out: {names}.", names=some(self._left_out, 20)
            )
            log.warn(about(self._name, reason))
        if self._adjusted:
            reason = message(
                "The file rescales or alters its data; that was applied (rows {rows}).",
                rows=some(self._adjusted),
            )
            log.warn(about(self._name, reason))

    def _error(self, reason: Message, below: int = 0) -> DataError:
        return DataError(about(self._name, reason, self._line + below))

    def _read(self, code: str) -> None:
        at = 0
        while (gap := _GAP.match(code, at)) and gap.end() < len(code):
            self._line += _lines_in(gap[0])
            statement = _STATEMENT.match(code, gap.end())
            if not statement or code[statement.end() : statement.end() + 1] not in ";\n":
                raise self._error(message("A bracket is not closed: the file is cut short or damaged."))
            text = statement[0].strip()
            if text == "return" and not self._skipped_depth:
                return
            try:
                self._take(text)
            except (NotUnderstoodError, RecursionError):
                reason = message(
                    "“{code}” may change the data, and code is not run here. "
                    "Load the case in MATPOWER and write it out with savecase.",
                    code=shortened(" ".join(text.split())),
                )
                raise self._error(reason) from None
            self._line += _lines_in(statement[0])
            at = statement.end()

    def _take(self, text: str) -> None:
        if self._skipped_depth:
            if text.startswith("else") and self._skipped_depth == 1:
                raise NotUnderstoodError
            self._skipped_depth += bool(_OPENS_BLOCK.match(text)) - bool(_ENDS_BLOCK.fullmatch(text))
        elif function := _FUNCTION.match(text):
            if self.matrix("bus") is not None:
                raise NotUnderstoodError
            self._prefix = f"{function[1]}." if function[1] else ""
        elif re.match(r"if\b", text):
            self._skipped_depth = 0 if scalar(evaluate(parse(text[2:]), self._known)) else 1
        elif not (_DECLARATION.fullmatch(text) or _ENDS_BLOCK.fullmatch(text)):
            target, _, value = text.partition("=")
            # To Python, mpc.if is no name.
            field = _FIELD.fullmatch(target.strip())
            self._assign(ast.Name(field[0]) if field else parse(target), value.strip())

    def _assign(self, target: ast.expr, value: str) -> None:
        name = name_of(target.func if isinstance(target, ast.Call) else target)
        is_used = name in (self._prefix + key for key in _USED)
        own = name.removeprefix(self._prefix)
        is_data = name.startswith(self._prefix) if self._prefix else value.startswith("[")
        is_label = own in _LABELS or own.endswith(("_name", "_names"))
        if (
            is_data
            and not is_used
            and not is_label
            and not re.fullmatch(r"[\[\]{}\s;]*|struct(\(\))?", value)
        ):
            self._left_out[name] = None
        if not value or "=" in value or name + "." == self._prefix:
            if value not in ("struct", "struct()"):
                raise NotUnderstoodError
        elif not is_used and ("." in name or value.startswith(("'", "{"))):
            self._known.pop(name, None)  # names, fuels, areas and the like
        elif isinstance(target, ast.Call):
            matrix, index = select(target, self._known)
            result = evaluate(parse(value), self._known)
            if result.size != 1 and result.shape != matrix[index].shape:
                raise NotUnderstoodError
            matrix[index] = result
            self._adjusted.append(self._line)
        elif value.startswith("[") and value.endswith("]"):
            self._known[name] = self._literal(value[1:-1])
        else:
            self._adjusted += [self._line] * (is_used and name in self._known)
            self._known[name] = evaluate(parse(value), self._known)

    def _number(self, word: str, below: int) -> float:
        try:
            return scalar(evaluate(parse(word), self._known))
        except NotUnderstoodError:
            reason = message("“{value}” is not a number. Write one like 12 or 0.5.", value=shortened(word))
            raise self._error(reason, below) from None

    def _literal(self, body: str) -> Matrix:
        rows: list[list[float]] = []
        below = 0
        for line in body.split("\n"):
            for words in filter(None, map(str.split, line.replace(",", " ").split(";"))):
                if rows and len(words) != len(rows[0]):
                    reason = message(
                        "The row has {count} values and the first has {first}. Make them agree.",
                        count=len(words),
                        first=len(rows[0]),
                    )
                    raise self._error(reason, below)
                try:
                    rows.append(list(map(float, words)))
                except ValueError:
                    rows.append([self._number(word, below) for word in words])
            below += 1 + line.count(_CONTINUED)
        return np.array(rows, dtype=float) if rows else np.zeros((0, 0))
