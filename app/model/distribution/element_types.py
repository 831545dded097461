"""The types of element that a circuit is made of, each with what it does.

The rest of the program asks for a property, such as `clears_faults`, so a new type is declared here alone.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from confia.locale import N_
from confia.model.fields import Choice


class Rates(NamedTuple):
    """A row of the default INDCO, as cells. The fields are that table's columns."""

    failure_rate_normal: str
    failure_rate_adverse: str
    repair_h: str
    maintenance_rate: str = "0"
    maintenance_h: str = "0"


@dataclass(frozen=True, kw_only=True)
class ElementType(Choice):
    # It has a length, and its failure rates are per km.
    is_line: bool = False
    # It is a device: a crew can open it, which parts its input from its output.
    can_be_opened: bool = False
    # It opens by itself for a fault, and so bounds a protection zone.
    clears_faults: bool = False
    # It closes again after a temporary fault, unless its row among the switches says otherwise.
    recloses: bool = False
    # None for a type that never fails unless the case gives it rates.
    default_rates: Rates | None = None

    @property
    def needs_switching_time(self) -> bool:
        """A protective device may do without one: it then opens at once."""
        return self is TIE or (self.can_be_opened and not self.clears_faults)


# From Moncayo 1987: the numbers among the spellings are its type codes, and the rates those of section 2.6.
TRANSFORMER = ElementType(
    "TD",
    N_("distribution transformer"),
    ("1", "transformer", "transformador", "trafo"),
    default_rates=Rates("0.01", "1.5", "1.93"),
)
OVERHEAD_LINE = ElementType(
    "LA", N_("overhead line"), ("2",), is_line=True, default_rates=Rates("0.01", "2.6", "1.55")
)
CABLE = ElementType("CB", N_("cable"), ("3",), is_line=True, default_rates=Rates("0.031", "0.031", "1.38"))
FUSE = ElementType(
    "SF",
    N_("fuse cutout"),
    ("4", "fuse", "fusible"),
    can_be_opened=True,
    clears_faults=True,
    default_rates=Rates("0.006", "0.006", "0.68"),
)
RECLOSER = ElementType(
    "RC",
    N_("recloser"),
    ("5",),
    can_be_opened=True,
    clears_faults=True,
    recloses=True,
    default_rates=Rates("0.004", "0.004", "1.23"),
)
HIGH_VOLTAGE_BREAKER = ElementType(
    "DA",
    N_("high-voltage breaker"),
    ("6",),
    can_be_opened=True,
    clears_faults=True,
    default_rates=Rates("0.012", "0.012", "70", "3.66", "11.5"),
)
FEEDER_BREAKER = ElementType(
    "DB",
    N_("low-voltage breaker"),
    ("7",),
    can_be_opened=True,
    clears_faults=True,
    default_rates=Rates("0.003", "0.003", "27", "1.75", "7.9"),
)
INTERMEDIATE_BUS = ElementType(
    "BI", N_("intermediate bus"), ("8",), default_rates=Rates("0.016", "0.016", "38", "1.26", "10.5")
)
SUBSTATION_BUS = ElementType(
    "BC", N_("substation load bus"), ("9",), default_rates=Rates("0.016", "0.016", "38", "1.26", "10.5")
)
SUBTRANSMISSION_LINE = ElementType(
    "LS",
    N_("subtransmission line"),
    ("10",),
    is_line=True,
    default_rates=Rates("0.08", "1.6", "8.95", "1.712", "15.2"),
)
SUBSTATION_TRANSFORMER = ElementType(
    "TS", N_("substation transformer"), ("11",), default_rates=Rates("0.012", "0.012", "170", "3.43", "13.2")
)
SOURCE = ElementType("SE", N_("source"), ("12", "fuente"))
DISCONNECT_SWITCH = ElementType(
    "BO", N_("disconnect switch"), ("13", "disconnector", "seccionador"), can_be_opened=True
)
TIE = ElementType("ST", N_("normally open tie"), ("14", "tie", "enlace"))

ELEMENT_TYPES = (
    TRANSFORMER,
    OVERHEAD_LINE,
    CABLE,
    FUSE,
    RECLOSER,
    HIGH_VOLTAGE_BREAKER,
    FEEDER_BREAKER,
    INTERMEDIATE_BUS,
    SUBSTATION_BUS,
    SUBTRANSMISSION_LINE,
    SUBSTATION_TRANSFORMER,
    SOURCE,
    DISCONNECT_SWITCH,
    TIE,
)
_BY_CODE = {each.code: each for each in ELEMENT_TYPES}


def element_type(code: str) -> ElementType:
    """The type that a cell names. A mistyped code gives one that has no property, and keeps the text."""
    return _BY_CODE.get(code) or ElementType(code, code)


def codes_where(has_property: Callable[[ElementType], bool]) -> tuple[str, ...]:
    return tuple(each.code for each in ELEMENT_TYPES if has_property(each))


LINE_TYPES = codes_where(lambda each: each.is_line)
PROTECTIVE_TYPES = codes_where(lambda each: each.clears_faults)
DEVICE_TYPES = codes_where(lambda each: each.can_be_opened)
SWITCH_TYPES = codes_where(lambda each: each.needs_switching_time)
PERFECT_TYPES = codes_where(lambda each: each.default_rates is None)
