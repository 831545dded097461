"""Which sheets hold which tables, and what must be asked about them."""

from collections.abc import Iterator, Sequence

from confia.locale import Message, message
from confia.model.distribution.element_types import LINE_TYPES, OVERHEAD_LINE
from confia.model.distribution.tables import DISTRIBUTION
from confia.model.fields import fold
from confia.model.problems import DataError
from confia.model.tables import TableSpec
from confia.storage.formats.import_log import ImportLog, about, some
from confia.storage.formats.networks.sections.profile import Layout
from confia.storage.formats.networks.sections.sheets import Sheet
from confia.storage.formats.networks.sections.tables import (
    DEVICES,
    LOAD_KEYS,
    LOADS,
    NODES,
    SECTIONS,
    SOURCES,
    TABLES,
)
from confia.storage.formats.questions import Answer, NoNetwork, Question, Unsettled
from confia.storage.formats.tables.file_names import table_named
from confia.storage.formats.tables.spellings import is_named, matches
from confia.storage.formats.values.units import words

_ENDS = ("from_node", "to_node")


def _missing(spec: TableSpec, sheet: Sheet) -> list[str]:
    """The columns without which the rows have no place in the network."""
    found = sheet.columns(spec)
    if spec is SECTIONS:
        return [] if sheet.has_lines else [key for key in _ENDS if key not in found]
    is_drawn = sheet.has_points or (spec is not NODES and "x" in found and "y" in found)
    if is_drawn or "node" in found:
        return []
    return [key for key in _ENDS if key not in found] if "from_node" in found else ["node"]


def _fit(spec: TableSpec, sheet: Sheet) -> int:
    """How much speaks for a sheet whose name does not tell; 0 if too little."""
    if _missing(spec, sheet) or (spec is not SECTIONS and sheet.has_lines):
        return 0
    found = sheet.columns(spec).keys()
    signs = {
        "sections": True,
        "loads": not found.isdisjoint(LOAD_KEYS),
        "devices": "type" in found and (sheet.has_points or len(found & {"node", "from_node"}) == 1),
        "nodes": found >= {"x", "y"} or "source" in found,
    }
    return 1 + len(found) if signs.get(spec.key) else 0


def _is_hinted(spec: TableSpec, sheet: Sheet) -> bool:
    """A layer such as mv_lines or Fusibles2024."""
    parts = words("".join(" " if letter.isdigit() else letter for letter in sheet.name))
    is_in_name = any(is_named(spec, part + end) for part in parts for end in ("", "s", "es"))
    return is_in_name and (sheet.has_lines if spec is SECTIONS else sheet.has_points)


def _sheet_question(spec: TableSpec, sheets: Sequence[Sheet]) -> Question:
    answers = [Answer(each.name, f"{spec.key}={each.name}", some(each.preview[0], 12)) for each in sheets]
    if spec is not SECTIONS:
        answers.append(Answer(message("none"), f"{spec.key}="))
    text = message("Which sheet or layer holds the table “{table}”?", table=Message(spec.label))
    return Question(text, "sheet", answers)


def _column_question(spec: TableSpec, sheet: Sheet, key: str, is_needed: bool) -> Question:
    used, (headings, *rows) = {each.at for each in sheet.columns(spec).values()}, sheet.preview
    ends = {each.at for name, each in sheet.columns(spec).items() if name in _ENDS}
    # The unit of a length is another question.
    setting = f"{spec.key}.{key.removesuffix('_km')}="
    answers = [
        Answer(heading, setting + heading, some(row[at] for row in rows if row[at : at + 1] > [""]))
        for at, heading in enumerate(headings)
        if heading and at not in (ends if is_needed else used)
    ]
    if not is_needed:
        answers.insert(0, Answer(message("none"), setting))
    text = message("Which column is “{column}”?", column=Message(spec.column(key).label))
    if spec is SECTIONS and key == "device":
        text = message("Which column gives a fuse, switch or breaker at the start of the line?")
    return Question(text, "column", answers, sheet.source, sheet.preview)


