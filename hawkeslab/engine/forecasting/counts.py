"""Forecasts of future counts from past counts alone.

Where the counts have an exact likelihood, futures are simulated from the filter's last state.
Otherwise the mean is the best linear predictor under the model's autocovariance. A branching process
varies more when more is expected, so the predictor's error variance is scaled by the forecast
over the long-run mean. Intervals come from the generalised Poisson law with that mean and
variance: the law of the total size of a Poisson number of families.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy

from hawkeslab._util import checks
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import (
    CountsLike,
    Floats,
    Integers,
    Labels,
    LengthLike,
    ModelLike,
    Seed,
    internal,
)
from hawkeslab.data.counts import Counts
from hawkeslab.engine.bayes.result import Posterior
from hawkeslab.engine.count_model import Steady
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.engine.subject import is_filtered, model_and_counts

_MOST_PAST = 600
_MOST_AHEAD = 5000
_PLAUSIBLE_MODELS = 60


@dataclass(frozen=True, repr=False, eq=False)
class CountForecast(Summarised):
    """A forecast for the bins that follow `counts`."""

    counts: Counts
    # A row for each model; a column for each future bin, and a last one for their sum.
    _means: Floats
    _variances: Floats
    _drifts: bool
    _samples: Integers | None = (
        None  # the same columns for each simulated path, in place of variances
    )

    @property
    def means(self) -> Floats:
        """The expected count in each future bin."""
        return self._means[:, :-1].mean(axis=0)

    @property
    def edges(self) -> Floats:
        """The edges of the future bins."""
        return self.counts.end + self.counts.binsize * np.arange(len(self.means) + 1)

    @property
    def mean(self) -> float:
        """The expected number of new events over the whole horizon."""
        return float(self.means.sum())

    @property
    def total(self) -> float:
        """The expected number of events, the observed ones included."""
        return self.mean + int(self.counts.values.sum())

    def interval(self, level: float = 0.9) -> tuple[float, float]:
        """Return limits for the number of new events over the whole horizon."""
        return self._limits(-1, checks.level(level))

    def _limits(self, column: int, level: float) -> tuple[float, float]:
        low, high = self._quantiles(column, np.array([1 - level, 1 + level]) / 2).tolist()
        return low, high

    def _quantiles(self, column: int, shares: Floats) -> Floats:
        if self._samples is None:
            return _quantiles(self._means[:, column], self._variances[:, column], shares)
        return np.quantile(self._samples[:, column], shares, method="inverted_cdf").astype(float)

    def band(self, level: float = 0.9) -> tuple[Floats, Floats]:
        """Return the lower and the upper limit for the count in each future bin."""
        level = checks.level(level)
        low, high = np.transpose([self._limits(k, level) for k in range(len(self.means))])
        return low, high

    def summary(self) -> Report:
        """Return the mean and two intervals."""
        rows = [("expected new events", f"{self.mean:.1f}")]
        for level in (0.5, 0.9):
            rows.append((f"{level:.0%} interval", "{:.0f} to {:.0f}".format(*self.interval(level))))
        how = "allow for the error of" if len(self._means) > 1 else "take as exact"
        title = f"Forecast of the next {len(self.means)} bins, from counts"
        notes = [f"The intervals {how} the model's parameters."]
        notes += ["The drift is taken to stop at the window's end."] * self._drifts
        return report(title, rows, notes=notes)

    @internal
    def spread_evenly(self, count: int) -> Floats:
        """Return so many quantiles of the number of new events, which stand for its law."""
        return self._quantiles(-1, (np.arange(count) + 0.5) / count)


def forecast_counts(
    model: ModelLike,
    counts: CountsLike = None,
    horizon: LengthLike = None,
    seed: Seed = None,
    *,
    paths: int = 2000,
    uncertainty: bool = False,
) -> CountForecast:
    """Forecast the counts in the bins that follow, with any kernel.

    Parameters
    ----------
    model : a model or a `Fit`; one that drifts is held as it is at the window's end
        Only with the exponential kernel may it lack a steady state.
    counts : Counts, optional
        By default a fit's own.
    horizon : float or duration
        How far ahead, in the counts' unit of time: a whole number of bins.
    paths : the number of simulated futures, after an exact fit or without a steady state
    uncertainty : bool
        For a fit, allow for the error of its estimates. Only this and `paths` use `seed`.

    Examples
    --------
    >>> import hawkeslab as hl
    >>> round(forecast_counts(hl.Hawkes(2.0, 0.0), [1, 4, 2], horizon=5).mean, 6)
    10.0
    """
    if isinstance(counts, Counts) and counts.last_bin_is_partial:
        raise ValueError(
            "The last bin is only partly observed, so the future does not start at a bin's edge. "
            "Cut the events at an edge with events.window(end=...) before binning them."
        )
    fit = model
    model, counts = model_and_counts(model, counts, is_steady=not is_filtered(fit))
    if horizon is None:
        raise TypeError("Say how far ahead to forecast, as in horizon=4.")
    bins = counts.read_length("horizon", horizon) / counts.binsize
    if abs(bins - round(bins)) > 1e-6 * bins or bins > _MOST_AHEAD:
        raise ValueError(
            f"horizon must be a whole number of bins of {counts.binsize:g}, and at most "
            f"{_MOST_AHEAD} of them, not {bins:g} bins."
        )
    uncertainty = uncertainty or isinstance(fit, Posterior)
    if uncertainty and not isinstance(fit, Fit | Posterior):
        raise ValueError("uncertainty=True needs a fit, which knows its errors, not a model.")
    rng = checks.generator(seed)
    models = fit.plausible_models(_PLAUSIBLE_MODELS, rng) if uncertainty else [model]
    if is_filtered(fit):
        share = math.ceil(checks.whole("paths", paths) / len(models))
        futures = [each.future_counts(counts, round(bins), share, rng) for each in models]
        means, samples = (_with_sums(np.vstack(rows)) for rows in zip(*futures, strict=True))
        return CountForecast(counts, means, np.empty(0), False, samples)
    moments = np.array([_moments(each.steady_at(1.0), counts, round(bins)) for each in models])
    return CountForecast(counts, moments[:, 0], moments[:, 1], model.drifts)


def _with_sums(rows: Labels) -> Labels:
    return np.column_stack([rows, rows.sum(axis=1)])


def _moments(model: Steady, counts: Counts, ahead: int) -> tuple[Floats, Floats]:
    """Return the mean and the variance of each future count, and then of their sum."""
    ages = np.flatnonzero(~counts.missing[::-1][:_MOST_PAST])
    past, steady = counts.values[::-1][ages], model.mean_rate * counts.binsize
    weights, errors = _predictor(model, counts.binsize, tuple(ages.tolist()), ahead)
    # Whatever the past was, the immigrants will come.
    means = np.maximum(steady + (past - steady) @ weights[:, :-1], model.baseline * counts.binsize)
    means, usual = np.append(means, means.sum()), steady * np.append(np.ones(ahead), ahead)
    return means, means * np.maximum(errors / usual, 1.0)


@functools.lru_cache(maxsize=2)  # a backtest asks again and again, for a model and its rival
def _predictor(
    model: Steady, binsize: float, ages: tuple[int, ...], ahead: int
) -> tuple[Floats, Floats]:
    """Return the past counts' weights and the error's variance, for each future count and their sum."""
    past = np.array(ages, dtype=int)
    covariance = model.autocovariance(np.arange(past.max(initial=0) + 1 + ahead), binsize)
    links = covariance[past[:, None] + np.arange(1, ahead + 1)]
    links = np.column_stack([links, links.sum(axis=1)])
    weights = np.linalg.solve(covariance[abs(past[:, None] - past)], links)
    of_sum = 2 * covariance[:ahead] @ np.arange(ahead, 0, -1) - ahead * covariance[0]
    return weights, np.append(np.full(ahead, covariance[0]), of_sum) - (weights * links).sum(axis=0)


def _quantiles(means: Floats, variances: Floats, shares: Floats) -> Floats:
    """Return quantiles of an equal mixture of generalised Poisson laws."""
    spreads = np.sqrt(variances)
    low = max(np.floor((means - 10 * spreads).min()), 0.0)
    high = (
        means + spreads * min(np.sqrt(1 / (1 - shares.max())), 200) + 20
    ).max()  # after Chebyshev
    # Every whole number up to 2000 is a node; further out the law is smooth enough to skip some.
    near = low + np.arange(min(high - low, 2000))
    k = np.union1d(near, np.round(np.geomspace(near[-1], high, 4000)))[:, None]
    kept = np.sqrt(means / variances)  # 1 - branching, for the families of that law
    founders = means * kept
    rate = founders + (1 - kept) * k
    masses = np.exp(np.log(founders) + (k - 1) * np.log(rate) - rate - scipy.special.gammaln(k + 1))
    masses, gaps = masses.mean(axis=1), np.diff(k[:, 0], prepend=low - 1)
    below = np.cumsum(masses + (gaps - 1) * (masses + np.roll(masses, 1)) / 2)
    return k[np.searchsorted(below, shares).clip(max=len(k) - 1), 0]
