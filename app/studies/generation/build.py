"""From the tables of a sound case to the system of the exact method."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from confia.engine.generation.areas import Area, Band, BandArea, HourlyArea, TwoLevelArea
from confia.engine.generation.convolution import ReportProgress, TooManyStates
from confia.engine.generation.elements import (
    Group,
    Maintenance,
    OutageTable,
    committed,
    outage_table,
)
from confia.engine.generation.states import TICKS_PER_MW, Ticks, ticks
from confia.engine.generation.system import System
from confia.locale import Message, message
from confia.model.generation.areas import rows_by_area, tie_ends
from confia.model.problems import DataError
from confia.model.validation import CheckedCase
from confia.studies.generation.fleet import (
    added_load,
    hourly_load,
    line_groups,
    load_levels,
    outputs_by_name,
    planned_out,
    unit_groups,
)
from confia.studies.options import Options
from confia.studies.progress import Progress

_SECONDS_BETWEEN_REPORTS = 0.2
# Of the outage tables of an area's periods of maintenance; some 400 MB.
_MOST_STATES_KEPT = 5_000_000


def reporting_to(progress: Progress, status: Message) -> ReportProgress:
    due = time.monotonic() + _SECONDS_BETWEEN_REPORTS

    def report(share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            progress(share, status)
            due = time.monotonic() + _SECONDS_BETWEEN_REPORTS

    return report


@contextmanager
def refusing_too_many_states(data: CheckedCase, options: Options) -> Iterator[None]:
    try:
        yield
    except TooManyStates:
        raise DataError(
            message(
                "The exact method would have too many states to follow. {remedy}",
                remedy=remedy(data, options),
            )
        ) from None


def coarser_step(options: Options) -> float:
    """The rounding to advise, which is never the one that was given."""
    return float(max(1, 10 * (options["round_mw"] or 0)))


def remedy(data: CheckedCase, options: Options) -> Message:
    step = coarser_step(options)
    if data.count("load_bands"):
        return message("Use --round-mw {step:.12g}, and fewer decimals in the loads.", step=step)
    return message("Use --method sequential, or coarser tables with --round-mw {step:.12g}.", step=step)


def _fewer(groups: list[Group], out: int) -> list[Group]:
    left = []
    for group in reversed(groups):
        left.append(replace(group, count=max(group.count - out, 0)))
        out = max(out - group.count, 0)
    return left


@dataclass
class Builder:
    """`units` and `lines` have a group for each row of their tables."""

    data: CheckedCase
    options: Options
    progress: Progress
    units: list[Group] = field(init=False)
    lines: list[Group] = field(init=False)
    notes: list[Message] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        self.units = self.data.derived(unit_groups)
        self.lines = line_groups(self.data, self.options["tie_capacity_mw"])

    def _table(self, name: str, groups: Sequence[Group]) -> OutageTable:
        step = int(ticks(self.options["round_mw"] or 0)) or None
        report = reporting_to(self.progress, message("Outage table of {name}", name=name))
        table = outage_table(groups, step, self.options.get("truncate"), report)
        if table.fine_step:
            note = message(
                "The exact table of {name} is too large, so each unit was first rounded to {step:.6g} MW.",
                name=name,
                step=table.fine_step / TICKS_PER_MW,
            )
            if note not in self.notes:
                self.notes.append(note)
        return table

    def _bands(self, name: str, groups: Sequence[Group], rows: list[int]) -> Iterator[Band]:
        loads, available = (
            ticks(self.data.numbers("load_bands", key)) for key in ("load_mw", "available_mw")
        )
        hours = self.data.numbers("load_bands", "hours_per_day")
        for row in rows:
            running = committed(groups, int(available[row]))
            count = sum(group.count for group in running)
            yield Band(
                self._table(name, running), count, int(available[row]), int(loads[row]), float(hours[row])
            )

    def _hourly(self, name: str, load: Ticks, by_row: dict[int, list[Group]]) -> HourlyArea:
        """Maintenance takes the units of a row's last group first."""
        names, outputs = self.data.texts("units", "name"), self.data.derived(outputs_by_name)
        planned = self.data.derived(planned_out)
        output = np.zeros_like(load)
        for row in [row for row in by_row if names[row] in outputs]:
            # These never change state, or the exact method would not apply.
            working = sum(group.count for group in by_row.pop(row) if group.states.highest)
            output += outputs[names[row]] * np.maximum(working - planned.get(row, 0), 0)
        fleet = self._table(name, [group for groups in by_row.values() for group in groups])
        if not (maintained := [row for row in by_row if row in planned]):
            return HourlyArea(fleet, load, output)
        out = np.array([planned[row] for row in maintained])
        starts = np.flatnonzero(np.diff(out, prepend=-1).any(axis=0))

        @lru_cache(max(1, _MOST_STATES_KEPT // len(fleet.available)))
        def without(counts: tuple[int, ...]) -> OutageTable:
            left = by_row | {row: _fewer(by_row[row], n) for row, n in zip(maintained, counts, strict=True)}
            return self._table(name, [group for groups in left.values() for group in groups])

        plan = Maintenance(
            tuple(starts.tolist()), lambda period: without(tuple(out[:, starts[period]].tolist()))
        )
        return HourlyArea(fleet, load, output, plan)

    def area(self, name: str, changed: dict[int, list[Group]] | None = None) -> Area:
        """`changed` puts other groups in the place of some rows of units."""
        own = rows_by_area(self.data, "units").get(name, [])
        by_row = {row: (changed or {}).get(row, [self.units[row]]) for row in own}
        groups = [group for each in by_row.values() for group in each]
        area: Area
        if rows := rows_by_area(self.data, "load_bands").get(name):
            area = BandArea(tuple(self._bands(name, groups, rows)))
        elif (load := hourly_load(self.data, name)) is not None:
            area = self._hourly(name, load, by_row)
        else:
            levels = load_levels(self.data, name, self.options) or (ticks([0]), np.ones(1), 0, 0.5)
            area = TwoLevelArea(self._table(name, groups), *levels)
        return area.with_load(1, added_load(self.options))

    def ties(self, changed: dict[int, list[Group]] | None = None) -> dict[tuple[str, str], OutageTable]:
        """The lines between each pair of areas as one table, whichever way their rows name them."""
        between: dict[tuple[str, str], list[Group]] = {}
        for row, (one, other) in enumerate([] if self.options["isolated"] else tie_ends(self.data)):
            if self.lines[row].count:
                pair = (other, one) if (other, one) in between else (one, other)
                between.setdefault(pair, []).extend((changed or {}).get(row, [self.lines[row]]))
        return {pair: outage_table(groups) for pair, groups in between.items()}

    def system(self, reached: Sequence[str]) -> System:
        return System(
            {name: self.area(name) for name in reached},
            {pair: table for pair, table in self.ties().items() if pair[0] in reached},
            (self.options["load_uncertainty_pct"] or 0) / 100,
        )
