"""Numbers as people write them: either decimal mark, thousands separators, percentages, hours and minutes."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from confia.locale import Message, message
from confia.model.fields import AMBIGUOUS_NUMBER, Type, number_text
from confia.model.tables import Column
from confia.storage.formats.cells.grid import DASHES, EXACT, tidy, verbatim
from confia.storage.formats.import_log import ImportLog, about, some
from confia.storage.formats.options import DECIMAL_MARK
from confia.storage.formats.values.raw_table import RawTable
from confia.storage.formats.values.units import factor

_WIDE = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_TO_ASCII = _WIDE | str.maketrans("\u2212\u00a0\u202f\u2009\u2019", "-   '")
_SIMPLE = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ '.,])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?", re.ASCII)
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
# A plain number with nothing in doubt: most cells of most files.
_PLAIN = re.compile(r"-?\d+|-?(?:0\.\d+|\d{4,}\.\d+|\d+\.(?:\d\d?|\d{4,}))", re.ASCII)
_WITH_UNIT = re.compile(r"([+-]?[.,]?\d(?:[\d.,' ]*?\d)??(?:[eE][+-]?\d+)?) ?((?: 1/|[^\d ',.:+-])\D*)")
_OTHER_MARK = {".": ",", ",": "."}


def _pointed(text: str, mark: str) -> str:
    return text.replace(_OTHER_MARK[mark], "").replace(",", ".")


def _without_unit(column: Column, text: str) -> tuple[str, float] | None:
    """Of 1100 h or 70%: the number, and what turns it into the column's unit."""
    parts = _WITH_UNIT.fullmatch(text) if column.type is Type.NUMBER and len(text) < 60 else None
    # In 5 M the capital may stand for millions or miles.
    if not parts or parts[2] == "M" or not re.fullmatch(r"[\w%°$/·. ]+", parts[2]):
        return None
    size = factor(re.sub("^/", "per ", parts[2]), column.unit)
    return None if size is None else (parts[1], size)


def is_quantity(column: Column, cell: str) -> bool:
    return _without_unit(column, tidy(cell).translate(_TO_ASCII)) is not None


@dataclass
class NumberColumn:
    """The distinct cells of one column, understood as far as each can be on its own."""

    column: Column
    factor: float
    # By cell, where the stored text differs from it.
    changes: dict[str, str] = field(default_factory=dict)
    # Cells such as 1,250, each with its digits and the factor that it needs.
    doubtful: dict[str, tuple[str, float]] = field(default_factory=dict)
    # The decimal marks that other cells show.
    marks: set[str] = field(default_factory=set)
    # Cells that give their own unit.
    with_unit: list[str] = field(default_factory=list)

    def study(self, cells: Iterable[str]) -> None:
        for cell in cells:
            if self.factor != 1 or not _PLAIN.fullmatch(cell):
                self._study(cell)
            elif "." in cell:
                self.marks.add(".")

    def _keep(self, cell: str, number: str, scale: float) -> None:
        if self.column.type is Type.INTEGER:
            number = number.removesuffix(".000")
        self.changes[cell] = number if scale == 1 else number_text(float(number) * scale)

    def _study(self, cell: str) -> None:
        text = tidy(cell)
        if (kept := verbatim(cell.strip())) is not None:
            self.changes[cell] = kept
            return
        self.changes[cell] = "" if text in DASHES and not self.column.required else text
        text, scale = text.translate(_TO_ASCII), self.factor
        if not _SIMPLE.fullmatch(text) and (quantity := _without_unit(self.column, text)):
            if not text.endswith("%"):
                self.with_unit.append(cell)
            text, scale = quantity
        if _SIMPLE.fullmatch(text):
            if cell.startswith(EXACT):
                self._keep(cell, text, scale)
            elif AMBIGUOUS_NUMBER.fullmatch(text):
                self.doubtful[cell] = text, scale
            else:
                self.marks.update(mark for mark in ".," if mark in text)
                self._keep(cell, text.replace(",", "."), scale)
        elif grouped := _GROUPED.fullmatch(text):
            whole, separator, mark, decimals = grouped.groups()
            self.marks.update(mark or _OTHER_MARK.get(separator, ""))
            self._keep(cell, whole.replace(separator, "") + (f".{decimals}" if mark else ""), scale)
        elif (clock := _CLOCK.fullmatch(text)) and self.column.unit == "h" and (scale == 1 or clock[3]):
            hours, minutes, seconds = map(int, clock.groups("0"))
            self.changes[cell] = number_text(hours + minutes / 60 + seconds / 3600)

    def settle(self, mark: str) -> None:
        for cell, (text, scale) in self.doubtful.items():
            self._keep(cell, _pointed(text, mark), scale)


def study_numbers(table: RawTable) -> list[NumberColumn]:
    columns = [
        NumberColumn(column, table.factors.get(column.key, 1))
        for column in table.spec.columns
        if column.is_numeric and column.key in table.cells
    ]
    for each in columns:
        each.study(dict.fromkeys(table.cells[each.column.key]))
    return columns


def report_units(table: RawTable, columns: Iterable[NumberColumn], log: ImportLog) -> None:
    for each in (each for each in columns if each.with_unit):
        reason = message(
            "In “{column}”, values were read by the unit beside them: {pairs}.",
            column=Message(each.column.label),
            pairs=some((f"{tidy(cell)} → {each.changes[cell]}" for cell in each.with_unit), 3),
        )
        log.note(about(table.source, reason))


def marks_in(columns: Iterable[NumberColumn]) -> set[str]:
    return {mark for each in columns for mark in each.marks}


def settle_numbers(
    table: RawTable,
    columns: list[NumberColumn],
    elsewhere: Collection[str],
    chosen: str | None,
    log: ImportLog,
) -> None:
    """The mark is the chosen one, else that of the column, of the file, or of the case's files like it."""
    in_file = marks_in(columns)
    for each in (each for each in columns if each.doubtful):
        marks = each.marks or in_file
        # Where commas part the cells, a point between digits speaks for itself.
        if table.delimiter == "," and any("." in text for text, _ in each.doubtful.values()):
            marks = marks | {"."}
        is_borrowed = not marks and not chosen
        marks = {"." if chosen == "point" else ","} if chosen else marks or set(elsewhere)
        if len(marks) != 1:
            cell = next(iter(each.doubtful))
            text = each.doubtful[cell][0]
            reason = message(
                "“{value}” may have decimals or mean {whole}, and the file does not settle it. "
                "Give {flag} point or {flag} comma.",
                value=text,
                whole=re.sub("[.,]", "", text),
                flag=DECIMAL_MARK.flag,
            )
            log.fail(about(table.source, reason, table.row_of(each.column.key, cell)))
            continue
        (mark,) = marks
        each.settle(mark)
        thousands = [cell for cell, (text, _) in each.doubtful.items() if mark not in text]
        is_odd_count = each.column.type is Type.INTEGER and not each.marks
        if not chosen and (thousands or is_borrowed or is_odd_count):
            cell = (thousands or list(each.doubtful))[0]
            reason = message(
                "“{value}” was read as {number}, going by the other numbers. If not so, give {flag}.",
                value=tidy(cell),
                number=number_text(float(_pointed(each.doubtful[cell][0], mark))),
                flag=DECIMAL_MARK.flag,
            )
            log.warn(about(table.source, reason, table.row_of(each.column.key, cell)))
