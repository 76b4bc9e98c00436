"""Confidence intervals: Wald, profile likelihood and parametric bootstrap."""

from __future__ import annotations

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from hawkeslab._util.domain import Domain
from hawkeslab._util.types import Floats
from hawkeslab.engine.fitting.objective import AnyObjective
from hawkeslab.engine.fitting.optimiser import Coordinates, Optimum

Interval = tuple[float, float]


def normal_quantile(level: float) -> float:
    """Return how many standard errors an interval of this level reaches to each side."""
    return NormalDist().inv_cdf((1 + level) / 2)


def wald(value: float, error: float, domain: Domain, level: float) -> Interval:
    """Return value ± z errors: on the log scale if strictly positive, else cut to the range."""
    reach = normal_quantile(level) * error
    if math.isnan(reach):
        return math.nan, math.nan
    if domain.is_logarithmic:
        factor = math.exp(min(reach / value, 700))
        return value / factor, value * factor
    return domain.clip(value - reach), domain.clip(value + reach)


def profile(
    objective: AnyObjective, optimum: Optimum, name: str, error: float, level: float
) -> Interval:
    """Return the values of one parameter at which the best likelihood has fallen by z^2 / 2.

    An end that the likelihood never falls to is 0, or infinite, or the parameter's bound.
    """
    from scipy.optimize import brentq

    index, domain = objective.names.index(name), objective.domains[name]
    axis = Coordinates([domain])
    centre = float(axis.encode(optimum.values[[index]])[0])
    reach = normal_quantile(level)
    visited = {centre: optimum.values}

    def excess(x: float) -> float:
        """The signed root of the likelihood ratio, which is nearly linear in x, minus z."""
        heights = []
        # A neighbour's solution may sit where the kernel has no effect and so cannot move.
        for anchor in {min(visited, key=lambda seen: abs(seen - x)), centre}:
            start = visited[anchor].copy()
            start[index] = axis.decode(np.array([x]))[0]
            found = objective.climb(start, hold=[name])
            heights.append((np.nan_to_num(found.derivatives.value, nan=-1e300), found.values))
        height, visited[x] = max(heights, key=lambda pair: pair[0])
        return math.sqrt(2 * min(max(optimum.derivatives.value - height, 0.0), 1e6)) - reach

    value = optimum.values[index]
    first_step = reach * error / domain.stretch(value) if error > 0 else 0.3
    ends = []
    for sign, limit, bound in ((-1, axis.low[0], domain.lower), (1, axis.high[0], domain.upper)):
        inner, step = centre, min(first_step, 1.0)
        limit = float(np.clip(limit, centre - 40, centre + 40)) if not domain.step else limit
        for _ in range(40):
            outer = min(inner + step, limit) if sign > 0 else max(inner - step, limit)
            if excess(outer) > 0:
                root = brentq(excess, inner, outer, xtol=1e-5 * step)
                ends.append(float(axis.decode(np.array([root]))[0]))
                break
            if outer == limit:
                ends.append((math.inf if sign > 0 else 0.0) if domain.is_logarithmic else bound)
                break
            inner, step = outer, 1.5 * step
        else:
            ends.append(bound)
    return ends[0], ends[1]


def percentile(draws: Floats, level: float) -> Interval:
    """Return the central share `level` of bootstrap estimates, leaving out missing ones."""
    draws = draws[~np.isnan(draws)]
    if not len(draws):
        return math.nan, math.nan
    low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], method="weibull")
    return float(low), float(high)


def from_zero(optimum: Optimum, covariance: Floats, index: int, level: float) -> Interval:
    """Return the interval of a parameter whose estimate is 0, its bound."""
    (_, gradient, hessian), reach = optimum.derivatives, normal_quantile(level)
    # With the others refitted, the objective falls by slope * x + bend * x^2 / 2.
    row, slope = hessian[index], max(-gradient[index], 0.0)
    bend = max(-row[index] - row @ np.nan_to_num(covariance) @ row, 0.0)
    root = slope + math.sqrt(slope**2 + bend * reach**2)
    return 0.0, float(reach**2 / root) if root else math.inf


def delta_method(function: Callable[[Floats], float], values: Floats, covariance: Floats) -> float:
    """Return the standard error of a positive function of the estimates, by differences in each."""
    errors = np.sqrt(np.diag(covariance))
    centre, moving = function(values), np.flatnonzero(errors > 0)
    if not (0 < centre < math.inf and len(moving)):
        return math.nan
    slopes = np.zeros(len(values))
    for index in moving:
        moved, step = values.copy(), 1e-6 * min(errors[index], abs(values[index]) or math.inf)
        moved[index] += step
        slopes[index] = (function(moved) - centre) / step
    if not np.isfinite(slopes).all():
        return math.nan
    return math.sqrt(max(float(slopes @ np.nan_to_num(covariance) @ slopes), 0.0))
