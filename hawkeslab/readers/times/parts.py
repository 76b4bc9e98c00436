"""Finding a date that is spread over several columns."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from hawkeslab.readers.cells import words
from hawkeslab.readers.tables.table import Table
from hawkeslab.readers.times import combining
from hawkeslab.readers.times.stamps import DAY, Times

LIMITS = {
    "year": (1000, 2100),
    "month": (1, 12),
    "day": (1, 31),
    "hour": (0, 24),
    "minute": (0, 60),
    "second": (0, 61),
    "millisecond": (0, 999),
}
_ORDER = list(LIMITS)
_NOT_PARTS = ("weekday", "length", "bookkeeping")
_DATES = ("month day", "yearday", "week", "month", "quarter", "day")  # what may follow a year


def groups(table: Table) -> list[list[int]]:
    """Return each set of columns such as year, month and day, from the longest part down."""
    by_stem: dict[Any, dict[str, int]] = defaultdict(dict)
    for column, name in enumerate(table.names):
        if (part := words.part(name)) and _may_be_named(table, part, column):
            by_stem[words.stem(name)].setdefault(part, column)
    if len(by_stem) > 1 and all(len(parts) == 1 for parts in by_stem.values()):
        by_stem = {"": {part: k for parts in by_stem.values() for part, k in parts.items()}}
    found = _unnamed_parts(table) + _spelled_out(table) + _months_with_days(table)
    for parts in by_stem.values():
        if "month" in parts and "day" not in parts:  # as in "year, month, date"
            plain = [k for k, name in enumerate(table.names) if not words.stem(name)]
            days = [k for k in plain if _hints_at(table, "day", k)]
            parts |= {"day": days[0]} if len(days) == 1 and days[0] not in parts.values() else {}
        clock = [parts[part] for part in itertools.takewhile(parts.__contains__, _ORDER[3:])]
        for date in _DATES:
            if parts.keys() >= set(date.split()) and ("year" in parts or date == "month day"):
                own = [parts[part] for part in ("year", *date.split()) if part in parts]
                found.append(own + clock * ("day" in date))
                break
        else:
            if len(clock) > 1 and "date" not in table.kinds:
                found.append([parts["day"], *clock] if "day" in parts else clock)
    found.sort(key=len, reverse=True)
    return [g for k, g in enumerate(found) if not any(set(g) & set(other) for other in found[:k])]


def after_clock(table: Table, clock: int) -> list[int]:
    """Return the named minutes, seconds and milliseconds that follow a column of hours or clocks."""
    colons = max(cell.count(":") for cell in table.sample[clock][:50])
    is_packed = table.glance(clock).max(initial=0) > 99
    finer = _ORDER[4 + (colons or is_packed) :] if colons < 2 else []

    def is_named(table: Table, part: str, column: int) -> bool:
        return words.part(table.names[column]) == part and _may_be_named(table, part, column)

    return _run(table, finer, clock + 1, is_named)


def left_over(table: Table, used: list[int], sample: Times, taken: list[int]) -> list[int]:
    """Return other columns that look like the next finer parts of a time, though not plainly."""
    missing, free = _finer_parts(table, used, sample), set(range(len(table.names))) - set(taken)
    for k in sorted(free) if missing else ():
        is_written = all(re.match(r"\d\d?:\d\d", cell) for cell in table.sample[k][:5])
        if is_written and missing[0] == "hour" and not words.has(table.names[k], *_NOT_PARTS):
            return [k]
        run = list(itertools.takewhile(free.__contains__, _run(table, missing, k, _looks_like)))
        is_next = len(sample.values) >= 20 and k == max(used) + 1 and len(set(table.sample[k])) > 2
        is_next |= words.names_time(table.names[k])
        if len(run) > 1 and len(set(table.sample[run[-1]])) > 2:
            return run
        if run and (is_next or _hints_at(table, missing[0], k)):
            return run
    return []


def _finer_parts(table: Table, used: list[int], sample: Times) -> list[str]:
    """Return the parts, down to seconds, that the times leave open."""
    is_known = ~np.isnan(sample.moments)
    if sample.nanos is None or sample.weeks is not None:
        is_year = len(used) == 1 and words.part(table.names[used[0]]) == "year"
        return _ORDER[1:6] if is_year and not (sample.values[is_known] % 1).any() else []
    dates = sample.values[is_known].astype(np.int64).astype("M8[D]")
    is_whole = [not (sample.nanos[is_known] % size).any() for size in (DAY, 3600e9, 60e9)]
    are_firsts = is_whole[0] and (dates == dates.astype("M8[M]")).all()
    is_monthly = are_firsts and (len(used) == 2 or len(set(dates)) > 1)
    return _ORDER[6 - sum(is_whole) - is_monthly : 6]


def _run(table: Table, parts: list[str], first: int, suits: Callable[..., bool]) -> list[int]:
    """Return the columns from `first` on, for as long as each suits the next of the parts."""
    pairs = zip(parts, range(first, len(table.names)), strict=False)
    return [k for _, k in itertools.takewhile(lambda pair: suits(table, *pair), pairs)]


def _fits(table: Table, part: str, column: int) -> bool:
    """Whether nearly all values are possible. Catalogues hold a few such as day 0, for "unknown"."""
    values, (low, high) = table.glance(column), LIMITS[part]
    low = 0 if part == "year" and words.part(table.names[column]) == part else low
    is_possible = (values >= low) & (values <= high) & ((values % 1 == 0) | (part == "second"))
    return bool(len(values) and is_possible.mean() >= 0.9)


def _may_be_named(table: Table, part: str, column: int) -> bool:
    """Whether the values agree with the name. "Ms" and "MN" are also magnitudes."""
    name, values = table.names[column], table.glance(column)
    if not len(values):
        return table.kinds[column] == "text" and part in ("month", "week", "quarter")
    if part == "millisecond":
        follows = column > 0 and words.part(table.names[column - 1]) == "second"
        is_plain = len(name) > 2 or (follows and values.max(initial=0) > 10)
        return bool(is_plain and _fits(table, part, column))
    if len(name) <= 2 and part in ("month", "minute"):
        return bool(not (values % 1).any() and np.median(values) <= LIMITS[part][1])
    return bool(values.max(initial=0) < 10_000 and (part != "month" or np.median(values) <= 12))


def _hints_at(table: Table, part: str, column: int) -> bool:
    """Whether the values fit, and the name holds the part's word or is short for it."""
    found = set(words.of(name := table.names[column]))
    is_short = any(len(w) > 1 and re.match(".*".join(map(re.escape, w)), part) for w in found)
    is_hinted = is_short or found & words.PARTS[part] or (part == "day" and words.names_date(name))
    is_other = words.has(name, *_NOT_PARTS) or found & words.PARTS["week"]
    return bool(is_hinted and not is_other and _fills(table, part, column))


