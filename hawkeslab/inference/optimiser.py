"""Newton's method with bounds, made safe far from the maximum.

scipy's bounded optimisers either ignore an exact Hessian (L-BFGS-B) or cost milliseconds a
step (trust-constr), which is more than a whole fit should take.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hawkeslab._checks import Floats
from hawkeslab._domain import Domain
from hawkeslab.models.likelihood import Derivatives

_LONGEST_STEP = 2.0
_MOST_STEPS = 200


class Optimum(NamedTuple):
    """Where a search ended, and the objective's value after each of its steps."""

    values: Floats
    derivatives: Derivatives
    converged: bool
    trace: tuple[float, ...]


class Coordinates:
    """The map between parameters and the unitless coordinates that `Domain` describes."""

    def __init__(self, domains: Sequence[Domain]) -> None:
        self.lower, self.upper, self._offset, step = np.array(domains, dtype=float).reshape(-1, 4).T
        self._linear = step > 0
        self._step = np.where(self._linear, step, 1.0)
        self.low, self.high = self.encode(self.lower), self.encode(self.upper)

    def encode(self, values: Floats) -> Floats:
        """Return the coordinates of parameter values."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self._linear, values / self._step, np.log(values + self._offset))

    def decode(self, x: Floats) -> Floats:
        """Return the parameter values at coordinates `x`: exactly the bound, at a bound."""
        values = np.exp(np.where(self._linear, 0.0, x)) - self._offset
        values = np.maximum(np.where(self._linear, x * self._step, values), self.lower)
        return np.where(x <= self.low, self.lower, np.where(x >= self.high, self.upper, values))

    def pull_back(self, values: Floats, gradient: Floats, hessian: Floats) -> tuple[Floats, Floats]:
        """Turn derivatives in the parameters into derivatives in the coordinates."""
        stretch = np.where(self._linear, self._step, values + self._offset)
        slope = gradient * stretch
        curvature = hessian * stretch * stretch[:, None]
        curvature.flat[:: len(slope) + 1] += np.where(self._linear, 0.0, slope)
        return slope, curvature


def maximise(
    evaluate: Callable[[Floats], Derivatives],
    start: Floats,
    domains: Sequence[Domain],
    free: NDArray[np.bool_],
) -> Optimum:
    """Climb from `start` to a local maximum, moving only the `free` parameters."""
    coordinates = Coordinates(domains)
    values = np.where(free, np.clip(start, coordinates.lower, coordinates.upper), start)
    x, point = coordinates.encode(values), evaluate(values)
    trace = [point.value]
    if not np.isfinite(point.value):
        return Optimum(values, point, False, tuple(trace))

    radius = _LONGEST_STEP
    for _ in range(_MOST_STEPS):
        slope, curvature = coordinates.pull_back(values, point.gradient, point.hessian)
        at_low, at_high = x <= coordinates.low, x >= coordinates.high
        moving = free & ~((at_low & (slope <= 0)) | (at_high & (slope >= 0)))
        step = _newton_step(slope, curvature, moving, radius)
        while (outward := (at_low & (step < 0)) | (at_high & (step > 0))).any():
            moving = moving & ~outward
            step = _newton_step(slope, curvature, moving, radius)
        rounding = 1e-15 * abs(point.value)
        promised = float(slope[moving] @ step[moving])
        if not promised > 1e-12 + rounding:
            return Optimum(values, point, bool(np.isfinite(promised)), tuple(trace))

        for _ in range(25):
            trial_x = np.where(moving, np.clip(x + step, coordinates.low, coordinates.high), x)
            trial_values = np.where(moving, coordinates.decode(trial_x), values)
            trial = evaluate(trial_values)
            if point.value < trial.value < np.inf:
                radius = min(2 * radius, _LONGEST_STEP)
                break
            if promised < 1e-7 + 1e3 * rounding:  # what is left is lost in rounding
                return Optimum(values, point, True, tuple(trace))
            step = step / 3
            radius = max(float(np.abs(step).max()), 1e-3)
        else:
            return Optimum(values, point, promised < 1e-5, tuple(trace))
        x, values, point = trial_x, trial_values, trial
        trace.append(point.value)
    return Optimum(values, point, False, tuple(trace))


def _newton_step(
    slope: Floats, curvature: Floats, moving: NDArray[np.bool_], radius: float
) -> Floats:
    """Return Newton's step, turned uphill where the surface is not concave and kept short.

    Each principal direction is limited on its own, so that one flat direction does not hold
    back the others.
    """
    step = np.zeros(len(slope))
    block = curvature[moving][:, moving]
    if not np.isfinite(block).all():
        return np.where(moving, np.nan, 0.0)
    if len(block):
        bends, directions = np.linalg.eigh(block)
        along = slope[moving] @ directions
        step[moving] = directions @ (
            along / np.maximum(np.abs(bends), np.abs(along) / radius + 1e-300)
        )
    return step
