"""The search over decay rates that precedes Newton's method in a multivariate fit.

At a given rate each type's likelihood is concave in its baseline and its row of the matrix, so
only the rates can hide several peaks.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hawkeslab._checks import Floats
from hawkeslab._jit.linear import newton_target
from hawkeslab.inference.objective import peaks
from hawkeslab.models.histogram import LinearLikelihood
from hawkeslab.models.labelled.typed_sums import TypedSums


def climb_linear(
    linear: LinearLikelihood, values: Floats, free: NDArray[np.bool_], tolerance: float
) -> tuple[float, Floats]:
    """Return the maximum of a linear likelihood over values >= 0, and where it lies."""
    height, intensity = linear.value(values)
    for _ in range(30 if np.isfinite(height) else 0):
        slope, information = linear.slopes(intensity)
        step = newton_target(slope, information, values, free.astype(float)) - values
        for _ in range(30):
            higher, intensity = linear.value(trial := np.maximum(values + step, 0.0))
            if higher >= height:
                break
            step *= 0.3
        else:
            break
        promised, height, values = slope @ step, higher, trial
        if promised < tolerance:
            break
    return height, values


class RateProfile:
    """The best likelihood of some receiving types, as a function of a rate that they share.

    `held[i]` has type i's fixed baseline and row, with NaN where a value is free.
    """

    def __init__(
        self, sums: TypedSums, targets: Sequence[int], held: Floats, penalty: float
    ) -> None:
        self._sums, self._targets, self._held, self._penalty = sums, targets, held, penalty
        self._shares = {target: np.eye(1, sums.count + 1)[0] for target in targets}

    def at(self, rate: float, tolerance: float = 0.1) -> tuple[float, list[Floats]]:
        """Return the maximum at this rate, with each type's baseline and row."""
        found = [self._of_type(target, rate, tolerance) for target in self._targets]
        return sum(height for height, _ in found), [values for _, values in found]

    def _of_type(self, target: int, rate: float, tolerance: float) -> tuple[float, Floats]:
        sums, free = self._sums, np.isnan(self._held[target])
        count = len(sums.by_type[target])
        rows, done = np.ones((sums.count + 1, count)), 0
        for block in sums.rows(target, rate, False):
            rows[1:, done : (done := done + block.shape[2])] = block[0]
        costs = np.append(sums.events.duration, sums.masses(rate)[0] + self._penalty)
        # The shares of events that each source explained at the last rate are a good guess here.
        shares = np.where(costs > 1e-9, self._shares[target], 0.0)
        shares[0] = max(shares[0], 0.05)
        if not free[0]:
            shares[1:] += 0.01 * (costs[1:] > 1e-9)
        guess = count * shares / shares.sum() / np.where(costs > 0, costs, 1.0)
        guess = np.where(free, guess, self._held[target])
        height, values = climb_linear(LinearLikelihood(rows, costs), guess, free, tolerance)
        self._shares[target] = values * costs / max(count, 1)
        return height, values

    def best(self, rates: Floats) -> float:
        """Return the best rate, from a geometric grid and a closer look at its highest peaks."""
        heights = [self.at(rate)[0] for rate in rates.tolist()]
        tops = sorted(peaks(heights), key=lambda index: -heights[index])[:3]
        if not tops:
            return float(rates[0])
        floor = heights[tops[0]] - 0.25 * (heights[tops[0]] - np.median(heights)) - 1.0
        logs = np.log(rates)
        found = [self._refine(logs, heights, i) for i in tops if heights[i] >= floor]
        return math.exp(max(found)[1])

    def _refine(self, logs: Floats, heights: list[float], index: int) -> tuple[float, float]:
        """Move to the top of the parabola through a peak and its neighbours, if that is higher."""
        best = heights[index], float(logs[index])
        if not 0 < index < len(logs) - 1:
            return best
        before, top, after = heights[index - 1 : index + 2]
        if not np.isfinite(bend := before - 2 * top + after):
            return best
        vertex = best[1] + (logs[1] - logs[0]) * (before - after) / (2 * bend)
        return max(best, (self.at(math.exp(vertex))[0], float(vertex)))
