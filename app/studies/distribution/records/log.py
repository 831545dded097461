"""The outages that a log tells of in its period. Rows that cannot be used are reported, and left out."""

import calendar
from dataclasses import dataclass, replace
from datetime import date, datetime

from confia.engine.arrays import HOURS_PER_YEAR
from confia.locale import N_, Message, message
from confia.model.distribution.tables import OUTAGE_LOG
from confia.model.problems import DataError, Problem, grouped
from confia.model.validation import CheckedCase
from confia.studies.distribution.records.options import SINCE, UNTIL
from confia.studies.distribution.records.rows import Reader, Record
from confia.studies.options import Options

# A log of so many rows has no gap at its edge that is less likely than this.
_MANY_ROWS, _UNLIKELY = 100, 1e-6

# The steps in which one outage was restored.
Outage = list[Record]


@dataclass(frozen=True)
class Log:
    outages: list[Outage]
    # The steps of any date, since earlier years tell what a major event is.
    history: list[Record]
    since: date
    until: date
    notes: list[Message]
    warnings: list[Message]

    @property
    def years(self) -> float:
        return ((self.until - self.since).days + 1) * 24 / HOURS_PER_YEAR


def read_log(data: CheckedCase, options: Options) -> Log:
    rows = data.case.rows[OUTAGE_LOG.key]
    if not rows:
        raise DataError(
            message("The outage log is empty. Type that table of the case, or load a file into it with F.")
        )
    reader = data.derived(Reader)
    problems = [problem for problem in data.problems if problem.table is OUTAGE_LOG]
    reported = set(map(id, problems))
    problems += [problem for problem in reader.problems if id(problem) not in reported]
    if not reader.records:
        raise DataError(replace(problem, is_warning=False) for problem in problems)

    records = [_completed(record, options["momentary_min"] / 60) for record in reader.records]
    since, until, warnings = _period(reader.starts, options)
    within = [record for record in records if since <= record.start.date() <= until]
    counted = [record for record in within if record.origin != "customer"]
    notes = [
        message(
            "Observed from {since} to {until}. Rows used: {count}.",
            since=str(since),
            until=str(until),
            count=len(counted),
        )
    ]
    derived = sum(reader.records[at].customers != record.customers for at, record in enumerate(records))
    for count, text in (
        (len(rows) - len(records) - reader.foreign_rows, N_("Rows left out as faulty or repeated: {count}.")),
        (len(records) - len(within), N_("Rows left out as outside the period: {count}.")),
        (len(within) - len(counted), N_("Rows left out as inside a customer's installation: {count}.")),
        (derived, N_("Rows whose customers are taken as their customer-hours over their length: {count}.")),
    ):
        notes += [Message(text, {"count": count})] if count else []
    outages: dict[object, Outage] = {}
    for record in counted:
        key = (
            record.start,
            record.element or ((record.event,) if record.event else record.row),
            record.cause,
        )
        outages.setdefault(key, []).append(record)
    history = [record for record in records if record.origin != "customer"]
    warnings += [problem.as_message() for problem in grouped(problems)]
    return Log(list(outages.values()), history, since, until, notes, warnings)


def check_log(data: CheckedCase) -> list[Problem]:
    """What the rows show beside each other and beside a sound circuit."""
    return data.derived(Reader).problems if data.count(OUTAGE_LOG.key) else []


def _completed(record: Record, momentary_h: float) -> Record:
    customers, customer_hours = record.customers, record.customer_hours
    if customer_hours is None and customers is not None:
        customer_hours = customers * record.hours
    elif customers is None and customer_hours is not None and record.hours:
        customers = customer_hours / record.hours
    return record._replace(
        customers=customers, customer_hours=customer_hours, is_sustained=record.hours > momentary_h
    )


def _period(starts: list[datetime], options: Options) -> tuple[date, date, list[Message]]:
    """Whole months, unless a log with outages on most days plainly begins or stops within one."""
    days = {start.date() for start in starts}
    first, last = min(days), max(days)
    quiet = 1 - len(days) / ((last - first).days + 3) if len(starts) >= _MANY_ROWS else 1
    months = first.replace(day=1), last.replace(day=calendar.monthrange(last.year, last.month)[1])
    ends, warnings = [], []
    for option, recorded, whole in zip((SINCE, UNTIL), (first, last), months, strict=True):
        if options[option.key]:
            ends.append(date.fromisoformat(options[option.key]))
        elif quiet ** abs(whole - recorded).days < _UNLIKELY:
            ends.append(recorded)
            text = message(
                "The records go no further than {day}, so neither does the period. Change it with {flag}.",
                day=str(recorded),
                flag=option.flag,
            )
            warnings.append(text)
        else:
            ends.append(whole)
    since, until = ends
    if until < since:
        raise (UNTIL if options["until"] else SINCE).error(
            message(
                "The period from {since} to {until} is empty. Correct the date.",
                since=str(since),
                until=str(until),
            )
        )
    return since, until, warnings
