"""The moment at which each row's hour begins, from the cells that tell it."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from confia.locale import message
from confia.model.generation.tables import LOAD_SERIES
from confia.storage.formats.hourly.headings import TimeColumns, start_of
from confia.storage.formats.import_log import ImportLog, about
from confia.storage.formats.values.dates import day_of, has_clock, read_dates
from confia.storage.formats.values.raw_table import RawTable

HOUR = timedelta(hours=1)

# 7, 7.0, H07, HE 7; and the repeated hour of a long day, as 2*, 02X or 2B.
_PERIOD = re.compile(r"(?:h|he|p)? ?(\d{1,6})(?:[.,]0+)? ?[*xab]?", re.IGNORECASE)
_MIDNIGHT_ENDS = re.compile(r"(?:^|[ T])24:00")
# For files that give no year, as a typical year's do not: one with a 29 February only if they have it.
_COMMON_YEAR, _LEAP_YEAR = 2001, 2000


class Times(NamedTuple):
    moments: list[datetime | None]
    # As a case keeps them; what is no time stays as it was written, for the validator.
    texts: list[str]
    is_dated: bool


def _parsed(
    cells: list[str], source: str, first_row: int, order: str | None, log: ImportLog
) -> list[datetime | None]:
    table = RawTable(LOAD_SERIES, source, "", range(first_row, first_row + len(cells)), {"time": cells}, {})
    moments: dict[str, datetime] = {}
    for cell, text in read_dates(table, order, log)["time"].items():
        with suppress(ValueError):
            moments[cell] = datetime.fromisoformat(text)
    return list(map(moments.get, cells))


def _span(moments: list[datetime | None]) -> timedelta:
    known = [moment.replace(tzinfo=None) for moment in moments if moment]
    return max(known) - min(known) if known else timedelta.max


def _dates(
    cells: list[str], source: str, first_row: int, order: str | None, log: ImportLog
) -> list[datetime | None]:
    """Where no date tells whether the day comes first, the order that makes them consecutive does."""
    trial = ImportLog()
    moments = _parsed(cells, source, first_row, order, trial)
    if trial.problems:
        spans = {each: _span(_parsed(cells, source, first_row, each, ImportLog())) for each in ("dmy", "mdy")}
        settled = min(spans, key=spans.__getitem__) if spans["dmy"] != spans["mdy"] else None
        return _parsed(cells, source, first_row, settled, log)
    log.notes += trial.notes
    return moments


def _whole(cell: str) -> str:
    return re.sub(r"[.,]0+$", "", cell)


def _days(parts: dict[str, list[str]]) -> list[str]:
    """From year, month and day in columns of their own. Without a month, days count through the year."""
    blank = [""] * len(parts["hour"])
    months, days = (list(map(_whole, parts.get(part, blank))) for part in ("month", "day"))
    has_leap_day = any(m.lstrip("0") == "2" and d == "29" for m, d in zip(months, days, strict=True))
    years = parts.get("year") or [str(_LEAP_YEAR if has_leap_day else _COMMON_YEAR)] * len(blank)
    written = []
    for year, month, day, hour in zip(map(_whole, years), months, days, parts["hour"], strict=True):
        text = f"{year}-{month:0>2}-{day:0>2}" if hour or day else ""
        if hour and not ("month" in parts and "day" in parts):
            with suppress(ValueError, OverflowError):
                text = f"{datetime(int(year), 1, 1) + timedelta(int(day or 1) - 1):%Y-%m-%d}"
        written.append(text)
    return written


def _later(moment: datetime | None, by: timedelta | None) -> datetime | None:
    try:
        return None if moment is None or by is None else moment + by
    except OverflowError:
        return None


def _offsets(clocks: list[str], minutes: list[str] | None) -> list[timedelta | None]:
    """Periods count from 1, as the hour that ends then, unless there is a period 0."""
    numbers = {cell: int(found[1]) for cell in set(clocks) if (found := _PERIOD.fullmatch(cell))}
    first = int(0 not in numbers.values())
    extra = [int(cell) if cell.isdecimal() else 0 for cell in minutes or [""] * len(clocks)]
    return [
        timedelta(hours=numbers[cell] - first, minutes=more % 60) if cell in numbers else None
        for cell, more in zip(clocks, extra, strict=True)
    ]


def read_times(
    parts: dict[str, list[str]], columns: TimeColumns, source: str, order: str | None, log: ImportLog
) -> Times:
    if not parts.keys() & {"date", "day", "year"}:
        return Times([], [""] * len(parts["hour"]), False)
    days = [start_of(cell) for cell in parts["date"]] if "date" in parts else _days(parts)
    clocks = [start_of(cell) for cell in parts.get("hour", [""] * len(days))]
    if "date" in parts:
        # Beside a word, such as Total, a number is no hour.
        clocks = [clock * any(map(str.isdigit, day)) for day, clock in zip(days, clocks, strict=True)]
    has_own_clock = "hour" not in parts or any(map(has_clock, days[:30]))
    is_by_period = not has_own_clock and any(map(_PERIOD.fullmatch, clocks[:30]))
    written = days
    if not has_own_clock and not is_by_period:
        bare = {day: day_of(day) for day in set(days)}
        written = [f"{bare[day]} {clock}".strip() for day, clock in zip(days, clocks, strict=True)]
    moments = _dates(written, source, columns.heading_row + 2, order, log)
    if columns.is_numbered and not has_own_clock:
        # The date holds for the day's first hour, from which the others count on.
        starts = [at > 0 and day != days[at - 1] for at, day in enumerate(days)]
        moments, written = (
            [m if start else None for m, start in zip(moments, starts, strict=True)],
            [""] * len(days),
        )
    elif is_by_period:
        moments = list(map(_later, moments, _offsets(clocks, parts.get("minute"))))
        written = [f"{day} {clock}".strip() for day, clock in zip(days, clocks, strict=True)]
    elif columns.says_ending or any(map(_MIDNIGHT_ENDS.search, written)) or _ends_days(moments):
        moments = [_later(moment, -HOUR) for moment in moments]
        log.note(about(source, message("Each time was taken as the end of its hour.")))
    is_dated = "date" in parts or "year" in parts or "month" in parts
    texts = [
        (moment.isoformat(" ", "minutes")[:16] if is_dated else "") if moment else text
        for moment, text in zip(moments, written, strict=True)
    ]
    return Times(moments, texts, is_dated)


def _ends_days(moments: list[datetime | None]) -> bool:
    """Whole days that run from 01:00 to 00:00."""
    known = [moment for moment in moments if moment]
    return len(known) >= 23 and (known[0].hour, known[-1].hour) == (1, 0)
