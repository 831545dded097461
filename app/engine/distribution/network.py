"""A circuit made ready for calculation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from confia.engine.arrays import Ints
from confia.engine.distribution.capacity import within_capacity
from confia.engine.distribution.circuit import Components, Loads, Weather, Wiring
from confia.engine.distribution.clearing import Reach, all_reaches
from confia.engine.distribution.forest import path_sums
from confia.engine.distribution.lanes import Lanes, tie_lanes
from confia.engine.distribution.supply import Supply
from confia.engine.distribution.transfer import Chances, transfer_chances
from confia.engine.distribution.tree import Tree, build_tree


@dataclass(frozen=True)
class Network:
    wiring: Wiring
    supply: Supply
    components: Components
    loads: Loads
    weather: Weather

    @cached_property
    def tree(self) -> Tree:
        return build_tree(self.wiring, self.supply, self.components, self.weather)

    @cached_property
    def reach(self) -> Reach:
        return all_reaches(self.tree)

    @cached_property
    def load_nodes(self) -> Ints:
        return self.tree.node[self.loads.element]

    def transfers(self) -> Iterator[tuple[Lanes, Chances]]:
        stops = np.bincount(self.reach.top, minlength=len(self.tree)).astype(float)
        faults_on_the_way = path_sums(self.tree.parent, stops).astype(np.intp)
        for lanes in tie_lanes(self.tree, self.supply, self.loads, faults_on_the_way):
            chances = transfer_chances(self.tree, self.reach, lanes, self.components.switching_h)
            yield lanes, within_capacity(chances, lanes, self.loads, self.components.capacity_kva)
