"""The exponential kernel."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hawkeslab._checks import Floats
from hawkeslab._jit.excitation import exponential_cdf_total, exponential_sums
from hawkeslab.kernels.base import blocks
from hawkeslab.kernels.mixture import MixtureKernel
from hawkeslab.special import Complexes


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

    def _pdf(self, t: Floats) -> Floats:
        return self.rate * np.exp(-self.rate * t)

    def _sf(self, t: Floats) -> Floats:
        return np.exp(-self.rate * t)

    def _cdf(self, t: Floats) -> Floats:
        return -np.expm1(-self.rate * t)

    def _isf(self, q: Floats) -> Floats:
        return -np.log(q) / self.rate

    def _ppf(self, q: Floats) -> Floats:
        return -np.log1p(-q) / self.rate

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.exponential(1 / self.rate, n)

    def _fourier(self, omega: Floats) -> Complexes:
        return np.asarray(self.rate / (self.rate + 1j * omega))

    def _mixture(self, span: float) -> tuple[Floats, Floats]:
        return np.array([self.rate]), np.array([self.rate])

    def _sums_at_events(self, times: Floats, first: int, derivatives: bool) -> Iterator[Floats]:
        state = np.zeros(5)
        state[0] = times[0] if len(times) else 0.0
        for block in blocks(first, len(times)):
            out = np.empty((3 if derivatives else 1, block.stop - block.start))
            exponential_sums(times[block], self.rate, state, out)
            if block.start >= first:
                yield out

    def _cdf_total(self, times: Floats, end: float, derivatives: bool) -> Floats:
        return exponential_cdf_total(times, end, self.rate)[: 3 if derivatives else 1]
