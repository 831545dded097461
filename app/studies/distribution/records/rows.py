"""The rows of a log as records, each beside the others and beside the circuit, if there is one."""

from collections import Counter
from datetime import datetime, time, timedelta
from typing import NamedTuple

from confia.engine.arrays import NONE
from confia.locale import Message, message
from confia.model.distribution.element_types import SOURCE
from confia.model.distribution.tables import OUTAGE_LOG
from confia.model.fields import fold
from confia.model.problems import Problem
from confia.model.validation import CheckedCase
from confia.studies.distribution.arrays import loads_of
from confia.studies.distribution.records.feeders import circuit_feeders, few

_UPSTREAM = ("external", "generation", "transmission")
_NEEDED = ("start", "end")


class Record(NamedTuple):
    row: int
    start: datetime
    hours: float
    element: str
    # The type whose rates it tells of; empty if that is unknown, or if it happened to another network.
    type: str
    weather: str
    cause: str
    origin: str
    reason: str
    event: str
    # As the circuit calls it, if it can be told.
    feeder: str
    district: str
    customers: float | None
    customer_hours: float | None
    kva: float | None
    served: float | None
    is_sustained: bool = True


def has_circuit(data: CheckedCase) -> bool:
    return data.count("topology") > 0


class _FeederNames:
    """Which of the circuit's feeders a row means: by its name, its head, or the row's element."""

    def __init__(self, data: CheckedCase) -> None:
        self._elements = data.rows_by("topology", "id")
        self._of_element: list[str] = []
        self._known: dict[str, str] = {}
        written = data.texts(OUTAGE_LOG.key, "feeder")
        self.others: list[str] = []
        if not has_circuit(data):
            return
        feeders, ids = data.derived(circuit_feeders), data.texts("topology", "id")
        self._of_element = ["" if at == NONE else feeders.names[at] for at in feeders.of_element.tolist()]
        names = {ids[head]: self._of_element[head] for head in feeders.heads} | {n: n for n in feeders.names}
        folded = {fold(name): feeder for name, feeder in names.items()}
        pairs = Counter(zip(written, data.texts(OUTAGE_LOG.key, "element"), strict=True))
        shown = {
            name: self._below(element)
            for (name, element), _ in pairs.most_common()[::-1]
            if self._below(element)
        }
        for name in dict.fromkeys(filter(None, written)):
            if feeder := names.get(name) or folded.get(fold(name)) or shown.get(name):
                self._known[name] = feeder
            else:
                self.others.append(name)
        if not self._known and len(self.others) == len(feeders.names) == 1:
            self._known[self.others.pop()] = feeders.names[0]

    @property
    def are_known(self) -> bool:
        """The log uses the circuit's names, so the other names are other circuits'."""
        return bool(self._known)

    def _below(self, element: str) -> str:
        return self._of_element[self._elements[element]] if element in self._elements else ""

    def of(self, name: str, element: str) -> str | None:
        """None for a row of another circuit."""
        if name and name not in self._known and element not in self._elements:
            return None if self._known else name
        return self._known.get(name) or self._below(element)


