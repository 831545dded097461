"""The DC load flow equations of a network, as the rows of a linear program.

columns    the injections | each part of the branch flows | the bus angles, in radians times BASE_MVA
rows       at each bus, injections − net outflow = demand
           on each branch, flow − b·(θ_from − θ_to) = −BASE_MVA·b·shift, unless the branch is out
"""

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.composite.linear_programs import LinearProgram, crash_basis
from confia.engine.composite.network import BASE_MVA, Network

# Variables of one sort: their costs, their lower bounds and their upper bounds.
Columns = tuple[Floats, Floats, Floats]


def load_dc_equations(
    program: LinearProgram,
    network: Network,
    out: Flags,
    demand: Floats,
    at: tuple[Ints, Floats],
    injections: Columns,
    flows: list[Columns],
) -> None:
    """The `injections`, each `at` a bus and with a sign, are to meet `demand`. A branch carries the sum of
    its `flows`."""
    branches, size = network.branches, network.size
    each, count = np.arange(len(branches.x)), len(at[0])
    flow_equations, ones, angles = size + each, np.ones(len(each)), count + len(flows) * len(each)
    entries = [(np.arange(count), *at)]
    for flow in (count + part * len(each) + each for part in range(len(flows))):
        entries += [
            (flow, branches.from_bus, -ones),
            (flow, branches.to_bus, ones),
            (flow, flow_equations, ones),
        ]
    entries += [(angles + branches.from_bus, flow_equations, -branches.susceptance)]
    entries += [(angles + branches.to_bus, flow_equations, branches.susceptance)]
    column, row, value = map(np.concatenate, zip(*entries, strict=True))
    order = np.lexsort((row, column))
    matrix = np.searchsorted(column[order], np.arange(angles + size + 1)), row[order], value[order]

    closed = [(cost, np.where(out, 0, lower), np.where(out, 0, upper)) for cost, lower, upper in flows]
    free = (np.zeros(size), np.full(size, -np.inf), np.full(size, np.inf))
    cost, lower, upper = map(np.concatenate, zip(injections, *closed, free, strict=True))
    rhs = np.concatenate([demand, -BASE_MVA * branches.susceptance * branches.shift])
    relaxation = np.concatenate([np.zeros(size), np.where(out, np.inf, 0)])
    program.load(cost, lower, upper, rhs - relaxation, rhs + relaxation, matrix)
    basic = np.zeros(len(cost), bool)
    basic[count + each] = basic[angles + 1 :] = True
    program.start_from(crash_basis(basic, len(rhs)))
