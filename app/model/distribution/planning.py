"""The tables of planning: what lines can carry, what interruptions cost, and what money can buy."""

from collections.abc import Iterator, Mapping

from confia.locale import N_, Message, message
from confia.model.distribution.element_types import (
    DISCONNECT_SWITCH,
    FUSE,
    LINE_TYPES,
    PROTECTIVE_TYPES,
    RECLOSER,
    SWITCH_TYPES,
)
from confia.model.fields import Choice, Type
from confia.model.tables import Column, Reference, TableSpec

CONDUCTOR = Column(
    "conductor",
    N_("Conductor"),
    help=N_("Its name among the conductors, for checks of current and voltage."),
    type=Type.TEXT,
    required=False,
    by_name=True,
    refers=Reference("conductors", "name", must_exist=False),
)
SECTOR = Column(
    "sector",
    N_("Sector"),
    help=N_("The kind of customer, which sets what its interruptions cost."),
    type=Type.TEXT,
    required=False,
    by_name=True,
)

CONDUCTORS = TableSpec(
    key="conductors",
    label=N_("Conductors"),
    help=N_("The impedance and the ampacity of each kind of wire, for transfers within limits."),
    columns=(
        Column(
            "name", N_("Name"), help=N_("As the lines call it."), type=Type.TEXT, spellings=("conductor",)
        ),
        Column("r_ohm_km", N_("R"), N_("Ω/km"), N_("Resistance of a phase."), at_least=0, required=False),
        Column("x_ohm_km", N_("X"), N_("Ω/km"), N_("Reactance of a phase."), at_least=0, required=False),
        Column("ampacity_a", N_("Ampacity"), N_("A"), N_("If empty: any current."), above=0, required=False),
    ),
    unique=("name",),
    basic=False,
    example="2/0 0.53 0.41 270",
)

DAMAGE = TableSpec(
    key="damage",
    label=N_("Damage"),
    help=N_("What an interruption costs in each sector, by its length. Between the points it is linear."),
    columns=(
        Column("sector", SECTOR.label, help=N_("As the transformers call it."), type=Type.TEXT),
        Column("duration_h", N_("Duration"), N_("h"), N_("The length of one interruption."), above=0),
        Column("cost_per_kw", N_("Cost per kW"), help=N_("Of average load, in any currency."), at_least=0),
    ),
    unique=("sector", "duration_h"),
    basic=False,
    example="residential 4 4.9",
)

_ADDED_TYPES = (DISCONNECT_SWITCH.code, RECLOSER.code, FUSE.code)
_TYPES_OF = {"add": _ADDED_TYPES, "reinforce": LINE_TYPES}
_MEASURED_TYPES = dict.fromkeys((*_ADDED_TYPES, *SWITCH_TYPES, *PROTECTIVE_TYPES, *LINE_TYPES))


def _measure_faults(row: Mapping[str, str]) -> Iterator[tuple[str, Message]]:
    action, types = row["action"], _TYPES_OF.get(row["action"])
    if types and row["type"] not in types and (row["type"] or action == "add"):
        yield "type", message("This action takes one of: {codes}.", codes=", ".join(types))
    if not row["cost"] and not row["yearly_cost"]:
        yield "cost", message("A measure needs a cost. Give what one costs; for reinforce, one km.")
    if not row["switching_h"] and (action in ("remote", "tie") or row["type"] == DISCONNECT_SWITCH.code):
        yield "switching_h", message("This measure needs a switching time. Give it in hours.")
    if action == "reinforce" and not row["rate_factor"]:
        yield "rate_factor", message("Give what the failure rates are multiplied by, such as 0.5.")
    if action == "tie" and len(row["where"].split()) not in (1, 2):
        yield "where", message("Name the tie's two ends, or one for an outside supply.")
    elif action == "tie" and len(set(ends := row["where"].split())) < len(ends):
        yield "where", message("A tie joins two different elements. Correct one of its ends.")


MEASURES = TableSpec(
    key="measures",
    label=N_("Measures"),
    help=N_("What money can buy. A plan chooses among these, and where each goes."),
    columns=(
        Column("name", N_("Name"), help=N_("What the plan calls it."), type=Type.TEXT),
        Column(
            "action",
            N_("Action"),
            help=N_("A device at the input of a line, remote control, fewer faults on a line, or a new tie."),
            type=Type.CHOICE,
            choices=(
                Choice("add", N_("add")),
                Choice("remote", N_("remote")),
                Choice("reinforce", N_("reinforce")),
                Choice("tie", N_("tie")),
            ),
        ),
        Column(
            "type",
            N_("Type"),
            help=N_("The device to add: BO, RC or SF. The lines to reinforce: LA, CB, LS, or empty for all."),
            type=Type.CHOICE,
            choices=tuple(Choice(code, code) for code in _MEASURED_TYPES),
            required=False,
        ),
        Column(
            "cost", N_("Cost"), help=N_("Of each one; to reinforce, of a km."), at_least=0, required=False
        ),
        Column(
            "yearly_cost",
            N_("Yearly cost"),
            help=N_("To keep each one, or a km."),
            at_least=0,
            required=False,
        ),
        Column(
            "switching_h",
            N_("Switching time"),
            N_("h"),
            N_("Of the new device or tie, or by remote control."),
            at_least=0,
            required=False,
        ),
        Column(
            "rate_factor",
            N_("Rate factor"),
            help=N_("What reinforcement multiplies the failure rates by."),
            at_least=0,
            at_most=1,
            required=False,
        ),
        Column(
            "where",
            N_("Where"),
            help=N_("The elements that it may go on; if empty, any. For a tie, its one or two ends."),
            type=Type.IDS,
            required=False,
            refers=Reference("topology", "id", must_exist=False),
        ),
    ),
    unique=("name",),
    basic=False,
    advisory=True,
    row_rule=_measure_faults,
    example="recloser add rc 12000 200",
)
