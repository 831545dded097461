"""The start and the end of each outage, from dates, times of day, durations and time zones."""

from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from confia.locale import N_, Message, message
from confia.storage.formats.cells.grid import tidy
from confia.storage.formats.import_log import ImportLog, about
from confia.storage.formats.logs.cells import as_clock
from confia.storage.formats.logs.options import TIME_ZONE
from confia.storage.formats.values.dates import bare_day, day_of, is_clock, moment_text

_DAY = timedelta(days=1)
_NEXT_DAY = N_("Outages whose end has no date and is earlier than the start, taken to end next day: {count}.")
_CLOCK_CHANGE = N_(
    "Outages across a change of the clocks: {count}. Each end is given by the clock of its start."
)
_REPEATED_HOUR = N_("Outages in the hour that the clocks repeat: {count}. Each is taken at its shortest.")
_UNIVERSAL = N_("Times are in UTC, and so are the days and months. Give --time-zone for local ones.")


def zone_named(name: str | None) -> tzinfo | None:
    try:
        return ZoneInfo(name) if name else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        reason = message("“{value}” is not a known time zone. Write one like America/Santiago.", value=name)
        raise TIME_ZONE.error(reason) from None


def join_days_and_clocks(cells: dict[str, list[str]], zones: list[str]) -> list[bool]:
    """Leaves whole moments in `start` and `end`, and tells the ends that took the date of their start."""

    def moment(day: str, clock: str | None, zone: str) -> str:
        if clock is not None and day:
            # A missing time of day is not midnight.
            day = f"{day_of(day)} {as_clock(clock) or '?'}"
        return f"{tidy(day)} {zone}" if zone and ":" in day else day

    unsaid = [None] * len(zones)
    days, ends = cells["start"], cells.get("end", [""] * len(zones))
    cells["start"] = list(map(moment, days, cells.pop("start_clock", unsaid), zones))
    cells["end"], undated = [], []
    for day, end, clock, zone in zip(days, ends, cells.pop("end_clock", unsaid), zones, strict=True):
        if len(end) < len("01:00:00 p. m. -03:00") and not end[:4].isdigit() and is_clock(end):
            end, clock = "", end
        undated.append(bool(clock and day and not bare_day(end)))
        cells["end"].append(moment(day if undated[-1] else end, clock, zone))
    return undated


def _instants(moment: datetime, zone: tzinfo | None) -> list[datetime]:
    """In order. A time without a zone is two instants in the hour that the clocks repeat."""
    if moment.tzinfo or not zone:
        return [moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)]
    early, late = (moment.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    return [early, late] if early < late else [early]


class Periods:
    def __init__(self, zone: tzinfo | None) -> None:
        self._zone = zone
        self._assumed: Counter[str] = Counter()

    def settle(self, start: str, end: str, is_undated: bool, hours: float | None) -> tuple[str, str]:
        """Local times whose difference is the true length. What cannot be read stays, for the validator."""
        with suppress(ValueError, OverflowError):
            written = datetime.fromisoformat(start)
            if end and not (self._zone or written.tzinfo or is_undated):
                last = datetime.fromisoformat(end)
                if not last.tzinfo:
                    return moment_text(written), moment_text(last)
            local = written.astimezone(self._zone) if written.tzinfo and self._zone else written
            self._assumed[_UNIVERSAL] |= local.utcoffset() == timedelta() and not self._zone
            local = local.replace(tzinfo=None)
            start = moment_text(local)
            if end:
                length = self._length(written, datetime.fromisoformat(end), is_undated, hours)
                return start, moment_text(local + length)
            if hours is not None:
                return start, moment_text(local + timedelta(seconds=round(hours * 3600)))
        return start, end

    def _length(self, start: datetime, end: datetime, is_undated: bool, hours: float | None) -> timedelta:
        if not self._zone:
            start, end = (
                each.replace(tzinfo=each.tzinfo or start.tzinfo or end.tzinfo) for each in (start, end)
            )
        first = _instants(start, self._zone)
        if is_undated and hours is not None:
            end += _DAY * round((timedelta(hours=hours) - (_instants(end, self._zone)[0] - first[0])) / _DAY)
        elif is_undated and _instants(end, self._zone)[-1] < first[0]:
            end += _DAY
            self._assumed[_NEXT_DAY] += 1
        lengths = [last - each for each in first for last in _instants(end, self._zone)]
        length = min((each for each in lengths if each >= timedelta()), default=lengths[0])
        self._assumed[_REPEATED_HOUR] += len(lengths) > 1
        self._assumed[_CLOCK_CHANGE] += length != end.replace(tzinfo=None) - start.replace(tzinfo=None)
        return length

    def report(self, source: str, log: ImportLog) -> None:
        for text, count in (+self._assumed).items():
            log.note(about(source, Message(text, {"count": count})))