class Reader:
    """A bad cell, other than a start or an end, is taken as empty: the outage happened all the same."""

    def __init__(self, data: CheckedCase) -> None:
        self._data = data
        self._first: dict[object, int] = {}
        self._feeders = _FeederNames(data)
        self._most: dict[str, float] = {}
        if has_circuit(data):
            loads = data.derived(loads_of)
            self._most = {"customers": float(loads.customers.sum()), "kva": float(loads.kva.sum())}
        self.problems: list[Problem] = []
        self.foreign_rows = 0
        self.names_feeders = self._feeders.are_known
        faulty: dict[int | None, list[str | None]] = {}
        for problem in (problem for problem in data.problems if problem.table is OUTAGE_LOG):
            faulty.setdefault(problem.row, []).append(problem.column)
        # Also of the rows that cannot be used, which still show when the log was being kept.
        self.starts = [
            datetime.fromisoformat(cell)
            for row, cell in enumerate(data.texts(OUTAGE_LOG.key, "start"))
            if "start" not in faulty.get(row, ())
        ]
        read = (self._read(row, faulty.get(row, [])) for row in range(data.count(OUTAGE_LOG.key)))
        self.records = [record for record in read if record]
        if self.records and all(r.start.time() == time() and r.hours % 24 == 0 for r in self.records):
            text = message("No row has a time of day, so outages last whole days or nothing. Add the times.")
            self._report(None, "start", text)
        self._report_other_feeders()

    def _report(self, row: int | None, column: str | None, text: Message) -> None:
        self.problems.append(self._data.problem(OUTAGE_LOG.key, row, column, text, warning=True))

    def _report_other_feeders(self) -> None:
        others = self._feeders.others
        if self.foreign_rows:
            text = message(
                "Rows left out, as their feeders are not the circuit's: {count} ({names}). "
                "If they are, give their heads those names in the table “Feeders”.",
                count=self.foreign_rows,
                names=few(others),
            )
            self._report(None, "feeder", text)
        elif others and not self._feeders.are_known:
            text = message(
                "The circuit has none of these feeders, so all rows are taken as its own: {names}. "
                "Give their heads those names in the table “Feeders”, or read the log without a circuit.",
                names=few(others),
            )
            self._report(None, "feeder", text)

    def _read(self, row: int, faulty: list[str | None]) -> Record | None:
        """None for a row without its times, a duplicate, or another circuit's."""
        cells = OUTAGE_LOG.by_column(self._data.case.rows[OUTAGE_LOG.key][row])
        if any(key in faulty for key in _NEEDED):
            return None
        if "cause" in faulty:
            cells["reason"] = cells["reason"] or cells["cause"]
        cells |= {key: "" for key in faulty if key}
        if (feeder := self._feeders.of(cells["feeder"], cells["element"])) is None:
            self.foreign_rows += 1
            return None
        start, end = datetime.fromisoformat(cells["start"]), datetime.fromisoformat(cells["end"])
        numbers = {
            key: float(cells[key]) if cells[key] else None
            for key in ("customers", "kva", "customer_hours", "served")
        }
        what = cells["element"] or (cells["type"], cells["reason"], *numbers.values())
        first = self._first.setdefault(
            (start, end, what, cells["feeder"], cells["district"], cells["event"]), row
        )
        if first != row:
            text = message(
                "It is a duplicate of row {row}, and is left out. Delete or merge them.", row=first + 1
            )
            self._report(row, None, text)
            return None
        for key, most in self._most.items():
            if (numbers[key] or 0) > most * (1 + 1e-9):
                self._report(
                    row, key, message("The whole circuit has only {most:.12g}. Check the value.", most=most)
                )
        return Record(
            row=row,
            start=start,
            hours=(end - start) / timedelta(minutes=1) / 60,
            element=cells["element"],
            type=self._type(row, cells) if self._most else cells["type"],
            weather=cells["weather"],
            cause=cells["cause"] or "forced",
            origin=cells["origin"],
            reason="" if cells["reason"] == "unknown" else cells["reason"],
            event=cells["event"],
            feeder=feeder,
            district=cells["district"],
            customers=numbers["customers"],
            customer_hours=numbers["customer_hours"],
            kva=numbers["kva"],
            served=numbers["served"],
        )

    def _type(self, row: int, cells: dict[str, str]) -> str:
        name, given = cells["element"], cells["type"]
        element = self._data.rows_by("topology", "id").get(name)
        type_ = given if element is None else self._data.texts("topology", "type")[element]
        if given not in ("", type_):
            text = message(
                "{name} is of type {type}, and is counted so. Correct the cell.", name=name, type=type_
            )
            self._report(row, "type", text)
        # An outage from upstream is often logged against the breaker that opened, which did not fail.
        if cells["origin"] == "customer" or (cells["origin"] in _UPSTREAM and type_ != SOURCE.code):
            return ""
        if name and element is None:
            text = message(
                "“{name}” is not in the circuit, so no rate counts it. Correct it, or give a type.", name=name
            )
            if given:
                text = message(
                    "“{name}” is not in the circuit, and is counted as a {type}.", name=name, type=given
                )
            self._report(row, "element", text)
        return type_
