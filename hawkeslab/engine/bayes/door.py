"""The door to Bayesian inference."""

from __future__ import annotations

import math

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.progress import progress_of
from hawkeslab._util.types import DataLike, KernelLike, ModelLike, Option, Progress, Seed, Unchecked
from hawkeslab.engine.bayes.priors import Prior, checked_priors, default_prior
from hawkeslab.engine.bayes.result import Posterior
from hawkeslab.engine.bayes.sampler import Chains, total_steps
from hawkeslab.engine.bayes.target import Target
from hawkeslab.engine.fitting.optimiser import Optimum
from hawkeslab.engine.fitting.registry import objective_for
from hawkeslab.engine.fitting.result import Fit, estimate
from hawkeslab.engine.screening.rivals import screened
from hawkeslab.errors import (
    ConvergenceWarning,
    FewEventsWarning,
    HawkesWarning,
    NotApplicableError,
    PriorWarning,
    SupercriticalWarning,
    UnidentifiedWarning,
)

_OF_THE_MAXIMUM_ALONE = (
    ConvergenceWarning,
    FewEventsWarning,
    SupercriticalWarning,
    UnidentifiedWarning,
)
_LOWEST_PEAK, _CONFLICT = 12.0, 5.0  # below the maximum, in log-likelihood


def posterior(
    data: DataLike,
    model: ModelLike = None,
    priors: Unchecked = None,
    draws: int = 4000,
    seed: Seed = None,
    *,
    kernel: KernelLike = None,
    chains: int = 4,
    progress: bool | Progress = True,
    screen: bool = True,
    **options: Option,
) -> Posterior:
    """Draw from the posterior of any model that has a likelihood.

    Parameters
    ----------
    data : events, sequences or counts; or a fit, which stands for its data and as `model`
    model, kernel, screen, **options : as for `fit`, with `baseline` and `fixed` among the options
    priors : dict of frozen scipy distributions, by parameter name, optional
        They are independent, and cut to the parameter's range. The others get defaults that are
        scaled by the data, and so give the same answer in any unit of time. A branching ratio is
        uniform from 0 to 1. A baseline has the density 1 / (1 + x)^2, where x is its ratio to the
        mean rate. A kernel's timescale is lognormal around the mean gap, with 2.5 as the sd of its
        logarithm (for counts, around a bin, with 1.5). A shape is lognormal around 1, with 1. A
        signed parameter has a wide t law. `Posterior.priors` holds them all.
    draws : how many to keep, from all the chains together
    progress : bool, or a function that is told the finished share

    Examples
    --------
    >>> import hawkeslab as hl, scipy.stats
    >>> events = hl.Hawkes(1.0, 0.5).simulate(n=1000, seed=1)
    >>> post = posterior(events, priors={"rate": scipy.stats.lognorm(0.7)}, seed=1, progress=False)
    >>> low, high = post.interval()["branching"]
    >>> low < 0.5 < high
    True
    """
    if isinstance(data, Fit):
        data, model = data.data, model or data
    objective, rng = objective_for(data, model, kernel=kernel, **options), checks.generator(seed)
    if not objective.is_likelihood:
        raise NotApplicableError(
            f"A posterior needs a likelihood, which {objective.method} lacks. Use event times, or counts "
            "with the exponential kernel, and no penalty."
        )
    count = checks.whole("chains", chains)
    length = math.ceil(checks.whole("draws", draws, least=10 * count) / count)
    fit = screened(estimate(objective)) if screen else estimate(objective)
    held = fit.fixed.keys() | (set() if fit.objective.can_excite else fit.unidentified)
    if not (free := [name for name in fit.objective.names if name not in held]):
        raise ValueError("Every parameter is fixed, so there is nothing to draw. Free one.")
    given = checked_priors(priors, fit, free)
    laws = {name: given[name] if name in given else default_prior(fit, name) for name in free}
    defaults = laws.keys() - given.keys()
    target = Target(fit.objective, fit.optimum.values, laws, defaults)
    with (
        progress_of(progress, total_steps(len(free), length), "draw") as advance,
        checks.collected_warnings(),
    ):
        found = Chains(target, [target.normal_near(peak) for peak in _peaks(fit)], count, rng).draw(
            length, advance
        )

    doubts = [doubt for doubt in fit.warnings if not isinstance(doubt, _OF_THE_MAXIMUM_ALONE)]
    doubts += _about_priors(fit, laws, defaults, float(found.logliks.max()))
    has_unit = fit.objective.prior_units(fit.optimum.values + 0.5) != 1
    scaled = set(np.compress(has_unit, fit.objective.names).tolist()) & defaults
    values = np.array([target.values(chain) for chain in found.points])
    result = Posterior(fit, values, laws, doubts, scaled)
    for warning in result.warnings:
        checks.warn(warning)
    return result


def _peaks(fit: Fit) -> list[Optimum]:
    """Return the maximum, and any other peaks of the likelihood that could hold some of the posterior."""
    objective, found = fit.objective, [fit.optimum]
    starts = objective.starts() if objective.can_excite else []
    for peak in map(objective.climb, starts if len(starts) > 1 else []):
        falls = [each.derivatives.value - peak.derivatives.value for each in found]
        if falls[0] < _LOWEST_PEAK and min(map(abs, falls)) > 1e-3:
            found.append(peak)
    return found


def _about_priors(
    fit: Fit, priors: dict[str, Prior], defaults: set[str], best: float
) -> list[HawkesWarning]:
    cut = [
        name for name in priors if name in defaults and fit.params[name] > priors[name].support()[1]
    ]
    if cut:
        return [
            PriorWarning(
                f"The default prior keeps {cut[0]} below 1, but the likelihood is highest at "
                f"{fit.params[cut[0]]:.4g}. If that is possible, give a prior that allows it, such as "
                f"priors={{{cut[0]!r}: scipy.stats.expon()}}."
            )
        ]
    if (fall := fit.optimum.derivatives.value - best) > _CONFLICT + len(priors) / 2:
        return [
            PriorWarning(
                f"The priors and the data conflict: every draw is at least {fall:.1f} below the maximum of the "
                "log-likelihood. Compare post.priors with post.fit, and check their unit of time."
            )
        ]
    return []
