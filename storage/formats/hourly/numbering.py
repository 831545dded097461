"""From moments to hours counted from 1. A gap stays a gap, for the validator to name."""

from calendar import isleap
from datetime import datetime, timedelta
from itertools import pairwise

from confia.locale import N_, Message, message
from confia.model.problems import DataError
from confia.storage.formats.hourly.times import HOUR
from confia.storage.formats.import_log import ImportLog, about, some

_DAY, _FRIDAY = timedelta(days=1), 4
# Wherever clocks change, it is at night, at the end of a week, and in one of these months.
_NIGHT, _SEASONS = (23, 0, 1, 2, 3), (2, 3, 4, 5, 8, 9, 10, 11)

_SHORT_DAY = N_("Taken as a change of the clocks, not as a gap: there is no hour at {times}.")
_LONG_DAY = N_("Taken as a change of the clocks: there are two hours at {times}.")
_LEAP_DAY = N_("A leap year has 365 days here, without {times}.")
_YEARS = N_("The years are not consecutive, and were joined: the series leaves off before {times}.")


def _may_change_clocks(moment: datetime) -> bool:
    is_weekend = moment.weekday() >= _FRIDAY or (moment.weekday(), moment.hour) == (0, 0)
    return moment.tzinfo is None and is_weekend and moment.hour in _NIGHT and moment.month in _SEASONS


def _excuse(before: datetime, after: datetime, last: str | None) -> tuple[str, datetime] | None:
    """Why rows that are not an hour apart still follow on. Clocks go back and forward in turn."""
    step = after - before
    if not step:
        return (_LONG_DAY, after) if last != _LONG_DAY and _may_change_clocks(after) else None
    missing = before + HOUR
    if step == 2 * HOUR and last != _SHORT_DAY and _may_change_clocks(missing):
        return _SHORT_DAY, missing
    day = missing.month, missing.day, missing.hour
    if step == _DAY + HOUR and isleap(missing.year) and day in ((2, 29, 0), (12, 31, 0)):
        return _LEAP_DAY, missing
    if day == (after.month, after.day, after.hour) == (1, 1, 0):
        return _YEARS, missing
    return None


def _check_steps(moments: list[datetime], source: str) -> None:
    steps = sorted(after - before for before, after in pairwise(moments) if after != before)
    usual = steps[len(steps) // 2] if steps else HOUR
    odd = next((step for step in steps if step % HOUR), None)
    if odd or (usual >= _DAY and len(steps) > 1):
        reason = message(
            "Rows are {minutes:.6g} minutes apart. Give one for each hour, with the hour's mean.",
            minutes=(odd or usual).total_seconds() / 60,
        )
        raise DataError(about(source, reason))


def hour_numbers(
    moments: list[datetime | None], names: list[str], is_dated: bool, source: str, log: ImportLog
) -> list[str]:
    """Each name has a series of its own, and all count from the earliest hour."""
    known = {at: moment for at, moment in enumerate(moments) if moment}
    is_zoned = all(moment.tzinfo for moment in known.values())
    for at, moment in known.items():
        # A spreadsheet's fractions of a day fall a little short of the hour.
        moment = (moment + timedelta(seconds=30) if moment.year < 9999 else moment).replace(
            second=0, microsecond=0
        )
        known[at] = moment if is_zoned else moment.replace(tzinfo=None)
    series: dict[str, list[int]] = {}
    for at in known:
        series.setdefault(names[at], []).append(at)
    numbers, excused = [""] * len(moments), dict[str, dict[str, None]]()
    earliest = min(known.values(), default=datetime.min)
    for rows in series.values():
        rows = sorted(rows[::-1] if known[rows[0]] > known[rows[-1]] else rows, key=known.__getitem__)
        _check_steps([known[at] for at in rows], source)
        hour, last = 1 + (known[rows[0]] - earliest) // HOUR, None
        numbers[rows[0]] = str(hour)
        for before, at in pairwise(rows):
            step = (known[at] - known[before]) // HOUR
            if step != 1 and is_dated and (found := _excuse(known[before], known[at], last)):
                step, last = 1, found[0] if found[0] in (_SHORT_DAY, _LONG_DAY) else last
                form = "%Y-%m-%d %H:%M" if found[0] == last else "%Y-%m-%d"
                excused.setdefault(found[0], {})[found[1].strftime(form)] = None
            hour += step
            numbers[at] = str(hour)
    for text, times in excused.items():
        log.note(about(source, Message(text, {"times": some(times)})), is_warning=text != _LEAP_DAY)
    return numbers
