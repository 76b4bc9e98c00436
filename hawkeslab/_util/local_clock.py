"""A wall clock that jumps to and from summer time."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from hawkeslab._util.types import Floats, Unchecked


@dataclass(frozen=True)
class LocalClock:
    """A clock that is leads[0] ahead until the first of `changes`, then leads[1], and so on."""

    changes: tuple[float, ...]
    leads: tuple[float, ...]

    @functools.cached_property
    def _arrays(self) -> tuple[Floats, Floats]:
        return np.array(self.changes), np.array(self.leads)

    def shown(self, t: Floats) -> Floats:
        """Return what the clock shows."""
        changes, leads = self._arrays
        return t + leads[np.searchsorted(changes, t, side="right")]

    def seasons(self, start: float) -> tuple[Floats, Floats]:
        """Return `start` and the later changes, with the lead from each of them on."""
        changes, leads = self._arrays
        first = np.searchsorted(changes, start, side="right")
        return np.append(start, changes[first:]), leads[first:]

    def shown_spans(self, opens: Floats, closes: Floats) -> Floats:
        """Return rows of opens and closes on this clock, with the intervals cut at each change."""
        changes, leads = self._arrays
        first, last = np.searchsorted(changes, [opens, closes], side="right")
        sizes = last - first + 1
        own = np.repeat(np.arange(len(opens)), sizes)
        season = np.arange(len(own)) + np.repeat(first - (sizes.cumsum() - sizes), sizes)
        edges = np.concatenate([[-np.inf], changes, [np.inf]])
        return (
            np.array([opens[own], closes[own]]).clip(edges[season], edges[season + 1])
            + leads[season]
        )

    def retimed(self, factor: float, shift: float) -> LocalClock:
        """Return the same clock on the axis factor * t + shift."""
        changes, leads = self._arrays
        return LocalClock(
            tuple((factor * changes + shift).tolist()), tuple((factor * leads).tolist())
        )


def as_local_clock(source: Unchecked) -> LocalClock | None:
    """Return the clock of some dated events; None if it never changes."""
    if source is None or isinstance(source, LocalClock):
        return source
    if getattr(source, "calendar", None) is None:
        raise TypeError(
            "clock must be events with dates, whose time zone says when the clock changes."
        )
    return source.calendar.local_clock(source.start, source.end)
