"""Derivatives of a log-likelihood by differences, in steps that suit its own shape."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from hawkeslab._util.derivatives import Derivatives, by_differences
from hawkeslab._util.domain import Domain
from hawkeslab._util.types import Floats

_FALL = 1e-4  # of the function over a step: a hundredth of a standard error
_FIRST_STEP, _LONGEST_STEP = 2e-4, 2e-3  # as shares of a parameter's size


def differentiate(
    function: Callable[[Floats], float], at: Floats, domains: Sequence[Domain]
) -> Derivatives:
    """Return a function with its derivatives, without leaving the domains.

    A likelihood is often a narrow ridge, and steps along the axes would lose the curvature along
    it in the error of the curvature across. So the steps turn to the principal directions.
    """
    sizes = np.array([domain.stretch(value) for domain, value in zip(domains, at, strict=True)])
    lower, upper = np.reshape([(domain.lower, domain.upper) for domain in domains], (-1, 2)).T
    basis, origin, unit = np.diag(_FIRST_STEP * sizes), np.zeros(len(at)), np.ones(len(at))
    cliffs = 0
    for attempt in itertools.count():
        reach = 2 * np.abs(basis).max(axis=1, initial=0.0)
        centre = np.clip(at, lower + reach, upper - reach)

        def moved(x: Floats, centre: Floats = centre, basis: Floats = basis) -> float:
            return function(np.clip(centre + basis @ x, lower, upper))

        found = by_differences(moved, origin, unit)
        if not math.isfinite(found.value):
            if cliffs or not math.isfinite(function(at)):  # no step is small enough to trust
                return Derivatives(function(at), origin, np.full(basis.shape, np.nan))
            cliffs += 1
            basis = basis / 30
            continue
        bends, directions = np.linalg.eigh(found.hessian)
        turned = basis @ directions
        wanted = np.sqrt(max(_FALL, 1e-9 * abs(found.value)) / np.maximum(abs(bends), 1e-300))
        factors = np.minimum(
            wanted, _LONGEST_STEP / np.abs(turned / sizes[:, None]).max(axis=0, initial=0.0)
        )
        if attempt >= 5 or ((factors > 0.2) & (factors < 12)).all():
            break
        basis = turned * np.maximum(factors, 1e-3)
    inverse = np.linalg.inv(basis / sizes[:, None]) / sizes
    gradient, hessian = found.gradient @ inverse, inverse.T @ found.hessian @ inverse
    value = found.value if (centre == at).all() else function(at)
    return Derivatives(value, gradient + hessian @ (at - centre), hessian)
