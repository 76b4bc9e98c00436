"""The wait from the end of a record until its next event."""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import Floats, LengthLike, OneOrMany
from hawkeslab.data.calendar import as_length
from hawkeslab.data.events import Events
from hawkeslab.engine.model import Model

_MOST_MODELS = 40
_CERTAIN = 30.0  # a compensator beyond which the event has surely come
_FURTHEST = 1e9  # usual waits


class NextEvent(Summarised):
    """The law of the wait for the next event, which comes from the compensator and needs no simulation.

    Waits count from `events.end`. One that may never end, as in a dying cascade, is infinite.
    """

    def __init__(self, models: list[Model], events: Events) -> None:
        self.events, self._models = events, models[:: max(len(models) // _MOST_MODELS, 1)]

    def _waits(self, wait: LengthLike) -> Floats:
        return checks.floats("wait", as_length("wait", wait, self.events.unit))

    def _survivals(self, waits: Floats) -> Floats:
        """Return the chance of no event within each wait, with a row for each model."""
        times = self.events.end + np.append(0.0, np.maximum(waits, 0.0))
        clocks = np.array([model.compensator(self.events, times) for model in self._models])
        return np.exp(np.minimum(clocks[:, :1] - clocks[:, 1:], 0.0))

    def cdf(self, wait: LengthLike) -> OneOrMany:
        """Return the probability of an event within `wait`."""
        waits = self._waits(wait)
        return 1 - self._survivals(waits).mean(axis=0).reshape(waits.shape)[()]

    def pdf(self, wait: LengthLike) -> OneOrMany:
        """Return the density of the wait."""
        waits, end = self._waits(wait), self.events.end
        times = np.maximum(end + waits.ravel(), np.nextafter(end, np.inf))
        rates = np.array([model.intensity(self.events, times) for model in self._models])
        return (waits >= 0) * (rates * self._survivals(waits)).mean(axis=0).reshape(waits.shape)[()]

    @functools.cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """Return waits, on a fine geometric grid, with the chance of outlasting each."""
        usual = reach = (self.events.observed_time / max(len(self.events), 1)) or 1.0
        # Going no further than need be keeps clear of a baseline that is known only so far.
        while reach < _FURTHEST * usual and self._survivals(np.array(reach)).max() > np.exp(
            -_CERTAIN
        ):
            reach *= 4
        waits = np.append(0.0, np.geomspace(1e-12 * usual, reach, 1500))
        return waits, np.minimum.accumulate(self._survivals(waits).mean(axis=0))

    def quantile(self, share: ArrayLike) -> OneOrMany:
        """Return the wait within which the next event comes with this probability."""
        shares, (waits, survivals) = checks.floats("share", share), self._table
        if ((shares < 0) | (shares > 1)).any():
            raise ValueError(f"share must be a probability from 0 to 1, not {share!r}.")
        with np.errstate(divide="ignore"):
            found = np.interp(-np.log1p(-shares), -np.log(survivals + 1e-300), waits, right=np.inf)
        return np.where(shares > 0, found, 0.0)[()]

    @property
    def median(self) -> float:
        """The wait that is as likely to be passed as not."""
        return float(self.quantile(0.5))

    @property
    def mean(self) -> float:
        """The expected wait."""
        waits, survivals = self._table
        return float(np.trapezoid(survivals, waits)) if survivals[-1] < 1e-12 else np.inf

    @property
    def never(self) -> float:
        """The probability that there are no more events."""
        return float(self._table[1][-1].round(12))

    def interval(self, level: float = 0.9) -> tuple[float, float]:
        """Return (low, high), between which the wait lies with probability `level`."""
        tail = (1 - checks.level(level)) / 2
        return float(self.quantile(tail)), float(self.quantile(1 - tail))

    def summary(self, level: float = 0.9) -> Report:
        """Return the median, the mean and an interval."""
        unit = f" ({self.events.unit}s)" if self.events.unit else ""
        header = ("median", "mean", f"{100 * level:g}% low", "high")
        notes = [f"With probability {self.never:.3g} there is none."] if self.never else []
        row = (self.median, self.mean, *self.interval(level))
        return report(f"Wait for the next event{unit}", [row], header, notes)
