"""Fits of models whose branching ratio is a function of the parameters, not one of them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from hawkeslab._checks import Floats, Seed
from hawkeslab._report import show
from hawkeslab.inference import intervals
from hawkeslab.inference.intervals import Interval
from hawkeslab.inference.objective import Objective
from hawkeslab.inference.optimiser import Optimum
from hawkeslab.inference.result import Fit, estimate


class DerivedFit(Fit):
    """A `Fit` with the branching ratio and its standard error as attributes."""

    @classmethod
    def of(cls, objective: Objective, start: Mapping[str, float] | None = None) -> Self:
        """Maximise an objective and return the fit, without issuing its warnings."""
        return cls(objective, estimate(objective, start)._optimum)

    @property
    def branching(self) -> float:
        """The fitted model's branching ratio."""
        return float(self.model.branching)

    @property
    def branching_error(self) -> float:
        """Its standard error by the delta method; NaN where none applies."""
        return branching_error(self._objective, self._optimum, self.covariance)

    def conf_int(
        self, level: float = 0.95, method: str = "wald", *, repeats: int = 499, seed: Seed = None
    ) -> dict[str, Interval]:
        """Return intervals as `Fit.conf_int` does; an estimate of 0 gets a Wald interval from 0."""
        found = super().conf_int(level, method, repeats=repeats, seed=seed)
        if method.lower() != "wald":
            return found
        silent = self._objective.unidentified(self._optimum.values) | self.fixed.keys()
        _, gradient, hessian = self._optimum.derivatives
        covariance, reach = np.nan_to_num(self.covariance), intervals.normal_quantile(level)
        for index, (name, value) in enumerate(self.params.items()):
            if value == 0 and name not in silent and math.isnan(found[name][0]):
                # With the others refitted, the objective falls by slope * x + bend * x^2 / 2.
                row, slope = hessian[index], max(-gradient[index], 0.0)
                bend = max(-row[index] - row @ covariance @ row, 0.0)
                root = slope + math.sqrt(slope**2 + bend * reach**2)
                found[name] = (0.0, float(reach**2 / root) if root else math.inf)
        return found


def branching_error(objective: Objective, optimum: Optimum, covariance: Floats) -> float:
    """Return the standard error of the branching ratio, by differences in each parameter."""
    values, errors = optimum.values, np.sqrt(np.diag(covariance))
    centre, moving = objective.model(values).branching, np.flatnonzero(errors > 0)
    if not (0 < centre < math.inf and len(moving)):
        return math.nan
    slopes = np.zeros(len(values))
    for index in moving:
        moved, step = values.copy(), 1e-6 * min(errors[index], abs(values[index]) or math.inf)
        moved[index] += step
        slopes[index] = (objective.model(moved).branching - centre) / step
    if not np.isfinite(slopes).all():
        return math.nan
    return math.sqrt(max(float(slopes @ np.nan_to_num(covariance) @ slopes), 0.0))


def branching_note(objective: Any, optimum: Optimum, name: str = "Branching ratio") -> str:
    """Return the line of a summary that gives the branching ratio."""
    fit = DerivedFit(objective, optimum)
    error = fit.branching_error
    return f"{name} {show(fit.branching)}" + (
        "." if math.isnan(error) else f" (std. error {error:.2g})."
    )
