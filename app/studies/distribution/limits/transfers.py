"""The ties, devices and lines whose limits cost most."""

from collections.abc import Iterator

import numpy as np

from confia.engine.arrays import ratio
from confia.engine.distribution.fault.restore import Limit, LimitKind
from confia.engine.distribution.limited.violations import normal_violations
from confia.engine.distribution.network import Network
from confia.locale import N_, Message, message
from confia.model.fields import Quantity
from confia.model.validation import CheckedCase
from confia.studies.distribution import quantities as q
from confia.studies.progress import Progress
from confia.studies.results import ResultTable, Term

_ELEMENT = Quantity(
    "id",
    q.ELEMENT.label,
    help=N_("The tie, the device, the line, or the load point with the lowest voltage."),
)
_LIMIT = Quantity("limit", N_("Limit"), help=N_("What keeps a transfer from restoring more."))
_HELP = N_("What unlimited transfers would save. Limits that bind together share it.")
_KINDS = {
    LimitKind.CAPACITY: Term("capacity", message("capacity")),
    LimitKind.AMPACITY: Term("ampacity", message("ampacity")),
    LimitKind.VOLTAGE: Term("voltage", message("voltage")),
}
_RATING = Term("rating", message("rated current"))


def _is_line(data: CheckedCase, element: int) -> bool:
    return data.texts("topology", "id")[element] in data.rows_by("lines", "id")


def _kind(data: CheckedCase, limit: Limit) -> Term:
    if limit.kind is LimitKind.AMPACITY and not _is_line(data, limit.element):
        return _RATING
    return _KINDS[limit.kind]


def search_transfers(network: Network, progress: Progress) -> None:
    """The slow part of a study within limits. What it finds is kept with the network."""

    def report(done: int, count: int) -> None:
        status = message("Seeking transfers: outage {number} of {count}", number=done + 1, count=count)
        progress(done / count, status)

    network.restoration.prepare(report)


def binding_limits(data: CheckedCase, network: Network) -> Iterator[ResultTable]:
    found = {limit: loss for limit, loss in network.restoration.losses().items() if any(loss)}
    if not found:
        return
    names, customers = data.texts("topology", "id"), network.loads.customers.sum()
    hours, kwh = np.transpose(list(found.values()))
    yield ResultTable.of(
        "binding_limits",
        message("What the limits of transfers cost"),
        {
            _ELEMENT: [names[limit.element] for limit in found],
            _LIMIT: [_kind(data, limit) for limit in found],
            Quantity(q.SAIDI.key, q.SAIDI.label, q.SAIDI.unit, _HELP): ratio(hours, customers),
            Quantity(q.ENS.key, q.ENS.label, q.ENS.unit, _HELP): kwh,
        },
        rank_by=(q.SAIDI if customers else q.ENS).key,
        totals=(q.SAIDI.key, q.ENS.key),
    )


def flow_warnings(data: CheckedCase, network: Network) -> Iterator[Message]:
    if network.limits is None:
        return
    names, (overloaded, loads) = data.texts("topology", "id"), normal_violations(network, network.limits)
    if lines := [each for each in overloaded.tolist() if _is_line(data, each)]:
        yield message(
            "Line {name} is over its ampacity with no fault at all (such lines: {count}), so no transfer "
            "uses it. Check its conductor, the loads and the kV.",
            name=names[lines[0]],
            count=len(lines),
        )
    if devices := [each for each in overloaded.tolist() if not _is_line(data, each)]:
        yield message(
            "Device {name} is over its rated current with no fault at all (such devices: {count}), so no "
            "transfer uses it. Check its rating, the loads and the kV.",
            name=names[devices[0]],
            count=len(devices),
        )
    if len(loads):
        yield message(
            "Load {name} is under the least voltage with no fault at all (such loads: {count}), so no "
            "transfer may lower it further. Check the loads and the kV, or allow a lower voltage.",
            name=names[loads[0]],
            count=len(loads),
        )
    if bare := data.texts("lines", "conductor").count(""):
        yield message(
            "Lines without a conductor, taken to have no impedance and no limit: {count}.", count=bare
        )
