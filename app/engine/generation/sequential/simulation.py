"""Passes through the series, in batches that give the same numbers wherever they run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from uuid import uuid4

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.batches import CancelCheck
from confia.engine.generation.hours import HOURS, daily_peaks, whole_years
from confia.engine.generation.sequential.dispatch import Dispatcher, Losses
from confia.engine.generation.sequential.margins import Batch, MarginSampler
from confia.engine.generation.sequential.model import Model
from confia.engine.generation.sequential.tally import Cause, Tally
from confia.engine.generation.states import NOISE, TICKS_PER_MW
from confia.engine.moments import Moments

# A batch's margins take 64 MB. The stores of all its passes are dispatched together, so more is quicker.
_CELLS_IN_A_BATCH, _MOST_PASSES = 8_000_000, 1000


class Passes(NamedTuple):
    """A batch. Its number picks its random numbers."""

    number: int
    size: int
    # For a search: the extra loads, in ticks, to try in turn in the area that is watched.
    extras: Sequence[int] = ()


@dataclass(frozen=True, eq=False)
class Simulation:
    model: Model
    seed: int
    # The area whose losses are told in detail; the number of areas stands for all together.
    watched: int
    token: str = field(default_factory=lambda: uuid4().hex)

    def worker(self, check_cancel: CancelCheck) -> "Simulator":
        return Simulator(self, check_cancel)

    def batches(self, passes: int, extras: Sequence[int] = ()) -> Iterator[Passes]:
        model = self.model
        # An outage of a unit with a profile takes memory for each of its hours, and any other for its ends.
        varying = sum(g.count * (1 - g.states.probability[-1]) for g in model.units if not g.is_constant)
        elements = sum(group.count for group in (*model.units, *model.lines))
        cells = model.hours * (model.areas + 2 * varying) + 8 * elements
        size = int(np.clip(_CELLS_IN_A_BATCH // cells, 1, _MOST_PASSES))
        for number, start in enumerate(range(0, passes, size)):
            yield Passes(number, min(size, passes - start), extras)


def _starts_of_runs(keys: Ints) -> Flags:
    """Of keys that never fall."""
    return np.diff(keys, prepend=-1) > 0


class Simulator:
    def __init__(self, simulation: Simulation, check_cancel: CancelCheck) -> None:
        self._model, self._seed, self._watched = simulation.model, simulation.seed, simulation.watched
        self._sampler = MarginSampler(self._model, check_cancel)
        self._dispatcher = Dispatcher(self._model, check_cancel)
        net = self._sampler.net_loads
        net = np.concatenate((net, net.sum(axis=0, keepdims=True)))
        self._is_peak = np.zeros(net.shape, bool)
        for at in np.ndindex(net.shape[:2]):
            self._is_peak[at][daily_peaks(net[at])] = True

    def _draw(self, passes: Passes) -> Batch:
        return self._sampler.draw(passes.size, np.random.default_rng([self._seed, passes.number]))

    def _of(self, row: int, losses: Losses) -> tuple[Flags, Ints, Ints, Floats]:
        """For an area or all together: which of the losses are its own, and their pass, hour and MWh."""
        lost = losses.shortfalls[row] if row < self._model.areas else losses.shortfalls.sum(axis=0)
        own = lost > 0
        passes, hour = np.divmod(losses.cells[own], self._model.hours)
        return own, passes, hour, lost[own] / TICKS_PER_MW

    def _begins_event(self, passes: Ints, hour: Ints) -> Flags:
        return np.diff(passes * (self._model.hours + 1) + hour, prepend=-2) > 1

    def _measures(self, row: int, losses: Losses, batch: Batch) -> Floats:
        _, passes, hour, energy = self._of(row, losses)
        weights = (
            None,
            self._is_peak[row, batch.classes[passes], hour],
            self._begins_event(passes, hour),
            energy,
            _starts_of_runs(passes * self._model.hours + hour // HOURS),
        )
        return np.array([np.bincount(passes, each, len(batch.classes)) for each in weights], dtype=np.float64)

    def _causes(self, losses: Losses, batch: Batch) -> Ints:
        shortfall, power = self._dispatcher.transport.shortfall, self._dispatcher.store_power
        passes, hour = np.divmod(losses.cells, self._model.hours)
        intact = self._sampler.intact[:, batch.classes[passes], hour] + power
        ratings = np.broadcast_to(self._sampler.ratings[:, None], losses.ties.shape)
        tests = [
            shortfall(losses.margins + power, losses.ties) <= NOISE,
            (losses.relieved.sum(axis=0) >= -NOISE) & bool(self._model.ties),
            shortfall(intact, ratings) > NOISE,
        ]
        return np.select(tests, [Cause.EMPTY_STORES, Cause.TIES, Cause.CAPACITY], Cause.OUTAGES)

    def tally(self, passes: Passes) -> Tally:
        areas, hours = self._model.loads.shape
        batch = self._draw(passes)
        losses = self._dispatcher.losses(batch, np.zeros(areas))
        measures = np.array([self._measures(row, losses, batch) for row in range(areas + 1)])
        own, pass_of, hour, energy = self._of(self._watched, losses)
        event_of = self._begins_event(pass_of, hour).cumsum() - 1
        lengths, sizes = np.bincount(event_of), np.bincount(event_of, energy)
        years = whole_years(hours) or 1
        year_of = _starts_of_runs(pass_of * years + hour * years // hours).cumsum() - 1
        return Tally(
            Moments.with_covariances(np.moveaxis(measures, -1, 0)),
            len(np.unique(pass_of)),
            np.bincount(hour, minlength=hours).astype(np.float64),
            np.bincount(self._causes(losses, batch)[own], minlength=len(Cause)).astype(np.float64),
            np.array([np.bincount(lengths, each, hours + 1) for each in (None, sizes)], dtype=np.float64),
            (np.array([np.bincount(year_of), np.bincount(year_of, energy)], dtype=np.float64),),
        )

    def trials(self, passes: Passes) -> Floats:
        """The watched area's measures by extra load, measure and pass, all under the same outages."""
        batch, is_watched = self._draw(passes), np.arange(self._model.areas) == self._watched
        tried = (self._dispatcher.losses(batch, is_watched * float(extra)) for extra in passes.extras)
        return np.array([self._measures(self._watched, losses, batch) for losses in tried])
