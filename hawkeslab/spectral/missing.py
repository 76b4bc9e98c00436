"""The periodogram of counts of which some are missing.

Whittle's contrast is the likelihood of a Gaussian series on a circle, whose precision matrix Q is
the inverse transform of 1 / spectrum. Given the others, the missing values are then Gaussian with
precision Q_mm, which gives both their marginal contrast and the E step for minimising it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from hawkeslab._util.types import Floats
from hawkeslab.data.counts import Counts
from hawkeslab.errors import UnfittableError
from hawkeslab.spectral.periodogram import power

MOST_MISSING = 2000  # the work grows as the cube


class Completed(NamedTuple):
    """The expected periodogram of the whole series, and the contrast of what was observed."""

    power: Floats
    contrast: float


def complete(counts: Counts, spectrum: Floats) -> Completed:
    """Fill in the missing bins under a spectrum, given at the Fourier frequencies."""
    n, missing = len(counts), np.flatnonzero(counts.missing)
    if len(missing) > MOST_MISSING:
        raise UnfittableError(
            f"{len(missing)} bins are missing, and Whittle's method here takes up to {MOST_MISSING}. "
            "Use wider bins or hl.inar; or fit the event times, with gaps=."
        )
    values, spread, penalty = counts.values.astype(float), np.zeros(n // 2), 0.0
    if len(missing):
        inverse, lags = np.append(0.0, 1 / spectrum), (missing[:, None] - missing) % n
        factor = scipy.linalg.cho_factor(np.fft.irfft(inverse, n)[lags])
        covariance = scipy.linalg.cho_solve(factor, np.eye(len(missing)))
        values[missing] = -covariance @ np.fft.irfft(inverse * np.fft.rfft(values), n)[missing]
        spread = np.fft.rfft(np.bincount(lags.ravel(), covariance.ravel(), n)).real[1:] / n
        penalty = np.log(np.diag(factor[0])).sum()
    likeliest = power(values)
    return Completed(
        likeliest + spread, float(np.sum(np.log(spectrum) + likeliest / spectrum) + penalty)
    )


def share_of_pairs(counts: Counts, lags: int) -> float:
    """Return the share of pairs of bins, up to `lags` apart, of which both were observed."""
    seen, lags = ~counts.missing, min(lags, len(counts) - 1)
    steps = np.unique(np.linspace(1, lags, 20).astype(int))
    return float(np.mean([np.mean(seen[k:] & seen[:-k]) for k in steps]))
