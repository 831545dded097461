"""What the results of estimating and calibrating mean."""

from dataclasses import replace

from confia.locale import N_
from confia.model.fields import Quantity
from confia.studies.distribution import quantities as q
from confia.studies.results import ResultTable


def _pair(key: str, saifi: str, saidi: str, help_: str) -> tuple[Quantity, Quantity]:
    return (
        Quantity(key.format("saifi"), saifi, q.SAIFI.unit, help_),
        Quantity(key.format("saidi"), saidi, q.SAIDI.unit, help_),
    )


_PRESENT, _NORMAL = N_("Calculated with the present INDCO."), N_("Without the major event days of IEEE 1366.")
PREDICTED = Quantity("predicted", N_("Predicted"), help=_PRESENT)
PROPOSED = Quantity("proposed", N_("Proposed"), help=N_("Calculated with the proposed INDCO."))
NO_MED = Quantity("no_med", N_("No MED"), help=_NORMAL)
PREDICTED_SAIFI, PREDICTED_SAIDI = _pair("predicted_{}", N_("Pred. SAIFI"), N_("Pred. SAIDI"), _PRESENT)
OBSERVED_SAIFI, OBSERVED_SAIDI = _pair(
    "observed_{}", N_("Obs. SAIFI"), N_("Obs. SAIDI"), N_("What was measured on this feeder in a year.")
)
NO_MED_INDICES = _pair("{}_no_med", N_("SAIFI no MED"), N_("SAIDI no MED"), _NORMAL)
PARTS = _pair("{}_part", N_("Part of SAIFI"), N_("Part of SAIDI"), N_("What it adds to the system's index."))
NO_MED_PARTS = _pair("{}_part_no_med", N_("SAIFI part no MED"), N_("SAIDI part no MED"), _NORMAL)

SUSTAINED = Quantity("sustained", N_("Outages"), help=N_("How many lasted longer than a momentary one."))
MOMENTARY = Quantity("momentary", N_("Momentary"), help=N_("How many were momentary."))
INTERRUPTED = Quantity(
    "customer_interruptions", N_("Interrupted"), help=N_("The customers of all sustained outages, added up.")
)
CUSTOMER_HOURS = Quantity(
    "customer_hours", N_("Customer-hours"), help=N_("Their time without supply, added up.")
)
NO_MED_TOTALS = (
    replace(INTERRUPTED, key="customer_interruptions_no_med", label=N_("Interrupted no MED"), help=_NORMAL),
    replace(CUSTOMER_HOURS, key="customer_hours_no_med", label=N_("Hours no MED"), help=_NORMAL),
)
SPREAD = Quantity(
    "spread_percent",
    N_("Chance ±"),
    N_("%"),
    N_("The standard deviation of one year's SAIFI, from the random number of the feeder's own faults."),
)


def without_empty_columns(table: ResultTable) -> ResultTable:
    empty = (column.key for column in table.value_columns if set(table.data[column.key]) <= {None})
    return table.hiding(*empty)
