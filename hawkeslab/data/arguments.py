"""Making sense of the arguments of `Events`."""

from __future__ import annotations

import itertools
from collections.abc import Sized

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.types import Floats, Labels, TimeLike, Unchecked
from hawkeslab.data.calendar import Calendar, are_dates, as_dates
from hawkeslab.data.counts import only_column
from hawkeslab.data.region import read_places
from hawkeslab.data.timeline import Timeline

LABELS = ("marks", "types", "places")  # what an event may have beside its time
NO_LABELS = dict.fromkeys(LABELS)


def choose_calendar(
    times: TimeLike, dated: bool, start: TimeLike, origin: TimeLike, unit: str
) -> Calendar | None:
    """Return the calendar that the arguments of `Events` imply, if any."""
    if origin is None and are_dates(start) and (dated or not len(times)):
        origin = start
    if origin is None:
        return Calendar(times.min(), unit) if dated else None
    date = as_dates("origin" if origin is not start else "start", origin)[0]
    if dated and times.tz is not None:
        date = date.tz_localize(times.tz) if date.tz is None else date.tz_convert(times.tz)
    return Calendar(date, unit)


def default_start(times: Floats, dated: bool) -> float:
    """Return 0, unless the wait from 0 is so long that the clock plainly began elsewhere."""
    if not len(times):
        return 0.0
    distance = max(times[0], -times[-1])
    longest_gap = np.diff(times).max(initial=0.0)
    like_unix_time = distance > max(1e8, 2 * longest_gap)
    return float(times[0]) if dated or like_unix_time or distance > 20 * longest_gap > 0 else 0.0


def joined(*parts: Labels) -> Labels:
    """Concatenate labels without turning numbers into text."""
    is_alike = len({part.dtype.kind for part in parts}) == 1
    return np.concatenate(parts, dtype=None if is_alike else object)


def refuse_lists_of_records(times: Unchecked) -> None:
    """A list of arrays means types to tick, and sequences to other packages, so we do not guess."""
    if isinstance(times, np.ndarray) and times.dtype == object and times.ndim == 1:
        times = times[:100].tolist()
    if not (isinstance(times, list | tuple) and times and isinstance(times[0], Sized)):
        return
    first: Unchecked = times[0]
    if isinstance(first, str | bytes) or getattr(first, "ndim", 1) == 0:
        return
    if isinstance(first, Timeline):
        raise TypeError("For a list of independent records, use hl.Sequences(records).")
    if any(isinstance(each, np.ndarray | list) for each in itertools.islice(first, 1)):
        raise ValueError(
            "These look like tick's realisations, each a list with an array for each type. Use "
            "hl.Sequences([hl.Events.from_types(arrays, end=T) for arrays in realisations]), "
            "where T is when observation ended."
        )
    if any(np.size(each) != 1 for each in times):  # a single column is only oddly shaped
        raise ValueError(
            "times must be one flat list, not a list of lists. If they are independent records, use "
            "hl.Sequences(arrays, end=T), where T is when observation ended. If they are the types "
            "of one record, as in tick, use hl.Events.from_types(arrays, end=T)."
        )


def per_event(name: str, values: Unchecked, count: int, order: Labels | None) -> Labels:
    """Return the "marks", "types" or "places" of `count` events, in the `order` of their times."""
    array = read_places(values) if name == "places" else only_column(name, values)
    array = checks.floats(name, array) if name == "marks" else np.asarray(array)
    if len(array) != count:
        raise ValueError(f"There are {count} times but {len(array)} {name}. Give one per event.")
    return array.copy() if order is None else array[order]
