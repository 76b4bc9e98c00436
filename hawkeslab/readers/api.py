"""The readers. Their machinery needs pandas, so it loads when one is called."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from typing import Any

from hawkeslab._util.types import ColumnLike, LengthLike, Option, TimeLike, Unchecked
from hawkeslab.readers.record import FileCounts, FileEvents, FileSequences
from hawkeslab.readers.request import Request


def _read(goal: str, arguments: dict[str, Any]) -> Unchecked:
    from hawkeslab.readers import pipeline

    return pipeline.read(Request(goal=goal, **arguments))


def read_events(
    path: Unchecked,
    time: ColumnLike = None,
    *,
    marks: str | int | None = None,
    types: str | int | None = None,
    where: Mapping[Any, Any] | None = None,
    unit: str | None = None,
    start: TimeLike = None,
    end: TimeLike = None,
    origin: TimeLike = None,
    dayfirst: bool | None = None,
    format: str | None = None,
    timezone: Unchecked = None,
    bad_rows: str = "warn",
    sheet: str | int | None = None,
    member: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: bool | int | None = None,
    max_megabytes: float = 300,
    pooled: bool = False,
    places: Unchecked = None,
    longitude: str | int | None = None,
    latitude: str | int | None = None,
) -> FileEvents:
    r"""Read a file with one row for each event.

    Start with the path alone. Where the file could be read in two ways, the error names the
    argument that settles it. The result's `reading` says what was chosen and what was left out.

    Parameters
    ----------
    path : a path, an open file, bytes, an upload widget or a DataFrame
        Text, a spreadsheet, JSON, QuakeML, NumPy or Parquet, a chat or a git log; plain or packed.
    time : a column, or a list such as ["date", "hour"] or ["year", "month", "day"]
        A column is a name in any letter case, or a position from 0.
    marks, types : the columns of each event's size and category
    where : dict from a column to the value to keep, a list of values, or a test of one value
    unit : the unit in which to count time: days by default for dates
        For plain numbers it names their unit, or converts them if the header names another.
    start, end : the window of observation; rows outside it are left out
    origin : the date of time 0, which gives plain numbers a calendar
    dayfirst : whether 01/02/2024 is in February
    format : a `strptime` pattern, or "number", "excel", "unix", "unix_ms", "unix_us" or "unix_ns"
        For numbered weeks, "iso_week" opens them on Monday and "mmwr_week" on Sunday.
    timezone : the zone of times that name none, and in which all dates are shown
    bad_rows : {"warn", "raise", "skip"}
        "warn" leaves out unreadable rows with a warning, but refuses a file with over a fifth of
        them. "raise" refuses any. "skip" accepts any number, and only lists them in `reading`.
    sheet, member : which sheet of a workbook, and which file of an archive
    encoding, separator, decimal : as in "cp1250", ";" and ","
    header : False if there is none, or the number of its line, from 1
    max_megabytes : the largest size, once unpacked, that will be read; 300 also allows 10 million rows
    pooled : whether rows that seem to belong to separate sequences are meant as one record
    places : the two columns [x, y], True or False
        By default, columns named like longitude and latitude, or x and y, are read if every row has
        them. True insists on them, and leaves out the rows that do not. False reads none.
    longitude, latitude : the columns of places in degrees, if their names do not say so

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("Datum;Uhrzeit;Stärke\n30.01.2024;06:00;2,5\n31.01.2024;18:00;3,1")
    >>> events = read_events(file, marks="stärke")
    >>> events.times, events.marks
    (array([0. , 1.5]), array([2.5, 3.1]))
    >>> events.reading.time
    ['Datum', 'Uhrzeit']
    """
    return _read("events", locals())


def read_sequences(
    path: Unchecked, by: ColumnLike = None, time: ColumnLike = None, **options: Option
) -> FileSequences:
    r"""Read a file with many independent sequences.

    It may be a table with a row for each event and a column that names its sequence; text with the
    rising times of one sequence on each line, perhaps after a name; or JSON with a list of times, a
    list of records, or a record of lists for each sequence.

    Files seldom say when observation began and ended, so give `start` and `end` if you know them.
    Otherwise each sequence ends at its last event; and they start together, unless most begin long
    after the first, when each starts at its own first event. `reading` says which.

    Parameters
    ----------
    by : the column that names each row's sequence
    path, time, **options : as for `read_events`

    Examples
    --------
    >>> import io
    >>> runs = read_sequences(io.StringIO("patient,day\nA,2\nB,1\nA,3"), time="day", end=5)
    >>> runs.names, runs[0].times
    (('A', 'B'), array([2., 3.]))
    """
    inspect.signature(read_events).bind(path, **options)
    return _read("sequences", {"path": path, "by": by, "time": time, **options})


def read_counts(
    path: Unchecked,
    count: ColumnLike = None,
    time: ColumnLike = None,
    *,
    where: Mapping[Any, Any] | None = None,
    binsize: LengthLike = None,
    unit: str | None = None,
    missing: str | None = None,
    repeated: str | None = None,
    cumulative: bool | None = None,
    dayfirst: bool | None = None,
    format: str | None = None,
    timezone: Unchecked = None,
    bad_rows: str = "warn",
    sheet: str | int | None = None,
    member: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: bool | int | None = None,
    max_megabytes: float = 300,
) -> FileCounts:
    r"""Read a file with one row for each period, such as weekly numbers of cases.

    The periods may also run across the page, as in a table of years by months. They are sorted, and
    checked for gaps and repeats. Arguments that are not described here are those of `read_events`.

    Parameters
    ----------
    count : the column of counts, or a list of columns to add up
    time : the column or columns at which each period opens, such as ["year", "week"]
        With False, or in a file with no times, each row is the next bin.
    binsize : the length of a period, by default the spacing of the times
    missing : {"zero", "unknown", "skip"}
        Whether periods with no count had no events, are missing bins, or are cut out. By default
        they are an error.
    repeated : "sum" adds up rows of the same period, which are otherwise an error
    cumulative : whether the column is a running total, whose first row then only sets the level

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("year,week,cases\n2020,52,4\n2020,53,7\n2021,2,1")
    >>> read_counts(file, missing="zero").values
    array([4, 7, 0, 1])
    """
    return _read("counts", locals())
