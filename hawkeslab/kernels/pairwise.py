"""Sums of any function over pairs of events, in blocks of bounded memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from hawkeslab._util.checks import frozen
from hawkeslab._util.types import Floats, Index, Integers

_PAIRS_PER_BLOCK = 1 << 16


class Parents(NamedTuple):
    """Events on a packed clock, of types numbered by `codes`, with rows of `weights` to be summed."""

    times: Floats
    codes: Integers
    count_of_types: int
    weights: Floats

    @classmethod
    def plain(cls, times: Floats) -> Parents:
        """Return events of one type and weight 1."""
        return cls(
            times, frozen(np.zeros(len(times), np.int64)), 1, frozen(np.ones((1, len(times))))
        )

    def by_type(self, index: Index) -> Floats:
        """Return [w, c, j]: weight w of some parents j, or 0 where j is not of type c."""
        return self.weights[:, None, index] * (
            self.codes[index] == np.arange(self.count_of_types)[:, None]
        )


def neighbours(sources: Floats, targets: Floats, reach: float) -> tuple[Integers, Integers]:
    """Return, for each target, the range of strictly earlier sources that matter.

    `reach` is measured back from the nearest of them, not from the target, so that an
    intensity with no baseline stays accurate after a long gap.
    """
    stop = np.searchsorted(sources, targets)
    if not len(sources):
        return stop, stop
    return np.searchsorted(sources, sources[np.maximum(stop - 1, 0)] - reach), stop


def pairs(first: Integers, stop: Integers) -> Iterator[tuple[Integers, Integers, Integers]]:
    """Yield, block by block, the pairs of target i and the sources from first[i] up to stop[i].

    Each block is: the targets that have pairs, how many each has, and every pair's source.
    """
    sizes = stop - first
    ends, low = np.cumsum(sizes), 0
    while low < len(sizes):
        done = ends[low] - sizes[low]
        high = max(int(np.searchsorted(ends, done + _PAIRS_PER_BLOCK, side="right")), low + 1)
        target = low + np.flatnonzero(sizes[low:high])
        if len(target):
            size = sizes[target]
            offsets = ends[target] - size - done
            yield target, size, np.arange(size.sum()) + np.repeat(first[target] - offsets, size)
        low = high


def pair_sums(
    function: Callable[[Floats], Floats],
    shape: tuple[int, ...],
    sources: Floats,
    targets: Floats,
    ranges: tuple[Integers, Integers],
    weights: Callable[[Integers], Floats] | None = None,
) -> Floats:
    """Sum `function(target - source)`, times `weights(source)`, over each target's range.

    `shape` is that of one term.
    """
    out = np.zeros((*shape, len(targets)))
    for target, size, source in pairs(*ranges):
        values = function(np.repeat(targets[target], size) - sources[source])
        values = values if weights is None else values * weights(source)
        out[..., target] = np.add.reduceat(values, np.cumsum(size) - size, axis=-1)
    return out
