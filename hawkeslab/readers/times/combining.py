"""What one column, or several together, say about when each row happened."""

from __future__ import annotations

import contextlib
import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from hawkeslab._util.types import ColumnLike, Flags, Floats
from hawkeslab.readers.cells import numbers, patterns, words
from hawkeslab.readers.cells.numbers import Cells
from hawkeslab.readers.record import listing, quote
from hawkeslab.readers.tables.table import Table
from hawkeslab.readers.times import clocks, serials, stamps
from hawkeslab.readers.times.stamps import DAY, Times

_IN_ORDER = ("year", "month", "day", "hour", "minute", "second", "millisecond")


def read_times(table: Table, columns: dict[int, Cells], dayfirst: bool | None) -> Times:
    """Return the times that the columns give together."""
    first, pattern = next(iter(columns)), table.request.pattern
    if len(columns) == 1:
        return _single(table, first, columns[first], dayfirst)
    if pattern and (len(columns) > 2 or "%d" not in pattern or re.search("%[HI]", pattern)):
        return _by_format(_joined(list(columns.values())), pattern)
    if is_spelled_out(table, list(columns)):
        return stamps.read_dates(_joined(list(columns.values())), table.names[first], dayfirst)
    return _combined(table, columns, dayfirst)


def is_spelled_out(table: Table, columns: list[int]) -> bool:
    """Whether the columns are the words of one date, such as "Mon Mar 15 19:57 2021"."""
    if not any(table.kinds[k] == "text" for k in columns):
        return False
    written = _joined([table.sample[k][:20] for k in columns])
    found = [patterns.pattern(numbers.shape(numbers.tidy(text))) for text in written]
    return sum(bool(p and p.kind == "ymd" and p.month) for p in found) > 0.8 * len(found)


def _joined(columns: list[Cells], joint: str = " ") -> Cells:
    return np.array([joint.join(row).strip() for row in zip(*columns, strict=True)], dtype=object)


def _by_format(cells: Cells, format: str) -> Times:
    is_zoned = "%z" in format.lower()
    dates = pd.to_datetime(
        list(numbers.tidied(cells)), format=format, errors="coerce", utc=is_zoned
    )
    if dates.hasnans and not is_zoned and "%Y" in format:  # pandas 2 knows no year before 1677
        moments = dates.to_numpy().astype("M8[us]")
        for row in np.flatnonzero(dates.isna()):
            with contextlib.suppress(ValueError):
                moments[row] = datetime.datetime.strptime(cells[row], format)
        dates = pd.DatetimeIndex(moments)
    days = dates.tz_localize(None).normalize()
    whole = np.where(dates.isna(), np.nan, days.to_numpy().astype("M8[D]").astype(float))
    nanos = np.asarray((dates.tz_localize(None) - days) / pd.Timedelta(1, "ns"), dtype=float)
    if not re.search("%[YyGcxbBmdj]", format):
        return Times(f"times as {format}", nanos / 1e9, unit="second")
    return Times(f"dates as {format}", whole, nanos, np.zeros(len(cells)) if is_zoned else None)


def _single(table: Table, column: int, cells: Cells, dayfirst: bool | None) -> Times:
    name, kind, format = table.names[column], table.kinds[column], table.request.format
    if table.request.pattern:
        return _by_format(cells, table.request.pattern)
    if kind == "number" or (format and not format.endswith("_week")):
        values = table.numbers(cells, column)
        return serials.interpret(cells, values, name, format, dayfirst)
    if kind == "clock":
        return clocks.read_elapsed(cells, name)
    lengths = _with_unit(table, column, cells) if kind == "text" else None
    return lengths or stamps.read_dates(cells, name, dayfirst)


def _with_unit(table: Table, column: int, cells: Cells) -> Times | None:
    """Read cells such as "12.5 s", if they all name one unit."""
    split = pd.Series(cells, dtype=object).str.extract(r"^([-+\d.,]+)\s*([^\W\d]+)$").fillna("")
    units = {words.unit(word) for word in set(split[1]) - {""}}
    if len(units) != 1 or None in units:
        return None
    values = table.numbers(split[0].to_numpy(dtype=object), column)
    return Times("plain numbers", values, unit=units.pop())


