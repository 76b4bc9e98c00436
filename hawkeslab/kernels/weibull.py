"""The Weibull kernel."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy

from hawkeslab._util.domain import Domain
from hawkeslab._util.types import Complexes, Floats
from hawkeslab.kernels.base import Kernel


@dataclass(frozen=True)
class Weibull(Kernel):
    """Delays that exceed t with probability exp(-(t / scale)^shape); shape 1 is exponential."""

    shape: float = 2.0
    scale: float = 1.0

    _time_powers: ClassVar = {"shape": 0, "scale": 1}
    trial_shapes: ClassVar = (0.6, 1.0, 2.0, 4.0)
    _shape_domain: ClassVar = Domain(0.05, 50.0)

    def density(self, t: Floats) -> Floats:
        x = t / self.scale
        log_power = (self.shape - 1) * np.log(x) if self.shape != 1 else 0.0
        return self.shape / self.scale * np.exp(log_power - x**self.shape)

    def survival(self, t: Floats) -> Floats:
        return np.exp(-((t / self.scale) ** self.shape))

    def _cdf(self, t: Floats) -> Floats:
        return -np.expm1(-((t / self.scale) ** self.shape))

    def _isf(self, q: Floats) -> Floats:
        return self.scale * (-np.log(q)) ** (1 / self.shape)

    def _ppf(self, q: Floats) -> Floats:
        return self.scale * (-np.log1p(-q)) ** (1 / self.shape)

    @property
    def mode(self) -> float:
        return self.scale * max(1 - 1 / self.shape, 0.0) ** (1 / self.shape)

    def peaked(self, delay: float, spread: float) -> Weibull:
        shape = min(spread**-1.08, self._shape_domain.upper)
        return Weibull(shape, delay / np.log(2) ** (1 / shape))

    def transform(self, omega: Floats) -> Complexes:
        """At high frequencies only the density's series near 0 matters, term by term."""
        is_high = omega * self.scale > (30 * self.shape if self.shape >= 1 else np.inf)
        out = np.empty(len(omega), dtype=complex)
        out[~is_high] = self._integrated(omega[~is_high])
        n = np.arange(1, 1 + math.ceil(12 / max(self.shape, 1)))
        sizes = scipy.special.gammaln(n * self.shape + 1) - scipy.special.gammaln(n + 1)
        logs = np.log(1j * self.scale * omega[is_high, None])
        out[is_high] = np.exp(sizes - n * self.shape * logs) @ (-1.0) ** (n - 1)
        return out

    def _integrated(self, omega: Floats) -> Complexes:
        """Integrate over u = shape log(t / scale), along a line below the real axis.

        There the waves are damped, so the trapezoid rule converges exponentially fast.
        """
        shift = np.pi * min(0.25, self.shape / 2)
        step = shift / 5
        u = np.arange(4.0, -30.0, -step) - 1j * shift
        weights = step * np.exp(u - np.exp(u))
        exponents = -1j * self.scale * np.exp(u / self.shape)
        parts = np.array_split(omega, 1 + len(omega) * len(u) // 200_000)
        return np.concatenate([np.exp(part[:, None] * exponents) @ weights for part in parts])
