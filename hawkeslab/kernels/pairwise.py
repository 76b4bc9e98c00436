"""Sums of any function over pairs of events, in blocks of bounded memory."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hawkeslab._checks import Floats, Integers

_PAIRS_PER_BLOCK = 1 << 16


def neighbours(sources: Floats, targets: Floats, reach: float) -> tuple[Integers, Integers]:
    """Return, for each target, the range of strictly earlier sources that matter.

    `reach` is measured back from the nearest of them, not from the target, so that an
    intensity with no baseline stays accurate after a long gap.
    """
    stop = np.searchsorted(sources, targets)
    if not len(sources):
        return stop, stop
    return np.searchsorted(sources, sources[np.maximum(stop - 1, 0)] - reach), stop


def pair_sums(
    function: Callable[[Floats], Floats],
    rows: int,
    sources: Floats,
    targets: Floats,
    reach: float,
) -> Floats:
    """Sum `function(target - source)`, which has `rows` rows, over each target's neighbours."""
    first, stop = neighbours(sources, targets, reach)
    sizes = stop - first
    ends = np.cumsum(sizes)
    out = np.zeros((rows, len(targets)))
    low = 0
    while low < len(targets):
        done = ends[low] - sizes[low]
        high = max(int(np.searchsorted(ends, done + _PAIRS_PER_BLOCK, side="right")), low + 1)
        target = low + np.flatnonzero(sizes[low:high])
        if len(target):
            size = sizes[target]
            offsets = ends[target] - size - done
            source = np.arange(size.sum()) + np.repeat(first[target] - offsets, size)
            values = function(np.repeat(targets[target], size) - sources[source])
            out[:, target] = np.add.reduceat(np.atleast_2d(values), offsets, axis=1)
        low = high
    return out
