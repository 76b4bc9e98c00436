"""Omori's law for any p > 0."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hawkeslab._util.domain import Domain, TimeScales
from hawkeslab._util.types import Floats
from hawkeslab.kernels.rate_mixture import ERROR, RateMixture, log_rates, power_log_rows


@dataclass(frozen=True)
class Omori(RateMixture):
    """The decay (1 + t / c)^-p / c, for `ETAS` alone: it is no probability law.

    Its integral up to t is `cdf`, which tends to 1 / (p - 1), or for p <= 1 grows without bound.
    `survival` is 1 less that. Sums over events and simulation by families need only their
    differences, and so work as for any kernel.
    """

    c: float = 1.0
    p: float = 1.2

    _time_powers: ClassVar = {"c": 1, "p": 0}

    def density(self, t: Floats) -> Floats:
        return np.exp(-self.p * np.log1p(t / self.c)) / self.c

    def _cdf(self, t: Floats) -> Floats:
        logs = np.log1p(t / self.c)
        return logs if self.p == 1 else np.expm1((1 - self.p) * logs) / (1 - self.p)

    def survival(self, t: Floats) -> Floats:
        return 1 - self._cdf(t)

    def sf(self, t: Floats) -> Floats:  # type: ignore[override]
        """Return 1 less the integral up to `t`, which may be infinite."""
        return self.survival(np.maximum(t, 0.0))

    def _isf(self, q: Floats) -> Floats:
        return self._ppf(1 - q)

    def _ppf(self, q: Floats) -> Floats:
        lean = 1 - self.p
        return self.c * np.expm1(np.log1p(np.maximum(lean * q, -1.0)) / lean if lean else q)

    @property
    def reach(self) -> float:
        return math.inf

    def mixture(self, span: float, error: float = ERROR) -> tuple[Floats, Floats]:
        """Write (1 + t / c)^-p as the integral over x of exp(p x - e^x (1 + t / c)) / Gamma(p).

        For a small p the integrand falls slowly towards low rates. Those below the last node do
        not decay within `span`, so their weights, a geometric series, are added to its own.
        """
        power = max(self.p, 1.0)
        x, step = log_rates(power, math.log(power), span / self.c, error)
        weights = step / self.c * np.exp(self.p * x - np.exp(x) - math.lgamma(self.p))
        weights[-1] /= -math.expm1(-self.p * step)
        return weights, np.exp(x) / self.c

    def _weight_derivatives(self, weights: Floats, rates: Floats) -> Floats:
        from scipy.special import digamma, zeta

        c, p, step = self.c, self.p, math.log(rates[0] / rates[1])
        by_c, by_p = (p - 1) / c - rates, np.log(c * rates) - digamma(p)  # of log(weights)
        twice = np.full(len(rates), -zeta(2, p))
        by_p[-1] -= step / math.expm1(p * step)
        twice[-1] += (step / 2 / math.sinh(p * step / 2)) ** 2
        seconds = by_c**2 - (p - 1) / c**2, by_c * by_p + 1 / c, by_p**2 + twice
        return weights * np.array([np.ones(len(rates)), by_c, by_p, *seconds])

    def log_rows(self, lags: Floats, derivatives: bool) -> Sequence[Floats | float]:
        return power_log_rows(lags, self.c, self.p, derivatives)

    def cdf_rows(self, ages: Floats, derivatives: bool) -> Floats:
        if not derivatives:
            return self._cdf(ages)[None]
        # The integral is that of exp((1 - p) u) from 0 to logs.
        c, lean, logs = self.c, 1 - self.p, np.log1p(ages / self.c)
        slope, (first, second) = ages / (c * (c + ages)), _moments(lean * logs)
        by_c = -np.exp(lean * logs) * slope
        twice = -by_c * (lean * slope + 1 / c + 1 / (c + ages))
        by_p, by_p_twice = -(logs**2) * first, logs**3 * second
        return np.array([self._cdf(ages), by_c, by_p, twice, -by_c * logs, by_p_twice])

    def domains(self, scales: TimeScales) -> dict[str, Domain]:
        return {"c": Domain(1e-4 * scales.shortest, scales.longest), "p": Domain(0.02, 10.0)}


def _moments(z: Floats) -> tuple[Floats, Floats]:
    """Return the integrals of v exp(z v) and v^2 exp(z v) from 0 to 1, by series where they cancel."""
    is_small = abs(z) < 0.1
    safe, powers = np.where(is_small, 1.0, z), np.arange(10)
    first = (np.exp(safe) - np.expm1(safe) / safe) / safe
    second = (np.exp(safe) - 2 * first) / safe
    terms = z[is_small, None] ** powers / np.cumprod(np.maximum(powers, 1))
    first[is_small], second[is_small] = terms @ (1 / (powers + 2)), terms @ (1 / (powers + 3))
    return first, second
