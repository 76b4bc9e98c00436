"""A kernel that is constant within bins."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hawkeslab import _checks
from hawkeslab._checks import Floats
from hawkeslab._jit.weighted import bin_walk
from hawkeslab.kernels.base import Kernel, blocks

# Lags from a coarse clock fall on edges. Rounding, which depends on the unit, must not pick the bin.
_SLACK = 1 + 1e-6


def checked_edges(edges: Any) -> Floats:
    """Return the edges of bins of delays as an array."""
    values = _checks.floats("edges", edges)
    if values.ndim != 1 or len(values) < 2 or values[0] < 0 or (np.diff(values) <= 0).any():
        raise ValueError(f"edges must be two or more rising delays of at least 0, not {edges}.")
    return values


@dataclass(frozen=True)
class Histogram(Kernel):
    """Delays that fall in (edges[k], edges[k + 1]] with probability weights[k], evenly within it.

    Examples
    --------
    >>> float(Histogram(edges=[0, 1, 3], weights=[0.5, 0.5]).pdf(2.0))
    0.25
    """

    edges: Sequence[float] = (0.0, 1.0)
    weights: Sequence[float] = (1.0,)

    def __post_init__(self) -> None:
        edges, weights = checked_edges(self.edges), _checks.floats("weights", self.weights)
        if weights.shape != (len(edges) - 1,):
            raise ValueError(f"{len(edges)} edges need {len(edges) - 1} weights, one for each bin.")
        if (weights < 0).any() or abs(weights.sum() - 1) > 1e-9:
            raise ValueError(
                f"weights must be 0 or more and sum to 1, not {weights.tolist()}. "
                "The total strength belongs in the model's branching."
            )
        object.__setattr__(self, "edges", tuple(edges.tolist()))
        object.__setattr__(self, "weights", tuple(weights.tolist()))

    @property
    def _heights(self) -> Floats:
        return np.divide(self.weights, np.diff(self.edges))

    @property
    def _tails(self) -> Floats:
        tails = np.append(np.cumsum(self.weights[::-1])[::-1], 0.0)
        return tails / tails[0]

    @property
    def _reach(self) -> float:
        return _SLACK * self.edges[-1]

    def _pdf(self, t: Floats) -> Floats:
        heights = np.concatenate([[0.0], self._heights, [0.0]])
        index = np.searchsorted(_SLACK * np.array(self.edges), t)
        return heights[np.maximum(index, int(self.edges[0] == 0))]

    def _sf(self, t: Floats) -> Floats:
        return np.interp(t, self.edges, self._tails)

    def _isf(self, q: Floats) -> Floats:
        used = np.flatnonzero(self.weights)
        tails, edges = self._tails, np.array(self.edges)
        k = used[np.minimum(np.searchsorted(-tails[used + 1], -q), len(used) - 1)]
        return np.minimum(edges[k] + (tails[k] - q) / self._heights[k], edges[k + 1])

    def _walks(self, sources: Floats, t: Floats) -> Iterator[Floats]:
        """Yield, for each bin, how many sources lie in it at each sorted `t`, and the integral."""
        sources, t = _checks.frozen(sources), _checks.frozen(t)
        for low, high in itertools.pairwise(self.edges):
            out = np.empty((2, len(t)))
            bin_walk(sources, t, low, high, _SLACK, out)
            yield out

    def _sums_at(self, sources: Floats, t: Floats, integrated: bool) -> Floats:
        total = np.zeros(len(t))
        for height, walk in zip(self._heights, self._walks(sources, t), strict=True):
            total += height * walk[int(integrated)]
        return total

    def _sums_at_events(self, times: Floats, first: int, derivatives: bool) -> Iterator[Floats]:
        sums = self._sums_at(times, times[first:], integrated=False)
        return (sums[None, block] for block in blocks(0, len(sums)))
