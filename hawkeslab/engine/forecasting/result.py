"""What may happen after some events, and what to make of it."""

from __future__ import annotations

import copy
import functools

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import (
    Floats,
    Integers,
    OneOrMany,
    TypesLike,
    internal,
)
from hawkeslab.data.events import Events
from hawkeslab.data.region import Region
from hawkeslab.data.selection import Selection
from hawkeslab.data.sequences import stretches_of
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.engine.forecasting import remarks
from hawkeslab.engine.forecasting.next_event import NextEvent
from hawkeslab.engine.forecasting.paths import Paths, Plan
from hawkeslab.engine.model import Model
from hawkeslab.errors import (
    ExplosionError,
    ForecastWarning,
    NotApplicableError,
)

PARAMETER_DRAWS = 200
_CHECKING_PATHS = 600
_LOST_COVERAGE = 0.04  # a fall that is worth a second band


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
        fit: Fit | None = None,
    ) -> None:
        self.events, self.horizon = events, horizon[()]
        self._models, self._horizons, self._fit = models, horizon, fit
        self._past = events  # all that excites, even when `only` has narrowed `events`
        self._selection: Selection | None = None
        self._said: set[str] = set()
        self._exact_means, longest = self._formula(horizon), float(horizon.max())
        # Plots need the whole way there, not the horizons alone.
        self._grid = np.union1d(horizon, np.linspace(0, longest, 101) if longest < np.inf else [])
        expected = remarks.recent_rate(events, longest) * longest if longest < np.inf else 0.0
        if self._exact_mean is not None and models[0].branching < 1:
            expected = max(expected, float(self._exact_mean.max()))
        seed = int(rng.integers(2**63))
        self._plan = Plan(
            models, events, self._grid, horizon.ravel(), paths, seed, max_events, expected
        )

    @property
    def _exact_mean(self) -> Floats | None:
        return None if self._exact_means is None else self._exact_means.mean(axis=0)

    def _formula(self, horizons: Floats) -> Floats | None:
        """Return a row of expected counts for each model, if every one has a formula."""
        means = [
            model.expected_count(self._past, horizons)
            if self._selection is None
            else model.expected_selected(self._past, horizons, self._selection)
            for model in self._models
        ]
        return None if any(mean is None for mean in means) else np.array(means)

    @functools.cached_property
    def _simulated(self) -> Paths:
        return self._plan.simulate(self._selection)

    @property
    def samples(self) -> Integers:
        """The number of new events in each simulated path (rows), at each horizon (columns)."""
        return self._simulated.counts[:, np.searchsorted(self._grid, self._horizons)]

    @property
    def paths(self) -> list[Events]:
        """The first 20 simulated futures, as events."""
        return self._simulated.kept

    @property
    def places(self) -> list[Floats]:
        """Where the new events lie, up to the longest horizon: an array of rows (x, y) for each path.

        Once two million places are held, the remaining paths are left out.
        """
        if not self._models[0].uses_places:
            raise NotApplicableError(
                "This forecast is of times alone. Use a fit with model=hl.SpatialHawkes."
            )
        return self._simulated.places

    @property
    @internal
    def region(self) -> Region:
        """The region that those places lie in."""
        return self._models[0].region_for(self._past)

    @property
    def mean(self) -> OneOrMany:
        """The expected number of new events: by formula where there is one, else by simulation."""
        self._say(self._about_tail(0.9) if self._exact_mean is None else self._about_draws)
        return self._mean

    @property
    def _mean(self) -> OneOrMany:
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

    @property
    def median(self) -> OneOrMany:
        """The number of new events that is as likely to be passed as not."""
        return _plain(self._uncapped(np.quantile(self.samples, 0.5, axis=0, method="lower")))

    @property
    def runaway(self) -> OneOrMany:
        """The share of paths that exploded, and were stopped. `samples` holds the limit for them."""
        return _plain((self.samples == self._simulated.cap).mean(axis=0))

    @functools.cached_property
    def next_event(self) -> NextEvent:
        """The law of the wait for the next event."""
        if self._selection is not None:
            raise NotApplicableError(
                "The wait is known for the next event of any kind. Use the whole forecast; or, for "
                "these events, chance() at several horizons."
            )
        return NextEvent(self._models, self._past)

    def _uncapped(self, counts: Floats) -> Floats:
        return np.where(counts == self._simulated.cap, np.inf, counts)

    def _bounds(self, level: float) -> tuple[OneOrMany, OneOrMany]:
        low, high = predictive_interval(self.samples, checks.level(level))
        return _plain(self._uncapped(low)), _plain(self._uncapped(high))

    def interval(self, level: float = 0.9) -> tuple[OneOrMany, OneOrMany]:
        """Return (low, high): the number of new events lies there with probability `level` or more.

        It warns if the error in a fit's estimates would widen that much, or if the mean misleads.
        """
        self._say(self._about_tail(level) + self._about_estimates(level))
        return self._bounds(level)

    def _say(self, doubts: list[str]) -> None:
        for doubt in doubts:
            if doubt not in self._said:
                self._said.add(doubt)
                checks.warn(ForecastWarning(doubt))

    def _last(self, values: OneOrMany) -> float:
        """Return the value at the longest horizon."""
        return float(np.ravel(values)[self._horizons.argmax()])

    def _about_tail(self, level: float) -> list[str]:
        found = remarks.about_runaways(
            self._models[0], self._last(self.horizon), self._last(self.runaway), self._simulated.cap
        )
        return found + (
            remarks.about_mean(*map(self._last, (self._mean, *self._bounds(max(level, 0.9)))))
            or self._about_draws
        )

    @property
    def _about_draws(self) -> list[str]:
        if self._exact_means is None:
            return []
        means = self._exact_means.reshape(len(self._models), -1)
        return remarks.about_draws(means[:, self._horizons.argmax()])

    @functools.cached_property
    def _with_uncertainty(self) -> Forecast | None:
        """The same forecast with the error in the estimates, unless that is plainly small."""
        fit, plan = self._fit, self._plan
        if fit is None:
            return None
        is_short = self._horizons.max() < 0.1 * stretches_of(fit.data).duration
        if is_short and fit.objective.size > 300 and not fit.effective_error > 0.05:
            return None
        rng, paths = np.random.default_rng([plan.seed, 1]), min(plan.paths, _CHECKING_PATHS)
        try:
            models = fit.plausible_models(
                min(paths, PARAMETER_DRAWS), rng, roughly=fit.objective.is_slow
            )
        except ExplosionError:
            return None
        wider = Forecast(models, self._past, self._horizons, paths, rng, plan.max_events)
        return (
            wider.only(self._selection.types, min_mark=self._selection.min_mark)
            if self._selection
            else wider
        )

    @internal
    def wider(self, level: float) -> Forecast | None:
        """Return the forecast that allows for the error in the estimates, if that matters."""
        if (wider := self._with_uncertainty) is None:
            return None
        low, high = self._bounds(level)
        own, held = (
            ((low <= each) & (each <= high)).mean(axis=0) for each in (self.samples, wider.samples)
        )
        return wider if np.any(held < np.minimum(own - _LOST_COVERAGE, level)) else None

    def _about_estimates(self, level: float) -> list[str]:
        if (wider := self.wider(level)) is None:
            return []
        with checks.collected_warnings():
            low, high = map(self._last, wider.interval(level))
        return [
            f"This takes the estimates as exact, and they are not. Allowing for that, the {100 * level:g}% "
            f"interval at horizon {self._horizons.max():g} is {low:g} to {high:g}: use uncertainty=True."
        ]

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
        for name in ("_simulated", "_with_uncertainty", "next_event"):
            part.__dict__.pop(name, None)
        part.events, part._selection = self.events.only(types, min_mark=min_mark), selection
        part._exact_means = part._formula(self._horizons)
        return part

    @internal
    def band(self, level: float) -> tuple[Floats, Floats, Floats, Floats]:
        """Return times on the way to the horizon, with the middle, low and high counts at each.

        The middle is the mean, or the median if that `is_skewed`.
        """
        counts, means = self._simulated.counts, self._formula(self._grid)
        mean = (counts if means is None else means).mean(axis=0)
        middle = np.median(counts, axis=0) if self.is_skewed else mean
        return self.events.end + self._grid, middle, *predictive_interval(counts, level)

    @property
    @internal
    def is_skewed(self) -> bool:
        """Whether rare futures so dominate the mean that it misleads."""
        return bool(self._about_tail(0.9))

    def summary(self, level: float = 0.9) -> Report:
        """Return the mean and a predictive interval at each horizon, after the median if they surprise."""
        bounds, mean, events = self._bounds(level), self._mean, self.events
        columns = {"new events": mean, f"{100 * level:g}% low": bounds[0], "high": bounds[1]}
        surprises = self._about_tail(level)
        surprises += remarks.about_rate(
            self._models[0], events, self._last(self.horizon), self._last(self.median)
        )
        if surprises:
            del columns["new events"]
            columns = {"median": self.median} | columns | {"mean": mean}
        else:
            columns["total"] = self.observed + mean
        header = (f"horizon ({events.unit}s)" if events.unit else "horizon", *columns)
        rows = zip(*map(np.atleast_1d, (self.horizon, *columns.values())), strict=True)
        source = "Mean and interval" if self._exact_mean is None else "Mean by formula; interval"
        doubt = "included" if len(self._models) > 1 else "left out"
        notes = [
            f"{source} from {len(self.samples)} simulated paths. Uncertainty in the parameters is {doubt}."
        ]
        notes += self._about_estimates(level) + surprises + remarks.about_gap(events)
        title = f"Forecast after {self.observed} events{self._selection or ''}"
        return report(title, list(rows), header, notes)


def _plain(values: Floats | Integers) -> OneOrMany:
    return float(values) if np.ndim(values) == 0 else np.asarray(values, dtype=float)


def predictive_interval(samples: Integers, level: float) -> tuple[Floats, Floats]:
    """Return whole-number quantiles that hold at least the share `level` of the samples."""
    low = np.quantile(samples, (1 - level) / 2, axis=0, method="lower")
    return low, np.quantile(samples, (1 + level) / 2, axis=0, method="higher")
