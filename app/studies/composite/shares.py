"""The study of Fuentes & Duarte 2011: how much of the unreliability is owed to transmission, and its cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from confia.engine.arrays import HOURS_PER_YEAR
from confia.engine.composite.dispatch import intact_output
from confia.engine.composite.network import NEGLIGIBLE_MW, LoadCurve
from confia.engine.composite.states import measures
from confia.engine.composite.states.enumeration import Enumeration, enumerate_states
from confia.locale import N_, Message, message
from confia.model.fields import Quantity
from confia.model.validation import CheckedCase
from confia.studies.composite import quantities as q
from confia.studies.composite.grid import Grid, load_curve
from confia.studies.composite.intact import intact_failure
from confia.studies.composite.lead import shares_lead
from confia.studies.composite.options import SHARES
from confia.studies.composite.run import could_matter, unsolved_warning
from confia.studies.composite.systems import grid_for, highest_order, long_work, relay_for, system_for
from confia.studies.executors.selection import executor_for
from confia.studies.options import Options
from confia.studies.presentation.study_tables import INDEX, heading_term
from confia.studies.progress import Progress
from confia.studies.results import Result, ResultTable

_USUAL_MIN_LOAD = 0.6
_OPTIONS = {option.key: option for option in SHARES}

_SCOPES = (
    Quantity("generation", N_("G only"), "", N_("Only units fail.")),
    Quantity("transmission", N_("T only"), "", N_("Only branches fail.")),
    Quantity("composite", N_("Both"), "", N_("Units and branches fail.")),
)
_SHARES = (
    Quantity("share_generation", N_("G share"), "", N_("The composite index times G / (G + T).")),
    Quantity("share_transmission", N_("T share"), "", N_("The composite index times T / (G + T).")),
)
_DEMANDS = {
    "max": Quantity("maximum", N_("Maximum demand"), "", N_("At the highest load.")),
    "min": Quantity("minimum", N_("Minimum demand"), "", N_("At the lowest load.")),
}
_SCALE = Quantity(
    "scale",
    N_("Scale factor"),
    "",
    N_("The LOLP when both fail, over the sum of the G-only and T-only LOLPs."),
)
_SHARE_LOLP = Quantity(
    "share_lolp_transmission",
    N_("LOLP owed to transmission"),
    "",
    N_("The T-only LOLP times the scale factor."),
)
_SHARE_EPNS = Quantity(
    "share_epns_transmission_mw",
    N_("EPNS owed to transmission"),
    N_("MW"),
    N_("The T-only EPNS times the scale factor."),
)
_SHARE_EENS = Quantity(
    "share_eens_transmission_mwh",
    N_("EENS owed to transmission"),
    N_("MWh/yr"),
    N_("The T-only EENS times the scale factor."),
)
_MARGINAL = Quantity("marginal_cost_per_mwh", N_("Marginal cost"), N_("$/MWh"))
_EQUIVALENT = Quantity("equivalent_cost_per_mwh", N_("Equivalent cost"), N_("$/MWh"))
_FACTOR = Quantity(
    "overcost_factor",
    N_("Overcost factor"),
    help=N_("Cost with branch outages over cost without."),
)


@dataclass(frozen=True)
class Totals:
    """Of one enumeration."""

    lolp: float
    epns: float
    states: int
    coverage: float


def overlap_scale(generation: float, transmission: float, composite: float) -> float | None:
    """What an index of one part is multiplied by to give its share; None if neither part fails alone."""
    apart = generation + transmission
    return composite / apart if apart > 0 else None


def disaggregate(parts: Mapping[str, Totals], load_factor: float) -> dict[Quantity, list[Any]]:
    """For each index: its value in each scope, then the shares of generation and of transmission."""
    totals = [parts[scope.key] for scope in _SCOPES]
    lolp, epns = np.array([[part.lolp, part.epns] for part in totals]).T
    rows: dict[Quantity, list[Any]] = {}
    energy = HOURS_PER_YEAR * load_factor * epns
    for index, values in {q.LOLP: lolp, q.LOLE: HOURS_PER_YEAR * lolp, q.EPNS: epns, q.EENS: energy}.items():
        scale = overlap_scale(*values)
        rows[index] = [*values, *(None if scale is None else scale * value for value in values[:2])]
    rows[q.STATES] = [*(part.states for part in totals), None, None]
    rows[q.COVERAGE] = [*(part.coverage for part in totals), None, None]
    return rows


def transmission_cost(
    parts: Mapping[str, Totals], load_factor: float, marginal_cost: float, outage_cost: float | None
) -> dict[Quantity, float | None]:
    scale = overlap_scale(*(parts[scope.key].lolp for scope in _SCOPES))
    lolp, epns = ((scale or 0) * value for value in (parts["transmission"].lolp, parts["transmission"].epns))
    equivalent_cost = factor = None
    if outage_cost is not None:
        equivalent_cost = marginal_cost * (1 - lolp) + outage_cost * lolp
        factor = equivalent_cost / marginal_cost if marginal_cost > 0 else None
    return {
        _SCALE: scale,
        _SHARE_LOLP: lolp,
        _SHARE_EPNS: epns,
        _SHARE_EENS: HOURS_PER_YEAR * load_factor * epns,
        _MARGINAL: marginal_cost,
        _EQUIVALENT: equivalent_cost,
        _FACTOR: factor,
    }


def _off(data: CheckedCase, options: Options, key: str) -> set[str]:
    text, known = options[key] or "", data.rows_by("generators", "name")
    names = {text} if text in known else {name.strip() for name in text.split(",")} - {""}
    if unknown := sorted(names - known.keys()):
        raise _OPTIONS[key].error(
            message("“{name}” is not a unit of this case. Correct it.", name=unknown[0])
        )
    return names


def _grid_at(data: CheckedCase, options: Options, demand: str, level: float) -> Grid:
    key = f"off_at_{demand}"
    grid = grid_for(data, options, curve=LoadCurve.constant(level), off=_off(data, options, key))
    if not grid.units:
        raise _OPTIONS[key].error(message("No unit would be left. Name fewer."))
    return grid


def _marginal_cost(grid: Grid) -> float:
    units, output = grid.network.units, intact_output(grid.network)
    # A unit that is held at its minimum does not set the price.
    running = output > np.maximum(units.minimum, 0) + NEGLIGIBLE_MW
    return float(units.cost[running].max() if running.any() else units.cost.min())


def forewarn(data: CheckedCase, options: Options) -> Message | None:
    grid = grid_for(data, options)
    systems = [system_for(grid, options, scope.key) for scope in _SCOPES]
    return long_work(
        systems[0], 2 * sum(system.components.states_up_to(highest_order(options)) for system in systems)
    )


def _settled(data: CheckedCase, options: Options) -> tuple[dict[str, float], float]:
    """The load level of each demand, and the load factor."""
    curve = load_curve(data)
    peak = float(curve.levels[0])
    lowest = options["min_load"] or (
        float(curve.levels[-1]) if len(curve.levels) > 1 else _USUAL_MIN_LOAD * peak
    )
    if lowest > peak:
        raise _OPTIONS["min_load"].error(message("It is above the peak, {peak:.4g}. Lower it.", peak=peak))
    return {"max": peak, "min": lowest}, options["load_factor"] or (
        float(curve.energy_above[-1]) / peak if peak else 1.0
    )


def calculate(data: CheckedCase, options: Options, progress: Progress) -> Result:
    levels, load_factor = _settled(data, options)
    grids = {demand: _grid_at(data, options, demand, level) for demand, level in levels.items()}
    result = Result(options={"min_load": levels["min"], "load_factor": load_factor})
    relay = relay_for(progress)

    def report(step: int, total: int, so_far: Enumeration) -> None:
        status = message("Enumeration {step} of 6 · states: {states}", step=step + 1, states=so_far.states)
        relay.update((step + so_far.done / total) / 6, status)

    found: dict[str, dict[str, Enumeration]] = {demand: {} for demand in grids}
    with executor_for(options, relay) as executor:
        for step, (demand, scope) in enumerate(product(grids, _SCOPES)):
            system = system_for(grids[demand], options, scope.key, options[f"reserve_at_{demand}"])
            watcher = partial(
                report, step, system.components.states_up_to(highest_order(options), merged=True)
            )
            found[demand][scope.key] = enumerate_states(
                system, executor, highest_order(options), watcher, coherent=scope.key == "composite"
            )
    costs = []
    for demand, runs in found.items():
        parts = {scope: _totals(run) for scope, run in runs.items()}
        rows = disaggregate(parts, load_factor)
        columns = {
            INDEX: map(heading_term, rows),
            **dict(zip(_SCOPES + _SHARES, zip(*rows.values(), strict=True), strict=True)),
        }
        result.tables.append(ResultTable.of(_DEMANDS[demand].key, Message(_DEMANDS[demand].label), columns))
        marginal = options[f"cost_at_{demand}"] or _marginal_cost(grids[demand])
        costs.append(transmission_cost(parts, load_factor, marginal, options["outage_cost"]))
        for warning in _warnings(grids[demand], runs["composite"], options["flow"]):
            result.warnings.append(
                message("{place}: {reason}", place=Message(_DEMANDS[demand].label), reason=warning)
            )
    by_demand = {column: cost.values() for column, cost in zip(_DEMANDS.values(), costs, strict=True)}
    result.tables.append(
        ResultTable.of(
            "overcost",
            message("The cost of transmission outages"),
            {INDEX: map(heading_term, costs[0]), **by_demand},
        )
    )
    headline = {index: costs[0][index] for index in (_SHARE_LOLP, _SHARE_EENS, _FACTOR)}
    result.indices, result.system = tuple(headline), {index.key: value for index, value in headline.items()}
    lolp = _totals(found["max"]["composite"]).lolp
    result.lead = shares_lead(lolp, costs[0][_SHARE_LOLP] or 0, costs[0][_FACTOR])
    result.notes.append(message("The first indices are those of maximum demand."))
    if any(cost[_SHARE_EENS] for cost in costs):
        text = message(
            "Transmission's EENS is given in two ways. “T share” splits the EENS of “Both” in proportion to "
            "those of “G only” and “T only”. “Owed to transmission” follows Fuentes and Duarte: the EENS of "
            "“T only” times the scale factor, which comes from the LOLPs."
        )
        result.notes.append(text)
    if options["outage_cost"] is None:
        result.notes.append(message("The overcost factor needs the outage cost: give --outage-cost."))
    return result


def _totals(run: Enumeration) -> Totals:
    sums = run.findings.system
    return Totals(float(sums[measures.LOLP]), float(sums[measures.EPNS]), run.states, min(run.coverage, 1.0))


def _warnings(grid: Grid, run: Enumeration, flow: str) -> list[Message]:
    warnings = intact_failure(grid, run.intact) + unsolved_warning(run.findings.unsolved_states, flow)
    if could_matter(run):
        text = message(
            "The states not examined have probability {gap:.3g}, against an LOLP of {lolp:.3g}. "
            "Raise the order.",
            gap=1 - run.coverage,
            lolp=_totals(run).lolp,
        )
        warnings.append(text)
    return warnings
