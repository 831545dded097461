"""The types of element that a circuit is made of, each with what it does.

The rest of the program asks for a property, such as `clears_faults`, so a new type is declared here.
A circuit has one type of source, of tie and of load point: those three are asked for by name.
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


class Shape(NamedTuple):
    """How diagrams and maps draw an element."""

    # In the terminal.
    character: str
    # In reports: an SVG path round the element's centre, with the power flowing to the right.
    path: str
    is_solid: bool = False


WIRE = Shape("│", "M-12 0h24")
BREAKER = Shape("■", "M-5-5h10v10h-10z", is_solid=True)
BUS = Shape("┼", "M-1.5-6h3v12h-3z", is_solid=True)
SWITCH = Shape("/", "M-7-4l14 8v-8l-14 8z", is_solid=True)


@dataclass(frozen=True, kw_only=True)
class ElementType(Choice):
    drawn_as: Shape
    # It has a length, and its failure rates are per km.
    is_line: bool = False
    # It is a device: a crew can open it, which parts its input from its output.
    can_be_opened: bool = False
    # It opens by itself for a fault, and so bounds a protection zone.
    clears_faults: bool = False
    # It melts: it cannot be operated from afar, and a recloser above it may save it.
    is_fuse: bool = False
    # All that it feeds is one feeder, unless the table of feeders says otherwise.
    heads_feeder: bool = False
    # It closes again after a temporary fault, unless its row among the switches says otherwise.
    recloses: bool = False
    # None for a type that never fails unless the case gives it rates.
    default_rates: Rates | None = None

    @property
    def needs_switching_time(self) -> bool:
        """A protective device may do without one: it then opens at once."""
        return self is TIE or self.is_plain_switch

    @property
    def is_plain_switch(self) -> bool:
        """Only a crew opens it."""
        return self.can_be_opened and not self.clears_faults

    @property
    def can_save_fuses(self) -> bool:
        return self.clears_faults and not self.is_fuse

    @property
    def is_switchgear(self) -> bool:
        """What operators open and close: a tie, or any device but a fuse."""
        return self is TIE or (self.can_be_opened and not self.is_fuse)


# From Moncayo 1987: the numbers among the spellings are its type codes, and the rates those of section 2.6.
TRANSFORMER = ElementType(
    "TD",
    N_("distribution transformer"),
    ("1", "transformer", "transformador", "trafo"),
    drawn_as=Shape("▽", "M-5-6l11 6l-11 6z"),
    default_rates=Rates("0.01", "1.5", "1.93"),
)
OVERHEAD_LINE = ElementType(
    "LA", N_("overhead line"), ("2",), drawn_as=WIRE, is_line=True, default_rates=Rates("0.01", "2.6", "1.55")
)
CABLE = ElementType(
    "CB", N_("cable"), ("3",), drawn_as=WIRE, is_line=True, default_rates=Rates("0.031", "0.031", "1.38")
)
FUSE = ElementType(
    "SF",
    N_("fuse cutout"),
    ("4", "fuse", "fusible"),
    drawn_as=Shape("§", "M-7-3h14v6h-14zM-7 0h14"),
    can_be_opened=True,
    clears_faults=True,
    is_fuse=True,
    default_rates=Rates("0.006", "0.006", "0.68"),
)
RECLOSER = ElementType(
    "RC",
    N_("recloser"),
    ("5",),
    drawn_as=Shape("◆", "M-6 0l6-6l6 6l-6 6z", is_solid=True),
    can_be_opened=True,
    clears_faults=True,
    recloses=True,
    default_rates=Rates("0.004", "0.004", "1.23"),
)
HIGH_VOLTAGE_BREAKER = ElementType(
    "DA",
    N_("high-voltage breaker"),
    ("6",),
    drawn_as=BREAKER,
    can_be_opened=True,
    clears_faults=True,
    default_rates=Rates("0.012", "0.012", "70", "3.66", "11.5"),
)
FEEDER_BREAKER = ElementType(
    "DB",
    N_("low-voltage breaker"),
    ("7",),
    drawn_as=BREAKER,
    can_be_opened=True,
    clears_faults=True,
    heads_feeder=True,
    default_rates=Rates("0.003", "0.003", "27", "1.75", "7.9"),
)
INTERMEDIATE_BUS = ElementType(
    "BI",
    N_("intermediate bus"),
    ("8",),
    drawn_as=BUS,
    default_rates=Rates("0.016", "0.016", "38", "1.26", "10.5"),
)
SUBSTATION_BUS = ElementType(
    "BC",
    N_("substation load bus"),
    ("9",),
    drawn_as=BUS,
    default_rates=Rates("0.016", "0.016", "38", "1.26", "10.5"),
)
SUBTRANSMISSION_LINE = ElementType(
    "LS",
    N_("subtransmission line"),
    ("10",),
    drawn_as=WIRE,
    is_line=True,
    default_rates=Rates("0.08", "1.6", "8.95", "1.712", "15.2"),
)
SUBSTATION_TRANSFORMER = ElementType(
    "TS",
    N_("substation transformer"),
    ("11",),
    drawn_as=Shape("8", "M-8 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0M-2 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0"),
    default_rates=Rates("0.012", "0.012", "170", "3.43", "13.2"),
)
SOURCE = ElementType(
    "SE",
    N_("source"),
    ("12", "fuente"),
    drawn_as=Shape("●", "M-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0M-5 0q2.5-6 5 0t5 0"),
)
DISCONNECT_SWITCH = ElementType(
    "BO", N_("disconnect switch"), ("13", "disconnector", "seccionador"), drawn_as=SWITCH, can_be_opened=True
)
TIE = ElementType("ST", N_("normally open tie"), ("14", "tie", "enlace"), drawn_as=Shape("○", SWITCH.path))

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
    return _BY_CODE.get(code) or ElementType(code, code, drawn_as=Shape(WIRE.character, BUS.path))


def codes_where(has_property: Callable[[ElementType], bool]) -> tuple[str, ...]:
    return tuple(each.code for each in ELEMENT_TYPES if has_property(each))


LINE_TYPES = codes_where(lambda each: each.is_line)
PROTECTIVE_TYPES = codes_where(lambda each: each.clears_faults)
DEVICE_TYPES = codes_where(lambda each: each.can_be_opened)
FUSE_TYPES = codes_where(lambda each: each.is_fuse)
RECLOSING_TYPES = codes_where(lambda each: each.recloses)
FEEDER_HEAD_TYPES = codes_where(lambda each: each.heads_feeder)
SWITCH_TYPES = codes_where(lambda each: each.needs_switching_time)
PERFECT_TYPES = codes_where(lambda each: each.default_rates is None)
