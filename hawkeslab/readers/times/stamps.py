"""Written dates and clocks as numbers, with the order of day and month settled by the column."""

from __future__ import annotations

import datetime
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from hawkeslab._util.types import ColumnLike, Floats, Unchecked
from hawkeslab.errors import AmbiguousFileError
from hawkeslab.readers.cells import numbers, patterns, words
from hawkeslab.readers.cells.numbers import Cells
from hawkeslab.readers.record import quote

DAY = 86400e9  # in nanoseconds, all of which a float holds exactly


@dataclass
class Times:
    """A time for each row, with NaN in `values` where there is none.

    Attributes
    ----------
    how : how they were written, in words
    values : plain numbers or, if `nanos` is given, whole days since 1970
    nanos : the time of day on the writer's clock
    offsets : how many hours that clock is ahead of UTC; NaN where the file does not say
    unit : the unit of plain numbers, if known
    weeks : for numbered weeks, a row of (year, week) for each time
    """

    how: str
    values: Floats
    nanos: Any = None
    offsets: Any = None
    unit: str | None = None
    weeks: Any = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def moments(self) -> Floats:
        """The plain numbers, or the days since 1970 with their fractions."""
        return self.values if self.nanos is None else self.values + self.nanos / DAY

    def take(self, rows: Unchecked) -> Times:
        """Return the times of some rows."""
        arrays: Any = {k: v[rows] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)


def civil_days(year: Unchecked, month: Unchecked, day: Unchecked) -> Floats:
    """Return the days since 1970, or NaN where there is no such date."""
    year, month, day = np.broadcast_arrays(year, month, day)
    valid = (year >= 1) & (year < 9999) & (month >= 1) & (month <= 12) & (day >= 1)
    valid &= (year == np.floor(year)) & (month == np.floor(month))
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    low = months.min(initial=0)
    openings = (
        np.arange(low, months.max(initial=0) + 2).astype("M8[M]").astype("M8[D]").astype(float)
    )
    days = openings[months - low] + day - 1
    return np.where(valid & (days < openings[months - low + 1]), days, np.nan)


def year_days(year: Floats, day: Floats) -> Floats:
    """Return the days since 1970 of numbered days of the year."""
    days = civil_days(year, 1, 1) + day - 1
    return np.where((day >= 1) & (days < civil_days(year + 1, 1, 1)), days, np.nan)


def week_days(year: Unchecked, week: Unchecked, from_sunday: bool = False) -> Floats:
    """Return the days since 1970 that open weeks: ISO's Mondays, or the Sundays of the CDC's MMWR."""
    fourth = civil_days(year, 1, 4)  # always in week 1; and day 0 was a Thursday
    opening = fourth - (fourth + 3 + from_sunday) % 7 + 7 * (week - 1)
    return np.where((week >= 1) & (week <= 53) & (week % 1 == 0), opening, np.nan)


def from_days(how: str, days: Floats) -> Times:
    """Return days since 1970 as times. A fraction of a day is good to about a millisecond."""
    days = np.where((days > -700_000) & (days < 2_900_000), days, np.nan)  # the years 1 to 9999
    return Times(how, np.floor(days), np.round(days % 1 * 86400e3) * 1e6)


def from_weeks(year: Floats, week: Floats) -> Times:
    """Return numbered weeks as times."""
    weeks = np.column_stack([year, week])
    return Times("year and week", week_days(year, week), np.zeros(len(year)), weeks=weeks)


def clock_nanos(hour: Unchecked, minute: Unchecked, second: Unchecked) -> Floats:
    """Return the time of day, or NaN if it is impossible. 24:00 and a 60th second are allowed."""
    nanos = np.round((hour * 3600 + minute * 60) * 1e9) + np.round(second * 1e9)
    valid = (np.minimum(hour, np.minimum(minute, second)) >= 0) & (minute < 60) & (second < 61)
    return np.where(valid & ((hour < 24) | (nanos == DAY)), nanos, np.nan)


def full_years(year: Floats) -> Floats:
    """Put years of two digits in the latest century that keeps them out of the future."""
    return year + np.where(year <= datetime.date.today().year % 100 + 1, 2000, 1900)


