"""Kirchner's estimator: regress each count on the counts before it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from hawkeslab import _checks
from hawkeslab._checks import Floats
from hawkeslab._report import Report, Summarised, report
from hawkeslab.data.counts import Counts, as_counts
from hawkeslab.errors import SupercriticalWarning, WideBinsWarning
from hawkeslab.inference.count_doubts import about_counts, fittable
from hawkeslab.inference.intervals import Interval, normal_quantile
from hawkeslab.inference.result import UnfittableError

_MOST_LAGS = 500


@dataclass(frozen=True, repr=False, eq=False)
class InarFit(Summarised):
    """An integer-valued autoregression, read as a Hawkes process with a kernel of any shape.

    Attributes
    ----------
    data : the counts
    coefficients : the constant, then the mean number of children 1, 2, ... bins after a parent
    covariance : of the coefficients
    warnings : the doubts, which were also issued as warnings
    """

    data: Counts
    coefficients: Floats
    covariance: Floats
    warnings: tuple[Warning, ...]

    @property
    def delays(self) -> Floats:
        """The delays at which the excitation is estimated."""
        return self.data.binsize * np.arange(1, len(self.coefficients), dtype=float)

    @property
    def excitation(self) -> Floats:
        """The estimate of branching * kernel.pdf at `delays`; chance can make it negative."""
        return self.coefficients[1:] / self.data.binsize

    @property
    def excitation_errors(self) -> Floats:
        """The standard errors of `excitation`."""
        return np.sqrt(np.diag(self.covariance))[1:] / self.data.binsize

    @property
    def params(self) -> dict[str, float]:
        """The baseline and the branching ratio."""
        baseline = float(self.coefficients[0] / self.data.binsize)
        return {"baseline": baseline, "branching": float(self.coefficients[1:].sum())}

    @property
    def std_errors(self) -> dict[str, float]:
        """The standard errors of `params`. They say nothing of the bias from wide bins."""
        variances = self.covariance[0, 0] / self.data.binsize**2, self.covariance[1:, 1:].sum()
        return dict(zip(self.params, np.sqrt(np.abs(variances)).tolist(), strict=True))

    def conf_int(self, level: float = 0.95) -> dict[str, Interval]:
        """Return a Wald interval for each of `params`."""
        z, errors = normal_quantile(_checks.level(level)), self.std_errors
        return {k: (v - z * errors[k], v + z * errors[k]) for k, v in self.params.items()}

    def summary(self) -> Report:
        """Return a table of the estimates."""
        bounds = self.conf_int()
        rows = [(k, v, self.std_errors[k], *bounds[k]) for k, v in self.params.items()]
        notes = ["Children in their parent's own bin are missed, so the branching comes out low."]
        notes += [f"{type(warning).__name__}: {warning}" for warning in self.warnings]
        header = ("parameter", "estimate", "std. error", "95% low", "high")
        return report(f"INAR({len(self.delays)}), fitted by least squares", rows, header, notes)


def inar(counts: Any, lags: int = 10) -> InarFit:
    """Estimate the excitation at each of `lags` delays, with no formula for the kernel.

    This is conditional least squares, with sandwich errors. The bins should be
    much shorter than the delays, and `lags` bins should span nearly all of them.

    Examples
    --------
    >>> import hawkeslab as hl
    >>> counts = hl.Hawkes(1.0, 0.5).simulate(end=20_000, seed=1).bin(0.1)
    >>> round(inar(counts, lags=50).params["branching"], 1)
    0.5
    """
    lags = _checks.whole("lags", lags)
    if lags > _MOST_LAGS:
        raise ValueError(f"lags may be at most {_MOST_LAGS}, not {lags}. Use wider bins.")
    counts = fittable(as_counts(counts), fewest=3 * lags + 10)
    mean = counts.values.mean()
    # Each row: a count, then the counts before it. Centring keeps the equations well scaled.
    rows = np.lib.stride_tricks.sliding_window_view(counts.values - mean, lags + 1)[:, ::-1]
    parts = np.array_split(rows, 1 + rows.size // 500_000)

    def design(part: Floats) -> Floats:
        return np.column_stack([np.ones(len(part)), part[:, 1:]])

    gram = sum((x := design(part)).T @ x for part in parts)
    if np.linalg.matrix_rank(gram / np.sqrt(np.outer(*[np.diag(gram) + 1e-300] * 2))) <= lags:
        raise UnfittableError(
            f"The counts repeat too exactly, or hold too few events, to tell {lags} lags apart. "
            "Use fewer lags."
        )
    inverse = np.linalg.inv(gram)
    coefficients = inverse @ sum(design(part).T @ part[:, 0] for part in parts)
    filling = np.zeros_like(inverse)
    for part in parts:
        scores = design(part) * (part[:, 0] - design(part) @ coefficients)[:, None]
        filling += scores.T @ scores
    uncentre = np.eye(lags + 1)
    uncentre[0, 1:] = -mean
    coefficients, inverse = uncentre @ coefficients + mean * np.eye(lags + 1)[0], uncentre @ inverse

    doubts = about_counts(counts)
    branching, covariance = coefficients[1:].sum(), inverse @ filling @ inverse.T
    if branching >= 1:
        doubts.append(
            SupercriticalWarning(
                f"The branching ratio is {branching:.3g}, so there is no steady state. "
                "A trend can cause this; try a shorter window."
            )
        )
    elif lags > 1 and coefficients[1] > max(branching / 2, 4 * np.sqrt(covariance[1, 1])):
        doubts.append(
            WideBinsWarning(
                "Most of the excitation lies in the first lag, so much more may hide inside a "
                "bin, where INAR cannot see it. Use narrower bins, or hl.whittle."
            )
        )
    for doubt in doubts:
        _checks.warn(doubt)
    return InarFit(counts, coefficients, covariance, tuple(doubts))
