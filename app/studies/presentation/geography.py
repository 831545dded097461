"""Where each element of a circuit lies, from the table of coordinates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from confia.engine.arrays import Floats, Ints
from confia.locale import _
from confia.model.case import Case
from confia.studies.presentation.element_values import LENGTH, ElementValues, as_numbers
from confia.studies.presentation.ground import Ground, ground_of

# Map layers write “no value” as a huge number, such as -3.4e38.
_NOWHERE = 1e12


def has_map(case: Case | None) -> bool:
    return bool(case and case.rows.get("coordinates"))


@dataclass(frozen=True)
class Geography:
    """Each element is a path from its input to its output: one point if they coincide, none if unknown."""

    # In the case's own coordinates, path after path.
    points: Floats
    counts: Ints
    # Pairs of elements joined otherwise than by a path: a tie and its far side, a supply in parallel.
    links: Ints
    ground: Ground
    remarks: list[str]

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def outputs(self) -> Ints:
        """Each element's last point. It means nothing for one without a place."""
        return self.starts + self.counts - 1

    @cached_property
    def plane(self) -> Floats:
        """The points as they are drawn: east and north, in metres if the scale is known."""
        return self.ground.flattened(self.points)

    @cached_property
    def segments(self) -> tuple[Ints, Ints]:
        """The first point of every straight piece, and its element."""
        return _segments(self.counts)

    @cached_property
    def frame(self) -> tuple[Floats, Floats]:
        """The corners of the first view. A stray point, such as one left at 0 0, stays outside it."""
        low, high = np.quantile(self.plane, (0.02, 0.98), axis=0, method="nearest")
        margin = 5 * (high - low).max() or np.inf
        near = self.plane[((self.plane >= low - margin) & (self.plane <= high + margin)).all(axis=1)]
        low, high = near.min(axis=0), near.max(axis=0)
        margin = 0.04 * (high - low).max() or 1
        return low - margin, high + margin

    def middle(self, element: int) -> Floats:
        """Where a line is marked."""
        first = self.starts[element] + (self.counts[element] - 1) // 2
        middle: Floats = (self.plane[first] + self.plane[first + (self.counts[element] + 1) % 2]) / 2
        return middle


def _segments(counts: Ints) -> tuple[Ints, Ints]:
    owners = np.repeat(np.arange(len(counts)), counts)
    firsts = np.flatnonzero(owners[:-1] == owners[1:])
    return firsts, owners[firsts]


def _bends(text: str) -> list[float] | None:
    try:
        numbers = list(map(float, text.replace(";", " ").split()))
    except ValueError:
        return None
    return numbers if len(numbers) % 2 == 0 and sum(map(abs, numbers)) < _NOWHERE * len(numbers) else None


def _output_points(parents: list[int], own: list[int], first: list[int]) -> list[int]:
    """An element without a point takes that of what feeds it; failing that, the first of what it feeds."""
    found = own[:]

    def pass_down() -> None:
        for at, parent in enumerate(parents):
            if found[at] < 0 <= parent:
                found[at] = found[parent]

    pass_down()
    if -1 in found:
        for at in reversed(range(len(parents))):
            if (parent := parents[at]) >= 0 and found[parent] < 0:
                found[parent] = first[at] if own[at] >= 0 else found[at]
        pass_down()
    return found


def geography_of(elements: ElementValues) -> Geography | None:
    case, count = elements.case, len(elements.ids)
    listed = elements.tree.numbers_of(case.cells("coordinates", "id"))
    given = np.column_stack([elements.spread(listed, as_numbers(case.cells("coordinates", k))) for k in "xy"])
    is_given = np.isfinite(given.sum(axis=1))
    if not is_given.any():
        return None
    vias = zip(listed.tolist(), case.cells("coordinates", "via"), strict=True)
    read = {at: _bends(text) for at, text in vias if text and at >= 0 and is_given[at]}
    bent = {at: numbers for at in sorted(read) if (numbers := read[at])}
    bend_counts = np.zeros(count, dtype=np.int64)
    bend_counts[list(bent)] = [len(numbers) // 2 for numbers in bent.values()]
    known = np.vstack([given, np.reshape([n for numbers in bent.values() for n in numbers], (-1, 2))])

    own, parents = np.where(is_given, np.arange(count), -1), np.array(elements.tree.parents)
    first_bend = count + np.cumsum(bend_counts) - bend_counts
    first = np.where(bend_counts > 0, first_bend, own)
    outputs = np.array(_output_points(elements.tree.parents, own.tolist(), first.tolist()))
    inputs = np.where(parents >= 0, outputs[parents], first)

    sizes = np.where(outputs >= 0, bend_counts + 2, 0)
    owners = np.repeat(np.arange(count), sizes)
    step = np.arange(len(owners)) - (np.cumsum(sizes) - sizes)[owners]
    chosen = np.where(step == sizes[owners] - 1, outputs[owners], first_bend[owners] + step - 1)
    points = known[np.where(step == 0, np.where(inputs < 0, outputs, inputs)[owners], chosen)]
    is_new = (step == 0) | (points != np.roll(points, 1, axis=0)).any(axis=1)
    points, counts = points[is_new], np.bincount(owners[is_new], minlength=count)

    pairs = [(at, other) for at, others in elements.tree.links.items() for other in others]
    links = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    crs = next(filter(None, case.cells("coordinates", "crs")), "")
    ground = ground_of(crs, points, *_segments(counts), elements.columns[LENGTH])
    remarks = []
    if unplaced := int((counts == 0).sum()):
        remarks.append(_("Elements left off the map for lack of coordinates: {count}.", count=unplaced))
    if unread := [elements.ids[at] for at, numbers in read.items() if numbers is None]:
        remarks.append(
            _(
                "Lines drawn straight, as their Via is not pairs of numbers: {count}, such as {name}.",
                count=len(unread),
                name=unread[0],
            )
        )
    return Geography(points, counts, links[(counts[links] > 0).all(axis=1)], ground, remarks)
