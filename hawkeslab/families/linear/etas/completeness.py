"""A threshold of completeness that changes with time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.types import EventsLike, Flags, Floats, internal
from hawkeslab.data.calendar import SECONDS
from hawkeslab.data.events import Events, as_events
from hawkeslab.families.linear.labelled.base import required_labels

_STEP, _ROUNDING = 0.1, 1e-6


@dataclass(frozen=True, repr=False)
class Completeness:
    """The smallest magnitude that a catalogue is sure to hold, in steps over time.

    Call it to evaluate it.

    Parameters
    ----------
    breaks : the times at which it changes; at a break itself, the earlier value holds
    magnitudes : its value before the first break, between each two, and after the last

    Examples
    --------
    >>> Completeness([10], [3.5, 2.5])([5, 20])
    array([3.5, 2.5])
    """

    breaks: tuple[float, ...]
    magnitudes: tuple[float, ...]

    def __post_init__(self) -> None:
        for name in ("breaks", "magnitudes"):
            values = checks.floats(name, getattr(self, name))
            object.__setattr__(self, name, tuple(values.ravel().tolist()))
        if len(self.magnitudes) != len(self.breaks) + 1 or (np.diff(self.breaks) <= 0).any():
            raise ValueError(
                "Give rising breaks, and one magnitude more than there are breaks; here there are "
                f"{len(self.breaks)} and {len(self.magnitudes)}."
            )

    @classmethod
    def after_shocks(
        cls,
        events: EventsLike,
        m0: float | None = None,
        *,
        min_mark: float = 5.0,
        offset: float = 4.5,
        slope: float = 0.75,
    ) -> Completeness:
        """Raise the threshold after each large shock, whose waves hide smaller ones.

        At t days after a shock of magnitude M it is M - offset - slope * log10(t), rounded up to
        a tenth above `m0`, and at most M. The defaults are Helmstetter, Kagan and Jackson's (2006)
        for southern California; other networks need their own.

        Parameters
        ----------
        events : a catalogue with magnitudes and a unit of time; shocks in its history count
        m0 : the threshold in quiet times, by default the smallest magnitude
        min_mark : the smallest magnitude of a shock that counts as large
        """
        events = as_events(events)
        marks = required_labels(events, "marks")
        if events.unit is None or not len(marks):
            raise ValueError(
                "The formula needs events whose unit of time is known. Create them from dates, or "
                "as in hl.Events(times, marks=magnitudes, unit='day')."
            )
        m0 = float(marks.min()) if m0 is None else checks.number("m0", m0)
        offset, slope = checks.number("offset", offset), checks.positive("slope", slope)
        is_large = marks >= max(checks.number("min_mark", min_mark), m0 + _STEP)
        shocks = []
        for time, size in zip(events.sources[is_large], marks[is_large], strict=True):
            levels = m0 + _STEP * np.arange((size - m0 + _ROUNDING) // _STEP, -1, -1)
            days = 10 ** ((size - offset - levels[1:]) / slope)
            breaks = time + np.append(0.0, days) * SECONDS["day"] / SECONDS[events.unit]
            shocks.append((breaks, np.append(m0, levels)))
        breaks = np.unique(np.concatenate([[], *(each for each, _ in shocks)]))
        highest = np.full(len(breaks), m0)
        for own, levels in shocks:
            highest = np.maximum(highest, levels[own.searchsorted(breaks)])
        highest = np.append(highest, m0).round(10)
        changes = highest[1:] != highest[:-1]
        return cls(tuple(breaks[changes]), tuple(highest[np.append(True, changes)]))

    def __call__(self, t: ArrayLike) -> Floats:
        """Return the threshold at `t`."""
        return np.array(self.magnitudes)[np.searchsorted(self.breaks, checks.floats("t", t))]

    def select(self, events: EventsLike) -> Events:
        """Return the events that reach the threshold. The history stays whole."""
        events = as_events(events)
        marks = required_labels(events, "marks")[len(events.history) :]
        return events.select(self.reached(events.times, marks))

    @internal
    def reached(self, times: Floats, marks: Floats) -> Flags:
        """Mark the events that reach the threshold."""
        return marks >= self(times) - _ROUNDING

    @internal
    def retimed(self, factor: float, shift: float) -> Completeness:
        """Return the same threshold on the clock factor * t + shift."""
        return Completeness(tuple(factor * t + shift for t in self.breaks), self.magnitudes)

    def __repr__(self) -> str:
        low, high = min(self.magnitudes), max(self.magnitudes)
        return f"<Completeness: magnitude {low:g} to {high:g}, in {len(self.magnitudes)} steps>"
