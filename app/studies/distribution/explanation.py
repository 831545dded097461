"""Why one load point has its indices: each fault and how supply comes back, its paths, and its cuts."""

from collections import Counter
from collections.abc import Iterable
from itertools import groupby

from confia.engine.distribution.explanation.causes import Cause, double_causes, single_causes
from confia.engine.distribution.explanation.routes import first_order_cuts_of, paths_of
from confia.engine.distribution.network import Network
from confia.locale import N_, joined, message, speaking
from confia.model.fields import Quantity
from confia.model.validation import CheckedCase
from confia.studies.distribution import quantities as q
from confia.studies.distribution.arrays import network_of
from confia.studies.distribution.options import LOAD_POINT
from confia.studies.options import Options
from confia.studies.results import ResultTable, Term

_FAULT = Quantity("fault", N_("Fault"), help=N_("The element that fails; with +, two that are out at once."))
_RESTORED = Quantity(
    "restored_by",
    N_("Restored by"),
    help=N_("Repair, switching or transfer through a tie; after a temporary fault, reclosing or a reset."),
)
_OPENED = Quantity("opened", N_("Opens"), help=N_("The devices opened to part the load from the fault."))
_TIE = Quantity("tie", N_("Closes"), help=N_("The ties that are closed, in that order."))
_STEPS = Quantity(
    "steps",
    N_("Switching steps, for all loads"),
    help=N_("All that is done about the fault, within the limits."),
)
_PATH = Quantity("number", N_("No."), help=N_("The shortest path comes first."))
_ROUTE = Quantity("elements", N_("Elements"), help=N_("From a source to the load point, without ties."))
_CUT = Quantity("cut", N_("Cut"), help=N_("Elements whose loss breaks every path, with none to spare."))
_ORDER = Quantity("order", N_("Order"), help=N_("How many elements must be out at once."))

REPAIR = Term("repair", message("repair"))
SWITCHING = Term("switching", message("switching"))
TRANSFER = Term("transfer", message("transfer"))
_RECLOSING = Term("reclosing", message("reclosing"))
_RESET = Term("reset", message("reset"))

_MOST_PATHS = 50
_SHOWN_WHOLE = 12


def explanation(data: CheckedCase, options: Options, point: str) -> list[ResultTable]:
    load = data.rows_by("transformers", "id").get(point)
    if load is None:
        raise LOAD_POINT.error(
            message("“{value}” is not a load point. Name a TD of the circuit.", value=point)
        )
    # Studies stored before there was this option took closed loops as ideal.
    network = network_of(data, {"loop_protection": "ideal"} | options)
    pairs = list(double_causes(network, load))
    causes = [
        cause for cause in (*single_causes(network, load), *pairs) if cause.rate or cause.momentary_rate
    ]
    return [
        _faults(data, point, causes),
        _paths(data, point, network, load),
        _cuts(data, point, network, load, pairs),
    ]


def _faults(data: CheckedCase, point: str, causes: list[Cause]) -> ResultTable:
    names = data.texts("topology", "id")

    def listed(elements: Iterable[int]) -> str | None:
        return " ".join(names[element] for element in elements) or None

    labelled = zip(_labels(causes, names), causes, strict=True)
    rows = dict(sorted(labelled, key=lambda row: (-row[1].rate * (row[1].hours or 0), -row[1].rate)))
    causes = list(rows.values())
    table = ResultTable.of(
        "faults",
        message("Faults that interrupt {name}", name=point),
        {
            _FAULT: list(rows),
            q.TYPE: _types(data, causes),
            q.RATE: [cause.rate for cause in causes],
            q.DURATION: [cause.hours or 0 for cause in causes],
            q.UNAVAILABILITY: [cause.rate * (cause.hours or 0) for cause in causes],
            _RESTORED: list(map(_restored_by, causes)),
            _OPENED: [cause.switching and listed(cause.switching.opened) for cause in causes],
            _TIE: [cause.switching and listed(cause.switching.closed_ties) for cause in causes],
            q.MOMENTARY_RATE: [cause.momentary_rate for cause in causes],
            **({_STEPS: [_steps(cause, names) for cause in causes]} if any(c.steps for c in causes) else {}),
        },
        whole=len(causes) <= _SHOWN_WHOLE,
        rank_by=q.UNAVAILABILITY.key,
        totals=(q.RATE.key, q.UNAVAILABILITY.key, q.MOMENTARY_RATE.key),
    )
    return table if any(cause.momentary_rate for cause in causes) else table.hiding(q.MOMENTARY_RATE.key)


def _steps(cause: Cause, names: list[str]) -> Term | None:
    steps = []
    for at_h, at_one_time in groupby(cause.steps, key=lambda step: step.at_h):
        actions = []
        for closes, alike in groupby(at_one_time, key=lambda step: step.closes):
            listed = " ".join(names[step.element] for step in alike)
            actions.append(
                message("close {names}", names=listed) if closes else message("open {names}", names=listed)
            )
        steps.append(message("at {hours:g} h {actions}", hours=at_h, actions=joined(actions)))
    found = joined(steps, ";")
    with speaking("en"):
        return Term(str(found), found) if found else None


def _restored_by(cause: Cause) -> Term:
    if cause.hours is None or cause.is_temporary:
        return _RECLOSING if cause.hours is None else _RESET
    return REPAIR if cause.switching is None else TRANSFER if cause.switching.closed_ties else SWITCHING


def _types(data: CheckedCase, causes: list[Cause]) -> list[str]:
    types = data.texts("topology", "type")
    return ["+".join(types[element] for element in (cause.element, *cause.partners[:1])) for cause in causes]


def _labels(causes: list[Cause], names: list[str]) -> list[str]:
    """A fault that ends in more than one way has a row for each."""
    seen: Counter[str] = Counter()
    labels = []
    for cause in causes:
        label = f"{names[cause.element]} (temp.)" if cause.is_temporary else names[cause.element]
        if partners := cause.partners:
            label += " + " + names[partners[0]] + (f"…{names[partners[-1]]}" if partners[1:] else "")
        seen[label] += 1
        labels.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    return labels


def _paths(data: CheckedCase, point: str, network: Network, load: int) -> ResultTable:
    names, (paths, are_all) = data.texts("topology", "id"), paths_of(network, load, _MOST_PATHS)
    return ResultTable.of(
        "paths",
        message("Paths to {name}", name=point)
        if are_all
        else message("Some of the paths to {name}", name=point),
        {_PATH: range(1, len(paths) + 1), _ROUTE: [" ".join(map(names.__getitem__, path)) for path in paths]},
    )


def _cuts(data: CheckedCase, point: str, network: Network, load: int, pairs: list[Cause]) -> ResultTable:
    """With the rates and repair times of their own elements. Those that never happen are left out."""
    rate, repair_h = network.weather.mean_rate(network.components), network.components.repair_h
    singles = (
        Cause(element, rate[element], 0, repair_h[element]) for element in first_order_cuts_of(network, load)
    )
    cuts = [cut for cut in (*singles, *pairs) if cut.rate]
    return ResultTable.of(
        "cuts",
        message("Minimal cuts of {name}", name=point),
        {
            _CUT: _labels(cuts, data.texts("topology", "id")),
            _ORDER: [2 if cut.partners else 1 for cut in cuts],
            q.TYPE: _types(data, cuts),
            q.RATE: [cut.rate for cut in cuts],
            q.DURATION: [cut.hours for cut in cuts],
        },
    )
