"""exp and log in forms that LLVM can vectorise, which calls to the C library are not."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from hawkeslab._jit.compiler import jit_inline, jit_sums
from hawkeslab._util.types import Floats

_ROUNDER = 1.5 * 2.0**52  # adding this leaves the nearest integer in a double's low bits
_LOG2_HIGH, _LOG2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_UNDERFLOW = 700.0
_MANTISSA_BITS = (1 << 52) - 1
_ONE_BITS = 1023 << 52


@jit_inline
def decay_and_loss(x: float) -> tuple[float, float]:
    """Return exp(-x) and 1 - exp(-x) for x >= 0, each to a few units in the last place.

    Write -x = k log 2 + f with whole k and |f| < 0.35. Then exp(-x) = 2^k exp(f), where 2^k
    is assembled from bits and exp(f) - 1 is a Taylor polynomial.
    """
    y = -min(x, _UNDERFLOW)
    rounded = y * 1.4426950408889634 + _ROUNDER
    k = rounded - _ROUNDER
    f = (y - k * _LOG2_HIGH) - k * _LOG2_LOW
    f2 = f * f
    f4 = f2 * f2
    low = (1 / 2 + f * (1 / 6)) + f2 * (1 / 24 + f * (1 / 120))
    middle = (1 / 720 + f * (1 / 5040)) + f2 * (1 / 40320 + f * (1 / 362880))
    high = (1 / 3628800 + f * (1 / 39916800)) + f2 * (1 / 479001600)
    excess = f + f2 * (low + f4 * (middle + f4 * high))
    power = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    power = power if x < _UNDERFLOW else np.float64(0.0)
    return power + power * excess, (1.0 - power) - power * excess


@jit_sums
def sum_of_logs(values: Floats) -> float:
    """Return sum(log(values)), with one logarithm for every 512 values.

    A double is m 2^e with m in [1, 2). The exponents add up exactly, and the product of 512
    mantissas cannot overflow, so the shortcut is safe in any unit of time.
    """
    total = 0.0
    for first in range(0, len(values), 512):
        block = values[first : first + 512]
        product, exponents, unusual = 1.0, 0, 0
        for i in range(len(block)):
            bits: Any = np.float64(block[i]).view(np.int64)
            exponent = bits >> 52
            unusual += (exponent <= 0) | (exponent >= 2047)
            exponents += exponent - 1023
            product *= np.int64((bits & _MANTISSA_BITS) | _ONE_BITS).view(np.float64)
        if unusual:  # zero, subnormal, infinite or NaN
            for i in range(len(block)):
                total += -np.inf if block[i] == 0 else math.log(block[i])
        else:
            total += math.log(product) + exponents * math.log(2.0)
    return total
