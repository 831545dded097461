"""The result of `confia outage`."""

import math
from operator import mul

from confia.locale import N_, message
from confia.model.fields import Quantity
from confia.model.problems import OptionError
from confia.model.validation import CheckedCase
from confia.studies.distribution import quantities as q
from confia.studies.distribution.limits.transfers import flow_warnings
from confia.studies.distribution.outage import tables
from confia.studies.distribution.outage.lead import few, lead_of, warnings_of
from confia.studies.distribution.outage.names import names_in
from confia.studies.distribution.outage.options import ELEMENT, TRIPPED
from confia.studies.distribution.outage.patrol import sections_to_patrol
from confia.studies.distribution.outage.switching import SwitchedOutage, switched_outage
from confia.studies.options import Options
from confia.studies.progress import Progress
from confia.studies.results import Result

_CUSTOMER_HOURS = Quantity("customer_hours", N_("Customer hours"), N_("h"), N_("Summed over the customers"))
_ENS = Quantity(q.ENS.key, q.ENS.label, N_("kWh"), q.ENS.help)
_OPERATIONS = Quantity("operations", N_("Operations"), help=N_("Steps, without the return to normal"))
_INDICES = (q.INTERRUPTED, _CUSTOMER_HOURS, _ENS, _OPERATIONS)


def study_outage(data: CheckedCase, options: Options, progress: Progress) -> Result:
    if options["tripped"]:
        if options["element"] or options["planned"]:
            raise TRIPPED.error(message("It goes with neither --element nor --planned."))
        return sections_to_patrol(data, options)
    if not names_in(data, options["element"]):
        reason = message("Name the element that is out with --element, or a device with --tripped.")
        raise OptionError(reason, ELEMENT.key)
    progress(None, message("Seeking the switching order"))
    return result_of(data, options, switched_outage(data, options))


def result_of(data: CheckedCase, options: Options, outage: SwitchedOutage | None) -> Result:
    supplied = {outage.ids[element] for element in outage.elements} if outage else set()
    unsupplied = [name for name in names_in(data, options["element"]) if name not in supplied]
    without_supply = message(
        "No source normally supplies {names}, so its outage interrupts no load.", names=few(unsupplied)
    )
    if outage is None:
        return Result(
            indices=_INDICES,
            system=dict.fromkeys((index.key for index in _INDICES), 0),
            lead=[without_supply],
            extra={"tripped": [], "steps": {}, "return_steps": {}, "load_points": {}, "loading": {}},
        )
    points, (steps, return_steps) = tables.load_points(outage), tables.step_tables(outage)
    customers = points.data["customers"]
    return Result(
        indices=_INDICES,
        system={
            q.INTERRUPTED.key: sum(customers),
            _CUSTOMER_HOURS.key: math.fsum(map(mul, customers, points.data["outage_h"])),
            _ENS.key: math.fsum(points.data["ens_kwh"]),
            _OPERATIONS.key: len(steps),
        },
        lead=[*lead_of(outage, points), *([without_supply] if unsupplied else [])],
        tables=[steps, points, tables.loading(outage), return_steps],
        warnings=list(warnings_of(outage)),
        notes=[
            message(
                "This order is advice. Check it against the real state of the network, and isolate and "
                "earth the work site by your safety rules."
            ),
            # They are about the normal state, and would hide the warnings about this order.
            *flow_warnings(data, outage.network),
        ],
        extra={"tripped": [outage.ids[element] for element in outage.tripped]},
    )
