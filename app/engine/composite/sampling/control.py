"""The control variate: an approximate model of every state, whose mean is known exactly.

It is the copper-plate model, with what each single outage adds on its own. Any such model leaves the estimate
unbiased; the closer it is, the fewer samples are needed. It takes state × group, and gives state × measure.
"""

import numpy as np

from confia.engine.arrays import Floats
from confia.engine.composite.components import Components, Counts
from confia.engine.composite.sampling.shortage import CopperPlateModel
from confia.engine.composite.states.load_levels import Failures
from confia.engine.composite.states.measures import EPNS

_NEARLY_ALL = 1 - 1e-12


class ControlVariate:
    """The sheddings of single outages add up, and the failed times of branches overlap as independent events.

    Cuts of two are left out. They would make the stated error far smaller than the cuts that no draw meets.
    """

    def __init__(
        self, copper_plate: CopperPlateModel, components: Components, singles: Failures, intact: Floats
    ) -> None:
        """`intact` is as for the copper-plate model."""
        self._copper_plate, self._components, self._groups = copper_plate, components, singles.rows
        self._shed = singles.shed - copper_plate.of(components.as_counts(singles.rows[:, None]))[:, EPNS]
        of_branch = singles.rows >= components.unit_groups
        # The share of the healthy time that each branch's outage takes away.
        self._taken = of_branch * np.clip(
            (singles.time_share - intact[0]) / max(1 - intact[0], 1e-9), 0, _NEARLY_ALL
        )
        self._load_crossings = of_branch * (singles.load_crossings - intact[2]).clip(0)

    def _measures(self, of_copper_plate: Floats, members: Floats, probability: Floats | float) -> Floats:
        """From those of the copper plate, with `members` of each group out, each with this probability."""
        taken, (time, shed, frequency, load_crossings) = probability * self._taken, of_copper_plate.T
        healthy = np.exp(members @ np.log1p(-taken))
        repairs = members @ (self._components.repair_rate[self._groups] * taken / (1 - taken))
        measures = (
            time + (1 - healthy) * (1 - time),
            shed + members @ (probability * self._shed),
            healthy * (frequency + (1 - time) * repairs),
            healthy * load_crossings + members @ (probability * self._load_crossings),
        )
        return np.array(measures).T

    def mean(self) -> Floats:
        sizes = self._components.sizes[self._groups]
        probability = self._components.unavailability[self._groups]
        return self._measures(self._copper_plate.mean(), sizes.astype(np.float64), probability)

    def of(self, down: Counts) -> Floats:
        """State × measure."""
        return self._measures(self._copper_plate.of(down), down[:, self._groups].astype(np.float64), 1.0)
