"""The options of an investment plan."""

from dataclasses import replace

from confia.locale import N_
from confia.model.fields import Choice, Type
from confia.studies.distribution import quantities as q
from confia.studies.distribution.risk.options import LIMITS
from confia.studies.options import Option

BUDGET = Option(
    "budget",
    N_("Budget"),
    help=N_("The most to invest, in the currency of the measures. Yearly costs do not count against it."),
    at_least=0,
    asked=True,
    is_large=True,
)
MINIMISE = Option(
    "minimise",
    N_("Index to lower"),
    help=N_("The money goes where it leaves this index lowest."),
    type=Type.CHOICE,
    choices=(
        Choice("saidi", q.SAIDI.label),
        Choice("saifi", q.SAIFI.label),
        Choice("ens", q.ENS.label, ("ens_kwh",)),
        Choice("ecost", q.ECOST.label),
    ),
    default="saidi",
    asked=True,
)
MEET_LIMITS = Option(
    "meet_limits",
    N_("Meet the limits"),
    help=N_(
        "Seeks the cheapest plan that brings every feeder within its limits, instead of the lowest index."
    ),
    type=Type.FLAG,
    default=False,
    asked=True,
)
DISCOUNT = Option(
    "discount_pct",
    N_("Discount rate"),
    N_("%"),
    N_("A year. With the life and a cost of interruptions, it gives the NPV."),
    at_least=0,
    at_most=1000,
)
LIFE = Option(
    "life_years",
    N_("Life of the measures"),
    N_("years"),
    N_("For the NPV and the IRR."),
    type=Type.INTEGER,
    at_least=1,
    at_most=200,
)
_LIMITS = (
    replace(option, when=None, asked=False, help=N_("For each feeder that has none of its own."))
    for index, option in LIMITS.items()
    if index is not q.ENS
)

PLAN_OPTIONS = (BUDGET, MINIMISE, MEET_LIMITS, DISCOUNT, LIFE, *_LIMITS)
