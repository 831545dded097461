"""The system that a study's options describe, and the size of the work on it."""

import math
from dataclasses import replace
from typing import Any

from confia.engine.composite.components import Components
from confia.engine.composite.states.worker import System
from confia.engine.composite.susceptance import MAX_BUSES
from confia.locale import Message, message
from confia.model.problems import OptionError
from confia.model.validation import CheckedCase
from confia.studies.composite.grid import Grid, build_grid
from confia.studies.executors.progress_relay import ProgressRelay
from confia.studies.options import Options
from confia.studies.progress import Progress

# States times the extent of the network, from which a DC study takes more than a few seconds.
_LONG_WORK = 3e7
_AC_WORK = 20
_ORDERS = ("unit_order", "branch_order")


def grid_for(data: CheckedCase, options: Options, **changes: Any) -> Grid:
    return build_grid(data, options["load_scale"], options.get("voltage_limits", "buses"), **changes)


def system_for(
    grid: Grid, options: Options, scope: str = "composite", reserve: float | None = None
) -> System:
    if options["flow"] == "ac":
        require_invertible(grid)
    components = Components.of(grid.network, units=scope != "transmission", branches=scope != "generation")
    if options.get("unit_order") is not None or options.get("branch_order") is not None:
        units, branches = (options["order"] if options[key] is None else options[key] for key in _ORDERS)
        components = replace(components, max_out=(units, branches))
    free = options.get("voltage_control") == "free"
    return System(grid.network, components, options["flow"], reserve, options.get("accept_base", False), free)


def highest_order(options: Options) -> int:
    return int(max(options["order"], *(options[key] or 0 for key in _ORDERS)))


def require_invertible(grid: Grid) -> None:
    if grid.network.size > MAX_BUSES:
        raise OptionError(
            message(
                "AC flow and ranking take at most {limit} buses. Reduce the network, or run it with DC flow.",
                limit=MAX_BUSES,
            )
        )


def long_work(system: System, states: int) -> Message | None:
    if states * system.work_per_state * (_AC_WORK if system.flow == "ac" else 1) < _LONG_WORK:
        return None
    count = f"{states:,}".replace(",", " ") if states < 10**15 else f"~10^{math.floor(math.log10(states))}"
    return message("States to examine: {count}. This may take long; it can be cancelled.", count=count)


def relay_for(progress: Progress) -> ProgressRelay:
    return ProgressRelay(progress, message("States judged: {count}", count=0))
