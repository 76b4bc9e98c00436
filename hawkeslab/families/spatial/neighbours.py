"""The pairs of events that are near enough, in time and in space, to matter."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hawkeslab._util.clock import Positions
from hawkeslab._util.types import Floats, Index, Integers

PAIRS_PER_BLOCK = 1 << 14
GRID_FROM = 100  # earlier events within reach in time, on average, from which a grid pays


class Pairs(NamedTuple):
    """All the pairs of some targets, target by target. `rows` count from the start of `targets`."""

    targets: slice
    rows: Integers
    sources: Integers
    lags: Floats
    squares: Floats

    def take(self, index: Index) -> Pairs:
        """Return some of the pairs."""
        return Pairs(
            self.targets,
            self.rows[index],
            self.sources[index],
            self.lags[index],
            self.squares[index],
        )


def near_pairs(
    clock: Floats, points: Floats, targets: Integers, reach: float, radius: float
) -> Iterator[Pairs]:
    """Yield, block by block, each target's earlier events within `reach` and `radius`, and some more."""
    positions, order = Positions(clock), np.arange(len(clock))
    first = positions.before(targets, clock[targets] - reach)[:, None]
    stop = positions.before(targets, clock[targets])[:, None]
    width = float(np.ptp(points, axis=0).max()) if len(targets) else 0.0
    if radius < width / 6 and (stop - first).mean() > GRID_FROM:
        order, first, stop = _by_cells(points, targets, max(radius, 1e-5 * width), first, stop)
    x, y, times = points[order, 0], points[order, 1], clock[order]
    sizes, low = stop - first, 0
    totals = sizes.sum(axis=1)
    ends = totals.cumsum()
    while low < len(targets):
        high = max(
            int(ends.searchsorted(ends[low] - totals[low] + PAIRS_PER_BLOCK, "right")), low + 1
        )
        size, own, total = sizes[low:high].ravel(), targets[low:high], totals[low:high]
        near = np.arange(total.sum()) + np.repeat(
            first[low:high].ravel() - size.cumsum() + size, size
        )
        east, north = (
            np.repeat(points[own, 0], total) - x[near],
            np.repeat(points[own, 1], total) - y[near],
        )
        lags, rows = (
            np.repeat(clock[own], total) - times[near],
            np.repeat(np.arange(high - low), total),
        )
        yield Pairs(slice(low, high), rows, order[near], lags, east * east + north * north)
        low = high


def _by_cells(
    points: Floats, targets: Integers, radius: float, first: Integers, stop: Integers
) -> tuple[Integers, Integers, Integers]:
    """Sort the events by cell and then by time, and return each target's ranges in nine cells."""
    cells = ((points - points.min(axis=0)) // radius).astype(np.int64) + 1
    rows, count = cells[:, 1].max() + 2, len(points)
    numbers = cells @ [rows, 1]
    order = np.argsort(numbers, kind="stable")
    keys, around = (
        numbers[order] * count + order,
        np.add.outer([-rows, 0, rows], [-1, 0, 1]).ravel(),
    )
    by_key = np.argsort(numbers[targets], kind="stable")  # sorted searches stay in the cache
    wanted, ranges = (
        (numbers[targets[by_key]] + around[:, None]) * count,
        np.empty((2, len(targets), 9), np.int64),
    )
    for found, bound in zip(ranges, (first, stop), strict=True):
        found[by_key] = keys.searchsorted(wanted + bound[by_key, 0]).T
    return order, ranges[0], ranges[1]
