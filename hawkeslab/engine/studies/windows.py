"""One fit for each day or window of a record, to see whether the parameters hold still."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import EventsLike, Floats, FromPandas, LengthLike, Progress
from hawkeslab.data.daily_pattern import days_and_hours
from hawkeslab.data.events import Events
from hawkeslab.data.sequences import Record, Sequences, as_record, stretches_of
from hawkeslab.engine.fitting.result import Fit

_MOST_WINDOWS = 100_000


@dataclass(frozen=True, repr=False, eq=False)
class WindowFits(Summarised):
    """Separate fits to parts of a record. Made by `fit_windows`.

    Attributes
    ----------
    events : the whole record
    fits : a `Fit` for each window that had enough events
    skipped : the number of windows that did not
    """

    events: Record
    fits: tuple[Fit, ...]
    skipped: int

    @property
    def quantities(self) -> list[str]:
        """The parameters, then the mean wait of immigrants and delay of children where known."""
        return list(_quantities(self.fits[0]))

    def estimates(self, name: str) -> Floats:
        """Return one of `quantities` for each window; NaN where the fit left it unidentified."""
        checks.known_parameters([name], self.quantities)
        return np.array([_quantities(fit)[name] for fit in self.fits])

    @property
    def table(self) -> FromPandas:
        """A pandas table with a row for each window: estimates, errors and doubts."""
        import pandas as pd

        edges = np.array([(fit.data.start, fit.data.end) for fit in self.fits])
        start, end = (edges if self.events.origin is None else self.events.to_dates(edges)).T
        rows = [
            {"end": closing, "events": fit.objective.size}
            | _quantities(fit)
            | {f"{name}_se": error for name, error in fit.std_errors.items()}
            | {"loglik": fit.loglik, "doubts": ", ".join(_doubts(fit))}
            for fit, closing in zip(self.fits, end, strict=True)
        ]
        return pd.DataFrame(rows, pd.Index(start, name="start"))

    def summary(self) -> Report:
        """Return the five-number summary of each quantity over the windows."""
        rows = []
        for name in self.quantities:
            values = self.estimates(name)
            if len(values := values[np.isfinite(values)]):
                rows.append(
                    (name, *(f"{q:.3g}" for q in np.quantile(values, np.linspace(0, 1, 5))))
                )
        doubts = sorted(Counter(kind for fit in self.fits for kind in _doubts(fit)).items())
        notes = [f"{kind} in {count} of the fits." for kind, count in doubts]
        if self.skipped:
            notes.append(f"Windows left out for too few events: {self.skipped}.")
        header = ("", "least", "quartile", "median", "quartile", "most")
        return report(f"{len(self.fits)} fits: {self.fits[0].title}", rows, header, notes)


def _doubts(fit: Fit) -> list[str]:
    return list(dict.fromkeys(type(doubt).__name__ for doubt in fit.warnings))


def _quantities(fit: Fit) -> dict[str, float]:
    found = fit.identified | fit.model.derived
    if "rate" in found:
        found["mean_delay"] = 1 / found["rate"]
    return found


def fit_each_window(
    events: EventsLike,
    length: LengthLike,
    step: LengthLike,
    estimator: Callable[[EventsLike], Fit],
    fewest: int,
    progress: Progress | None,
) -> WindowFits:
    """Do the work of `fit_windows`, whose default estimator belongs to a family."""
    events, fewest = as_record(events), checks.whole("fewest", fewest)
    if not callable(estimator):
        raise TypeError(f"estimator must be a function such as hl.fit, not {estimator!r}.")
    windows: Sequence[Record]
    if isinstance(length, str):
        checks.choice("length, unless it is a length of time,", length, ["day", "sequence"])
        if step is not None:
            raise ValueError("Days follow the calendar. To use step=, give length as a number.")
        runs = stretches_of(events).runs
        windows = runs if length == "sequence" else [day for run in runs for day in _days(run)]
    else:
        windows = _rolling(events, length, step)
    usable = [
        each for each in windows if len(stretches_of(each)) >= fewest and each.observed_time > 0
    ]
    if not usable:
        raise ValueError(
            f"None of the {len(windows)} windows holds {fewest} events. "
            "Use longer windows, or lower fewest=."
        )
    fits: list[Fit] = []
    for window in usable:
        with checks.collected_warnings():
            fits.append(estimator(window))
        if not isinstance(fits[-1], Fit):
            raise TypeError(f"estimator must return a Fit, not {type(fits[-1]).__name__}.")
        if progress:
            progress(len(fits) / len(usable))
    return WindowFits(events, tuple(fits), len(windows) - len(usable))


def _days(events: Events) -> list[Events]:
    cuts = np.flatnonzero(np.diff(days_and_hours(events)[0])) + 1
    days = [day for day in np.split(events.times, cuts) if len(day)]
    return [events.window(day[0], day[-1]).altered(history=np.empty(0)) for day in days]


def _rolling(events: Record, length: LengthLike, step: LengthLike) -> list[Record]:
    length = events.read_length("length", length)
    step = length if step is None else events.read_length("step", step)
    count = np.floor((events.duration - length) / step + 1e-9) + 1
    if not 1 <= count <= _MOST_WINDOWS:
        raise ValueError(
            f"A length of {length:g} and a step of {step:g} make {max(count, 0):.6g} windows in "
            f"{events.describe_window()}. Choose them to make from 1 to {_MOST_WINDOWS:,}."
        )
    windows: list[Record] = []
    for start in (events.start + step * np.arange(count)).tolist():
        end = start + length
        cut = [
            _cut(run, start, end)
            for run in stretches_of(events).runs
            if start < run.end and run.start < end
        ]
        if cut:
            windows.append(Sequences(cut) if isinstance(events, Sequences) else cut[0])
    return windows


def _cut(events: Events, start: float, end: float) -> Events:
    window = events.window(max(start, events.start), min(end, events.end))
    # An event on an edge belongs to the window that opens there.
    own = (window.times < window.end) | (window.end == events.end)
    return window.select(own, history=np.empty(0))
