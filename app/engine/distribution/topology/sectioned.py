"""A circuit under the conditions of one study, with its topology. Each part is found when first needed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from confia.engine.arrays import NONE, Floats, Ints
from confia.engine.distribution.circuit import ANY, Components, LineLimits, Loads, Operation, Weather, Wiring
from confia.engine.distribution.topology.backbone import Backbone
from confia.engine.distribution.topology.layout import Layout
from confia.engine.distribution.topology.sections import Sections, fault_sides, find_sections
from confia.engine.distribution.topology.supply import Supply
from confia.engine.distribution.topology.ties import TieLinks, find_links


@dataclass(frozen=True)
class SectionedCircuit:
    wiring: Wiring
    supply: Supply
    components: Components
    loads: Loads
    weather: Weather
    operation: Operation
    # None unless the study checks currents or voltages.
    limits: LineLimits | None = None

    @cached_property
    def sections(self) -> Sections:
        given = self.components
        return find_sections(self.supply, given.switching_h, given.protects, self.operation.ideal_loops)

    @cached_property
    def layout(self) -> Layout:
        tie = self.loads.tie
        if not self.operation.transfer or not len(self.supply.tie):
            tie = np.full_like(tie, NONE)
        elif self.operation.any_tie:
            tie = np.full_like(tie, ANY)
        return Layout(self.supply, self.sections, self.loads, tie)

    @cached_property
    def links(self) -> TieLinks:
        named = set(np.unique(self.layout.tie).tolist())
        return find_links(self.supply, self.sections, self.components, named)

    @cached_property
    def has_limits(self) -> bool:
        """Whether transfers must be searched for: the loads compete for ties, lines or voltage."""
        capacity = self.links.capacity_kva
        has_limited_tie = bool(((capacity > 0) & (capacity < np.inf)).any())
        return self.limits is not None or (self.layout.has_any and has_limited_tie)

    @cached_property
    def ends_of_tie(self) -> dict[int, tuple[int, int]]:
        """By tie: the elements that it touches, with NONE for an outside supply."""
        tie, one, other = (column.tolist() for column in self.supply.tie_ends())
        return dict(zip(tie, zip(one, other, strict=True), strict=True))

    @cached_property
    def load_kva(self) -> Floats:
        """By load: what it weighs against the capacity of a tie."""
        return self.loads.mean_kva * self.operation.load_scale

    @property
    def failing_ties(self) -> Ints:
        given, tie = self.components, self.supply.tie
        return tie[given.rate_normal[tie] + given.rate_adverse[tie] + given.temporary_rate[tie] > 0]

    @cached_property
    def backbone(self) -> Backbone:
        tie_ends = [self.links.near]
        if len(self.failing_ties):
            # Its fault joins its two sides, even if no load uses it.
            tie_ends += fault_sides(self.supply, self.sections, self.failing_ties)
        return Backbone(self.sections, np.concatenate(tie_ends))
