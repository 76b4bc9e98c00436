"""The exponential kernel."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hawkeslab._jit.excitation import exponential_cdf_total, exponential_sums
from hawkeslab._jit.weighted import channel_sums
from hawkeslab._util.checks import frozen
from hawkeslab._util.types import Complexes, Floats, Gaps, Integers
from hawkeslab.kernels.base import NEGLIGIBLE, blocks
from hawkeslab.kernels.mixture import MixtureKernel
from hawkeslab.kernels.pairwise import Parents


@dataclass(frozen=True)
class Exponential(MixtureKernel):
    """Delays with density rate * exp(-rate * t), and so with mean 1 / rate.

    Examples
    --------
    >>> float(Exponential(rate=2.0).pdf(0.0))
    2.0
    """

    rate: float = 1.0

    _time_powers: ClassVar = {"rate": -1}

    def density(self, t: Floats) -> Floats:
        return self.rate * np.exp(-self.rate * t)

    def survival(self, t: Floats) -> Floats:
        return np.exp(-self.rate * t)

    def _cdf(self, t: Floats) -> Floats:
        return -np.expm1(-self.rate * t)

    def _isf(self, q: Floats) -> Floats:
        return -np.log(q) / self.rate

    def _ppf(self, q: Floats) -> Floats:
        return -np.log1p(-q) / self.rate

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.exponential(1 / self.rate, n)

    def transform(self, omega: Floats) -> Complexes:
        return np.asarray(self.rate / (self.rate + 1j * omega))

    @property
    def reach(self) -> float:
        return -math.log(NEGLIGIBLE) / self.rate

    def mixture(self, span: float) -> tuple[Floats, Floats]:
        return np.array([self.rate]), np.array([self.rate])

    def sums_at_events(self, times: Floats, first: int, derivatives: bool) -> Iterator[Floats]:
        state = np.zeros(5)
        state[0] = times[0] if len(times) else 0.0
        for block in blocks(first, len(times)):
            out = np.empty((3 if derivatives else 1, block.stop - block.start))
            exponential_sums(times[block], self.rate, state, out)
            if block.start >= first:
                yield out

    def weighted_sums(
        self, parents: Parents, targets: Integers, derivatives: bool
    ) -> Iterator[Floats]:
        times, codes, weights = parents.times, parents.codes, parents.weights
        rate, shape = self.rate, (len(weights), 3 if derivatives else 1, parents.count_of_types)
        states = np.zeros((len(weights), 3, parents.count_of_types))
        places, targets = np.zeros((len(weights), 2), dtype=np.int64), frozen(targets)
        for block in blocks(0, len(targets)):
            out = np.empty((*shape, block.stop - block.start))
            for jumps, place, state, sums in zip(weights, places, states, out, strict=True):
                channel_sums(times, codes, jumps, targets[block], place, rate, state, sums)
            out = out.swapaxes(0, 1)
            if derivatives:  # from the sums of lag^p exp(-rate lag)
                out[2] = rate * out[2] - 2 * out[1]
                out[1] = out[0] - rate * out[1]
            out[0] *= rate
            yield out

    def gap_mass(self, parents: Parents, gaps: Gaps, derivatives: bool) -> Floats:
        return self._gap_masses(parents, gaps, np.array([self.rate]), 3 if derivatives else 1)[
            ..., 0
        ]

    def log_rows(self, lags: Floats, derivatives: bool) -> Sequence[Floats | float]:
        value = math.log(self.rate) - self.rate * lags
        return [value, 1 / self.rate - lags, -(self.rate**-2)] if derivatives else [value]

    def cdf_rows(self, ages: Floats, derivatives: bool) -> Floats:
        if not derivatives:
            return self._cdf(ages)[None]
        slope = ages * self.survival(ages)
        return np.array([self._cdf(ages), slope, -ages * slope])

    def cdf_total(self, times: Floats, end: float, derivatives: bool) -> Floats:
        return exponential_cdf_total(times, end, self.rate)[: 3 if derivatives else 1]
