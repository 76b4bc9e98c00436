"""The functions that turn a signed drive into a rate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from hawkeslab._util import checks
from hawkeslab._util.types import Floats
from hawkeslab.baselines.steps import ConstantBaseline

NAMES = ("relu", "softplus", "exp")  # in the order of their numbers in the compiled code


class Link(NamedTuple):
    """max(z, 0), softness * log(1 + exp(z / softness)), or exp(z)."""

    name: str
    softness: float

    def rate(self, z: Floats) -> Floats:
        """Return the rate that a drive gives."""
        if self.name == "relu":
            return np.maximum(z, 0.0)
        with np.errstate(over="ignore"):
            return (
                np.exp(z)
                if self.name == "exp"
                else self.softness * np.logaddexp(0, z / self.softness)
            )

    def drive_for(self, rate: float) -> float:
        """Return the drive that gives a positive rate."""
        if self.name == "softplus":
            return rate + self.softness * math.log(-math.expm1(-rate / self.softness))
        return rate if self.name == "relu" else math.log(rate)

    def rows(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the rate with its first two derivatives."""
        rate = self.rate(z)
        if self.name == "exp":
            return rate, rate, rate
        if self.name == "relu":
            return rate, (z > 0).astype(float), np.zeros(z.shape)
        slope = scipy.special.expit(z / self.softness)
        return rate, slope, slope * (1 - slope) / self.softness

    def log_rows(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the same for the rate's logarithm, which stays finite where the rate underflows."""
        if self.name == "exp":
            return z, np.ones(z.shape), np.zeros(z.shape)
        excess = np.minimum(z / self.softness + 200, 0.0) * (self.name == "softplus")
        rate, slope, bend = self.rows(z - excess * self.softness)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.log(rate) + excess, slope / rate, bend / rate - (slope / rate) ** 2


class SignedLevel(ConstantBaseline):
    """A constant drive, which under a smooth link may be negative."""

    def __init__(self, level: float) -> None:
        self.level = checks.number("baseline", level)
        self.levels = (self.level,)

    def _with_levels(self, levels: Sequence[float]) -> SignedLevel:
        return SignedLevel(levels[0])
