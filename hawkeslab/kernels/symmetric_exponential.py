"""The symmetric exponential (Laplace) kernel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hawkeslab._util.types import Complexes, Floats
from hawkeslab.kernels.base import Kernel


@dataclass(frozen=True)
class SymmetricExponential(Kernel):
    """Delays with density rate / 2 * exp(-rate * |t|). Half are negative, so it is not causal."""

    rate: float = 1.0

    _time_powers: ClassVar = {"rate": -1}

    @property
    def causal(self) -> bool:
        """False: a child is as likely to come before its parent as after."""
        return False

    def density(self, t: Floats) -> Floats:
        return self.rate / 2 * np.exp(-self.rate * np.abs(t))

    def survival(self, t: Floats) -> Floats:
        tail = np.exp(-self.rate * np.abs(t)) / 2
        return np.where(t > 0, tail, 1 - tail)

    def _cdf(self, t: Floats) -> Floats:
        return self.survival(-t)

    def _isf(self, q: Floats) -> Floats:
        return np.sign(q - 0.5) * np.log(2 * np.minimum(q, 1 - q)) / self.rate

    def _ppf(self, q: Floats) -> Floats:
        return -self._isf(q)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.laplace(0.0, 1 / self.rate, n)

    def trials(self, delays: Floats, leads: Sequence[float]) -> list[list[SymmetricExponential]]:
        return [[SymmetricExponential(np.log(2) / delay) for delay in delays]]

    def transform(self, omega: Floats) -> Complexes:
        return np.asarray((self.rate / np.hypot(self.rate, omega)) ** 2, dtype=complex)
