"""The options of device placement."""

from confia.locale import N_
from confia.model.distribution.element_types import ELEMENT_TYPES
from confia.model.fields import Choice, Type
from confia.studies.distribution import quantities as q
from confia.studies.options import Option

_TYPES = {choice.code: choice for choice in ELEMENT_TYPES}

ADD = Option(
    "add",
    N_("Device to add"),
    help=N_("It is tried at the input of every line, with the rates of its type in INDCO."),
    type=Type.CHOICE,
    choices=(_TYPES["BO"], _TYPES["RC"], _TYPES["SF"]),
    default="BO",
    asked=True,
)
COUNT = Option(
    "count",
    N_("Number of devices"),
    help=N_("How many to place, each on a different line."),
    type=Type.INTEGER,
    at_least=1,
    default=1,
    asked=True,
)
SWITCHING = Option(
    "switching_h",
    N_("Switching time"),
    N_("h"),
    N_("Of the new devices. If empty: none for an RC or SF; for a BO, the median of the others, or 1 h."),
    at_least=0,
    asked=True,
)
MINIMISE = Option(
    "minimise",
    N_("Index to lower"),
    help=N_("The devices go where they leave this index lowest."),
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
DEVICE_COST = Option(
    "device_cost",
    N_("Cost of a device"),
    help=N_("Installed, in any currency. With a cost of interruptions, it gives the payback."),
    at_least=0,
)
REMOTE = Option(
    "remote_h",
    N_("Switching time by remote control"),
    N_("h"),
    N_("The present switches are ranked by what each would gain if it took this long."),
    at_least=0,
    default=0.05,
)

IMPROVE_OPTIONS = (ADD, COUNT, SWITCHING, MINIMISE, DEVICE_COST, REMOTE)
