"""The options of device placement."""

from dataclasses import replace

from confia.locale import N_
from confia.model.distribution.element_types import DISCONNECT_SWITCH, FUSE, RECLOSER
from confia.model.fields import Type
from confia.studies.distribution.plan.options import MINIMISE
from confia.studies.options import Option

ADD = Option(
    "add",
    N_("Device to add"),
    help=N_("It is tried at the input of every line, with the rates of its type in INDCO."),
    type=Type.CHOICE,
    choices=(DISCONNECT_SWITCH, RECLOSER, FUSE),
    default=DISCONNECT_SWITCH.code,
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
_MINIMISE = replace(MINIMISE, help=N_("The devices go where they leave this index lowest."))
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

IMPROVE_OPTIONS = (ADD, COUNT, SWITCHING, _MINIMISE, DEVICE_COST, REMOTE)
