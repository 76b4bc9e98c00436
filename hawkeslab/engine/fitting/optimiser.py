"""Newton's method with bounds, made safe far from the maximum.

scipy's bounded optimisers either ignore an exact Hessian (L-BFGS-B) or cost milliseconds a
step (trust-constr), which is more than a whole fit should take.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.domain import Domain, OutOfBoundsError
from hawkeslab._util.types import Flags, Floats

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
        self._domains = domains
        self.lower = np.array([domain.lower for domain in domains])
        self.upper = np.array([domain.upper for domain in domains])
        self.low = np.array([domain.encode(domain.lower) for domain in domains])
        self.high = np.array([domain.encode(domain.upper) for domain in domains])
        self._bends = np.array([float(not domain.step) for domain in domains])

    def encode(self, values: Floats) -> Floats:
        """Return the coordinates of parameter values."""
        return np.array(list(map(Domain.encode, self._domains, values.tolist())))

    def decode(self, x: Floats) -> Floats:
        """Return the parameter values at coordinates `x`."""
        return np.array(list(map(Domain.decode, self._domains, x.tolist())), dtype=float)

    def pull_back(self, values: Floats, gradient: Floats, hessian: Floats) -> tuple[Floats, Floats]:
        """Turn derivatives in the parameters into derivatives in the coordinates."""
        pairs = zip(self._domains, values.tolist(), strict=True)
        stretch = np.array([domain.stretch(value) for domain, value in pairs])
        slope = gradient * stretch
        curvature = hessian * stretch * stretch[:, None]
        curvature.flat[:: len(slope) + 1] += slope * self._bends
        return slope, curvature


def maximise(
    evaluate: Callable[[Floats], Derivatives],
    start: Floats,
    domains: Sequence[Domain],
    free: Flags,
) -> Optimum:
    """Climb from `start` to a local maximum, moving only the `free` parameters."""
    # With a handful of parameters, plain lists are several times faster than arrays.
    coordinates, free_indices = Coordinates(domains), np.flatnonzero(free).tolist()
    values = np.array(start, dtype=float)
    for k in free_indices:
        nearest = domains[k].decode(domains[k].encode(values[k]))
        if nearest in (domains[k].lower, domains[k].upper):
            values[k] = nearest
    try:
        point = evaluate(values)
    except OutOfBoundsError:
        point = Derivatives(-math.inf, 0 * values, np.zeros((len(values),) * 2))
    trace = [point.value]
    if not math.isfinite(point.value):
        return Optimum(values, point, False, tuple(trace))

    radius = _LONGEST_STEP
    for _ in range(_MOST_STEPS):
        slope, curvature = coordinates.pull_back(values, point.gradient, point.hessian)
        now = values.tolist()
        # -1 at a lower bound, +1 at an upper one: the direction in which not to move.
        walls = {
            k: int(now[k] >= domains[k].upper) - int(now[k] <= domains[k].lower)
            for k in free_indices
        }
        moving = [k for k, wall in walls.items() if not wall or wall * slope[k] < 0]
        step, promised = _newton_step(slope, curvature, moving, radius)
        while outward := [k for k, move in zip(moving, step, strict=True) if walls[k] * move > 0]:
            moving = [k for k in moving if k not in outward]
            step, promised = _newton_step(slope, curvature, moving, radius)
        rounding = 1e-15 * abs(point.value)
        if not promised > 1e-12 + rounding:
            return Optimum(values, point, math.isfinite(promised), tuple(trace))

        for _ in range(25):
            trial_values = values.copy()
            for k, move in zip(moving, step, strict=True):
                trial_values[k] = domains[k].decode(domains[k].encode(now[k]) + move)
            try:
                trial = evaluate(trial_values)
            except OutOfBoundsError:
                trial = point._replace(value=-math.inf)
            if point.value < trial.value < math.inf:
                radius = min(2 * radius, _LONGEST_STEP)
                break
            if promised < 1e-7 + 1e3 * rounding:  # what is left is lost in rounding
                return Optimum(values, point, True, tuple(trace))
            # A step bent by a bound may point downhill, so first try going straight to the bound.
            x = coordinates.encode(values)
            room = min(
                ((coordinates.high if move > 0 else coordinates.low)[k] - x[k]) / move
                for k, move in zip(moving, step, strict=True)
                if move
            )
            step = [move * (room if room < 0.999 else 1 / 3) for move in step]
            radius = max(*map(abs, step), 1e-3)
        else:
            return Optimum(values, point, promised < 1e-5, tuple(trace))
        values, point = trial_values, trial
        trace.append(point.value)
    return Optimum(values, point, False, tuple(trace))


def _newton_step(
    slope: Floats, curvature: Floats, moving: list[int], radius: float
) -> tuple[list[float], float]:
    """Return Newton's step in the `moving` coordinates, and the gain that the slope promises.

    The step is turned uphill where the surface is not concave. Each principal direction is
    limited on its own, so that one flat direction does not hold back the others.
    """
    if not moving:
        return [], 0.0
    if len(moving) < len(slope):
        slope, curvature = slope[moving], curvature[moving][:, moving]
    if not np.isfinite(curvature).all():
        return [0.0] * len(moving), math.nan
    bends, directions = np.linalg.eigh(curvature)
    along = slope.dot(directions)
    moves = along / np.maximum(abs(bends), abs(along) / radius + 1e-300)
    return directions.dot(moves).tolist(), float(along.dot(moves))
