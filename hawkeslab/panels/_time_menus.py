"""Baselines and horizons that suit the clock of the user's events."""

from __future__ import annotations

import math

from hawkeslab.baselines.periodic import PeriodicBaseline
from hawkeslab.data.calendar import SECONDS
from hawkeslab.data.counts import Counts
from hawkeslab.data.events import Events

CONSTANT = "constant"
# The length of each cycle in days, and its number of levels.
CYCLES = {"hour of day": (1, 24), "day of week": (7, 7), "week in 3-hour steps": (7, 56)}
_ROUND_SPANS = {
    "second": (1, 10),
    "minute": (1, 10),
    "hour": (1, 3, 6),
    "day": (1, 3),
    "week": (1, 4, 13, 52, 260),
}


def cycle(events: Events | Counts, name: str) -> PeriodicBaseline | None:
    """Return the baseline of that name in the events' unit, or None for a constant one."""
    if name == CONSTANT:
        return None
    if events.origin is None:
        raise ValueError(f"A baseline by {name} needs dates, but these times are plain numbers.")
    days, cells = CYCLES[name]
    period = days * SECONDS["day"] / SECONDS[str(events.unit)]
    if events.duration < 2 * period:
        raise ValueError(f"A baseline by {name} needs at least {2 * days} days of events.")
    if (
        events.binsize if isinstance(events, Counts) else events.resolution or 0
    ) > 1.01 * period / cells:
        raise ValueError(f"The clock of these events is too coarse for a baseline by {name}.")
    return PeriodicBaseline(period, cells=cells)


def horizons(events: Events, shortest: float, longest: float) -> dict[str, float]:
    """Return round lengths of time between two shares of the window, by their labels."""
    low, high = shortest * events.duration, longest * events.duration
    spans = {
        f"{count} {unit}{'s' * (count > 1)}": count * SECONDS[unit] / SECONDS[events.unit]
        for unit, counts in _ROUND_SPANS.items()
        for count in counts
        if events.unit
    }
    found = {label: span for label, span in spans.items() if low <= span <= high}
    if len(found) > 1:
        return found
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    plain = [float(f"{digit}e{power}") for power in powers for digit in (1, 3)]
    return {f"{span:g}": span for span in plain if low <= span <= high}
