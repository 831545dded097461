"""The problems of a circuit that show only when its supply is traced."""

from collections.abc import Iterator

import numpy as np

from confia.engine.arrays import NONE
from confia.engine.distribution.circuit import TooMeshed
from confia.engine.distribution.double.overlaps import loaded_meshes
from confia.engine.distribution.network import Network
from confia.locale import message
from confia.model.distribution.element_types import PERFECT_TYPES, PROTECTIVE_TYPES, TRANSFORMER
from confia.model.distribution.tables import OVERRIDES
from confia.model.problems import Problem
from confia.model.validation import CheckedCase
from confia.studies.distribution.arrays import is_of_type, network_of, supply_of, wiring_of
from confia.studies.distribution.tie_checks import misdrawn_ties, unused_ties


def check_circuit(data: CheckedCase) -> list[Problem]:
    problems = [*_unreached(data), *misdrawn_ties(data), *_missing_rates(data), *_clearing(data)]
    if data.errors or any(not problem.is_warning for problem in problems):
        return problems
    network = network_of(data, {})
    return [
        *problems,
        *_fed_sources(data, network),
        *_unprotected(data, network),
        *_idle_devices(data, network),
        *unused_ties(data, network),
        *_loops(data, network),
    ]


def _unreached(data: CheckedCase) -> Iterator[Problem]:
    """Only the head of each stranded part is reported: mending it mends the rest."""
    wiring, supply = data.derived(wiring_of), data.derived(supply_of)
    if not wiring.is_source.any():
        return
    names, first_rows = data.texts("topology", "id"), data.rows_by("topology", "id")
    dead = np.flatnonzero(~supply.is_normal & ~wiring.is_tie)
    on_transfer_path = np.isin(supply.dead_part[dead], supply.dead_part[supply.touched])
    for row in dead[on_transfer_path & is_of_type(data, TRANSFORMER.code)[dead]].tolist():
        text = message("Only a tie reaches this load point. Feed it from the normal network.")
        yield data.problem("topology", row, "fed_by", text)
    stranded = dead[~on_transfer_path]
    heads_first = stranded[np.argsort(np.isin(stranded, wiring.fed), kind="stable")]
    _, first, counts = np.unique(supply.dead_part[heads_first], return_index=True, return_counts=True)
    for row, count in zip(heads_first[first].tolist(), counts.tolist(), strict=True):
        if first_rows[names[row]] == row:
            text = message("No source reaches this element. Name what feeds it.")
            if count > 1:
                text = message(
                    "No source reaches this element or those it feeds ({count} in all). Name what feeds it.",
                    count=count,
                )
            yield data.problem("topology", row, "fed_by", text)


def _missing_rates(data: CheckedCase) -> Iterator[Problem]:
    known = {choice.code for choice in data.case.schema.table("indco").column("type").choices}
    absent = (known & data.rows_by("topology", "type").keys()) - {
        *data.texts("indco", "type"),
        *PERFECT_TYPES,
    }
    if not absent:
        return
    own_rates = {
        cells["id"]
        for cells in map(OVERRIDES.by_column, data.case.rows["overrides"])
        if cells["failure_rate_normal"] and cells["failure_rate_adverse"] and cells["repair_h"]
    }
    for name, type_ in zip(data.texts("topology", "id"), data.texts("topology", "type"), strict=True):
        if type_ in absent and name not in own_rates:
            absent.remove(type_)
            text = message(
                "There is no row for type {type}, which {name} has. Add one.", type=type_, name=name
            )
            yield data.problem("indco", None, None, text)


def _clearing(data: CheckedCase) -> Iterator[Problem]:
    rows, types = data.rows_by("topology", "id"), data.texts("topology", "type")
    for row in np.flatnonzero(data.numbers("overrides", "clearing_probability") < 1).tolist():
        name = data.texts("overrides", "id")[row]
        if (
            name in rows
            and types[rows[name]] in PROTECTIVE_TYPES
            and name not in data.rows_by("switches", "id")
        ):
            text = message("A device that may fail to clear needs a switching time. Add it to the switches.")
            yield data.problem("overrides", row, "clearing_probability", text)


def _fed_sources(data: CheckedCase, network: Network) -> Iterator[Problem]:
    wiring = network.wiring
    for row in np.unique(wiring.fed[wiring.is_source[wiring.fed] & ~wiring.is_tie[wiring.feeder]]).tolist():
        text = message("A source needs no feeder, yet this entry connects it. Clear it, or change the type.")
        yield data.problem("topology", row, "fed_by", text, warning=True)


def _unprotected(data: CheckedCase, network: Network) -> Iterator[Problem]:
    sections = network.sections
    sources = np.flatnonzero(network.wiring.is_source)
    loads = np.bincount(sections.zone[sections.at_output[network.loads.element]], minlength=len(sections))
    counts = loads[sections.zone[sections.at_output[sources]]]
    for source, count in zip(sources[counts > 0].tolist(), counts[counts > 0].tolist(), strict=True):
        text = message(
            "No fuse, recloser or breaker protects some of its load points ({count}), so the source trips. "
            "Add the feeder's breaker.",
            count=count,
        )
        yield data.problem("topology", source, None, text, warning=True)


def _idle_devices(data: CheckedCase, network: Network) -> Iterator[Problem]:
    """As when a device lists its neighbour for a transfer, and that does not list it back."""
    supply, given = network.supply, network.components
    ends, at_input = (
        np.append(supply.one, supply.other),
        np.append(supply.at_input_of_one, supply.at_input_of_other),
    )
    inputs, outputs = (
        np.bincount(side, minlength=len(supply.parent))
        for side in (ends[at_input], np.append(ends[~at_input], supply.touched))
    )
    if len(idle := np.flatnonzero(np.isfinite(given.switching_h) & (inputs > 1) & (outputs == 0))):
        text = message(
            "All that this device lists is joined at its input, and it feeds nothing (such devices: "
            "{count}). List the device in the row of what it feeds.",
            count=len(idle),
        )
        yield data.problem("topology", idle[0], "fed_by", text, warning=True)
    if len(idle := np.flatnonzero(given.saves_fuses & ~given.recloses)):
        text = message("A device that does not reclose cannot save fuses. Say that it recloses.")
        row = data.rows_by("switches", "id")[data.texts("topology", "id")[idle[0]]]
        yield data.problem("switches", row, "saves_fuses", text, warning=True)


def _loops(data: CheckedCase, network: Network) -> Iterator[Problem]:
    supply = network.supply
    if not supply.has_loops:
        return
    try:
        list(loaded_meshes(network))
    except TooMeshed as error:
        text = message("The closed loops here are too large to analyse. Mark the open points as ties (ST).")
        yield data.problem("topology", error.element, "fed_by", text)
        return
    looped = np.bincount(supply.other[supply.connection_loop != NONE], minlength=len(supply.parent))
    joins = np.flatnonzero(looped + network.wiring.is_source > 1)
    text = message(
        "A closed loop ends here, and is calculated as supply in parallel (such elements: {count}). "
        "If a side is normally open, put an ST in it.",
        count=max(len(joins), 1),
    )
    yield data.problem(
        "topology", joins[0] if len(joins) else int(looped.argmax()), "fed_by", text, warning=True
    )
