"""The gamma kernel."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy

from hawkeslab._util.types import Complexes, Floats
from hawkeslab.kernels.base import Kernel


@dataclass(frozen=True)
class Gamma(Kernel):
    """Delays with density proportional to t^(shape - 1) exp(-t / scale), and mean shape * scale.

    Shape 1 is the exponential kernel. Above 1 the excitation builds up before it fades, as
    after an incubation period.
    """

    shape: float = 2.0
    scale: float = 1.0

    _time_powers: ClassVar = {"shape": 0, "scale": 1}
    trial_shapes: ClassVar = (0.5, 1.0, 3.0, 12.0)

    def density(self, t: Floats) -> Floats:
        x = t / self.scale
        log_power = (self.shape - 1) * np.log(x) if self.shape != 1 else 0.0
        return np.exp(log_power - x - math.lgamma(self.shape)) / self.scale

    def survival(self, t: Floats) -> Floats:
        return scipy.special.gammaincc(self.shape, t / self.scale)

    def _cdf(self, t: Floats) -> Floats:
        return scipy.special.gammainc(self.shape, t / self.scale)

    def _isf(self, q: Floats) -> Floats:
        return self.scale * scipy.special.gammainccinv(self.shape, q)

    def _ppf(self, q: Floats) -> Floats:
        return self.scale * scipy.special.gammaincinv(self.shape, q)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.gamma(self.shape, self.scale, n)

    @property
    def mode(self) -> float:
        return max(self.shape - 1, 0.0) * self.scale

    def peaked(self, delay: float, spread: float) -> Gamma:
        shape = min(spread**-2, self._shape_domain.upper)
        return Gamma(shape, delay / (shape - 1 / 3))

    def transform(self, omega: Floats) -> Complexes:
        x = omega * self.scale
        return np.exp(-self.shape * (np.log(np.hypot(1, x)) + 1j * np.arctan(x)))
