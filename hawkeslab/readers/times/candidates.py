"""Every column, or set of columns, that may give the time, with a score for how plainly it does."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.readers.cells import words
from hawkeslab.readers.tables.table import Table
from hawkeslab.readers.times import clocks, combining, parts
from hawkeslab.readers.times.stamps import Times

PLAIN_NAME, LIKELY, POSSIBLE = 3, 2, 1
_EXCEL_DAY_0 = (-25_570, -25_500)  # in days since 1970


class Candidate(NamedTuple):
    """Columns that may give the time, with their times in the sample if those could be read."""

    columns: list[int]
    score: int
    sample: Times | None

    @property
    def is_dated(self) -> bool:
        """Whether the times are dates."""
        return _is_dated(self.sample)

    @property
    def distinct(self) -> Floats:
        """The different moments in the sample, in order."""
        return _distinct(self.sample)


def find(table: Table) -> list[Candidate]:
    """Return every plausible source of the time, the likeliest first."""
    singles = {k: peek(table, [k]) for k, kind in enumerate(table.kinds) if kind != "missing"}
    groups = parts.groups(table)
    in_parts = {k for group in groups for k in group}
    clock_columns = [
        k for k, sample in singles.items() if _is_clock(table, k, sample) and k not in in_parts
    ]
    found = []
    for group in groups:
        found += _with_clocks(table, group, LIKELY, clock_columns)
    for column, sample in singles.items():
        score = _score(table, column, sample)
        if score is not None and column not in in_parts and column not in clock_columns:
            found += _with_clocks(table, [column], score, clock_columns)
    paired = {k for candidate in found if len(candidate.columns) > 1 for k in candidate.columns}
    for column in clock_columns:
        score = _score(table, column, singles[column])
        if score is not None and column not in paired:
            columns = _with_suffix(table, [column])
            found.append(Candidate(columns, score, peek(table, columns)))
    found = [c for c in found if len(c.columns) > 1 or c.columns[0] not in paired]
    has_date = any(c.is_dated and c.score > POSSIBLE for c in found)
    weak = [_is_constant(table, c) or (has_date and _goes_round(table, c)) for c in found]
    found = [
        c._replace(score=POSSIBLE) if is_weak else c for c, is_weak in zip(found, weak, strict=True)
    ]
    return sorted(found, key=lambda c: (-c.score, not c.is_dated, c.columns))


def restarting(table: Table) -> tuple[int, int] | None:
    """Return a column of labels in blocks, and the only one whose numbers rise anew in each block."""
    size = len(table.sample[0])
    full = [k for k in range(len(table.names))[:20] if len(table.glance(k)) == size]
    for label, cells in enumerate(table.sample[:20]):
        is_new = cells[1:] != cells[:-1]
        if 0 < is_new.sum() < len(set(cells)) and np.sum(~is_new) >= max(8, size / 3):
            steps = {k: np.diff(table.glance(k)) for k in full if not table.is_index(k)}
            rising = [k for k in steps if (steps[k][~is_new] >= 0).all() and (steps[k] < 0).any()]
            if len(rising := [k for k in rising if steps[k][~is_new].any()]) == 1:
                return label, rising[0]
    return None


def peek(table: Table, columns: list[int]) -> Times | None:
    """Read the sample, taking either order of day and month where the file does not say."""
    first = columns[0]
    if len(columns) == 1 and not (table.request.format or words.names_time(table.names[first])):
        values = table.glance(first)  # most columns can be no date, which saves time in wide files
        if table.kinds[first] == "text":
            return None
        if len(values) == len(table.sample[0]) and values.max() < 1e4:
            return Times("plain numbers", values)
    cells = {column: table.sample[column] for column in columns}
    for dayfirst in (table.request.dayfirst, True):
        try:
            sample = combining.read_times(table, cells, dayfirst)
        except ValueError:
            continue
        filled = np.count_nonzero(cells[first] != "")
        return sample if np.count_nonzero(~np.isnan(sample.values)) >= 0.3 * filled else None
    return None


def is_ordered(values: Floats) -> bool:
    """Whether nearly all steps go one way. The first row may be a count of the rest, and no time."""
    steps = np.diff(values[len(values) > 8 :])
    return bool(steps.any() and max(np.mean(steps >= 0), np.mean(steps <= 0)) >= 0.95)


def _is_dated(sample: Times | None) -> bool:
    return sample is not None and sample.nanos is not None


def _distinct(sample: Times | None) -> Floats:
    moments = np.empty(0) if sample is None else sample.moments
    return np.unique(moments[~np.isnan(moments)])


def _is_constant(table: Table, candidate: Candidate) -> bool:
    """Whether the time never changes. A long, sorted file may just open with one busy day."""
    if table.is_long and table.kinds[candidate.columns[0]] == "date":
        return False
    return len(table.sample[0]) > 1 and len(candidate.distinct) == 1


def _goes_round(table: Table, candidate: Candidate) -> bool:
    """Whether it is small whole numbers in no order, such as days of the month."""
    values = table.glance(candidate.columns[0])
    is_small = len(values) > 8 and not (values % 1).any() and values.max() <= 60
    return is_small and len(candidate.columns) == 1 and not is_ordered(values)


def _score(table: Table, column: int, sample: Times | None) -> int | None:
    """Return how strongly one column claims to be the time, or None if it does not."""
    name, kind = table.names[column], table.kinds[column]
    if (kind == "text" and sample is None) or words.has(name, "length"):
        return None
    if kind == "number" and not _is_dated(sample):
        return _score_of_numbers(table, column)
    if words.has(name, "bookkeeping"):
        return POSSIBLE
    is_named = words.names_time(name) or words.part(name) or "created" in words.of(name)
    if kind == "number" and not is_named and sample:  # many a large number passes for a date
        values, is_unix = table.glance(column), sample.how.startswith("Unix")
        if words.names_label(name):
            return None if is_unix else POSSIBLE
        is_serial = len(values) > 2 and (np.abs(np.diff(values)) == 1).all()
        if is_unix:
            return LIKELY if is_ordered(values) and not is_serial else POSSIBLE
    if kind == "clock":
        return LIKELY if is_named or isinstance(name, int) else POSSIBLE
    return PLAIN_NAME if words.is_only_time(name) else LIKELY


def _score_of_numbers(table: Table, column: int) -> int | None:
    name, values = table.names[column], table.glance(column)
    part, is_sorted = words.part(name), is_ordered(values)
    if words.names_time(name):
        if words.is_only_time(name) and words.of(name) != ["data"]:  # a date only in some languages
            return PLAIN_NAME
        return LIKELY if is_sorted else POSSIBLE
    if part is None:
        return POSSIBLE if is_sorted and not table.is_index(column) else None
    is_small = (
        not (values % 1).any() and values.max(initial=0) <= parts.LIMITS.get(part, (0, 53))[1]
    )
    if is_small and not is_sorted and part != "year":
        return None  # a lone hour, weekday or month goes round in circles
    return LIKELY if words.is_only_time(name) or is_sorted else POSSIBLE


def _is_clock(table: Table, column: int, sample: Times | None) -> bool:
    """Whether a column may hold the time of day that completes a date."""
    name, kind, cells = table.names[column], table.kinds[column], table.sample[column]
    if words.has(name, "length", "bookkeeping"):
        return False
    if kind == "date":
        days = _distinct(sample)
        if len(days) and _EXCEL_DAY_0[0] < days[0] and days[-1] < _EXCEL_DAY_0[1]:
            return True  # a spreadsheet puts a bare time on its day 0
        follows_date = column > 0 and table.kinds[column - 1] == "date"
        is_dotted = all(len(cell) <= 8 and cell.count(".") == 2 for cell in cells)
        return follows_date and is_dotted and not words.has(name, "date")
    if kind != "number" or _is_dated(sample):
        return kind == "clock"
    is_padded = isinstance(name, int) and set(map(len, cells)) in ({4}, {6}, {9})
    is_hour = words.part(name) == "hour"
    if not (is_padded or is_hour or (words.names_time(name) and not words.has(name, "date"))):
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
    table: Table, date: list[int], score: int, clock_columns: list[int]
) -> list[Candidate]:
    """Return a date as a candidate, completed by each time of day that may belong to it."""
    own = _own_clocks(table, date, clock_columns) if _lacks_clock(table, date) else []
    options = [[*date, clock, *parts.after_clock(table, clock)] for clock in own]
    completed = [_with_suffix(table, columns) for columns in options or [date]]
    return [Candidate(columns, score, peek(table, columns)) for columns in completed]


def _lacks_clock(table: Table, date: list[int]) -> bool:
    """Whether the columns give whole days. Midnight in another zone counts as no time of day."""
    sample = peek(table, date)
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
