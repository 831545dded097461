"""The one validator, for whole cases and for single rows as they are typed."""

from collections.abc import Iterator
from itertools import compress
from operator import contains

import numpy as np
from numpy.typing import NDArray

from confia.locale import Message, message
from confia.model.case import Case
from confia.model.columns import CaseColumns
from confia.model.fields import Type
from confia.model.problems import Problem
from confia.model.tables import MAX_ROWS, Column, Reference, Row, TableSpec


def cell_fault(column: Column, text: str) -> Message | None:
    if text:
        return column.fault(text)
    return message("The value is missing. Fill it in.") if column.required else None


def duplicate_fault(name: str, first: int) -> Message:
    return message("{name} is already in row {row}. Change one, or delete one.", name=name, row=first + 1)


def size_fault() -> Message:
    return message("A table takes at most {limit:,} rows. Split the case.", limit=MAX_ROWS)


def named_in(column: Column, text: str) -> list[str]:
    """The targets that a referring cell names."""
    return text.split() if column.type is Type.IDS else [text] if text else []


def reference_fault(target: TableSpec, reference: Reference, name: str, type_: str | None) -> Message | None:
    """`type_` is the named row's type: "" if its table has no types, None if there is no such row."""
    if type_ is None and name == reference.wildcard:
        return None
    if type_ is None:
        return message(
            "“{value}” is not in the table “{table}”. Add it there, or correct it here.",
            value=name,
            table=Message(target.label),
        )
    # A target whose own type is wrong is reported there, once.
    if reference.allowed and type_ not in reference.allowed and not _type_is_wrong(target, type_):
        values = {"value": name, "type": type_, "allowed": ", ".join(reference.allowed)}
        return Message(reference.wrong_type, values)
    return None


def _type_is_wrong(spec: TableSpec, type_: str) -> bool:
    return spec.type_column is not None and cell_fault(spec.column(spec.type_column), type_) is not None


def self_reference_fault(column: Column, text: str, name: str) -> Message | None:
    if column.refers and column.refers.names_itself and name in named_in(column, text):
        return Message(column.refers.names_itself, {"name": name})
    return None


def row_rule_faults(spec: TableSpec, row: Row) -> list[tuple[str, Message]]:
    return list(spec.row_rule(spec.by_column(row))) if spec.row_rule else []


def missing_names(case: Case, spec: TableSpec) -> list[str]:
    """The rows that another table calls for and this one lacks, such as the length of each line."""
    reference = spec.id_column.refers
    if reference is None or not reference.needed:
        return []
    target = case.schema.table(reference.table)
    names, types = (case.cells(target.key, key) for key in (reference.column, target.type_column or ""))
    present = {"", *case.cells(spec.key, spec.id_column.key)}
    return [
        name
        for name, type_ in zip(names, types, strict=True)
        if type_ in reference.needed and name not in present
    ]


