"""Why one load point has its indices: each fault, and how supply comes back."""

from collections import Counter

from confia.engine.distribution.circuit import NONE
from confia.engine.distribution.faults import Interruption, interruptions
from confia.locale import N_, message
from confia.model.fields import Quantity
from confia.model.validation import CheckedCase
from confia.studies.distribution import quantities as q
from confia.studies.distribution.arrays import network_of
from confia.studies.distribution.options import LOAD_POINT
from confia.studies.options import Options
from confia.studies.results import ResultTable, Term

_FAULT = Quantity("fault", N_("Fault"), help=N_("The element that fails; with +, two that are out at once."))
_RESTORED = Quantity(
    "restored_by", N_("Restored by"), help=N_("Repair, switching, or transfer through a tie.")
)
_OPENED = Quantity(
    "opened", N_("Opens"), help=N_("The device opened; after ‖, every branch into that element.")
)
_TIE = Quantity("tie", N_("Closes"), help=N_("The tie that is closed."))

_REPAIR = Term("repair", message("repair"))
_SWITCHING = Term("switching", message("switching"))
_TRANSFER = Term("transfer", message("transfer"))


def fault_table(data: CheckedCase, options: Options, point: str) -> ResultTable:
    load = data.rows_by("transformers", "id").get(point)
    if load is None:
        raise LOAD_POINT.error(
            message("“{value}” is not a load point. Name a TD of the circuit.", value=point)
        )
    names, types = data.texts("topology", "id"), data.texts("topology", "type")
    rows = interruptions(network_of(data, options), load, options["transfer"])
    return ResultTable.of(
        "faults",
        message("Faults that interrupt {name}", name=point),
        {
            _FAULT: _labels(rows, names),
            q.TYPE: ["+".join(types[e] for e in (row.element, *row.partners[:1])) for row in rows],
            q.RATE: [row.rate for row in rows],
            q.DURATION: [row.hours for row in rows],
            q.UNAVAILABILITY: [row.rate * row.hours for row in rows],
            _RESTORED: [
                _TRANSFER if r.tie != NONE else _REPAIR if r.opened == NONE else _SWITCHING for r in rows
            ],
            _OPENED: [None if r.opened == NONE else "‖" * r.opens_section + names[r.opened] for r in rows],
            _TIE: [None if row.tie == NONE else names[row.tie] for row in rows],
        },
        totals=(q.RATE.key, q.UNAVAILABILITY.key),
    )


def _labels(rows: list[Interruption], names: list[str]) -> list[str]:
    """A fault that ends in more than one way has a row for each."""
    seen: Counter[str] = Counter()
    labels = []
    for row in rows:
        label = names[row.element]
        if row.partners:
            label += (
                " + " + names[row.partners[0]] + (f"…{names[row.partners[-1]]}" if row.partners[1:] else "")
            )
        seen[label] += 1
        labels.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    return labels
