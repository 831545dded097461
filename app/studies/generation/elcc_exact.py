"""The load-carrying capability by the exact method."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from confia.engine.generation.convolution import ReportProgress
from confia.engine.generation.elements import Group
from confia.engine.generation.states import TICKS_PER_MW, firm
from confia.engine.generation.system import System, carried_load
from confia.locale import message
from confia.model.validation import CheckedCase
from confia.studies.generation.build import Builder, reporting_to
from confia.studies.generation.fleet import ample_load
from confia.studies.generation.scope import Scope
from confia.studies.generation.valuing import Capability, Element, Valuation, until_stopped
from confia.studies.options import Options
from confia.studies.progress import Progress


def _without(builder: Builder, system: System, element: Element, group: Group) -> System:
    """The element stays out of service rather than being removed, so that bands commit the same units."""
    changed = {element.row: [replace(group, count=1, states=firm()), replace(group, count=group.count - 1)]}
    if element.table == "ties":
        return replace(system, ties={k: v for k, v in builder.ties(changed).items() if k in system.ties})
    if element.area not in system.areas:
        return system
    return replace(system, areas={**system.areas, element.area: builder.area(element.area, changed)})


def _risk_curve(system: System, area: str, index: str, report: ReportProgress) -> Callable[[int], float]:
    @cache
    def risk_at(extra: int) -> float:
        report(0)
        outcomes = system.outcomes(area, extra, counting=False, report=report)
        return float(getattr(system.expected(outcomes).indices, index))

    return risk_at


def _capability(
    with_: Callable[[int], float], without: Callable[[int], float], size: int, hopeless: int
) -> float:
    """The risk may stay flat for some more load even without the element; that part is not its merit."""
    target = without(0)
    if without(hopeless) <= target * (1 + 1e-9):
        return math.nan
    slack = carried_load(without, target, 0, 0)
    return (carried_load(with_, target, slack, size) - slack) / TICKS_PER_MW


def valuation(
    data: CheckedCase, options: Options, scope: Scope, elements: Sequence[Element], progress: Progress
) -> Valuation:
    builder, area, share = Builder(data, options, progress), scope.studied[0], 0.0
    system = builder.system(scope.reached)
    system.check_work(area)
    report_share = reporting_to(progress, message("Load-carrying capability"))

    def report(_: float) -> None:
        report_share(share)

    with_ = _risk_curve(system, area, options["index"], report)
    found: list[Capability] = []
    with until_stopped(found):
        for done, element in enumerate(elements):
            share = done / len(elements)
            group = (builder.lines if element.table == "ties" else builder.units)[element.row]
            without = _risk_curve(_without(builder, system, element, group), area, options["index"], report)
            elcc = _capability(with_, without, group.capacity, ample_load(data, options))
            found.append(Capability(group.capacity / TICKS_PER_MW, elcc, 0, without(0), with_(0)))
    return Valuation(found, notes=builder.notes, warnings=[], options={})
