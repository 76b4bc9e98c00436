"""From the intensity at each event to the log-likelihood and its derivatives."""

from __future__ import annotations

import numpy as np

from hawkeslab._checks import Floats
from hawkeslab._jit.compiler import jit, jit_sums
from hawkeslab._jit.elementary import sum_of_logs
from hawkeslab._jit.excitation import dot


@jit
def add_score_terms(
    intensity: Floats,
    slopes: Floats,
    curvatures: Floats,
    score: Floats,
    outer: Floats,
    bend: Floats,
) -> None:
    """Add one block of events to three sums over i.

    score[a] gains slopes[a, i] / intensity[i]; outer[a, b] gains the product of two such
    terms; bend[r] gains curvatures[r, i] / intensity[i]. `slopes` is overwritten.
    """
    inverse = np.empty(len(intensity))
    for i in range(len(intensity)):
        inverse[i] = 1.0 / intensity[i]
    for r in range(len(curvatures)):
        bend[r] += dot(curvatures[r], inverse)
    for a in range(len(slopes)):
        row = slopes[a]
        score[a] += dot(row, inverse)
        for i in range(len(row)):
            row[i] *= inverse[i]
        for b in range(a + 1):
            outer[a, b] += dot(row, slopes[b])
            outer[b, a] = outer[a, b]


@jit_sums
def _share_derivatives(ratios: Floats, share: float) -> tuple[float, float]:
    slope, curvature = 0.0, 0.0
    for i in range(len(ratios)):
        term = (ratios[i] - 1.0) / (1.0 + share * (ratios[i] - 1.0))
        slope += term
        curvature += term * term
    return slope, curvature


@jit
def best_share(ratios: Floats, share: float) -> tuple[float, float]:
    """Maximise sum(log(1 - share + share * ratios)) over share in [0, 1), from a guess.

    The function is concave, so Newton's method inside a shrinking bracket cannot fail.
    Returns the share and the maximum. `ratios` is overwritten.
    """
    if _share_derivatives(ratios, 0.0)[0] <= 0:
        return 0.0, 0.0
    low, high = 0.0, 1.0 - 1e-9
    for _ in range(60):
        slope, curvature = _share_derivatives(ratios, share)
        if slope > 0:
            low = share
        else:
            high = share
        step = slope / curvature
        inside = low < share + step < high
        share = share + step if inside else (low + high) / 2
        if inside and slope * step < 1e-2:
            break
    for i in range(len(ratios)):
        ratios[i] = 1.0 + share * (ratios[i] - 1.0)
    return share, sum_of_logs(ratios)
