"""The one door to every fit."""

from __future__ import annotations

from hawkeslab._util import checks
from hawkeslab._util.types import BaselineLike, DataLike, KernelLike, ModelLike, Option, Params
from hawkeslab.engine.fitting.registry import objective_for
from hawkeslab.engine.fitting.result import Fit, estimate
from hawkeslab.engine.screening.rivals import screened


def fit(
    events: DataLike,
    kernel: KernelLike = None,
    *,
    model: ModelLike = None,
    baseline: BaselineLike = None,
    start: Params | None = None,
    fixed: Params | None = None,
    screen: bool = True,
    **options: Option,
) -> Fit:
    """Fit a model: to event times by maximum likelihood, or to counts.

    No starting values are needed: every timescale from the shortest gap to the whole window is
    searched. Results are in the data's own unit of time.

    Parameters
    ----------
    events : Events, bare times, Sequences or Counts
    kernel : name or kernel
        "exponential" (the default, but for a marked model), "powerlaw", "sum_exponential" (two
        terms), "gamma", "weibull", or "pareto1" to "pareto3". A kernel object stands for its
        family, such as a `SumExponential` of three terms or a `Histogram` with those edges; a
        scipy or custom kernel is taken as it is.
    model : a class, a model or a fit, optional
        The family, by default `Hawkes`. A model stands for its family and its kinds of kernel,
        baseline and so on, and a fit also for its method and its fixed values.
    baseline : a baseline, such as PeriodicBaseline, optional
        Its levels are fitted along with the kernel. The default is one constant level.
    start : dict, optional
        Parameter values from which to search as well; the best result is kept.
    fixed : dict, optional
        Parameters to hold at given values.
    screen : bool
        Look for a trend, a cycle, a gap and the like that would explain the clustering better, and
        warn of the likeliest. Turn it off to save the time in a loop.
    **options
        Those of `fit_marked`, `fit_multivariate`, `fit_renewal` or `local_whittle`, for their
        models; other models list theirs. For `Hawkes`, `method="em"` brings those of `fit_em`.
        Counts get the exact likelihood if the kernel is exponential; otherwise stochastic EM; and
        Whittle's method where that cannot go, or with `match_mean`. To choose, give `method`:
        "exact", "sem" (with `rounds` and `seed`), "moments" (with `lags`), "whittle" or "inar".

    Examples
    --------
    >>> import hawkeslab as hl
    >>> events = hl.Hawkes(baseline=1.0, branching=0.5).simulate(end=5000, seed=1)
    >>> round(fit(events).params["branching"], 1)
    0.5
    >>> round(fit(events, model=hl.RenewalHawkes).params["waiting_shape"], 1)
    1.0
    """
    objective = objective_for(
        events, model, kernel=kernel, baseline=baseline, fixed=fixed, **options
    )
    result = estimate(objective, objective.checked("start", start))
    if screen:
        screened(result)
    for warning in result.warnings:
        checks.warn(warning)
    return result
