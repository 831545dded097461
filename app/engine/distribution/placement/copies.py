"""One network that holds a copy of the circuit for each of many plans, so one calculation serves them all.

The copies do not touch. With n elements in the circuit, the elements of that network are, in order:

    copy 0 (n elements) | copy 1 (n elements) | ... | the new devices of all plans | their new ties

The load points follow the same order: all those of copy 0, then all those of copy 1.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np

from confia.engine.arrays import NONE, Ints
from confia.engine.distribution.circuit import Components, Loads, Wiring
from confia.engine.distribution.network import Network
from confia.engine.distribution.placement.candidates import Action, CandidateSet, Plan
from confia.engine.distribution.placement.inlets import Inlets, with_devices
from confia.engine.distribution.topology.supply import trace_supply

Arrays = TypeVar("Arrays", Wiring, Loads)


class Numbering(NamedTuple):
    """The numbers that the circuit's elements have in the copies. NONE and ANY stay as they are.

    >>> numbering = Numbering(size=10, copies=2)
    >>> numbering.in_every_copy(np.array([3, NONE])).tolist()
    [3, -1, 13, -1]
    """

    size: int
    copies: int

    def in_copy(self, copy: Ints, element: Ints) -> Ints:
        return np.where(element < 0, element, copy * self.size + element)

    def in_every_copy(self, elements: Ints) -> Ints:
        return self.in_copy(np.arange(self.copies)[:, None], elements).ravel()


class Steps(NamedTuple):
    """An entry for each of some steps of the plans."""

    copy: Ints
    candidate: Ints


class Copies(NamedTuple):
    network: Network
    numbering: Numbering
    # By new device or tie: the step that builds it.
    built: Steps


def side_by_side(candidates: CandidateSet, plans: Sequence[Plan], loads: Loads | None = None) -> Copies:
    """Copy k has plan k carried out. `loads` takes the place of the circuit's own."""
    circuit = candidates.network
    numbering = Numbering(len(circuit.supply.parent), len(plans))
    steps = _steps_by_action(candidates, plans)
    added, tied = steps[Action.ADD], steps[Action.TIE]
    built = Steps(np.append(added.copy, tied.copy), np.append(added.candidate, tied.candidate))

    components = _components(candidates, numbering, built)
    _give_remote_control(components, candidates, numbering, steps[Action.REMOTE])
    _reinforce(components, candidates, numbering, steps[Action.REINFORCE])
    wiring = _wiring(candidates, numbering, added, tied)
    network = replace(
        circuit,
        wiring=wiring,
        supply=trace_supply(wiring),
        components=components,
        loads=_repeated(loads or circuit.loads, numbering, naming_elements=("element", "tie")),
    )
    return Copies(network, numbering, built)


def _steps_by_action(candidates: CandidateSet, plans: Sequence[Plan]) -> dict[Action, Steps]:
    copy = np.repeat(np.arange(len(plans)), list(map(len, plans)))
    candidate = np.fromiter(chain.from_iterable(plans), np.intp)
    actions = candidates.action[candidate]
    steps = {}
    for action in Action:
        chosen = actions == action.value
        steps[action] = Steps(copy[chosen], candidate[chosen])
    return steps


def _repeated(arrays: Arrays, numbering: Numbering, naming_elements: tuple[str, ...]) -> Arrays:
    """Each array once for each copy. Those whose values are elements are renumbered."""
    repeated: dict[str, Any] = {}
    for name, values in vars(arrays).items():
        if name in naming_elements:
            repeated[name] = numbering.in_every_copy(values)
        else:
            repeated[name] = np.tile(values, numbering.copies)
    return replace(arrays, **repeated)


def _components(candidates: CandidateSet, numbering: Numbering, built: Steps) -> Components:
    measure = candidates.measure[built.candidate]
    by_measure = vars(candidates.devices)
    return Components(
        **{
            name: np.concatenate([np.tile(values, numbering.copies), by_measure[name][measure]])
            for name, values in vars(candidates.network.components).items()
        }
    )


def _give_remote_control(
    components: Components, candidates: CandidateSet, numbering: Numbering, steps: Steps
) -> None:
    switches = numbering.in_copy(steps.copy, candidates.place[steps.candidate])
    components.switching_h[switches] = candidates.remote_h[steps.candidate]


def _reinforce(components: Components, candidates: CandidateSet, numbering: Numbering, steps: Steps) -> None:
    if not len(steps.candidate):
        return
    step, line = candidates.stretches.lines_of(candidates.place[steps.candidate])
    lines = numbering.in_copy(steps.copy[step], line)
    for rate in (components.rate_normal, components.rate_adverse, components.temporary_rate):
        rate[lines] *= candidates.rate_factor[steps.candidate[step]]


def _wiring(candidates: CandidateSet, numbering: Numbering, added: Steps, tied: Steps) -> Wiring:
    wiring = _repeated(candidates.network.wiring, numbering, naming_elements=("feeder", "fed"))
    if len(added.candidate):
        inlets = Inlets(*(np.tile(flags, numbering.copies) for flags in candidates.inlets))
        lines = numbering.in_copy(added.copy, candidates.place[added.candidate])
        wiring = with_devices(wiring, inlets, lines)
    if len(tied.candidate):
        ends = candidates.tie_ends[candidates.place[tied.candidate]]
        wiring = _with_ties(wiring, numbering.in_copy(tied.copy[:, None], ends))
    return wiring


def _with_ties(wiring: Wiring, ends: Ints) -> Wiring:
    """With a tie for each row of `ends`. The ties are numbered on from the last element."""
    row, side = np.nonzero(ends != NONE)
    return Wiring(
        feeder=np.append(wiring.feeder, ends[row, side]),
        fed=np.append(wiring.fed, len(wiring.is_tie) + row),
        is_source=np.append(wiring.is_source, np.zeros(len(ends), dtype=bool)),
        is_tie=np.append(wiring.is_tie, np.ones(len(ends), dtype=bool)),
    )
