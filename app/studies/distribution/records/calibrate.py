"""Rates and repair times scaled to a circuit's yearly totals, or to those of each feeder."""

from collections.abc import Iterator

import numpy as np

from confia.engine.arrays import NONE, Floats
from confia.engine.distribution.records.calibration import Calibration, Groups, calibrate
from confia.locale import N_, Message, message
from confia.model.distribution.tables import FAILURE_RATES, INDCO, OVERRIDES
from confia.model.fields import LARGEST_NUMBER, Quantity, number_text
from confia.model.problems import DataError
from confia.model.tables import Row, TableSpec
from confia.model.validation import CheckedCase
from confia.studies.distribution import quantities as q
from confia.studies.distribution.analytic import predicted
from confia.studies.distribution.arrays import components_of, network_of, supply_of
from confia.studies.distribution.lead import lead_of_proposal
from confia.studies.distribution.records import quantities as r
from confia.studies.distribution.records.beside import beside_observed, by_feeder
from confia.studies.distribution.records.feeders import circuit_feeders, few, measured
from confia.studies.distribution.records.options import OBSERVED_SAIDI, OBSERVED_SAIFI
from confia.studies.distribution.records.rates import indco_table
from confia.studies.options import Options
from confia.studies.presentation.study_tables import INDEX, heading_term
from confia.studies.progress import Progress
from confia.studies.results import Result, ResultTable

_OBSERVED = Quantity("observed", N_("Observed"), help=N_("The yearly total that was given."))
_RATE_FACTOR = Quantity("rate_factor", N_("Rates ×"), help=N_("What its failure rates are multiplied by."))
_REPAIR_FACTOR = Quantity(
    "repair_factor", N_("Repairs ×"), help=N_("What its repair times are multiplied by.")
)
_CLOSE = 1e-6


def calibrate_to_totals(data: CheckedCase, options: Options, progress: Progress) -> Result:
    lacking = [option for option in (OBSERVED_SAIFI, OBSERVED_SAIDI) if options[option.key] is None]
    if not lacking:
        return _whole_circuit(data, options, progress)
    saifi, saidi = measured(data, "saifi"), measured(data, "saidi")
    if len(lacking) == 1 or np.isnan([saifi, saidi]).all():
        raise lacking[0].error(
            message("Give both totals; or neither, and each feeder's observed values in the table “Feeders”.")
        )
    return _each_feeder(data, options, saifi, saidi, progress)


def _fit(
    data: CheckedCase, options: Options, groups: Groups, saifi: Floats, saidi: Floats, progress: Progress
) -> Calibration:
    status = message("Scaling the rates and the repair times")
    return calibrate(network_of(data, options), groups, saifi, saidi, lambda: progress(None, status))


def _whole_circuit(data: CheckedCase, options: Options, progress: Progress) -> Result:
    saifi, saidi = options["saifi"], options["saidi"]
    before = predicted(data, options)
    if (before.system["saifi"] or 0) * LARGEST_NUMBER < saifi:
        raise DataError(
            message("No customer is ever interrupted, so nothing can be scaled. Give customers and rates.")
        )
    whole = Groups(
        *(np.zeros(count, np.intp) for count in (data.count("topology"), data.count("transformers"), 1))
    )
    found = _fit(data, options, whole, np.array([saifi]), np.array([saidi]), progress)
    rate, repair, nearest = (
        float(found.rate_factor[0]),
        float(found.repair_factor[0]),
        float(found.nearest_saidi[0]),
    )
    proposal = {
        spec.key: [_scaled(spec, row, rate, repair) for row in data.case.rows[spec.key]]
        for spec in (INDCO, OVERRIDES)
        if data.count(spec.key)
    }
    after = predicted(data, options, proposal)
    is_exact = np.allclose([after.system["saifi"], after.system["saidi"]], [saifi, saidi], _CLOSE, 0)
    indices, observed = (q.SAIFI, q.SAIDI, q.CAIDI), [saifi, saidi, saidi / saifi]
    columns = {
        INDEX: list(map(heading_term, indices)),
        _OBSERVED: observed,
        r.PREDICTED: [before.system[index.key] for index in indices],
        r.PROPOSED: [after.system[index.key] for index in indices],
    }
    result = Result(
        lead=list(lead_of_proposal(before, after)),
        indices=after.indices,
        system=after.system,
        tables=[
            ResultTable.of("comparison", message("Observed and predicted"), columns),
            indco_table(proposal["indco"], prominent=True),
        ],
        notes=[
            message(
                "Failure rates are multiplied by {rates:.5g} and repair times by {times:.5g}. "
                "Switching times and maintenance stay as they are.",
                rates=rate,
                times=repair,
            )
        ],
        extra={
            "before": before.system,
            "rate_factor": rate,
            "repair_factor": repair,
            "exact": is_exact,
        },
        proposal=proposal,
    )
    if not is_exact:
        result.warnings.append(
            message(
                "No repair times give that SAIDI with that SAIFI: the nearest is {saidi:.5g} h a year. "
                "Only SAIFI was matched. Check the totals, the switching times, and repair times of 0.",
                saidi=after.system["saidi"] if np.isnan(nearest) else nearest,
            )
        )
    return result