def _roles(table: Table, columns: list[int]) -> dict[str, int]:
    """Say what each of several columns is: by its name, its cells, or its place in the list."""
    found: dict[str, int] = {}
    for place, column in enumerate(columns):
        later = [k for k in columns[place + 1 :] if not clocks.is_suffix(table.sample[k])]
        role = _role(table, column, found, later)
        if not role or role in found:
            raise ValueError(
                f"The columns {listing(table.names[k] for k in columns)} do not make one time. "
                "List a date and a time of day; or year, month, day, hour, minute and second; or "
                "year and week."
            )
        found[role] = column
    if found.keys() & {"year", "month", "week", "day"} == {"year", "day"}:
        found["yearday"] = found.pop("day")
    return found


def _role(table: Table, column: int, found: dict[str, int], later: list[int]) -> str:
    kind, named = table.kinds[column], words.part(table.names[column])
    highest = table.glance(column).max(initial=0)
    if found and clocks.is_suffix(table.sample[column]):
        return "zone" if "suffix" in found else "suffix"
    if kind == "clock":
        return "clock"
    has_day = found.keys() & {"date", "day", "yearday"}
    if "clock" in found and has_day:
        return named or ("millisecond" if "second" in found else "second")
    if has_day and "hour" not in found and named in (None, *_IN_ORDER[3:]):
        is_packed = np.mean(table.glance(column) > 99) > 0.2 if highest else False
        is_packed = is_packed or words.has(table.names[column], "packed_clock")
        return "clock" if is_packed or not later else named or "hour"
    if kind == "date" or (not found and highest > 9999):
        return "date"
    if not found and len(later) == 1 and table.kinds[later[0]] == "date":
        return "clock"
    if named and named not in found:
        return named
    done = max((_IN_ORDER.index(part) for part in found if part in _IN_ORDER), default=-1)
    following = (*_IN_ORDER, "")[done + 1]
    if following == "month" and highest > 12:
        return "week" if highest <= 53 else "yearday"
    return following


def _combined(table: Table, columns: dict[int, Cells], dayfirst: bool | None) -> Times:
    role = _roles(table, list(columns))
    cells = {name: columns[column] for name, column in role.items()}
    if suffixes := [cells.pop(name) for name in ("suffix", "zone") if name in cells]:
        if "hour" in cells:
            parts = [cells.pop(name) for name in ("hour", "minute", "second") if name in cells]
            cells["clock"], role["clock"] = _joined(parts, ":"), role["hour"]
        owner = "clock" if "clock" in cells else next(iter(cells))
        cells[owner] = _joined([cells[owner], *suffixes])
    if "date" in cells:
        times = _single(table, role["date"], cells["date"], dayfirst)
        if finer := _finer_than(times, table, list(columns)[1:]):
            added = dict(zip(finer, list(columns.values())[1:], strict=False))
            times.nanos = times.nanos + _clock_in_parts(added).nanos
            times.values[np.isnan(times.nanos)], times.how = (
                np.nan,
                f"{times.how}, with {finer[0]}s",
            )
            return times
        if "day" in cells:
            _set_day_of_month(times, _part(cells, "day", 1), table.names[role["date"]])
    else:
        times = _date_in_parts(cells, [table.names[column] for column in columns])
    if not cells.keys() & {"clock", "hour"}:
        return times
    clock = _clock_in_parts(cells)
    if "clock" in cells:
        seconds, clock = clock.nanos, clocks.read_clock(table, role["clock"], cells["clock"])
        clock.nanos = clock.nanos + seconds
    is_blank = _are_blank(cells["clock" if "clock" in cells else "hour"]) & ~np.isnan(times.values)
    if is_blank.any():
        clock.nanos[is_blank] = 0
        times.doubts.append(
            f"{is_blank.sum()} dates have no time of day, and were put at midnight. That blurs delays "
            "shorter than a day."
        )
    times.how += f", with {clock.how}"
    times.notes += clock.notes
    if times.nanos is None:  # days counted from the start of a study
        times.values, times.unit = times.values + clock.nanos / DAY, "day"
    else:
        times.values[np.isnan(clock.nanos)] = np.nan
        # The date's own clock and zone are placeholders, as in 2016-06-18T00:00:00Z.
        times.nanos, times.offsets, times.weeks = clock.nanos, clock.offsets, None
    return times


def _finer_than(times: Times, table: Table, rest: list[int]) -> tuple[str, ...]:
    """Return the parts that numbers add to stamps that have a time of day, as seconds do to 10:30."""
    clocks = np.empty(0) if times.nanos is None else np.unique(times.nanos[~np.isnan(times.values)])
    name = table.names[rest[0]]
    is_whole_clock = words.names_time(name) or words.part(name) == "hour"
    if len(clocks) <= 2 or is_whole_clock or any(table.kinds[k] != "number" for k in rest):
        return ()
    part = words.part(name) or _IN_ORDER[4 + sum((clocks % size).any() for size in (3600e9, 60e9))]
    return _IN_ORDER[_IN_ORDER.index(part) :] if part in _IN_ORDER[4:] else ()


