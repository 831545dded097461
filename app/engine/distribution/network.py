"""A circuit made ready for calculation: its topology, its faults, and the way in which supply is restored."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from confia.engine.arrays import NONE
from confia.engine.distribution.circuit import RECLOSED
from confia.engine.distribution.fault.faults import Faults, find_faults
from confia.engine.distribution.fault.interruptions import Interruptions
from confia.engine.distribution.fault.isolate import TripStage
from confia.engine.distribution.fault.restore import Restoration
from confia.engine.distribution.fault.rule import RuleRestoration
from confia.engine.distribution.limited.restoration import LimitedRestoration
from confia.engine.distribution.topology.sectioned import SectionedCircuit


class Network(SectionedCircuit):
    @cached_property
    def faults(self) -> Faults:
        return find_faults(self)

    @cached_property
    def restoration(self) -> Restoration:
        """The one place where this choice is made."""
        if self.has_limits:
            return LimitedRestoration(self, self.faults)
        return RuleRestoration(self, self.faults)

    def interruptions(self) -> Iterator[Interruptions]:
        """Who is without supply after each single fault, and when."""
        yield from self._ended_by_reclosing_or_reset()
        yield from self.restoration.interruptions()

    def _ended_by_reclosing_or_reset(self) -> Iterator[Interruptions]:
        """See "Temporary faults" in the method."""
        faults, trips = self.faults, self.faults.trips
        fuse_saver = trips.fuse_saver(faults.trip)

        temporary = np.flatnonzero(faults.is_temporary)
        trip = np.where(fuse_saver == NONE, faults.trip, fuse_saver)[temporary]
        back_h = np.where(trips.protection.recloses[trip], RECLOSED, self.operation.reset_h)
        yield TripStage(trips, temporary, trip, back_h).interruptions(self.layout)

        # A recloser that tries to save a fuse from a permanent fault interrupts all below it, until the fuse
        # blows all the same. The loads below the fuse have one interruption, which the fuse's trip gives.
        in_vain = np.flatnonzero(~faults.is_temporary & (fuse_saver != NONE))
        briefly = np.full(len(in_vain), RECLOSED)
        yield TripStage(trips, in_vain, fuse_saver[in_vain], briefly).interruptions(self.layout)
        yield TripStage(trips, in_vain, faults.trip[in_vain], briefly).interruptions(self.layout).taken_back()
