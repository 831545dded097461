"""Which points are near which spans, in time proportional to their number."""

from typing import NamedTuple

import numpy as np

from confia.engine.arrays import Floats, Ints
from confia.engine.graphs.graph import connected_parts

_BATCH = 20_000
_ROW = 1 << 31
_AROUND = np.array([east * _ROW + north for east in (-1, 0, 1) for north in (-1, 0, 1)])


class Touches(NamedTuple):
    point: Ints
    span: Ints
    # How far along the span, from 0 to 1, is its nearest place to the point.
    share: Floats
    distance: Floats


def _cells(xy: Floats, size: float) -> Ints:
    whole = np.clip(np.floor(xy / size), -_ROW // 4, _ROW // 4).astype(np.int64)
    return np.asarray(whole[:, 0] * _ROW + whole[:, 1])


def _ranks(counts: Ints) -> Ints:
    """0, 1, … within each of consecutive groups of these sizes."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def touches(points: Floats, starts: Floats, ends: Floats, within: float) -> Touches:
    """Each span is filed in the cells of a grid that it crosses, and a point looks in the nine around it."""
    found = [Touches(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))]
    if not len(starts):
        return found[0]
    steps = ends - starts
    lengths = np.hypot(steps[:, 0], steps[:, 1])
    size = max(2 * within, float(np.median(lengths)), float(lengths.mean()) / 8, 1e-6)
    counts = (lengths // size).astype(np.int64) + 1
    spans = np.repeat(np.arange(len(starts)), counts)
    cells = _cells(starts[spans] + steps[spans] * ((_ranks(counts) + 0.5) / counts[spans])[:, None], size)
    order = np.argsort(cells, kind="stable")
    cells, spans = cells[order], spans[order]
    for first in range(0, len(points), _BATCH):
        wanted = (_cells(points[first : first + _BATCH], size)[:, None] + _AROUND).ravel()
        low = np.searchsorted(cells, wanted)
        counts = np.searchsorted(cells, wanted, "right") - low
        point = first + np.repeat(np.arange(len(wanted)) // len(_AROUND), counts)
        span = spans[np.repeat(low, counts) + _ranks(counts)]
        offset, step = points[point] - starts[span], steps[span]
        share = np.clip((offset * step).sum(axis=1) / np.maximum(lengths[span] ** 2, 1e-30), 0, 1)
        distance = np.hypot(*(offset - step * share[:, None]).T)
        near = np.flatnonzero(distance <= within)
        near = near[np.unique(point[near] * len(starts) + span[near], return_index=True)[1]]
        found.append(Touches(point[near], span[near], share[near], distance[near]))
    return Touches(*map(np.concatenate, zip(*found, strict=True)))


def groups(points: Floats, within: float) -> Ints:
    """For each point, the first of those that a chain of near points joins to it."""
    _, first, same = np.unique(points[:, 0] + 1j * points[:, 1], return_index=True, return_inverse=True)
    distinct = points[first]
    near = touches(distinct, distinct, distinct, within)
    return connected_parts(len(points), first[near.point], first[near.span])[first[same]]
