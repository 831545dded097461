"""What can be calculated for a composite network. The engine is imported only when it is needed."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from confia.locale import N_
from confia.studies.analysis import Analysis, Method, Preset
from confia.studies.composite import options


def _later(module: str, function: str) -> Callable[..., Any]:
    return lambda *values: getattr(import_module(f"confia.studies.composite.{module}"), function)(*values)


METHOD = Method(
    analyses=(
        Analysis(
            key="run",
            label=N_("Composite reliability"),
            help=N_("Loss of load for the system and each bus, when units and branches fail."),
            options=options.RUN,
            calculate=_later("run", "calculate"),
            forewarn=_later("run", "forewarn"),
            examples=("rts79-composite", "rbts-composite --order 3", "rts79-composite --flow ac --order 2"),
        ),
        Analysis(
            key="rank",
            label=N_("Rank contingencies"),
            help=N_("Outages in order of the overloads, and of the voltage violations, that they cause."),
            options=options.RANK,
            calculate=_later("rank", "calculate"),
            forewarn=_later("rank", "forewarn"),
            examples=("rts79-composite", "rts79-composite --no-pairs --flow dc"),
        ),
        Analysis(
            key="shares",
            label=N_("Generation and transmission shares"),
            help=N_(
                "How much of the unreliability is owed to each, and the overcost of transmission outages."
            ),
            options=options.SHARES,
            calculate=_later("shares", "calculate"),
            forewarn=_later("shares", "forewarn"),
            examples=("rbts-composite --reserve-at-max 55 --load-factor 0.87 --outage-cost 335",),
        ),
    ),
    presets=(
        Preset(
            N_("Minimal cut states"),
            N_("Enumerate the outages up to an order, and find the smallest that cause a failure."),
            {"method": "enumeration"},
        ),
    ),
    check=_later("grid", "network_problems"),
)
