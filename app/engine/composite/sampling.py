"""Monte Carlo. Low orders are enumerated and the shortage of generation is known exactly, so sampling has
only to find what the network adds in the higher orders."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from confia.engine.composite.components import Counts, Keys
from confia.engine.composite.enumeration import Enumeration, enumerate_states
from confia.engine.composite.findings import Findings
from confia.engine.composite.levels import Failures
from confia.engine.composite.measures import CYCLING, EPNS, LOLF, LOLP, Ledger, measure, repairs
from confia.engine.composite.network import Floats
from confia.engine.composite.proposal import REAL_SHARE, Proposal
from confia.engine.composite.shortage import Shortage
from confia.engine.composite.work import Executor, System, Worker, base_flow

# Orders are enumerated while they have no more merged states than this.
_ENUMERATED = 1500
# No verdict on the precision is trusted before the first, nor a system without failures before the second.
LEAST_SAMPLES, _SAMPLES_WITHOUT_FAILURE = 3000, 20_000
_FIRST_ROUND = 1000
_NOISE = 1e-9
# Bounds on memory: the cells of a round's arrays, and of the remembered failures.
_ROUND_CELLS, _REMEMBERED_CELLS = 1_000_000, 5_000_000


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
    def variation(self) -> float:
        """The largest coefficient of variation of LOLP, EPNS and LOLF."""
        # A system that fails even when intact has no frequency to speak of.
        counted = LOLF if self.intact and self.intact.time[0] == 1 else CYCLING
        means, errors = self.findings.system[:counted], np.sqrt(np.diag(self.covariance))[:counted]
        return float(np.divide(errors, means, out=1.0 * (errors > 0), where=means > 0).max())

    @property
    def unseen_lolp(self) -> float:
        """With 95 % confidence, a bound on the LOLP when no failure was found."""
        return min(self.sampled_probability, 3 / (REAL_SHARE * max(self.samples, 1)))


class _Memory:
    """Judges each state once, for as long as there is room to remember it."""

    def __init__(self, system: System, executor: Executor) -> None:
        self._system, self._executor = system, executor
        self._seen: Keys = np.zeros(0, np.uint64)
        self._ledgers: list[Ledger] = []

    def make_room(self) -> None:
        failed = sum(len(ledger.keys) for ledger in self._ledgers)
        if failed * self._system.network.size + len(self._seen) > _REMEMBERED_CELLS:
            self._seen, self._ledgers = self._seen[:0], []

    def judge(self, keys: Keys, states: Callable[[np.ndarray], Counts]) -> Ledger:
        """`states` gives those at some positions of `keys`, so that they are never all held at once."""
        distinct, first = np.unique(keys, return_index=True)
        new = ~np.isin(distinct, self._seen, assume_unique=True)
        self._seen = np.concatenate([self._seen, distinct[new]])
        system, size, wanted = self._system, self._system.batch_size, np.sort(first[new])
        batches = (states(wanted[at : at + size]) for at in range(0, len(wanted), size))
        for down, failures in self._executor.map(system, Worker.failures, batches):
            self._ledgers.append(Ledger(system.components.keys(down)[failures.rows], failures))
        if len(self._ledgers) > 1:
            self._ledgers = [Ledger.joined(self._ledgers)]
        return self._ledgers[0]

    def with_repairs(self, down: Counts) -> Ledger:
        components = self._system.components
        self.make_room()
        keys = components.keys(down)
        failed = self.judge(keys, down.__getitem__).find(keys) >= 0
        state, group, repaired = repairs(components, down)
        # By DC flow the repair of a unit cannot make a healthy state fail.
        needed = failed[state] | (group >= components.unit_groups) | (self._system.flow == "ac")
        state, group = state[needed], group[needed]
        return self.judge(repaired[needed], lambda at: down[state[at]] - components.counted(group[at, None]))


def _losses(system: System, executor: Executor) -> float:
    if system.flow == "dc":
        return 0.0
    point = base_flow(system, executor)[0]
    demand = system.network.curve.levels[0] * system.network.buses.demand.sum()
    return float((point.supply + point.lacking).sum() - demand) if point.solved[0] else 0.0


class _Sampler:
    def __init__(self, system: System, executor: Executor, exact: Enumeration, order: int) -> None:
        self._system, self._exact, self._order = system, exact, order
        components, size = system.components, system.network.size
        self._memory = _Memory(system, executor)
        intact = np.array([exact.intact.time[0], exact.intact.shed[0]]) if exact.intact else np.zeros(2)
        self._shortage = shortage = Shortage(system.network, components, _losses(system, executor), intact)
        self._proposal = Proposal(components, shortage.capacity, shortage.margin, order + 1)
        self._rest = components.probability_above(order)
        low = [components.counted(part) for k in range(order + 1) for part in components.listed(k, 256)]
        self._control = shortage.mean() - sum(
            components.probability(down) @ shortage.of(down) for down in low
        )
        self.samples = 0
        self._learn_cuts()
        self._sums = replace(
            Findings.empty(size, len(components)),
            worst=exact.findings.worst,
            unsolved=exact.findings.unsolved,
        )
        self._excess, self._products = np.zeros(4), np.zeros((4, 4))
        # Sums of the weighted shedding y and of each bus's part in it: y², y·part and part².
        self._shed_squares = np.zeros((3, size))

    def _learn_cuts(self) -> None:
        """The first draws already favour the enumerated cuts that the shortage does not explain."""
        components, cuts = self._system.components, self._exact.cuts.ranked()
        down, added = np.zeros((len(cuts), len(components)), np.int32), np.zeros((len(cuts), 4))
        for at, cut in enumerate(cuts):
            np.add.at(down[at], list(cut.groups), 1)
            added[at, :LOLF] = cut.time, cut.shed
        excess = added - self._shortage.of(down)
        excess[:, LOLF:] = 0
        excess[np.abs(excess) < _NOISE] = 0
        self._learn(down, excess * components.probability(down)[:, None], np.zeros(4))

    def sample(self, random: np.random.Generator, count: int) -> None:
        components, sums = self._system.components, self._sums
        down, weight = self._proposal.draw(random, count)
        self.samples += count
        higher = down.sum(axis=1) > self._order
        down, weight = down[higher], weight[higher]
        if not len(down):
            return
        ledger = self._memory.with_repairs(down)
        found = measure(components, down, ledger, ledger)
        excess = -self._shortage.of(down)
        excess[found.rows] += found.system
        excess = np.where(np.abs(excess) > _NOISE, excess, 0) * weight[:, None]
        self._excess += excess.sum(axis=0)
        self._products += excess.T @ excess

        weights = weight[found.rows]
        sums.system += weights @ found.system
        self._learn(down, excess / count, sums.system / self.samples)
        sums.buses += np.einsum("s,smb->mb", weights, found.buses)
        sums.savings += weights @ found.savings
        whole, parts = (weights * found.system[:, EPNS])[:, None], weights[:, None] * found.buses[:, EPNS]
        self._shed_squares += [
            (a * b).sum(axis=0) + 0 * parts.sum(axis=0)
            for a, b in ((whole, whole), (whole, parts), (parts, parts))
        ]
        at = ledger.find(components.keys(down))
        failures = replace(ledger.failures[at[at >= 0]], rows=np.flatnonzero(at >= 0))
        sums.note(components, down, failures, weight, np.ones(len(down)))

    def _learn(self, down: Counts, excess: Floats, sampled: Floats) -> None:
        """A state counts by what it adds to each index, relative to that index."""
        scale = (self._exact.findings.system + np.maximum(sampled, self._control))[:CYCLING]
        shares = np.abs(excess[:, :CYCLING]) / np.where(scale > 0, scale, np.inf)
        self._proposal.learn(down, shares.max(axis=1))
        self._proposal.adapt()

    def estimate(self) -> Estimate:
        exact, sums, count = self._exact.findings, self._sums, self.samples
        mean = self._excess / count
        rest = np.maximum(self._control + mean, 0)
        rest[[LOLP, CYCLING]] = np.minimum(rest[[LOLP, CYCLING]], self._rest)
        covariance = (self._products / count - np.outer(mean, mean)) / max(count - 1, 1)
        # A sample says nothing of what is rarer than one of its draws.
        covariance[np.diag_indices(4)] = np.maximum(np.diag(covariance), (rest / count) ** 2)
        # Buses, causes and components share the system's estimate as they share the plain sample.
        scale = np.divide(rest, sums.system, out=np.zeros(4), where=sums.system > 0)
        demand = self._system.network.buses.demand
        unshared = np.outer(rest * (sums.system == 0), demand > 0)
        unshared[EPNS] *= demand / (demand.sum() or 1)
        findings = replace(
            sums,
            system=exact.system + rest,
            buses=exact.buses + scale[:, None] * sums.buses + unshared,
            savings=exact.savings + scale[EPNS] * sums.savings,
            causes=exact.causes + scale[:LOLF, None] * sums.causes,
            unsolved_states=exact.unsolved_states + sums.unsolved_states,
        )
        share = sums.buses[EPNS] / (sums.system[EPNS] or 1)
        whole, mixed, parts = self._shed_squares
        of_share = scale[EPNS] ** 2 * np.maximum(parts - 2 * share * mixed + share**2 * whole, 0)
        bus_error = np.sqrt(of_share + share**2 * covariance[EPNS, EPNS])
        return Estimate(findings, covariance, bus_error, count, self._exact.intact, self._rest)


def enumerated_order(system: System) -> int:
    components, order = system.components, 0
    while order < components.count and components.states_up_to(order + 1, merged=True) <= _ENUMERATED:
        order += 1
    return order


def sample_states(
    system: System, executor: Executor, seed: int, target: float, most: int, watch: Callable[[Estimate], None]
) -> Estimate:
    """Samples until the coefficients of variation are at most `target`, or `most` states are drawn."""
    components, order = system.components, enumerated_order(system)
    exact = enumerate_states(system, executor, order, lambda _: None)
    if order == components.count:
        return Estimate(exact.findings, np.zeros((4, 4)), np.zeros(system.network.size), 0, exact.intact, 0.0)
    sampler, random = _Sampler(system, executor, exact, order), np.random.default_rng(seed)
    largest = max(100, _ROUND_CELLS // (components.count + system.network.size))
    while True:
        sampler.sample(random, min(max(_FIRST_ROUND, sampler.samples // 3), largest, most - sampler.samples))
        estimate = sampler.estimate()
        least = LEAST_SAMPLES if estimate.findings.system[LOLP] > 0 else _SAMPLES_WITHOUT_FAILURE
        if estimate.samples >= most or (estimate.samples >= least and estimate.variation <= target):
            return estimate
        watch(estimate)
