"""Whether a model suits counts: if it does, periodogram over spectrum is patternless noise."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from hawkeslab import _checks
from hawkeslab._checks import Floats, Seed
from hawkeslab._report import Report, Summarised, report
from hawkeslab.data.counts import Counts
from hawkeslab.diagnostics.time_change import monte_carlo_pvalue
from hawkeslab.inference.count_doubts import fittable
from hawkeslab.inference.count_subject import model_and_counts
from hawkeslab.inference.result import Fit
from hawkeslab.inference.whittle import simulate_counts
from hawkeslab.models.hawkes import Hawkes
from hawkeslab.spectral.periodogram import periodogram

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
    """

    omega: Floats
    ratios: Floats
    statistics: dict[str, float]
    pvalues: dict[str, float]
    pvalue: float
    _title: str
    _source: str

    def summary(self) -> Report:
        """Return a table of the tests."""
        rows = [
            (label, f"{self.statistics[name]:.2f}", f"{self.pvalues[name]:.3f}")
            for name, label in _QUESTIONS.items()
        ]
        verdict = "evidence" if self.pvalue <= 0.05 else "no clear evidence"
        notes = [f"Together p = {self.pvalue:.3f}: {verdict} against the model.", self._source]
        header = ("test", "statistic", "p-value")
        return report(f"{self._title}, checked against counts", rows, header, notes)


def spectral_ratios(model: Hawkes, counts: Counts) -> tuple[Floats, Floats]:
    """Return the Fourier frequencies, and periodogram over spectrum at each."""
    raw = periodogram(counts)
    return raw.omega, raw.values / model.spectrum(raw.omega, counts.binsize)


def _statistics(model: Hawkes, counts: Counts, lags: int) -> list[float]:
    ratios = spectral_ratios(model, counts)[1]
    if not ratios.any():  # a simulation with no events
        return [0.0, 0.0, 0.0, np.inf]
    size, shares = len(ratios), ratios / ratios.mean()
    drift = np.abs(np.cumsum(shares - 1)).max() / np.sqrt(size)
    correlations = np.fft.irfft(np.append(1.0, shares), len(counts))[1 : 1 + min(lags, size)]
    level = ratios.mean() * model.mean_rate * counts.binsize / counts.values.mean()
    return [drift, len(counts) * np.sum(correlations**2), shares.max(), abs(np.log(level))]


def diagnose_counts(
    model: Any,
    counts: Any = None,
    *,
    bootstrap: int | None = None,
    lags: int = 10,
    seed: Seed = None,
) -> CountDiagnosis:
    """Test whether a model, or a Whittle fit, could have produced the counts.

    Four things are asked of the ratios of periodogram to spectrum: that they do not drift with
    frequency (Bartlett's test), leave no correlation at the first `lags` lags, have no lone
    peak such as a season makes (Fisher's test), and are as high as the mean count demands.

    Counts are not Gaussian, so the p-values come from `bootstrap` simulations (199 by default).
    For a fit and its own counts, each simulation is fitted again.

    Examples
    --------
    >>> counts = Hawkes(1.0, 0.8).simulate(end=500, seed=1).bin(1.0)
    >>> diagnose_counts(Hawkes(5.0, 0.0), counts, seed=1).pvalue < 0.05
    True
    """
    fit = model
    model, counts = model_and_counts(model, counts)
    counts, lags, rng = fittable(counts), _checks.whole("lags", lags), _checks.generator(seed)
    repeats = 199 if bootstrap is None else _checks.whole("bootstrap", bootstrap, least=99)
    is_own = isinstance(fit, Fit) and isinstance(fit.data, Counts)
    if is_own and np.array_equal(fit.data.values, counts.values):
        pairs, how = ((again.model, again.data) for again in fit._refits(repeats, rng)), "refitted "
    else:
        pairs, how = ((model, simulate_counts(model, counts, rng)) for _ in range(repeats)), ""
    observed = _statistics(model, counts, lags)
    table = np.array([observed, *(_statistics(*pair, lags) for pair in pairs)])
    # Each row's own p-values; the smallest of them is then a statistic like any other.
    ordered = np.sort(table, axis=0)
    ranks = [np.searchsorted(ordered[:, k], table[:, k]) for k in range(len(observed))]
    pvalues = 1 - np.transpose(ranks) / len(table)
    extremity = -pvalues.min(axis=1)
    return CountDiagnosis(
        *spectral_ratios(model, counts),
        dict(zip(_QUESTIONS, map(float, observed), strict=True)),
        dict(zip(_QUESTIONS, pvalues[0].tolist(), strict=True)),
        monte_carlo_pvalue(extremity[0], extremity[1:]),
        model._title,
        f"The p-values come from {len(table) - 1} {how}simulations.",
    )
