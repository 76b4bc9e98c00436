"""Metropolis-Hastings with proposals that resemble the posterior itself.

A fit gives the peaks of the likelihood and their curvature, so a mixture of t laws is close to the
posterior from the start, and the warm-up brings it closer. Each sweep makes one independent
proposal from it, which if accepted is a fresh draw. Every other sweep adds a random step, which keeps
a chain moving wherever the mixture is poor. The proposals are frozen before any draw is kept.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.engine.bayes.convergence import effective_size
from hawkeslab.engine.bayes.target import Target

Normal = tuple[Floats, Floats]  # a mean and a covariance
_FREEDOM, _STAGES, _BATCH = 6.0, 3, 25
_LOCAL_PARTS, _FEW_DIMENSIONS = 32, 6
_WANTED_EFFICIENCY, _MOST_SWEEPS = 0.25, 6


class Mixture:
    """A mixture of multivariate t laws, from (weight, centres, shape) for each group of them."""

    def __init__(self, groups: Sequence[tuple[float, Floats, Floats]]) -> None:
        parts = [(weight / len(rows), row, shape) for weight, rows, shape in groups for row in rows]
        weights, self._centres, shapes = map(np.array, zip(*parts, strict=True))
        self._weights, self._roots = weights / weights.sum(), np.linalg.cholesky(shapes)
        self._inverses = np.linalg.inv(self._roots)
        self._heights = np.log(self._weights) - np.log(np.einsum("kii->ki", self._roots)).sum(
            axis=1
        )

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw some points."""
        part = rng.choice(len(self._weights), count, p=self._weights)
        noise = rng.standard_normal((count, self._centres.shape[1]))
        noise *= np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (count, 1)))
        return self._centres[part] + np.einsum("nij,nj->ni", self._roots[part], noise)

    def log_density(self, z: Floats) -> Floats:
        """Return the log density at some points, up to a constant."""
        white = (z - self._centres[:, None]) @ self._inverses.swapaxes(1, 2)
        logs = self._heights[:, None] - (_FREEDOM + z.shape[1]) / 2 * np.log1p(
            (white**2).sum(axis=-1) / _FREEDOM
        )
        top = logs.max(axis=0)
        return top + np.log(np.exp(logs - top).sum(axis=0))


class Draws(NamedTuple):
    """The points as [chain, draw, coordinate], and their log-likelihoods."""

    points: Floats
    logliks: Floats


class Chains:
    """Several chains that move side by side, from scattered starts around the first of some peaks."""

    def __init__(
        self, density: Target, peaks: Sequence[Normal], count: int, rng: np.random.Generator
    ) -> None:
        self._density, self._peaks, self._rng = density, peaks, rng
        self._centre, self._shape = peaks[0]
        self._adapt(np.empty((0, len(self._centre))))
        self._z, found = np.tile(self._centre, (count, 1)), np.full((2, count), -np.inf)
        for attempt in range(200):
            if not (is_lost := np.isinf(found[0])).any():
                break
            wide = Mixture(
                [(1.0, self._centre[None], self._shape * 4.0 ** (1 - attempt % 5 + attempt // 40))]
            )
            self._z[is_lost] = self._allowed(wide, is_lost.sum())
            found[:, is_lost] = density(self._z[is_lost])
        else:
            raise ValueError(
                "No values that the priors allow were found to make these data possible. Widen the "
                "priors, so that they cover the estimates of hl.fit."
            )
        self._heights, self._logliks = found

    def _allowed(self, law: Mixture, count: int) -> Floats:
        """Draw from a law that is cut to the bounds, which changes its density only by a factor."""
        found = np.empty((0, len(self._centre)))
        for attempt in range(14):
            z = law.sample(2 * count << attempt, self._rng)
            if len(found := np.concatenate([found, z[self._density.allows(z)]])) >= count:
                return found[:count]
        raise ValueError("Too many parameters lie on a bound to be sampled. Hold some with fixed=.")

    def _adapt(self, points: Floats) -> None:
        """Fit the proposals to some draws. A few distinct ones cannot be trusted on their own."""
        size = len(self._centre)
        if len(points):
            trust = len(np.unique(points[:, 0])) / (5 * size)
            self._centre = points.mean(axis=0)
            self._shape = (
                trust * np.atleast_2d(np.cov(points, rowvar=False)) + 0.5 * self._shape
            ) / (trust + 1)
        groups = [
            (0.45, self._centre[None], self._shape),
            (0.08, self._centre[None], 6 * self._shape),
        ]
        groups += [(0.1 / len(self._peaks), centre[None], shape) for centre, shape in self._peaks]
        if len(points) and size <= _FEW_DIMENSIONS:  # these follow a curved ridge or a funnel
            groups.append(
                (0.37, points[self._rng.choice(len(points), _LOCAL_PARTS)], 0.2 * self._shape)
            )
        self._mixture, self._root = (
            Mixture(groups),
            np.linalg.cholesky(self._shape) * 2.4 / math.sqrt(size),
        )

    def _offer(
        self, z: Floats, heights: Floats, logliks: Floats, correction: Floats | float
    ) -> None:
        taken = heights - self._heights + correction > -self._rng.standard_exponential(len(z))
        self._z[taken], self._heights[taken], self._logliks[taken] = (
            z[taken],
            heights[taken],
            logliks[taken],
        )

    def _run(self, length: int, sweeps: int, advance: Callable[[int], object]) -> Draws:
        (count, size), rng = self._z.shape, self._rng
        points, logliks = np.empty((count, length, size)), np.empty((count, length))
        for first in range(0, length * sweeps, _BATCH):
            steps = min(_BATCH, length * sweeps - first)
            fresh = self._allowed(self._mixture, steps * count)
            known = np.reshape(
                [*self._density(fresh), self._mixture.log_density(fresh)], (3, steps, count)
            )
            moves = (
                rng.choice([0.15, 0.5, 1.0], (steps, count, 1))
                * rng.standard_normal((steps, count, size))
                @ self._root.T
            )
            for k, z in enumerate(fresh.reshape(steps, count, size)):
                self._offer(
                    z, known[0, k], known[1, k], self._mixture.log_density(self._z) - known[2, k]
                )
                if k % 2:
                    near = self._z + moves[k]
                    self._offer(near, *self._density(near), 0.0)
                points[:, (first + k) // sweeps], logliks[:, (first + k) // sweeps] = (
                    self._z,
                    self._logliks,
                )
            advance((first + steps) // sweeps - first // sweeps)
        return Draws(points, logliks)

    def draw(self, length: int, advance: Callable[[int], object]) -> Draws:
        """Warm up, and return so many draws from each chain. Slow mixing gets more sweeps for each."""
        for _ in range(_STAGES):
            points = self._run(stage := stage_length(len(self._centre)), 1, advance).points
            self._adapt(points[:, stage // 4 :].reshape(-1, points.shape[2]))
        least = (
            min(effective_size(each) for each in np.moveaxis(points, 2, 0)) / points[..., 0].size
        )
        sweeps = int(np.clip(round(_WANTED_EFFICIENCY / max(least, 1e-3)), 1, _MOST_SWEEPS))
        return self._run(length, sweeps, advance)


def stage_length(size: int) -> int:
    """Return the sweeps in each stage of the warm-up, for so many parameters."""
    return 50 + 15 * size


def total_steps(size: int, length: int) -> int:
    """Return how far `Chains.draw` advances in all."""
    return _STAGES * stage_length(size) + length
