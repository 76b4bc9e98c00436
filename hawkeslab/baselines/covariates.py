"""A baseline whose logarithm is linear in covariates."""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.domain import Domain
from hawkeslab._util.spans import Spans
from hawkeslab._util.types import Floats, Integers, Unchecked
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.steps import PiecewiseBaseline


class CovariateBaseline(Baseline):
    """The rate exp(intercept + sum of effect * covariate), with covariates constant in cells.

    Parameters
    ----------
    edges : rising times
        The cells, such as weeks, on the events' time axis (`events.to_times` converts dates).
        They must cover every time at which the baseline is needed, forecasts included.
    covariates : dict or pandas table
        For each name, one number per cell, or a function that is read at the cells' middles.
    intercept, effects : optional
        The log of the rate where every covariate is 0, and a dict of the change in the log
        rate per unit of each. Leave them out when the baseline is only to be fitted.

    Examples
    --------
    >>> smog = CovariateBaseline([0, 7, 14], {"smog": [0, 1]}, effects={"smog": np.log(3)})
    >>> smog([3, 10]).round(6)
    array([1., 3.])
    >>> list(smog.params)
    ['intercept', 'effect_smog']
    """

    kind = "covariate"

    def __init__(
        self,
        edges: ArrayLike,
        covariates: Unchecked,
        intercept: float = 0.0,
        effects: Mapping[str, float] | None = None,
    ) -> None:
        self.edges = checks.frozen(checks.floats("edges", edges).copy())
        if self.edges.ndim != 1 or len(self.edges) < 2 or (np.diff(self.edges) <= 0).any():
            raise ValueError("edges must be a list of two or more rising times.")
        if not hasattr(covariates, "items") or not len(dict(covariates.items())):
            raise TypeError("covariates must be a dict such as {'smog': values}, or a table.")
        self.covariates = {str(k): self._per_cell(str(k), v) for k, v in covariates.items()}
        checks.known_parameters(effects or {}, self.covariates)
        slopes = [(effects or {}).get(name, 0.0) for name in self.covariates]
        self._coefficients = np.array(
            [
                checks.number("intercept", intercept),
                *(checks.number("effects", s) for s in slopes),
            ]
        )
        self._design = np.array([np.ones(len(self.edges) - 1), *self.covariates.values()])

    def _per_cell(self, name: str, values: Unchecked) -> Floats:
        middles = (self.edges[:-1] + self.edges[1:]) / 2
        values = checks.apply_elementwise(values, middles) if callable(values) else values
        is_flag = np.asarray(values).dtype.kind == "b"
        values = checks.floats(f"covariate {name!r}", np.asarray(values) * 1 if is_flag else values)
        if values.shape != middles.shape:
            raise ValueError(
                f"{len(self.edges)} edges make {len(middles)} cells, but covariate {name!r} has "
                f"the shape {values.shape}. Give one number per cell."
            )
        return checks.frozen(values.copy())

    def __repr__(self) -> str:
        return f"CovariateBaseline({list(self.covariates)} in {len(self.edges) - 1} cells)"

    @property
    def params(self) -> dict[str, float]:
        """The intercept, then effect_<name> for each covariate."""
        names = ["intercept", *(f"effect_{name}" for name in self.covariates)]
        return dict(zip(names, self._coefficients.tolist(), strict=True))

    def replace(self, **params: float) -> Self:
        """Return a copy with some of `params` changed."""
        checks.known_parameters(params, self.params)
        changed: Self = copy.copy(self)
        changed.__dict__.pop("_levels", None)
        values = (self.params | params).items()
        changed._coefficients = np.array([checks.number(name, value) for name, value in values])
        return changed

    def with_covariates(self, changes: Mapping[str, Any]) -> CovariateBaseline:
        """Return the baseline with the same effects, had some covariates been different.

        Each change is one number for all cells, one per cell, or a function of time.
        """
        checks.known_parameters(changes, self.covariates)
        cells = len(self.edges) - 1
        changed = {k: np.full(cells, v) if np.isscalar(v) else v for k, v in changes.items()}
        effects = dict(zip(self.covariates, self._coefficients[1:], strict=True))
        return CovariateBaseline(
            self.edges, self.covariates | changed, self._coefficients[0], effects
        )

    @functools.cached_property
    def _levels(self) -> Floats:
        return np.exp(np.minimum(self._coefficients @ self._design, 300.0))

    def _check_covers(self, low: float, high: float) -> None:
        slack = 1e-9 * (self.edges[-1] - self.edges[0])
        if low < self.edges[0] - slack or high > self.edges[-1] + slack:
            raise ValueError(
                f"The covariates are known on [{self.edges[0]:g}, {self.edges[-1]:g}], but are "
                f"needed on [{low:g}, {high:g}]. Extend the edges, or shorten the window."
            )

    def _cell(self, t: Floats) -> Integers:
        if t.size:
            self._check_covers(t.min(), t.max())
        return np.searchsorted(self.edges[1:-1], t, side="right")

    def _lengths(self, spans: Spans) -> Floats:
        self._check_covers(*spans.hull)
        return spans.between(self.edges)

    def rate(self, t: Floats) -> Floats:
        return np.asarray(self._levels[self._cell(t)])

    def _integral(self, start: float, t: Floats) -> Floats:
        self._check_covers(t.min(initial=start), t.max(initial=start))
        masses = np.append(0.0, np.cumsum(self._levels * np.diff(self.edges)))
        return np.asarray(np.interp(t, self.edges, masses) - np.interp(start, self.edges, masses))

    def total(self, start: float, end: float) -> float:
        return self.total_over(Spans(start, end))

    def total_over(self, spans: Spans) -> float:
        return float(self._levels @ self._lengths(spans))

    def highest(self, start: float, end: float) -> float:
        self._check_covers(start, end)
        return float(self._levels.max())

    def arrivals(self, start: float, end: float, rng: np.random.Generator) -> Iterator[Floats]:
        self._check_covers(start, end)
        steps = PiecewiseBaseline(list(self.edges[1:-1]), list(self._levels))
        return steps.arrivals(start, end, rng)

    def slopes(self, t: Floats) -> Floats:
        cells = self._cell(t)
        return self._design[:, cells] * self._levels[cells]

    def exposures(self, spans: Spans) -> Floats:
        return self._design @ (self._levels * self._lengths(spans))

    def curvature(self, t: Floats, intensity: Floats) -> Floats:
        return (self.slopes(t) / intensity) @ self._design[:, self._cell(t)].T

    def total_curvature(self, spans: Spans) -> Floats:
        return (self._design * self._levels * self._lengths(spans)) @ self._design.T

    def domains(self, mean_rate: float) -> dict[str, Domain]:
        spreads = self._design[1:].std(axis=1)
        # A covariate far from 0, such as a year, makes the intercept move far too.
        steps = [1 + float(np.abs(self._design[1:].mean(axis=1)) @ (1 / spreads)), *(1 / spreads)]
        return {
            name: Domain(-math.inf, math.inf, step=step)
            for name, step in zip(self.params, steps, strict=True)
        }

    def poisson_estimate(self, times: Floats, spans: Spans) -> Self:
        """Run a Poisson regression, by Newton's method with short steps."""
        lengths = self._lengths(spans)
        seen = self._design[:, lengths > 0]
        centre, spread = seen.mean(axis=1), seen.std(axis=1)
        is_constant = (spread[1:] <= 1e-12 * np.abs(centre[1:])).any()
        centre[0], spread[0] = 0.0, 1.0
        x = seen if is_constant else (seen - centre[:, None]) / spread[:, None]
        if is_constant or np.linalg.matrix_rank(x, rtol=1e-9) < len(x):
            raise ValueError(
                f"In the window, one of the covariates {list(self.covariates)} is constant or a "
                "combination of the others, so its effect cannot be estimated. Drop it."
            )
        counts = np.bincount(self._cell(times), None, len(lengths))[lengths > 0]
        beta = np.append(np.log(len(times) / spans.length), np.zeros(len(x) - 1))
        for _ in range(12):
            expected = np.exp(beta @ x) * lengths[lengths > 0]
            step = np.linalg.lstsq((x * expected) @ x.T, x @ (counts - expected))[0]
            beta += step / max(1.0, np.abs(step @ x).max() / 2)
        beta /= spread
        beta[0] -= beta @ centre
        return self.replace(**dict(zip(self.params, beta, strict=True)))

    def retimed(self, factor: float, shift: float) -> CovariateBaseline:
        edges, intercept = factor * self.edges + shift, self._coefficients[0] - math.log(factor)
        effects = dict(zip(self.covariates, self._coefficients[1:], strict=True))
        return CovariateBaseline(edges, self.covariates, intercept, effects)

    def scaled(self, factor: float) -> Self:
        return self.replace(intercept=self._coefficients[0] + math.log(max(factor, 1e-3)))
