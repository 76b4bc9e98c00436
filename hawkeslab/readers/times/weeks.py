"""Numbered weeks, whose years have 52 or 53 according to who is counting."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats, Integers
from hawkeslab.readers.cells import words
from hawkeslab.readers.record import Reading
from hawkeslab.readers.tables.table import Table
from hawkeslab.readers.times.stamps import civil_days, week_days


def relabel(weeks: Floats, reading: Reading) -> tuple[Integers, Integers, set[int]]:
    """Return each row's own year and week, and the years that opened with the last one's week.

    Files often pair the calendar year with the ISO week, so that 1 January 2005 is "2005, week
    53". Only the order of the rows shows that this is the first week of 2005 and not the last.
    """
    year, week = weeks.astype(np.int64).T
    steps = np.diff(week)
    order = slice(None, None, -1 if np.sum(steps == -1) > np.sum(steps == 1) else 1)
    year, week = year[order].copy(), week[order]
    is_new = np.append(True, (np.diff(year) != 0) | (np.diff(week) != 0))
    run, (years, numbers) = np.cumsum(is_new) - 1, (year[is_new], week[is_new])
    is_ordered = np.mean(np.diff(numbers) == 1) > 0.5 if len(numbers) > 1 else False
    turns = np.flatnonzero((numbers[:-1] >= 52) & (numbers[1:] == 1) & (years[:-1] == years[1:]))
    headed = set()
    for turn in turns if is_ordered else ():
        before = years[turn - 1] if turn else None
        after = (years[turn + 2], numbers[turn + 2]) if turn + 2 < len(years) else None
        if before is None or before == years[turn] - 1:
            year[run == turn] -= 1
            headed.add(int(years[turn]))
        elif after is None or after == (years[turn] + 1, 2):
            year[run == turn + 1] += 1
    if headed and (civil_days(year.min(), 1, 1) + 3) % 7 >= 4:  # 1 January was Friday or later
        headed.add(int(year.min()))  # so that year opened likewise, before the file begins
    if moved := np.count_nonzero(year != weeks[order, 0]):
        reading.notes.append(
            f"{moved} rows pair a calendar year with a week of the year next to it. They were kept "
            "where the file has them."
        )
    return year[order], week[order], headed


def openings(year: Integers, week: Integers, table: Table) -> Floats:
    """Return the day that opens each week, in the calendar that the user, a week 53 or a name implies."""
    long, reading = np.unique(year[week == 53]), table.reading
    iso, mmwr = (np.sum(_weeks_in(long, from_sunday) == 53) for from_sunday in (False, True))
    is_named = any(words.has(name, "sunday_weeks") for name in reading.time)
    from_sunday = bool(mmwr > iso or (mmwr == iso and is_named))
    from_sunday = {"mmwr_week": True, "iso_week": False}.get(str(table.request.format), from_sunday)
    reading.choices["weeks"] = (
        "MMWR, from Sunday (format='iso_week' for Monday)"
        if from_sunday
        else "ISO, from Monday (format='mmwr_week' for Sunday)"
    )
    return week_days(year, week, from_sunday)


def _weeks_in(years: Integers, from_sunday: bool) -> Floats:
    return (week_days(years + 1, 1, from_sunday) - week_days(years, 1, from_sunday)) / 7


def positions(year: Integers, week: Integers, headed: set[int], reading: Reading) -> Integers:
    """Count weeks on from the first year's start, giving each year the length that the file does."""
    first, final = (divmod(int(code), 100) for code in np.quantile(100 * year + week, [0, 1]))
    reading.choices["periods"] = "{} week {} to {} week {}".format(*first, *final)
    years = np.arange(year.min(), year.max() + 1)
    last = np.zeros(len(years), dtype=np.int64)
    np.maximum.at(last, year - years[0], week)
    # A year that opened with week 52 or 53 has had its 52 rows by week 51.
    lengths = np.maximum(last, np.where(np.isin(years, list(headed)), 51, 52))
    iso, from_sunday = _weeks_in(years, False), _weeks_in(years, True)
    if not any(np.array_equal(lengths[:-1], usual[:-1]) for usual in (iso, from_sunday)):
        lacking = ", ".join(map(str, years[:-1][(lengths < iso)[:-1]]))
        if lacking and 53 in last and not headed:
            reading.doubts.append(
                f"Some years have a week 53, but {lacking} has none, though the ISO calendar gives it "
                "one. If it is missing, add its row: the weeks were taken to follow on without it."
            )
        elif lacking:
            reading.notes.append(
                "The file has 52 weeks in every year. They were taken to follow on without a gap, "
                "so dates on plots fall behind by about a day a year."
            )
    return (np.cumsum(lengths) - lengths)[year - years[0]] + week - 1
