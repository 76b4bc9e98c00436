"""Numbers that may stand for dates: Unix times, Excel's serial days and compact stamps."""

from __future__ import annotations

import re

import numpy as np

from hawkeslab._util.types import ColumnLike, Floats
from hawkeslab.errors import AmbiguousFileError
from hawkeslab.readers.cells import numbers, patterns, words
from hawkeslab.readers.cells.numbers import Cells
from hawkeslab.readers.record import quote
from hawkeslab.readers.times import stamps
from hawkeslab.readers.times.stamps import DAY, Times

_UNIX = {
    "unix": ("second", 1.0),
    "unix_ms": ("millisecond", 1e3),
    "unix_us": ("microsecond", 1e6),
    "unix_ns": ("nanosecond", 1e9),
}
_UNIX_RANGE = (1e8, 4.1e9)  # 1973 to 2099 in seconds, so that no scale meets the next
_EXCEL_1970 = 25569
_EXCEL_RANGE = (10_000, 73_000)  # 1927 to 2099
_EXCEL_LATELY = (30_000, 55_000)  # 1982 to 2050
_YEAR_1600, _YEAR_1900, _YEAR_2100 = -135_140, -25_567, 47_482  # in days since 1970
_CODES_FOR_MISSING = (-99, -999, -9999)


def interpret(
    cells: Cells, values: Floats, name: ColumnLike, format: str | None, dayfirst: bool | None
) -> Times:
    """Return a column of numbers as dates, if `format` or their size says so, or else as they are."""
    format = None if format in ("iso_week", "mmwr_week") else format
    if format is None and (dated := _compact(cells, values, name, dayfirst)):
        return dated
    chosen = format or _guess_format(values, name)
    if chosen == "excel":
        times = stamps.from_days("Excel's serial dates", values - _EXCEL_1970)
    elif chosen in _UNIX:
        times = _unix(cells, values, chosen, is_guess=format is None)
    else:
        times = _plain(values, name)
    if format is None and chosen != "number":
        times.notes.append("If these are plain numbers and not dates, give format='number'.")
    elif format is None and times.unit in (None, "day") and _lie_in(values, _EXCEL_LATELY):
        times.doubts.append(
            f"Column {quote(name)} was read as plain numbers, but these could be Excel's serial dates. "
            "Give format='excel' or format='number'."
        )
    if any(re.fullmatch(r"\d[.,]\d{1,5}E\+(09|1\d)", cell) for cell in cells[:50]):
        times.doubts.append(
            "The times are written like 1.58E+09: a spreadsheet has rounded away their last "
            "digits. Export them again from cells formatted as whole numbers."
        )
    return times


def _plain(values: Floats, name: ColumnLike) -> Times:
    times, known = Times("plain numbers", values, unit=words.unit(name)), values[~np.isnan(values)]
    if len(known) < 3:
        return times
    if words.has(name, "gap") and np.diff(known).min() < 0 < np.diff(known).max():
        times.doubts.append(
            f"Column {quote(name)} seems to hold the gaps between events, but was read as their "
            "times. If so, add them up: hl.Events(np.cumsum(gaps))."
        )
    if known.min() in _CODES_FOR_MISSING and not ((known < 0) & (known > known.min())).any():
        times.values = np.where(values == known.min(), np.nan, values)
    return times


def _compact(cells: Cells, values: Floats, name: ColumnLike, dayfirst: bool | None) -> Times | None:
    """Read stamps such as 20240301, if nearly all the numbers are such dates."""
    is_known = ~np.isnan(values)
    known, is_date = values[is_known], words.names_date(name)
    if not len(known) or np.median(known) < 1e4 or (words.unit(name) and not words.part(name)):
        return None

    def fits(times: Times) -> bool:
        earliest = _YEAR_1600 if is_date else _YEAR_1900
        is_recent = (times.values > earliest) & (times.values < _YEAR_2100)
        return bool(is_recent.sum() >= 0.9 * len(known))

    if np.median(known) > 1e7 and patterns.pattern(numbers.shape(cells[is_known][0])):
        times = stamps.read_dates(cells, name, None)
        if fits(times):
            times.how, clock = "compact dates", times.nanos[~np.isnan(times.values)]
            if len(clock) >= 8 and 0 < clock.max() < DAY / 24 and len(np.unique(times.values)) > 4:
                times.nanos = np.zeros(len(values))
                times.doubts.append(
                    f"In column {quote(name)}, the digits after the date would put every event before "
                    "01:00. They seem to be a serial number, so only the dates were read."
                )
            return times
    if (known % 1).any() or known.max() >= 1e8:
        return None
    if known.min() < 1e6:
        return _six_digits(cells[is_known], values, name)
    if not is_date:
        return None
    if known.min() > 1_900_000 and known.max() < 2_100_000 and (known % 1000 <= 366).all():
        return stamps.from_days("year and day", stamps.year_days(*np.divmod(values, 1000)))
    slashed = [f"{cell[:-6]}/{cell[-6:-4]}/{cell[-4:]}" for cell in cells]
    times = stamps.read_dates(np.array(slashed, dtype=object), name, dayfirst)
    return times if fits(times) else None


