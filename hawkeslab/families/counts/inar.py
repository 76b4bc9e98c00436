"""Kirchner's estimator: regress each count on the counts before it."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.domain import Domain
from hawkeslab._util.types import CountsLike, Floats, Params
from hawkeslab.data.counts import Counts, as_counts
from hawkeslab.engine.count_model import fittable
from hawkeslab.engine.fitting.door import fit
from hawkeslab.engine.fitting.kinds import CountObjective
from hawkeslab.engine.fitting.optimiser import Optimum
from hawkeslab.engine.fitting.registry import estimator
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.engine.parametric import Parametric
from hawkeslab.errors import HawkesWarning, UnfittableError, WideBinsWarning
from hawkeslab.families.counts.autoregression import Autoregression
from hawkeslab.families.counts.count_doubts import about_counts
from hawkeslab.families.linear.plain.model import Hawkes

_MOST_LAGS = 500


def inar(counts: CountsLike, lags: int = 10) -> Fit:
    """Estimate the excitation at each of `lags` delays, with no formula for the kernel.

    This is conditional least squares, with sandwich errors. The bins should be
    much shorter than the delays, and `lags` bins should span nearly all of them.

    The fit's `params` are the baseline and the branching ratio, whose errors say nothing of the
    bias from wide bins. It also has `coefficients`, `delays`, `excitation` and `excitation_errors`.

    Examples
    --------
    >>> import hawkeslab as hl
    >>> counts = hl.Hawkes(1.0, 0.5).simulate(end=20_000, seed=1).bin(0.1)
    >>> round(inar(counts, lags=50).params["branching"], 1)
    0.5
    """
    return fit(as_counts(counts), method="inar", lags=lags)


@estimator(None, Hawkes, Autoregression, of=Counts, method="inar")
def _objective(counts: Counts, like: Parametric | None, *, lags: int | None = None) -> LeastSquares:
    if lags is None:
        lags = len(like.params) - 1 if isinstance(like, Autoregression) else 10
    if checks.whole("lags", lags) > _MOST_LAGS:
        raise ValueError(f"lags may be at most {_MOST_LAGS}, not {lags}. Use wider bins.")
    return LeastSquares(counts, int(lags))


class LeastSquares(CountObjective[Autoregression]):
    """Minus half the sum of squared errors in predicting each count from those before it."""

    method = "least squares"

    def __init__(self, counts: Counts, lags: int) -> None:
        counts = fittable(counts, fewest=3 * lags + 10)
        super().__init__(Autoregression(np.zeros(lags + 1), counts.binsize), counts, {})
        self._lags, self._mean = lags, counts.known.mean()
        self._is_complete = np.convolve(counts.missing, np.ones(lags + 1), "valid") == 0
        if self._is_complete.sum() < 2 * lags + 9:
            raise UnfittableError(
                f"Only {self._is_complete.sum()} bins follow {lags} observed ones in a row. Use fewer lags."
            )
        self.domains = dict.fromkeys(self.template.params, Domain(-math.inf, step=1.0))
        # Centring keeps the equations well scaled. These turn the centred constant back.
        self._uncentre, self._shift = np.eye(lags + 1), self._mean * np.eye(lags + 1)[0]
        self._uncentre[0, 1:] = -self._mean

    def on(self, data: Counts) -> LeastSquares:
        return LeastSquares(data, self._lags)

    def _parts(self) -> Iterator[tuple[Floats, Floats]]:
        """Yield blocks of centred counts, each with its rows of 1 and the counts before it.

        A row with a missing bin is left out.
        """
        rows = np.lib.stride_tricks.sliding_window_view(
            self.data.values - self._mean, self._lags + 1
        )[:, ::-1]
        for chosen in np.array_split(np.flatnonzero(self._is_complete), 1 + rows.size // 500_000):
            part = rows[chosen]
            yield part[:, 0], np.column_stack([np.ones(len(part)), part[:, 1:]])

    @functools.cached_property
    def _gram(self) -> Floats:
        gram = np.sum([x.T @ x for _, x in self._parts()], axis=0)
        if (
            np.linalg.matrix_rank(gram / np.sqrt(np.outer(*[np.diag(gram) + 1e-300] * 2)))
            <= self._lags
        ):
            raise UnfittableError(
                f"The counts repeat too exactly, or hold too few events, to tell {self._lags} lags "
                "apart. Use fewer lags."
            )
        return gram

    def _errors(self, values: Floats) -> Iterator[tuple[Floats, Floats]]:
        centred = np.linalg.solve(self._uncentre, values - self._shift)
        return ((y - x @ centred, x) for y, x in self._parts())

    def evaluate(self, values: Floats) -> Derivatives:
        back = np.linalg.inv(self._uncentre)
        squares, slopes = zip(
            *((error @ error, error @ x) for error, x in self._errors(values)), strict=True
        )
        return Derivatives(-sum(squares) / 2, sum(slopes) @ back, -back.T @ self._gram @ back)

    def starts(self) -> list[Floats]:
        """Return the solution of the normal equations."""
        centred = np.linalg.solve(self._gram, np.sum([y @ x for y, x in self._parts()], axis=0))
        return [self._uncentre @ centred + self._shift]

    def search(self, start: Params | None = None) -> Optimum:
        found = self.evaluate(values := self.starts()[0])
        variance = -2 * found.value / (self._is_complete.sum() - self._lags - 1)
        self.template = Autoregression(values, self.data.binsize, max(variance / self._mean, 1.0))
        return Optimum(values, found, True, (found.value,))

    def covariance(self, optimum: Optimum) -> Floats:
        filling = sum(
            (scores := x * error[:, None]).T @ scores for error, x in self._errors(optimum.values)
        )
        bread = self._uncentre @ np.linalg.inv(self._gram)
        return bread @ filling @ bread.T

    def admits(self, model: Autoregression) -> bool:
        return model.is_steady

    def estimates(self, values: Floats, covariance: Floats) -> dict[str, tuple[float, float]]:
        model = self.model(values)
        return {
            "baseline": (model.baseline, math.sqrt(covariance[0, 0]) / self.data.binsize),
            "branching": (model.branching, math.sqrt(abs(covariance[1:, 1:].sum()))),
        }

    def particulars(self, optimum: Optimum, covariance: Floats) -> dict[str, object]:
        binsize = self.data.binsize
        return {
            "coefficients": optimum.values,
            "delays": binsize * np.arange(1.0, self._lags + 1),
            "excitation": optimum.values[1:] / binsize,
            "excitation_errors": np.sqrt(np.diag(covariance))[1:] / binsize,
        }

    def details(self, optimum: Optimum) -> dict[str, object]:
        return {"lags": self._lags, "dispersion": self.template.dispersion}

    def explosion(self, optimum: Optimum) -> str:
        return (
            f"The branching ratio is {optimum.values[1:].sum():.3g}, so there is no steady state. "
            "A trend can cause this; try a shorter window."
        )

    def doubts_given(self, optimum: Optimum, covariance: Floats) -> list[HawkesWarning]:
        found, first, branching = (
            about_counts(self.data),
            optimum.values[1],
            optimum.values[1:].sum(),
        )
        if (
            self._lags > 1
            and branching < 1
            and first > max(branching / 2, 4 * np.sqrt(covariance[1, 1]))
        ):
            found.append(
                WideBinsWarning(
                    "Most of the excitation lies in the first lag, so much more may hide inside a "
                    "bin, where INAR cannot see it. Use narrower bins, or hl.whittle."
                )
            )
        return found

    def describe_data(self) -> list[str]:
        return ["Children in their parent's own bin are missed, so the branching comes out low."]
