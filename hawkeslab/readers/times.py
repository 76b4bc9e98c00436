"""What one column, or several together, say about when each row happened."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hawkeslab._util.types import ColumnLike, Floats
from hawkeslab.readers import clocks, numbers, patterns, serials, stamps, words
from hawkeslab.readers.numbers import Cells
from hawkeslab.readers.quoting import listing, quote
from hawkeslab.readers.stamps import DAY, Times
from hawkeslab.readers.table import Table

_IN_ORDER = ("year", "month", "day", "hour", "minute", "second", "millisecond")


@dataclass(frozen=True)
class Hints:
    """What the user has said about how the times are written."""

    dayfirst: bool | None = None
    format: str | None = None

    def __post_init__(self) -> None:
        if self.dayfirst not in (None, True, False):
            raise ValueError(f"dayfirst must be True or False, not {self.dayfirst!r}.")
        if not (self.format is None or self.format in serials.FORMATS or "%" in str(self.format)):
            raise ValueError(
                f"format must be a pattern such as '%d/%m/%Y %H:%M', or one of "
                f"{listing(serials.FORMATS)}, not {self.format!r}."
            )


def read_times(table: Table, columns: dict[int, Cells], hints: Hints) -> Times:
    """Return the times that the columns give together."""
    if len(columns) == 1:
        return _single(table, *next(iter(columns.items())), hints)
    if hints.format and "%" in hints.format:
        is_for_date = len(columns) == 2 and re.search("%d", hints.format)
        if not is_for_date or re.search("%[HI]", hints.format):
            return _by_format(_joined(list(columns.values())), hints.format)
    if is_spelled_out(table, list(columns)):
        name = table.names[next(iter(columns))]
        return stamps.read_dates(_joined(list(columns.values())), name, hints.dayfirst)
    return _combined(table, columns, hints)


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
    days = dates.tz_localize(None).normalize()
    whole = np.where(dates.isna(), np.nan, days.to_numpy().astype("M8[D]").astype(float))
    nanos = np.asarray((dates.tz_localize(None) - days) / pd.Timedelta(1, "ns"), dtype=float)
    if not re.search("%[YyGcxbBmdj]", format):
        return Times(f"times as {format}", nanos / 1e9, unit="second")
    return Times(f"dates as {format}", whole, nanos, np.zeros(len(cells)) if is_zoned else None)


def _single(table: Table, column: int, cells: Cells, hints: Hints) -> Times:
    name, kind = table.names[column], table.kinds[column]
    if hints.format and "%" in hints.format:
        return _by_format(cells, hints.format)
    if kind == "number" or hints.format:
        values = table.numbers(cells, column)
        return serials.interpret(cells, values, name, hints.format, hints.dayfirst)
    if kind == "clock":
        return clocks.read_elapsed(cells, name)
    lengths = _with_unit(table, column, cells) if kind == "text" else None
    return lengths or stamps.read_dates(cells, name, hints.dayfirst)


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
    if has_day and "hour" not in found and named in (None, *_IN_ORDER[3:]):
        return named or "hour" if later else "clock"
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


def _combined(table: Table, columns: dict[int, Cells], hints: Hints) -> Times:
    role = _roles(table, list(columns))
    cells = {name: columns[column] for name, column in role.items()}
    if suffixes := [cells.pop(name) for name in ("suffix", "zone") if name in cells]:
        if "hour" in cells:
            parts = [cells.pop(name) for name in ("hour", "minute", "second") if name in cells]
            cells["clock"], role["clock"] = _joined(parts, ":"), role["hour"]
        owner = "clock" if "clock" in cells else next(iter(cells))
        cells[owner] = _joined([cells[owner], *suffixes])
    if "date" in cells:
        times = _single(table, role["date"], cells["date"], hints)
        if "day" in cells:
            _set_day_of_month(times, _part(cells, "day", 1), table.names[role["date"]])
    else:
        times = _date_in_parts(cells, [table.names[column] for column in columns])
    if "clock" in cells:
        clock = clocks.read_clock(table, role["clock"], cells["clock"])
    elif "hour" in cells:
        clock = _clock_in_parts(cells)
    else:
        return times
    times.how += f", with {clock.how}"
    times.notes += clock.notes
    if times.nanos is None:  # days counted from the start of a study
        times.values, times.unit = times.values + clock.nanos / DAY, "day"
    else:
        times.values[np.isnan(clock.nanos)] = np.nan
        # The date's own clock and zone are placeholders, as in 2016-06-18T00:00:00Z.
        times.nanos, times.offsets, times.weeks = clock.nanos, clock.offsets, None
    return times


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


def _clock_in_parts(cells: dict[str, Cells]) -> Times:
    hour, fine = _part(cells, "hour", 0), [_part(cells, name, 0) for name in _IN_ORDER[4:]]
    is_rounded = np.zeros(len(hour), dtype=bool)
    for name, values in zip(_IN_ORDER[4:], fine, strict=True):
        is_blank = np.isin(cells[name], ["", "NA"]) if name in cells else np.zeros_like(is_rounded)
        values[is_blank], is_rounded = 0, is_rounded | is_blank
    nanos = stamps.clock_nanos(hour, fine[0], fine[1] + fine[2] / 1000)
    times = Times("a time of day", nanos, nanos)
    if rounded := np.count_nonzero(is_rounded & ~np.isnan(nanos)):
        times.notes.append(f"{rounded} times lack their minute or second, which was taken as 0.")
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
