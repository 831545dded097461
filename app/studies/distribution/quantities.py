"""What the results of a distribution study mean."""

from confia.locale import N_
from confia.model.fields import Quantity

_PER_YEAR, _HOURS, _HOURS_A_YEAR = N_("1/yr"), N_("h"), N_("h/yr")

SAIFI = Quantity("saifi", N_("SAIFI"), _PER_YEAR, N_("Interruptions of the average customer"))
SAIDI = Quantity("saidi", N_("SAIDI"), _HOURS_A_YEAR, N_("Time without supply of the average customer"))
CAIDI = Quantity("caidi", N_("CAIDI"), _HOURS, N_("Mean length of an interruption"))
MAIFI = Quantity("maifi", N_("MAIFI"), _PER_YEAR, N_("Momentary interruptions of the average customer"))
ASAI = Quantity("asai", N_("ASAI"), help=N_("Share of the time with supply"))
ASUI = Quantity("asui", N_("ASUI"), help=N_("Share of the time without supply"))
MAX_RATE = Quantity("max_failure_rate", N_("λ max"), _PER_YEAR, N_("Interruptions of the worst load point"))
FI = Quantity("fi", N_("FI"), _PER_YEAR, N_("CIER: interruptions of the average kVA"))
DI = Quantity("di", N_("DI"), _HOURS, N_("CIER: mean length of an interruption"))
TI = Quantity("ti", N_("TI"), _HOURS_A_YEAR, N_("CIER: time without supply of the average kVA"))
FMIK = Quantity("fmik", N_("FMIk"), _PER_YEAR, N_("FI weighted by nameplate kVA"))
TTIK = Quantity("ttik", N_("TTIk"), _HOURS_A_YEAR, N_("TI weighted by nameplate kVA"))
ENS = Quantity("ens_kwh", N_("ENS"), N_("kWh/yr"), N_("Energy not supplied"))
ECOST = Quantity("ecost", N_("ECOST"), N_("per year"), N_("Cost of the interruptions to the customers"))
SAIFI_PLANNED = Quantity("saifi_planned", N_("Planned SAIFI"), _PER_YEAR, N_("Interruptions for maintenance"))
SAIDI_PLANNED = Quantity(
    "saidi_planned", N_("Planned SAIDI"), _HOURS_A_YEAR, N_("Time without supply for maintenance")
)
INTERRUPTED = Quantity("customers_interrupted", N_("Customers interrupted"), help=N_("However briefly"))
SYSTEM = (SAIFI, SAIDI, CAIDI, MAIFI, ASAI, ASUI, MAX_RATE, FI, DI, TI, FMIK, TTIK, ENS)

POINT = Quantity("id", N_("Point"), help=N_("The load point's number."))
ELEMENT = Quantity("id", N_("Element"), help=N_("The element that fails."))
TYPE = Quantity("type", N_("Type"), help=N_("The kind of element."))
CUSTOMERS = Quantity("customers", N_("Customers"), help=N_("How many customers it supplies."))
RATE = Quantity("failure_rate", N_("λ"), _PER_YEAR, N_("Interruptions a year."))
MOMENTARY_RATE = Quantity("momentary_rate", N_("Momentary"), _PER_YEAR, N_("Momentary interruptions a year."))
FEEDER = Quantity("feeder", N_("Feeder"), help=N_("Its name, or the element at its head."))
DURATION = Quantity("duration_h", N_("r"), _HOURS, N_("Mean length of an interruption"))
UNAVAILABILITY = Quantity("unavailability_h", N_("U"), _HOURS_A_YEAR, N_("Time without supply: λ × r."))
P_EXCEED = Quantity("p_exceed", N_("P(> t)"), help=N_("The chance that an interruption lasts longer than t."))
