"""Contingency ranking by the performance indices of Nina 1986."""

from typing import Any

import numpy as np

from confia.engine.arrays import Floats
from confia.engine.composite.components import Components
from confia.engine.composite.evaluation import Cause
from confia.engine.composite.states.ranking import candidates, rank
from confia.locale import N_, Message, message
from confia.model.fields import Quantity
from confia.model.validation import CheckedCase
from confia.studies.composite import quantities as q
from confia.studies.composite.intact import describe_intact
from confia.studies.composite.lead import ranking_lead
from confia.studies.composite.systems import grid_for, long_work, relay_for, require_invertible, system_for
from confia.studies.composite.tables import outage_names
from confia.studies.executors.selection import executor_for
from confia.studies.options import Options
from confia.studies.progress import Progress
from confia.studies.results import Result, ResultTable, Term

_RANKED = Quantity(
    "contingencies", N_("Contingencies ranked"), "", N_("One for each set of identical components.")
)
_OVERLOADING = Quantity("overloading", N_("With an overload"), "", N_("Those whose PI MW is above 0."))
_VIOLATING = Quantity("violating", N_("With a V or Q violation"), "", N_("Those whose PI VQ is above 0."))
_SPLITTING = Quantity(
    "splitting", N_("Splitting the network"), "", N_("They are listed whatever their indices.")
)
_PI_MW = Quantity("pi_mw", N_("PI MW"), "", N_("The sum of (MW / rating)² over the overloaded branches."))
_PI_VQ = Quantity(
    "pi_vq", N_("PI VQ"), "", N_("The sum of the voltage and reactive violations, each over its limit.")
)
_RANK_MW = Quantity("rank_mw", N_("Rank MW"), "", N_("The position by PI MW; 1 is the most severe."))
_RANK_VQ = Quantity("rank_vq", N_("Rank VQ"), "", N_("The position by PI VQ; 1 is the most severe."))
_EFFECT = Quantity(
    "effect", N_("Effect"), "", N_("Whether it splits the network or leaves generation short.")
)
_SPLITS = Term("split", message("split"))


def _count(components: Components, pairs: bool) -> int:
    return len(components) + pairs * components.unit_groups * (len(components) - components.unit_groups)


def forewarn(data: CheckedCase, options: Options) -> Message | None:
    system = system_for(grid_for(data, options), options)
    return long_work(system, _count(system.components, options["pairs"]))


def _positions(index: Floats, everyone: Floats) -> list[int | None]:
    """Equal indices share a position."""
    above = np.searchsorted(np.sort(-everyone.round(9)), -index.round(9))
    return [int(count) + 1 if value > 0 else None for count, value in zip(above, index, strict=True)]


def calculate(data: CheckedCase, options: Options, progress: Progress) -> Result:
    grid = grid_for(data, options)
    require_invertible(grid)
    system = system_for(grid, options)
    components, total = system.components, _count(system.components, options["pairs"])
    relay = relay_for(progress)

    def report(done: int) -> None:
        relay.update(done / total, message("Contingencies ranked: {done} of {total}", done=done, total=total))

    with executor_for(options, relay) as executor:
        ranking = rank(
            system, executor, candidates(components, options["pairs"], system.batch_size), 2, report
        )
        result = describe_intact(grid, system, executor)
    severe = ranking.severe(options["top"])
    best = np.array([_positions(severe.pi_mw, ranking.pi_mw), _positions(severe.pi_vq, ranking.pi_vq)], float)
    severe = severe[np.argsort(np.nan_to_num(best, nan=np.inf).min(axis=0), kind="stable")]
    shortage = q.CAUSES[Cause.SHORTAGE]
    columns: dict[Quantity, Any] = {
        q.OUTAGE: outage_names(grid, components, (row[row >= 0].tolist() for row in severe.groups)),
        _PI_MW: severe.pi_mw,
        _RANK_MW: _positions(severe.pi_mw, ranking.pi_mw),
        _PI_VQ: severe.pi_vq,
        _RANK_VQ: _positions(severe.pi_vq, ranking.pi_vq),
        _EFFECT: [
            _SPLITS if splits else shortage if short else None
            for splits, short in zip(severe.splits, severe.lacks_generation, strict=True)
        ],
    }
    counts = {
        _RANKED: total,
        _OVERLOADING: int(np.count_nonzero(ranking.pi_mw)),
        _VIOLATING: int(np.count_nonzero(ranking.pi_vq)),
        _SPLITTING: int(np.count_nonzero(ranking.splits)),
    }
    if system.flow == "dc":
        del columns[_PI_VQ], columns[_RANK_VQ], counts[_VIOLATING]
    result.indices = tuple(counts)
    result.system = {index.key: count for index, count in counts.items()}
    violating = int(np.count_nonzero(ranking.pi_mw + ranking.pi_vq))
    result.lead = ranking_lead(total, violating, counts[_SPLITTING], columns[q.OUTAGE][:1])
    result.tables.insert(0, ResultTable.of("ranking", message("Most severe contingencies"), columns))
    return result
