"""Drawing parameter values that the data leave open, for forecasts that allow for their error."""

from __future__ import annotations

import itertools
import math

import numpy as np

from hawkeslab._util.domain import OutOfBoundsError
from hawkeslab._util.types import Floats, ModelLike
from hawkeslab.engine.fitting.objective import AnyObjective
from hawkeslab.engine.fitting.optimiser import Coordinates
from hawkeslab.errors import ExplosionError

# Beyond these sizes a walk would take too long, and beyond the first it is seldom needed.
_MOST_EVENTS, _MOST_PARAMETERS = 2000, 8
_LOOSE = 0.15  # an error, in the optimiser's coordinates, at which the normal law starts to mislead
_TUNING, _STEPS = (200, 300), 1500
_FURTHEST = 8.0


def plausible_models(
    objective: AnyObjective,
    values: Floats,
    covariance: Floats,
    count: int,
    rng: np.random.Generator,
) -> list[ModelLike]:
    """Draw models around the estimates `values`. A stable fit yields stable models only."""
    if follows_likelihood(objective, values, covariance):
        return _by_walking(objective, values, covariance, count, rng)
    return from_normal_law(objective, values, covariance, count, rng)


def _free(objective: AnyObjective) -> list[int]:
    held = objective.fixed.keys() | objective.irregular()
    if not objective.can_excite:
        held |= objective.unidentified(objective.vector(dict.fromkeys(objective.domains, 1.0)))
    return [k for k, name in enumerate(objective.domains) if name not in held]


def _stretches(objective: AnyObjective, values: Floats) -> Floats:
    pairs = zip(objective.domains.values(), values.tolist(), strict=True)
    return np.array([domain.stretch(value) for domain, value in pairs])


def follows_likelihood(objective: AnyObjective, values: Floats, covariance: Floats) -> bool:
    """Whether the estimates are too loose for their normal law, and the record small enough to do better."""
    free = _free(objective)
    if not (
        objective.is_likelihood
        and objective.size <= _MOST_EVENTS
        and 0 < len(free) <= _MOST_PARAMETERS
    ):
        return False
    return not (np.sqrt(np.diag(covariance)) / _stretches(objective, values) < _LOOSE)[free].all()


def _is_allowed(objective: AnyObjective, values: Floats, is_stable: bool) -> bool:
    try:
        return objective.admits(objective.model(values)) or not is_stable
    except OutOfBoundsError:
        return False


def from_normal_law(
    objective: AnyObjective,
    values: Floats,
    covariance: Floats,
    count: int,
    rng: np.random.Generator,
) -> list[ModelLike]:
    """Draw on the scales of the Wald intervals."""
    domains, is_stable = objective.domains, objective.admits(objective.model(values))
    logs, models = np.array([domain.is_logarithmic for domain in domains.values()]), []
    for _ in range(200):
        noise = rng.multivariate_normal(0 * values, np.nan_to_num(covariance), count, "ignore")
        growth = np.exp(np.clip(noise / np.where(logs, values, np.inf), -30, 30))
        for row in np.where(logs, values * growth, values + noise):
            drawn = objective.vector(
                {k: d.clip(v) for (k, d), v in zip(domains.items(), row, strict=True)}
            )
            if _is_allowed(objective, drawn, is_stable):
                models.append(objective.model(drawn))
        if len(models) >= count:
            return models[:count]
    raise ExplosionError(
        "Hardly any plausible parameters give a stable model. Use uncertainty=False."
    )


def _by_walking(
    objective: AnyObjective,
    values: Floats,
    covariance: Floats,
    count: int,
    rng: np.random.Generator,
) -> list[ModelLike]:
    """Draw in proportion to the likelihood, by Metropolis's method.

    That is the posterior of a prior that is flat in each parameter, or in its logarithm if it is a
    baseline or strictly positive; and, for a stable fit, times 1 / sqrt(1 - branching), since estimates of
    branching run low. It reaches the slow kernels with many children that a short record cannot
    rule out, and which the normal law misses.
    """
    free, is_stable = _free(objective), objective.admits(objective.model(values))
    domains = [list(objective.domains.values())[k] for k in free]
    axes, names = Coordinates(domains), [objective.names[k] for k in free]
    # A prior flat in the baseline would, at a given mean rate, favour little branching.
    is_flat = [
        not (d.is_logarithmic or k.startswith("baseline"))
        for k, d in zip(names, domains, strict=True)
    ]
    x = np.nan_to_num(axes.encode(values[free]))
    low, high = np.maximum(axes.low, x - _FURTHEST), np.minimum(axes.high, x + _FURTHEST)

    def point(x: Floats) -> Floats:
        found = values.copy()
        found[free] = axes.decode(x)
        return found

    def height(x: Floats) -> float:
        if (x < low).any() or (x > high).any():
            return -math.inf
        own = point(x)
        if not _is_allowed(objective, own, is_stable):
            return -math.inf
        pairs = itertools.compress(zip(domains, own[free].tolist(), strict=True), is_flat)
        flat = sum(math.log(domain.stretch(v)) for domain, v in pairs)
        if is_stable and (branching := objective.branching(own)) < 1:
            flat -= math.log1p(-branching) / 2
        with np.errstate(all="ignore"):
            return objective.value(own) + flat

    errors = (np.sqrt(np.diag(covariance)) / _stretches(objective, values))[free]
    root, now = np.diag(np.fmin(errors, 1.0)) / 2, height(x)
    for steps in (*_TUNING, _STEPS):
        # Steps of mixed lengths both keep moving and cross to other peaks.
        sizes = 2.4 / math.sqrt(len(x)) * rng.choice([0.3, 1.0, 1.0, 2.5], (steps, 1))
        moves, trail = sizes * rng.standard_normal((steps, len(x))) @ root.T, []
        for move, slack in zip(moves, rng.standard_exponential(steps).tolist(), strict=True):
            if (new := height(x + move)) > now - slack:
                x, now = x + move, new
            trail.append(x)
        root = np.linalg.cholesky(np.atleast_2d(np.cov(trail, rowvar=False)) + 0.1 * root @ root.T)
    return [objective.model(point(trail[k])) for k in np.linspace(0, _STEPS - 1, count).astype(int)]