def _fills(table: Table, part: str, column: int) -> bool:
    """Whether the values fit a part and reach towards its limit, or may later in a long file."""
    values = table.glance(column)
    is_early = table.is_long and bool((np.diff(values) >= 0).all())
    return _fits(table, part, column) and (is_early or values.max() > 0.7 * LIMITS[part][1])


def _looks_like(table: Table, part: str, column: int) -> bool:
    is_vague = _could_be(table, part, column) and _fills(table, part, column)
    return is_vague or _hints_at(table, part, column)


def _could_be(table: Table, part: str, column: int) -> bool:
    name, named = table.names[column], words.part(table.names[column])
    is_vague = isinstance(name, int) or len(name) <= 2 or words.names_time(name)
    return (named == part or (named is None and is_vague)) and _fits(table, part, column)


def _unnamed_parts(table: Table) -> list[list[int]]:
    """Return runs of columns whose values look like year, month, day and so on."""
    runs = []
    for first in range(len(table.names) - 2):
        run = _run(table, _ORDER[:6], first, _could_be)
        if len(run) == 4 and words.part(table.names[run[3]]) != "hour":
            run.pop()  # a lone number after a date may be anything
        if len(run) >= 3:
            runs.append(run)
    return runs


def _months_with_days(table: Table) -> list[list[int]]:
    """Return pairs of columns such as "yearmonth" and "day"."""
    return [
        [k, k + 1]
        for k, (name, following) in enumerate(itertools.pairwise(table.names))
        if re.search("yearmonth|yyyymm$", "".join(words.of(name)))
        and words.part(following) == "day"
    ]


def _spelled_out(table: Table) -> list[list[int]]:
    """Return the runs of columns, around a month's name, into which spaces have cut a date."""
    runs = []
    for column, cells in enumerate(table.sample):
        if table.kinds[column] == "text" and words.month(cells[0].rstrip(".,")):
            for first in range(max(column - 4, 0), column + 1):
                ends = range(max(column + 1, first + 3), min(column + 7, len(table.names)) + 1)
                runs += [list(range(first, end)) for end in ends]
    runs = [run for run in runs if not any(words.names_count(table.names[k]) for k in run)]
    return [run for run in runs if combining.is_spelled_out(table, run)]
