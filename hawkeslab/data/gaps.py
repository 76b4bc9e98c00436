"""Gaps in observation, as the sorted rows (from, to) of an array. An event may lie on an edge."""

from __future__ import annotations

import math
import re

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.types import Flags, Floats, FromPandas, LengthLike, TimeLike, Unchecked
from hawkeslab.data.calendar import as_dates
from hawkeslab.data.timeline import Timeline

NO_GAPS = checks.frozen(np.empty((0, 2)))
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MOST_CLOSURES = 1_000_000


def read_gaps(record: Timeline, gaps: TimeLike) -> Floats:
    """Return a user's pairs of numbers or dates on the record's axis."""
    try:
        shape = np.shape(gaps)
    except ValueError:
        shape = (-1,)
    if shape[:1] == (0,):
        return NO_GAPS
    if len(shape) > 2 or shape[-1:] != (2,):
        raise ValueError("gaps must be a list of pairs (from, to), such as gaps=[(400, 500)].")
    pairs = record.read_times("gaps", np.ravel(np.asarray(gaps))).reshape(-1, 2)
    for opens, closes in pairs[pairs[:, 1] < pairs[:, 0]][:1]:
        raise ValueError(f"The gap ({opens:.15g}, {closes:.15g}) ends before it starts. Swap them.")
    for opens, closes in pairs[(pairs[:, 1] < record.start) | (pairs[:, 0] > record.end)][:1]:
        raise ValueError(
            f"The gap ({opens:.15g}, {closes:.15g}) lies outside the window "
            f"{record.describe_window()}. Check its unit, or leave it out."
        )
    return pairs


def clipped(gaps: Floats, start: float, end: float) -> Floats:
    """Return the parts of some gaps that lie in a window."""
    gaps = gaps.clip(start, end)
    return gaps[gaps[:, 1] > gaps[:, 0]]


def merged(gaps: Floats, times: Floats) -> Floats:
    """Sort gaps, and join those that overlap, or that touch where there is no event."""
    if len(gaps) < 2:
        return gaps
    opens, closes = gaps[np.argsort(gaps[:, 0])].T
    closes = np.maximum.accumulate(closes)
    is_new = (opens[1:] > closes[:-1]) | ((opens[1:] == closes[:-1]) & np.isin(opens[1:], times))
    return np.column_stack([opens[np.append(True, is_new)], closes[np.append(is_new, True)]])


def are_inside(times: Floats, gaps: Floats) -> Flags:
    """Mark the times that lie strictly inside a gap."""
    return np.searchsorted(gaps[:, 0], times) > np.searchsorted(gaps[:, 1], times, "right")


def check_clear(record: Timeline, times: Floats, gaps: Floats, remedy: str) -> None:
    """Refuse events that lie inside a gap."""
    if len(inside := times[are_inside(times, gaps)]):
        when = record.calendar.label(inside[0]) if record.calendar else f"{inside[0]:.15g}"
        raise ValueError(
            f"{len(inside)} event(s), the first at {when}, lie inside a gap, where nothing was "
            f"recorded. Correct the gaps, or leave those events out with events.{remedy}."
        )


def turned_back(times: Floats, gaps: Floats, start: float) -> Floats:
    """Reflect the times that have strayed into a gap at its opening."""
    times, inside = times.copy(), are_inside(times, gaps)
    gap = np.searchsorted(gaps[:, 0], times[inside]) - 1
    times[inside] = np.maximum(2 * gaps[gap, 0] - times[inside], np.append(start, gaps[:, 1])[gap])
    return times


def overlap(opens: Floats, closes: Floats, gaps: Floats) -> Flags:
    """Mark the intervals that share some time with a gap."""
    return np.searchsorted(gaps[:, 0], closes) > np.searchsorted(gaps[:, 1], opens, "right")


def closures(record: Timeline, between: Unchecked, days: Unchecked, every: LengthLike) -> Floats:
    """Return the gaps that the arguments of `Events.with_closures` describe."""
    days = [days] if np.ndim(days) == 0 else list(days)
    if between is None and not days:
        raise ValueError(
            'Say what is closed, as in between=("16:00", "09:30") or days=["Sat", "Sun"].'
        )
    if between is not None and np.shape(between) != (2,):
        raise ValueError(f'between must be a pair such as ("16:00", "09:30"), not {between!r}.')
    found = [NO_GAPS]
    if every is not None:
        if between is None:
            raise ValueError("every= needs between=(closes, opens), counted from time 0.")
        found.append(_cyclic(record, between, record.read_length("every", every)))
        between = None
    if between is not None or days:
        if record.calendar is None:
            raise ValueError(
                "These times have no calendar, so they have no days or hours. Give numbers and a "
                "period, as in between=(16, 9.5), every=24; or create the events with origin=."
            )
        found += _on_the_calendar(record, between, days)
    return np.concatenate(found)


def _cyclic(record: Timeline, between: Unchecked, period: float) -> Floats:
    closes, opens = checks.floats("between, when there is every=,", between)
    length = (opens - closes) % period
    if not length or max(closes, opens) > period or min(closes, opens) < 0:
        raise ValueError(f"between must be two different times from 0 to every={period:g}.")
    if record.duration / period > _MOST_CLOSURES:
        raise ValueError(f"every={period:g} makes over a million closures. Check its unit.")
    cycles = np.arange(math.floor(record.start / period) - 1, math.ceil(record.end / period) + 1)
    return np.column_stack([closes + period * cycles, opens + period * (cycles + (opens < closes))])


def _on_the_calendar(record: Timeline, between: Unchecked, days: list[Unchecked]) -> list[Floats]:
    import pandas as pd

    day, (first, last) = pd.Timedelta(days=1), record.to_dates([record.start, record.end])
    midnights = pd.date_range(pd.Timestamp(first).normalize() - day, last)

    def as_gaps(closes: FromPandas, opens: FromPandas) -> Floats:
        # Of an hour that summer time repeats or skips, take the first moment that exists.
        ends = [
            dates.tz_localize(record.origin.tz, np.ones(len(dates), bool), "shift_forward")
            for dates in (closes, opens)
        ]
        return np.column_stack([record.read_times("closures", dates) for dates in ends])

    found = []
    if between is not None:
        closes, opens = (pd.Timedelta(seconds=_seconds_of_day(each)) for each in between)
        if closes == opens:
            raise ValueError(
                "between must be two different times of day. For whole days, use days=."
            )
        found.append(as_gaps(midnights + closes, midnights + opens + day * int(opens < closes)))
    is_closed = np.zeros(len(midnights), dtype=bool)
    for each in days:
        if isinstance(each, str) and not each[:1].isdigit():
            is_closed |= midnights.day_of_week == _weekday(each)
        else:
            is_closed |= midnights == as_dates("days", each)[0].tz_localize(None).normalize()
    if is_closed.any():
        found.append(as_gaps(midnights[is_closed], midnights[is_closed] + day))
    return found


def _seconds_of_day(clock: Unchecked) -> int:
    parts = re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", str(clock))
    seconds = parts and 3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3] or 0)
    if seconds is None or seconds > 86400:
        raise ValueError(
            f'between holds {clock!r}, which is no time of day such as "16:00". '
            "For numbers, give their period too, as in between=(16, 9.5), every=24."
        )
    return seconds


def _weekday(name: str) -> int:
    for number, weekday in enumerate(_WEEKDAYS):
        if len(name) >= 3 and weekday.startswith(name.lower()):
            return number
    raise ValueError(
        f'days holds {name!r}. Give weekdays such as "Sat", or dates such as "2024-12-25".'
    )
