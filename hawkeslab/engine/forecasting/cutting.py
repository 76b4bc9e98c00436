"""Events and counts as a backtest cuts them: into a past, and what came next."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats, Integers, LengthLike, ModelLike, TimeLike
from hawkeslab.data.counts import Counts
from hawkeslab.data.events import Events
from hawkeslab.data.gaps import overlap
from hawkeslab.data.sequences import Record, stretches_of
from hawkeslab.engine.forecasting.forecast import forecast
from hawkeslab.engine.forecasting.result import predictive_interval

Made = tuple[float, float, float, Floats]  # a forecast's mean, low, high and samples


class Timed:
    """Events or sequences."""

    def __init__(self, events: Record) -> None:
        self.data, self.length, self._seen = events, events.read_length, stretches_of(events)

    def first_origin(self, first: TimeLike) -> float:
        """Return the origin of the first forecast; by default, halfway through."""
        if first is not None:
            return self.data.read_time("first", first)
        if len(self._seen.runs) == 1:
            return self.data.start + self.data.duration / 2
        return self._seen.spans.time_at(self._seen.duration / 2)

    def between(self, start: float, end: float) -> Record:
        """Return a part of the record."""
        return self.data.window(start, end, keep_history=True)

    def _watching(self, start: float, end: float) -> list[Events]:
        slack = 1e-9 * (end - start)
        inner = np.array([[start + slack], [end - slack]])
        return [
            run
            for run in self._seen.runs
            if run.start <= start
            and end - slack <= run.end
            and not overlap(inner[0], inner[1], run.gaps)[0]
        ]

    def sees(self, start: float, end: float) -> bool:
        """Say whether all of an interval was observed."""
        return bool(self._watching(start, end))

    def count(self, start: float, end: float) -> int:
        """Return the number of events in such an interval."""
        ranks = (
            run.times.searchsorted([start, end], "right") for run in self._watching(start, end)
        )
        return sum(stop - first for first, stop in ranks)

    def forecast(
        self,
        fit: ModelLike,
        origin: float,
        horizon: float,
        rng: np.random.Generator,
        paths: int,
        level: float,
    ) -> Made:
        """Forecast that number from what came before."""
        mean, samples = 0.0, np.zeros(paths, dtype=np.int64)
        for run in self._watching(origin, origin + horizon):
            ahead = forecast(fit.model, run.window(end=origin), horizon, rng, paths=paths)
            mean, samples = mean + ahead.mean, samples + np.resize(ahead.samples, paths)
        low, high = map(float, predictive_interval(samples, level))
        return mean, low, high, samples.astype(float)


class Binned:
    """Counts, which can be cut only at the edges of bins."""

    def __init__(self, counts: Counts) -> None:
        self.data = counts

    def _in_bins(self, name: str, length: float) -> float:
        bins = length / self.data.binsize
        if abs(bins - round(bins)) > 1e-6:
            raise ValueError(
                f"{name} must be a whole number of bins of {self.data.binsize:g}, not {bins:g} bins."
            )
        return length

    def _edge(self, times: Floats | float) -> Integers:
        return np.rint((times - self.data.start) / self.data.binsize).astype(int)

    def length(self, name: str, value: LengthLike) -> float:
        """Return a user's length of time."""
        return self._in_bins(name, self.data.read_length(name, value))

    def first_origin(self, first: TimeLike) -> float:
        """Return the origin of the first forecast; by default, halfway through."""
        start = self.data.start
        if first is None:
            return start + len(self.data) // 2 * self.data.binsize
        return start + self._in_bins(
            "The time until first", self.data.read_time("first", first) - start
        )

    def between(self, start: float, end: float) -> Counts:
        """Return a part of the record."""
        return self.data.bins(int(self._edge(start)), int(self._edge(end)))

    def sees(self, start: float, end: float) -> bool:
        """Say whether all of an interval was observed."""
        return not self.between(start, end).missing.any()

    def count(self, start: float, end: float) -> int:
        """Return the number of events in such an interval."""
        return int(self.between(start, end).values.sum())

    def forecast(
        self,
        fit: ModelLike,
        origin: float,
        horizon: float,
        rng: np.random.Generator,
        paths: int,
        level: float,
    ) -> Made:
        """Forecast that number from what came before."""
        ahead = forecast(fit, self.between(self.data.start, origin), horizon, rng, paths=paths)
        low, high = ahead.interval(level)
        return ahead.mean, low, high, ahead.spread_evenly(paths)