def _scaled(spec: TableSpec, row: Row, rate: float, repair: float) -> Row:
    factors = dict.fromkeys(FAILURE_RATES, rate) | {"repair_h": repair}
    return tuple(
        number_text(float(cell) * factors[key]) if cell and key in factors else cell
        for key, cell in zip(spec.keys, row, strict=True)
    )


def _feeder_groups(data: CheckedCase) -> Groups:
    """A feeder's breaker fails onto the bus too, so it stays with what the feeders share."""
    feeders, parent = data.derived(circuit_feeders), data.derived(supply_of).parent
    heads, depth = feeders.heads, np.zeros(len(feeders.names), np.intp)
    if len(depth) == 1:
        return Groups(np.zeros_like(feeders.of_element), feeders.of_load, depth)
    of_element = feeders.of_element.copy()
    of_element[heads[data.derived(components_of).protects[heads]]] = NONE
    below = above = heads
    while (has_more := (higher := feeders.head[parent[above]]) != above).any():
        below, above = below[has_more], higher[has_more]
        depth[feeders.of_element[below]] += 1
    return Groups(of_element, feeders.of_load, depth)


def _overrides(data: CheckedCase, groups: Groups, found: Calibration) -> list[Row]:
    """Those of the case, with a row for each element whose values change."""
    rows = OVERRIDES.by_id(data.case.rows["overrides"])
    by_type = {INDCO.id_of(row): INDCO.by_column(row) for row in data.case.rows["indco"]}
    factors = [*zip(found.rate_factor.tolist(), found.repair_factor.tolist(), strict=True), (1, 1)]
    names, types = data.texts("topology", "id"), data.texts("topology", "type")
    for name, type_, group in zip(names, types, groups.of_element.tolist(), strict=True):
        rate, repair = factors[group]
        cells = OVERRIDES.by_column(rows[name]) if name in rows else {"id": name}
        values = {
            key: float(cells.get(key) or by_type.get(type_, {}).get(key) or 0)
            for key in (*FAILURE_RATES, "repair_h")
        }
        changes = {
            key: number_text(value * factor)
            for key, value in values.items()
            if value and (factor := rate if key in FAILURE_RATES else repair) != 1
        }
        if changes:
            rows[name] = OVERRIDES.row(**cells | changes)
    return list(rows.values())


def _each_feeder(
    data: CheckedCase, options: Options, saifi: Floats, saidi: Floats, progress: Progress
) -> Result:
    before, groups = predicted(data, options), _feeder_groups(data)
    found = _fit(data, options, groups, saifi, saidi, progress)
    overrides = _overrides(data, groups, found)
    proposal = {} if overrides == data.case.rows["overrides"] else {"overrides": overrides}
    after = predicted(data, options, proposal)
    shown = np.flatnonzero(~np.isnan(saifi) | ~np.isnan(saidi))
    names = np.array(data.derived(circuit_feeders).names, dtype=object)
    columns = {
        q.FEEDER: names[shown],
        _RATE_FACTOR: found.rate_factor[shown],
        _REPAIR_FACTOR: found.repair_factor[shown],
        **{index: by_feeder(after, index.key)[shown] for index in (q.SAIFI, q.SAIDI)},
    }
    tables, notes = beside_observed(data, before, options)
    warnings = list(_misses(names.tolist(), after, saifi, saidi))
    return Result(
        lead=list(lead_of_proposal(before, after)),
        indices=after.indices,
        system=after.system,
        tables=[*tables, ResultTable.of("feeders", message("Feeders as calibrated"), columns)],
        notes=[
            message(
                "Each feeder's elements get overrides, which later changes to INDCO do not reach. What the "
                "feeders share, switching times and maintenance stay as they are."
            ),
            *notes,
            message("The fit repeats the luck of the year that was measured. Use the mean of several years."),
        ],
        warnings=warnings,
        extra={"before": before.system, "exact": not warnings},
        proposal=proposal,
    )


def _misses(names: list[str], after: Result, saifi: Floats, saidi: Floats) -> Iterator[Message]:
    for index, observed, text in (
        (
            "saifi",
            saifi,
            N_(
                "Feeders whose SAIFI no rates give: {count} ({names}). Faults outside them already cause as "
                "many interruptions, or nothing in them fails. Check the observed values and the rates."
            ),
        ),
        (
            "saidi",
            saidi,
            N_(
                "Feeders whose SAIDI no repair times give: {count} ({names}). Check the observed values, the "
                "switching times, and the repair times of what they share."
            ),
        ),
    ):
        if len(missed := np.flatnonzero(abs(by_feeder(after, index) - observed) > _CLOSE * observed)):
            yield Message(text, {"count": len(missed), "names": few([names[place] for place in missed])})
