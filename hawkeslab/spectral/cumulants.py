"""How much more a Whittle score varies for counts than for Gaussian data.

Whittle's score is the sum over frequencies of d (I / f - 1), with d the gradient of log f. For
Gaussian data its terms are independent. For counts, one large family raises I everywhere at
once, and the fourth cumulant adds a term of the same order.

Cumulants of a branching process are sums over family trees. With R = 1 / (1 - branching
fourier) and P = R - 1, the trees on the frequencies (a, -a, b, -b) add up to
f(a) f(b) B / mean, where, after using that d is even,

    B = R(0)^2 + 2 R(0) Re(P(a) + P(b)) + 2 (|R(a + b)|^2 - 1) + 4 Re((P(a) + P(b)) P(a + b)).

We treat the bins as a lattice on which families grow, with |R| matched to the true spectrum.
That is exact for very narrow and for very wide bins, and close in between.
"""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Complexes, Floats
from hawkeslab.kernels.base import Kernel


def response(
    branching: float, kernel: Kernel, omega: Floats, binsize: float, shape: Floats
) -> Complexes:
    """Return R on the lattice, given the spectrum over the mean count as `shape`."""
    aliases = omega[:, None] + 2 * np.pi * np.arange(-2, 3)
    shares = np.sinc(aliases / (2 * np.pi)) ** 2
    steps = (shares * kernel.fourier(aliases / binsize)).sum(axis=1) / shares.sum(axis=1)
    return np.sqrt(shape) * np.exp(-1j * np.angle(1 - branching * steps))


def score_covariance(slopes: Floats, responses: Complexes, mean: float) -> Floats:
    """Return n times the covariance of (score / n, sample mean / mean).

    `slopes` has a row of d for each parameter. Its columns, like `responses`, lie on an even
    grid of frequencies from 0 to pi inclusive.
    """
    family, excess = responses[0].real, responses - 1
    # Sums over a + b are convolutions, and so products over lags.
    d, weighted = np.fft.irfft(slopes), np.fft.irfft(slopes * excess)
    echo, pairs = np.fft.irfft(excess), np.fft.irfft(np.abs(responses) ** 2 - 1)
    plain, tilted = d[:, 0], weighted[:, 0]  # the means over frequency of d and of d P
    mixed = 2 * family * np.outer(plain, tilted) + 4 * (weighted * np.roll(echo[::-1], 1)) @ d.T
    fourth = family**2 * np.outer(plain, plain) + 2 * (d * pairs) @ d.T + mixed + mixed.T
    third = family * (family * plain + 2 * tilted) / (2 * mean)
    score = d @ d.T / 2 + fourth / (4 * mean)
    return np.block([[score, third[:, None]], [third, family**2 / mean]])
