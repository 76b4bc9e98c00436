"""Whether a model suits counts: if it does, periodogram over spectrum is patternless noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.report import Report, Summarised
from hawkeslab._util.types import CountsLike, Floats, ModelLike, Seed
from hawkeslab.data.counts import Counts
from hawkeslab.engine.checking.pvalues import joint_report, ranked_together
from hawkeslab.engine.count_model import CountModel, fittable
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.engine.fitting.rival import Rival
from hawkeslab.engine.screening.rivals import screened
from hawkeslab.engine.stopping import MAX_EVENTS
from hawkeslab.engine.subject import model_and_counts
from hawkeslab.spectral.missing import complete
from hawkeslab.spectral.periodogram import fourier_frequencies, periodogram

_STRETCHES = 12  # in each of which a drifting model is taken as steady
_QUESTIONS = {
    "shape": "shape (cumulative ratios)",
    "correlation": "correlation left over",
    "peak": "highest peak",
    "level": "variance against mean",
}


@dataclass(frozen=True, repr=False, eq=False)
class CountDiagnosis(Summarised):
    """Tests of a model against the periodogram of counts.

    Attributes
    ----------
    omega, ratios : the frequencies, and periodogram over spectrum at each
    statistics, pvalues : dicts by test: "shape", "correlation", "peak" and "level"
    pvalue : one p-value for the four tests together
    rivals : for a fit, other explanations of the clustering, as in `Fit.rivals`
    """

    omega: Floats
    ratios: Floats
    statistics: dict[str, float]
    pvalues: dict[str, float]
    pvalue: float
    title: str
    _source: str
    rivals: tuple[Rival, ...] = ()

    def summary(self) -> Report:
        """Return a table of the tests."""
        notes = [self._source, *(f"A rival explanation: {rival.advice}" for rival in self.rivals)]
        return joint_report(
            self.title, _QUESTIONS, self.statistics, self.pvalues, self.pvalue, notes
        )


def same_counts(first: object, second: object) -> bool:
    """Whether both are the same numbers in bins of one width."""
    return (
        isinstance(first, Counts)
        and isinstance(second, Counts)
        and first.binsize == second.binsize
        and np.array_equal(first.values, second.values)
        and np.array_equal(first.missing, second.missing)
    )


def expected_counts(model: CountModel, counts: Counts) -> Floats:
    """Return the model's mean for each bin."""
    u = np.linspace(0, 1, 4 * _STRETCHES + 1 if model.drifts else 1)
    means = [model.steady_at(each).mean_rate * counts.binsize for each in u]
    return np.interp((np.arange(len(counts)) + 0.5) / len(counts), u, means)


def mean_spectrum(model: CountModel, omega: Floats, binsize: float) -> Floats:
    """Return the spectrum, averaged over the window if it drifts."""
    count = _STRETCHES if model.drifts else 1
    return np.mean(
        [model.steady_at((k + 0.5) / count).spectrum(omega, binsize) for k in range(count)], axis=0
    )


def spectral_ratios(model: CountModel, counts: Counts) -> tuple[Floats, Floats]:
    """Return the Fourier frequencies, and periodogram over spectrum at each."""
    raw = periodogram(counts.filled() - (expected_counts(model, counts) if model.drifts else 0.0))
    return raw.omega, raw.values / mean_spectrum(model, raw.omega, counts.binsize)


def contrast(model: CountModel, counts: Counts, in_stretches: bool) -> float:
    """Return Whittle's contrast: over the whole window, or summed over stretches of it."""
    parts = np.array_split(
        range(len(counts)), min(_STRETCHES, len(counts) // 16) if in_stretches else 1
    )
    total = 0.0
    for k, bins in enumerate(parts):
        steady, omega = model.steady_at((k + 0.5) / len(parts)), fourier_frequencies(len(bins))
        total += complete(
            counts.bins(bins[0], bins[-1] + 1), steady.spectrum(omega, counts.binsize)
        ).contrast
    return total


def _statistics(model: CountModel, counts: Counts, lags: int) -> list[float]:
    ratios = spectral_ratios(model, counts)[1]
    if not (ratios.any() and counts.values.any()):  # a simulation with no events
        return [0.0, 0.0, 0.0, np.inf]
    size, shares = len(ratios), ratios / ratios.mean()
    drift = np.abs(np.cumsum(shares - 1)).max() / np.sqrt(size)
    correlations = np.fft.irfft(np.append(1.0, shares), len(counts))[1 : 1 + min(lags, size)]
    level = ratios.mean() * expected_counts(model, counts).mean() / counts.known.mean()
    return [drift, len(counts) * np.sum(correlations**2), shares.max(), abs(np.log(level))]


def diagnose_counts(
    model: ModelLike,
    counts: CountsLike = None,
    *,
    bootstrap: int | None = None,
    lags: int = 10,
    seed: Seed = None,
) -> CountDiagnosis:
    """Test whether a model, or a fit to counts, could have produced the counts.

    Four things are asked of the ratios of periodogram to spectrum: that they do not drift with
    frequency (Bartlett's test), leave no correlation at the first `lags` lags, have no lone
    peak such as a season makes (Fisher's test), and are as high as the mean count demands.
    For a model that drifts, its mean is taken from the counts and its spectrum is averaged.

    Counts are not Gaussian, so the p-values come from `bootstrap` simulations (199 by default).
    For a fit and its own counts, each simulation is fitted again.

    Examples
    --------
    >>> import hawkeslab as hl
    >>> counts = hl.Hawkes(1.0, 0.8).simulate(end=500, seed=1).bin(1.0)
    >>> diagnose_counts(hl.Hawkes(5.0, 0.0), counts, seed=1).pvalue < 0.05
    True
    """
    fit = model
    model, counts = model_and_counts(model, counts)
    counts, lags, rng = fittable(counts), checks.whole("lags", lags), checks.generator(seed)
    repeats = 199 if bootstrap is None else checks.whole("bootstrap", bootstrap, least=99)
    if isinstance(fit, Fit) and same_counts(fit.data, counts):
        pairs, how = ((again.model, again.data) for again in fit.refits(repeats, rng)), "refitted "
    else:
        pairs, how = (
            (
                (model, model.simulate_counts(counts, rng, MAX_EVENTS).masked_like(counts))
                for _ in range(repeats)
            ),
            "",
        )
    observed = _statistics(model, counts, lags)
    table = np.array([observed, *(_statistics(*pair, lags) for pair in pairs)])
    omega, ratios = spectral_ratios(model, counts)
    return CountDiagnosis(
        omega,
        ratios,
        *ranked_together(_QUESTIONS, table),
        model.title,
        f"The p-values come from {len(table) - 1} {how}simulations.",
        screened(fit).rivals if how else (),
    )
