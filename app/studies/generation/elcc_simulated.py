"""The load-carrying capability by simulation. Every load tried meets the same outages."""

from collections.abc import Sequence

import numpy as np

from confia.engine.arrays import Floats
from confia.engine.batches import Executor
from confia.engine.generation.hours import whole_years
from confia.engine.generation.sequential.capability import Curve, capability
from confia.engine.generation.sequential.simulation import Simulation, Simulator
from confia.engine.generation.sequential.tally import ENERGY, PEAKS, SHORT_HOURS
from confia.engine.generation.states import TICKS_PER_MW
from confia.locale import message
from confia.model.validation import CheckedCase
from confia.studies.executors.progress_relay import ProgressRelay
from confia.studies.executors.selection import executor_for
from confia.studies.generation.chronology import Chronology, assumptions
from confia.studies.generation.fleet import ample_load
from confia.studies.generation.options import INDEX
from confia.studies.generation.scope import Scope
from confia.studies.generation.valuing import Capability, Element, Valuation, until_stopped
from confia.studies.options import Options
from confia.studies.progress import Progress

_USUAL_YEARS, _ENOUGH_WITH_LOSS = 1000, 50
_MEASURES = {"lole_h": SHORT_HOURS, "lole_days": PEAKS, "eens_mwh": ENERGY}


def _curve(executor: Executor, simulation: Simulation, passes: int, measure: int) -> Curve:
    years = whole_years(simulation.model.hours) or 1

    def risks(extras: Sequence[int]) -> Floats:
        batches = executor.map(simulation, Simulator.trials, simulation.batches(passes, extras))
        return np.hstack([found[:, measure] for _, found in batches]) / years

    return Curve(risks)


def valuation(
    data: CheckedCase, options: Options, scope: Scope, elements: Sequence[Element], progress: Progress
) -> Valuation:
    chronology, measure = Chronology(data, options, scope.reached), _MEASURES[options["index"]]
    watched, model = chronology.areas.index(scope.studied[0]), chronology.model()
    if measure == PEAKS and not model.has_hourly_load[watched]:
        raise INDEX.error(message("A simulation has daily peaks only with an hourly load. Choose another."))
    passes = options.get("years") or chronology.passes_for(_USUAL_YEARS)
    relay = ProgressRelay(progress, message("Load-carrying capability"))
    found: list[Capability] = []
    warnings = []
    with until_stopped(found), executor_for(options, relay) as executor:
        for done, element in enumerate(elements):
            relay.update(
                done / len(elements) if len(elements) > 1 else None,
                message("Valuing {name}", name=element.name),
            )
            without, with_ = (
                _curve(
                    executor,
                    Simulation(chronology.model(element, presence), chronology.seed, watched),
                    passes,
                    measure,
                )
                for presence in (0, 1)
            )
            size = chronology.size_of(element)
            elcc, error = capability(with_, without, size, ample_load(data, options))
            if 0 < (count := np.count_nonzero(without.by_pass(0))) < _ENOUGH_WITH_LOSS:
                warnings.append(
                    message(
                        "Without {name}, too few passes have a loss ({count}). Give more --years.",
                        name=element.name,
                        count=int(count),
                    )
                )
            size_mw, elcc_mw, error_mw = (ticks / TICKS_PER_MW for ticks in (size, elcc, error))
            found.append(Capability(size_mw, elcc_mw, error_mw, without.mean(0), with_.mean(0)))
    chosen = {"method": "sequential", "years": passes, "seed": chronology.seed}
    return Valuation(found, list(assumptions(model, scope.obstacle)), warnings, chosen)