class Choice:
    def __init__(self, name: str, sheets: Sequence[Sheet], layout: Layout, is_profile: bool) -> None:
        self._name, self._layout = name, layout
        self.free = list(sheets)
        self.sheets: dict[str, list[Sheet]] = {}
        for key, names in layout.sheets.items():
            self._take(TABLES[key], self._called(names, sheets, may_lack=is_profile))
        to_find = [spec for spec in TABLES.values() if spec.key not in layout.sheets]
        named = [each for each in self.free if not each.is_beside]
        if len(named) == 2 and all(each.is_layer for each in named):
            # The lines and the points of one file.
            named = [each for each in named if each.has_lines]
        if SECTIONS in to_find and len(named) == 1 and self._is_sections(named[0]):
            self._take(SECTIONS, named)
        for spec in (spec for spec in to_find if spec.key not in self.sheets):
            if found := [each for each in self.free if is_named(spec, each.name)]:
                # A file that only lies nearby may be a table of some case, such as transformers.csv.
                unfit = [
                    each for each in found if not (each.is_beside and table_named(DISTRIBUTION, each.name))
                ]
                self._take(spec, [each for each in found if not _missing(spec, each)] or unfit[:1])
        for spec in (spec for spec in (SOURCES, *to_find) if spec in to_find and spec.key not in self.sheets):
            if found := [each for each in self.free if each.is_layer and _is_hinted(spec, each)]:
                # Of several layers of lines, some may be of another voltage.
                self._take(spec, [] if spec is SECTIONS and len(found) > 1 else found)
        self.free = [each for each in self.free if not each.is_beside]
        for spec in (spec for spec in (SECTIONS, DEVICES, LOADS, NODES) if spec in to_find):
            if not self.sheets.get(spec.key):
                self._take_by_headings(spec)
        self._require()

    def _is_sections(self, sheet: Sheet) -> bool:
        return not sheet.has_points and not any(
            is_named(s, sheet.name) for s in TABLES.values() if s is not SECTIONS
        )

    def _called(self, names: Sequence[str], sheets: Sequence[Sheet], may_lack: bool) -> list[Sheet]:
        """A company's profile may name layers that one of its files does without."""
        known = {fold(each.name): each for each in sheets}
        found = [known.get(fold(name)) or known.get(fold(name.rpartition(".")[0])) for name in names]
        if None in found and not may_lack:
            reason = message(
                "There is no sheet or layer “{name}”. Use: {known}.",
                name=names[found.index(None)],
                known=some((each.name for each in sheets), 20),
            )
            raise DataError(about(self._name, reason))
        return list(dict.fromkeys(filter(None, found)))

    def _take(self, spec: TableSpec, sheets: list[Sheet]) -> None:
        self.sheets[spec.key] = sheets
        self.free = [each for each in self.free if each not in sheets]

    def _take_by_headings(self, spec: TableSpec) -> None:
        """The one sheet that fits best. A column of types tells devices only on a map."""
        fits = {each: _fit(spec, each) for each in self.free if spec is not DEVICES or each.has_points}
        best = [each for each, fit in fits.items() if fit and fit == max(fits.values())]
        if len(best) == 1 and (spec is not SECTIONS or sum(each.has_lines for each in fits) < 2):
            self._take(spec, best)

    def _require(self) -> None:
        if not self.sheets.get(SECTIONS.key):
            text = message(
                "If it is a utility's network, name its sections with --sheet sections=NAME; found: {names}.",
                names=some((each.name for each in self.free), 20) or "-",
            )
            raise NoNetwork(text, _sheet_question(SECTIONS, self.free))
        for spec, sheet in self.pairs():
            for key in _missing(spec, sheet):
                reason = message(
                    "The column “{column}” was not found. Name it with --column {table}.{key}=HEADING; "
                    "found: {headings}.",
                    column=Message(spec.column(key).label),
                    table=spec.key,
                    key=key,
                    headings=some(filter(None, sheet.preview[0]), 20) or "-",
                )
                question = _column_question(spec, sheet, key, True)
                if spec is not SECTIONS or self._layout.columns or len(_missing(spec, sheet)) < 2:
                    raise Unsettled(about(sheet.source, reason), question)
                reason = message("If it is a utility's sections: {reason}", reason=reason)
                raise NoNetwork(about(sheet.source, reason), question)

    def pairs(self) -> Iterator[tuple[TableSpec, Sheet]]:
        return ((spec, sheet) for spec in TABLES.values() for sheet in self.sheets.get(spec.key, ()))

    def unmatched(self) -> Iterator[tuple[str, str]]:
        """The headings that the user gave, and that are in none of their table's sheets."""
        for table, pairs in self._layout.columns.items():
            present = {fold(text) for sheet in self.sheets.get(table, ()) for text in sheet.preview[0]}
            yield from ((table, heading) for _, heading in pairs if heading and fold(heading) not in present)

    def report(self, log: ImportLog) -> None:
        """Asks for the tables and columns that were not found, where a sheet or a heading is to spare."""
        spare = [each for each in self.free if any(each.preview[0]) or each.has_points]
        for spec in (LOADS, DEVICES):
            if spare and spec.key not in self._layout.sheets and not self.sheets.get(spec.key):
                log.ask(_sheet_question(spec, spare))
        for spec, sheet, key in self._unfound():
            log.ask(_column_question(spec, sheet, key, False))
            # The results rest on these figures.
            if key in ("length_km", "customers", "kva"):
                text = message(
                    "No column was recognised as “{column}”. If there is one, name it with --column "
                    "{table}.{key}=HEADING.",
                    column=Message(spec.column(key).label),
                    table=spec.key,
                    key=key,
                )
                log.warn(about(sheet.source, text))

    def _unfound(self) -> Iterator[tuple[TableSpec, Sheet, str]]:
        for spec, sheet in self.pairs():
            given = {matches(spec, key)[0].column.key for key, _ in self._layout.columns.get(spec.key, ())}
            for keys in self._wanted(spec, sheet):
                is_absent = sheet.columns(spec).keys().isdisjoint(keys) and keys[0] not in given
                if is_absent and len(_column_question(spec, sheet, keys[0], False).answers) > 1:
                    yield spec, sheet, keys[0]

    def _wanted(self, spec: TableSpec, sheet: Sheet) -> list[tuple[str, ...]]:
        """The columns to ask for if the sheet has headings to spare. Any one of a group will do."""
        load, state = [("customers",), ("kva", "load_kw")], [("state", "open", "closed")]
        kind: list[tuple[str, ...]] = [] if fold(sheet.name) in self._layout.types else [("type", "device")]
        if spec is not SECTIONS:
            place: list[tuple[str, ...]] = [] if sheet.has_points else [("x", "source"), ("y", "source")]
            return [*{"loads": load, "devices": [*kind, *state], "nodes": place}.get(spec.key, [])]
        wanted: list[tuple[str, ...]] = []
        if not sheet.has_lines and self._layout.types.get(fold(sheet.name), OVERHEAD_LINE.code) in LINE_TYPES:
            wanted += [("length_km", "failures"), *([] if self.sheets.get(LOADS.key) else load)]
        if not self.sheets.get(DEVICES.key):
            wanted += [("device", "type")] * bool(kind)
            wanted += [*kind, *([] if sheet.columns(spec).keys().isdisjoint(("type", "device")) else state)]
        return wanted
