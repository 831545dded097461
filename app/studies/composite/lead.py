"""The sentences with which a composite result opens."""

import numpy as np

from confia.engine.arrays import HOURS_PER_YEAR
from confia.engine.composite.evaluation import Cause
from confia.engine.composite.states.findings import Findings
from confia.engine.composite.states.measures import EPNS, LOLP
from confia.locale import Message, message
from confia.studies.composite import quantities as q
from confia.studies.composite.grid import Grid
from confia.studies.presentation.lead import figure
from confia.studies.results import Result


def reliability_lead(result: Result, grid: Grid, findings: Findings, is_partial: bool) -> list[Message]:
    """The risk, the worst bus and the main cause. If `is_partial`, states that matter were not examined."""
    lolp, epns = findings.system[[LOLP, EPNS]].tolist()
    if not lolp:
        return [message("No state that was examined fails to supply the load.")]
    hours, energy = figure(HOURS_PER_YEAR * min(lolp, 1)), figure(HOURS_PER_YEAR * epns)
    if is_partial:
        risk = message(
            "The system fails for at least {hours} hours a year, and at least {energy} MWh are not supplied.",
            hours=hours,
            energy=energy,
        )
    else:
        risk = message(
            "The system fails for about {hours} hours a year, and {energy} MWh are not supplied.",
            hours=hours,
            energy=energy,
        )
    at_buses = findings.buses[EPNS if epns else LOLP]
    bus, cause = int(at_buses.argmax()), Cause(int(np.argmax(findings.causes[LOLP].round(15))))
    if epns:
        share = figure(100 * at_buses[bus] / epns)
        worst = message(
            "Bus {bus} loses the most: {share} % of that energy.", bus=grid.buses[bus], share=share
        )
    else:
        worst = message(
            "No load is shed, but limits are crossed, most often at bus {bus}.", bus=grid.buses[bus]
        )
    if cause not in q.CAUSES:
        return [risk, worst]
    values = {"cause": q.CAUSES[cause].words, "share": figure(100 * findings.causes[LOLP, cause] / lolp)}
    states = result.shown_table("contingencies")
    outage = states.data[q.OUTAGE.key][0] if states else q.INTACT
    if outage is q.INTACT:
        return [risk, worst, message("The main cause is {cause}, in {share} % of those hours.", **values)]
    main = message(
        "The main cause is {cause}, in {share} % of those hours; the outage that weighs most is {outage}.",
        outage=outage,
        **values,
    )
    return [risk, worst, main]


def ranking_lead(total: int, violating: int, splitting: int, first: list[str]) -> list[Message]:
    counts = message(
        "Contingencies ranked: {total}. Crossing a limit before any correction: {violating}. "
        "Splitting the network: {splitting}.",
        total=total,
        violating=violating,
        splitting=splitting,
    )
    return [counts, message("The most severe is {outage}.", outage=first[0])] if violating else [counts]


def shares_lead(lolp: float, of_transmission: float, overcost: float | None) -> list[Message]:
    if not lolp:
        return [message("At maximum demand, no state that was examined fails to supply the load.")]
    hours, share = figure(HOURS_PER_YEAR * lolp), figure(100 * of_transmission / lolp)
    lead = [
        message("At maximum demand all year, the system would fail for {hours} hours.", hours=hours),
        message("Transmission is to blame for {share} % of them.", share=share),
    ]
    if overcost is not None:
        lead.append(message("Its outages multiply the cost of energy by {factor:.5g}.", factor=overcost))
    return lead
