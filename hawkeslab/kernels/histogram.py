"""A kernel that is constant within bins."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._jit.weighted import bin_walk
from hawkeslab._util import checks
from hawkeslab._util.clock import Positions, openings
from hawkeslab._util.derivatives import upper_triangle
from hawkeslab._util.domain import Domain, TimeScales
from hawkeslab._util.types import Floats, Integers, internal
from hawkeslab.kernels.base import Kernel, blocks

# Lags from a coarse clock fall on edges. Rounding, which depends on the unit, must not pick the bin.
_SLACK = 1 + 1e-6
_MOST_FREE_BINS = 40  # the second derivatives take memory as the square


def checked_edges(edges: ArrayLike) -> Floats:
    """Return the edges of bins of delays as an array."""
    values = checks.floats("edges", edges)
    if values.ndim != 1 or len(values) < 2 or values[0] < 0 or (np.diff(values) <= 0).any():
        raise ValueError(f"edges must be two or more rising delays of at least 0, not {edges!r}.")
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
        edges, weights = checked_edges(self.edges), checks.floats("weights", self.weights)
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
    @internal
    def heights(self) -> Floats:
        """The density in each bin."""
        return np.divide(self.weights, np.diff(self.edges))

    @property
    def _tails(self) -> Floats:
        tails = np.append(np.cumsum(self.weights[::-1])[::-1], 0.0)
        return tails / tails[0]

    @property
    def reach(self) -> float:
        return _SLACK * self.edges[-1]

    def density(self, t: Floats) -> Floats:
        return np.concatenate([[0.0], self.heights, [0.0]])[self._bin_of(t)]

    def _bin_of(self, t: Floats) -> Integers:
        """Number the bins from 1, so that 0 lies before them."""
        return np.maximum(
            np.searchsorted(_SLACK * np.array(self.edges), t), int(self.edges[0] == 0)
        )

    def survival(self, t: Floats) -> Floats:
        return np.interp(t, self.edges, self._tails)

    def _isf(self, q: Floats) -> Floats:
        used = np.flatnonzero(self.weights)
        tails, edges = self._tails, np.array(self.edges)
        k = used[np.minimum(np.searchsorted(-tails[used + 1], -q), len(used) - 1)]
        return np.minimum(edges[k] + (tails[k] - q) / self.heights[k], edges[k + 1])

    @internal
    def walks(self, sources: Floats, t: Floats) -> Iterator[Floats]:
        """Yield, for each bin, how many sources lie in it at each sorted `t`, and the integral."""
        sources, t = checks.frozen(sources), checks.frozen(t)
        for low, high in itertools.pairwise(self.edges):
            out = np.empty((2, len(t)))
            bin_walk(sources, t, low, high, _SLACK, out)
            yield out

    @internal
    def counts_behind(self, clock: Floats, events: Integers) -> Iterator[Floats]:
        """Yield, for each bin, how many of their sequence lie in it behind each of some events."""
        t = clock[events]
        if not len(openings(clock)):
            yield from (walk[0] for walk in self.walks(clock, t))
            return
        positions = Positions(clock)
        older = (positions.before(events, t - _SLACK * edge) for edge in self.edges)
        yield from ((near - far).astype(float) for near, far in itertools.pairwise(older))

    def sums_at(
        self, sources: Floats, t: Floats, integrated: bool, weights: Floats | None = None
    ) -> Floats:
        if weights is not None:
            return super().sums_at(sources, t, integrated, weights)
        total = np.zeros(len(t))
        for height, walk in zip(self.heights, self.walks(sources, t), strict=True):
            total += height * walk[int(integrated)]
        return total

    def sums_at_events(self, times: Floats, first: int, derivatives: bool) -> Iterator[Floats]:
        counts = self.counts_behind(times, np.arange(first, len(times)))
        sums = sum(map(np.multiply, self.heights, counts), np.zeros(len(times) - first))
        return (sums[None, block] for block in blocks(0, len(sums)))

    def stretched(self, factor: float) -> Self:
        return dataclasses.replace(self, edges=[factor * edge for edge in self.edges])

    def idle(self, gap: float) -> Kernel:
        return self

    def freed(self, times: Floats | None) -> Kernel:
        if len(self.weights) > _MOST_FREE_BINS:
            raise ValueError(
                f"A fit of a Histogram kernel takes up to {_MOST_FREE_BINS} bins, not "
                f"{len(self.weights)}. Use fewer, or hl.fit_em(events, bins=edges)."
            )
        excess = np.array(self.weights)
        if times is not None and len(times) > 1:  # the pairs in each bin, beyond those of chance
            waits = np.diff(times)
            chance = len(times) ** 2 * np.diff(self.edges) / (waits[waits > 0].sum() or np.inf)
            excess = list(map(np.sum, self.counts_behind(times, np.arange(len(times))))) - chance
        even = np.full(len(excess), 1 / len(excess))
        return FreeHistogram(self.edges, even.tolist(), int(excess.argmax()))


@dataclass(frozen=True)
class FreeHistogram(Histogram):
    """A histogram as a fit searches it, with each bin's weight relative to that of one `anchor`.

    Unlike weights that must sum to 1, such ratios move freely, and any of them can reach 0.
    """

    anchor: int = 0

    @property
    def title(self) -> str:
        return "Histogram"

    @property
    def params(self) -> dict[str, float]:
        ratios = np.divide(self.weights, self.weights[self.anchor]).tolist()
        return {
            f"relative_weight_{k + 1}": ratio for k, ratio in enumerate(ratios) if k != self.anchor
        }

    def replace(self, **params: float) -> FreeHistogram:
        checks.known_parameters(params, self.params)
        ratios = [
            checks.non_negative(name, value) for name, value in (self.params | params).items()
        ]
        ratios.insert(self.anchor, 1.0)
        return FreeHistogram(self.edges, np.divide(ratios, sum(ratios)).tolist(), self.anchor)

    def _weight_rows(self, derivatives: bool) -> Floats:
        """Return [row, bin]: the weights, with their derivatives in the ratios."""
        weights, share = np.array(self.weights), self.weights[self.anchor]
        if not derivatives:
            return weights[None]
        first = share * (np.delete(np.eye(len(weights)), self.anchor, axis=0) - weights)
        a, b = upper_triangle(len(first))
        return np.vstack([weights, first, -share * (first[a] + first[b])])

    def _density_rows(self, derivatives: bool) -> Callable[[Floats], Floats]:
        rows = np.pad(self._weight_rows(derivatives) / np.diff(self.edges), [(0, 0), (1, 1)])
        return lambda lag: rows[:, self._bin_of(lag)]

    def sums_at_events(self, times: Floats, first: int, derivatives: bool) -> Iterator[Floats]:
        rows = self._weight_rows(derivatives) / np.diff(self.edges)
        counts = np.array(list(self.counts_behind(times, np.arange(first, len(times)))))
        return (rows @ counts[:, block] for block in blocks(0, len(times) - first))

    def cdf_rows(self, ages: Floats, derivatives: bool) -> Floats:
        passed = (ages - np.array(self.edges)[:-1, None]) / np.diff(self.edges)[:, None]
        return self._weight_rows(derivatives) @ passed.clip(0, 1)

    def domains(self, scales: TimeScales) -> dict[str, Domain]:
        return dict.fromkeys(self.params, Domain(0.0, 1e4, offset=0.1))

    def trials(self, delays: Floats, leads: Sequence[float]) -> list[list[FreeHistogram]]:
        """Try even weights, and each bin nearly alone, in which faint excitation may still show."""
        nearly_alone = self.replace(**dict.fromkeys(self.params, 0.01))
        return [[self], [nearly_alone], *([nearly_alone.replace(**{k: 20.0})] for k in self.params)]
