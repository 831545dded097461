"""What a result says about the load curve, and about the steps at which the intact network fails."""

from typing import Any

import numpy as np

from confia.engine.batches import Executor
from confia.engine.composite.evaluation import Cause
from confia.engine.composite.states.worker import System, Worker, of_intact
from confia.locale import N_, message
from confia.model.fields import Quantity
from confia.studies.composite import quantities as q
from confia.studies.composite.grid import Grid
from confia.studies.composite.tables import place_name, reason
from confia.studies.results import Result, ResultTable

_HIGHEST = Quantity("highest_load_pu", N_("From load"), N_("pu"), N_("The highest step of the range."))
_LOWEST = Quantity("lowest_load_pu", N_("Down to"), N_("pu"), N_("The lowest step of the range."))
_TIME = Quantity("time_pct", N_("Time"), "%", N_("The share of the time spent in these steps."))
_MOST_WARNINGS = 3


def describe_curve(grid: Grid, system: System, executor: Executor) -> Result:
    result, curve = Result(), grid.network.curve
    if len(curve.levels) == 1:
        return result
    if curve.period is None:
        text = message(
            "The load curve is sorted, so the frequencies take the load to rise and fall once a day. "
            "Give its steps in order of time to count their real changes."
        )
    else:
        text = message(
            "The load curve is read in order of time, and repeats every {hours:.6g} h.", hours=curve.period
        )
    # Durations that add up to less than a day are more likely shares than hours.
    (result.warnings if (curve.period or 24) < 23.9 else result.notes).append(text)

    points = of_intact(system, executor, Worker.intact_points)
    firsts = np.flatnonzero(np.diff(points.cause, prepend=-1))
    ends = np.append(points.step[firsts[1:]], len(curve.levels))[points.fails[firsts]]
    if not len(ends):
        return result
    tops = points[firsts[points.fails[firsts]]]
    failures = [(Cause(cause), place) for cause, place in zip(tops.cause, tops.place, strict=True)]
    columns: dict[Quantity, Any] = {
        _HIGHEST: curve.levels[tops.step].tolist(),
        _LOWEST: curve.levels[ends - 1].tolist(),
        _TIME: (100 * (curve.time_above[ends] - curve.time_above[tops.step])).tolist(),
        q.CAUSE: [q.CAUSES[cause] for cause, _place in failures],
        q.PLACE: [place_name(grid, *failure) for failure in failures],
        q.SHED: tops.shed.sum(axis=1),
    }
    title = message("Load steps at which the base case fails")
    result.tables.append(ResultTable.of("base_failures", title, columns, prominent=False))
    for at in sorted(np.argsort(columns[_TIME], kind="stable")[-_MOST_WARNINGS:]):
        low, high = columns[_LOWEST][at], columns[_HIGHEST][at]
        text = message(
            "The base case, with nothing out, already fails at a load of {load} pu, for {share:.3g} % of "
            "the time: {reason}. Check the data and the limits first.",
            load=f"{low:.4g}" if low == high else f"{low:.4g}–{high:.4g}",
            share=columns[_TIME][at],
            reason=reason(grid, *failures[at]),
        )
        result.warnings.append(text)
    return result
