"""From the table of measures to the candidates of a search."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints
from confia.engine.distribution.circuit import ANY
from confia.engine.distribution.network import Network
from confia.engine.distribution.placement.candidates import Action, CandidateSet, Device, Measure
from confia.engine.distribution.placement.stretches import find_stretches
from confia.locale import Message, message
from confia.model.distribution.element_types import (
    LINE_TYPES,
    TIE,
    ElementType,
    codes_where,
    element_type,
)
from confia.model.distribution.planning import MEASURES
from confia.model.distribution.tables import DEFAULT_INDCO, INDCO
from confia.model.problems import DataError, Problem
from confia.model.tables import Row
from confia.model.validation import CheckedCase
from confia.studies.distribution.arrays import (
    components_of,
    elements_named,
    is_of_type,
    lengths_of,
    network_of,
    supply_of,
    wiring_of,
)

# As the table of measures and the JSON write them.
ACTION_CODES = {Action.ADD: "add", Action.REMOTE: "remote", Action.REINFORCE: "reinforce", Action.TIE: "tie"}
_ACTIONS = {code: action for action, code in ACTION_CODES.items()}

# Of a new switch, where the circuit has no other to go by.
_USUAL_SWITCHING_H = 1.0
# A fuse gets remote control only from a measure that names its type.
_REMOTE_TYPES = codes_where(lambda each: each.is_switchgear)


@dataclass(frozen=True)
class NewDevice:
    """A device or tie that a measure builds."""

    type: ElementType
    # None for a protective device that gets no row among the switches.
    switching_h: float | None
    # Its type's row of INDCO, if there is one, and whether that is the default one, which the case lacks.
    rates: Row | None
    has_default_rates: bool

    @staticmethod
    def of(data: CheckedCase, type_: ElementType, switching_h: float | None) -> "NewDevice":
        if switching_h is None and type_.needs_switching_time:
            present = data.derived(components_of).switching_h[is_of_type(data, type_.code)]
            switching_h = float(np.median(present)) if len(present) else _USUAL_SWITCHING_H
        own = INDCO.by_id(data.case.rows[INDCO.key]).get(type_.code)
        default = INDCO.by_id(DEFAULT_INDCO).get(type_.code)
        return NewDevice(type_, switching_h, own or default, has_default_rates=bool(default and not own))

    def for_engine(self) -> Device:
        def number(column: str) -> float:
            return float(INDCO.cell(self.rates, column) or 0) if self.rates else 0.0

        return Device(
            rate_normal=number("failure_rate_normal"),
            rate_adverse=number("failure_rate_adverse"),
            repair_h=number("repair_h"),
            maintenance_rate=number("maintenance_rate"),
            maintenance_h=number("maintenance_h"),
            temporary_rate=number("temporary_rate"),
            switching_h=self.switching_h or 0,
            protects=self.type.clears_faults,
            is_fuse=self.type.is_fuse,
            recloses=self.type.recloses,
        )


@dataclass(frozen=True, kw_only=True)
class MeasureSpec:
    """A row of the table of measures, or the one measure of a preset."""

    name: str
    action: Action
    # Where it may go, in the order of their names; for a tie, its ends.
    elements: Ints
    # Of each one, or of a km of reinforcement.
    cost: float
    yearly_cost: float = 0
    # Each serves some actions only, as in Measure.
    device: NewDevice | None = None
    remote_h: float = 0
    rate_factor: float = 1

    def for_engine(self) -> Measure:
        device = self.device.for_engine() if self.device else Device()
        return Measure(self.action, device, self.remote_h, self.rate_factor)


def in_name_order(data: CheckedCase, elements: Ints) -> Ints:
    """L2 before L10. Equal choices are decided in this order, which the order of the rows cannot change."""
    names = data.texts("topology", "id")

    def key(element: int) -> tuple[str, str]:
        return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), names[element]), names[element]

    return np.array(sorted(elements.tolist(), key=key), dtype=np.intp)


def supplied_lines(data: CheckedCase, types: Sequence[str] = LINE_TYPES) -> Flags:
    return is_of_type(data, *types) & data.derived(supply_of).is_normal


def switchable(network: Network) -> Flags:
    """The supplied devices, and the ties."""
    return np.isfinite(network.components.switching_h) & (network.supply.is_normal | network.wiring.is_tie)


class _Suitable(NamedTuple):
    """The elements that a measure can go on."""

    flags: Flags
    description: Message


def _suitable(data: CheckedCase, network: Network, action: Action, type_code: str) -> _Suitable:
    if action is Action.TIE:
        return _Suitable(network.supply.is_normal, message("a supplied element"))
    if action is Action.REMOTE:
        has_type = is_of_type(data, *([type_code] if type_code else _REMOTE_TYPES))
        return _Suitable(switchable(network) & has_type, message("a switch or tie of its type"))
    types = [type_code] if action is Action.REINFORCE and type_code else LINE_TYPES
    return _Suitable(supplied_lines(data, types), message("a supplied line of its type"))


def misplaced_measures(data: CheckedCase) -> Iterator[Problem]:
    network = network_of(data, {})
    for row, cells in enumerate(map(MEASURES.by_column, data.case.rows[MEASURES.key])):
        suitable = _suitable(data, network, _ACTIONS[cells["action"]], cells["type"])
        names = cells["where"].split()
        for name, element in zip(names, elements_named(data, names).tolist(), strict=True):
            if element == NONE or not suitable.flags[element]:
                text = message(
                    "“{name}” is not {what}. Correct it, or delete the measure.",
                    name=name,
                    what=suitable.description,
                )
                yield data.problem(MEASURES.key, row, "where", text)


def read_measures(data: CheckedCase, network: Network) -> list[MeasureSpec]:
    problems = [replace(problem, is_warning=False) for problem in data.problems if problem.table is MEASURES]
    if problems:
        raise DataError(problems)
    return [_read_measure(data, network, MEASURES.by_column(row)) for row in data.case.rows[MEASURES.key]]


def _read_measure(data: CheckedCase, network: Network, cells: dict[str, str]) -> MeasureSpec:
    action = _ACTIONS[cells["action"]]
    hours = float(cells["switching_h"]) if cells["switching_h"] else None
    elements = np.unique(elements_named(data, cells["where"].split()))
    if not len(elements):
        elements = np.flatnonzero(_suitable(data, network, action, cells["type"]).flags)

    device, remote_h = None, 0.0
    if action is Action.ADD:
        device = NewDevice.of(data, element_type(cells["type"]), hours)
    elif action is Action.TIE:
        device = NewDevice.of(data, TIE, hours)
    elif action is Action.REMOTE:
        remote_h = hours or 0.0
        elements = elements[network.components.switching_h[elements] > remote_h]
    return MeasureSpec(
        name=cells["name"],
        action=action,
        elements=in_name_order(data, elements),
        cost=float(cells["cost"] or 0),
        yearly_cost=float(cells["yearly_cost"] or 0),
        device=device,
        remote_h=remote_h,
        rate_factor=float(cells["rate_factor"] or 1),
    )


def builds_first_tie(data: CheckedCase, specs: Iterable[MeasureSpec]) -> bool:
    """No load of a circuit without ties can name one, so then they are all given `*`."""
    return any(spec.action is Action.TIE for spec in specs) and not data.derived(wiring_of).is_tie.any()


def candidate_set(data: CheckedCase, network: Network, specs: Sequence[MeasureSpec]) -> CandidateSet:
    """Measure by measure, and within each in the order of its elements."""
    every_element = np.arange(data.count("topology"))
    allowed = [np.isin(every_element, spec.elements) for spec in specs if spec.action is Action.REINFORCE]
    stretches = find_stretches(network, allowed, data.derived(lengths_of))
    # Two measures with the same ends have the same place, and so exclude each other.
    tie_ends = list(dict.fromkeys(_ends(spec) for spec in specs if spec.action is Action.TIE))

    places: list[Ints] = []
    costs: list[Floats] = []
    for spec in specs:
        if spec.action is Action.REINFORCE:
            place = spec.elements[stretches.first_line[spec.elements] == spec.elements]
            amount = stretches.length_km[place]
        else:
            place = np.array([tie_ends.index(_ends(spec))]) if spec.action is Action.TIE else spec.elements
            amount = np.ones(len(place))
        places.append(place)
        costs.append(spec.cost * amount)

    if builds_first_tie(data, specs):
        network = replace(network, loads=replace(network.loads, tie=np.full_like(network.loads.tie, ANY)))
    return CandidateSet(
        network,
        measures=[spec.for_engine() for spec in specs],
        measure=np.repeat(np.arange(len(specs)), list(map(len, places))),
        place=np.concatenate(places),
        cost=np.concatenate(costs),
        stretches=stretches,
        tie_ends=np.array(tie_ends, dtype=np.intp).reshape(-1, 2),
    )


def _ends(tie: MeasureSpec) -> tuple[int, int]:
    ends = sorted(tie.elements.tolist())
    return ends[0], ends[1] if len(ends) > 1 else NONE
