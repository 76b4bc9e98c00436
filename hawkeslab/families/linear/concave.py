"""A likelihood whose intensity is linear in the parameters, and which is therefore concave."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hawkeslab._jit.likelihood import add_score_terms
from hawkeslab._jit.linear import linear_loglik, newton_target
from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.types import Flags, Floats
from hawkeslab.kernels.base import blocks


class LinearLikelihood(NamedTuple):
    """A likelihood whose intensity at event i is values @ rows[:, i], and compensator values @ costs."""

    rows: Floats
    costs: Floats

    def value(self, values: Floats) -> tuple[float, Floats]:
        """Return the log-likelihood, and the intensity at each event."""
        intensity = np.empty(self.rows.shape[1])
        return linear_loglik(self.rows, self.costs, values, intensity), intensity

    def slopes(self, intensity: Floats) -> tuple[Floats, Floats]:
        """Return the gradient and minus the Hessian."""
        score, outer = -self.costs, np.zeros((len(self.costs),) * 2)
        for block in blocks(0, len(intensity)):
            own = self.rows[:, block].copy()
            add_score_terms(intensity[block], own, own[:0], score, outer, score[:0])
        return score, outer

    def derivatives(self, values: Floats) -> Derivatives:
        """Return the log-likelihood with its gradient and Hessian."""
        value, intensity = self.value(values)
        score, outer = self.slopes(intensity)
        return Derivatives(value, score, -outer)


def climb_linear(
    linear: LinearLikelihood, values: Floats, free: Flags, tolerance: float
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
