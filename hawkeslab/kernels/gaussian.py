"""The Gaussian kernel."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy

from hawkeslab._util import checks
from hawkeslab._util.domain import Domain, TimeScales
from hawkeslab._util.types import Complexes, Floats
from hawkeslab.kernels.base import Kernel


@dataclass(frozen=True)
class Gaussian(Kernel):
    """Normally distributed delays. Some are negative, so the kernel is not causal."""

    mean: float = 0.0
    sd: float = 1.0

    _time_powers: ClassVar = {"mean": 1, "sd": 1}
    rings = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", checks.number("mean", self.mean))
        object.__setattr__(self, "sd", checks.positive("sd", self.sd))

    @property
    def causal(self) -> bool:
        """False: a child may be recorded before its parent."""
        return False

    def density(self, t: Floats) -> Floats:
        return np.exp(-0.5 * ((t - self.mean) / self.sd) ** 2) / (self.sd * math.sqrt(2 * math.pi))

    def survival(self, t: Floats) -> Floats:
        return scipy.special.ndtr((self.mean - t) / self.sd)

    def _cdf(self, t: Floats) -> Floats:
        return scipy.special.ndtr((t - self.mean) / self.sd)

    def _isf(self, q: Floats) -> Floats:
        return self.mean - self.sd * scipy.special.ndtri(q)

    def _ppf(self, q: Floats) -> Floats:
        return self.mean + self.sd * scipy.special.ndtri(q)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.normal(self.mean, self.sd, n)

    def transform(self, omega: Floats) -> Complexes:
        return np.exp(-0.5 * np.minimum(self.sd * omega, 40.0) ** 2 - 1j * self.mean * omega)

    def domains(self, scales: TimeScales) -> dict[str, Domain]:
        # A spectrum is the same for either sign of the mean.
        mean = Domain(0.0, scales.longest, offset=scales.shortest)
        return super().domains(scales) | {"mean": mean}
