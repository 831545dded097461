"""The estimates of a simulation, the spread between its years and the lengths of its events."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from confia.engine.arrays import Floats, ratio
from confia.engine.generation.hours import HOURS, whole_years
from confia.engine.generation.sequential.model import Model
from confia.engine.generation.sequential.tally import ANY_DAYS, ENERGY, EVENTS, PEAKS, SHORT_HOURS, Tally
from confia.engine.generation.states import TICKS_PER_MW
from confia.engine.moments import Moments
from confia.locale import N_, Message, message
from confia.model.fields import Quantity
from confia.studies.generation import quantities as q
from confia.studies.results import ResultTable, Term, plain

MAIN_KEYS = (q.LOLE_HOURS.key, q.LOLF.key, q.EENS.key, q.NEUE.key)

_ERROR = Quantity("", "±", "", N_("Standard error."))
_YEAR = Quantity("year", N_("Year"), "", N_("How rare a year is: one in so many is worse."))
_LENGTH = Quantity("length_h", N_("Length"), N_("h"), N_("An event is a run of consecutive short hours."))
_EVENTS = replace(q.LOLF, label=N_("Events"))
_SHARE = Quantity("share_pct", N_("Share"), "%", N_("Of all the events."))
_MEAN_ENERGY = Quantity(
    "mean_energy_mwh", N_("Mean energy"), N_("MWh"), N_("Not supplied in one such event.")
)
_RARITIES = (2, 10, 20, 100, 1000)
_LENGTHS = (1, 2, 3, 4, 5, 9, 13, 25)


class Estimates:
    """A row is an area's place, or the number of areas for all together."""

    def __init__(self, moments: Moments, model: Model) -> None:
        years = whole_years(model.hours)
        self.indices = tuple(q.over(index, bool(years)) for index in q.SIMULATED_INDICES)
        both = np.array([moments.mean, moments.error])
        yearly, demand = both / (years or 1), np.append(model.demand, model.demand.sum()) / TICKS_PER_MW
        has_peaks = np.append(model.has_hourly_load, model.has_hourly_load.all())
        # By key: the means and their errors, by row.
        self._found: dict[str, Floats] = {
            q.LOLP.key: both[..., SHORT_HOURS] / model.hours,
            q.FREQUENCY.key: both[..., EVENTS] * HOURS / model.hours,
            q.DURATION.key: np.array(moments.quotient(SHORT_HOURS, EVENTS)) / HOURS,
            q.LOLE_HOURS.key: yearly[..., SHORT_HOURS],
            q.LOLE_DAYS.key: np.where(has_peaks, yearly[..., PEAKS], np.nan),
            q.LOLF.key: yearly[..., EVENTS],
            q.EENS.key: yearly[..., ENERGY],
            q.LOSS_DAYS.key: yearly[..., ANY_DAYS],
            q.NEUE.key: 1e6 * ratio(both[..., ENERGY], demand),
        }

    def values(self, row: int) -> dict[str, float]:
        return {key: float(found[0, row]) for key, found in self._found.items()}

    def errors(self, row: int) -> dict[str, float]:
        return {key: float(found[1, row]) for key, found in self._found.items()}

    def areas_table(self, rows: Mapping[str, int]) -> ResultTable:
        """It shows the main indices; the JSON has them all."""
        places = list(rows.values())
        columns: dict[Quantity, Sequence[object]] = {q.AREA: list(rows)}
        for index in sorted(self.indices, key=lambda index: index.key not in MAIN_KEYS):
            columns[index], columns[replace(_ERROR, key=f"{index.key}_standard_error")] = map(
                plain, self._found[index.key][:, places]
            )
        return ResultTable.of(
            "areas", message("Areas"), columns, prominent=len(rows) > 1, comparison=q.BY_LOLE, brief=7
        )


def _whose(area: str) -> Message | str:
    return area or message("all areas")


def spread_table(tally: Tally, area: str) -> ResultTable:
    years = whole_years(len(tally.by_hour))
    bad, count = np.sort(np.hstack(tally.bad_years)), tally.moments.count * (years or 1)
    # A year is listed only if some ten worse ones were seen.
    rarities = [rarity for rarity in _RARITIES if count >= 10 * rarity]
    worse = np.array([count // rarity for rarity in rarities] + [0])
    ranked = np.pad(bad, ((0, 0), (1, 0)))[:, np.maximum(bad.shape[1] - worse, 0)]
    names = [Term(f"1_in_{rarity}", message("1 in {count}", count=rarity)) for rarity in rarities]
    columns = {
        _YEAR: [*names, Term("worst", message("worst of {count}", count=count))],
        replace(q.LOLE_HOURS, label=N_("Short hours"), unit=N_("h"), help=N_("In that year.")): ranked[0],
        replace(q.EENS, label=N_("Not supplied"), unit=N_("MWh"), help=N_("In that year.")): ranked[1],
    }
    title = message(
        "Bad years: {name} ({share:.1%} have some loss)", name=_whose(area), share=bad.shape[1] / count
    )
    return ResultTable.of("spread", title, columns, group=area or None, prominent=bool(bad.size))


def events_table(tally: Tally, area: str) -> ResultTable:
    years, starts = whole_years(len(tally.by_hour)), [n for n in _LENGTHS if n <= len(tally.by_hour)]
    counts, energies = np.add.reduceat(tally.events, starts, axis=1)
    longest = int(np.flatnonzero(tally.events[0]).max(initial=0))
    ends = [*(start - 1 for start in starts[1:]), longest]
    spans = [(start, min(end, longest)) for start, end in zip(starts, ends, strict=True) if start <= longest]
    counts, energies = counts[: len(spans)], energies[: len(spans)]
    columns = {
        _LENGTH: [str(start) if start == end else f"{start}–{end}" for start, end in spans],
        q.over(_EVENTS, bool(years)): counts / tally.moments.count / (years or 1),
        _SHARE: 100 * ratio(counts, counts.sum()),
        _MEAN_ENERGY: ratio(energies, counts),
    }
    title = message("Lengths of events: {name}", name=_whose(area))
    return ResultTable.of("event_lengths", title, columns, group=area or None, prominent=bool(spans))
