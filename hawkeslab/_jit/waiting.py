"""The law of the wait between immigrants, at many ages at once.

With x = age / scale, both families have the log density
constant + (shape - 1) log x - x^power: power is the shape for Weibull's law, and 1 for gamma's.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from hawkeslab._jit.compiler import jit, jit_inline
from hawkeslab._jit.elementary import decay_and_loss
from hawkeslab._util.types import Floats

_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_ONE_BITS = 1023 << 52
_TWO_TO_52_BITS = 1075 << 52
_LARGEST_EXPONENT = 600.0  # leaves room to add up many such powers


class Law(NamedTuple):
    """A waiting law. `slope` and `bend` are the derivatives of `constant` in the shape.

    `tie` is the wait whose hazard stands in for that of a wait of 0.
    """

    shape: float
    log_scale: float
    power: float
    is_weibull: bool
    constant: float
    slope: float
    bend: float
    tie: float


@jit_inline
def _log(x: float) -> float:
    """Return log(x) for a normal x > 0, in a form that vectorises.

    Write x = m 2^k with m near 1. Then log m = 2 atanh(z) for z = (m - 1) / (m + 1), a series.
    """
    bits: Any = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS + _ONE_BITS) >> 52
    m = np.int64(bits - (exponent << 52) + _ONE_BITS).view(np.float64)
    k = np.int64(exponent | _TWO_TO_52_BITS).view(np.float64) - (2.0**52 + 1023)
    z = (m - 1.0) / (m + 1.0)
    z2 = z * z
    z4 = z2 * z2
    z8 = z4 * z4
    low = (1 / 3 + z2 * (1 / 5)) + z4 * (1 / 7 + z2 * (1 / 9))
    middle = (1 / 11 + z2 * (1 / 13)) + z4 * (1 / 15 + z2 * (1 / 17))
    return k * 0.6931471805599453 + 2 * z * (1 + z2 * (low + z8 * (middle + z8 * (1 / 19))))


@jit
def logs_and_powers(times: Floats, now: float, law: Law, logs: Floats, powers: Floats) -> None:
    """Fill `logs` with log x and `powers` with x^power, for x = (now - times) / scale."""
    for k in range(len(times)):
        age = now - times[k]
        logs[k] = _log(age if age > 0 else law.tie) - law.log_scale
    for k in range(len(times)):
        power = decay_and_loss(-min(law.power * logs[k], _LARGEST_EXPONENT))[0]
        powers[k] = power if now > times[k] else 0.0


@jit
def _gamma_log_survival(shape: float, x: float) -> float:
    """Return the log of the regularised upper incomplete gamma function, however small it is."""
    if x <= 0:
        return 0.0
    lead = shape * math.log(x) - x - math.lgamma(shape)
    if x < shape + 1:
        term = total = 1 / shape
        for k in range(1, 100_000):
            term *= x / (shape + k)
            total += term
            if term < 1e-17 * total:
                break
        return math.log1p(-math.exp(lead) * total)
    # Legendre's continued fraction, by Lentz's method.
    b = x + 1 - shape
    c, d = np.inf, 1 / b
    total = d
    for k in range(1, 100_000):
        a = k * (shape - k)
        b += 2
        c, d = b + a / c, 1 / (b + a * d)
        total *= c * d
        if abs(c * d - 1) < 1e-15:
            break
    return lead + math.log(total)


@jit
def log_survivals(powers: Floats, law: Law, out: Floats) -> None:
    """Fill `out` with the log probability of a wait beyond each age, given its x^power."""
    if law.is_weibull:
        for k in range(len(powers)):
            out[k] = -powers[k]
    else:
        for k in range(len(powers)):
            out[k] = _gamma_log_survival(law.shape, powers[k])


@jit
def hazards(logs: Floats, powers: Floats, survivals: Floats, law: Law, out: Floats) -> None:
    """Fill `out` with the hazard at each age, given log x, x^power and the log survival."""
    for k in range(len(logs)):
        exponent = law.constant + (law.shape - 1) * logs[k] - (powers[k] + survivals[k])
        out[k] = decay_and_loss(-min(exponent, _LARGEST_EXPONENT))[0]
