"""Where a simulation begins and where it stops, for every simulator."""

from __future__ import annotations

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.types import EventsLike, Floats, TimeLike
from hawkeslab.data.events import Events, as_events
from hawkeslab.errors import ExtinctionWarning

MAX_EVENTS = 50_000_000
_NO_EVENTS = Events([])


def past_events(history: EventsLike, start: TimeLike) -> Events:
    """Return what is known when the simulation begins, on a window that ends at that moment."""
    if history is None:
        opening = 0.0 if start is None else checks.number("start", start)
        return _NO_EVENTS.altered(start=opening, end=opening)
    past = as_events(history)
    if start is None:
        return past
    opening = past.read_time("start", start)
    if opening < past.end:
        raise ValueError(
            f"start = {opening:g} lies before the history's end, {past.end:g}. "
            "Cut the history with history.window(end=start)."
        )
    return past.altered(end=opening)


def stopping_rule(
    past: Events, end: TimeLike, n: int | None, max_events: int
) -> tuple[float, float]:
    """Return the end time and the number of events at which to stop; either may be infinite."""
    if end is None and n is None:
        raise ValueError("Say when to stop: give end= (a time) or n= (a number of events).")
    stop = np.inf if end is None else past.read_time("end", end)
    if stop <= past.end:
        raise ValueError(f"end must be a time after the start, {past.end:g}, not {stop:g}.")
    count = np.inf if n is None else checks.whole("n", n)
    if checks.whole("max_events", max_events) < count < np.inf:
        raise ValueError(f"n = {n:,} is above max_events = {max_events:,}. Raise max_events.")
    return stop, count


def closing_time(times: Floats, start: float, end: float, n: float) -> float:
    """Return where a finished simulation's window closes, and warn if it died out early."""
    if len(times) < n and np.isinf(end):
        message = f"The process died out after {len(times)} of the {n} events asked for."
        checks.warn(ExtinctionWarning(f"{message} Only a positive baseline keeps it going."))
    if len(times) < n and np.isfinite(end):
        return end
    return float(times[-1]) if len(times) else start
