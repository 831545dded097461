"""The tables of a composite result."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from confia.engine.arrays import HOURS_PER_YEAR, Floats
from confia.engine.composite.components import Components
from confia.engine.composite.evaluation import Cause
from confia.engine.composite.states import measures
from confia.engine.composite.states.findings import Contingency, Findings
from confia.locale import Message, message
from confia.model.fields import Quantity
from confia.studies.composite import quantities as q
from confia.studies.composite.grid import Grid
from confia.studies.results import Comparison, ResultTable, Term


def frequency_with_load(sums: Floats) -> Floats:
    frequency: Floats = sums[measures.LOLF] + sums[measures.LOLF_OF_LOAD]
    return frequency


def indices(sums: Floats, grid: Grid) -> dict[Quantity, Any]:
    """From the measures of the system, or of each bus."""
    lolp, epns, frequency = np.minimum(sums[measures.LOLP], 1), sums[measures.EPNS], frequency_with_load(sums)
    values = {
        q.LOLP: lolp,
        q.LOLE: HOURS_PER_YEAR * lolp,
        q.EPNS: epns,
        q.EENS: HOURS_PER_YEAR * epns,
        q.LOLF: sums[measures.LOLF],
        q.LOLF_WITH_LOAD: frequency,
        q.DURATION: HOURS_PER_YEAR * lolp / np.where(frequency > 0, frequency, np.nan),
    }
    if len(grid.network.curve.levels) == 1:
        del values[q.LOLF_WITH_LOAD]
    return values


def bus_table(grid: Grid, findings: Findings, errors: Floats | None) -> ResultTable:
    columns = indices(findings.buses, grid)
    # What a narrow screen has room for comes first.
    first = {key: columns[key] for key in (q.LOLP, q.EENS, q.LOLF, q.DURATION)}
    columns = {q.BUS: grid.buses, **first, **columns}
    if errors is not None:
        columns[q.EPNS_ERROR] = errors
    return ResultTable.of(
        "buses", message("Indices of each bus"), columns, rank_by=q.EENS.key, comparison=Comparison.main()
    )


def outage_names(grid: Grid, components: Components, states: Iterable[Iterable[int]]) -> list[str | Term]:
    """Each state, given as groups, by the names of the first members of those groups."""
    names: list[str | Term] = []
    used: Counter[str] = Counter()
    for groups in states:
        name = " + ".join(
            grid.label(group < components.unit_groups, member)
            for group, count in Counter(groups).items()
            for member in components.members[group][:count]
        )
        # Users' names may themselves hold a plus sign.
        used[name or q.INTACT.code] += 1
        repeats = used[name or q.INTACT.code]
        names.append(f"{name} ({repeats})" if repeats > 1 else name or q.INTACT)
    return names


def place_name(grid: Grid, cause: Cause, place: int) -> str | None:
    return None if place < 0 else (grid.branches if cause == Cause.OVERLOAD else grid.buses)[place]


def reason(grid: Grid, cause: Cause, place: int) -> Message:
    words, name = q.CAUSES[cause].words, place_name(grid, cause, place)
    return message("{cause} at {place}", cause=words, place=name) if name else words


def state_table(
    key: str, title: Message, grid: Grid, components: Components, states: list[Contingency], **settings: Any
) -> ResultTable:
    levels = [*grid.network.curve.levels.tolist(), None]
    columns: dict[Quantity, list[Any]] = {
        q.OUTAGE: outage_names(grid, components, (state.groups for state in states)),
        q.ALIKE: [int(state.multiplicity) for state in states],
        q.CAUSE: [q.CAUSES[state.cause] for state in states],
        q.PLACE: [place_name(grid, state.cause, state.place) for state in states],
        q.EENS: [HOURS_PER_YEAR * state.probability * state.shed for state in states],
        q.LOLP: [state.probability * state.time_share for state in states],
        q.SHED: [state.peak_shed for state in states],
        q.CRITICAL_LOAD: [levels[state.critical_step] for state in states],
        q.PROBABILITY: [state.probability for state in states],
    }
    if len(grid.network.curve.levels) == 1:
        del columns[q.CRITICAL_LOAD], columns[q.PROBABILITY]
    return ResultTable.of(key, title, columns, **settings)


def cause_table(findings: Findings) -> ResultTable:
    found = [cause for cause in q.CAUSES if findings.causes[0, cause] > 0]
    lolp, epns = findings.causes[:, found]
    columns: dict[Quantity, Any] = {
        q.CAUSE: [q.CAUSES[c] for c in found],
        q.LOLP: lolp,
        q.EENS: HOURS_PER_YEAR * epns,
    }
    return ResultTable.of(
        "causes", message("Failures by cause"), columns, prominent=False, rank_by=q.EENS.key
    )


def component_table(grid: Grid, components: Components, findings: Findings) -> ResultTable:
    saved = np.repeat(findings.savings / components.sizes, components.sizes)
    names = [
        grid.label(group < components.unit_groups, member)
        for group, members in enumerate(components.members)
        for member in members
    ]
    order = np.argsort(-saved, kind="stable")
    columns: dict[Quantity, Any] = {
        q.COMPONENT: [names[at] for at in order],
        q.SAVING: HOURS_PER_YEAR * saved[order],
        q.SAVING_SHARE: 100 * saved[order] / (findings.system[measures.EPNS] or np.nan),
    }
    title = message("Components that matter most")
    return ResultTable.of("components", title, columns, prominent=False, rank_by=q.SAVING.key)
