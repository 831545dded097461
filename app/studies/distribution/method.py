"""What can be calculated for a distribution circuit."""

from confia.locale import N_
from confia.studies.analysis import Analysis, Method
from confia.studies.distribution.analytic import expected_values
from confia.studies.distribution.checks import check_circuit
from confia.studies.distribution.fault_table import fault_table
from confia.studies.distribution.options import (
    ADVERSE_WEATHER,
    LOAD_POINT,
    MAX_OUTAGE,
    NORMAL_WEATHER,
    TRANSFER,
)

RUN = Analysis(
    key="run",
    label=N_("Reliability calculation"),
    help=N_("The indices of the circuit and of each load point, and what causes them."),
    options=(NORMAL_WEATHER, ADVERSE_WEATHER, TRANSFER, MAX_OUTAGE, LOAD_POINT),
    calculate=expected_values,
    examples=("epiclachima-d", "epiclachima-d --no-transfer --json", "textbook-case5 --load-point B"),
)

METHOD = Method(analyses=(RUN,), check=check_circuit, explain=fault_table)
