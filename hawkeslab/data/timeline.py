"""What events and counts share: a window of observation, and perhaps a calendar."""

from __future__ import annotations

from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from hawkeslab import _checks
from hawkeslab._checks import Floats
from hawkeslab.data.calendar import Calendar, as_length, as_times


class Timeline:
    """An immutable record observed from `start` to `end`, with times counted in `unit`."""

    start: float
    end: float
    unit: str | None
    _calendar: Calendar | None

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} cannot be changed; make a new one instead.")

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)

    def _set(self, **fields: Any) -> None:
        for name, value in fields.items():
            is_array = isinstance(value, np.ndarray)
            self.__dict__[name] = _checks.frozen(value) if is_array else value

    @property
    def duration(self) -> float:
        """The length of the window."""
        return self.end - self.start

    @property
    def origin(self) -> Any:
        """The date of time 0 as a pandas Timestamp, or None without a calendar."""
        return self._calendar.origin if self._calendar else None

    def to_dates(self, times: Any) -> NDArray[np.datetime64]:
        """Convert times on this record's axis to dates, on the clock of the origin's zone."""
        if self._calendar is None:
            raise ValueError(
                "These times have no calendar. Create them from dates, or give origin=."
            )
        return self._calendar.to_dates(_checks.floats("times", times))

    def to_times(self, dates: Any) -> Floats:
        """Convert dates to times on this record's axis."""
        return self._times("dates", dates)[()]

    def _times(self, name: str, values: Any) -> Floats:
        return as_times(name, values, self._calendar, self.unit)

    def _time(self, name: str, value: Any) -> float:
        return _checks.number(name, self._times(name, value))

    def _length(self, name: str, value: Any) -> float:
        return _checks.positive(name, as_length(name, value, self.unit))

    def _describe_window(self) -> str:
        digits = 6 if max(abs(self.start), abs(self.end)) < 1e3 * self.duration else 13
        text = f"[{self.start:.{digits}g}, {self.end:.{digits}g}]"
        if self.unit:
            text += f" {self.unit}s"
        if self._calendar:
            text += f", {self._calendar.label(self.start)} to {self._calendar.label(self.end)}"
            text += f" {self.origin.tz}" if self.origin.tz else ""
        return text
