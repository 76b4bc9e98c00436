"""Rolling backtests: how good were the forecasts, beside those of a Poisson process?"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from hawkeslab import _checks
from hawkeslab._checks import Floats, Seed
from hawkeslab._report import Report, Summarised, report
from hawkeslab.baselines.base import Baseline
from hawkeslab.data.events import Events, as_events
from hawkeslab.diagnostics.comparison import poisson_rival
from hawkeslab.forecasting.forecast import forecast
from hawkeslab.inference.mle import likelihood_objective
from hawkeslab.inference.result import estimate

_RIVALS = ("hawkes", "poisson")
_MOST_ORIGINS = 100_000


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Summarised):
    """Forecasts made from many origins, each from earlier events alone.

    Attributes
    ----------
    origins : the times from which forecasts were made
    observed : the number of events that followed within the horizon
    forecasts : for "hawkes" and "poisson", arrays named "mean", "low", "high" and "crps"
    """

    events: Events
    horizon: float
    level: float
    origins: Floats
    observed: Floats
    forecasts: dict[str, dict[str, Floats]]
    _doubts: dict[str, int]

    @property
    def scores(self) -> dict[str, dict[str, float]]:
        """For each model: "mae", "rmse", "crps", and the intervals' "coverage" and "width"."""
        return {
            name: {
                "mae": float(np.abs(made["mean"] - self.observed).mean()),
                "rmse": float(np.sqrt(np.mean((made["mean"] - self.observed) ** 2))),
                "crps": float(made["crps"].mean()),
                "coverage": float(
                    np.mean((made["low"] <= self.observed) & (self.observed <= made["high"]))
                ),
                "width": float(np.mean(made["high"] - made["low"])),
            }
            for name, made in self.forecasts.items()
        }

    @property
    def skill(self) -> float:
        """The share by which the CRPS is below Poisson's: 0 is no skill, and negative is harm."""
        rival = self.scores["poisson"]["crps"]
        return 1 - self.scores["hawkes"]["crps"] / rival if rival else np.nan

    def skill_interval(self, level: float = 0.95) -> tuple[float, float]:
        """Return a confidence interval for `skill`.

        Neighbouring forecasts share their luck, so the n scores are summed in about sqrt(n) runs,
        which are taken as independent. That fails if the origins span only a few bursts.
        """
        level, count = _checks.level(level), len(self.origins)
        runs = max(round(count**0.5), min(count, 2))
        own, rival = (
            np.array([run.sum() for run in np.array_split(self.forecasts[name]["crps"], runs)])
            for name in _RIVALS
        )
        if runs < 2 or not rival.any():
            return -np.inf, 1.0
        error = np.std(own - (1 - self.skill) * rival, ddof=1) * np.sqrt(runs) / rival.sum()
        reach = float(scipy.special.stdtrit(runs - 1, (1 + level) / 2) * error)
        return self.skill - reach, min(self.skill + reach, 1.0)

    @property
    def table(self) -> Any:
        """Every forecast as a pandas table, indexed by its origin."""
        import pandas as pd

        columns = {
            f"{name}_{k}": v for name, made in self.forecasts.items() for k, v in made.items()
        }
        index = self.events.to_dates(self.origins) if self.events.origin else self.origins
        return pd.DataFrame({"observed": self.observed} | columns, pd.Index(index, name="origin"))

    def summary(self) -> Report:
        """Return each model's errors and coverage."""
        rows = [
            (name.title(), s["mae"], s["rmse"], s["crps"], f"{s['coverage']:.1%}", s["width"])
            for name, s in self.scores.items()
        ]
        header = (
            "model",
            "mean abs. error",
            "RMSE",
            "CRPS",
            f"{100 * self.level:g}% coverage",
            "width",
        )
        notes = [f"Skill against Poisson, by CRPS: {self.skill:.1%}."]
        notes += [f"{kind} in {count} of the fits." for kind, count in self._doubts.items()]
        title = f"Backtest: {len(self.origins)} forecasts with horizon {self.horizon:g}"
        return report(title, rows, header, notes)


def crps(samples: Any, observed: float) -> float:
    """Return the continuous ranked probability score E|X - observed| - E|X - X'| / 2."""
    ordered, count = np.sort(samples), len(samples)
    half_spread = ordered @ (2 * np.arange(count) - count + 1) / count**2
    return float(np.abs(ordered - observed).mean() - half_spread)


def backtest(
    events: Any,
    horizon: Any,
    kernel: Any = "exponential",
    *,
    baseline: Baseline | None = None,
    first: Any = None,
    step: Any = None,
    window: Any = None,
    refit_every: int = 1,
    level: float = 0.9,
    paths: int = 500,
    seed: Seed = None,
    progress: Callable[[float], Any] | None = None,
) -> Backtest:
    """Fit, forecast and move on, again and again, beside a Poisson process treated the same way.

    Parameters
    ----------
    horizon : the length of each forecast
    kernel, baseline : as for `fit`; the Poisson rival gets the same kind of baseline
    first : the first origin, by default the middle of the window
    step : the time between origins, by default `horizon`, so that forecasts do not overlap
    window : how much of the past each fit sees, by default all of it
    refit_every : refit at every so many origins; forecasts always see the latest events
    level : the level of the predictive intervals
    progress : a function that is told the finished share after each origin
    """
    events, rng, level = as_events(events), _checks.generator(seed), _checks.level(level)
    horizon = events._length("horizon", horizon)
    origins = _origins(events, horizon, first, step)
    memory = np.inf if window is None else events._length("window", window)
    refit_every = _checks.whole("refit_every", refit_every)
    ends = np.searchsorted(events.times, [origins, origins + horizon], side="right")
    observed = (ends[1] - ends[0]).astype(float)

    rows: dict[str, list[Any]] = {name: [] for name in _RIVALS}
    doubts: Counter[str] = Counter()
    for index, origin in enumerate(origins):
        if index % refit_every == 0:
            seen = events.window(max(events.start, origin - memory), origin, keep_history=True)
            if not len(seen):
                raise ValueError(
                    f"There are no events to fit before the origin {origin:g}. "
                    "Give a later first=, or a longer window=."
                )
            fit = estimate(likelihood_objective(seen, kernel, baseline, None))
            doubts.update({type(warning).__name__ for warning in fit.warnings})
            models = (fit.model, poisson_rival(fit).model)
        for name, model in zip(_RIVALS, models, strict=True):
            ahead = forecast(model, events.window(end=origin), horizon, rng, paths=paths)
            rows[name].append(
                (ahead.mean, *ahead.interval(level), crps(ahead.samples, observed[index]))
            )
        if progress:
            progress((index + 1) / len(origins))
    forecasts = {
        name: dict(zip(("mean", "low", "high", "crps"), np.transpose(made), strict=True))
        for name, made in rows.items()
    }
    return Backtest(
        events, horizon, level, origins, observed, forecasts, dict(sorted(doubts.items()))
    )


def _origins(events: Events, horizon: float, first: Any, step: Any) -> Floats:
    first = events.start + events.duration / 2 if first is None else events._time("first", first)
    step = horizon if step is None else events._length("step", step)
    count = np.floor((events.end - horizon - first) / step + 1e-9) + 1
    if first <= events.start or count < 1:
        raise ValueError(
            f"No forecast of length {horizon:g} from {first:g} fits inside the window "
            f"{events._describe_window()}. Shorten the horizon, or move first=."
        )
    if count > _MOST_ORIGINS:
        raise ValueError(f"That makes {count:.3g} forecasts. Give a longer horizon or step=.")
    return first + step * np.arange(count)