class CheckedCase(CaseColumns):
    """The columns of a case, with every problem found in them."""

    def __init__(self, case: Case) -> None:
        super().__init__(case.schema.tables, case.rows)
        self.case = case
        self.problems: list[Problem] = []
        self._sound_ids: dict[tuple[str, str], bool] = {}
        self.is_oversized = self._check_size()
        if not self.is_oversized:
            for spec in case.schema.tables:
                self.problems += sorted(self._table_problems(spec), key=lambda p: (p.row is None, p.row))
            self.problems += case.schema.rules(self)

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self.problems if not problem.is_warning]

    def _check_size(self) -> bool:
        for key, rows in self.case.rows.items():
            if len(rows) > MAX_ROWS:
                self.problems.append(self.problem(key, None, None, size_fault()))
        return bool(self.problems)

    def _is_of_type(self, reference: Reference, types: tuple[str, ...]) -> NDArray[np.bool_]:
        return self.is_among(reference.table, self.spec(reference.table).type_column or "", types)

    def _in_doubt(self, spec: TableSpec, column: Column) -> set[str]:
        """The texts to look at. Ids are many and all different, so the sound ones are passed in bulk."""
        texts, reference = self.texts(spec.key, column.key), column.refers
        if reference and reference.must_exist and self._has_sound_ids(reference.table, reference.column):
            rows = self.rows_named(spec.key, column.key)
            is_fit = rows >= 0
            if reference.allowed and self.spec(reference.table).type_column:
                is_fit[is_fit] = self._is_of_type(reference, reference.allowed)[rows[is_fit]]
            return set(compress(texts, (~is_fit).tolist()))
        if not reference and self._has_sound_ids(spec.key, column.key):
            return set()
        if not reference and column.is_numeric and self._are_sound_numbers(spec, column):
            return set()
        return set(self.coded(spec.key, column.key)[0])

    def _are_sound_numbers(self, spec: TableSpec, column: Column) -> bool:
        """The acceptable numbers are an interval, so its ends speak for all."""
        values, texts = self.all_numbers(spec.key, column.key), self.texts(spec.key, column.key)
        if values is None or (column.type is Type.INTEGER and not "".join(texts).isdigit()):
            return False
        return not any(column.fault(texts[at]) for at in (values.argmin(), values.argmax()))

    def _has_sound_ids(self, table: str, column: str) -> bool:
        if (table, column) not in self._sound_ids:
            is_sound = self.spec(table).column(column).type is Type.ID
            if is_sound:
                joined, rows = "".join(self.texts(table, column)), self.rows_by(table, column)
                is_sound = "" not in rows and "0" not in rows and joined.split() == [joined]
            self._sound_ids[table, column] = is_sound
        return self._sound_ids[table, column]

    def _may_lack_rows(self, spec: TableSpec) -> bool:
        reference = spec.id_column.refers
        if not reference or not reference.needed:
            return False
        is_lacking, rows = (
            self._is_of_type(reference, reference.needed),
            self.rows_named(spec.key, spec.id_column.key),
        )
        is_lacking[rows[rows >= 0]] = False
        return bool(is_lacking.any())

    def _table_problems(self, spec: TableSpec) -> Iterator[Problem]:
        damaged: set[int] = set()
        for column in spec.columns:
            texts = self.texts(spec.key, column.key)
            distinct = self._in_doubt(spec, column)
            faults = {text: [fault] for text, fault in column.faults(distinct).items()}
            if "" in distinct and (fault := cell_fault(column, "")):
                faults[""] = [fault]
            if column.refers and column.refers.must_exist:
                yield from self._self_references(spec, column, column.refers)
                faults |= self._reference_faults(column, column.refers, distinct - faults.keys())
            for row, text in enumerate(texts if faults else ()):
                for fault in faults.get(text, ()):
                    # A record with a bad optional cell is still used, so its row's rule must be heard.
                    if column.required or not spec.advisory:
                        damaged.add(row)
                    yield self.problem(spec.key, row, column.key, fault)
            if column.usual_most is not None:
                yield from self._unusual(spec, column, column.usual_most, damaged)
        yield from self._duplicates(spec)
        for row, cells in enumerate(self.case.rows[spec.key] if spec.row_rule else ()):
            if row not in damaged:
                yield from (
                    self.problem(spec.key, row, key, text) for key, text in row_rule_faults(spec, cells)
                )
        for name in missing_names(self.case, spec) if self._may_lack_rows(spec) else ():
            yield Problem(message("{name} has no row in this table. Add it.", name=name), spec, element=name)

    def _reference_faults(
        self, column: Column, reference: Reference, texts: set[str]
    ) -> dict[str, list[Message]]:
        target = self.case.schema.table(reference.table)
        rows = self.rows_by(target.key, reference.column)
        types = self.texts(target.key, target.type_column) if target.type_column else None
        faults: dict[str, list[Message]] = {}
        for text in texts:
            for name in named_in(column, text):
                row = rows.get(name)
                type_ = None if row is None else types[row] if types else ""
                if fault := reference_fault(target, reference, name, type_):
                    faults.setdefault(text, []).append(fault)
        return faults

    def _self_references(self, spec: TableSpec, column: Column, reference: Reference) -> Iterator[Problem]:
        if reference.names_itself:
            texts, names = self.texts(spec.key, column.key), self.texts(spec.key, reference.column)
            for row in compress(range(len(texts)), map(contains, texts, names)):
                if fault := self_reference_fault(column, texts[row], names[row]):
                    yield self.problem(spec.key, row, column.key, fault)

    def _unusual(self, spec: TableSpec, column: Column, most: float, damaged: set[int]) -> Iterator[Problem]:
        above = np.flatnonzero(self.numbers(spec.key, column.key) > most).tolist()
        if rows := [row for row in above if row not in damaged]:
            text = message(
                "{value} is unusually high (rows above {most:g}: {count}). Check its unit.",
                value=self.texts(spec.key, column.key)[rows[0]],
                most=most,
                count=len(rows),
            )
            yield self.problem(spec.key, rows[0], column.key, text, warning=True)

    def _are_all_different(self, spec: TableSpec, column: Column) -> bool:
        if column.refers and column.refers.must_exist:
            return bool(np.bincount(self.rows_named(spec.key, column.key) + 1).max(initial=0) <= 1)
        return len(self.rows_by(spec.key, column.key)) == self.count(spec.key)

    def _count_up(self, spec: TableSpec) -> bool:
        """Whether rows identified by a name and a number have each name's numbers together, and rising."""
        if len(spec.unique) != 2 or (numbers := self.all_numbers(spec.key, spec.unique[1])) is None:
            return False
        names = np.diff(self.coded(spec.key, spec.unique[0])[1])
        return bool(((names > 0) | (names == 0) & (numbers[1:] > numbers[:-1])).all())

    def _duplicates(self, spec: TableSpec) -> Iterator[Problem]:
        rows = self.case.rows[spec.key]
        if (
            not spec.unique
            or self._count_up(spec)
            or self._are_all_different(spec, spec.column(spec.unique[0]))
        ):
            return
        first: dict[object, int] = {}
        for at, row in enumerate(rows):
            if first.setdefault(spec.identity(row), at) != at and (name := spec.name_of(row)):
                yield self.problem(
                    spec.key, at, spec.unique[-1], duplicate_fault(name, first[spec.identity(row)])
                )
