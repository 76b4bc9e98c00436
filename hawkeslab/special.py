"""Exponential integrals and the incomplete gamma function on the imaginary axis.

They give the Fourier transforms of the power-law and Pareto kernels. All three rest on
E_theta(z), the integral from 1 to infinity of t^-theta exp(-zt) dt.
"""

from __future__ import annotations

import functools
import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from hawkeslab._jit.fourier import expint_series, scaled_expint_fraction
from hawkeslab._util import checks
from hawkeslab._util.types import Complexes, Floats

__all__ = ["e1_imaginary", "etheta_imaginary", "inc_gamma_imag"]


_SERIES_BELOW = 3.0  # the power series loses a factor exp(x) to cancellation
_LARGE_ORDER = 25.0  # from here the continued fraction converges quickly at every x


def e1_imaginary(x: ArrayLike) -> Complexes:
    """Return E_1(ix) for x >= 0. Its real part is infinite at 0.

    Examples
    --------
    >>> complex(np.round(e1_imaginary(1.0), 4))
    (-0.3374-0.6247j)
    """
    x = _arguments(x)
    out = np.full(x.shape, complex(math.inf, -math.pi / 2))
    out[x > 0] = np.exp(-1j * x[x > 0]) * scaled_expint(1.0, x[x > 0])
    return out[()]


def etheta_imaginary(theta: float, x: ArrayLike) -> Complexes:
    """Return -ix exp(ix) E_theta(ix), for theta > 0 and x >= 0.

    Examples
    --------
    >>> complex(np.round(etheta_imaginary(0.5, 1.0), 4))
    (-0.8095-0.2322j)
    """
    theta, x = checks.positive("theta", theta), _arguments(x)
    out = np.zeros(x.shape, dtype=complex)
    out[x > 0] = -1j * x[x > 0] * scaled_expint(theta, x[x > 0])
    return out[()]


def inc_gamma_imag(x: ArrayLike, alpha: float) -> Complexes:
    """Return the integral from x to infinity of t^(alpha - 1) exp(-it) dt, for 0 < alpha < 1.

    Examples
    --------
    >>> complex(np.round(inc_gamma_imag(0.0, 0.5), 4))
    (1.2533-1.2533j)
    """
    x, alpha = _arguments(x), checks.number("alpha", alpha)
    if not 0 < alpha < 1:
        raise ValueError(f"alpha must lie strictly between 0 and 1, not {alpha}.")
    out = np.full(x.shape, math.gamma(alpha) * np.exp(-0.5j * math.pi * alpha))
    inner = x[x > 0]
    out[x > 0] = inner**alpha * np.exp(-1j * inner) * scaled_expint(1 - alpha, inner)
    return out[()]


def _arguments(x: ArrayLike) -> Floats:
    values = checks.floats("x", x)
    if (values < 0).any():
        raise ValueError(
            f"x must be 0 or more, not {values.min():g}. The value at -x is the conjugate of that at x."
        )
    return values


def scaled_expint(theta: float, x: Floats) -> Complexes:
    """Return exp(ix) E_theta(ix) for a flat array of positive x."""
    out = np.empty(len(x), dtype=complex)
    near = (x < _SERIES_BELOW) & (theta < _LARGE_ORDER)
    far = x[~near]
    values = np.empty(len(far), dtype=complex)
    scaled_expint_fraction(theta, far, values)
    out[~near] = values
    if len(far) < len(x):
        out[near] = np.exp(1j * x[near]) * _by_series(theta, x[near])
    return out


def _by_series(theta: float, x: Floats) -> Complexes:
    """Return E_theta(z) = Gamma(1 - theta) z^(theta - 1) + sum_k (-z)^k / (k! (theta - 1 - k)).

    At a whole theta, the first term and one term of the sum have poles that cancel. The two
    are always combined by hand, so nothing is lost at or near such a theta.
    """
    n = math.floor(theta - 0.5)
    regular, log_z = np.empty(len(x), dtype=complex), np.log(x) + 0.5j * math.pi
    expint_series(theta, n, x, regular)
    if n < 0:
        return np.asarray(regular + math.gamma(1 - theta) * np.exp((theta - 1) * log_z))
    gap = theta - (n + 1)
    exponent = log_z + _log_gamma_slope(n, gap)
    poles = np.expm1(gap * exponent) / gap if gap else exponent
    return np.asarray(regular - (-1j) ** n / math.factorial(n) * x**n * poles)


@functools.lru_cache(maxsize=16)
def _log_gamma_slope(n: int, gap: float) -> float:
    """Return (log Gamma(1 - gap) - sum over j <= n of log(1 + gap / j)) / gap, or its limit."""
    k = np.arange(2.0, 56.0)
    slope = np.euler_gamma + float(scipy.special.zeta(k) / k @ gap ** (k - 1))
    return slope - sum(math.log1p(gap / j) / gap if gap else 1 / j for j in range(1, n + 1))
