"""Shares a sampled estimate among the buses, the causes and the components.

The sums are laid out as in `Findings`. Each sampled state counts with its likelihood ratio, `weight`.
"""

from dataclasses import replace

import numpy as np

from confia.engine.arrays import Floats, ratio
from confia.engine.composite.components import Counts
from confia.engine.composite.states.enumeration import Enumeration
from confia.engine.composite.states.findings import Findings
from confia.engine.composite.states.measures import EPNS, LOLF, LOLP, Contributions
from confia.engine.composite.states.worker import System


class Breakdown:
    """They share it as they share the weighted sample. But a large network has more radial buses than the
    sample can visit often, so each branch that fails alone counts as often as it is really out."""

    def __init__(self, system: System, exact: Enumeration, outages: Floats) -> None:
        """`outages` is the mean count of each group over the states that are left to sampling."""
        components, size = system.components, system.network.size
        self._exact, self._demand = exact.findings, system.network.buses.demand
        self.sums = Findings.empty(size, len(components))
        self.sums.worst, self.sums.unsolved = exact.findings.worst, exact.findings.unsolved
        # Sums of the weighted shedding y and of each bus's part in it: y², y·part and part².
        self._squares = np.zeros((3, size))
        # Where the intact network fails, so does nearly every outage, and not on its own account.
        singles = exact.singles
        assert singles is not None
        self._singles = singles = singles[(singles.rows >= components.unit_groups) & (not exact.intact)]
        self._rates = components.repair_rate[singles.rows]
        self._outages, self._drawn = outages[singles.rows], np.zeros(len(singles))

    def add(self, found: Contributions, down: Counts, weight: Floats) -> None:
        self.sums.add(found, weight)
        out = down[:, self._singles.rows]
        self._drawn += weight @ out
        parts = weight[found.rows, None] * (found.buses[:, EPNS] - out[found.rows] @ self._singles.bus_shed)
        whole = parts.sum(axis=1)
        self._squares += np.broadcast_arrays(whole @ whole, whole @ parts, (parts * parts).sum(axis=0))

    def _corrected(self, samples: int) -> Findings:
        sums, singles, missed = self.sums, self._singles, samples * self._outages - self._drawn

        def measures(time: Floats, shed: Floats, load_crossings: Floats) -> Floats:
            return np.array(
                [missed @ time, missed @ shed, (missed * self._rates) @ time, missed @ load_crossings]
            )

        savings = sums.savings.copy()
        savings[singles.rows] += missed * singles.shed
        return replace(
            sums,
            system=sums.system + measures(singles.time_share, singles.shed, singles.load_crossings),
            buses=(
                sums.buses + measures(singles.bus_time_share, singles.bus_shed, singles.bus_load_crossings)
            ).clip(0),
            savings=savings,
            causes=(sums.causes + np.tensordot(missed, singles.by_cause, 1)).clip(0),
        )

    def shared(self, sampled_part: Floats, samples: int) -> tuple[Findings, Floats, Floats]:
        """The findings, given each measure's `sampled_part`, which lies beyond the enumerated states; each
        bus's share of that part of the EPNS; and the variance that this share adds to its EPNS."""
        exact, sums, demand = self._exact, self._corrected(samples), self._demand
        totals = np.maximum(sums.system, sums.buses.max(axis=1))
        totals[EPNS], totals[LOLF] = sums.buses[EPNS].sum(), sums.system[LOLF]
        scale = ratio(sampled_part, totals, 0)
        unshared = np.outer(sampled_part * (totals <= 0), demand > 0)
        unshared[EPNS] *= demand / (demand.sum() or 1)
        findings = replace(
            sums,
            system=exact.system + sampled_part,
            buses=exact.buses + scale[:, None] * sums.buses + unshared,
            savings=exact.savings + scale[EPNS] * sums.savings,
            causes=exact.causes
            + ratio(sampled_part[[LOLP, EPNS]], sums.causes.sum(axis=1), 0)[:, None] * sums.causes,
            unsolved_states=exact.unsolved_states + sums.unsolved_states,
        )
        share, (whole, mixed, parts) = ratio(sums.buses[EPNS], totals[EPNS], 0), self._squares
        return findings, share, scale[EPNS] ** 2 * np.maximum(parts - 2 * share * mixed + share**2 * whole, 0)
