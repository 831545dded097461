"""What simulated passes add up to."""

from dataclasses import dataclass
from enum import IntEnum

from confia.engine.arrays import Floats
from confia.engine.moments import Moments

# The measures of a pass. PEAKS counts the days whose peak hour is short, and ANY_DAYS those with any loss.
MEASURES = SHORT_HOURS, PEAKS, EVENTS, ENERGY, ANY_DAYS = range(5)


class Cause(IntEnum):
    """Of a short hour: the first of these that holds."""

    # It would have been met had no store run low.
    EMPTY_STORES = 0
    # All the areas together had enough.
    TIES = 1
    # It would have been short with everything in service.
    CAPACITY = 2
    OUTAGES = 3


@dataclass(frozen=True)
class Tally:
    """`moments` has a row for each area and a last for all together; the rest is of one such row."""

    moments: Moments
    passes_with_loss: int
    # Sums over the passes: the times that each hour was short, and the short hours by cause.
    by_hour: Floats
    by_cause: Floats
    # By their length in hours: the number of events, and their energy in MWh.
    events: Floats
    # The short hours and the energy of each year that had any, as two rows; one array for each batch.
    bad_years: tuple[Floats, ...]

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.moments + other.moments,
            self.passes_with_loss + other.passes_with_loss,
            self.by_hour + other.by_hour,
            self.by_cause + other.by_cause,
            self.events + other.events,
            self.bad_years + other.bad_years,
        )
