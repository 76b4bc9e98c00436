"""Default priors, which do not depend on the unit of time, and the checking of a user's."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import scipy

from hawkeslab._util import checks
from hawkeslab._util.domain import Domain
from hawkeslab._util.types import Unchecked
from hawkeslab.data.counts import Counts
from hawkeslab.engine.fitting.registry import poisson_rival
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.errors import NotApplicableError

Prior: TypeAlias = Any  # a frozen scipy distribution
_WIDE, _NARROW = 2.5, 1.0  # standard deviations of a logarithm


def checked_priors(priors: Unchecked, fit: Fit, free: list[str]) -> dict[str, Prior]:
    """Return a user's priors by name."""
    if not isinstance(priors := {} if priors is None else priors, Mapping):
        raise TypeError(
            f"priors must be a dict such as {{'rate': scipy.stats.lognorm(0.7)}}, not {priors!r}."
        )
    checks.known_parameters(priors, fit.objective.names)
    for name, prior in priors.items():
        if name not in free:
            raise ValueError(
                f"{name} is fixed, or has no effect, so it takes no prior. Drop one or the other."
            )
        if not (hasattr(prior, "dist") and hasattr(prior, "logpdf")) or math.isnan(prior.median()):
            raise TypeError(
                f"The prior of {name} must be a frozen continuous scipy distribution with valid arguments, "
                f"such as scipy.stats.gamma(2, scale=0.5), not {prior!r}. To hold a value, use fixed=."
            )
    return dict(priors)


def default_prior(fit: Fit, name: str) -> Prior:
    """Return the prior of a parameter for which none was given; `posterior` lists the rules."""
    domain, usual, stats = (
        fit.objective.domains[name],
        fit.objective.usual_values().get(name),
        scipy.stats,
    )
    if name.startswith("branching") and domain.lower == 0:
        return stats.uniform(0, 1)
    if domain.step:
        if domain.upper - domain.lower <= 8 * domain.step:
            return stats.uniform(domain.lower, domain.upper - domain.lower)
        if usual is None and name.startswith(("baseline", "intercept")):
            usual = poisson_rival(fit).params.get(name)
        return stats.t(3, usual or 0.0, 4 * domain.step)
    if usual:
        return stats.lognorm(_WIDE, scale=usual)
    if domain.upper <= 1 and "weight" in name:
        return stats.uniform(0, 1)
    if domain.offset:  # a level, whose offset is a twentieth of the mean rate
        return stats.lomax(1, scale=20 * domain.offset)
    return _by_unit(fit, name, domain)


def _by_unit(fit: Fit, name: str, domain: Domain) -> Prior:
    try:
        power = round(math.log2(fit.model.retimed(2.0).params[name] / fit.model.params[name]), 6)
    except NotApplicableError:  # the range searched still follows the unit
        return scipy.stats.lognorm(2 * _WIDE, scale=math.sqrt(domain.lower * domain.upper))
    if isinstance(fit.data, Counts):  # a very slow kernel would take too long
        return scipy.stats.lognorm(1.5, scale=fit.data.binsize**power)
    gap = fit.data.observed_time / fit.objective.size
    return scipy.stats.lognorm(_WIDE if power else _NARROW, scale=gap**power)


def describe(prior: Prior) -> str:
    """Return a prior as it would be typed."""
    arguments = [
        *(f"{value:.3g}" for value in prior.args),
        *(f"{k}={v:.3g}" for k, v in prior.kwds.items()),
    ]
    return f"{prior.dist.name}({', '.join(arguments)})"
