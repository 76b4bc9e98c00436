"""The model that INAR fits: each count's mean is linear in the counts before it."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._jit.simulation import autoregressive_counts
from hawkeslab._util import checks
from hawkeslab._util.types import Floats
from hawkeslab.data.counts import Counts
from hawkeslab.engine.count_model import CountModel
from hawkeslab.engine.parametric import Parametric
from hawkeslab.errors import NotApplicableError, UnfittableError


class Autoregression(Parametric, CountModel):
    """Counts in bins of one width, with mean constant + sum of lag_k * (the count k bins before).

    Given the past, a count's variance is `dispersion` times its mean. Above 1, that stands for
    the children who share their parent's bin.
    """

    short_title = "INAR"

    def __init__(self, coefficients: Floats, binsize: float, dispersion: float = 1.0) -> None:
        self.coefficients = checks.frozen(np.array(coefficients, dtype=float))
        self.binsize, self.dispersion = binsize, dispersion

    @property
    def params(self) -> dict[str, float]:
        constant, *lags = self.coefficients.tolist()
        return {"constant": constant} | {f"lag_{k}": value for k, value in enumerate(lags, 1)}

    def replace(self, **params: float) -> Autoregression:
        checks.known_parameters(params.keys() - (known := self.params).keys(), known)
        return Autoregression(
            checks.floats("params", list((known | params).values())), self.binsize, self.dispersion
        )

    @property
    def title(self) -> str:
        return f"INAR({len(self.coefficients) - 1})"

    def __repr__(self) -> str:
        return f"<{self.title}: baseline {self.baseline:.4g}, branching {self.branching:.4g}>"

    @property
    def baseline(self) -> float:
        """The constant, per unit of time."""
        return float(self.coefficients[0] / self.binsize)

    @property
    def branching(self) -> float:
        return float(self.coefficients[1:].sum())

    @property
    def mean_rate(self) -> float:
        """The long-run number of events per unit of time."""
        return self.baseline / (1 - self.branching)

    @functools.cached_property
    def is_steady(self) -> bool:
        """Whether the recursion forgets its start, around a positive mean."""
        lags = self.coefficients[1:]
        is_stable = abs(lags).sum() < 1 or abs(np.roots(np.append(1.0, -lags))).max() < 1
        return bool(is_stable and self.baseline > 0)

    def steady_at(self, u: float) -> Autoregression:
        if not self.is_steady:
            raise UnfittableError(
                f"{self!r} has no steady state, and so no spectrum or forecast. A trend or too many "
                "lags can cause this: use a shorter window, fewer lags, or hl.whittle."
            )
        return self

    def _noise(self, binsize: float) -> float:
        if not math.isclose(binsize, self.binsize):
            raise NotApplicableError(
                f"This {self.title} model knows only bins of {self.binsize:g}, not {binsize:g}. "
                "Use hl.whittle for a model in continuous time."
            )
        return self.dispersion * self.steady_at(0.0).mean_rate * binsize

    def spectrum(
        self, omega: ArrayLike, binsize: float | None = None, trunc: None = None
    ) -> Floats:
        """Return the spectrum of the counts, for `omega` in radians per bin."""
        waves = np.exp(-1j * checks.floats("omega", omega))
        response = np.polynomial.polynomial.polyval(waves, np.append(1.0, -self.coefficients[1:]))
        return self._noise(binsize or self.binsize) / abs(response) ** 2

    def autocovariance(self, lags: ArrayLike, binsize: float | None = None) -> Floats:
        """Return the covariance of counts that are `lags` bins apart, by Yule and Walker's equations."""
        wanted, weights = abs(checks.floats("lags", lags)).astype(int), self.coefficients[1:]
        order = np.arange(len(weights) + 1)
        system = np.eye(len(order))
        np.subtract.at(system, (order[:, None], abs(order[:, None] - order[1:])), weights)
        found = np.linalg.solve(
            system, self._noise(binsize or self.binsize) * (order == 0)
        ).tolist()
        while len(found) <= wanted.max(initial=0):
            found.append(weights @ found[: -len(order) : -1])
        return np.array(found)[wanted]

    def simulate_counts(self, like: Counts, rng: np.random.Generator, max_events: int) -> Counts:
        """A mean below 0, which negative coefficients allow, is taken as 0."""
        self._noise(like.binsize)
        lags = len(self.coefficients) - 1
        burn_in = int(min(10 * lags / (1 - self.branching), 10 * len(like)))
        counts = np.full(lags + burn_in + len(like), self.mean_rate * self.binsize)
        autoregressive_counts(rng, self.coefficients, self.dispersion, counts)
        return Counts(counts[-len(like) :], like.binsize)
