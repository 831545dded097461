"""The failure and repair rates of units, estimated from their yearly outage records."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from confia.locale import N_, Message, message
from confia.model.fields import Quantity, number_text
from confia.model.generation.rates import HOURS_PER_YEAR, RATE_KEYS
from confia.model.generation.rules import states_by_unit
from confia.model.generation.tables import UNITS
from confia.model.problems import DataError
from confia.model.validation import CheckedCase
from confia.studies.options import Options
from confia.studies.progress import Progress
from confia.studies.results import Result, ResultTable

_NAME = Quantity("name", N_("Unit"), "", N_("The name of the unit, or of the group of identical units."))
_FAILURES = Quantity("failures", N_("Failures"), "", N_("The forced outages in all recorded years."))
_HOURS_OUT = Quantity("outage_h", N_("Hours out"), N_("h"), N_("The total length of those outages."))
_OBSERVED = Quantity("observed_h", N_("Observed"), N_("h"), N_("8760 hours for each recorded year."))
_FAILURE_RATE = Quantity("failure_rate_per_h", "λ", N_("1/h"), N_("Failures per hour in service."))
_REPAIR_RATE = Quantity("repair_rate_per_h", "μ", N_("1/h"), N_("Repairs per hour out of service."))
_UNAVAILABILITY = Quantity("forced_outage_rate", N_("FOR"), "", N_("The share of the time out of service."))


@dataclass
class _Record:
    failures: int = 0
    hours_out: float = 0.0
    observed: int = 0

    @property
    def hours_in(self) -> float:
        return self.observed - self.hours_out

    def rate(self, hours: float) -> float:
        return self.failures / hours if hours else math.nan

    def cells(self) -> dict[str, str]:
        """Mean times rather than rates, since they stay finite when outages took no recorded time."""
        if not self.failures:
            return {"forced_outage_rate": number_text(self.hours_out / self.observed)}
        times = {"mttf_h": self.hours_in, "mttr_h": self.hours_out}
        return {key: number_text(hours / self.failures) for key, hours in times.items()}


def _records(data: CheckedCase) -> dict[str, _Record]:
    records: dict[str, _Record] = {}
    columns = (data.texts("outage_records", key) for key in ("name", "failures", "outage_h"))
    for name, failures, hours in zip(*columns, strict=True):
        record = records.setdefault(name, _Record())
        record.failures += int(float(failures))
        record.hours_out += float(hours)
        record.observed += HOURS_PER_YEAR
    return records


def _lead(records: dict[str, _Record]) -> list[Message]:
    worst = max(records, key=lambda name: records[name].hours_out / records[name].observed)
    return [
        message(
            "Failures on record: {count}, with {hours:.0f} h out of service in all.",
            count=sum(record.failures for record in records.values()),
            hours=sum(record.hours_out for record in records.values()),
        ),
        message(
            "The least available unit is {name}, out {share:.3g} % of the time.",
            name=worst,
            share=100 * records[worst].hours_out / records[worst].observed,
        ),
    ]


def calculate(data: CheckedCase, options: Options, progress: Progress) -> Result:
    records = _records(data)
    if not records:
        text = message("There are no records. Add each unit's failures and hours out, year by year.")
        raise DataError([data.problem("outage_records", None, None, text)])
    columns: dict[Quantity, Sequence[object]] = {
        _NAME: list(records),
        _FAILURES: [record.failures for record in records.values()],
        _HOURS_OUT: [record.hours_out for record in records.values()],
        _OBSERVED: [record.observed for record in records.values()],
        _FAILURE_RATE: [record.rate(record.hours_in) for record in records.values()],
        _REPAIR_RATE: [record.rate(record.hours_out) for record in records.values()],
        _UNAVAILABILITY: [record.hours_out / record.observed for record in records.values()],
    }
    derated, units, changed = states_by_unit(data), [], set()
    for row in data.case.rows["units"]:
        cells = UNITS.by_column(row)
        if cells["name"] in records and (cells["area"], cells["name"]) not in derated:
            cells |= dict.fromkeys(RATE_KEYS, "") | records[cells["name"]].cells()
            changed.add(cells["name"])
        units.append(UNITS.row(**cells))
    result = Result(tables=[ResultTable.of("rates", message("Rates from the outage records"), columns)])
    result.lead = _lead(records)
    if changed:
        result.proposal = {"units": units}
    if unused := [name for name in records if name not in changed]:
        result.warnings.append(
            message("No two-state unit has these names: {names}.", names=", ".join(unused))
        )
    if flawless := [name for name, record in records.items() if not record.hours_out]:
        text = message(
            "With no hours out on record, these are taken as never out: {names}.", names=", ".join(flawless)
        )
        result.warnings.append(text)
    return result
