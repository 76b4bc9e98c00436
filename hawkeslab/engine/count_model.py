"""What diagnoses, comparisons and forecasts need of a model of counts."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from hawkeslab._util.types import Floats, Integers, internal
from hawkeslab.data.counts import Counts
from hawkeslab.errors import UnfittableError


class Steady(Protocol):
    """A stationary law of counts, by its first two moments. The members are as in `Hawkes`."""

    @property
    def baseline(self) -> float: ...
    @property
    def mean_rate(self) -> float: ...
    def __hash__(self) -> int: ...
    def spectrum(self, omega: Floats, binsize: float) -> Floats: ...
    def autocovariance(self, lags: Integers, binsize: float) -> Floats: ...


class CountModel(ABC):
    """A law for the numbers of events in bins."""

    drifts = False  # whether the law changes over the window

    @property
    @abstractmethod
    def title(self) -> str:
        """A few words that name the model in tables."""

    @internal
    @abstractmethod
    def steady_at(self, u: float) -> Steady:
        """Return the law that holds near the share `u` of the window."""

    @internal
    @abstractmethod
    def simulate_counts(self, like: Counts, rng: np.random.Generator, max_events: int) -> Counts:
        """Simulate as many bins, of the same width, as `like` has."""


def fittable(counts: Counts, fewest: int = 16) -> Counts:
    """Return the whole bins, refusing counts from which nothing can be estimated."""
    if len(counts.known) < fewest:
        raise UnfittableError(
            f"{len(counts.known)} bins are too few: this fit needs at least {fewest}. "
            "Use narrower bins or a longer record."
        )
    counts = counts.whole_bins()
    if counts.known.min() == counts.known.max():
        raise UnfittableError(
            f"The counts are constant: every bin holds {counts.known[0]}, so there is no "
            "variation to fit. Check the column, or use other bins."
        )
    return counts
