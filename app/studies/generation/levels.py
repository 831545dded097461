"""The two-level load of an area, built from its recorded daily peaks and lows."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from confia.locale import N_, Message, message
from confia.model.fields import Field, Quantity, number_text
from confia.model.generation.areas import rows_by_area
from confia.model.generation.tables import AREAS, LOAD_LEVELS
from confia.model.problems import DataError
from confia.model.tables import Row
from confia.model.validation import CheckedCase
from confia.studies.generation.options import EDGES, RECORDED_AREA
from confia.studies.generation.quantities import MW
from confia.studies.generation.scope import chosen_among
from confia.studies.options import Options
from confia.studies.progress import Progress
from confia.studies.results import Result, ResultTable, Term

_USUAL_EXPOSURE = "0.5"
_EDGE = Field("edge", "", at_least=0)

_LEVEL = Quantity("level", N_("Level"), "", N_("The peaks from the highest down, then the low load."))
_FROM = Quantity(
    "from_mw_inclusive", N_("At least"), MW, N_("The lower edge of the interval, which it includes.")
)
_DAYS = Quantity("days", N_("Days"), "", N_("The recorded days that fall in it."))
_MEAN = Quantity("mean_mw", N_("Mean load"), MW, N_("The mean of those days' records."))


class _Level(NamedTuple):
    edge: float
    days: int
    mean: float


def _edges(text: str) -> list[float]:
    """Commas part the values, unless spaces or semicolons do: then they may be decimal commas."""
    parts = re.split(r",?[\s;]+" if re.search(r"[\s;]", text) else ",", text)
    cleaned = [_EDGE.clean(part) for part in parts if part]
    for part in cleaned:
        if fault := _EDGE.fault(part):
            raise EDGES.error(fault)
    return sorted({0.0, *map(float, cleaned)})


def _peak_levels(peaks: NDArray[np.float64], options: Options) -> list[_Level]:
    if options["edges"]:
        edges = np.array(_edges(options["edges"]))
    else:
        edges = np.sort(peaks)[np.arange(options["intervals"]) * len(peaks) // options["intervals"]]
    interval = np.searchsorted(edges, peaks, side="right") - 1
    found = {at: peaks[interval == at] for at in np.unique(interval)[::-1]}
    return [_Level(float(edges[at]), len(days), float(days.mean())) for at, days in found.items()]


def _table(name: str, peaks: list[_Level], low: _Level) -> ResultTable:
    terms = [Term(f"peak_{rank}", message("peak {rank}", rank=rank)) for rank in range(1, len(peaks) + 1)]
    edges, days, means = zip(*peaks, low, strict=True)
    columns = {_LEVEL: [*terms, Term("low", message("low load"))], _FROM: edges, _DAYS: days, _MEAN: means}
    return ResultTable.of("levels", message("Load levels of {name}", name=name), columns, group=name)


def _lead(name: str, peaks: list[_Level], low: _Level) -> list[Message]:
    lead = [
        message(
            "Days with a recorded peak in area {name}: {days}. Levels that they make: {count}.",
            name=name,
            days=sum(level.days for level in peaks),
            count=len(peaks),
        ),
        message(
            "The highest level is {load:.0f} MW, on {share:.0%} of those days.",
            load=peaks[0].mean,
            share=peaks[0].days / sum(level.days for level in peaks),
        ),
    ]
    if low.days:
        lead.append(message("Between peaks the load is {load:.0f} MW.", load=low.mean))
    return lead


def _cell(load: float, whole: bool) -> str:
    return number_text(math.floor(load + 0.5) if whole else round(load, 4))


def _with_low(areas: list[Row], name: str, low: str) -> list[Row]:
    at = next((at for at, row in enumerate(areas) if AREAS.cell(row, "area") == name), len(areas))
    old = areas[at] if at < len(areas) else AREAS.row(area=name)
    new = AREAS.with_cells(
        old,
        low_load_mw=low or AREAS.cell(old, "low_load_mw"),
        exposure=AREAS.cell(old, "exposure") or _USUAL_EXPOSURE,
    )
    return [*areas[:at], new, *areas[at + 1 :]]


def _warnings(
    data: CheckedCase, name: str, peaks: NDArray[np.float64], lows: NDArray[np.float64]
) -> list[Message]:
    warnings = []
    if np.isnan(lows).all():
        warnings.append(message("{name} has no recorded low load. Give it in “Areas”.", name=name))
    if count := int((lows > peaks).sum()):
        warnings.append(
            message("Days of {name} whose low is above their peak: {count}.", name=name, count=count)
        )
    if any(name in rows_by_area(data, table) for table in ("load_series", "load_bands")):
        warnings.append(message("{name} has another load model. Delete it to use these levels.", name=name))
    return warnings


def calculate(data: CheckedCase, options: Options, progress: Progress) -> Result:
    recorded = np.array(data.texts("daily_load", "area"))
    all_peaks, all_lows = (data.numbers("daily_load", key) for key in ("peak_mw", "low_mw"))
    with_peaks = set(recorded[~np.isnan(all_peaks)].tolist())
    names = [name for name in dict.fromkeys(recorded.tolist()) if name in with_peaks]
    if not names:
        text = message("There is no recorded peak. Add the daily peaks and lows.")
        raise DataError([data.problem("daily_load", None, None, text)])
    result = Result()
    areas, levels = data.case.rows["areas"], data.case.rows["load_levels"]
    for name in chosen_among(names, RECORDED_AREA, options["area"]):
        peaks, lows = all_peaks[recorded == name], all_lows[recorded == name]
        result.warnings += _warnings(data, name, peaks, lows)
        gaps = {"peaks": int(np.isnan(peaks).sum()), "lows": int(np.isnan(lows).sum())}
        if any(gaps.values()):
            result.notes.append(
                message("Gaps skipped in {name}: peaks {peaks}, lows {lows}.", name=name, **gaps)
            )
        found, lows = _peak_levels(peaks[~np.isnan(peaks)], options), lows[~np.isnan(lows)]
        low = _Level(math.nan, len(lows), float(lows.mean()) if len(lows) else math.nan)
        result.tables.append(_table(name, found, low))
        if not result.lead:
            result.lead = _lead(name, found, low)
        areas = _with_low(areas, name, _cell(low.mean, options["whole_mw"]) if low.days else "")
        levels = [row for row in levels if LOAD_LEVELS.cell(row, "area") != name] + [
            LOAD_LEVELS.row(area=name, load_mw=_cell(level.mean, options["whole_mw"]), days=str(level.days))
            for level in found
        ]
    result.proposal = {"areas": areas, "load_levels": levels}
    return result
