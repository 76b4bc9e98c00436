"""One fit for each day or window of a record, to see whether the parameters hold still."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hawkeslab import _checks
from hawkeslab._checks import Floats
from hawkeslab._report import Report, Summarised, report
from hawkeslab.data.daily_pattern import days_and_hours
from hawkeslab.data.events import Events, as_events
from hawkeslab.inference.renewal import fit_renewal
from hawkeslab.inference.result import Fit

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

    events: Events
    fits: tuple[Fit, ...]
    skipped: int

    @property
    def quantities(self) -> list[str]:
        """The parameters, then the mean wait of immigrants and delay of children where known."""
        return list(_quantities(self.fits[0]))

    def estimates(self, name: str) -> Floats:
        """Return one of `quantities` for each window; NaN where the fit left it unidentified."""
        _checks.known_parameters([name], self.quantities)
        return np.array([_quantities(fit)[name] for fit in self.fits])

    @property
    def table(self) -> Any:
        """A pandas table with a row for each window: estimates, errors and doubts."""
        import pandas as pd

        edges = np.array([(fit.data.start, fit.data.end) for fit in self.fits])
        start, end = (edges if self.events.origin is None else self.events.to_dates(edges)).T
        rows = [
            {"end": closing, "events": len(fit.data)}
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
        return report(f"{len(self.fits)} fits: {self.fits[0]._title}", rows, header, notes)


def _doubts(fit: Fit) -> list[str]:
    return list(dict.fromkeys(type(doubt).__name__ for doubt in fit.warnings))


def _quantities(fit: Fit) -> dict[str, float]:
    silent = fit._objective.unidentified(fit._optimum.values)
    found = {name: np.nan if name in silent else value for name, value in fit.params.items()}
    if hasattr(fit.model, "mean_wait"):
        found["mean_wait"] = fit.model.mean_wait
    if "rate" in found:
        found["mean_delay"] = 1 / found["rate"]
    return found


def fit_windows(
    events: Any,
    length: Any = "day",
    step: Any = None,
    *,
    estimator: Callable[[Events], Fit] = fit_renewal,
    fewest: int = 50,
    progress: Callable[[float], Any] | None = None,
) -> WindowFits:
    """Fit each day, or each window of some length, on its own.

    Doubts about single fits are counted in the result rather than issued as warnings.

    Parameters
    ----------
    length : "day", or a length of time
        A "day" runs from a calendar day's first event to its last, so that the hours when a
        market is shut do not count. Other windows begin at the events' start, and are whole.
    step : a length of time, optional
        From one window's start to the next one's; by default `length`.
    estimator : a function from events to a `Fit`, such as `hl.fit`
    fewest : windows with fewer events are left out
    progress : a function that is told the finished share after each window

    Examples
    --------
    >>> import hawkeslab as hl
    >>> events = hl.Hawkes().simulate(end=1000, seed=1)
    >>> fit_windows(events, 250, estimator=hl.fit).table["end"].tolist()
    [250.0, 500.0, 750.0, 1000.0]
    """
    events, fewest = as_events(events), _checks.whole("fewest", fewest)
    if not callable(estimator):
        raise TypeError(f"estimator must be a function such as hl.fit, not {estimator!r}.")
    if isinstance(length, str):
        _checks.choice("length, unless it is a length of time,", length, ["day"])
        if step is not None:
            raise ValueError("Days follow the calendar. To use step=, give length as a number.")
        windows = _days(events)
    else:
        windows = _rolling(events, length, step)
    usable = [window for window in windows if len(window) >= fewest and window.duration]
    if not usable:
        raise ValueError(
            f"None of the {len(windows)} windows holds {fewest} events. "
            "Use longer windows, or lower fewest=."
        )
    fits: list[Fit] = []
    for window in usable:
        with _checks.collected_warnings():
            fits.append(estimator(window))
        if not isinstance(fits[-1], Fit):
            raise TypeError(f"estimator must return a Fit, not {type(fits[-1]).__name__}.")
        if progress:
            progress(len(fits) / len(usable))
    return WindowFits(events, tuple(fits), len(windows) - len(usable))


def _days(events: Events) -> list[Events]:
    cuts = np.flatnonzero(np.diff(days_and_hours(events)[0])) + 1
    days = [day for day in np.split(events.times, cuts) if len(day)]
    return [events.window(day[0], day[-1])._with(history=np.empty(0)) for day in days]


def _rolling(events: Events, length: Any, step: Any) -> list[Events]:
    length = events._length("length", length)
    step = length if step is None else events._length("step", step)
    count = np.floor((events.duration - length) / step + 1e-9) + 1
    if not 1 <= count <= _MOST_WINDOWS:
        raise ValueError(
            f"A length of {length:g} and a step of {step:g} make {max(count, 0):.6g} windows in "
            f"{events._describe_window()}. Choose them to make from 1 to {_MOST_WINDOWS:,}."
        )
    windows = []
    for start in events.start + step * np.arange(count):
        window = events.window(start, min(start + length, events.end))
        # An event on an edge belongs to the window that opens there.
        own = (window.times < window.end) | (window.end == events.end)
        windows.append(window._select(own, history=np.empty(0)))
    return windows
