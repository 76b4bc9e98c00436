"""Dates and durations: telling them from numbers, and converting both ways.

pandas is imported only when a date turns up, so that numeric work starts quickly.
"""

from __future__ import annotations

import datetime
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hawkeslab._util import checks
from hawkeslab._util.local_clock import LocalClock
from hawkeslab._util.types import Floats, FromPandas, OneOrMany, TimeLike, Unchecked

SECONDS = {
    "week": 604800.0,
    "day": 86400.0,
    "hour": 3600.0,
    "minute": 60.0,
    "second": 1.0,
    "millisecond": 1e-3,
}
_WEEK = SECONDS["week"]


def unit_name(unit: Unchecked) -> str:
    """Return the standard name of a unit of time, given in the singular or the plural."""
    singular = unit.lower().removesuffix("s") if isinstance(unit, str) else unit
    return checks.choice("unit", singular if singular in SECONDS else unit, SECONDS)


def natural_rate(count: int, duration: float, unit: str | None) -> tuple[float, str] | None:
    """Return a rate in the shortest unit that holds an event, if its own unit suits it badly."""
    if unit is None or count < 2 or not duration > 0 or 1e-3 < count / duration < 1e3:
        return None
    rates = {name: count / duration * size / SECONDS[unit] for name, size in SECONDS.items()}
    best = min((name for name in rates if rates[name] >= 1), key=rates.__getitem__, default="week")
    return None if best == unit else (rates[best], best)


def describe_natural_rate(count: int, duration: float, unit: str | None) -> str | None:
    """Return that rate as a remark, with the argument that would count time so."""
    if not (natural := natural_rate(count, duration, unit)):
        return None
    rate, best = natural
    return f"There are {rate:.3g} events per {best}, so unit={best!r} would give handier numbers."


def _is_of_kind(values: Unchecked, kinds: str, classes: tuple[type, ...]) -> bool:
    kind = getattr(getattr(values, "dtype", None), "kind", "O")
    if kind != "O":
        return kind in kinds
    if isinstance(values, classes):
        return True
    array = np.asarray(values)
    if array.dtype.kind != "O":
        return array.dtype.kind in kinds
    return any(isinstance(value, classes) for value in array.ravel()[:100])


def are_dates(values: Unchecked) -> bool:
    """Whether `values` holds dates, or text that should be dates."""
    return _is_of_kind(values, "MUST", (datetime.date, np.datetime64, str))


def are_durations(values: Unchecked) -> bool:
    """Whether `values` holds lengths of time."""
    return _is_of_kind(values, "m", (datetime.timedelta, np.timedelta64))


def as_dates(name: str, values: Unchecked) -> FromPandas:
    """Return `values` as a flat pandas DatetimeIndex. Text must be ISO 8601, never guessed at."""
    import pandas as pd

    index = pd.Index(values if np.ndim(values) == 1 else np.ravel(np.asarray(values)))
    if not isinstance(index, pd.DatetimeIndex):
        for value in index:
            is_text = isinstance(value, str)
            if (value[4:5] != "-") if is_text else not (are_dates(value) or pd.isna(value)):
                raise TypeError(
                    f"{name} holds {value!r}, which is not a date such as '2019-07-06 03:22'. "
                    "Give all numbers or all dates: convert text with float(), or with "
                    "pandas.to_datetime and its format= argument."
                )
        index = _parse_iso(name, index)
    if index.hasnans:
        raise ValueError(
            f"{name} has a missing date (NaT) at position {np.flatnonzero(index.isna())[0]}. "
            "Remove or repair it."
        )
    return index


def _parse_iso(name: str, index: FromPandas) -> FromPandas:
    import pandas as pd

    try:
        return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
    except pd.errors.OutOfBoundsDatetime:  # pandas 2 parses to nanoseconds, which begin in 1677
        stamps = [pd.Timestamp(value) for value in index]
        dates = pd.DatetimeIndex(np.array([stamp.asm8 for stamp in stamps], "M8[us]"))
        return dates.tz_localize("UTC").tz_convert(stamps[0].tz) if stamps[0].tz else dates
    except ValueError as error:
        try:  # offsets that change with daylight saving are fine, if every date has one
            if all(pd.Timestamp(value).tzinfo for value in index):
                return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601", utc=True))
        except ValueError:
            pass
        raise ValueError(
            f"{name} could not be read as dates: {str(error).splitlines()[0]} "
            "Convert with pandas.to_datetime first."
        ) from None


