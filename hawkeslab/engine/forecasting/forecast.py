"""Forecasts of the number of events to come."""

from __future__ import annotations

import datetime
import numbers

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.types import (
    EventsLike,
    ForEventsOrCounts,
    LengthLike,
    ModelLike,
    Option,
    Seed,
)
from hawkeslab.data.calendar import as_length
from hawkeslab.data.sequences import Sequences
from hawkeslab.engine.bayes.result import Posterior
from hawkeslab.engine.fitting.plausible import follows_likelihood
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.engine.forecasting.counts import forecast_counts
from hawkeslab.engine.forecasting.next_event import NextEvent
from hawkeslab.engine.forecasting.result import PARAMETER_DRAWS, Forecast
from hawkeslab.engine.model import Model
from hawkeslab.engine.stopping import MAX_EVENTS
from hawkeslab.engine.subject import data_of, is_about_counts, model_and_events
from hawkeslab.errors import (
    ApproximationWarning,
    NotApplicableError,
    SupercriticalWarning,
)


def forecast(
    model: ModelLike,
    events: EventsLike = None,
    horizon: LengthLike = None,
    seed: Seed = None,
    *,
    paths: int = 2000,
    uncertainty: bool = False,
    max_events: int = MAX_EVENTS,
) -> ForEventsOrCounts:
    """Forecast the number of events within `horizon` of the end of the events' window.

    Parameters
    ----------
    model : a model, a `Fit`, or a `Posterior`, whose uncertainty is always included
    events : what has been observed; optional for a fit. Counts go to `forecast_counts`
    horizon : a length of time, or several. After a fit, one length may stand second: `forecast(fit, 10)`
    paths : the number of simulated futures behind intervals
    uncertainty : bool
        For a fit: give each path its own parameters, from among those that the data leave open,
        which widens the intervals. If the estimate of branching is below 1, so is every draw.

    Examples
    --------
    >>> import hawkeslab as hl
    >>> model = hl.Hawkes(baseline=1.0, branching=0.5, kernel=hl.Exponential(2.0))
    >>> round(forecast(model, [1.0, 2.0], horizon=10).mean, 2)
    20.14
    """
    if horizon is None and isinstance(model, Fit | Posterior) and _is_a_length(events):
        events, horizon = None, events
    uncertainty = uncertainty or isinstance(model, Posterior)
    if is_about_counts(model, events):
        return forecast_counts(model, events, horizon, seed, paths=paths, uncertainty=uncertainty)
    if horizon is None:
        raise TypeError("Say how far to look ahead, as in forecast(fit, horizon=10).")
    if isinstance(data_of(model, events), Sequences):
        raise NotApplicableError(
            "A forecast continues one sequence. Give it, as in hl.forecast(fit, runs[0], horizon); or for "
            "a new one, what it has so far, as in hl.forecast(fit, hl.Events([]), horizon)."
        )
    fit = model
    model, events = model_and_events(model, events)
    horizons = checks.floats("horizon", as_length("horizon", horizon, events.unit), finite=False)
    if horizons.ndim > 1 or not horizons.size or (horizons < 0).any():
        raise ValueError(
            f"horizon must be a length of time of at least 0, or a list of them, not {horizon}."
        )
    if np.isinf(horizons).any() and horizons.size > 1:
        raise ValueError("An infinite horizon must stand alone. Use hl.final_size for it.")
    rng, paths = checks.generator(seed), checks.whole("paths", paths)
    if np.isinf(model.effective_branching(horizons.max())):
        checks.warn(
            SupercriticalWarning(
                "The branching ratio is infinite, and so is the true mean of this forecast: "
                "trust its interval at most. Bound the marks, with largest=."
            )
        )
    models = _plausible_models(fit, min(paths, PARAMETER_DRAWS), rng) if uncertainty else [model]
    own = fit if isinstance(fit, Fit) and not (uncertainty or is_about_counts(fit, None)) else None
    return Forecast(
        models, events, horizons.copy(), paths, rng, checks.whole("max_events", max_events), own
    )


def _is_a_length(value: object) -> bool:
    return isinstance(value, numbers.Real | np.timedelta64 | datetime.timedelta)


def final_size(
    model: ModelLike, events: EventsLike = None, seed: Seed = None, **options: Option
) -> Forecast:
    """Forecast how large a dying cascade (baseline 0, branching below 1) will ever grow.

    The result's `total` is the expected final size. `options` are those of `forecast`.

    Examples
    --------
    >>> import hawkeslab as hl
    >>> final_size(hl.Hawkes(baseline=0, branching=0.75), [0.0]).total
    4.0
    """
    if is_about_counts(model, events):
        raise NotApplicableError(
            "A model of counts is in a steady state, so it has no final size. Use hl.forecast with a "
            "horizon; or, for a dying cascade, give its event times."
        )
    return forecast(model, events, np.inf, seed, **options)


def _plausible_models(fit: ModelLike, count: int, rng: np.random.Generator) -> list[Model]:
    if isinstance(fit, Posterior):
        return fit.models(count, rng)
    if not isinstance(fit, Fit):
        raise TypeError(
            "uncertainty=True needs the fit itself, since a model has no standard errors."
        )
    missing = [name for name, error in fit.std_errors.items() if np.isnan(error)]
    if (
        missing
        and fit.objective.can_excite
        and not follows_likelihood(fit.objective, fit.optimum.values, fit.covariance)
    ):
        message = f"{', '.join(missing)} had no standard error and stayed at the estimate"
        checks.warn(ApproximationWarning(f"{message}, so the intervals may be too narrow."))
    return fit.plausible_models(count, rng)


def next_event(
    model: ModelLike, events: EventsLike = None, seed: Seed = None, *, uncertainty: bool = False
) -> NextEvent:
    """Return the law of the wait for the next event. The arguments are those of `forecast`.

    Examples
    --------
    >>> import hawkeslab as hl
    >>> round(next_event(hl.Hawkes(2.0, 0.0), [1.0]).median, 3)
    0.347
    """
    if is_about_counts(model, events):
        raise NotApplicableError(
            "Counts do not say when events come. Use hl.forecast for the next bin."
        )
    return forecast(model, events, 0.0, seed, uncertainty=uncertainty).next_event
