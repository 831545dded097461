"""A circuit made ready for calculation."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from confia.engine.arrays import NONE
from confia.engine.distribution.circuit import ANY, Components, LineLimits, Loads, Operation, Weather, Wiring
from confia.engine.distribution.fault.faults import Faults, fault_sides, find_faults
from confia.engine.distribution.fault.restore import Restoration
from confia.engine.distribution.fault.trip import Trips
from confia.engine.distribution.topology.backbone import Backbone
from confia.engine.distribution.topology.layout import Layout
from confia.engine.distribution.topology.sections import Sections, find_sections
from confia.engine.distribution.topology.supply import Supply
from confia.engine.distribution.topology.ties import Ties


@dataclass(frozen=True)
class Network:
    wiring: Wiring
    supply: Supply
    components: Components
    loads: Loads
    weather: Weather
    operation: Operation
    limits: LineLimits | None = None

    @cached_property
    def sections(self) -> Sections:
        components = self.components
        return find_sections(
            self.supply, components.switching_h, components.protects, self.operation.ideal_loops
        )

    @cached_property
    def layout(self) -> Layout:
        tie = self.loads.tie
        if not self.operation.transfer or not len(self.supply.tie):
            tie = np.full_like(tie, NONE)
        elif self.operation.any_tie:
            tie = np.full_like(tie, ANY)
        return Layout(self.supply, self.sections, self.loads, tie)

    @cached_property
    def ties(self) -> Ties:
        return Ties(self.supply, self.sections, self.components, set(np.unique(self.layout.tie).tolist()))

    @cached_property
    def backbone(self) -> Backbone:
        given, tie = self.components, self.supply.tie
        failing = tie[given.rate_normal[tie] + given.rate_adverse[tie] + given.temporary_rate[tie] > 0]
        sides = fault_sides(self.supply, self.sections, failing) if len(failing) else ()
        return Backbone(self.sections, np.concatenate((self.ties.near, *sides)))

    @cached_property
    def restoration(self) -> Restoration:
        return Restoration(self.sections, self.ties, self.layout, self.operation.load_scale)

    @cached_property
    def searched(self) -> list[Any]:
        """Keeps the stages of the faults, where finding them takes a search."""
        return []

    @cached_property
    def faults(self) -> tuple[Faults, Trips]:
        return find_faults(self.supply, self.backbone, self.components, self.weather)