def as_length(name: str, values: Unchecked, unit: str | None) -> OneOrMany:
    """Convert durations to numbers of `unit`, and return anything else as it is."""
    if not are_durations(values):
        return values
    if unit is None:
        raise TypeError(
            f"{name} is a duration, but the events have no unit of time. "
            "Give a number, or create the events with unit=."
        )
    import pandas as pd

    # A step in milliseconds leaves the lengths in their own unit: nanoseconds could wrap round.
    step = np.timedelta64(round(SECONDS[unit] * 1e3), "ms")
    lengths = pd.to_timedelta(np.ravel(np.asarray(values))).to_numpy() / step
    return np.asarray(lengths, dtype=float).reshape(np.shape(values))[()]


@dataclass(frozen=True)
class Calendar:
    """The date of time 0 (a pandas Timestamp) and the unit in which time is counted from it."""

    origin: TimeLike
    unit: str

    def to_times(self, name: str, values: Unchecked) -> Floats:
        """Convert dates to times. A date without a zone is read in the origin's zone."""
        dates = as_dates(name, values)
        if dates.tz is None and self.origin.tz is not None:
            dates = dates.tz_localize(self.origin.tz)
        elif dates.tz is not None and self.origin.tz is None:
            raise ValueError(
                f"{name} has a time zone, but the events have none. Give both one, or neither."
            )
        origin = self.origin
        if (
            len(dates)
            and max(dates.max().year, origin.year) - min(dates.min().year, origin.year) > 250
        ):
            dates, origin = dates.as_unit("us"), origin.as_unit("us")  # nanoseconds span 292 years
        return np.reshape(as_length(name, dates - origin, self.unit), np.shape(values))

    def to_dates(self, times: TimeLike) -> NDArray[np.datetime64]:
        """Convert times to dates on the wall clock of the origin's zone, to the microsecond."""
        import pandas as pd

        micros = np.round(np.ravel(times) * (SECONDS[self.unit] * 1e6)).astype("timedelta64[us]")
        dates = self.origin.as_unit("us") + pd.TimedeltaIndex(micros)
        return dates.tz_localize(None).to_numpy().reshape(np.shape(times))

    def label(self, time: float) -> str:
        """Return the date of `time` as text, to the second."""
        text = np.datetime_as_string(self.to_dates(time), unit="s")
        return str(text).replace("T", " ").removesuffix(" 00:00:00")

    def local_clock(self, start: float, end: float) -> LocalClock | None:
        """Return the zone's clock, from a year before a window to 50 years after; None if steady."""
        if self.origin.tz is None:
            return None
        scale = SECONDS[self.unit]
        zero, origin = self.origin.timestamp(), self.to_dates(0.0)

        def leads(seconds: Floats) -> Floats:
            shown = (self.to_dates(seconds / scale) - origin) / np.timedelta64(1, "s")
            return np.round(shown - seconds)

        # Clocks change on a quarter of an hour, and stay changed for more than a week.
        first = start * scale - 52 * _WEEK
        weeks = np.arange(first - (zero + first) % 900, end * scale + 50 * 53 * _WEEK, _WEEK)
        weekly = leads(weeks)
        if not len(changed := np.flatnonzero(np.diff(weekly))):
            return None
        quarters = weeks[changed, None] + np.arange(0, _WEEK + 1, 900)
        moment = (leads(quarters) != weekly[changed, None]).argmax(axis=1)
        changes = quarters[np.arange(len(changed)), moment] / scale
        offsets = weekly[np.append(0, changed + 1)] / scale
        return LocalClock(tuple(changes.tolist()), tuple(offsets.tolist()))

    def monday(self) -> float:
        """Return the time of the last Monday midnight that is not after the origin."""
        clock = self.origin.tz_localize(None)
        seconds = (clock - clock.normalize()).total_seconds() + 86400 * clock.weekday()
        return -seconds / SECONDS[self.unit]


def as_times(name: str, values: Unchecked, calendar: Calendar | None, unit: str | None) -> Floats:
    """Return numbers, durations or dates as an array of finite times of the same shape."""
    if not are_dates(values):
        return checks.floats(name, as_length(name, values, unit))
    if calendar is None:
        raise TypeError(
            f"{name} is a date or text, but the times are plain numbers. Give a number, "
            "or create the events from dates."
        )
    return calendar.to_times(name, values)
