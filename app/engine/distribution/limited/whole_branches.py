"""Takes the needless openings out of a configuration: those before a whole branch that would fit."""

from typing import NamedTuple

from confia.engine.distribution.limited.configuration import RadialConfiguration
from confia.engine.distribution.limited.relief import LimitCheck, allowed_kva

_ROUNDING_ERROR = 1e-7


class _DeadBranch(NamedTuple):
    """All that would get supply if one device were left closed."""

    customer_hours: float
    # The first is that device's.
    edges: list[int]


def with_whole_branches(found: RadialConfiguration, check: LimitCheck, to_beat: float) -> RadialConfiguration:
    """Tries the most useful first. It gives up once the rest could not bring the customer hours `to_beat`."""
    area, branches = found.area, sorted(_dead_branches(found, check), reverse=True)
    for at, branch in enumerate(branches):
        at_best = found.customer_hours + sum(each.customer_hours for each in branches[at:])
        if at_best + _ROUNDING_ERROR < to_beat:
            break
        device = area.edges[branch.edges[0]]
        if device.target in found.paths or device.source not in found.paths:
            continue
        at_once = {area.edges[edge].target: found.fed_h[device.source] for edge in branch.edges}
        grown = RadialConfiguration(area, found.edges + branch.edges, found.fed_h | at_once)
        if grown.operations <= found.operations and grown.merit > found.merit and not check.violations(grown):
            found = grown
    return found


def _dead_branches(found: RadialConfiguration, check: LimitCheck) -> list[_DeadBranch]:
    """But for those that are more than their entry's capacity allows."""
    area, branches = found.area, []
    for group, path in found.paths.items():
        demand, fed_h = area.demand(path.name), found.fed_h[group]
        for device in area.devices_from(group):
            if area.edges[device].target in found.paths:
                continue
            edges = area.feeding_all_from(device, barred=found.paths)
            groups = [area.edges[edge].target for edge in edges]
            capacity, _ = check.weakest_tie(area.edges[path.entry].link)
            if found.kva_through[path.entry] + sum(demand.kva[each] for each in groups) <= allowed_kva(
                capacity
            ):
                hours = sum(
                    demand.customer_weight[each] * max(area.until_h[each] - fed_h, 0) for each in groups
                )
                branches.append(_DeadBranch(hours, edges))
    return branches