def _set_day_of_month(times: Times, day: Floats, name: ColumnLike) -> None:
    """Complete months such as 202403 with their days. Whole dates need no completing."""
    if times.nanos is None or times.weeks is not None:
        raise ValueError(
            f"Column {quote(name)} was not read as a month, so a day cannot be added to it. Say "
            "how it is written, as in format='%Y%m', or leave the day out of time=."
        )
    dates = pd.DatetimeIndex(times.values.astype("M8[D]"))
    if dates.day.max() == 1:
        times.values = stamps.civil_days(dates.year, dates.month, day)
        times.how += " and day"


def _part(cells: dict[str, Cells], name: str, default: float) -> Floats:
    """Return one part of each date as a number, though it be written "March", "W09" or "Q1"."""
    if name not in cells:
        return np.full(len(next(iter(cells.values()))), float(default))

    def spelled(cell: str) -> float:
        if name in ("week", "quarter") and (labelled := re.fullmatch(r"[^\W\d]+\W*(\d+)", cell)):
            return float(labelled[1])
        return (name == "month" and words.month(cell.rstrip("."))) or np.nan

    values = numbers.read_small(cells[name])
    rest = cells[name][np.isnan(values)]
    values[np.isnan(values)] = pd.Series(rest).map({cell: spelled(cell) for cell in set(rest)})
    return values


def _are_blank(cells: Cells) -> Flags:
    return pd.Index(cells, dtype=object).isin(
        [c for c in set(cells) if c.lower() in numbers.MISSING]
    )


def _clock_in_parts(cells: dict[str, Cells]) -> Times:
    """Add up the parts. Catalogues round a minute up to 60 or a second past it, and forget to carry."""
    parts = {name: _part(cells, name, 0) for name in _IN_ORDER[3:]}
    times = Times("a time of day", parts["hour"])
    for name in cells.keys() & _IN_ORDER[4:]:
        parts[name][is_blank := _are_blank(cells[name])] = 0
        if is_blank.any():
            times.notes.append(f"{is_blank.sum()} times lack their {name}, which was taken as 0.")
    hour, minute, second, millisecond = parts.values()
    is_valid = (
        (np.min(list(parts.values()), axis=0) >= 0) & (hour <= 24) & (minute <= 60) & (second < 90)
    )
    nanos = np.round((hour * 3600 + minute * 60) * 1e9) + np.round(
        (second + millisecond / 1e3) * 1e9
    )
    times.nanos = np.where(is_valid, nanos, np.nan)
    if carried := np.count_nonzero(is_valid & ((minute == 60) | (second >= 60))):
        times.notes.append(
            f"{carried} times have a minute or second of 60 or more, which was carried over."
        )
    return times


def _date_in_parts(cells: dict[str, Cells], names: list[Any]) -> Times:
    if "year" not in cells:
        if cells.keys() & {"month", "week", "quarter"}:
            raise ValueError(
                f"The columns {listing(names)} give no year. Add a column for it, and list it "
                "first in time=."
            )
        return Times("numbered days", _part(cells, "day", 0) + _part(cells, "yearday", 0))
    year, day = _part(cells, "year", 0), _part(cells, "day", 1)
    if "month" in cells and (year % 1 > 0).any():  # a decimal year may have been rounded up
        year = np.round(year - (_part(cells, "month", 1) - 0.5) / 12)
    is_short = np.nanmax(year, initial=0) < 100
    year = stamps.full_years(year) if is_short else year
    if "week" in cells and "month" not in cells:
        times = stamps.from_weeks(year, _part(cells, "week", 1))
        if "day" in cells:
            times = stamps.from_days("year, week and day", times.values + day - 1)
    elif "yearday" in cells:
        times = stamps.from_days("year and day", stamps.year_days(year, _part(cells, "yearday", 1)))
    else:
        month = _part(cells, "month", 1) if "month" in cells else 3 * _part(cells, "quarter", 1) - 2
        times = stamps.from_days("dates in parts", stamps.civil_days(year, month, day))
    if is_short:
        times.notes.append("Years of two digits were put in the latest century that has had them.")
    return times
