"""Starting points for a fit in space and time.

The pairs of some events are sorted once into bins of lag and distance. Any kernel and spread then
cost one small matrix product, and are scored by the share of the events that they explain.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from hawkeslab._jit.likelihood import best_share
from hawkeslab._util.checks import frozen
from hawkeslab._util.types import Floats
from hawkeslab.baselines.base import Baseline
from hawkeslab.families.linear.labelled.sums import observed_mass
from hawkeslab.families.spatial.likelihood import SpatialSums
from hawkeslab.families.spatial.neighbours import near_pairs
from hawkeslab.families.spatial.spreads import Spread
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.pairwise import Parents

MOST_TARGETS, _FEWEST_TARGETS, _MOST_PAIRS = 1500, 400, 30_000_000
_MOST_STARTS, _APART = 3, 4.0
_CLEAR_GAIN = 8.0


class Trial(NamedTuple):
    """A kernel, spread and exponent, with the best strength and the share of the events that it explains."""

    gain: float
    kernel: Kernel
    spread: Spread
    exponent: float
    strength: float
    share: float
    place: tuple[float, float]  # its number along the delays and along the distances


class Scan:
    """The binned pairs of some events. `lengths` are the shortest and longest distances that matter."""

    def __init__(self, sums: SpatialSums, poisson: Baseline, lengths: tuple[float, float]) -> None:
        seen, self._sums = sums.seen, sums
        count = min(
            len(seen), int(np.clip(2 * _MOST_PAIRS / len(seen), _FEWEST_TARGETS, MOST_TARGETS))
        )
        self._chosen = np.sort(np.random.default_rng(0).choice(len(seen), count, replace=False))
        self._odds = len(seen) / sums.background(poisson)[self._chosen]
        self._lags, self._squares = (
            _doublings(*seen.scales),
            _doublings(lengths[0] ** 2, lengths[1] ** 2),
        )

    def _binned(self, weights: Floats) -> Floats:
        """Return [target, lag, distance]: the total weight of the earlier events in each bin."""
        sums, shape = self._sums, (len(self._lags) - 1, len(self._squares) - 1)
        table = np.zeros((len(self._chosen), *shape))
        for pairs in near_pairs(
            sums.seen.clock, sums.points, sums.seen.scored[self._chosen], np.inf, np.inf
        ):
            lag, ring = (
                np.frexp(values / edges[1] + 1e-300)[1].clip(0, len(edges) - 2)
                for values, edges in ((pairs.lags, self._lags), (pairs.squares, self._squares))
            )
            block = table[pairs.targets]
            cells = (pairs.rows * shape[0] + lag) * shape[1] + ring
            block += np.bincount(cells, weights[pairs.sources], block.size).reshape(block.shape)
        return table

    def peaks(
        self,
        timings: Sequence[Sequence[Kernel]],
        spacings: Sequence[Sequence[Spread]],
        exponent: float,
    ) -> list[Trial]:
        """Return the peaks on each grid of a track of kernels and a track of spreads."""
        sums, weights = self._sums, np.exp(exponent * self._sums.sizes)
        table, found = self._binned(weights), []
        parents = Parents.plain(sums.seen.clock)._replace(weights=frozen(weights[None]))
        masses = {
            k: observed_mass(k, parents, sums.seen, False).item()
            for track in timings
            for k in track
        }
        some = sums.points[sums.seen.scored[self._chosen[:: len(self._chosen) // 40 + 1]]]
        for spreads in spacings:
            rings = [
                -np.diff(each.sf(self._squares**0.5)) / (np.pi * np.diff(self._squares))
                for each in spreads
            ]
            kept = [
                each.inside(some, np.full(len(some), each.scale), sums.outline)[0].mean()
                for each in spreads
            ]
            by_lag = table @ np.transpose(rings)
            for kernels in timings:
                heights = [
                    np.diff(k.cdf_rows(self._lags, False)[0]) / np.diff(self._lags) for k in kernels
                ]
                mass = np.outer([masses[kernel] for kernel in kernels], kept) + 1e-200
                ratios = (
                    np.einsum("ka,ias->ksi", heights, by_lag, optimize=True)
                    * self._odds
                    / mass[..., None]
                )
                shares, gains = np.zeros((2, *mass.shape))
                for cell in itertools.product(*map(range, mass.shape)):
                    shares[cell], gains[cell] = best_share(np.ascontiguousarray(ratios[cell]), 0.3)
                tops = (gains == scipy.ndimage.maximum_filter(gains, 3, mode="nearest")) & (
                    shares > 0
                )
                for k, s in np.argwhere(tops).tolist():
                    strength = shares[k, s] * len(sums.seen) / mass[k, s]
                    found.append(
                        Trial(
                            gains[k, s],
                            kernels[k],
                            spreads[s],
                            exponent,
                            strength,
                            shares[k, s],
                            (k, s),
                        )
                    )
        return found

    def best(self, found: list[Trial]) -> list[Trial]:
        """Return the peaks that could turn out highest and lie well apart, best first."""
        found = sorted(found, key=lambda trial: -trial.gain)
        kept: list[Trial] = []
        if found and found[0].gain < _CLEAR_GAIN and len(self._chosen) < len(self._sums.seen):
            # Chance would choose, and a slow kernel would cost a sum over all pairs.
            gap = self._sums.seen.duration / len(self._sums.seen)
            found = [each for each in found if each.kernel.ppf(0.5) < 10 * gap][:1]
        for trial in found:
            is_new = all(math.dist(trial.place, other.place) >= _APART for other in kept)
            if is_new and trial.gain >= 0.8 * found[0].gain - 2:
                kept.append(trial)
        return kept[:_MOST_STARTS]


def _doublings(low: float, high: float) -> Floats:
    """Return edges from 0, then from `low` on in doublings until they pass `high`."""
    return np.append(0.0, low * 2.0 ** np.arange(max(math.ceil(math.log2(high / low)), 0) + 2))
