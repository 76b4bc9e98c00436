"""Forecasts of the number of events to come."""

from __future__ import annotations

import copy
import datetime
import functools
import numbers
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import (
    EventsLike,
    Floats,
    ForEventsOrCounts,
    Integers,
    LengthLike,
    ModelLike,
    OneOrMany,
    Option,
    Seed,
    TypesLike,
    internal,
)
from hawkeslab.data.calendar import as_length
from hawkeslab.data.events import Events
from hawkeslab.data.selection import Selection
from hawkeslab.data.sequences import Sequences
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.engine.forecasting.counts import forecast_counts
from hawkeslab.engine.model import Model
from hawkeslab.engine.simulated import Futures
from hawkeslab.engine.stopping import MAX_EVENTS
from hawkeslab.engine.subject import data_of, is_about_counts, model_and_events
from hawkeslab.errors import ApproximationWarning, NotApplicableError, SupercriticalWarning

_KEPT_PATHS = 20
_EVENTS_PER_BATCH = 500_000
_PARAMETER_DRAWS = 200


class _Simulated(NamedTuple):
    counts: Integers  # a row for each path, a column for each step of the forecast's grid
    paths: list[Events]


class Forecast(Summarised):
    """What may happen after the observed events. Made by `forecast`.

    Each number is a float for one horizon, and an array for several. Paths are simulated when
    first needed, so a mean in closed form costs nothing more.

    Attributes
    ----------
    events : what was observed
    horizon : how far beyond `events.end` the forecast reaches
    """

    def __init__(
        self,
        models: list[Model],
        events: Events,
        horizon: Floats,
        paths: int,
        rng: np.random.Generator,
        max_events: int,
    ) -> None:
        self.events, self.horizon = events, horizon[()]
        self._models, self._horizons, self._max_events = models, horizon, max_events
        self._past = events  # all that excites, even when `only` has narrowed `events`
        self._selection: Selection | None = None
        self._path_count, self._seed = paths, int(rng.integers(2**63))
        self._exact_mean = self._formula(horizon)
        longest = horizon.max()
        # Plots need the whole way there, not the horizons alone.
        self._grid = np.union1d(horizon, np.linspace(0, longest, 101) if longest < np.inf else [])

    def _formula(self, horizons: Floats) -> Floats | None:
        means = [
            model.expected_count(self._past, horizons)
            if self._selection is None
            else model.expected_selected(self._past, horizons, self._selection)
            for model in self._models
        ]
        return None if any(mean is None for mean in means) else np.mean(np.array(means), axis=0)

    def _batches(self, rng: np.random.Generator) -> Iterator[tuple[int, Futures]]:
        """Yield batches of paths, sized by what the earlier ones held so that memory stays small."""
        end, size = self.events.end + self._grid[-1], 1
        for model, share in zip(
            self._models, np.array_split(range(self._path_count), len(self._models)), strict=True
        ):
            left = len(share)
            while left:
                size = min(size, left)
                futures = Futures(*model.futures(self._past, end, size, rng, self._max_events))
                yield size, futures
                left -= size
                size = max(1, min(30 * size, _EVENTS_PER_BATCH * size // (len(futures.times) + 1)))

    @functools.cached_property
    def _simulated(self) -> _Simulated:
        events, steps = self.events, len(self._grid)
        rows, edges = [], events.end + self._grid
        kept: list[Events] = []
        history = events.history_fields()
        for size, futures in self._batches(np.random.default_rng(self._seed)):
            if self._selection is not None:
                futures = futures.take(self._selection.mask(futures.marks, futures.types))
            path, times = futures.path, futures.times
            cells = path * steps + np.searchsorted(edges, times)
            rows.append(
                np.bincount(cells, minlength=size * steps).reshape(size, steps).cumsum(axis=1)
            )
            for index in range(min(size, _KEPT_PATHS - len(kept))):
                members = np.flatnonzero(path == index)
                _, own, marks, types = futures.take(members[np.argsort(times[members])])
                end = edges[-1] if edges[-1] < np.inf else own.max(initial=events.end)
                window = {"start": events.end, "end": float(end), **history}
                kept.append(events.altered(times=own, marks=marks, types=types, **window))
        return _Simulated(np.concatenate(rows), kept)

    @property
    def samples(self) -> Integers:
        """The number of new events in each simulated path (rows), at each horizon (columns)."""
        return self._simulated.counts[:, np.searchsorted(self._grid, self._horizons)]

    @property
    def paths(self) -> list[Events]:
        """The first 20 simulated futures, as events."""
        return self._simulated.paths

    @property
    def mean(self) -> OneOrMany:
        """The expected number of new events: by formula where there is one, else by simulation."""
        return _plain(self.samples.mean(axis=0) if self._exact_mean is None else self._exact_mean)

    @property
    def total(self) -> OneOrMany:
        """The expected number of events in all: the observed ones, their history and the new."""
        return self.observed + self.mean

    @property
    @internal
    def observed(self) -> int:
        """The number of events so far, the history included."""
        return len(self.events) + len(self.events.history)

    def interval(self, level: float = 0.9) -> tuple[OneOrMany, OneOrMany]:
        """Return (low, high): the number of new events lies there with probability `level` or more."""
        low, high = predictive_interval(self.samples, checks.level(level))
        return _plain(low), _plain(high)

    def chance(self, at_least: int = 1) -> OneOrMany:
        """Return the share of simulated paths with `at_least` so many new events."""
        return _plain((self.samples >= checks.whole("at_least", at_least)).mean(axis=0))

    def only(self, types: TypesLike = None, *, min_mark: float | None = None) -> Forecast:
        """Return the same futures, counting only some types or marks of `min_mark` or more.

        The other events still excite. `ahead.only(min_mark=5).chance()` is the probability of
        at least one event of mark 5 or more.
        """
        if self._selection is not None:
            raise ValueError("This forecast is already narrowed. Call only() on the whole one.")
        selection = Selection.of(types, min_mark)
        self._models[0].check_selection(selection)
        part: Forecast = copy.copy(self)
        part.__dict__.pop("_simulated", None)
        part.events, part._selection = self.events.only(types, min_mark=min_mark), selection
        part._exact_mean = part._formula(self._horizons)
        return part

    @internal
    def band(self, level: float) -> tuple[Floats, Floats, Floats, Floats]:
        """Return times on the way to the horizon, with the mean, low and high counts at each."""
        counts, mean = self._simulated.counts, self._formula(self._grid)
        mean = counts.mean(axis=0) if mean is None else mean
        return self.events.end + self._grid, mean, *predictive_interval(counts, level)

    def summary(self, level: float = 0.9) -> Report:
        """Return the mean and a predictive interval at each horizon."""
        columns = map(np.atleast_1d, (self.horizon, self.mean, *self.interval(level), self.total))
        unit = f" ({self.events.unit}s)" if self.events.unit else ""
        header = (f"horizon{unit}", "new events", f"{100 * level:g}% low", "high", "total")
        source = "Mean and interval" if self._exact_mean is None else "Mean by formula; interval"
        doubt = "included" if len(self._models) > 1 else "left out"
        notes = [
            f"{source} from {self._path_count} simulated paths. Uncertainty in the parameters is {doubt}."
        ]
        title = f"Forecast after {self.observed} events{self._selection or ''}"
        return report(title, list(zip(*columns, strict=True)), header, notes)


def _plain(values: Floats | Integers) -> OneOrMany:
    return float(values) if np.ndim(values) == 0 else np.asarray(values, dtype=float)


def predictive_interval(samples: Integers, level: float) -> tuple[Floats, Floats]:
    """Return whole-number quantiles that hold at least the share `level` of the samples."""
    low = np.quantile(samples, (1 - level) / 2, axis=0, method="lower")
    return low, np.quantile(samples, (1 + level) / 2, axis=0, method="higher")


def forecast(
    model: ModelLike,
    events: EventsLike = None,
    horizon: LengthLike = None,
    seed: Seed = None,
    *,
    paths: int = 2000,
    uncertainty: bool = False,
    max_events: int = MAX_EVENTS,
) -> ForEventsOrCounts:
    """Forecast the number of events within `horizon` of the end of the events' window.

    Parameters
    ----------
    model : a model, or a `Fit`
    events : what has been observed; optional for a fit. Counts go to `forecast_counts`
    horizon : a length of time, or several. After a fit, one length may stand second: `forecast(fit, 10)`
    paths : the number of simulated futures behind intervals
    uncertainty : bool
        For a fit: draw the parameters of the paths from their large-sample law, which widens
        the intervals. If the estimate of branching is below 1, so is every draw.

    Examples
    --------
    >>> import hawkeslab as hl
    >>> model = hl.Hawkes(baseline=1.0, branching=0.5, kernel=hl.Exponential(2.0))
    >>> round(forecast(model, [1.0, 2.0], horizon=10).mean, 2)
    20.14
    """
    if horizon is None and isinstance(model, Fit) and _is_a_length(events):
        events, horizon = None, events
    if is_about_counts(model, events):
        return forecast_counts(model, events, horizon, seed, uncertainty=uncertainty)
    if horizon is None:
        raise TypeError("Say how far to look ahead, as in forecast(fit, horizon=10).")
    if isinstance(data_of(model, events), Sequences):
        raise NotApplicableError(
            "A forecast continues one sequence. Give it, as in hl.forecast(fit, runs[0], horizon); or for "
            "a new one, what it has so far, as in hl.forecast(fit, hl.Events([]), horizon)."
        )
    fit = model
    model, events = model_and_events(model, events)
    horizons = checks.floats("horizon", as_length("horizon", horizon, events.unit), finite=False)
    if horizons.ndim > 1 or not horizons.size or (horizons < 0).any():
        raise ValueError(
            f"horizon must be a length of time of at least 0, or a list of them, not {horizon}."
        )
    if np.isinf(horizons).any() and horizons.size > 1:
        raise ValueError("An infinite horizon must stand alone. Use hl.final_size for it.")
    rng, paths = checks.generator(seed), checks.whole("paths", paths)
    if np.isinf(model.branching):
        checks.warn(
            SupercriticalWarning(
                "The branching ratio is infinite, and so is the true mean of this forecast: "
                "trust its interval at most. Bound the marks, with largest=."
            )
        )
    models = _plausible_models(fit, min(paths, _PARAMETER_DRAWS), rng) if uncertainty else [model]
    return Forecast(
        models, events, horizons.copy(), paths, rng, checks.whole("max_events", max_events)
    )


def _is_a_length(value: object) -> bool:
    return isinstance(value, numbers.Real | np.timedelta64 | datetime.timedelta)


def final_size(
    model: ModelLike, events: EventsLike = None, seed: Seed = None, **options: Option
) -> Forecast:
    """Forecast how large a dying cascade (baseline 0, branching below 1) will ever grow.

    The result's `total` is the expected final size. `options` are those of `forecast`.

    Examples
    --------
    >>> import hawkeslab as hl
    >>> final_size(hl.Hawkes(baseline=0, branching=0.75), [0.0]).total
    4.0
    """
    if is_about_counts(model, events):
        raise NotApplicableError(
            "A model of counts is in a steady state, so it has no final size. Use hl.forecast with a "
            "horizon; or, for a dying cascade, give its event times."
        )
    return forecast(model, events, np.inf, seed, **options)


def _plausible_models(fit: ModelLike, count: int, rng: np.random.Generator) -> list[Model]:
    if not isinstance(fit, Fit):
        raise TypeError(
            "uncertainty=True needs the fit itself, since a model has no standard errors."
        )
    missing = [name for name, error in fit.std_errors.items() if np.isnan(error)]
    if missing and fit.objective.can_excite:
        message = f"{', '.join(missing)} had no standard error and stayed at the estimate"
        checks.warn(ApproximationWarning(f"{message}, so the intervals may be too narrow."))
    return fit.plausible_models(count, rng)