def _six_digits(written: Cells, values: Floats, name: ColumnLike) -> Times | None:
    """Read 202403 as a week or a month, where the column's name says which."""
    if set(map(len, written)) != {6}:
        return None
    year, rest = np.divmod(values, 100)
    if np.nanmin(year) > 1800 and np.nanmax(year) < 2100 and np.nanmin(rest) >= 1:
        if np.nanmax(rest) <= 53 and re.search("(?i)week|woche|sem|kw|ww|^se$", str(name)):
            return stamps.from_weeks(year, rest)
        is_monthly = words.names_date(name) and np.nanmin(year) < np.nanmax(year)
        if np.nanmax(rest) <= 12 and (is_monthly or re.search("(?i)mon|mm|mes|mois", str(name))):
            return stamps.from_days("year and month", stamps.civil_days(year, rest, 1))
    if not words.names_date(name):
        return None
    choices = {
        order: {"format": order} for order in ("%y%m%d", "%d%m%y", "%m%d%y", "%Y%m", "number")
    }
    raise AmbiguousFileError(
        f"Column {quote(name)} has dates of six digits, such as {quote(written[0])}.", choices
    )


def _guess_format(values: Floats, name: ColumnLike) -> str:
    positive = values[values > 0]
    if not len(positive):
        return "number"
    # A few values of 0 stand for missing stamps, but many belong to a clock that began at 0.
    is_said = bool(re.search("(?i)unix|epoch", str(name)))
    is_mostly_positive = len(positive) >= 0.9 * np.count_nonzero(~np.isnan(values))
    own = _unix_ticks(positive.max(keepdims=True) if is_said else positive)
    if own.all() and (is_said or is_mostly_positive):
        for format, (unit, ticks) in _UNIX.items():
            if np.mean(own == ticks) >= 0.5 and words.unit(name) in (None, unit):
                return format
    is_date = words.names_date(name) and not re.search("(?i)jul|jd", str(name))
    is_period = words.part(name) in ("week", "month", "quarter")  # of which none counts so many
    is_serial = (is_date or is_period) and _lie_in(positive, _EXCEL_RANGE)
    return "excel" if is_serial and is_mostly_positive else "number"


def _lie_in(values: Floats, limits: tuple[int, int]) -> bool:
    known = values[~np.isnan(values)]
    return bool(len(known) and limits[0] < known.min() and known.max() < limits[1])


def _unix_ticks(values: Floats) -> Floats:
    """Return the ticks per second under which each value is a modern Unix time, or 0."""
    (low, high), scales = _UNIX_RANGE, [ticks for _, ticks in _UNIX.values()]
    return np.select([(values >= low * k) & (values < high * k) for k in scales], scales, 0.0)


def _unix(cells: Cells, values: Floats, format: str, is_guess: bool) -> Times:
    unit, scale = _UNIX[format]
    ticks = np.full(len(values), scale)
    times = Times(f"Unix {unit}s", values, offsets=np.zeros(len(values)))
    if is_guess:
        own = _unix_ticks(values)
        if own[values > 0].all() and (others := np.count_nonzero(own[values > 0] != scale)):
            ticks = np.where(own > 0, own, scale)
            times.notes.append(f"{others} Unix times are on another scale, and were converted.")
        values = np.where((values == 0) | (values == -1), np.nan, values)
    values = np.where((values / ticks > -6e10) & (values / ticks < 2.5e11), values, np.nan)
    times.values, rest = np.divmod(values, 86400 * ticks)
    times.nanos = np.round(rest / ticks * 1e6) * 1e3
    for row in np.flatnonzero((ticks == 1e9) & (values > 0)):  # more digits than a float holds
        if cells[row].isdecimal():
            times.values[row], times.nanos[row] = divmod(int(cells[row]), int(DAY))
    return times
