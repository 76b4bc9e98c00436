"""R-hat and effective sample sizes, after Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).

Each takes the draws of one parameter, with a row for each chain.
"""

from __future__ import annotations

import math

import numpy as np
import scipy

from hawkeslab._util.types import Floats


def _halves(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Floats) -> Floats:
    ranks = scipy.stats.rankdata(draws).reshape(draws.shape)
    return scipy.special.ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))


def _variances(chains: Floats) -> tuple[float, float]:
    """Return the variance within chains, and the estimate that also counts that between them."""
    within, length = float(chains.var(axis=1, ddof=1).mean()), chains.shape[1]
    return within, within * (length - 1) / length + float(chains.mean(axis=1).var(ddof=1))


def r_hat(draws: Floats) -> float:
    """Return the factor by which half-chains differ, in their centre or their spread; 1 is ideal."""
    halves = _halves(draws)
    both = (_variances(_normal_scores(each)) for each in (halves, abs(halves - np.median(halves))))
    return max(math.sqrt(whole / within) if within else math.inf for within, whole in both)


def _size(chains: Floats) -> float:
    """Add autocorrelations in pairs, for as long as those are positive, and never rising (Geyer)."""
    (within, whole), length = _variances(chains), chains.shape[1]
    if not within:
        return 1.0
    power = abs(np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * length)) ** 2
    covariances = np.fft.irfft(power.mean(axis=0))[: length - length % 2] / length
    correlations = 1 - (within - covariances) / whole
    correlations[0] = 1.0
    pairs = np.minimum.accumulate(correlations.reshape(-1, 2).sum(axis=1)).clip(0)
    return chains.size / max(2 * float(pairs.sum()) - 1, 1 / math.log10(chains.size))


def effective_size(draws: Floats) -> float:
    """Return how many independent draws would locate the bulk of the law as well."""
    return _size(_normal_scores(_halves(draws)))


def effective_tail_size(draws: Floats) -> float:
    """Return the same for the worse of its 5% and 95% points."""
    return min(_size(_halves(draws <= cut) * 1.0) for cut in np.quantile(draws, [0.05, 0.95]))
