"""What diagnoses, comparisons and forecasts need of a model of counts."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NoReturn, Protocol

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import Floats, Integers, Seed, internal
from hawkeslab.data.counts import Counts
from hawkeslab.errors import NotApplicableError, UnfittableError


class Steady(Protocol):
    """A stationary law of counts, by its first two moments. The members are as in `Hawkes`."""

    @property
    def baseline(self) -> float: ...
    @property
    def mean_rate(self) -> float: ...
    def __hash__(self) -> int: ...
    def spectrum(self, omega: Floats, binsize: float) -> Floats: ...
    def autocovariance(self, lags: Integers, binsize: float) -> Floats: ...


@dataclass(frozen=True, repr=False, eq=False)
class CountFilter(Summarised):
    """What a model makes of each bin, given the counts so far. Made by `filter_counts`.

    Attributes
    ----------
    counts : the counts
    intensity : the expected intensity as each bin closes, given the counts up to then
    expected : the expected count in each bin, given the earlier ones
    log_probabilities : that of each count likewise; 0 in a missing bin. They sum to the log-likelihood
    below : the probability of a smaller count likewise
    unborn : the probabilities that 0, 1, 2, ... children are still to be born at the end
    """

    counts: Counts
    intensity: Floats
    expected: Floats
    log_probabilities: Floats
    below: Floats
    unborn: Floats

    def residuals(self, seed: Seed = None) -> Floats:
        """Return where each count falls in its predictive law, from 0 to 1; NaN in a missing bin.

        A count covers a whole range of that scale, so a point is drawn from it. Under the true model
        the results are exactly independent and uniform.
        """
        drawn = checks.generator(seed).random(len(self.counts)) * np.exp(self.log_probabilities)
        return np.where(self.counts.missing, np.nan, np.minimum(self.below + drawn, 1.0))

    def summary(self) -> Report:
        """Return the log-likelihood, and where the process stands at the end."""
        rows = [
            ("log-likelihood", f"{self.log_probabilities.sum():.2f}"),
            ("intensity at the end", self.intensity[-1]),
            ("children still to be born", self.unborn @ np.arange(len(self.unborn))),
        ]
        return report(f"Filter of {len(self.counts)} bins", rows)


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

    @property
    @internal
    def has_filter(self) -> bool:
        """Whether each count has a known law given the earlier ones, so that the next two work."""
        return False

    @internal
    def filtered(self, counts: Counts) -> CountFilter:
        """Return what the model makes of each bin."""
        self._refuse_filter()

    @internal
    def future_counts(
        self, counts: Counts, bins: int, paths: int, rng: np.random.Generator
    ) -> tuple[Floats, Integers]:
        """Return the expected count in each of the next bins, and a row of counts for each path."""
        self._refuse_filter()

    def _refuse_filter(self) -> NoReturn:
        raise NotApplicableError(
            "Counts have an exact likelihood only under a Hawkes process with the exponential kernel. "
            "Use hl.fit(counts); for other kernels, hl.diagnose and hl.forecast work from the spectrum."
        )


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
