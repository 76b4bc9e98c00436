"""Finding a date that is spread over several columns."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from typing import Any

from hawkeslab.readers import times, words
from hawkeslab.readers.table import Table

LIMITS = {
    "year": (1000, 2100),
    "month": (1, 12),
    "day": (1, 31),
    "hour": (0, 24),
    "minute": (0, 59),
    "second": (0, 60.9999),
}


def groups(table: Table) -> list[list[int]]:
    """Return each set of columns such as year, month and day, from the longest part down."""
    by_stem: dict[Any, dict[str, int]] = defaultdict(dict)
    for column, name in enumerate(table.names):
        part, kind = words.part(name), table.kinds[column]
        is_small = kind == "number" and table.glance(column).max(initial=0) < 10_000
        if part and (is_small or (kind == "text" and part in ("month", "week", "quarter"))):
            by_stem[words.stem(name)].setdefault(part, column)
    if len(by_stem) > 1 and all(len(parts) == 1 for parts in by_stem.values()):
        by_stem = {"": {part: k for parts in by_stem.values() for part, k in parts.items()}}
    found = _unnamed_parts(table) + _spelled_out(table) + _months_with_days(table)
    for parts in by_stem.values():
        for date in ("month day", "yearday", "week", "month", "quarter", "day"):
            if parts.keys() >= set(date.split()) and ("year" in parts or date == "month day"):
                clock = (
                    ("hour", "minute", "second", "millisecond")
                    if "day" in date and "hour" in parts
                    else ()
                )
                found.append(
                    [parts[part] for part in ("year", *date.split(), *clock) if part in parts]
                )
                break
        else:
            if parts.keys() >= {"hour", "minute"} and "date" not in table.kinds:
                found.append([parts[p] for p in ("day", "hour", "minute", "second") if p in parts])
    longest_first = sorted(found, key=len, reverse=True)
    return [
        g
        for k, g in enumerate(longest_first)
        if not any(set(g) & set(other) for other in longest_first[:k])
    ]


def loose_clock(table: Table, taken: list[int]) -> list[int]:
    """Return other columns that may hold a time of day, though too doubtfully to be used."""
    free = [k for k in range(len(table.names)) if k not in taken]
    for k in free:
        if table.kinds[k] == "text" and all(
            re.match(r"\d\d?:\d\d", c) for c in table.sample[k][:5]
        ):
            return [k]
        run = dict(zip(("hour", "minute", "second"), range(k, k + 3), strict=True))
        fits = all(j in free and _could_be(table, part, j) for part, j in run.items())
        if fits and table.glance(k + 1).max() > 24:
            return list(run.values())
    return []


def _months_with_days(table: Table) -> list[list[int]]:
    """Return pairs of columns such as "yearmonth" and "day"."""
    return [
        [k, k + 1]
        for k, (name, following) in enumerate(itertools.pairwise(table.names))
        if re.search("yearmonth|yyyymm$", "".join(words.of(name)))
        and words.part(following) == "day"
    ]


def _could_be(table: Table, part: str, column: int) -> bool:
    name, values = table.names[column], table.glance(column)
    is_vague = isinstance(name, int) or len(name) <= 2 or words.names_time(name)
    if not (words.part(name) == part or (words.part(name) is None and is_vague)):
        return False
    low, high = (0, 2100) if words.part(name) == "year" else LIMITS[part]
    is_whole = part == "second" or not (values % 1).any()
    return bool(len(values) and is_whole and low <= values.min() and values.max() <= high)


def _unnamed_parts(table: Table) -> list[list[int]]:
    """Return runs of columns whose values look like year, month, day and so on."""
    runs = []
    for first in range(len(table.names) - 2):
        pairs = zip(LIMITS, range(first, len(table.names)), strict=False)
        run = [
            column for _, column in itertools.takewhile(lambda pair: _could_be(table, *pair), pairs)
        ]
        if len(run) == 4 and words.part(table.names[run[3]]) != "hour":
            run.pop()  # a lone number after a date may be anything
        if len(run) >= 3:
            runs.append(run)
    return runs


def _spelled_out(table: Table) -> list[list[int]]:
    """Return the runs of columns, around a month's name, into which spaces have cut a date."""
    runs = []
    for column, cells in enumerate(table.sample):
        if table.kinds[column] == "text" and words.month(cells[0].rstrip(".,")):
            for first in range(max(column - 4, 0), column + 1):
                ends = range(max(column + 1, first + 3), min(column + 7, len(table.names)) + 1)
                runs += [list(range(first, end)) for end in ends]
    return [run for run in runs if times.is_spelled_out(table, run)]
