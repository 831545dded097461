"""The expected values of a circuit's indices."""

import numpy as np

from confia.engine.arrays import ratio
from confia.engine.distribution.reliability import reliability
from confia.locale import message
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
from confia.studies.options import Options
from confia.studies.progress import Progress, unwatched
from confia.studies.results import Result, ResultTable


def expected_values(data: CheckedCase, options: Options, progress: Progress) -> Result:
    progress(None, message("Following each fault through the circuit"))
    network = network_of(data, options)
    search_transfers(network, progress)
    customers, found = network.loads.customers.sum(), reliability(network)
    counted = np.flatnonzero(found.customer_interruptions + found.customer_momentaries + found.energy_kwh)
    columns = {
        q.ELEMENT: np.array(data.texts("topology", "id"), dtype=object)[counted],
        q.TYPE: np.array(data.texts("topology", "type"), dtype=object)[counted],
        q.SAIFI: ratio(found.customer_interruptions[counted], customers),
        q.SAIDI: ratio(found.customer_hours[counted], customers),
        q.ENS: found.energy_kwh[counted],
    }
    if network.operation.damage:
        columns[q.ECOST] = found.cost[counted]
    if found.customer_momentaries.any():
        columns[q.MAIFI] = ratio(found.customer_momentaries[counted], customers)
    rank_by = q.SAIDI if customers else q.ENS
    causes = ResultTable.of("contributions", message("Contributors"), columns, rank_by=rank_by.key)
    result = load_point_result(data, options, found.points, causes)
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
    return result


def predicted(data: CheckedCase, options: Options, proposal: dict[str, list[Row]] | None = None) -> Result:
    """The ordinary calculation under another study's conditions, with what it proposes."""
    if proposal:
        # Checking a long log again would only take time.
        data = CheckedCase(data.case.with_tables({**proposal, "outage_log": []}))
    return expected_values(data, options | {MAX_OUTAGE.key: MAX_OUTAGE.default}, unwatched)
