"""Rolling backtests: how good were the forecasts, beside those of a Poisson process?"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np
import scipy

from hawkeslab._util import checks
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import (
    BaselineLike,
    DataLike,
    Floats,
    FromPandas,
    KernelLike,
    LengthLike,
    ModelLike,
    Option,
    Progress,
    Seed,
    TimeLike,
)
from hawkeslab.data.counts import Counts
from hawkeslab.engine.fitting.registry import objective_for, poisson_rival
from hawkeslab.engine.fitting.result import Fit, estimate
from hawkeslab.engine.forecasting.cutting import Binned, Timed
from hawkeslab.errors import UnfittableError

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
        The key "hawkes" stands for the model under test, whatever its family.
    label : that model's name
    """

    events: DataLike
    horizon: float
    level: float
    origins: Floats
    observed: Floats
    forecasts: dict[str, dict[str, Floats]]
    label: str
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
        level, count = checks.level(level), len(self.origins)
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
    def table(self) -> FromPandas:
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
            (name, s["mae"], s["rmse"], s["crps"], f"{s['coverage']:.1%}", s["width"])
            for name, s in zip((self.label, "Poisson"), self.scores.values(), strict=True)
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


def crps(samples: Floats, observed: float) -> float:
    """Return the continuous ranked probability score E|X - observed| - E|X - X'| / 2."""
    ordered, count = np.sort(samples), len(samples)
    half_spread = ordered @ (2 * np.arange(count) - count + 1) / count**2
    return float(np.abs(ordered - observed).mean() - half_spread)


def backtest(
    events: DataLike,
    horizon: LengthLike,
    kernel: KernelLike = None,
    *,
    model: ModelLike = None,
    baseline: BaselineLike = None,
    first: TimeLike = None,
    step: LengthLike = None,
    window: LengthLike = None,
    refit_every: int = 1,
    level: float = 0.9,
    paths: int = 500,
    seed: Seed = None,
    progress: Progress | None = None,
    **options: Option,
) -> Backtest:
    """Fit, forecast and move on, again and again, beside a Poisson process treated the same way.

    A forecast that would overlap a gap is skipped. With `Sequences`, each forecast is of the total
    in those that are observed throughout it.

    Parameters
    ----------
    events : events, sequences or counts; or a fit, which stands for its data and as `model`
    horizon : the length of each forecast; for counts, this and the other lengths are whole bins
    kernel, model, baseline, **options : as for `fit`; the Poisson rival gets the same kind of baseline
    first : the first origin, by default the middle of the window
    step : the time between origins, by default `horizon`, so that forecasts do not overlap
    window : how much of the past each fit sees, by default all of it
    refit_every : refit at every so many origins; forecasts always see the latest events
    level : the level of the predictive intervals
    progress : a function that is told the finished share after each origin
    """
    if isinstance(events, Fit):
        events, model = events.data, model or events
    # The whole record settles only the kind of model, such as which types there are.
    objective = objective_for(events, model, kernel=kernel, baseline=baseline, **options)
    data, rng, level = objective.data, checks.generator(seed), checks.level(level)
    record = Binned(data) if isinstance(data, Counts) else Timed(data)
    horizon, paths = record.length("horizon", horizon), checks.whole("paths", paths)
    origins = _origins(record, horizon, first, step)
    memory = np.inf if window is None else record.length("window", window)
    refit_every = checks.whole("refit_every", refit_every)
    origins = origins[[record.sees(origin, origin + horizon) for origin in origins]]
    if not len(origins):
        raise ValueError(
            f"No forecast of length {horizon:g} falls wholly in observed time. Shorten the horizon, "
            "or use first= and step= to keep clear of the gaps."
        )
    observed = np.array([record.count(origin, origin + horizon) for origin in origins], dtype=float)

    rows: dict[str, list[tuple[float, ...]]] = {name: [] for name in _RIVALS}
    doubts: Counter[str] = Counter()
    for index, origin in enumerate(origins):
        if index % refit_every == 0:
            try:
                fit = estimate(
                    objective.on(record.between(max(data.start, origin - memory), origin))
                )
            except UnfittableError as error:
                raise UnfittableError(
                    f"The fit before the origin {origin:g} failed. {error} "
                    "Or give a later first=, or a longer window=."
                ) from None
            doubts.update({type(warning).__name__ for warning in fit.warnings})
            fits = (fit, poisson_rival(fit))
        for name, each in zip(_RIVALS, fits, strict=True):
            *made, samples = record.forecast(each, origin, horizon, rng, paths, level)
            rows[name].append((*made, crps(samples, observed[index])))
        if progress:
            progress((index + 1) / len(origins))
    forecasts = {
        name: dict(zip(("mean", "low", "high", "crps"), np.transpose(made), strict=True))
        for name, made in rows.items()
    }
    label = fit.model.short_title or fit.model.title
    return Backtest(
        data, horizon, level, origins, observed, forecasts, label, dict(sorted(doubts.items()))
    )


def _origins(record: Timed | Binned, horizon: float, first: TimeLike, step: LengthLike) -> Floats:
    data, first = record.data, record.first_origin(first)
    step = horizon if step is None else record.length("step", step)
    count = np.floor((data.end - horizon - first) / step + 1e-9) + 1
    if first <= data.start or count < 1:
        raise ValueError(
            f"No forecast of length {horizon:g} from {first:g} fits inside the window "
            f"{data.describe_window()}. Shorten the horizon, or move first=."
        )
    if count > _MOST_ORIGINS:
        raise ValueError(f"That makes {count:.3g} forecasts. Give a longer horizon or step=.")
    return first + step * np.arange(count)
