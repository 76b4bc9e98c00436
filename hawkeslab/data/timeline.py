"""What events and counts share: a window of observation, and perhaps a calendar."""

from __future__ import annotations

from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from hawkeslab._util import checks
from hawkeslab._util.types import Floats, FromPandas, Option, TimeLike, Unchecked, internal
from hawkeslab.data.calendar import Calendar, as_length, as_times


class Timeline:
    """An immutable record observed from `start` to `end`, with times counted in `unit`."""

    start: float
    end: float
    unit: str | None
    calendar: Calendar | None

    def __setattr__(self, name: str, value: Unchecked) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} cannot be changed; make a new one instead.")

    def __setstate__(self, state: dict[str, Option]) -> None:
        # Some pickles call the calendar by a private name.
        self._set(**{"calendar" if k == "_calendar" else k: v for k, v in state.items()})

    def _set(self, **fields: Option) -> None:
        for name, value in fields.items():
            is_array = isinstance(value, np.ndarray)
            self.__dict__[name] = checks.frozen(value) if is_array else value

    @property
    def duration(self) -> float:
        """The length of the window."""
        return self.end - self.start

    @property
    def origin(self) -> FromPandas:
        """The date of time 0 as a pandas Timestamp, or None without a calendar."""
        return self.calendar.origin if self.calendar else None

    def to_dates(self, times: TimeLike) -> NDArray[np.datetime64]:
        """Convert times on this record's axis to dates, on the clock of the origin's zone."""
        if self.calendar is None:
            raise ValueError(
                "These times have no calendar. Create them from dates, or give origin=."
            )
        return self.calendar.to_dates(checks.floats("times", times))

    def to_times(self, dates: TimeLike) -> Floats:
        """Convert dates to times on this record's axis."""
        return self.read_times("dates", dates)[()]

    @internal
    def read_times(self, name: str, values: Unchecked) -> Floats:
        """Return a user's numbers or dates as times on this axis."""
        return as_times(name, values, self.calendar, self.unit)

    @internal
    def read_time(self, name: str, value: Unchecked) -> float:
        """Return one such time."""
        return checks.number(name, self.read_times(name, value))

    @internal
    def read_length(self, name: str, value: Unchecked) -> float:
        """Return a user's number or duration as a positive length on this axis."""
        return checks.positive(name, as_length(name, value, self.unit))

    @internal
    def describe_window(self) -> str:
        """Return the window as a summary shows it."""
        digits = 6 if max(abs(self.start), abs(self.end)) < 1e3 * self.duration else 13
        text = f"[{self.start:.{digits}g}, {self.end:.{digits}g}]"
        if self.unit:
            text += f" {self.unit}s"
        if self.calendar:
            text += f", {self.calendar.label(self.start)} to {self.calendar.label(self.end)}"
            text += f" {self.origin.tz}" if self.origin.tz else ""
        return text
