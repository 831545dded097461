"""Areas joined without loops, seen from the one being studied, and the help that reaches it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce

from confia.engine.generation.convolution import Pulse, added, unheard
from confia.engine.generation.states import States, Ticks, firm, smaller_of


@dataclass(frozen=True, eq=False)
class Neighbour:
    """An area that lends its surplus over `tie`, after taking what the areas `behind` it offer."""

    tie: States
    capacity: States
    # Minus the load when it is random; `series` is the load when it is hourly.
    load: States
    series: Ticks | None
    behind: tuple["Neighbour", ...]

    @property
    def is_hourly(self) -> bool:
        return any(area.series is not None for area in everyone([self]))

    def load_at(self, hour: int) -> int:
        return 0 if self.series is None else int(self.series[hour])

    def spare(self, help_: States, floor: int, ceiling: int, pulse: Pulse = unheard) -> States:
        """Capacity and help less the random load, held between two values."""
        return added(self.capacity, added(self.load, help_, pulse), pulse, (floor, ceiling))

    def offer(self, hour: int, pulse: Pulse = unheard) -> States:
        """The equivalent assisting unit: min(surplus, available tie capacity)."""
        load = self.load_at(hour)
        surplus = self.spare(help_from(self.behind, hour, pulse), load, load + self.tie.highest, pulse)
        return smaller_of(surplus.shifted(-load), self.tie)


def everyone(neighbours: Sequence[Neighbour]) -> Iterator[Neighbour]:
    for neighbour in neighbours:
        yield neighbour
        yield from everyone(neighbour.behind)


def without_rates(neighbours: Sequence[Neighbour]) -> tuple[Neighbour, ...]:
    """Indices need no departure rates, and the help is worked out faster without them."""
    return tuple(
        replace(area, tie=replace(area.tie, has_rates=False), behind=without_rates(area.behind))
        for area in neighbours
    )


def hourly_loads(neighbours: Sequence[Neighbour]) -> list[Ticks]:
    return [area.series for area in everyone(neighbours) if area.series is not None]


def help_from(neighbours: Sequence[Neighbour], hour: int = 0, pulse: Pulse = unheard) -> States:
    return reduce(
        partial(added, pulse=pulse), [neighbour.offer(hour, pulse) for neighbour in neighbours] or [firm()]
    )


def knows_frequency(neighbours: Sequence[Neighbour]) -> bool:
    return all(area.tie.has_frequency and area.capacity.has_frequency for area in everyone(neighbours))
