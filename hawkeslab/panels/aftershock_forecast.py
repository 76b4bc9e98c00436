"""The panel that forecasts aftershocks, and shows what the choice of data does to the forecast."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from hawkeslab import plot
from hawkeslab._util import checks
from hawkeslab._util.types import EventsLike, LengthLike, Option
from hawkeslab.data import datasets
from hawkeslab.data.events import Events, as_events
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.engine.forecasting.forecast import forecast
from hawkeslab.engine.forecasting.result import Forecast
from hawkeslab.errors import SupercriticalWarning, UnidentifiedWarning
from hawkeslab.families.linear.labelled.base import required_labels
from hawkeslab.families.linear.labelled.marked_fitting import fit_marked
from hawkeslab.panels import controls
from hawkeslab.panels.base import Panel

_PATHS = 500
_MOST_EVENTS = 2_000_000


class Outlook(NamedTuple):
    """A fit, its forecast, and the chance of a large event within the horizon."""

    fit: Fit
    ahead: Forecast
    chance: float


class AftershockForecast(Panel):
    """Fit ETAS to the first part of a catalogue, and forecast what follows.

    Parameters
    ----------
    events : Events, optional
        Your own, with magnitudes as marks and any main shock as history. The default is
        Ridgecrest, with Omori's p held at 1.1.
    horizon : a length of time, optional
        By default a day for Ridgecrest, and otherwise a seventh of the window.
    largest : float, optional
        The largest possible magnitude; by default 0.4 above the largest known.
    fixed : dict, optional
        As for `fit_marked`.

    `result` has the `fit`, the forecast `ahead`, and the `chance` of a large event.
    """

    rows = (2,)
    height = 4.2
    random = True
    slow = True

    def __init__(
        self,
        events: EventsLike = None,
        horizon: LengthLike = None,
        largest: float | None = None,
        fixed: Mapping[str, float] | None = None,
        **options: Option,
    ) -> None:
        if events is None:
            events = datasets.ridgecrest().with_history(["2019-07-06 03:19:53"], marks=[7.1])
            horizon = 1.0 if horizon is None else horizon
            fixed = {"shape": 0.1} if fixed is None else fixed
        self.events = events = as_events(events)
        marks = required_labels(events, "marks")
        self._horizon = events.read_length(
            "horizon", events.duration / 7 if horizon is None else horizon
        )
        if not len(events) or events.duration < 2 * self._horizon:
            raise ValueError("The window must hold events and two horizons. Shorten the horizon.")
        self._largest = float(marks.max()) + 0.4 if largest is None else largest
        self._smallest, self._fixed = float(marks.min()), fixed
        self._last_fit: tuple[Any, Any] = (None, None)
        super().__init__(**options)

    def make_controls(self) -> dict[str, Any]:
        """Return the moment of the forecast, what the fit may see, and what counts as large."""
        horizon, unit = self._horizon, f"{self.events.unit or 'unit'}s"
        last = math.floor(self.events.duration / horizon - 1 + 1e-9)
        moments = {f"{k * horizon:.4g}": k * horizon for k in range(1, last + 1)}
        skips = {f"{k * horizon:.3g}": k * horizon for k in (0, 0.125, 0.25, 0.5, 1)}
        low, high = math.ceil(2 * self._smallest) / 2, math.floor(2 * self._largest) / 2
        made = {
            "now": controls.steps(f"now ({unit})", moments, last * horizon),
            "skip": controls.steps(f"fit from ({unit})", skips, 0),
            "magnitude": controls.slider("large magnitude", min(low + 2.5, high), low, high, 0.5),
        }
        if len(self.events.history):
            made["main_shock"] = controls.checkbox("include the main shock", True)
        return made | {"reveal": controls.checkbox("reveal what happened")}

    def _seen(self, now: float, skip: float, main_shock: bool) -> Events:
        if skip >= now:
            raise ValueError("Nothing is left to fit. Move now later, or fit from earlier.")
        events = self.events if main_shock else self.events.with_history([])
        return events.window(events.start + skip, events.start + now, keep_history=True)

    def compute(
        self, now: float, skip: float, magnitude: float, main_shock: bool = True
    ) -> Outlook:
        """Fit, unless the data are those of the last fit, and simulate the futures."""
        if self._last_fit[0] != (key := (now, skip, main_shock)):
            with checks.collected_warnings():
                fit = fit_marked(self._seen(*key), largest=self._largest, fixed=self._fixed)
            self._last_fit = key, fit
        fit = self._last_fit[1]
        for doubt in fit.warnings:  # the long run and single parameters are not what is on show
            if not isinstance(doubt, SupercriticalWarning | UnidentifiedWarning):
                checks.warn(doubt)
        self.progress(0.4)
        ahead = forecast(
            fit.model, fit.data, self._horizon, self.seed, paths=_PATHS, max_events=_MOST_EVENTS
        )
        ahead.interval()
        self.progress(0.7)
        return Outlook(fit, ahead, ahead.only(min_mark=magnitude).chance())

    def draw(self, axes: Sequence[Axes], reveal: bool, magnitude: float) -> str:
        """Draw the forecast, and the magnitudes beside their fitted law."""
        fit, ahead, chance = self.result
        now = fit.data.end
        truth = self.events if reveal else None
        plot.forecast(ahead, axes[0], truth=truth, past=self._horizon, from_now=True)
        plot.mark_law(fit, ax=axes[1]).set_xlabel("magnitude")
        low, high = ahead.interval(0.9)
        law = f"b-value {fit.params['b_value']:.2f}, " if "b_value" in fit.params else ""
        caption = (
            f"Fitted to {len(fit.data)} events: {law}branching ratio {fit.branching:.2g}. "
            f"Forecast: {low:.0f} to {high:.0f} events (90%, taking the estimates as exact), "
            f"with a {chance:.0%} chance of "
            f"magnitude {magnitude:g} or more."
        )
        if reveal:
            times = self.events.times
            came = ((times > now) & (times <= now + self._horizon)).sum()
            caption += f" There were {came}."
        return caption
