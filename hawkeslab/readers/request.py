"""Everything that the user has said about a file, checked once."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hawkeslab._util import checks
from hawkeslab._util.types import ColumnLike, LengthLike, TimeLike, Unchecked
from hawkeslab.data.calendar import unit_name

# The arguments that decide which columns there are.
LAYOUT = frozenset(
    ["sheet", "member", "encoding", "separator", "decimal", "header", "max_megabytes"]
)
_CHOICES = {
    "bad_rows": ("warn", "raise", "skip"),
    "missing": ("zero", "unknown", "skip"),
    "repeated": ("sum",),
    "decimal": (".", ","),
}
_FORMATS = ("number", "excel", "unix", "unix_ms", "unix_us", "unix_ns", "iso_week", "mmwr_week")


@dataclass
class Request:
    """The arguments of the three readers. `goal` is "events", "sequences" or "counts"."""

    path: Unchecked
    goal: str = "events"
    time: ColumnLike = None
    count: ColumnLike = None
    by: ColumnLike = None
    marks: ColumnLike = None
    types: ColumnLike = None
    places: Unchecked = None
    longitude: ColumnLike = None
    latitude: ColumnLike = None
    where: Mapping[Any, Any] | None = None
    unit: str | None = None
    start: TimeLike = None
    end: TimeLike = None
    origin: TimeLike = None
    pooled: bool = False
    binsize: LengthLike = None
    missing: str | None = None
    repeated: str | None = None
    cumulative: bool | None = None
    dayfirst: bool | None = None
    format: str | None = None
    timezone: Unchecked = None
    bad_rows: str = "warn"
    sheet: str | int | None = None
    member: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: bool | int | None = None
    max_megabytes: float = 300

    def __post_init__(self) -> None:
        for name, options in _CHOICES.items():
            if vars(self)[name] is not None or name == "bad_rows":
                checks.choice(name, vars(self)[name], options)
        self.unit = None if self.unit is None else unit_name(self.unit)
        self.most_bytes = int(checks.positive("max_megabytes", self.max_megabytes) * 1e6)
        if self.dayfirst not in (None, True, False):
            raise ValueError(f"dayfirst must be True or False, not {self.dayfirst!r}.")
        codes = re.findall("%[^%]", str(self.format).replace("%%", ""))
        if self.format not in (None, *_FORMATS) and not 0 < len(codes) == len(set(codes)):
            raise ValueError(
                f"format must be a pattern such as '%d/%m/%Y %H:%M', or one of {_FORMATS}, not {self.format!r}."
            )
        if not (
            self.separator is None or (isinstance(self.separator, str) and len(self.separator) == 1)
        ):
            raise ValueError(
                f"separator must be one character, such as ';', not {self.separator!r}."
            )
        if (self.longitude is None) != (self.latitude is None) or None not in (
            self.places,
            self.latitude,
        ):
            raise ValueError("Give either places=, or both longitude= and latitude=.")
        is_pair = isinstance(self.places, list | tuple) and len(self.places) == 2
        if not (is_pair or isinstance(self.places, bool | None)):
            raise TypeError(
                f"places must be two columns such as ['x', 'y'], True or False, not {self.places!r}."
            )
        if not (self.where is None or isinstance(self.where, Mapping)):
            raise TypeError(f"where must be a dict such as {{'city': 'Lima'}}, not {self.where!r}.")

    @property
    def pattern(self) -> str | None:
        """The format, if it is one for `strptime`."""
        return self.format if "%" in str(self.format) else None

    def columns(self) -> list[Any]:
        """Return every column that an argument names."""
        given = [self.time, self.count, self.by, self.marks, self.types, list(self.where or ())]
        given += [self.longitude, self.latitude, None if self.places is True else self.places]
        listed = [each if isinstance(each, list | tuple | range) else [each] for each in given]
        return [name for each in listed for name in each if name is not None and name is not False]
