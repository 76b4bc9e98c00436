"""Finding the columns that hold the time, when one choice is plainly right."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hawkeslab._util.types import Floats, Unchecked
from hawkeslab.errors import AmbiguousFileError
from hawkeslab.readers import clocks, parts, times, words
from hawkeslab.readers.quoting import listing
from hawkeslab.readers.stamps import DAY, Times
from hawkeslab.readers.table import Table
from hawkeslab.readers.times import Hints

# How strongly a candidate claims to be the time of the event.
_PLAIN_NAME, _LIKELY, _POSSIBLE = 3, 2, 1
_EXCEL_DAY_0 = (-25_570, -25_500)  # in days since 1970


class Candidate(NamedTuple):
    """Columns that may give the time, with their times in the sample if those could be read."""

    columns: list[int]
    rank: int
    sample: Times | None


def as_argument(table: Table, columns: list[int]) -> Unchecked:
    """Return the value of time= that selects the columns."""
    names = [table.names[column] for column in columns]
    return names[0] if len(names) == 1 else names


def candidates(table: Table, hints: Hints) -> list[Candidate]:
    """Return every plausible source of the time, the likeliest first."""
    singles = {
        k: _peek(table, [k], hints) for k, kind in enumerate(table.kinds) if kind != "missing"
    }
    groups = parts.groups(table)
    in_parts = {k for group in groups for k in group}
    clock_columns = [
        k for k, sample in singles.items() if _is_clock(table, k, sample) and k not in in_parts
    ]
    found = []
    for group in groups:
        found += _with_clocks(table, group, _LIKELY, clock_columns, hints)
    for column, sample in singles.items():
        rank = _rank(table, column, sample)
        if rank is not None and column not in in_parts and column not in clock_columns:
            found += _with_clocks(table, [column], rank, clock_columns, hints)
    paired = {k for candidate in found if len(candidate.columns) > 1 for k in candidate.columns}
    for column in clock_columns:
        rank = _rank(table, column, singles[column])
        if rank is not None and column not in paired:
            columns = _with_suffix(table, [column])
            found.append(Candidate(columns, rank, _peek(table, columns, hints)))
    found = [c for c in found if len(c.columns) > 1 or c.columns[0] not in paired]
    found = [c._replace(rank=_POSSIBLE) if _is_constant(table, c) else c for c in found]
    return sorted(found, key=lambda c: (-c.rank, not _is_dated(c.sample), c.columns))


def choose(table: Table, hints: Hints, exclude: list[int], required: bool = True) -> list[int]:
    """Return the columns that give the time. Without `required`, there may be none."""
    found = [c for c in candidates(table, hints) if not set(c.columns) & set(exclude)]
    if not required:
        numeric = [k for k, kind in enumerate(table.kinds) if kind == "number"]
        tallies = [[k] for k in numeric if words.names_count(table.names[k])] or [numeric]
        found = [c for c in found if c.columns not in tallies]
        found = [c for c in found if c.rank >= _LIKELY or _is_even(c.sample)]
    others = [k for k, kind in enumerate(table.kinds) if kind != "missing" and k not in exclude]
    others = [k for k in others if not table.is_index(k)] or others
    if not found and not required:
        return []
    if not found:
        numeric = [k for k in others if table.kinds[k] == "number"]
        if len(others) == 1 or (len(numeric) == 1 and isinstance(table.names[numeric[0]], int)):
            return numeric or others
        raise AmbiguousFileError(
            f"No column of {table.reading.name} is plainly the time. The columns are "
            f"{listing(table.names, 30)}. Name one with time=, or several that make a date together.",
            {str(table.names[k]): {"time": table.names[k]} for k in numeric or others},
        )
    best = found[0]
    for other in found[1:]:  # the same moments, more finely given, are better whatever their name
        if other.rank > _POSSIBLE and _agree(best, other) and _detail(other) > _detail(best):
            best = other._replace(rank=best.rank)
    rivals = [c for c in found if c.columns != best.columns and not _agree(best, c)]
    if tied := [c for c in rivals if c.rank == best.rank and not _outshines(best, c)]:
        options = [as_argument(table, c.columns) for c in (best, *tied)]
        raise AmbiguousFileError(
            f"More than one column of {table.reading.name} could be the time: {listing(options)}. "
            f"Choose with time=, as in time={options[0]!r}.",
            {str(option): {"time": option} for option in options},
        )
    if dated := [c for c in rivals if _is_dated(c.sample) or c.rank >= _LIKELY]:
        table.reading.notes.append(
            f"Other times, not used: {listing(as_argument(table, c.columns) for c in dated)}."
        )
    is_daily = required and _is_dated(best.sample) and not _detail(best)[2]
    if is_daily and (clock := parts.loose_clock(table, best.columns + exclude)):
        table.reading.doubts.append(
            "Only the dates were read, but the file seems to give the time of day too. If so, "
            f"give time={as_argument(table, best.columns + clock)!r}."
        )
    return best.columns


def _peek(table: Table, columns: list[int], hints: Hints) -> Times | None:
    """Read the sample, taking either order of day and month where the file does not say."""
    cells = {column: table.sample[column] for column in columns}
    is_text = len(columns) == 1 and table.kinds[columns[0]] == "text"
    if is_text and not (hints.format or words.names_time(table.names[columns[0]])):
        return None
    for attempt in (hints, Hints(True, hints.format)):
        try:
            sample = times.read_times(table, cells, attempt)
        except ValueError:
            continue
        filled = np.count_nonzero(cells[columns[0]] != "")
        return sample if np.count_nonzero(~np.isnan(sample.values)) >= 0.3 * filled else None
    return None


def _is_dated(sample: Times | None) -> bool:
    return sample is not None and sample.nanos is not None


def _moments(sample: Times) -> Unchecked:
    return sample.values + sample.nanos / DAY if _is_dated(sample) else sample.values


def _distinct(sample: Times | None) -> Unchecked:
    moments = np.empty(0) if sample is None else _moments(sample)
    return np.unique(moments[~np.isnan(moments)])


def _is_constant(table: Table, candidate: Candidate) -> bool:
    """Whether the time never changes. A long, sorted file may just open with one busy day."""
    if table.is_long and table.kinds[candidate.columns[0]] == "date":
        return False
    return len(table.sample[0]) > 1 and len(_distinct(candidate.sample)) == 1


def _is_even(sample: Times | None) -> bool:
    steps = np.diff(_distinct(sample))
    if sample is None or len(steps) < 3 or len(steps) + 1 < len(sample.values):
        return False
    return bool(np.mean(np.isclose(steps, steps.min())) > 0.6)


def _detail(candidate: Candidate) -> tuple[bool, int, bool]:
    moments, is_dated = _distinct(candidate.sample), _is_dated(candidate.sample)
    return is_dated, len(moments), is_dated and bool((moments % 1).any())


def _outshines(first: Candidate, second: Candidate) -> bool:
    """Whether the first of two equally ranked candidates is still plainly the better."""
    if _is_dated(second.sample) or second.sample is None or first.rank == _PLAIN_NAME:
        return False
    own, other = len(_distinct(first.sample)), len(_distinct(second.sample))
    return own >= other if _is_dated(first.sample) else first.rank == _POSSIBLE and own > 2 * other


def _agree(first: Candidate, second: Candidate) -> bool:
    """Whether two candidates give the same moments, but for rounding, zone or unit."""
    if first.sample is None or second.sample is None:
        return False
    a, b = _moments(first.sample), _moments(second.sample)
    both = ~np.isnan(a + b)
    a, b = a[both], b[both]
    if len(a) < 2:
        return False
    if not (_is_dated(first.sample) and _is_dated(second.sample)):
        if len(a) < 4 or not np.ptp(a) or not np.ptp(b):
            return False
        return bool(np.abs((a - a.min()) / np.ptp(a) - (b - b.min()) / np.ptp(b)).max() < 1e-5)
    seconds = (a - b) * 86400
    is_zoned = first.sample.offsets is not None or second.sample.offsets is not None
    if is_zoned and np.abs(seconds).max() < 14.1 * 3600 and np.ptp(seconds) < 3602:
        seconds -= 900 * np.round(seconds / 900)  # zones differ by quarters of an hour
    if np.abs(seconds).max() < 1.1:
        return True
    return _contains(a, b, first.sample) or _contains(b, a, second.sample)


def _contains(coarse: Floats, fine: Floats, sample: Times) -> bool:
    """Whether `coarse` names the day, week or month of each moment in `fine`."""
    if (coarse % 1).any():
        return False
    if sample.weeks is not None:  # weeks open on various days, and their years slip at New Year
        return bool(np.mean(np.abs(fine - coarse) < 8) > 0.95)
    days = coarse.astype(np.int64).astype("M8[D]")
    length = 31 if (days == days.astype("M8[M]")).all() else 1
    return bool(((fine >= coarse) & (fine < coarse + length)).all())


def _is_ordered(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(steps.any() and max(np.mean(steps >= 0), np.mean(steps <= 0)) >= 0.95)


def _rank(table: Table, column: int, sample: Times | None) -> int | None:
    """Return how strongly one column claims to be the time, or None if it does not."""
    name, kind = table.names[column], table.kinds[column]
    if (kind == "text" and sample is None) or words.has(name, words.LENGTH):
        return None
    if kind == "number" and not _is_dated(sample):
        return _rank_of_numbers(table, column)
    if words.has(name, words.BOOKKEEPING):
        return _POSSIBLE
    is_named = words.names_time(name) or words.part(name) or "created" in words.of(name)
    if kind == "number" and not is_named and sample and sample.how.startswith("Unix"):
        values = table.glance(column)  # any large number passes for a Unix time
        is_serial = len(values) > 2 and (np.abs(np.diff(values)) == 1).all()
        if words.has(name, words.INDEX) or str(name).lower().endswith("id"):
            return None
        return _LIKELY if _is_ordered(values) and not is_serial else _POSSIBLE
    if kind == "clock":
        return _LIKELY if is_named or isinstance(name, int) else _POSSIBLE
    return _PLAIN_NAME if words.is_only_time(name) else _LIKELY


def _rank_of_numbers(table: Table, column: int) -> int | None:
    name, values = table.names[column], table.glance(column)
    part, is_ordered = words.part(name), _is_ordered(values)
    if words.names_time(name):
        if words.is_only_time(name) and words.of(name) != ["data"]:  # a date only in some languages
            return _PLAIN_NAME
        return _LIKELY if is_ordered else _POSSIBLE
    if part is None:
        return _POSSIBLE if is_ordered and not table.is_index(column) else None
    is_small = (
        not (values % 1).any() and values.max(initial=0) <= parts.LIMITS.get(part, (0, 53))[1]
    )
    if is_small and not is_ordered and part != "year":
        return None  # a lone hour, weekday or month goes round in circles
    return _LIKELY if words.is_only_time(name) or is_ordered else _POSSIBLE


def _is_clock(table: Table, column: int, sample: Times | None) -> bool:
    """Whether a column may hold the time of day that completes a date."""
    name, kind, cells = table.names[column], table.kinds[column], table.sample[column]
    if words.has(name, words.LENGTH | words.BOOKKEEPING):
        return False
    if kind == "date":
        days = _distinct(sample)
        if len(days) and _EXCEL_DAY_0[0] < days[0] and days[-1] < _EXCEL_DAY_0[1]:
            return True  # a spreadsheet puts a bare time on its day 0
        follows_date = column > 0 and table.kinds[column - 1] == "date"
        is_dotted = all(len(cell) <= 8 and cell.count(".") == 2 for cell in cells)
        return follows_date and is_dotted and not words.has(name, words.DATE)
    if kind != "number" or _is_dated(sample):
        return kind == "clock"
    is_padded = isinstance(name, int) and set(map(len, cells)) in ({4}, {6}, {9})
    is_hour = words.part(name) == "hour"
    if not (is_padded or is_hour or (words.names_time(name) and not words.has(name, words.DATE))):
        return False
    try:
        clock = clocks.read_clock(table, column, cells)
    except ValueError:
        return False
    values = table.glance(column)
    if is_padded:
        return clock.how.startswith("HHMM") and not (values % 1).any()
    # Small numbers that only rise are more likely the time since some start.
    is_elapsed = clock.how in ("an hour", "a fraction of the day") and (np.diff(values) >= 0).all()
    return (is_hour or not is_elapsed) and not np.isnan(clock.nanos).all()


def _with_suffix(table: Table, columns: list[int]) -> list[int]:
    while columns[-1] + 1 < len(table.names) and clocks.is_suffix(table.sample[columns[-1] + 1]):
        columns = [*columns, columns[-1] + 1]
    return columns


def _with_clocks(
    table: Table, date: list[int], rank: int, clock_columns: list[int], hints: Hints
) -> list[Candidate]:
    """Return a date as a candidate, completed by each time of day that may belong to it."""
    options = []
    for clock in (
        _own_clocks(table, date, clock_columns) if _lacks_clock(table, date, hints) else ()
    ):
        columns = [*date, clock]
        for part in ("minute", "second") if table.kinds[clock] == "number" else ():
            following = table.names[columns[-1] + 1 : columns[-1] + 2]
            columns += [columns[-1] + 1 for name in following if words.part(name) == part]
        options.append(columns)
    completed = [_with_suffix(table, columns) for columns in options or [date]]
    return [Candidate(columns, rank, _peek(table, columns, hints)) for columns in completed]


def _lacks_clock(table: Table, date: list[int], hints: Hints) -> bool:
    """Whether the columns give whole days. Midnight in another zone counts as no time of day."""
    sample = _peek(table, date, hints)
    if sample is None or not _is_dated(sample):
        is_day = words.part(table.names[date[0]]) in ("day", "yearday") and len(date) == 1
        return table.kinds[date[0]] == "date" or (is_day and not (table.glance(date[0]) % 1).any())
    hours = np.unique(sample.nanos[~np.isnan(sample.values)]) / 3600e9
    has_hour = any(words.part(table.names[k]) == "hour" for k in date) or len(date) > 4
    return not has_hour and len(hours) <= 2 and not (hours % 1).any() and sample.weeks is None


def _own_clocks(table: Table, date: list[int], clock_columns: list[int]) -> list[int]:
    """Return the clocks that belong to a date: by name, by standing next to it, or by default."""
    stem, beside = words.stem(table.names[date[0]]), max(date) + 1
    named = [k for k in clock_columns if isinstance(table.names[k], str)]
    own = (
        [k for k in named if words.stem(table.names[k]) == stem]
        or [k for k in clock_columns if k == beside and (stem or k not in named)]
        or [
            k
            for k in clock_columns
            if table.kinds[k] != "number" or words.is_only_time(table.names[k])
        ]
    )
    return [k for k in own if table.kinds[k] == "clock"] or own
