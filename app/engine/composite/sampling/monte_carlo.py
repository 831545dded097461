"""Non-sequential Monte Carlo, with a control variate and stratified importance sampling. For each measure F,

    E[F] = Σ p·F over the enumerated states
           + Σ p·C over the others, where C is the control variate, whose mean is known
           + the sample's mean of w·(F − C) over those others, where w is the likelihood ratio.

Only the last term has a sampling error. F − C is the residual, and its arrays are draw × measure.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from confia.engine.arrays import Floats
from confia.engine.batches import Executor
from confia.engine.composite.components import Components, Counts
from confia.engine.composite.sampling.breakdown import Breakdown
from confia.engine.composite.sampling.control import ControlVariate
from confia.engine.composite.sampling.importance import REAL_SHARE, ImportanceDistribution
from confia.engine.composite.sampling.shortage import CopperPlateModel
from confia.engine.composite.sampling.state_cache import StateCache
from confia.engine.composite.states.enumeration import Enumeration, enumerate_states
from confia.engine.composite.states.findings import Findings
from confia.engine.composite.states.load_levels import Failures
from confia.engine.composite.states.measures import EPNS, LOLF, LOLF_OF_LOAD, LOLP, contributions
from confia.engine.composite.states.worker import System, Worker, of_intact

# Orders are enumerated while they have no more merged states than this; single outages up to the second.
_ENUMERATED, _SINGLES_ENUMERATED = 1500, 20_000
# A sample, with its repairs, is about as much work as this many enumerated states.
_STATES_PER_SAMPLE = 2
# Sampling gives up on finding any failure after this many times its minimum number of samples.
_NO_FAILURE_FACTOR = 3
_FIRST_ROUND, _ROUND_CELLS = 1000, 1_000_000
_UNSEEN_DRAWS = 3
_NOISE = 1e-9


@dataclass(frozen=True)
class Estimate:
    findings: Findings
    covariance: Floats  # of the estimates of the measures
    bus_epns_error: Floats
    samples: int
    intact: Failures | None
    # The probability of the states that are left to sampling; 0 if all were enumerated.
    sampled_probability: float

    @property
    def coefficient_of_variation(self) -> float:
        """The largest coefficient of variation of LOLP, EPNS and LOLF."""
        # A system that fails even when intact has no frequency to speak of.
        counted = LOLF if self.intact and self.intact.time_share[0] == 1 else LOLF_OF_LOAD
        means, errors = self.findings.system[:counted], np.sqrt(np.diag(self.covariance))[:counted]
        return float(np.divide(errors, means, out=1.0 * (errors > 0), where=means > 0).max())

    def samples_needed(self, target: float) -> float:
        return self.samples * (self.coefficient_of_variation / target) ** 2 if target > _NOISE else math.inf

    @property
    def unseen_lolp(self) -> float:
        """With 95 % confidence, a bound on the LOLP when no failure was found."""
        return min(self.sampled_probability, 3 / (REAL_SHARE * max(self.samples, 1)))


class Watcher(Protocol):
    def enumerated(self, order: int, so_far: Enumeration) -> None:
        """After each batch of the orders up to `order`."""

    def evaluated(self, count: int) -> None:
        """After each batch of new states, drawn or one repair from a draw; with 0 before the first."""

    def estimated(self, so_far: Estimate) -> None:
        """After each round of draws."""


def _losses(system: System, executor: Executor) -> float:
    if system.flow == "dc":
        return 0.0
    point = of_intact(system, executor, Worker.base_flow)[0]
    demand = system.network.curve.levels[0] * system.network.buses.demand.sum()
    return float((point.supply + point.deficit).sum() - demand) if point.solved[0] else 0.0


def _repair_rate(components: Components, order: int) -> float:
    """Per year, of a usual state of this order in which one outage is of the sort that is repaired sooner."""
    outages, rates = components.sizes * components.unavailability, components.repair_rate
    sorts = [
        sort for sort in np.split(np.arange(len(rates)), [components.unit_groups]) if outages[sort].any()
    ]
    sooner = max((np.average(rates[sort], weights=outages[sort]) for sort in sorts), default=0.0)
    return float((order - 1) * outages @ rates / (outages.sum() or 1) + sooner)


def _residual(values: Floats, model: Floats) -> Floats:
    return np.where(np.abs(values - model) > _NOISE * (1 + np.abs(values)), values - model, 0)


class _Sampler:
    def __init__(
        self, system: System, executor: Executor, exact: Enumeration, order: int, count: Callable[[int], None]
    ) -> None:
        self._system, self._exact, self._order = system, exact, order
        components, intact = system.components, exact.intact
        self._cache = StateCache(system, executor, system.batch_size_given(intact), count)
        of_intact_network = (
            np.concatenate([intact.time_share, intact.shed, intact.load_crossings]) if intact else np.zeros(3)
        )
        copper_plate = CopperPlateModel(
            system.network, components, _losses(system, executor), of_intact_network
        )
        assert exact.singles is not None
        self._control_variate = ControlVariate(copper_plate, components, exact.singles, of_intact_network)
        self._importance = ImportanceDistribution(
            system.network, components, copper_plate.capacity, copper_plate.margin, order + 1
        )
        self._sampled_probability = components.probability_above(order)
        self._control_mean = self._control_variate.mean()
        outages = components.sizes * components.unavailability
        for listed in (part for k in range(order + 1) for part in components.states_of_order(k, 256)):
            probability = components.probability(down := components.as_counts(listed))
            self._control_mean -= probability @ self._control_variate.of(down)
            outages -= probability @ down
        self._repair_rate = _repair_rate(components, order + 1)
        self.samples = 0
        self._breakdown = Breakdown(system, exact, outages)
        # Of the weighted residual: its sum, its squared deviations within strata, and its largest size.
        self._residual_sum, self._deviations, self._largest = np.zeros(4), np.zeros((4, 4)), np.zeros(4)
        self._learn_cuts()

    @property
    def _magnitudes(self) -> Floats:
        """Roughly, each measure."""
        if not self.samples:
            known = self._exact.findings.system / max(self._exact.coverage, 1e-300)
            return np.maximum(known, self._control_mean)
        sampled = self._breakdown.sums.system / self.samples
        magnitudes: Floats = self._exact.findings.system + np.maximum(sampled, self._control_mean)
        return magnitudes

    def _learn(self, down: Counts, added: Floats) -> None:
        """A state counts by what it adds to each index, relative to that index."""
        scale = self._magnitudes[: added.shape[1]]
        self._importance.learn(down, (np.abs(added) / np.where(scale > 0, scale, np.inf)).max(axis=1))

    def _learn_cuts(self) -> None:
        """The first draws already favour the enumerated cuts and worst states that the control variate
        does not explain. Single outages keep some favour, since another outage may make them far worse."""
        components, exact = self._system.components, self._exact
        cuts = list({c.groups: c for c in (*exact.cuts.ranked(), *exact.findings.worst.ranked())}.values())
        down, values = np.zeros((len(cuts), len(components)), np.int32), np.zeros((len(cuts), 4))
        for at, cut in enumerate(cuts):
            np.add.at(down[at], list(cut.groups), 1)
            values[at, :LOLF] = cut.time_share, cut.shed
        cut_probability = components.probability_of_at_least(down)
        added = (
            np.abs(_residual(values, self._control_variate.of(down)))
            + 0.2 * values * (down.sum(axis=1) == 1)[:, None]
        )
        self._learn(down, added[:, :LOLF] * cut_probability[:, None])

    def sample(self, random: np.random.Generator, count: int) -> None:
        # A network that is hardly ever intact is first taken to fail often: its extremes are slow to solve.
        guess = 0.05 if self._exact.coverage < 0.1 and not self.samples else 0
        draw = self._importance.draw(random, count, max(self._magnitudes[LOLP], guess))
        self.samples += count
        higher = draw.down.sum(axis=1) > self._order
        residual = np.zeros((count, 4))
        if higher.any():
            down, weight = draw.down[higher], draw.weight[higher]
            residual[higher] = (
                _residual(self._evaluate(down, weight), self._control_variate.of(down)) * weight[:, None]
            )
        self._residual_sum += residual.sum(axis=0)
        self._largest = np.maximum(self._largest, np.abs(residual).max(axis=0))
        for stratum in range(draw.stratum.max() + 1):
            part = residual[draw.stratum == stratum]
            self._deviations += len(part) * np.cov(part.T) if len(part) > 1 else part.T @ part
        self._learn(draw.down, residual[:, :LOLF_OF_LOAD] / count)

    def _evaluate(self, down: Counts, weight: Floats) -> Floats:
        """The measures of each state. Adds them, and what goes with them, to the sums."""
        components, sums = self._system.components, self._breakdown.sums
        failed, has_no_effect = self._cache.with_repairs(down)
        found = contributions(components, down, failed, failed, has_no_effect)
        self._breakdown.add(found, down, weight)
        at = failed.find(components.keys(down))
        failures = replace(failed.failures[at[at >= 0]], rows=np.flatnonzero(at >= 0))
        sums.note(components, down, failures, weight, np.ones(len(down)))
        values = np.zeros((len(down), 4))
        values[found.rows] = found.system
        return values

    def estimate(self) -> Estimate:
        count = self.samples
        sampled_part = np.maximum(self._control_mean + self._residual_sum / count, 0)
        sampled_part[LOLP] = min(sampled_part[LOLP], self._sampled_probability)
        # Weighted samples have long tails, which a sample's variance understates. So it allows for one more
        # draw like the largest, and claims nothing about what is rarer than a few draws of the sample.
        covariance = (self._deviations + np.diag(self._largest**2)) / count**2
        # That holds however small the residual met so far, and an unmet state brings its repairs' frequency.
        unseen = _UNSEEN_DRAWS * np.maximum(np.abs(self._residual_sum) / count, sampled_part) / count
        unseen[LOLF] = max(unseen[LOLF], unseen[LOLP] * self._repair_rate)
        covariance[np.diag_indices(4)] = np.maximum(np.diag(covariance), unseen**2)
        findings, share, of_share = self._breakdown.shared(sampled_part, count)
        # One more draw like the largest, or a state that was not met, could fall on any bus with load.
        anywhere = max(self._largest[EPNS] / count, unseen[EPNS]) * (self._system.network.buses.demand > 0)
        bus_error = np.sqrt(of_share + np.maximum(share**2 * covariance[EPNS, EPNS], anywhere**2))
        return Estimate(findings, covariance, bus_error, count, self._exact.intact, self._sampled_probability)


def min_samples(system: System) -> int:
    """No estimate of the precision is trusted before this many; more are drawn where they come cheap."""
    return max(3000, min(6000, 800_000 // system.work_per_state)) if system.flow == "dc" else 3000


def sample_states(
    system: System, executor: Executor, seed: int, target: float, max_samples: int, watch: Watcher
) -> Estimate:
    """Samples until the coefficients of variation are at most `target`, or up to `max_samples` states."""
    components = system.components
    order = int(0 < len(components) <= _SINGLES_ENUMERATED)
    while order < components.count and components.states_up_to(order + 1, merged=True) <= _ENUMERATED:
        order += 1
    random, minimum = np.random.default_rng(seed), min_samples(system)
    largest = max(100, _ROUND_CELLS // (components.count + system.network.size))
    while True:
        exact = enumerate_states(system, executor, order, partial(watch.enumerated, order))
        if order == components.count:
            return Estimate(
                exact.findings, np.zeros((4, 4)), np.zeros(system.network.size), 0, exact.intact, 0
            )
        sampler = _Sampler(system, executor, exact, order, watch.evaluated)
        next_order = components.states_up_to(order + 1, merged=True) / _STATES_PER_SAMPLE + minimum
        while True:
            size, left = min(max(_FIRST_ROUND, sampler.samples // 5), largest), max_samples - sampler.samples
            # A last round of a few draws would leave strata empty.
            sampler.sample(random, left if left < size + 100 else size)
            estimate = sampler.estimate()
            factor = 1 if estimate.findings.system[LOLP] > 0 else _NO_FAILURE_FACTOR
            enough = estimate.samples >= minimum * factor
            if estimate.samples >= max_samples or (enough and estimate.coefficient_of_variation <= target):
                return estimate
            watch.estimated(estimate)
            # If far more is left to draw than one more order takes, that order is enumerated and sampling
            # starts again, knowing its cuts.
            ahead = min(estimate.samples_needed(target), max_samples) - estimate.samples
            if enough and ahead > 2 * next_order and next_order < 8 * estimate.samples:
                order += 1
                break
