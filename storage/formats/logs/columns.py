"""Finds a log's headings, and chooses the file's column for each role."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice

from confia.locale import Message, message
from confia.model.distribution.tables import OUTAGE_LOG
from confia.model.problems import DataError
from confia.storage.formats.cells.grid import Grid, tidy
from confia.storage.formats.import_log import ImportLog, about, some
from confia.storage.formats.logs.cells import as_clock, is_absent
from confia.storage.formats.logs.headings import Meaning, meaning_of
from confia.storage.formats.values.dates import has_clock, is_clock, is_dated

_SEARCHED_ROWS, _SEARCHED_COLUMNS, _SAMPLED_ROWS = 50, 200, 200
_MOMENTS = ("start", "end", "when")


@dataclass
class Source:
    """A column of the file."""

    at: int
    heading: str
    meaning: Meaning
    # Some of its filled cells.
    sample: list[str]

    def mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(map(bool, map(test, self.sample))) >= max(len(self.sample), 1)

    def mostly_codes_of(self, key: str) -> bool:
        column = OUTAGE_LOG.column(key)
        return self.mostly(lambda cell: not column.fault(column.clean(tidy(cell))))


def _score(row: Sequence[str]) -> int:
    roles = [meaning.role for cell in row if (meaning := meaning_of(cell))]
    return len(roles) if set(roles) & set(_MOMENTS) else 0


def heading_score(rows: list[list[str]]) -> tuple[int, int]:
    """Of the likeliest row of headings: those that are understood, and all."""
    return max((_score(list(map(tidy, row[:_SEARCHED_COLUMNS]))), len(row)) for row in rows[:_SEARCHED_ROWS])


def _joined(above: list[str], below: list[str]) -> list[str]:
    """A heading such as “Start” stands over its date and its time, and is written once."""
    above, below = (row + [""] * (max(len(above), len(below)) - len(row)) for row in (above, below))
    headings, group = [], ""
    for top, own in zip(above, below, strict=True):
        group = top or group
        tried = [f"{group} {own}", own, top] if own and own != top else [top]
        headings.append(next(filter(meaning_of, tried), f"{top} {own}").strip())
    return headings


def find_headings(grid: Grid) -> tuple[list[str], int, int]:
    """With the positions of their first row, and of the row after them."""
    filled = islice((at for at, row in enumerate(grid.rows) if any(row)), _SEARCHED_ROWS)
    rows = {at: [tidy(cell) for cell in grid.rows[at][:_SEARCHED_COLUMNS]] for at in filled}
    choices = [(row, at, at + 1) for at, row in rows.items()]
    choices += [
        (_joined(row, below), at, at + 2)
        for at, row in rows.items()
        if (below := rows.get(at + 1)) and not any(map(str.isdigit, "".join(below))) and _score(row)
    ]
    # Where two rows say as much as one, the second is no record either.
    best = max(choices, key=lambda each: (_score(each[0]), each[2] - each[1], -each[1]), default=None)
    if not best or not _score(best[0]):
        first = next(iter(rows.values()), [])
        raise DataError(about(grid.source, _no_moments(first)))
    return best


def _no_moments(headings: Sequence[str]) -> Message:
    return message(
        "A log needs the start of each outage, and its end or its duration. "
        "Head those columns start, and end or duration (min); found: {headings}.",
        headings=some(filter(None, headings), 12) or "-",
    )


def _choose_moments(sources: list[Source]) -> dict[str, Source]:
    """The headings tell start from end, and the cells tell a date from a time of day."""
    timed = [source for source in sources if source.meaning.role in (*_MOMENTS, "")]
    days = [source for source in timed if source.meaning.role and source.mostly(is_dated)]
    clocks = [source for source in timed if source.mostly(lambda cell: is_clock(as_clock(cell)))]
    chosen: dict[str, Source] = {}

    def take(key: str, among: list[Source], role: str) -> Source | None:
        free = [source for source in among if source.meaning.role == role and source not in chosen.values()]
        if free:
            chosen[key] = min(free, key=lambda source: source.meaning.rank)
        return chosen.get(key)

    for side in ("start", "end"):
        if side == "end" and "start_clock" not in chosen:
            # Beside a start with its time, 120 is more likely minutes than 1:20.
            clocks = [source for source in clocks if source.mostly(is_clock)]
        day = take(side, days, side)
        # Beside a full start, a second plain date is more likely that of the record than of the end.
        if not day and (side == "start" or chosen.get("start", timed[0]).meaning.role == "when"):
            following = [source for source in days if any(clock.at == source.at + 1 for clock in clocks)]
            day = take(side, days if side == "start" else following, "when")
        if not (day and day.mostly(has_clock)) and not take(f"{side}_clock", clocks, side) and day:
            beside = [source for source in clocks if source.at == day.at + 1]
            _ = take(f"{side}_clock", beside or clocks, "when") or take(f"{side}_clock", beside, "")
    has_duration = any(source.meaning.role == "duration" for source in sources)
    for side in ("start",) if has_duration else ("start", "end"):
        if side not in chosen and f"{side}_clock" not in chosen:
            # Cells that cannot be read are the validator's to report.
            take(side, timed, side)
    return chosen


def _choose_causes(sources: list[Source]) -> dict[str, Source]:
    """“Type” and “Cause” may each hold forced or scheduled; other words are the reason."""
    candidates = [source for source in sources if source.meaning.role in ("cause", "reason", "type")]
    coded = [s for s in candidates if s.meaning.role != "reason" and s.mostly_codes_of("cause")]
    worded = [s for s in candidates if s.meaning.role != "type" and s not in coded[:1] and s.sample]
    worded.sort(key=lambda source: (source.meaning.role != "reason", source.mostly(str.isdigit)))
    if not coded and len(worded) > 1:
        coded = [source for source in worded[1:] if source.meaning == Meaning("cause", 0)]
    types = [s for s in candidates if s.meaning.role == "type" and s not in coded]
    groups = {"cause": coded, "reason": worded, "type": types}
    return {role: group[0] for role, group in groups.items() if group}


def choose_columns(headings: list[str], grid: Grid, body_at: int, log: ImportLog) -> dict[str, Source]:
    """By role. A date and its time of day are `start` and `start_clock`."""
    body = grid.rows[body_at:]
    rows = body[:: len(body) // _SAMPLED_ROWS + 1]
    sources = [
        Source(at, heading, meaning, [row[at] for row in rows if at < len(row) and not is_absent(row[at])])
        for at, heading in enumerate(headings)
        if (meaning := meaning_of(heading) if heading else Meaning(""))
    ]
    chosen = _choose_moments(sources) | _choose_causes(sources)
    # A duration that names its unit is better than one that does not.
    for source in sorted(sources, key=lambda source: (source.meaning.rank, source.meaning.factor is None)):
        if source.meaning.role not in (*_MOMENTS, "", "type", "cause") and source not in chosen.values():
            chosen.setdefault(source.meaning.role, source)
    if total := chosen.pop("total", None):
        chosen.setdefault("served" if "customers" in chosen else "customers", total)
    if "customers" in chosen:
        chosen.pop("customer", None)
    ends = {"end", "end_clock", "duration"} & chosen.keys() or {
        "customers",
        "customer_hours",
    } <= chosen.keys()
    if "start" not in chosen or not ends:
        raise DataError(about(grid.source, _no_moments(headings), body_at))
    used = {source.at for source in chosen.values()}
    filled = {at for row in rows for at, cell in enumerate(row) if cell.strip()}
    others = [headings[at] or f"#{at + 1}" for at in range(len(headings)) if at in filled - used]
    if others:
        text = message("Unknown columns left out: {headings}.", headings=some(others, 12))
        log.note(about(grid.source, text), is_warning="aneel_cause" not in chosen)
    return chosen
