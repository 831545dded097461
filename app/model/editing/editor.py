"""Edits that are checked as they are made, and carried over to the rows that refer to them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set

from confia.locale import Message, message
from confia.model.editing.history import History
from confia.model.editing.names import check_spelling
from confia.model.fields import Type, first_few
from confia.model.problems import DataError, Problem
from confia.model.tables import MAX_ROWS, Column, Reference, Row, TableSpec
from confia.model.validation import (
    cell_fault,
    duplicate_fault,
    named_in,
    reference_fault,
    row_rule_faults,
    self_reference_fault,
    size_fault,
)


def _refusal(spec: TableSpec, faults: list[tuple[str, Message]]) -> DataError:
    return DataError(Problem(text, spec, column=key) for key, text in faults)


def still_feeding(name: str, names: str) -> DataError:
    return DataError(message("{name} feeds {names}. Change or delete those first.", name=name, names=names))


class Editor(History):
    """Each method is one step. A refusal raises DataError and changes nothing."""

    def add_row(self, spec: TableSpec, row: Row, position: int | None = None) -> int:
        """Returns where the row went. It takes the place of a row that holds nothing but the same name."""
        rows, twin = self.case.rows[spec.key], self._twin(spec, row)
        blank = twin if twin and not spec.has_values(twin) and spec.has_values(row) else None
        faults = [(c.key, fault) for c in spec.columns for fault in self._cell_faults(spec, c, row)]
        if twin and not blank:
            faults.insert(0, (spec.unique[-1], duplicate_fault(spec.name_of(row), rows.index(twin))))
        if faults := faults or row_rule_faults(spec, row):
            raise _refusal(spec, faults)
        if len(rows) >= MAX_ROWS:
            raise DataError(size_fault())
        position = rows.index(blank) if blank else len(rows) if position is None else position
        self.put(spec.key, position, blank, row)
        return position

    def set_cell(self, spec: TableSpec, position: int, column: Column, text: str) -> None:
        self.set_cells(spec, column, {position: text})

    def set_cells(self, spec: TableSpec, column: Column, texts: Mapping[int, str]) -> None:
        """Only these cells are judged, so that a row with several faults can be mended one at a time."""
        rows = self.case.rows[spec.key]
        referrers = [(s, c) for s, c, reference in self._referrers(spec) if reference.column == column.key]
        renamed: dict[str, list[str]] = {}
        changed = []
        with self.step():
            for position, text in texts.items():
                before = rows[position]
                old, new = spec.cell(before, column.key), column.clean(text)
                if new == old:
                    continue
                after = spec.with_cells(before, **{column.key: new})
                faults = list(self._cell_faults(spec, column, after))
                if column.key in spec.unique and (twin := self._twin(spec, after)):
                    faults.append(duplicate_fault(spec.name_of(after), rows.index(twin)))
                if faults:
                    row = position if len(texts) > 1 else None
                    raise DataError(Problem(f, spec, row, column.key, spec.name_of(before)) for f in faults)
                is_new_name = bool(referrers) and (new,) not in self.lookup(spec.key, column.key)
                self.put(spec.key, position, before, after)
                changed.append(after)
                if is_new_name and old and (old,) not in self.lookup(spec.key, column.key):
                    renamed[old] = [new]
            for other, referring in referrers if renamed else ():
                self.rename_in(other, referring, renamed)
            if column.key == spec.type_column:
                self._follow_types(spec, changed)

    def delete_row(self, spec: TableSpec, position: int) -> None:
        self.delete_rows(spec, [position])

    def delete_rows(self, spec: TableSpec, positions: Iterable[int]) -> None:
        rows = self.case.rows[spec.key]
        deleted = {position: rows[position] for position in sorted(positions, reverse=True)}
        with self.step():
            for position, row in deleted.items():
                self.put(spec.key, position, row, None)
            for other, column, reference in self._referrers(spec):
                if reference.must_exist:
                    left = self.lookup(spec.key, reference.column)
                    names = (spec.cell(row, reference.column) for row in deleted.values())
                    gone = {name for name in names if (name,) not in left}
                    self._release(other, column, reference, gone - {""})

    def replace_tables(self, tables: Mapping[str, list[Row]]) -> None:
        """Unchecked, like an import."""
        with self.step():
            for table, rows in tables.items():
                old = list(self.case.rows[table])
                for position in range(len(old) - 1, len(rows) - 1, -1):
                    self.put(table, position, old[position], None)
                for position, row in enumerate(rows):
                    self.put(table, position, old[position] if position < len(old) else None, row)

    def naming(self, spec: TableSpec, column: Column, names: Set[str]) -> list[int]:
        """The rows whose cell in this column names any of them."""
        cells = self.case.cells(spec.key, column.key) if names else []
        if column.type is not Type.IDS:
            return [at for at, cell in enumerate(cells) if cell in names]
        return [
            at
            for at, cell in enumerate(cells)
            if cell in names or (" " in cell and not names.isdisjoint(cell.split()))
        ]

    def rename_in(self, spec: TableSpec, column: Column, new: Mapping[str, Sequence[str]]) -> None:
        """Puts other names, or none, in the place of each."""
        for position in self.naming(spec, column, new.keys()):
            row = self.case.rows[spec.key][position]
            named = named_in(column, spec.cell(row, column.key))
            names = [part for name in named for part in new.get(name, [name])]
            cell = " ".join(dict.fromkeys(names))
            self.put(spec.key, position, row, spec.with_cells(row, **{column.key: cell}))

    def _twin(self, spec: TableSpec, row: Row) -> Row | None:
        key = tuple(spec.cell(row, column) for column in spec.unique)
        return self.lookup(spec.key, *spec.unique).get(key) if any(key) else None

    def _cell_faults(self, spec: TableSpec, column: Column, row: Row) -> Iterator[Message]:
        text, reference = spec.cell(row, column.key), column.refers
        if fault := cell_fault(column, text) or self_reference_fault(column, text, spec.id_of(row)):
            yield fault
        elif reference and reference.must_exist:
            target = self.case.schema.table(reference.table)
            for name in named_in(column, text):
                found = self.lookup(target.key, reference.column).get((name,))
                if found is None:
                    check_spelling(name, self.lookup(target.key, reference.column))
                type_ = None if found is None else target.type_of(found)
                if (found or not reference.forward) and (
                    fault := reference_fault(target, reference, name, type_)
                ):
                    yield fault

    def _referrers(self, target: TableSpec) -> Iterator[tuple[TableSpec, Column, Reference]]:
        for spec in self.case.schema.tables:
            for column in spec.columns:
                if column.refers and column.refers.table == target.key:
                    yield spec, column, column.refers

    def _release(self, spec: TableSpec, column: Column, reference: Reference, gone: Set[str]) -> None:
        rows, positions = self.case.rows[spec.key], self.naming(spec, column, gone)
        if reference.on_delete == "clear":
            self.rename_in(spec, column, dict.fromkeys(gone, ()))
        elif reference.on_delete == "drop row":
            for position in reversed(positions):
                self.put(spec.key, position, rows[position], None)
        elif positions:
            name = next(n for n in named_in(column, spec.cell(rows[positions[0]], column.key)) if n in gone)
            positions = self.naming(spec, column, {name})
            names = first_few([spec.name_of(rows[at]) for at in positions], 5)
            if column.type is Type.IDS:
                raise still_feeding(name, names)
            raise DataError(
                message(
                    "{name} is used in “{table}” by {names}. Change or delete those first.",
                    name=name,
                    table=Message(spec.label),
                    names=names,
                )
            )

    def _follow_types(self, target: TableSpec, rows: list[Row]) -> None:
        """Moves elements out of the tables that their new types have no part in, and into those they need."""
        for spec, column, reference in self._referrers(target):
            types = {target.cell(row, reference.column): target.type_of(row) for row in rows}
            if reference.allowed:
                unfit = {name for name, type_ in types.items() if type_ not in reference.allowed}
                self._release(spec, column, reference, unfit)
            for name, type_ in types.items():
                if type_ in reference.needed and (name,) not in self.lookup(spec.key, column.key):
                    self.put(spec.key, len(self.case.rows[spec.key]), None, spec.row(**{column.key: name}))