class Fields:
    """The numbers within each cell, by name, and the kind of pattern that it follows."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells = numbers.tidied(cells)
        self._fields: dict[str, Floats] = defaultdict(lambda: np.full(len(cells), np.nan))
        codes, found = numbers.shapes(cells)
        meanings = [patterns.pattern(shape) for shape in found]
        self._codes, self._kinds = codes, [m.kind if m else "" for m in meanings]
        self.zones = {m.zone for m in meanings if m and m.zone and not m.sign}
        groups = pd.Series(codes).groupby(codes).indices if found[1:] else {0: slice(None)}
        for code, rows in groups.items() if found else ():
            if meaning := meanings[code]:  # type: ignore[call-overload]
                self._extract(rows, meaning)

    def _extract(self, rows: Unchecked, meaning: patterns.Pattern) -> None:
        # The cells are of one shape, so their digits line up.
        digits = numbers.letters(self.cells[rows]).T - ord("0")
        for name, (start, end) in meaning.spans.items():
            value = np.zeros(digits.shape[1], dtype=np.int16 if end - start < 5 else float)
            for place in range(start, end):
                value = 10 * value + digits[place]
            self._fields[name][rows] = (
                value / 10.0 ** (end - start) if name == "fraction" else value
            )
        if meaning.month:
            self._fields["month"][rows] = meaning.month
        if meaning.is_quarter:
            self._fields["month"][rows] = 3 * self["month"][rows] - 2
        if meaning.half is not None:
            hour = self["hour"][rows]  # "13:00 PM" is redundant, but "13:00 AM" is nonsense
            late = hour if meaning.half else np.inf
            self._fields["hour"][rows] = np.where(hour > 12, late, hour % 12 + meaning.half)
        if meaning.sign:
            hours = self["zone_hour"][rows] + np.nan_to_num(self["zone_minute"][rows]) / 60
            self._fields["offset"][rows] = meaning.sign * hours
        elif meaning.zone in patterns.ZONES:
            self._fields["offset"][rows] = patterns.ZONES[meaning.zone]

    def __getitem__(self, name: str) -> Floats:
        return self._fields[name]

    def are(self, *kinds: str) -> Unchecked:
        """Mark the cells that follow a pattern of these kinds."""
        return np.isin(self._kinds, kinds)[self._codes]

    def clock(self) -> tuple[Floats, Floats, Floats]:
        """Return the hours, minutes and seconds, with 0 for those that are not written."""
        hour, minute, second = (np.fmax(self[name], 0) for name in ("hour", "minute", "second"))
        return (
            hour,
            minute,
            second + (np.fmax(self["fraction"], 0) if "fraction" in self._fields else 0),
        )

    def offsets(self) -> Floats | None:
        """Return the offsets from UTC. A lone "CST" could be in China, so it stays a wall clock."""
        is_unclear = len(self.zones) == 1 and self.zones <= patterns.SHARED_ZONES
        return None if is_unclear else self._fields.get("offset")


def read_dates(cells: Cells, name: ColumnLike, dayfirst: bool | None) -> Times:
    """Return the dates in a column, which may mix several ways of writing them."""
    fields = Fields(cells)
    year, month, day = fields["year"], fields["month"], fields["day"]
    if fields.are("yearless").mean() > 0.5:
        if words.part(name) == "month" and np.isnan(fields["hour"]).all():  # Excel's "Jan-24"
            days = np.where(fields.are("yearless"), civil_days(full_years(day), month, 1), np.nan)
            return from_days("month and year of two digits", days)
        raise AmbiguousFileError(
            f"The dates in column {quote(name)}, such as {quote(cells[fields.are('yearless')][0])}, "
            "lack a year or a day. Add it to the file, unless they are months.",
            {
                "month and year": {
                    "format": re.sub(r"\d+", "%y", re.sub(r"[^\W\d]+", "%b", cells[0]))
                }
            }
            if np.isnan(fields["hour"]).all()
            else {},
        )
    is_week, is_month = fields.are("week") & np.isnan(day), fields.are("month")
    if is_month.mean() > 0.5 and (
        words.PARTS["week"] & set(words.of(name)) or np.mean(month[is_month] > 12) > 0.2
    ):
        return from_weeks(np.where(is_month, year, np.nan), month)
    if is_week.mean() > 0.5:
        return from_weeks(np.where(is_week, year, np.nan), fields["week"])

    times = Times("dates", np.where(fields.are("ymd"), civil_days(year, month, day), np.nan))
    if is_month.mean() > 0.5:  # among full dates, a bare month is an incomplete one
        times.values[is_month] = civil_days(year, month, 1)[is_month]
    if (rows := fields.are("yearday")).any():
        times.values[rows] = year_days(year, day)[rows]
    if (rows := fields.are("week") & (day <= 7)).any():
        times.values[rows] = (week_days(year, fields["week"]) + day - 1)[rows]
    if fields.are("either", "short", "named").any():
        _settle_order(fields, times, name, dayfirst)
    times.nanos, times.offsets = clock_nanos(*fields.clock()), fields.offsets()
    times.values[np.isnan(times.nanos)] = np.nan
    timed = ~np.isnan(fields["hour"])
    if timed.any() and (bare := np.count_nonzero(~timed & ~np.isnan(times.values))):
        times.notes.append(f"{bare} dates have no time of day, and were put at midnight.")
    return times


def _settle_order(fields: Fields, times: Times, name: ColumnLike, dayfirst: bool | None) -> None:
    """Fill in the dates whose fields could be in more than one order."""
    rows = fields.are("either", "short", "named")
    first, second, last = (fields[part][rows] for part in ("day", "month", "year"))
    cells, is_short = fields.cells[rows], ~fields.are("either")[rows]
    year = np.where(is_short, full_years(last), last)
    as_day_first = civil_days(year, second, first)
    as_month_first = np.where(
        fields.are("named")[rows], as_day_first, civil_days(year, first, second)
    )
    if dayfirst is None and is_short.all():
        year_first = civil_days(full_years(first), second, last)
        _rule_out_year_first(year_first, [as_day_first, as_month_first], cells[0], name)
    if dayfirst is None:
        dayfirst = _vote(as_day_first, as_month_first, cells, name, times)
    times.values[rows] = as_day_first if dayfirst else as_month_first
    if not fields.are("named")[rows].all():
        times.how = "dates, day first" if dayfirst else "dates, month first"
    if is_short.any():
        low, high = year[is_short].min(), year[is_short].max()
        times.notes.append(f"Years of two digits were taken to lie from {low:.0f} to {high:.0f}.")
    converted = fields["day"][fields.are("ymd")]
    if (
        len(converted) > 2
        and len(first) > 1
        and converted.max() <= 12 < np.maximum(first, second).min()
    ):
        times.doubts.append(
            f"In column {quote(name)}, only the days up to the 12th are stored as true dates. A "
            "spreadsheet has probably swapped their day and month: go back to the original file."
        )


def _rule_out_year_first(
    year_first: Floats, readings: list[Floats], example: str, name: ColumnLike
) -> None:
    """Refuse "21/03/05" if it may well be 2021: days mistaken for years spread over decades."""

    def badness(days: Floats) -> tuple[int, float]:
        valid = days[~np.isnan(days)]
        return len(days) - len(valid), float(np.ptp(valid)) if len(valid) else np.inf

    if badness(year_first) < min(map(badness, readings)):
        written = re.sub(r"^\d+(\W+)(\w+)(\W+)\d+.*", r"%y\1%m\3%d", example)
        written = written.replace("%m", "%b") if re.match(r"\d+\W+[^\W\d]", example) else written
        clock = re.search(r"(\D+)\d+:\d+(:\d+)?(\.\d+)?$", example)
        if clock:
            written += f"{clock[1]}%H:%M{':%S' * bool(clock[2])}{'.%f' * bool(clock[3])}"
        raise AmbiguousFileError(
            f"In column {quote(name)}, {quote(example)} may have its year first or last.",
            {"year first": {"format": written}} | _ORDERS,
        )


_ORDERS: dict[str, dict[str, Any]] = {
    "day first": {"dayfirst": True},
    "month first": {"dayfirst": False},
}


def _vote(
    day_first: Floats, month_first: Floats, cells: Cells, name: ColumnLike, times: Times
) -> bool:
    """Return whether the day comes first, judging by the dates that allow only one order."""
    for_day = np.isnan(month_first) & ~np.isnan(day_first)
    for_month = np.isnan(day_first) & ~np.isnan(month_first)
    if for_day.any() and for_month.any():
        raise AmbiguousFileError(
            f"Column {quote(name)} mixes day-first dates such as {quote(cells[for_day][0])} with "
            f"month-first dates such as {quote(cells[for_month][0])}. Repair the file, or "
            "leave out the rows of one order.",
            _ORDERS,
        )
    differ = np.abs(day_first - month_first) > 0
    if for_day.any() or for_month.any() or not differ.any():
        return not for_month.any()
    if stated := re.search(r"(?i)(?<![a-z])(?:(dd?|tt|jj)\W%?mm?|mm?\W%?dd?)(?![a-z])", str(name)):
        return bool(stated[1])
    example = cells[differ][0]
    if re.match(r"\d+\. ?\d+\.", example):
        times.notes.append(
            f"{quote(example)} was read day first, as dates with dots are written. If the month "
            "is first, give dayfirst=False."
        )
        return True
    raise AmbiguousFileError(
        f"In column {quote(name)}, {quote(example)} may have its day or its month first, and no "
        "row settles it.",
        _ORDERS,
    )
