"""The search over kernels that precedes Newton's method in a multivariate fit.

With a given kernel, each type's likelihood is concave in the height of its baseline and in its
row of the matrix, so only the kernel can hide several peaks.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.baselines.base import Baseline
from hawkeslab.engine.fitting.objective import peaks
from hawkeslab.families.linear.concave import LinearLikelihood, climb_linear
from hawkeslab.families.linear.labelled.sums import LabelledSums
from hawkeslab.families.linear.scan import Trial, delay_grid, scan
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential


class Row(NamedTuple):
    """One type: the shape of its baseline, and that shape's fixed factor and the fixed links.

    `held` has NaN where a value is free.
    """

    target: int
    shape: Baseline
    held: Floats


class KernelProfile:
    """The best likelihood of some receiving types, as a function of a kernel that they share."""

    def __init__(
        self, sums: LabelledSums, rows: Sequence[Row], penalty: float, exponent: float
    ) -> None:
        self._sums, self._rows, self._penalty, self._exponent = sums, rows, penalty, exponent
        self._shares = {row.target: np.eye(1, sums.count + 1)[0] for row in rows}
        self._calm = {
            target: (
                shape.rate(sums.times[target]),
                shape.total_over(sums.seen.spans),
            )
            for target, shape, _ in rows
        }

    def at(self, kernel: Kernel, tolerance: float = 0.1) -> tuple[float, list[Floats]]:
        """Return the maximum with this kernel, and each type's factor of its baseline and links."""
        found = [self._of_type(row, kernel, tolerance) for row in self._rows]
        return sum(height for height, _ in found), [values for _, values in found]

    def _of_type(self, row: Row, kernel: Kernel, tolerance: float) -> tuple[float, Floats]:
        (target, _, held), sums = row, self._sums
        free, count, done = np.isnan(held), len(sums.times[target]), 0
        rows, costs = np.empty((sums.count + 1, count)), np.empty(sums.count + 1)
        rows[0], costs[0] = self._calm[target]
        for times, block in sums.blocks(target, kernel, self._exponent, False):
            rows[1:, done : (done := done + len(times))] = block[0]
        costs[1:] = sums.mass(kernel, self._exponent, False)[0] + self._penalty
        # The shares of events that each source explained with the last kernel are a good guess.
        shares = np.where(costs > 1e-9, self._shares[target], 0.0)
        shares[0] = max(shares[0], 0.05)
        if not free[0]:
            shares[1:] += 0.01 * (costs[1:] > 1e-9)
        guess = count * shares / shares.sum() / np.where(costs > 0, costs, 1.0)
        height, values = climb_linear(
            LinearLikelihood(rows, costs), np.where(free, guess, held), free, tolerance
        )
        self._shares[target] = values * costs / max(count, 1)
        return height, values

    def best_kernels(self, family: Kernel, fixed: dict[str, float]) -> list[Kernel]:
        """Return the most promising members of a family, best first."""
        seen = self._sums.seen
        if isinstance(family, Exponential) and not fixed:
            return [
                Exponential(
                    self._best_rate(
                        math.log(2) / delay_grid(seen.scales, 2.0 if len(seen) < 2000 else 4.0)
                    )
                )
            ]
        counts = np.array([len(self._sums.times[row.target]) for row in self._rows])
        calm = counts @ (np.log(np.maximum(counts, 1) / seen.duration) - 1)

        def score(kernel: Kernel) -> Trial:
            height, rows = self.at(kernel)
            return Trial(
                float(np.nan_to_num(height - calm, nan=-1e300)),
                kernel,
                sum(row[1:].sum() for row in rows),
                1.0,
            )

        return [trial.kernel for trial in scan(family, fixed, seen, score, score)]

    def _best_rate(self, rates: Floats) -> float:
        """Return the best rate, from a geometric grid and a closer look at its highest peaks."""
        heights = [self.at(Exponential(rate))[0] for rate in rates.tolist()]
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
        return max(best, (self.at(Exponential(math.exp(vertex)))[0], float(vertex)))
