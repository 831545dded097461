"""Systems in which the surroundings of one bus fail often. Most cuts are local, and this finds them.

They are one stratum of the importance sampling. Each is a row of a few groups, and of the rise in their log
odds; every other group keeps its real odds.
"""

import numpy as np

from confia.engine.arrays import Floats, Ints, ratio
from confia.engine.composite.components import Components, Counts
from confia.engine.composite.islands import find_islands
from confia.engine.composite.network import Network, States
from confia.engine.composite.susceptance import MAX_BUSES, SusceptanceMatrix

_MAX_GROUPS = 10
# About this many of a bus's branches are out.
_BRANCHES_OUT = 1.5
_MAX_REPEATS = 60
_MIN_LODF_PRODUCT, _PAIRS_FOR_EACH_BRANCH = 0.05, 2


def coupled_pairs(network: Network) -> list[tuple[int, int]]:
    """The branches that most take over each other's flow, by the product of their line outage distribution
    factors (LODF). It is 1 for two that split the network only together.

    LODF[m, k] = H[m, k] / (1 − H[k, k]), where H[m, k] is the PTDF of branch m for a transfer between the
    ends of branch k. Since H[k, m] = H[m, k] · b[k] / b[m], a row of H gives the products.
    """
    branches, out = network.branches, States.intact(network).branches_out
    if network.size > MAX_BUSES or not out.size:
        return []
    is_reference, each = find_islands(network, out).is_reference, np.arange(out.size)
    bbus = SusceptanceMatrix(
        network, branches.susceptance, np.ones(out.size), np.zeros(network.size), is_reference[0]
    )
    solver, chunks = bbus.solver(out, is_reference), np.array_split(each, 1 + out.size // 256)

    def transfer_ptdf(some: Ints) -> Floats:
        ptdf = solver.ptdf(branches, some, is_reference)
        return ptdf[:, branches.from_bus] - ptdf[:, branches.to_bus]

    lodf_denominator = 1 - np.concatenate(
        [transfer_ptdf(some)[np.arange(len(some)), some] for some in chunks]
    )
    # A branch whose denominator is 0 splits the network alone, and is coupled with none.
    scale = ratio(np.abs(lodf_denominator) > 1e-7, np.abs(lodf_denominator), 0)
    found: list[tuple[float, int, int]] = []
    for some in chunks:
        lodf_product = transfer_ptdf(some) ** 2 * np.outer(
            scale[some] / branches.susceptance[some], scale * branches.susceptance
        )
        rows, others = np.nonzero((np.abs(lodf_product) > _MIN_LODF_PRODUCT) & (each > some[:, None]))
        found += zip(
            (-np.abs(lodf_product[rows, others])).round(6).tolist(),
            some[rows].tolist(),
            others.tolist(),
            strict=True,
        )
    return [(one, other) for _, one, other in sorted(found)[: _PAIRS_FOR_EACH_BRANCH * out.size]]


def _self_supplied(network: Network, components: Components) -> list[list[int]]:
    """For each branch that alone cuts off a part with both load and units: its group, then the units'."""
    firsts, units = np.array([members[0] for members in components.members], np.intp), components.unit_groups
    ones, found = np.ones((1, network.size)), []
    whole = find_islands(network, States.intact(network).branches_out).total(ones)
    for groups in np.array_split(np.arange(units, len(components)), 1 + len(components) // 256):
        islands = find_islands(network, firsts[groups, None] == np.arange(len(network.branches.x)))
        behind = islands.total(ones.repeat(len(groups), axis=0)) <= whole / 2
        for group, buses in zip(groups.tolist(), behind, strict=True):
            if buses @ network.buses.demand and len(
                own := np.flatnonzero(buses[network.units.bus[firsts[:units]]])
            ):
                found.append([group, *own.tolist()])
    return found


class Neighbourhoods:
    """For each bus: its branches, its units and those next door, with their log odds raised. Unless `pairs`
    were enumerated, likewise for coupled pairs of branches, and radial branches with the units behind."""

    def __init__(self, network: Network, components: Components, pairs: bool) -> None:
        self._real = real = components.log_odds
        from_bus, to_bus = network.branches.from_bus.tolist(), network.branches.to_bus.tolist()
        branches: list[list[int]] = [[] for _ in range(network.size)]
        units: list[list[int]] = [[] for _ in range(network.size)]
        for group, (first, *_) in enumerate(components.members):
            if group < components.unit_groups:
                units[network.units.bus[first]].append(group)
            else:
                branches[from_bus[first]].append(group)
                branches[to_bus[first]].append(group)
        near = [one + other for one, other in zip(branches, units, strict=True)]
        for one, other in zip(from_bus + to_bus, to_bus + from_bus, strict=True):
            near[one] += units[other]

        # The groups of each system, and how many of its branches there are.
        systems = [
            (some, components.sizes[own].sum()) for some, own in zip(near, branches, strict=True) if some
        ]
        of_branches = list(enumerate(components.members))[components.unit_groups :]
        group_of = {branch: group for group, members in of_branches for branch in members}
        for pair in coupled_pairs(network) if group_of and not pairs else ():
            if all(branch in group_of for branch in pair):
                systems.append(([group_of[branch] for branch in pair], 2))
        if group_of and not pairs and (radial := _self_supplied(network, components)):
            # They are few and may shed much, so they get up to half of the draws.
            systems += [(some, 1) for some in radial] * int(
                np.clip(len(systems) // len(radial), 1, _MAX_REPEATS)
            )
        # Padding names group 0 and raises it by nothing.
        self._groups = np.zeros((len(systems), _MAX_GROUPS), np.intp)
        self._raise = np.zeros(self._groups.shape)
        for row, (some, count) in enumerate(systems):
            groups = np.array(list(dict.fromkeys(some))[:_MAX_GROUPS])
            of_branch = min(0.6 if pairs else 0.75, _BRANCHES_OUT / max(1, count))
            unavailability = np.where(groups < components.unit_groups, 0.5, of_branch)
            self._groups[row, : len(groups)] = groups
            self._raise[row, : len(groups)] = np.maximum(
                np.log(unavailability / (1 - unavailability)) - real[groups], 0
            )
        before = real[self._groups]
        growth = np.logaddexp(0, before + self._raise) - np.logaddexp(0, before)
        self._log_norm = (components.sizes[self._groups] * growth).sum(axis=1)

    def pick(self, random: np.random.Generator, count: int) -> Floats:
        """The log odds of `count` systems, each chosen at random."""
        rows: Ints = random.integers(len(self._groups), size=count)
        log_odds = np.tile(self._real, (count, 1))
        np.add.at(log_odds, (np.arange(count)[:, None], self._groups[rows]), self._raise[rows])
        return log_odds

    def log_ratio(self, down: Counts) -> Floats:
        """Of each state's probability under `pick` to its real one."""
        logs = np.einsum("sbk,bk->sb", down[:, self._groups], self._raise) - self._log_norm
        highest = logs.max(axis=1)
        ratio: Floats = highest + np.log(np.exp(logs - highest[:, None]).mean(axis=1))
        return ratio
