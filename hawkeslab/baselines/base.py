"""What every baseline offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.domain import Domain
from hawkeslab._util.spans import Spans
from hawkeslab._util.types import Floats, internal


def batch_sizes(expected: float, most: int = 65536) -> Iterator[int]:
    """Yield growing sizes for batches of random draws, the first near the expected need."""
    size = int(min(1.2 * expected + 32, most)) if np.isfinite(expected) else 256
    while True:
        yield size
        size = min(2 * size, most)


class Baseline(ABC):
    """The rate of immigrants as a function of time. Call it to evaluate it."""

    kind: ClassVar[str]  # the word for it in a model's title

    @property
    @abstractmethod
    def params(self) -> dict[str, float]:
        """The parameters by name."""

    @abstractmethod
    def replace(self, **params: float) -> Self:
        """Return a copy with some parameters changed."""

    def __call__(self, t: ArrayLike) -> Floats:
        """Return the rate at `t`."""
        return self.rate(checks.floats("t", t))[()]

    def integral(self, start: float, t: ArrayLike) -> Floats:
        """Return the expected number of immigrants from `start` to `t`."""
        return self._integral(checks.number("start", start), checks.floats("t", t))[()]

    @abstractmethod
    @internal
    def rate(self, t: Floats) -> Floats:
        """Return the rate at an array of times, unchecked."""

    @abstractmethod
    def _integral(self, start: float, t: Floats) -> Floats: ...

    @abstractmethod
    @internal
    def highest(self, start: float, end: float) -> float:
        """Return a rate that the baseline does not exceed from `start` to `end`."""

    @abstractmethod
    @internal
    def arrivals(self, start: float, end: float, rng: np.random.Generator) -> Iterator[Floats]:
        """Yield the immigrants of (start, end) in sorted batches; `end` may be infinite."""

    @abstractmethod
    @internal
    def slopes(self, t: Floats) -> Floats:
        """Return the derivative of the rate at `t` in each parameter, one row each."""

    @abstractmethod
    @internal
    def exposures(self, spans: Spans) -> Floats:
        """Return the derivative of `total_over` in each parameter."""

    @abstractmethod
    @internal
    def retimed(self, factor: float, shift: float) -> Baseline:
        """Return the same baseline on the clock factor * t + shift."""

    @internal
    def total(self, start: float, end: float) -> float:
        """Return the expected number of immigrants in a window, whose end may be infinite."""
        if np.isinf(end):
            return np.inf if self.highest(start, end) > 0 else 0.0
        return float(self._integral(start, np.array(end)))

    @internal
    def total_over(self, spans: Spans) -> float:
        """Return the expected number of immigrants in some intervals together."""
        if len(spans.opens) == 1:
            return self.total(*spans.hull)
        opens, closes = self._integral(spans.hull[0], np.array([spans.opens, spans.closes]))
        return float((closes - opens).sum())

    @internal
    def curvature(self, t: Floats, intensity: Floats) -> Floats | float:
        """Return the sum over `t` of the rate's second derivatives divided by `intensity`."""
        return 0.0

    @internal
    def total_curvature(self, spans: Spans) -> Floats | float:
        """Return the second derivatives of `total_over`."""
        return 0.0

    @internal
    def domains(self, mean_rate: float) -> dict[str, Domain]:
        """Return the range in which a fit searches each parameter."""
        return dict.fromkeys(self.params, Domain(0.0, offset=0.05 * mean_rate))

    @internal
    def poisson_estimate(self, times: Floats, spans: Spans) -> Self:
        """Return the member of this family that best fits events with no excitation."""
        return self

    @internal
    def scaled(self, factor: float) -> Self:
        """Return the member of this family with every rate multiplied by `factor`."""
        return self.replace(**{name: factor * value for name, value in self.params.items()})
