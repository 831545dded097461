"""The expected values of a circuit's indices."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from confia.engine.arrays import ratio
from confia.engine.distribution.indices import system_indices
from confia.engine.distribution.network import Network
from confia.engine.distribution.outage import for_planned_work
from confia.engine.distribution.reliability import Reliability, reliability
from confia.locale import message
from confia.model.fields import Quantity
from confia.model.tables import Row
from confia.model.validation import CheckedCase
from confia.studies.distribution import quantities as q
from confia.studies.distribution.arrays import network_of
from confia.studies.distribution.explanation import explanation
from confia.studies.distribution.lead import lead_of
from confia.studies.distribution.limits.regulator import verdicts
from confia.studies.distribution.limits.transfers import binding_limits, flow_warnings, search_transfers
from confia.studies.distribution.load_points import load_point_result
from confia.studies.distribution.options import MAX_OUTAGE
from confia.studies.distribution.records.beside import beside_observed
from confia.studies.distribution.zone_table import ZONE, zone_table, zones_of
from confia.studies.options import Options
from confia.studies.progress import Progress, unwatched
from confia.studies.results import Comparison, Result, ResultTable, plain

# With more elements than this, each one's part is too small to act on, and the zones lead.
_LARGE_CIRCUIT = 500


def expected_values(data: CheckedCase, options: Options, progress: Progress) -> Result:
    progress(None, message("Following each fault through the circuit"))
    network = network_of(data, options)
    search_transfers(network, progress)
    found = reliability(network)
    causes, zones = _causes(data, network, found)
    is_large = data.count("topology") > _LARGE_CIRCUIT
    if is_large:
        causes = replace(causes, prominent=False, comparison=Comparison(column=causes.rank_by))
        result = load_point_result(data, options, found.points, zones, causes)
    else:
        result = load_point_result(data, options, found.points, causes.hiding(ZONE.key))
    limits = [
        *verdicts(data, options, found.points).tables(),
        *binding_limits(data, network),
    ]
    at = 1 if result.tables[0].key == "feeders" else 0
    result.tables[at:at] = limits
    observed, notes = beside_observed(data, result, options)
    result.tables[at:at] = observed
    result.notes += notes
    result.warnings += flow_warnings(data, network)
    result.lead = list(lead_of(result))
    if options.get("load_point"):
        result.tables += explanation(data, options, options["load_point"])
    if not is_large:
        result.tables.append(replace(zones, prominent=False))
    return result


def _causes(data: CheckedCase, network: Network, found: Reliability) -> tuple[ResultTable, ResultTable]:
    """What each element adds to the indices, and what each protection zone does."""
    customers, zones = network.loads.customers.sum(), zones_of(data, network)
    parts = {
        q.SAIFI: ratio(found.customer_interruptions, customers),
        q.SAIDI: ratio(found.customer_hours, customers),
        q.ENS: found.energy_kwh,
    }
    if network.operation.damage:
        parts[q.ECOST] = found.cost
    if found.customer_momentaries.any():
        parts[q.MAIFI] = ratio(found.customer_momentaries, customers)
    counted = np.flatnonzero(found.customer_interruptions + found.customer_momentaries + found.energy_kwh)
    columns: dict[Quantity, Iterable[Any]] = {
        q.ELEMENT: np.array(data.texts("topology", "id"), dtype=object)[counted],
        q.TYPE: np.array(data.texts("topology", "type"), dtype=object)[counted],
        **{index: values[counted] for index, values in parts.items()},
        ZONE: list(map(zones.names.get, zones.zone[counted].tolist())),
    }
    rank_by = q.SAIDI if customers else q.ENS
    by_element = ResultTable.of("contributions", message("Contributors"), columns, rank_by=rank_by.key)
    return by_element, zone_table(data, network, zones, parts, rank_by)


def add_planned_work(data: CheckedCase, options: Options, result: Result, progress: Progress) -> None:
    network = for_planned_work(network_of(data, options))
    search_transfers(network, progress)
    indices = system_indices(network.loads, reliability(network, with_double_outages=False).points)
    planned = {q.SAIFI_PLANNED: indices["saifi"], q.SAIDI_PLANNED: indices["saidi"]}
    result.indices += tuple(planned)
    result.system |= dict(zip((index.key for index in planned), plain(planned.values()), strict=True))
    if not network.components.maintenance_rate.any():
        result.notes.append(
            message("No element has a maintenance rate, so there is no planned work. Give rates in INDCO.")
        )
    elif indices["saifi"] == 0:
        result.notes.append(
            message("Every load can be supplied during maintenance, so planned work adds nothing.")
        )


def predicted(data: CheckedCase, options: Options, proposal: dict[str, list[Row]] | None = None) -> Result:
    """The ordinary calculation under another study's conditions, with what it proposes."""
    if proposal:
        # Checking a long log again would only take time.
        data = CheckedCase(data.case.with_tables({**proposal, "outage_log": []}))
    return expected_values(data, options | {MAX_OUTAGE.key: MAX_OUTAGE.default}, unwatched)
