"""The steps of a plan, in the case's own terms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from confia.engine.arrays import NONE
from confia.engine.distribution.placement.candidates import Action, CandidateSet, Plan
from confia.model.distribution.element_types import ELEMENT_TYPES
from confia.model.fields import fold
from confia.model.validation import CheckedCase
from confia.studies.distribution.plan.measures import ACTION_CODES, MeasureSpec, NewDevice, in_name_order


class NewElement(NamedTuple):
    name: str
    device: NewDevice


@dataclass(frozen=True)
class Step:
    spec: MeasureSpec
    # The line, the switch, the lines of a stretch with its first one first, or the ends of a tie.
    elements: list[int]
    # What the measure's costs are multiplied by: the km of a stretch, else 1.
    amount: float
    # The device or tie that it builds.
    new: NewElement | None


def steps_of(
    data: CheckedCase, specs: Sequence[MeasureSpec], candidates: CandidateSet, plan: Plan
) -> list[Step]:
    free_names = _free_names(data)
    steps = []
    for candidate in plan:
        spec, place = specs[candidates.measure[candidate]], int(candidates.place[candidate])
        elements, amount, new = [place], 1.0, None
        if spec.action is Action.TIE:
            elements = [end for end in candidates.tie_ends[place].tolist() if end != NONE]
        elif spec.action is Action.REINFORCE:
            lines = np.flatnonzero(candidates.stretches.first_line == place)
            elements += in_name_order(data, lines[lines != place]).tolist()
            amount = float(candidates.stretches.length_km[place])
        if spec.device:
            new = NewElement(next(free_names[spec.device.type.code]), spec.device)
        steps.append(Step(spec, elements, amount, new))
    return steps


def _free_names(data: CheckedCase) -> dict[str, Iterator[str]]:
    """By type: RC-1, RC-2... The log may remember elements that are gone, so its names are avoided too."""
    taken = set(map(fold, {*data.texts("topology", "id"), *data.texts("outage_log", "element")}))

    def of_type(code: str) -> Iterator[str]:
        names = (f"{code}-{number}" for number in count(1))
        return (name for name in names if fold(name) not in taken)

    return {each.code: of_type(each.code) for each in ELEMENT_TYPES}


def sites_of(data: CheckedCase, steps: list[Step]) -> Iterator[tuple[str, dict[str, object]]]:
    """The elements that the diagram and the map mark."""
    names = data.texts("topology", "id")
    for number, step in enumerate(steps, 1):
        for name in [step.new.name] if step.new else [names[element] for element in step.elements]:
            yield name, {"action": ACTION_CODES[step.spec.action], "step": number}
