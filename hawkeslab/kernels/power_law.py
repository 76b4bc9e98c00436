"""The power-law kernel, computed in linear time as a mixture of exponentials."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hawkeslab._jit.excitation import power_law_cdf_total
from hawkeslab._util.domain import Domain, TimeScales
from hawkeslab._util.types import Complexes, Floats
from hawkeslab.kernels.base import blocks
from hawkeslab.kernels.rate_mixture import ERROR, RateMixture, log_rates, power_log_rows
from hawkeslab.special import scaled_expint


@dataclass(frozen=True)
class PowerLaw(RateMixture):
    """Delays with density shape * scale^shape * (scale + t)^-(shape + 1): Omori's or Lomax's law.

    The smaller the shape, the heavier the tail; at 1 and below the mean delay is infinite.

    Examples
    --------
    >>> float(PowerLaw(shape=1.0, scale=2.0).cdf(2.0))
    0.5
    """

    shape: float = 1.0
    scale: float = 1.0

    _time_powers: ClassVar = {"shape": 0, "scale": 1}
    trial_shapes: ClassVar = (0.3, 1.0, 10.0)
    _shape_domain: ClassVar = Domain(1e-3, 1e6)  # a huge shape is an exponential kernel

    def density(self, t: Floats) -> Floats:
        return self.shape / self.scale * np.exp(-(self.shape + 1) * np.log1p(t / self.scale))

    def survival(self, t: Floats) -> Floats:
        return np.exp(-self.shape * np.log1p(t / self.scale))

    def _cdf(self, t: Floats) -> Floats:
        return -np.expm1(-self.shape * np.log1p(t / self.scale))

    def _isf(self, q: Floats) -> Floats:
        return self.scale * np.expm1(-np.log(q) / self.shape)

    def _ppf(self, q: Floats) -> Floats:
        return self.scale * np.expm1(-np.log1p(-q) / self.shape)

    def transform(self, omega: Floats) -> Complexes:
        x = np.maximum(self.scale * omega, 1e-300)
        return self.shape * scaled_expint(self.shape + 1, x)

    def mixture(self, span: float, error: float = ERROR) -> tuple[Floats, Floats]:
        """Write the law as an exponential one whose rate r is itself gamma distributed.

        With r = (shape / scale) e^x, h(t) is the integral over x of r exp(-r t) times
        shape^shape / Gamma(shape) * exp(shape (x - e^x)). The trapezoid rule converges
        exponentially fast for such an integrand, and each node is one term of the mixture.
        """
        shape, power = self.shape, self.shape + 1
        x, step = log_rates(power, math.log(power / shape), span / self.scale, error)
        rates = shape / self.scale * np.exp(x)
        return step * rates * np.exp(_log_gamma_peak(shape) - shape * (np.expm1(x) - x)), rates

    def _weight_derivatives(self, weights: Floats, rates: Floats) -> Floats:
        """With the rates held still, the parameters act on the weights alone."""
        from scipy.special import digamma, zeta

        shape, scale = self.shape, self.scale
        by_shape = np.log(scale * rates) - digamma(shape)  # derivatives of log(weights)
        by_scale = shape / scale - rates
        return weights * np.array(
            [
                np.ones(len(rates)),
                by_shape,
                by_scale,
                by_shape**2 - zeta(2, shape),
                by_shape * by_scale + 1 / scale,
                by_scale**2 - shape / scale**2,
            ]
        )

    def log_rows(self, lags: Floats, derivatives: bool) -> Sequence[Floats | float]:
        shape, scale = self.shape, self.scale
        rows = power_log_rows(lags, scale, shape + 1, derivatives)
        value = rows[0] + math.log(shape)
        if not derivatives:
            return [value]
        _, by_scale, by_power, twice, mixed, _ = rows
        return [value, by_power + 1 / shape, by_scale, -(shape**-2), mixed, twice]

    def cdf_rows(self, ages: Floats, derivatives: bool) -> Floats:
        if not derivatives:
            return self._cdf(ages)[None]
        shape, scale, survival = self.shape, self.scale, self.survival(ages)
        log_ratio, slope = np.log1p(ages / scale), ages / (scale * (scale + ages))
        factors = [
            log_ratio,
            -shape * slope,
            -(log_ratio**2),
            slope * (shape * log_ratio - 1),
            shape * slope * (1 / scale + 1 / (scale + ages) - shape * slope),
        ]
        return np.array([self._cdf(ages), *(survival * factor for factor in factors)])

    def cdf_total(self, times: Floats, end: float, derivatives: bool) -> Floats:
        if derivatives:
            return power_law_cdf_total(times, end, self.shape, self.scale)
        # NumPy's logarithm is vectorised, and numba's is not.
        shares = (self._cdf(end - times[block]).sum() for block in blocks(0, len(times)))
        return np.array([sum(shares, 0.0)])

    def domains(self, scales: TimeScales) -> dict[str, Domain]:
        scale = Domain(1e-4 * scales.shortest, self._shape_domain.upper * scales.longest)
        return {"shape": self._shape_domain, "scale": scale}


def _log_gamma_peak(shape: float) -> float:
    """Return log(shape^shape e^-shape / Gamma(shape)), by Stirling's series where terms cancel."""
    if shape < 50:
        return shape * math.log(shape) - shape - math.lgamma(shape)
    series = 1 / (12 * shape) - 1 / (360 * shape**3) + 1 / (1260 * shape**5)
    return 0.5 * math.log(shape / (2 * math.pi)) - series
